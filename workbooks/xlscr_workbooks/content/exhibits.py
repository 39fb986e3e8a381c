"""What is shown of each method: its figures, tables and charts. Templates and reports both draw on this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from xlscr.mortality.models import MODELS
from xlscr.valuation.results import ANY_MODEL, Result
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks.content.dataset import Call, Dataset

_LIFETIME = 102  # rows for a table by year in a template, where LibreOffice cannot spill


@dataclass(frozen=True)
class Chart:
    """Columns ``y`` of a table against its column ``x``: numbers as a ``line``, a ``log`` line or a ``fan``, and labels
    as a ``bar``, a ``column`` or a ``waterfall`` of steps and totals. ``parts`` instead draws several runs of rows: a
    name, a column, a first row, a count."""

    kind: str
    x: str
    y: tuple[str, ...]
    x_title: str
    y_title: str
    title: str = ""
    parts: tuple[tuple[str, str, int, int], ...] = ()


@dataclass(frozen=True)
class Table:
    """``rows`` fixes the size of a live table whose length depends on the inputs. In a report, a table may have a
    ``sheet`` of its own."""

    call: Call
    charts: tuple[Chart, ...] = ()
    rows: int | None = None
    title: str = ""
    sheet: str = ""


@dataclass(frozen=True)
class Method:
    """``simulated`` results come from a button in a template. Those ``on_request`` are in a report only if the
    setting ``methods`` names the method."""

    title: str
    figures: tuple[Call, ...]
    tables: tuple[Table, ...] = ()
    simulated: tuple[Table, ...] = ()
    on_request: tuple[Table, ...] = ()


def described(call: Call) -> Result:
    """The label, help and unit of what a call returns."""
    function = FUNCTIONS[call.function]
    offers = [each.results for each in function.arguments if each.results]
    return offers[0].offered[call.result] if call.result else Result(function.name, function.help, None)


def naming_model(dataset: Dataset, label: str) -> str:
    return label.replace(ANY_MODEL, MODELS[dataset.settings.model].title)


def described_on(dataset: Dataset, call: Call) -> Result:
    """The same, with the name of the mortality model, and a word where the SCR is partial."""
    about = described(call)
    is_partial = call in calls("SOLV2_SCR", "scr", "basic_scr", "mcr", "ratio") and "assets" not in dataset.inputs
    return replace(about, label=naming_model(dataset, about.label) + " (partial)" * is_partial)


def calls(function: str, *results: str) -> tuple[Call, ...]:
    return tuple(Call(function, result) for result in results)


def _histogram(function: str, column: str, x_title: str) -> Table:
    return Table(Call(function, "histogram"), (Chart("line", column, ("share_of_paths",), x_title, "Share of paths"),))


def _by_time(y_title: str, *columns: str, title: str = "", kind: str = "line") -> Chart:
    return Chart(kind, "time", columns, "Years from the valuation date", y_title, title)


_BENEFITS = ("annuities", "partner_pensions", "death_benefits", "maturities", "surrenders", "expenses")
CASH_FLOWS = Table(
    Call("LIFE_BEL", "cashflows"),
    (Chart("line", "year", _BENEFITS, "Year", "Payments", "Expected outgo by year"),),
    _LIFETIME,
)
AS_READ = (
    Table(Call("XLSCR_AS_READ", "totals"), rows=8),
    Table(
        Call("XLSCR_AS_READ", "mortality"),
        (Chart("log", "age", ("male", "female"), "Age", "Yearly q, on a log scale"),),
        122,
    ),
    Table(Call("XLSCR_AS_READ", "spots"), (Chart("line", "maturity", ("spot",), "Maturity (years)", "Spot rate"),)),
)
_FAN = ("lowest_0.5%", "lowest_10%", "median", "highest_10%", "highest_0.5%")
RUN_OFF = (
    Table(Call("LC_RUNOFF", "summary"), title="Run-off capital"),
    Table(Call("LC_RUNOFF", "distribution")),
    _histogram("LC_RUNOFF", "loss", "Present value less the BEL"),
    Table(Call("LC_RUNOFF", "fan"), (_by_time("Outgo less expected", *_FAN, kind="fan"),)),
)
TREND_BY_YEAR = Table(Call("LC_SCR", "by_year"), (_by_time("SCR", "scr"),), _LIFETIME)
TOTAL_BY_YEAR = Table(
    Call("LC_SCR", "total_by_year"),
    (_by_time("Share of the BEL", "total_scr_over_bel", "longevity_shock_over_bel", title="Against the shock"),),
    _LIFETIME,
)
SENSITIVITIES = Table(
    Call("LC_SCR", "sensitivities"),
    (Chart("bar", "case", ("one_year_scr", "runoff_scr", "longevity_shock"), "Case", "Capital"),),
)
LIKE_FOR_LIKE = Table(
    Call("LONGEVITY_COMPARE"),
    (Chart("bar", "method", ("capital",), "Method", "Capital"),),
    title="Longevity risk on the same pensions",
)
LIFE_EXPECTANCIES = Table(Call("LC_EX", fixed=(("age", 65),)), title="Life expectancy at 65")


def _of_cases(title: str, parts: Iterable[tuple[str, str, int]]) -> Chart:
    """Each part is a name, a case, and the first of its five rows."""
    return Chart(
        "line",
        "time",
        (),
        "Years from the valuation date",
        "Capital over BEL",
        title,
        tuple((*part, 5) for part in parts),
    )


def _by_year(y_title: str, *columns: str, title: str = "") -> tuple[Chart]:
    return (Chart("line", "year", columns, "Year", y_title, title),)


def _by_part(function: str) -> tuple[Table, ...]:
    return Table(Call(function, "by_product"), rows=8), Table(Call(function, "by_segment"))


_CASE_CHARTS = (
    _of_cases("Rule R1 by time, 100 lives", ((f"({case})", case, 0) for case in "abcdef")),
    _of_cases("Rule R1 by time, 10,000 lives", ((f"({case})", case, 10) for case in "abcdef")),
    _of_cases("Case (b) by portfolio size", ((f"{100 * 10**at:,} lives", "b", 5 * at) for at in range(3))),
    _of_cases(
        "R1 against R3, 1,000 lives",
        ((f"{rule} ({case})", case, first) for case in "ce" for rule, first in (("R1", 5), ("R3", 20))),
    ),
)
_CASES = Table(Call("PG_CAPITAL", "cases"), _CASE_CHARTS)
_RESERVES = ("local_reserve", "expected_present_value", "best_estimate_rate")
_WATERFALL = (Chart("waterfall", "step", ("amount", "total"), "Step", "Capital"),)
POSITION = calls("SOLV2_SCR", "ratio", "own_funds", "scr", "mcr_ratio", "mcr_own_funds", "mcr", "technical_provisions")
MODULES = calls("SOLV2_SCR", "market", "default", "life", "health", "operational")
WATERFALL = Table(Call("SOLV2_SCR", "waterfall"), _WATERFALL)
ALLOCATION = Table(Call("SOLV2_SCR", "allocation"))
BALANCE = Table(Call("SOLV2_SCR", "modules"), _WATERFALL, 13), Table(Call("SOLV2_SCR", "balance_sheet"))
_MARKET = (
    Table(Call("SOLV2_SCR", "market_risks")),
    Table(Call("SOLV2_SCR", "by_currency"), rows=8),
    Table(Call("SOLV2_SCR", "concentrations"), rows=11),
)
REINSURANCE = Table(Call("SOLV2_SCR", "reinsurers"), rows=7), Table(Call("SOLV2_SHOCK", "reinsured"))
_HOLDINGS = Table(Call("SOLV2_SCR", "by_holding"), rows=61, sheet="Holdings")
RISKS = (*_MARKET, *REINSURANCE, _HOLDINGS)
RATIO_SENSITIVITIES = Table(
    Call("SOLV2_SCR", "sensitivities"), (Chart("bar", "case", ("ratio",), "Case", "Solvency ratio"),)
)
REPORTING = tuple(
    Table(Call("SOLV2_SCR", code.lower().replace(".", "")), sheet=code)
    for code in ("S.02.01", "S.12.01", "S.23.01", "S.25.01", "S.26.01", "S.26.02", "S.26.03", "S.28.01")
)

METHODS = {
    "best_estimate": Method(
        "Best estimate",
        calls("LIFE_BEL", "bel", "benefits", "expenses", "premiums"),
        (*_by_part("LIFE_BEL"), CASH_FLOWS),
    ),
    "lee_carter": Method(
        ANY_MODEL,
        calls("LC_SCR", "bel", "scr", "standard_error", "equivalent_shock", "risk_margin", "level_scr", "total_scr"),
        (Table(Call("LC_FIT", "summary")), TREND_BY_YEAR),
        RUN_OFF,
        (TOTAL_BY_YEAR, LIFE_EXPECTANCIES, SENSITIVITIES, Table(Call("LC_FIT", "improvements"))),
    ),
    "cost_of_capital": Method(
        "Cost of capital",
        calls("LC_COC", "bel", "mvm", "scr", "assets"),
        (
            Table(Call("LC_COC", "margins")),
            Table(
                Call("LC_COC", "by_year"),
                (_by_time("SCR over BEL", "scr_over_bel", title="SCR over BEL in the run-off"),),
                _LIFETIME,
            ),
        ),
    ),
    "solvency2": Method(
        "Solvency II",
        calls("SOLV2_SCR", "bel", "risk_margin", "life", "basic_scr", "operational", "scr", "mcr", "ratio"),
        (
            WATERFALL,
            Table(Call("SOLV2_SCR", "regimes")),
            ALLOCATION,
            Table(Call("SOLV2_SCR", "s2603")),
            *_by_part("SOLV2_SHOCK"),
            *REINSURANCE,
            Table(Call("SOLV2_SCR", "risk_margins"), rows=5),
            Table(Call("SOLV2_SCR", "simplifications")),
            Table(Call("SOLV2_SCR", "by_year"), (_by_time("SCR", "scr", title="Run-off of the SCR"),), _LIFETIME),
        ),
    ),
    "balance_sheet": Method(
        "Balance sheet",
        (
            *POSITION,
            *MODULES,
            *calls("SOLV2_SCR", "interest", "equity", "property", "spread", "currency", "concentration"),
            *calls("SOLV2_SCR", "absorbed_by_provisions", "absorbed_by_taxes", "recoverables", "excess_of_assets"),
        ),
        (*BALANCE, RATIO_SENSITIVITIES, *_MARKET, _HOLDINGS, *REPORTING),
    ),
    "sst": Method(
        "SST",
        (
            *calls("SST_TC", "economic_capital", "risk_margin", "target_capital", "optimal_capital"),
            *calls("SST_LIFE", "capital", "risk_margin"),
        ),
        (
            Table(Call("SST_TC", "rules")),
            Table(Call("SST_TC", "grid")),
            Table(Call("SST_LIFE", "sensitivities")),
            Table(Call("SST_TC", "technical_values"), rows=42),
            Table(
                Call("SST_TC", "by_year"),
                _by_year("Amount", "liabilities", "mean_assets", title="Expected assets and liabilities"),
                42,
            ),
        ),
        (Table(Call("SST_TC", "simulation")), _histogram("SST_TC", "loss", "Fall in risk-bearing capital")),
    ),
    "poisson_gamma": Method(
        "Poisson-Gamma",
        (
            *calls("PG_CAPITAL", "bel", "capital", "standard_error", "ratio", "standard_ratio"),
            *calls("PG_UPDATE", "mean", "shock", "deaths"),
        ),
        (
            Table(Call("PG_CAPITAL", "rules")),
            Table(
                Call("PG_UPDATE", "by_year"),
                _by_year("Mortality over the table's", "level_lower", "level", "level_upper"),
                22,
            ),
        ),
        (_CASES, _histogram("PG_CAPITAL", "needed", "Assets needed beyond the BEL")),
        (_CASES,),
    ),
    "demographic": Method(
        "Demographic profit",
        calls("DEMO_SCR", "scr", "mean", "sd", "skewness"),
        (
            Table(Call("DEMO_SCR", "components")),
            Table(Call("DEMO_SCR", "by_year"), (_by_time("Expected profit", "local", "market"),), 42),
            Table(Call("DEMO_SCR", "reserve_rates"), (_by_time("Share of the amount", *_RESERVES),), 42),
        ),
        (Table(Call("DEMO_SCR", "simulation")), _histogram("DEMO_SCR", "profit", "Demographic profit")),
    ),
    "model_risk": Method(
        "Model risk",
        calls("LC_SCR", "bel", "scr", "equivalent_shock"),
        (Table(Call("LC_FIT", "summary"), rows=22),),
        (
            Table(
                Call("MORT_COMPARE"),
                (Chart("bar", "model", ("one_year_scr", "runoff_scr"), "Model", "Capital"),),
                title="Six models and the standard formula",
            ),
            Table(Call("MORT_REFIT", "summary"), title="One-year SCR by refitting"),
            Table(
                Call("MORT_BACKTEST"),
                (Chart("line", "year", ("coverage", "nominal_coverage"), "Year", "Share of ages inside the interval"),),
                title="Back-test",
            ),
            _histogram("MORT_REFIT", "loss", "One-year loss"),
        ),
    ),
}

HEADLINE = {
    "Liabilities": (Call("LIFE_BEL", "bel"),),
    ANY_MODEL: calls("LC_SCR", "scr", "equivalent_shock", "bel"),
    "Solvency II standard formula": (
        *calls("SOLV2_SHOCK", "longevity", "mortality", "catastrophe", "expense", "lapse", "revision"),
        *calls("SOLV2_SCR", "life", "scr", "risk_margin"),
    ),
    "Swiss Solvency Test": calls("SST_TC", "target_capital", "economic_capital", "risk_margin"),
}
"""The main figures of the methods that every report has."""
CAPITALS = (
    Call("LC_SCR", "scr"),
    Call("SOLV2_SHOCK", "longevity"),
    Call("SOLV2_SCR", "scr"),
    Call("SST_TC", "target_capital"),
)
BY_SEGMENT = (
    *calls("LC_COC", "bel", "mvm"),
    *calls("LC_SCR", "scr", "equivalent_shock"),
    Call("LC_RUNOFF", "closed_form_scr"),
    Call("SOLV2_SHOCK", "longevity"),
)
