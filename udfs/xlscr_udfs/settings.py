"""The one table of settings. The Settings sheet, ``options``, ``--set`` and the reference page all come from it."""

from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

from xlscr.basis.life_table import DEFAULT_MAX_AGE, OLDEST_AGE, SEXES
from xlscr.inputs import limits
from xlscr.inputs.reading import Bounds
from xlscr_udfs.setting_types import Choice, Day, Number, SettingType, Span, Text

VALUATION, TARIFF, MODEL, SST, READING = "Valuation", "Tariff", "Mortality model", "Swiss Solvency Test", "Reading data"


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


_CONFIDENCE = _rate(0.5, 0.9999)


@dataclass(frozen=True)
class Settings:
    # fmt: off
    valuation_date: date | None = _setting(VALUATION, Day(), None,
        "Year 1 is the calendar year that holds the next day. Today's date never changes a result.",
        "the start of the mortality projection")
    max_age: int = _setting(VALUATION, _whole(1, OLDEST_AGE), DEFAULT_MAX_AGE,
        "Nobody outlives this age: q is 1 there, or at a table's own earlier closing age.")
    expense_inflation: float = _setting(VALUATION, _rate(-0.1, 0.25), 0.0,
        "Yearly growth of expenses, from the second year.")
    confidence: float = _setting(VALUATION, _CONFIDENCE, 0.995,
        "The level at which an internal model's capital is measured.")
    cost_of_capital: float | None = _setting(VALUATION, _rate(0, 0.25), None,
        "The yearly charge on capital in a risk margin.", "0.06")

    technical_rate: float | None = _setting(TARIFF, _rate(-0.05, 0.2), None,
        "The tariff's interest rate. Needed for tariff premiums, surrender values and reserves.")
    pricing_factor: float = _setting(TARIFF, Number(Bounds(0.01, 10, rate=True)), 1.0,
        "The tariff's q is this times the table's q.")
    zillmer: float = _setting(TARIFF, _rate(0, 0.2), 0.0,
        "Acquisition cost as a share of the sum insured, once.")
    acquisition: float = _setting(TARIFF, _rate(0, 1.5), 0.0,
        "Acquisition cost as a share of the first premium.")
    collection: float = _setting(TARIFF, _rate(0, 0.5), 0.0,
        "Collection cost as a share of each premium.")
    management: float = _setting(TARIFF, _rate(0, 0.1), 0.0,
        "Yearly management cost as a share of the sum insured.")

    years: tuple[int, int] | None = _setting(MODEL, Span(*limits.YEARS, "1970-2019"), None,
        "The calendar years to fit.", "the last forty")
    ages: tuple[int, int] | None = _setting(MODEL, Span(0, OLDEST_AGE, "0-99"), None,
        "The ages to fit. A Kannisto curve continues a fit that reaches 85.", "0-99, as far as the data go")
    sex: str | None = _setting(MODEL, Choice(SEXES), None,
        "Fit this sex alone; or the sex of a history that names none.", "all in the history")
    fit: str | None = _setting(MODEL, _choice("poisson", "svd"), None,
        "Maximum likelihood on deaths, or least squares on log rates.", "poisson if there are deaths and exposures")
    jump_off: str = _setting(MODEL, _choice("actual", "fitted"), "actual",
        "Project from the last year's observed or fitted rates. A cell without deaths always uses the fitted one.")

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

    decimal_mark: str | None = _setting(READING, _choice("point", "comma"), None,
        "Settles text such as 1,500 in your data.", "as the other cells show")
    date_order: str | None = _setting(READING, _choice("dmy", "mdy"), None,
        "Settles birth dates such as 03/04/1960.", "as the other dates show")
    age_basis: str | None = _setting(READING, _choice("exact", "year_end"), None,
        "year_end converts mortality by age on 31 December to exact ages.", "as the heading says, else exact")
    history_measure: str | None = _setting(READING, _choice("q", "m"), None,
        "Whether a history that does not say so holds death probabilities or central rates.")
    table_year: int | None = _setting(READING, _whole(*limits.YEARS), None,
        "Use this one calendar year of a table with many, as a period table.", "all, as a generation table")
    curve_column: str | None = _setting(READING, Text(), None,
        "The heading of the curve to use, where there are several, such as a country in EIOPA's sheet.", "Euro")
    # fmt: on

    given: frozenset[str] = field(default=frozenset(), compare=False)

    def spelt(self) -> dict[str, str | float]:
        """The settings that were given, as cells would hold them."""
        return {name: each.type.spell(getattr(self, name)) for name, each in SETTINGS.items() if name in self.given}


SETTINGS: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(Settings) if each.metadata}
DEFAULTS = Settings()
