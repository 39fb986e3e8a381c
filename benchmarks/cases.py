"""Our side. Each case runs in a process of its own, in a scratch folder, and returns its seconds."""

import json
import subprocess
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import made_up
from xlscr.inputs import files, kinds
from xlscr.inputs.conventions import Conventions
from xlscr.jobs import one_thread
from xlscr.mortality.fit import fit_model
from xlscr.mortality.projection import project
from xlscr.mortality.resampling import bootstrap as bootstrap_fit
from xlscr.mortality.uncertainty import Uncertainty
from xlscr.valuation import cache, case
from xlscr.valuation.reading import FileSpec
from xlscr_udfs.cell import cell_values
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks import parallel, sample
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.sample import papers
from xlscr_workbooks.templates import built_folder

HISTORY, CURVE, OPTIONS = sample.grid("history"), sample.grid("curve"), "technical_rate=0.01"


def timed(work, runs=1, forget=True):
    """The median. Work of a few milliseconds is run several times."""
    seconds = []
    for _ in range(runs):
        if forget:
            cache.forget()
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return median(seconds)


def formula(name, *arguments, **how):
    """From cells to the result: reading, fitting and valuing."""
    return timed(lambda: FUNCTIONS[name](*arguments), **how)


def command(*words, **how):
    line = [sys.executable, "-m", *words]
    return timed(lambda: subprocess.run(line, check=True, stdout=subprocess.DEVNULL, **how))


def read(name, kind):
    return kind.read(files.load(name, kind, Conventions()), Conventions())


def england_and_wales(*ages):
    return read("england.csv", kinds.HISTORY).window(years=(1961, 2011), ages=ages, sex="male")


def table():
    header, *rows = HISTORY.cells.tolist()
    return made_up.Grid.of([header[1:], *([float(each) for each in row[1:]] for row in rows if row[0] == "2017")], "q")


def varied(count):
    return made_up.grid(made_up.varied_policies(count))


def fit():
    history = england_and_wales(0, 100)
    with one_thread():
        return timed(lambda: fit_model(history), runs=5)


def paths():
    """As the engine gets them, but all kept, as the peer keeps them."""
    fitted = fit_model(england_and_wales(55, 89))

    def work():
        uncertainty = Uncertainty(project(fitted, jump_off="fitted"), drift_risk=False)
        random, kept = np.random.default_rng(1), np.empty((50, 35, 10_000))
        rates = uncertainty.random_rates(random.standard_normal((50, 1, 10_000)), 50, random)
        for year in range(50):
            kept[year] = rates(year, np.zeros(35, int), np.arange(55, 90))
        return kept

    with one_thread():
        return timed(work, runs=5)


def bootstrap():
    fitted, random = fit_model(england_and_wales(55, 89)), np.random.default_rng(1)
    with one_thread():
        return timed(lambda: [bootstrap_fit(fitted, random) for _ in range(20)], runs=5)


def lifelib_points(function, result, *skipped):
    """From cells that hold numbers, as a spreadsheet's do. Each run gets them anew."""
    cells = [made_up.grid(pd.read_csv(f"lifelib/{name}.csv")) for name in ("portfolio", "table", "assumptions")]

    def work():
        portfolio, table, assumptions = map(replace, cells)
        return FUNCTIONS[function](portfolio, table, 0.03, result, "expense_inflation=0.01", *skipped, assumptions)

    return timed(work, runs=5)


def monthly_bel():
    return lifelib_points("LIFE_BEL", "bel", None)


def monthly_risk_margin():
    return lifelib_points("SOLV2_SCR", "risk_margin", None, None)


def risk_margin():
    return formula("SOLV2_SCR", varied(10_000), table(), CURVE, "risk_margin", OPTIONS)


def many_holdings():
    """The assets come from a CSV file, whose reading is timed."""
    made_up.holdings(50_000).to_csv("assets.csv", index=False)
    skipped = None, None, None
    return formula("SOLV2_SCR", varied(100), table(), CURVE, "ratio", OPTIONS, *skipped, FileSpec("assets.csv"))


def repeated_scr():
    return formula("LC_SCR", varied(1000), HISTORY, CURVE, "scr", OPTIONS, forget=False, runs=5)


def trend_risk_margin():
    """Under a cell's limit on the work. It stops unless the cell shows a number."""
    arguments, shown = [varied(10_000), HISTORY, CURVE, "risk_margin", OPTIONS], []
    seconds = timed(lambda: shown.extend(cell_values(FUNCTIONS["LC_SCR"], arguments)))
    assert shown[0][0] > 0
    return seconds


def cost_of_capital():
    return formula("LC_COC", varied(1000), HISTORY, CURVE, "mvm", OPTIONS)


