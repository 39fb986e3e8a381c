"""The one table of settings. The Settings sheet, ``options``, ``--set``, Python's keywords and the reference
page all come from it."""

from dataclasses import dataclass, field, fields, make_dataclass
from datetime import date
from typing import TYPE_CHECKING, Any, TypeVar, cast

from xlscr.basis.correlations import Correlations
from xlscr.basis.life_table import DEFAULT_MAX_AGE, OLDEST_AGE, SEXES
from xlscr.experience.capital import RULES
from xlscr.experience.updating import Surface
from xlscr.inputs import kinds, limits
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.series_use import INFLATION
from xlscr.jobs import DEFAULT_SEED
from xlscr.longevity.capital import MOST_VOLATILITY
from xlscr.mortality.models import MODELS
from xlscr.solvency2.regimes import LIFE_CORRELATIONS, MODULE_CORRELATIONS, REGIMES, Points
from xlscr.sst.insurance_risk import CORRELATIONS as SST_CORRELATIONS
from xlscr.valuation.setting_types import (
    ByAgeAndYear,
    Choice,
    Day,
    Flag,
    LayoutOf,
    Matrix,
    Number,
    NumberOrSeries,
    PointList,
    SettingType,
    Several,
    Span,
    Text,
    Years,
)

_T = TypeVar("_T")

VALUATION = "Valuation"
TARIFF = "Tariff"
SIMULATION = "Simulation"
MODEL = "Mortality model"
INTERNAL = "Internal model"
SOLVENCY2 = "Solvency II"
PARAMETERS = "Solvency II parameters"
CURVES = "Curves"
SST = "Swiss Solvency Test"
POISSON_GAMMA = "Poisson-Gamma"
DEMOGRAPHIC = "Demographic profit"
READING = "Reading data"
LAYOUTS = "Layouts"
OUTPUT = "Output"

METHODS = (
    "best_estimate",
    "lee_carter",
    "cost_of_capital",
    "solvency2",
    "sst",
    "poisson_gamma",
    "demographic",
    "model_risk",
)


@dataclass(frozen=True)
class Setting:
    """``unset`` says what happens when a setting without a fixed default is left out."""

    group: str
    type: SettingType
    default: Any
    help: str
    unset: str = ""

    @property
    def default_text(self) -> str:
        if self.default is None:
            return self.unset
        spelt = self.type.spell(self.default)
        return spelt if isinstance(spelt, str) else f"{spelt:.10g}"


def _setting(group: str, type: SettingType, default: Any, help: str, unset: str = "none") -> Any:
    return field(default=default, metadata={"setting": Setting(group, type, default, help, unset)})


def _rate(low: float, high: float) -> Number:
    return Number(Bounds(low, high, rate=True))


def _whole(low: int, high: int) -> Number:
    return Number(Bounds(low, high, whole=True))


def _choice(*words: str) -> Choice:
    return Choice(words)


def _override(type: SettingType, help: str) -> Any:
    return _setting(PARAMETERS, type, None, help, "the regime's")


_CONFIDENCE = _rate(0.5, 0.9999)
_SHARE, _MONEY, _CORRELATION = _rate(0, 1), Number(Bounds()), Number(Bounds(-1, 1))
_FACTORS = PointList(Bounds(0, 10, rate=True), "25:0.6, 65:0.8, 95:1")
_RATES = PointList(Bounds(-0.2, 5, rate=True), "1:0.7, 20:0.26")


def _layout(kind: kinds.Kind[Any]) -> tuple[str, Any, Any]:
    help = f"What the columns, units and tables of the {kind.name} mean. A message about its layout says what to type."
    return kind.setting, str | None, _setting(LAYOUTS, LayoutOf(kind), None, help, "as the data show")


if TYPE_CHECKING:

    class _Layouts: ...
else:
    _Layouts = make_dataclass("_Layouts", map(_layout, kinds.KINDS.values()), frozen=True)


