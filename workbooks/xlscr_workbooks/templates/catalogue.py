"""What each template holds: its case, its settings, its live results and what its button simulates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from xlscr.inputs.grid import Grid
from xlscr.valuation import declaring as groups
from xlscr.valuation.options import settings_from
from xlscr.valuation.settings import SETTINGS
from xlscr_workbooks import sample
from xlscr_workbooks.content import exhibits
from xlscr_workbooks.content.dataset import Call
from xlscr_workbooks.content.exhibits import BY_SEGMENT, HEADLINE, METHODS, Table, calls
from xlscr_workbooks.sample import papers

Data = dict[str, tuple[Grid, str]]
"""Each input, with a line on where it comes from."""


@dataclass(frozen=True)
class Template:
    """Its user must look at the ``settings`` that the sample gives, and at the ``also`` named. With ``segments``, each
    figure is shown for each of them, and the ``charted`` ones get a chart. More tables are on further ``sheets``."""

    title: str
    about: str
    data: Callable[[], Data]
    settings: str
    also: str
    groups: tuple[str, ...]
    figures: Mapping[str, tuple[Call, ...]]
    tables: tuple[Table, ...]
    simulated: tuple[Table, ...]
    charted: tuple[Call, ...] = ()
    segments: tuple[str, ...] = ()
    sheets: Mapping[str, tuple[Table, ...]] = field(default_factory=dict)

    @property
    def first_settings(self) -> list[str]:
        names = {*settings_from(self.settings).given, *self.also.split()} - {"methods"}
        return [name for name in SETTINGS if name in names]


_TREATIES: dict[str, papers.Row] = {
    "Pensioners 1": {"ceded_share": 0.5, "swap_premium": 1.03, "reinsurer": "Reinsurer A", "reinsurer_rating": "AA-"},
    "Term 1": {
        "retention": 120000,
        "reinsurance_premium": "original",
        "reinsurer": "Reinsurer B",
        "reinsurer_rating": "A+",
    },
}


def _assets() -> Data:
    return {"assets": (sample.grid("assets"), "Sample: made up.")}


def _insurer() -> Data:
    rows = [*sample.grid("assets").cells.tolist(), *sample.grid("further_assets").cells.tolist()[1:]]
    found = {"assets": Grid.of(rows, "the sample assets", delimiter=",")}
    found |= {key: sample.grid(key) for key in ("other_business", "foreign_curves")}
    return {key: (grid, "Sample: made up.") for key, grid in found.items()}


def _history() -> Data:
    return {"history": (sample.grid("history"), "Sample: US Social Security Administration, period tables 1970-2017.")}


def _table() -> Data:
    about = "Sample: US mortality, projected to 2026 by Lee-Carter, with no improvement after that."
    return {"table": (sample.grid("table"), about)}


def _curve() -> Data:
    return {"curve": (sample.grid("curve"), "Sample: the euro at 31 December 2025, by CURVE_SMITH_WILSON.")}


def _dutch_curve() -> Data:
    return {"curve": (sample.grid("dutch_curve_2014"), "Sample: De Nederlandsche Bank, 30 November 2014.")}


def _flat(rate: float) -> Data:
    return {"curve": (Grid.of([["maturity", "spot"], [1, rate]], "the curve"), "The paper's flat rate.")}


def _portfolio(rows: list[papers.Row], about: str) -> Data:
    return {"portfolio": (papers.table("the portfolio", rows), about)}


def _mixed(*, in_months: bool = False, reinsured: bool = False) -> Data:
    """``in_months``, the policies began in the course of their years, and the stated premiums are monthly."""
    rows: list[papers.Row] = [
        dict(zip(header, row, strict=True)) for header, *body in [sample.grid("portfolio").cells] for row in body
    ]
    for number, row in enumerate(rows if in_months else ()):
        if duration := row.pop("duration"):
            row["issue_date"] = f"{2025 - int(duration)}-{number + 1:02}-01"
        row["premium_frequency"] = 12 if str(row["premium"]).isdigit() else ""
    rows = [row | _TREATIES.get(str(row["id"]), {}) for row in rows] if reinsured else rows
    assumptions = sample.grid("assumptions"), "Sample: made up."
    return _portfolio(rows, "Sample: these policies are made up.") | _curve() | {"assumptions": assumptions}


def _experience() -> Data:
    counts = zip(
        range(2018, 2026), (41, 38, 47, 52, 44, 49, 46, 53), (50.5, 52, 54, 56.5, 58, 60.5, 62, 64.5), strict=True
    )
    return {"experience": (Grid.of([["year", "actual", "expected"], *counts], "the experience"), "Sample: made up.")}


def _only(text: str, *names: str) -> str:
    return "; ".join(each for each in text.split("; ") if each.partition("=")[0] in names)


_TARIFF = _only(sample.SETTINGS, "valuation_date", "expense_inflation", "technical_rate", "zillmer", "collection")
_MODELLING = (groups.VALUATION, groups.SIMULATION, groups.MODEL, groups.INTERNAL)
_DEMOGRAPHIC = calls("DEMO_SCR", "scr", "mean", "sd", "skewness")
_PG = METHODS["poisson_gamma"]

TEMPLATES = {
    "capital": Template(
        "Solvency capital, side by side",
        "The solvency ratio, a Lee-Carter internal model and the Swiss Solvency Test, for one insurer. Run simulation "
        "compares five methods on the same pensions. The internal model projects the history; the other methods use "
        "the life table. To put all on one basis, clear the life table and type =LC_TABLE(History,Settings) in its "
        "cell A4. If you clear the assets, enter own_funds and market_scr in Settings.",
        lambda: _mixed() | _history() | _table() | _assets(),
        sample.SETTINGS,
        "regime currency confidence",
        (*_MODELLING, groups.TARIFF, groups.SOLVENCY2, groups.BALANCE_SHEET, groups.SST, groups.READING),
        {"Solvency position": exhibits.POSITION[:3]}
        | {title: tuple(each for each in some if each not in exhibits.POSITION) for title, some in HEADLINE.items()},
        (exhibits.BALANCE[0], exhibits.CASH_FLOWS),
        (exhibits.LIKE_FOR_LIKE, *exhibits.RUN_OFF),
    ),
    "longevity": Template(
        "Longevity capital by cost of capital",
        "The four portfolios of Stevens, De Waegenaere and Melenberg (2010): men (d1), women (d2), both (d3), and both "
        "with partners' pensions (d4). The tables and the simulation are for the segment named in Settings. The paper "
        "used the Human Mortality Database; import that to come near its figures.",
        lambda: _portfolio(papers.STEVENS_PORTFOLIOS, "The paper's four portfolios.") | _history() | _flat(0.04),
        "segment=d4; years=1970-2006; max_age=110; methods=best_estimate, lee_carter, cost_of_capital",
        "valuation_date confidence cost_of_capital model ages exclude_years drift_risk information margin",
        _MODELLING,
        {"Each portfolio on its own": (*calls("LC_COC", "bel", "mvm", "scr", "assets"), *BY_SEGMENT[2:])},
        METHODS["cost_of_capital"].tables,
        exhibits.RUN_OFF,
        (Call("LC_COC", "mvm"), Call("LC_SCR", "scr"), Call("LC_RUNOFF", "closed_form_scr")),
        ("d1", "d2", "d3", "d4"),
    ),
    "pension_fund": Template(
        "A pension fund: internal model against standard formula",
        "The four age profiles of Wu (2015), with mean ages of 35, 45, 55 and 65. The tables and the simulation are "
        "for the segment named in Settings. The thesis used Dutch mortality; import that to come near its figures.",
        lambda: (
            _portfolio([row for age in (35, 45, 55, 65) for row in papers.wu_fund(age)], "Wu's four funds.")
            | _history()
            | _dutch_curve()
        ),
        "segment=age45; years=1970-2013; level_shock=0.2; methods=best_estimate, lee_carter, cost_of_capital",
        "valuation_date confidence experience_male experience_female model ages exclude_years view drift_risk",
        _MODELLING,
        {
            "Each fund on its own": (
                *calls("LC_SCR", "bel", "scr", "equivalent_shock", "level_scr", "total_scr", "equivalent_volatility"),
                *BY_SEGMENT[-2:],
            )
        },
        (exhibits.TOTAL_BY_YEAR,),
        (exhibits.SENSITIVITIES, exhibits.LIFE_EXPECTANCIES, *exhibits.RUN_OFF),
        (Call("LC_SCR", "scr"), Call("LC_SCR", "total_scr"), *BY_SEGMENT[-2:]),
        ("age35", "age45", "age55", "age65"),
    ),
    "solvency2": Template(
        "The Solvency II standard formula",
        "The life module, the SCR, the MCR and the risk margin, under today's rules, those of 30 January 2027 and the "
        "UK's. The SCR is partial: enter market and default risk in Settings, over the made-up figures, or use the "
        "template year_end. The policies have issue dates and monthly premiums, so the steps are monthly.",
        lambda: _mixed(in_months=True) | _table(),
        f"{_TARIFF}; own_funds=48000000; market_scr=18000000; default_scr=1500000; methods=best_estimate, solvency2",
        "step regime loss_absorption earned_premium",
        (groups.VALUATION, groups.TARIFF, groups.SOLVENCY2, groups.PARAMETERS, groups.CURVES, groups.READING),
        {"Requirements": METHODS["solvency2"].figures},
        tuple(
            each
            for each in METHODS["solvency2"].tables
            if each.call.result != "by_segment" and each not in exhibits.REINSURANCE
        ),
        (),
    ),
    "year_end": Template(
        "The year end under Solvency II",
        "The whole standard formula: the balance sheet, the SCR, the MCR, own funds and the reporting templates. The "
        "insurer is made up. Replace or clear every yellow sheet, and the amounts in Settings: whatever is left of the "
        "sample counts. Run simulation gives the sensitivities of the ratio.",
        lambda: _mixed(reinsured=True) | _table() | _insurer(),
        f"{_TARIFF}; {_only(sample.SETTINGS, 'symmetric_adjustment')}; {sample.BALANCE_SHEET}; "
        "methods=best_estimate, solvency2, balance_sheet",
        "currency",
        (groups.VALUATION, groups.TARIFF, groups.SOLVENCY2, groups.BALANCE_SHEET, groups.CURVES, groups.READING),
        {"Solvency position": exhibits.POSITION, "Modules": exhibits.MODULES},
        exhibits.BALANCE,
        (exhibits.RATIO_SENSITIVITIES,),
        sheets={"Risks": exhibits.RISKS, "Reporting": exhibits.REPORTING},
    ),
    "sst": Template(
        "The Swiss Solvency Test",
        "Hürlimann's ten-year endowment. The figures are corrected for three slips in the paper; set as_published to "
        "true to get its tables. The target capital covers market risk alone.",
        lambda: (
            _portfolio([papers.ENDOWMENT], "The paper's contract.")
            | {"table": (papers.table("Table 6.1", papers.BOWERS), "The paper's Table 6.1, from Bowers et al. (1986).")}
            | _flat(0.03)
        ),
        f"{papers.ENDOWMENT_SETTINGS}; asset_return=0.05; asset_volatility=0.1; assets=100; methods=best_estimate, sst",
        "valuation_date as_published sst_measure sst_rules bonus_spread",
        (groups.VALUATION, groups.TARIFF, groups.SIMULATION, groups.SST),
        {"Capital": METHODS["sst"].figures},
        METHODS["sst"].tables,
        METHODS["sst"].simulated,
    ),
    "annuity_experience": Template(
        "Annuities: random deaths, and learning from them",
        "Olivieri and Pitacco's cohort of Italian men aged 65. The capital allows for the deaths on the sheet "
        "Experience, which are made up: set use_experience to false to get the paper's figures.",
        lambda: (
            _portfolio([papers.ANNUITANTS], "The paper's cohort.")
            | {"table": (sample.grid("ips55"), "IPS55, men, by ANIA; the Society of Actuaries' table 2704.")}
            | _flat(0.03)
            | _experience()
        ),
        f"{papers.ANNUITANT_SETTINGS}; methods=best_estimate, poisson_gamma",
        "valuation_date confidence valuation_time paths deaths deaths_factor use_experience rule horizon",
        (groups.VALUATION, groups.SIMULATION, groups.POISSON_GAMMA),
        {
            "Capital": _PG.figures[:5],
            "What the experience says": calls(
                "PG_UPDATE", "mean", "lower", "upper", "shock", "deaths", "shape", "rate"
            ),
        },
        _PG.tables,
        _PG.simulated,
    ),
    "demographic_profit": Template(
        "Demographic profit",
        "The three cohorts of Clemente, Della Corte and Savelli (2021). Its Italian tables are not to hand, so the "
        "figures agree with the paper in sign and size only. The tables and the simulation are for the segment named "
        "in Settings; valuation_time picks a later policy year. The tariff stands on the sheet Pricing table.",
        lambda: (
            _portfolio(papers.COHORTS, "The paper's three cohorts.")
            | _table()
            | _dutch_curve()
            | {"pricing_table": _table()["table"]}
        ),
        f"{papers.COHORT_SETTINGS}; pricing_factor=1.25; rate_volatility=0.0005; segment=term; "
        f"methods=best_estimate, demographic",
        "valuation_time confidence accounting asset_return",
        (groups.VALUATION, groups.TARIFF, groups.SIMULATION, groups.DEMOGRAPHIC),
        {"Each cohort on its own": _DEMOGRAPHIC},
        METHODS["demographic"].tables,
        METHODS["demographic"].simulated,
        _DEMOGRAPHIC[2:3],
        ("pure_endowment", "endowment", "term"),
    ),
    "model_risk": Template(
        "Model risk",
        "What another mortality model, or another year of data, would give. Results follow the model named in "
        "Settings. Run simulation compares all six with the standard formula, refits a thousand times, and back-tests.",
        lambda: _portfolio(papers.STEVENS_PORTFOLIOS[-2:], "Pensioners with partners.") | _history() | _curve(),
        "years=1970-2017; ages=60-99; methods=best_estimate, model_risk",
        "valuation_date confidence paths refits model exclude_years fit jump_off backtest_years view",
        _MODELLING,
        {"The model in Settings": METHODS["model_risk"].figures},
        METHODS["model_risk"].tables,
        METHODS["model_risk"].simulated,
    ),
}
