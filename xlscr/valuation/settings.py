"""The one table of settings. The Settings sheet, ``options``, ``--set``, Python's keywords and the reference
page all come from it."""

from copy import copy
from dataclasses import dataclass, field, fields, make_dataclass
from datetime import date
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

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
from xlscr.solvency2.asset_rules import Points
from xlscr.sst.insurance_risk import CORRELATIONS as SST_CORRELATIONS
from xlscr.valuation.declaring import (
    CORRELATION,
    CURVES,
    DEMOGRAPHIC,
    GROUPS,
    INTERNAL,
    LAYOUTS,
    MODEL,
    OUTPUT,
    POISSON_GAMMA,
    READING,
    SHARE,
    SIMULATION,
    SST,
    TARIFF,
    VALUATION,
    Setting,
    choice,
    rate,
    setting,
    whole,
)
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
    Several,
    Span,
    Text,
    Years,
)
from xlscr.valuation.solvency2_settings import Solvency2Settings

_T = TypeVar("_T")

METHODS = (
    "best_estimate",
    "lee_carter",
    "cost_of_capital",
    "solvency2",
    "balance_sheet",
    "sst",
    "poisson_gamma",
    "demographic",
    "model_risk",
)


_CONFIDENCE = rate(0.5, 0.9999)
_FACTORS = PointList(Bounds(0, 10, rate=True), "25:0.6, 65:0.8, 95:1")


def _layout(kind: kinds.Kind[Any]) -> tuple[str, Any, Any]:
    help = f"What the columns, units and tables of the {kind.name} mean. A message about its layout says what to type."
    return kind.setting, str | None, setting(LAYOUTS, LayoutOf(kind), None, help, "as the data show")


if TYPE_CHECKING:

    class _Layouts: ...
else:
    _Layouts = make_dataclass("_Layouts", map(_layout, kinds.KINDS.values()), frozen=True)