def run_off():
    with parallel.on_cores():
        return formula("LC_RUNOFF", papers.table("fund", papers.wu_fund(45)), HISTORY, CURVE, "scr", "paths=100000")


def refits():
    fund, history = papers.table("fund", papers.wu_fund(45)), made_up.grid(made_up.deaths_and_exposures())
    with parallel.on_cores():
        return formula("MORT_REFIT", fund, history, CURVE, "scr", "refits=1000")


def sst_grid():
    case = papers.table("contract", [papers.ENDOWMENT]), papers.table("q", papers.BOWERS), 0.03
    return formula("SST_TC", *case, "grid", f"{papers.ENDOWMENT_SETTINGS}; asset_return=0.05; asset_volatility=0.1")


def poisson_gamma():
    case = papers.table("cohort", [papers.ANNUITANTS]), sample.grid("ips55"), 0.03
    return formula("PG_CAPITAL", *case, "capital", f"{papers.ANNUITANT_SETTINGS}; paths=100000")


def demographic(result="scr", paths=1000):
    options = f"{papers.COHORT_SETTINGS}; segment=term; paths={paths}"
    return formula("DEMO_SCR", papers.table("cohorts", papers.COHORTS), table(), CURVE, result, options)


def demographic_years():
    with parallel.on_cores():
        return demographic("simulation", 10_000_000)


def write_inputs():
    """Apart from the cases, so that making the files counts in nobody's memory."""
    for count in (100_000, 1_000_000):
        made_up.varied_policies(count).to_csv(f"{count}.csv", index=False)
        made_up.all_different(count).to_csv(f"different-{count}.csv", index=False)
    made_up.varied_policies(100_000).to_excel("100000.xlsx", index=False, engine="xlsxwriter")
    return 0


def read_xlsx():
    return timed(lambda: read("100000.xlsx", kinds.PORTFOLIO))


def read_csv():
    return timed(lambda: read("1000000.csv", kinds.PORTFOLIO))


def report(count):
    """It stops if any figure is missing, but the ratio, which needs assets."""
    folder = Path(sample.__file__).parent
    inputs = ["--portfolio", f"{count}.csv", "--history", folder / "history.csv", "--curve", folder / "curve.csv"]
    line = [sys.executable, "-m", "xlscr_workbooks", "report", "--json", *inputs, "--set", sample.SETTINGS]
    printed = []
    seconds = timed(lambda: printed.append(subprocess.run(line, check=True, capture_output=True).stdout))
    assert json.loads(printed[0])["not_calculated"].keys() == {"SOLV2_SCR.ratio"}
    return seconds


def life_and_margin(name, settings=""):
    """From the file, on all cores."""

    def work():
        given = (
            Dataset({"table": [table()], "curve": [CURVE]}).with_files({"portfolio": name}).loaded([OPTIONS, settings])
        )
        return [given.evaluate(Call("SOLV2_SCR", result)) for result in ("life", "risk_margin")]

    with parallel.on_cores():
        return timed(work)


def different_100_000():
    return life_and_margin("different-100000.csv")


def different_million():
    return life_and_margin("different-1000000.csv")


def monthly_100_000():
    return life_and_margin("different-100000.csv", "step=month")


def report_100_000():
    return report(100_000)


def report_million():
    return report(1_000_000)


def sample_report():
    return command("xlscr_workbooks", "report", stderr=subprocess.DEVNULL)


def show_help():
    return command("xlscr_workbooks", "--help")


def first_formula():
    request = b'{"evaluate": "CURVE_SPOT", "arguments": [0.03, 10]}\n'
    return command("xlscr_workbooks.libreoffice.worker", input=request)


def thousand_cells():
    """Each shows a fit of the same history. It stops unless they cost one fit."""
    fits = []
    case._fit = cache.remembered(lambda *arguments: fits.append(1) or fit_model(*arguments))
    seconds = timed(lambda: [cell_values(FUNCTIONS["LC_FIT"], [HISTORY, "parameters"]) for _ in range(1000)])
    assert len(fits) == 1
    return seconds


def recalculation():
    """After an amount is changed, so that nothing of the portfolio is remembered."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    import calc

    if not calc.is_present():
        return float("nan")
    with calc.running_calc(Path("profile").resolve()) as program:
        program.open(built_folder() / "capital.xlsm")
        program.recalculate()
        cell, amounts = f"Portfolio!{chr(65 + program.read('Portfolio')[0].index('amount'))}5", iter(range(1000, 2000))
        return timed(lambda: (program.write(cell, [[next(amounts)]]), program.recalculate()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(globals()[sys.argv[1]]())