@dataclass(frozen=True)
class Settings(_Layouts):
    # fmt: off
    valuation_date: date | None = _setting(VALUATION, Day(), None,
        "Year 1 is the calendar year that holds the next day. Today's date never changes a result.",
        "the start of the mortality projection")
    segment: str | None = _setting(VALUATION, Text(), None,
        "Value only the rows with this name in the portfolio's column segment.", "all rows")
    max_age: int = _setting(VALUATION, _whole(1, OLDEST_AGE), DEFAULT_MAX_AGE,
        "Nobody outlives this age: q is 1 there, or at a table's own earlier closing age. age_shift moves it.")
    step: str | None = _setting(VALUATION, _choice("year", "month"), None,
        "The steps of the projection. A row needs months for a fraction in duration or term, or for premium_frequency.",
        "month if a row of any segment needs it, else year")
    select: bool = _setting(VALUATION, Flag(), True,
        "Use a table's select rates for the rows that state a duration or an issue_date.")
    expense_inflation: float | str = _setting(VALUATION, NumberOrSeries(INFLATION), 0.0,
        "Yearly growth of expenses from the valuation date, or the name of a series by calendar year.")
    confidence: float = _setting(VALUATION, _CONFIDENCE, 0.995,
        "The level at which an internal model's capital is measured.")
    cost_of_capital: float | None = _setting(VALUATION, _rate(0, 0.25), None,
        "The yearly charge on capital in a risk margin.", "the regime's; 0.06 for LC_COC and the SST")
    experience_male: Points | None = _setting(VALUATION, _FACTORS, None,
        "Factors on men's best-estimate q, by age. They apply to a portfolio, not to tables or the tariff.", "1")
    experience_female: Points | None = _setting(VALUATION, _FACTORS, None,
        "Factors on women's best-estimate q, by age.", "1")
    valuation_time: int = _setting(VALUATION, _whole(0, OLDEST_AGE), 0,
        "Years ahead at which PG_CAPITAL, DEMO_SCR and life expectancies are taken.")
    future_rates: str = _setting(VALUATION, _choice("forward", "constant"), "forward",
        "Value the future SCRs of LC_SCR and SOLV2_SCR at today's forward rates, or on today's curve held constant.")
    as_published: bool = _setting(VALUATION, Flag(), False,
        "Repeat a paper's known slips, to reproduce its tables. Not for real figures.")

    technical_rate: float | None = _setting(TARIFF, _rate(-0.05, 0.2), None,
        "The tariff's interest rate. Needed for tariff premiums, surrender values and reserves.")
    pricing_factor: float = _setting(TARIFF, _rate(0.01, 10), 1.0,
        "The tariff's q is this times the table's q.")
    zillmer: float = _setting(TARIFF, _rate(0, 0.2), 0.0,
        "Acquisition cost as a share of the sum insured, once.")
    acquisition: float = _setting(TARIFF, _rate(0, 1.5), 0.0,
        "Acquisition cost as a share of the first premium.")
    collection: float = _setting(TARIFF, _rate(0, 0.5), 0.0,
        "Collection cost as a share of each premium.")
    management: float = _setting(TARIFF, _rate(0, 0.1), 0.0,
        "Yearly management cost as a share of the sum insured.")

    paths: int | None = _setting(SIMULATION, _whole(100, limits.PATHS), None,
        "How many paths a simulation draws.", "10,000; up to 100,000 where they are cheap")
    seed: int = _setting(SIMULATION, _whole(0, 2**31 - 1), DEFAULT_SEED,
        "The same seed gives the same figures, on any number of cores.")
    refits: int = _setting(SIMULATION, _whole(100, limits.REFITS), 1000,
        "How often MORT_REFIT simulates a year and fits again.")
    interval: float = _setting(SIMULATION, _rate(0.5, 0.999), 0.95,
        "The coverage of two-sided intervals: life expectancies, back-tests and the posterior.")

    model: str = _setting(MODEL, Choice(tuple(MODELS)), "lc",
        "The mortality model behind every LC_ function.")
    years: tuple[int, int] | None = _setting(MODEL, Span(*limits.YEARS, "1970-2019"), None,
        "The calendar years to fit.", "the last forty")
    ages: tuple[int, int] | None = _setting(MODEL, Span(0, OLDEST_AGE, "0-99"), None,
        "The ages to fit. A Kannisto curve continues a fit that reaches 85.",
        "0-99 (cbd, m7: 30-99), as far as the data go")
    exclude_years: tuple[int, ...] | None = _setting(MODEL, Years(), None,
        "Years to leave out of the fit, such as those of the pandemic.")
    sex: str | None = _setting(MODEL, Choice(SEXES), None,
        "Fit this sex alone; or the sex of a history that names none.", "all in the history")
    fit: str | None = _setting(MODEL, _choice("poisson", "svd"), None,
        "Maximum likelihood on deaths, or least squares on the rates under the link.",
        "poisson if there are deaths and exposures")
    jump_off: str = _setting(MODEL, _choice("actual", "fitted"), "actual",
        "Project from the last year's observed or fitted rates. A cell without deaths always uses the fitted one.")

    link: str | None = _setting(MODEL, _choice("log", "logit"), None,
        "Model log m with Poisson deaths, or logit q with binomial deaths.", "logit for cbd and m7, else log")
    clip_cohorts: int | None = _setting(MODEL, _whole(0, 20), None,
        "Give no weight to this many of the oldest and of the youngest cohorts.", "3 with a cohort effect, else 0")
    match_deaths: bool = _setting(MODEL, Flag(), False,
        "Fit k a second time, so that each year's deaths come out exactly.")
    cohort_trend: bool | None = _setting(MODEL, Flag(), None,
        "Whether Renshaw-Haberman's cohort effect may have a trend. Without one the fit is more stable.",
        "true if the fit then converges")
    improvement: str | None = _setting(MODEL, _choice("rate", "trend"), None,
        "Whether LIFE_PROJECT takes each year's q times 1 - r, or times exp(-r), as DAV 2004 R and PER2020 do.", "rate")
    backtest_years: int = _setting(MODEL, _whole(1, 100), 10,
        "How many of the last years a back-test holds back.")

    view: str = _setting(INTERNAL, _choice("one_year", "runoff"), "one_year",
        "Whether LC_SCR covers what one year can reveal, or the whole run-off.")
    risk_measure: str = _setting(INTERNAL, _choice("var", "es"), "var",
        "Value at risk or expected shortfall, for LC_SCR, LC_RUNOFF and MORT_REFIT.")
    drift_risk: bool = _setting(INTERNAL, Flag(), True,
        "Allow for the error in the estimated trend.")
    parameter_risk: bool = _setting(INTERNAL, Flag(), False,
        "Allow for the error in all fitted parameters, by bootstrap. LC_SCR is then simulated.")
    age_noise: bool = _setting(INTERNAL, Flag(), False,
        "Add each age's residual noise, independently from year to year. information=survivors always does.")
    volatility_factor: float = _setting(INTERNAL, Number(Bounds(0, MOST_VOLATILITY)), 1.0,
        "Multiplies every standard deviation of the model.")
    level_shock: float = _setting(INTERNAL, _rate(0, 0.9), 0.0,
        "By how much the experience factors may be wrong, for LC_SCR's level_scr.")
    level_correlation: float = _setting(INTERNAL, _CORRELATION, 0.5,
        "Between level risk and trend risk.")
    information: str = _setting(INTERNAL, _choice("full", "survivors"), "full",
        "What each year reveals in LC_COC: the index, or only the numbers of survivors.")
    margin: str = _setting(INTERNAL, _choice("recursive", "A1", "A2", "A3"), "recursive",
        "LC_COC's backward induction, or one of the paper's simplifications.")

    regime: str | None = _setting(SOLVENCY2, Choice(tuple(REGIMES)), None,
        "Whose rules apply.", "sii2027 from 30 January 2027, else sii")
    own_funds: float | None = _setting(SOLVENCY2, Number(Bounds(-1e15)), None,
        "Eligible own funds, for the solvency ratio.")
    market_scr: float = _setting(SOLVENCY2, _MONEY, 0.0,
        "The market risk module, which xlscr does not calculate.")
    default_scr: float = _setting(SOLVENCY2, _MONEY, 0.0,
        "The counterparty default module, which xlscr does not calculate.")
    health_scr: float = _setting(SOLVENCY2, _MONEY, 0.0,
        "The health module, which xlscr does not calculate.")
    disability_scr: float = _setting(SOLVENCY2, _MONEY, 0.0,
        "The disability sub-module, which xlscr does not calculate.")
    loss_absorption: float = _setting(SOLVENCY2, _MONEY, 0.0,
        "The adjustment for deferred taxes, as a positive amount that lowers the SCR.")
    operational: bool = _setting(SOLVENCY2, Flag(), True,
        "Include operational risk in the SCR and the risk margin.")
    earned_premium: float | None = _setting(SOLVENCY2, _MONEY, None,
        "Premiums earned in the last twelve months, for operational risk.", "those due in the coming year")
    previous_premium: float | None = _setting(SOLVENCY2, _MONEY, None,
        "Premiums earned in the twelve months before those.", "earned_premium")
    risk_margin_method: str = _setting(SOLVENCY2, _choice("full", "2", "3", "4"), "full",
        "Full projection, or EIOPA's method 2 (proportional), 3 (duration) or 4 (a share of the BEL).")
    risk_margin_share: float | None = _setting(SOLVENCY2, _rate(0, 0.5), None,
        "The share of the BEL in method 4.")

    mortality_shock: float | None = _override(_rate(0, 2), "The lasting rise in death rates.")
    longevity_shock: float | None = _override(_SHARE, "The lasting fall in death rates.")
    expense_shock: float | None = _override(_SHARE, "The rise in expenses.")
    expense_inflation_shock: float | None = _override(_rate(0, 0.1), "The rise in expense inflation.")
    revision_shock: float | None = _override(_rate(0, 0.9), "The rise in revisable pensions.")
    lapse_up_shock: float | None = _override(_rate(0, 2), "The relative rise in lapse rates.")
    lapse_down_shock: float | None = _override(_SHARE, "The relative fall in lapse rates.")
    lapse_down_limit: float | None = _override(_SHARE, "The most by which a lapse rate falls.")
    mass_lapse_shock: float | None = _override(_SHARE, "The share that leaves at once; 0.7 for group pension funds.")
    catastrophe_shock: float | None = _override(_rate(0, 0.05), "What is added to q for one year.")
    life_correlations: Correlations | None = _override(Matrix(LIFE_CORRELATIONS), "Between the life sub-modules.")
    module_correlations: Correlations | None = _override(Matrix(MODULE_CORRELATIONS), "Between the modules.")
    operational_premium_factor: float | None = _override(_rate(0, 0.5), "Operational risk per unit of premium.")
    operational_growth_threshold: float | None = _override(_rate(1, 5), "Growth beyond this factor counts twice.")
    operational_provision_factor: float | None = _override(_rate(0, 0.1), "Operational risk per unit of BEL.")
    operational_cap: float | None = _override(_SHARE, "The most operational risk, as a share of the basic SCR.")
    mcr_provision_factor: float | None = _override(_rate(0, 0.5), "The linear MCR per unit of BEL.")
    mcr_risk_factor: float | None = _override(_rate(0, 0.05), "The linear MCR per unit of capital at risk.")
    mcr_floor: float | None = _override(_SHARE, "The least MCR, as a share of the SCR.")
    mcr_cap: float | None = _override(_SHARE, "The most MCR, as a share of the SCR.")
    minimum_mcr: float | None = _override(_MONEY, "The absolute floor of the MCR. The regime's is in euros.")
    time_factor: float | None = _override(_SHARE, "The yearly factor on future SCRs in the risk margin.")
    time_factor_floor: float | None = _override(_SHARE, "The least that a future SCR counts for.")
    interest_up: Points | None = _override(_RATES, "The relative rise in spot rates, by maturity.")
    interest_down: Points | None = _override(_RATES, "The relative fall in spot rates, by maturity.")
    interest_up_minimum: float | None = _override(_rate(0, 0.1), "The least rise in a spot rate.")
    interest_up_shift: Points | None = _override(_RATES, "What is added in the upward shock, by maturity.")
    interest_down_shift: Points | None = _override(_RATES, "What is taken off in the downward shock, by maturity.")
    interest_floor: Points | None = _override(_RATES, "The lowest shocked rate. With none, negative rates stay put.")
    ufr_shock: float | None = _override(_rate(0, 0.05), "The move in the UFR. With none, no new extrapolation.")

    ufr: float | None = _setting(CURVES, _rate(0, 0.15), None,
        "The ultimate forward rate.", "the euro's in the year of valuation_date, or 0.033")
    alpha: float | None = _setting(CURVES, Number(Bounds(0.01, 2, rate=True)), None,
        "The speed of convergence to the UFR.", "found by EIOPA's search; 0.11 under the 2027 method")
    last_liquid_point: int = _setting(CURVES, _whole(2, 100), 20,
        "The last maturity taken from the market; from 2027, the first smoothing point.")
    convergence_point: int | None = _setting(CURVES, _whole(3, 150), None,
        "Where Smith-Wilson must be within a basis point of the UFR.",
        "40 years past the last liquid point, at least 60")
    instruments: str | None = _setting(CURVES, _choice("spot", "swap"), None,
        "Whether market rates are spot rates or annual par swap rates.", "as the heading says, else spot")
    credit_adjustment: float = _setting(CURVES, _rate(0, 0.01), 0.0,
        "What is taken off market rates first; 0.001 for 10 basis points.")
    llfr_weights: Points | None = _setting(CURVES, PointList(Bounds(0, 1, rate=True), "20:0.4, 30:0.6"), None,
        "The weights of the liquid maturities in the last liquid forward rate.", "all on last_liquid_point")

    asset_return: float | None = _setting(SST, _rate(-0.1, 0.25), None,
        "The expected yearly return on the assets. Needed for the SST.")
    asset_volatility: float | None = _setting(SST, _rate(0, 0.6), None,
        "The standard deviation of the yearly log return. Needed for the SST.")
    assets: float | None = _setting(SST, Number(Bounds(-1e15)), None,
        "The assets at the valuation date, after acquisition costs.", "the opening liability, or 0 if that is negative")
    sst_confidence: float = _setting(SST, _CONFIDENCE, 0.99,
        "The level of the expected shortfall.")
    liabilities: str = _setting(SST, _choice("best_estimate", "reserves"), "best_estimate",
        "What the assets are held against: the best estimate, or the tariff's Zillmer reserves.")

    sst_measure: str = _setting(SST, _choice("standard", "coherent"), "standard",
        "The SST's own multi-period measure, or the largest coherent one below it.")
    sst_rules: str | None = _setting(SST, _choice("2006", "2024"), None,
        "Whether the margin is part of the target capital (2006) or a liability (2024).",
        "2024 from that year, else 2006")
    bonus_spread: float | None = _setting(SST, _rate(0, 0.1), None,
        "Policyholders get the return less this spread, and at least the technical rate.", "no bonus")
    premium_cv: float = _setting(SST, _SHARE, 0.0,
        "The coefficient of variation of a year's premiums.")
    outgo_cv: float = _setting(SST, _SHARE, 0.0,
        "The coefficient of variation of a year's benefits and costs.")
    premium_outgo_correlation: float = _setting(SST, _CORRELATION, 0.0,
        "Between a year's premiums and its benefits and costs.")
    sst_mortality_shock: float = _setting(SST, _SHARE, 0.15,
        "SST_LIFE's rise in death rates. Not confirmed from an official source.")
    sst_longevity_shock: float = _setting(SST, _SHARE, 0.15,
        "SST_LIFE's fall in death rates. Not confirmed from an official source.")
    sst_expense_shock: float = _setting(SST, _SHARE, 0.25,
        "SST_LIFE's rise in expenses. Not confirmed from an official source.")
    sst_lapse_shock: float = _setting(SST, _SHARE, 0.15,
        "SST_LIFE's rise in lapse rates. Not confirmed from an official source.")
    sst_correlations: Correlations | None = _setting(SST, Matrix(SST_CORRELATIONS), None,
        "Between SST_LIFE's risks. Not confirmed from an official source.",
        "mortality/longevity:-0.75, expense/lapse:0.5")

    deaths: str = _setting(POISSON_GAMMA, _choice("binomial", "poisson", "gamma", "bayes"), "bayes",
        "Random deaths alone; or also a random level, drawn each year (gamma) or lasting (bayes).")
    deaths_factor: float = _setting(POISSON_GAMMA, _rate(0.01, 10), 1.0,
        "Deaths run at this times the table, times the random level. The BEL stays on the table.")
    prior_shape: float | Surface = _setting(POISSON_GAMMA, ByAgeAndYear(Bounds(1e-3, 1e9)), 100.0,
        "The Gamma prior of the level of mortality: as if this many deaths had been seen...")
    prior_rate: float | Surface = _setting(POISSON_GAMMA, ByAgeAndYear(Bounds(1e-3, 1e9)), 100.0,
        "...where the table expected this many.")
    use_experience: bool = _setting(POISSON_GAMMA, Flag(), True,
        "Whether PG_CAPITAL first updates the prior with your actual deaths, where it is given them.")
    rule: str = _setting(POISSON_GAMMA, Choice(RULES), "R1",
        "Solvent in every year of the horizon (R1), at its end (R2), or when all is paid (R3).")
    horizon: int | None = _setting(POISSON_GAMMA, _whole(1, OLDEST_AGE), None,
        "The years that rules R1 and R2 look ahead.", "to exhaustion")
    past_deaths_ratio: float = _setting(POISSON_GAMMA, _rate(0.01, 10), 1.0,
        "Until valuation_time, deaths are taken to have run at this times the table.")
    expected_deaths: float | None = _setting(POISSON_GAMMA, Number(Bounds(1e-9, 1e9)), None,
        "The deaths that the table expects next year, for PG_UPDATE.", "those of the last row")

    accounting: str = _setting(DEMOGRAPHIC, _choice("market", "local"), "market",
        "Best estimates on the curve, or the tariff's reserves.")
    amount_cv: float = _setting(DEMOGRAPHIC, Number(Bounds(0, 10)), 0.0,
        "The coefficient of variation of the lognormal sums insured within a row.")
    rate_volatility: float = _setting(DEMOGRAPHIC, _rate(0, 0.05), 0.0,
        "The volatility of the Vasicek short rate.")
    rate_reversion: float = _setting(DEMOGRAPHIC, Number(Bounds(0.001, 5)), 0.1,
        "The speed at which the Vasicek short rate reverts.")

    decimal_mark: str | None = _setting(READING, _choice("point", "comma"), None,
        "Settles text such as 1,500 in your data.", "as the other cells show")
    date_order: str | None = _setting(READING, _choice("dmy", "mdy"), None,
        "Settles dates such as 03/04/1960.", "as the other dates show")
    age_basis: str | None = _setting(READING, _choice("exact", "year_end"), None,
        "year_end converts mortality by age on 31 December to exact ages.", "as the heading says, else exact")
    band_q: str | None = _setting(READING, _choice("band", "yearly"), None,
        "Whether q by age band is the chance of dying within the whole band, or within a year.", "as the data show")
    history_measure: str | None = _setting(READING, _choice("q", "m"), None,
        "Whether a history that does not say so holds death probabilities or central rates.")
    table_year: int | None = _setting(READING, _whole(*limits.YEARS), None,
        "Use this one calendar year of a table with many, as a period table.", "all, as a generation table")
    curve_column: str | None = _setting(READING, Text(), None,
        "The heading of the curve to use, where there are several, such as a country in EIOPA's sheet.", "Euro")

    methods: tuple[str, ...] | None = _setting(OUTPUT, Several(METHODS), None,
        "The methods that get a sheet in the report, however long they take.", "all that are quick, but model_risk")
    table_rows: int | None = _setting(OUTPUT, _whole(2, 100_000), None,
        "Pad or cut a table to this many rows, for a fixed array formula.", "as many as it has")
    # fmt: on

    given: frozenset[str] = field(default=frozenset(), compare=False)
    tables: tuple[str, ...] = ()
    """No setting: the names of the life tables that the portfolio asks for, while those are read."""

    def fill(self, kind: type[_T], **others: Any) -> _T:
        """A dataclass whose fields, but for the ``others``, are the settings of the same names."""
        return kind(
            **{each.name: getattr(self, each.name) for each in fields(cast(Any, kind)) if each.name not in others},
            **others,
        )

    def spelt(self) -> dict[str, str | float]:
        """The settings that were given, as cells would hold them."""
        return {name: each.type.spell(getattr(self, name)) for name, each in SETTINGS.items() if name in self.given}

    def as_text(self) -> str:
        return "; ".join(f"{name}={value}" for name, value in self.spelt().items())


_ALL = {each.name: each.metadata["setting"] for each in fields(Settings) if each.metadata}
SETTINGS: dict[str, Setting] = dict(
    sorted(_ALL.items(), key=lambda item: (item[1].group == OUTPUT, item[1].group == LAYOUTS))
)
DEFAULTS = Settings()