@dataclass(frozen=True)
class Settings(Solvency2Settings, _Layouts):
    # fmt: off
    valuation_date: date | None = setting(VALUATION, Day(), None,
        "Year 1 is the calendar year that holds the next day. Today's date never changes a result.",
        "the start of the mortality projection")
    segment: str | None = setting(VALUATION, Text(), None,
        "Value only the rows with this name in the portfolio's column segment.", "all rows")
    max_age: int = setting(VALUATION, whole(1, OLDEST_AGE), DEFAULT_MAX_AGE,
        "Nobody outlives this age: q is 1 there, or at a table's own earlier closing age. age_shift moves it.")
    step: str | None = setting(VALUATION, choice("year", "month"), None,
        "The steps of the projection. A row needs months for a fraction in duration or term, or for premium_frequency.",
        "month if a row of any segment needs it, else year")
    select: bool = setting(VALUATION, Flag(), True,
        "Use a table's select rates for the rows that state a duration or an issue_date.")
    expense_inflation: float | str = setting(VALUATION, NumberOrSeries(INFLATION), 0.0,
        "Yearly growth of expenses from the valuation date, or the name of a series by calendar year.")
    confidence: float = setting(VALUATION, _CONFIDENCE, 0.995,
        "The level at which an internal model's capital is measured.")
    cost_of_capital: float | None = setting(VALUATION, rate(0, 0.25), None,
        "The yearly charge on capital in a risk margin.", "the regime's; 0.06 for LC_COC and the SST")
    experience_male: Points | None = setting(VALUATION, _FACTORS, None,
        "Factors on men's best-estimate q, by age. They apply to a portfolio, not to tables or the tariff.", "1")
    experience_female: Points | None = setting(VALUATION, _FACTORS, None,
        "Factors on women's best-estimate q, by age.", "1")
    valuation_time: int = setting(VALUATION, whole(0, OLDEST_AGE), 0,
        "Years ahead at which PG_CAPITAL, DEMO_SCR and life expectancies are taken.")
    future_rates: str = setting(VALUATION, choice("forward", "constant"), "forward",
        "Value the future SCRs of LC_SCR and SOLV2_SCR at today's forward rates, or on today's curve held constant.")
    as_published: bool = setting(VALUATION, Flag(), False,
        "Repeat a paper's known slips, to reproduce its tables. Not for real figures.")

    technical_rate: float | None = setting(TARIFF, rate(-0.05, 0.2), None,
        "The tariff's interest rate. Needed for tariff premiums, surrender values and reserves.")
    pricing_factor: float = setting(TARIFF, rate(0.01, 10), 1.0,
        "The tariff's q is this times the table's q.")
    zillmer: float = setting(TARIFF, rate(0, 0.2), 0.0,
        "Acquisition cost as a share of the sum insured, once.")
    acquisition: float = setting(TARIFF, rate(0, 1.5), 0.0,
        "Acquisition cost as a share of the first premium.")
    collection: float = setting(TARIFF, rate(0, 0.5), 0.0,
        "Collection cost as a share of each premium.")
    management: float = setting(TARIFF, rate(0, 0.1), 0.0,
        "Yearly management cost as a share of the sum insured.")

    paths: int | None = setting(SIMULATION, whole(100, limits.PATHS), None,
        "How many paths a simulation draws.", "10,000; up to 100,000 where they are cheap")
    seed: int = setting(SIMULATION, whole(0, 2**31 - 1), DEFAULT_SEED,
        "The same seed gives the same figures, on any number of cores.")
    refits: int = setting(SIMULATION, whole(100, limits.REFITS), 1000,
        "How often MORT_REFIT simulates a year and fits again.")
    interval: float = setting(SIMULATION, rate(0.5, 0.999), 0.95,
        "The coverage of two-sided intervals: life expectancies, back-tests and the posterior.")

    model: str = setting(MODEL, Choice(tuple(MODELS)), "lc",
        "The mortality model behind every LC_ function.")
    years: tuple[int, int] | None = setting(MODEL, Span(*limits.YEARS, "1970-2019"), None,
        "The calendar years to fit.", "the last forty")
    ages: tuple[int, int] | None = setting(MODEL, Span(0, OLDEST_AGE, "0-99"), None,
        "The ages to fit. A Kannisto curve continues a fit that reaches 85.",
        "0-99 (cbd, m7: 30-99), as far as the data go")
    exclude_years: tuple[int, ...] | None = setting(MODEL, Years(), None,
        "Years to leave out of the fit, such as those of the pandemic.")
    sex: str | None = setting(MODEL, Choice(SEXES), None,
        "Fit this sex alone; or the sex of a history that names none.", "all in the history")
    fit: str | None = setting(MODEL, choice("poisson", "svd"), None,
        "Maximum likelihood on deaths, or least squares on the rates under the link.",
        "poisson if there are deaths and exposures")
    jump_off: str = setting(MODEL, choice("actual", "fitted"), "actual",
        "Project from the last year's observed or fitted rates. A cell without deaths always uses the fitted one.")

    link: str | None = setting(MODEL, choice("log", "logit"), None,
        "Model log m with Poisson deaths, or logit q with binomial deaths.", "logit for cbd and m7, else log")
    clip_cohorts: int | None = setting(MODEL, whole(0, 20), None,
        "Give no weight to this many of the oldest and of the youngest cohorts.", "3 with a cohort effect, else 0")
    match_deaths: bool = setting(MODEL, Flag(), False,
        "Fit k a second time, so that each year's deaths come out exactly.")
    cohort_trend: bool | None = setting(MODEL, Flag(), None,
        "Whether Renshaw-Haberman's cohort effect may have a trend. Without one the fit converges more readily.",
        "true if the fit then converges")
    improvement: str | None = setting(MODEL, choice("rate", "trend"), None,
        "Whether LIFE_PROJECT takes each year's q times 1 - r, or times exp(-r), as DAV 2004 R and PER2020 do.", "rate")
    backtest_years: int = setting(MODEL, whole(1, 100), 10,
        "How many of the last years a back-test holds back.")

    view: str = setting(INTERNAL, choice("one_year", "runoff"), "one_year",
        "Whether LC_SCR covers what one year can reveal, or the whole run-off.")
    risk_measure: str = setting(INTERNAL, choice("var", "es"), "var",
        "Value at risk or expected shortfall, for LC_SCR, LC_RUNOFF and MORT_REFIT.")
    drift_risk: bool = setting(INTERNAL, Flag(), True,
        "Allow for the error in the estimated trend.")
    parameter_risk: bool = setting(INTERNAL, Flag(), False,
        "Allow for the error in all fitted parameters, by bootstrap. LC_SCR is then simulated.")
    age_noise: bool = setting(INTERNAL, Flag(), False,
        "Add each age's residual noise, independently from year to year. information=survivors always does.")
    volatility_factor: float = setting(INTERNAL, Number(Bounds(0, MOST_VOLATILITY)), 1.0,
        "Multiplies every standard deviation of the model.")
    level_shock: float = setting(INTERNAL, rate(0, 0.9), 0.0,
        "By how many points the experience factors may be wrong, for LC_SCR's level_scr: 0.1 takes 0.8 to 0.7.")
    level_correlation: float = setting(INTERNAL, CORRELATION, 0.5,
        "Between level risk and trend risk.")
    information: str = setting(INTERNAL, choice("full", "survivors"), "full",
        "What each year reveals in LC_COC: the index, or only the numbers of survivors.")
    margin: str = setting(INTERNAL, choice("recursive", "A1", "A2", "A3"), "recursive",
        "LC_COC's backward induction, or one of the paper's simplifications.")

    ufr: float | None = setting(CURVES, rate(0, 0.15), None,
        "The ultimate forward rate.", "the euro's in the year of valuation_date, or 0.033")
    alpha: float | None = setting(CURVES, Number(Bounds(0.01, 2, rate=True)), None,
        "The speed of convergence to the UFR.", "found by EIOPA's search; 0.11 under the 2027 method")
    last_liquid_point: int = setting(CURVES, whole(2, 100), 20,
        "The last maturity taken from the market; from 2027, the first smoothing point.")
    convergence_point: int | None = setting(CURVES, whole(3, 150), None,
        "Where Smith-Wilson must be within a basis point of the UFR.",
        "40 years past the last liquid point, at least 60")
    instruments: str | None = setting(CURVES, choice("spot", "swap"), None,
        "Whether market rates are spot rates or annual par swap rates.", "as the heading says, else spot")
    credit_adjustment: float = setting(CURVES, rate(0, 0.01), 0.0,
        "What is taken off market rates first; 0.001 for 10 basis points.")
    llfr_weights: Points | None = setting(CURVES, PointList(Bounds(0, 1, rate=True), "20:0.4, 30:0.6"), None,
        "The weights of the liquid maturities in the last liquid forward rate.", "all on last_liquid_point")

    asset_return: float | None = setting(SST, rate(-0.1, 0.25), None,
        "The expected yearly return on the assets. Needed for the SST.")
    asset_volatility: float | None = setting(SST, rate(0, 0.6), None,
        "The standard deviation of the yearly log return. Needed for the SST.")
    assets: float | None = setting(SST, Number(Bounds(-1e15)), None,
        "Without a list of assets: their value at the valuation date, after acquisition costs.",
        "the opening liability, or 0 if that is negative")
    sst_confidence: float = setting(SST, _CONFIDENCE, 0.99,
        "The level of the expected shortfall.")
    liabilities: str = setting(SST, choice("best_estimate", "reserves"), "best_estimate",
        "What the assets are held against: the best estimate, or the tariff's Zillmer reserves.")

    sst_measure: str = setting(SST, choice("standard", "coherent"), "standard",
        "The SST's own multi-period measure, or the largest coherent one below it.")
    sst_rules: str | None = setting(SST, choice("2006", "2024"), None,
        "Whether the margin is part of the target capital (2006) or a liability (2024).",
        "2024 from that year, else 2006")
    bonus_spread: float | None = setting(SST, rate(0, 0.1), None,
        "Policyholders get the return less this spread, and at least the technical rate.", "no bonus")
    premium_cv: float = setting(SST, SHARE, 0.0,
        "The coefficient of variation of a year's premiums.")
    outgo_cv: float = setting(SST, SHARE, 0.0,
        "The coefficient of variation of a year's benefits and costs.")
    premium_outgo_correlation: float = setting(SST, CORRELATION, 0.0,
        "Between a year's premiums and its benefits and costs.")
    sst_mortality_shock: float = setting(SST, SHARE, 0.15,
        "SST_LIFE's rise in death rates. Not confirmed from an official source.")
    sst_longevity_shock: float = setting(SST, SHARE, 0.15,
        "SST_LIFE's fall in death rates. Not confirmed from an official source.")
    sst_expense_shock: float = setting(SST, SHARE, 0.25,
        "SST_LIFE's rise in expenses. Not confirmed from an official source.")
    sst_lapse_shock: float = setting(SST, SHARE, 0.15,
        "SST_LIFE's rise in lapse rates. Not confirmed from an official source.")
    sst_correlations: Correlations | None = setting(SST, Matrix(SST_CORRELATIONS), None,
        "Between SST_LIFE's risks. Not confirmed from an official source.",
        "mortality/longevity:-0.75, expense/lapse:0.5")

    deaths: str = setting(POISSON_GAMMA, choice("binomial", "poisson", "gamma", "bayes"), "bayes",
        "Random deaths alone; or also a random level, drawn each year (gamma) or lasting (bayes).")
    deaths_factor: float = setting(POISSON_GAMMA, rate(0.01, 10), 1.0,
        "Deaths run at this times the table, times the random level. The BEL stays on the table.")
    prior_shape: float | Surface = setting(POISSON_GAMMA, ByAgeAndYear(Bounds(1e-3, 1e9)), 100.0,
        "The Gamma prior of the level of mortality: as if this many deaths had been seen...")
    prior_rate: float | Surface = setting(POISSON_GAMMA, ByAgeAndYear(Bounds(1e-3, 1e9)), 100.0,
        "...where the table expected this many.")
    use_experience: bool = setting(POISSON_GAMMA, Flag(), True,
        "Whether PG_CAPITAL first updates the prior with your actual deaths, where it is given them.")
    rule: str = setting(POISSON_GAMMA, Choice(RULES), "R1",
        "Solvent in every year of the horizon (R1), at its end (R2), or when all is paid (R3).")
    horizon: int | None = setting(POISSON_GAMMA, whole(1, OLDEST_AGE), None,
        "The years that rules R1 and R2 look ahead.", "to exhaustion")
    past_deaths_ratio: float = setting(POISSON_GAMMA, rate(0.01, 10), 1.0,
        "Until valuation_time, deaths are taken to have run at this times the table.")
    expected_deaths: float | None = setting(POISSON_GAMMA, Number(Bounds(1e-9, 1e9)), None,
        "The deaths that the table expects next year, for PG_UPDATE.", "those of the last row")

    accounting: str = setting(DEMOGRAPHIC, choice("market", "local"), "market",
        "Best estimates on the curve, or the tariff's reserves.")
    amount_cv: float = setting(DEMOGRAPHIC, Number(Bounds(0, 10)), 0.0,
        "The coefficient of variation of the lognormal sums insured within a row.")
    rate_volatility: float = setting(DEMOGRAPHIC, rate(0, 0.05), 0.0,
        "The volatility of the Vasicek short rate.")
    rate_reversion: float = setting(DEMOGRAPHIC, Number(Bounds(0.001, 5)), 0.1,
        "The speed at which the Vasicek short rate reverts.")

    decimal_mark: str | None = setting(READING, choice("point", "comma"), None,
        "Settles text such as 1,500 in your data.", "as the other cells show")
    date_order: str | None = setting(READING, choice("dmy", "mdy"), None,
        "Settles dates such as 03/04/1960.", "as the other dates show")
    age_basis: str | None = setting(READING, choice("exact", "year_end"), None,
        "year_end converts mortality by age on 31 December to exact ages.", "as the heading says, else exact")
    band_q: str | None = setting(READING, choice("band", "yearly"), None,
        "Whether q by age band is the chance of dying within the whole band, or within a year.", "as the data show")
    history_measure: str | None = setting(READING, choice("q", "m"), None,
        "Whether a history that does not say so holds death probabilities or central rates.")
    table_year: int | None = setting(READING, whole(*limits.YEARS), None,
        "Use this one calendar year of a table with many, as a period table.", "all, as a generation table")
    curve_column: str | None = setting(READING, Text(), None,
        "The heading of the curve to use, where there are several, such as a country in EIOPA's sheet.",
        "that of currency")

    methods: tuple[str, ...] | None = setting(OUTPUT, Several(METHODS), None,
        "The methods that get a sheet in the report, with their optional exhibits too.", "all but model_risk")
    table_rows: int | None = setting(OUTPUT, whole(2, 100_000), None,
        "Pad or cut a table to this many rows, for a fixed array formula.", "as many as it has")
    # fmt: on

    given: frozenset[str] = field(default=frozenset(), compare=False)
    tables: tuple[str, ...] = ()
    """No setting: the names of the life tables that the portfolio asks for, while those are read."""

    def but(self, **changes: Any) -> Self:
        """As ``dataclasses.replace``, which is slow with this many fields."""
        if unknown := changes.keys() - vars(self).keys():
            raise TypeError(f"Settings has no field {min(unknown)}.")
        changed = copy(self)
        vars(changed).update(changes)
        return changed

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
SETTINGS: dict[str, Setting] = dict(sorted(_ALL.items(), key=lambda item: GROUPS.index(item[1].group)))
DEFAULTS = Settings()
