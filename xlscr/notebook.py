"""The Python interface: pandas in and out, on the same readers and the same core as the worksheet functions."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from functools import cached_property
from os import PathLike, fspath
from typing import Any, Literal, TypeVar

import pandas as pd

from xlscr.basis.book import Book, build_book
from xlscr.basis.curve import Curve
from xlscr.basis.frames import cash_flow_frame, table_frame
from xlscr.basis.life_table import DEFAULT_MAX_AGE, LifeTable
from xlscr.basis.tariff import Tariff
from xlscr.errors import InputError, NotApplicableError, suggestion
from xlscr.inputs import files, kinds
from xlscr.inputs.cells.numbers import CellProblemError
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.setting_bounds import BOUNDS, TARIFF_BOUNDS
from xlscr.longevity.capital import TrendRisk
from xlscr.longevity.exposure import Exposure
from xlscr.mortality.fit import Specification, fit_model
from xlscr.mortality.models import MODELS
from xlscr.mortality.projection import Projection, project
from xlscr.mortality.uncertainty import Uncertainty
from xlscr.solvency2.aggregation import Entered, StandardFormula
from xlscr.solvency2.interest import basic_curve
from xlscr.solvency2.life import LifeModule
from xlscr.solvency2.regimes import REGIMES, regime_on
from xlscr.solvency2.risk_margin import RiskMargin
from xlscr.sst.capital import Market, Measure, NormalApproximation, rules_on
from xlscr.sst.run_off import run_off

Data = pd.DataFrame | str | PathLike[str]
"""A frame laid out as a sheet would be, or ``FILE`` or ``FILE!PART`` as on the command line."""

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Valuation:
    """One portfolio on one curve, with a life table, a mortality history, or both.

    Without a table, every method uses the best estimate projected from the history. The keywords mean
    what the settings of the same names mean. Bad input raises ``InputError``; a remark warns as ``Note``.
    """

    portfolio: Data
    _: KW_ONLY
    curve: Data | float
    table: Data | None = None
    history: Data | None = None
    valuation_date: date | None = None
    max_age: int = DEFAULT_MAX_AGE
    expense_inflation: float = 0.0
    technical_rate: float | None = None
    pricing_factor: float = 1.0
    zillmer: float = 0.0
    acquisition: float = 0.0
    collection: float = 0.0
    management: float = 0.0
    model: str = "lc"
    years: tuple[int, int] | None = None
    ages: tuple[int, int] | None = None
    exclude_years: tuple[int, ...] = ()
    portfolio_layout: str | None = None
    table_layout: str | None = None
    history_layout: str | None = None
    curve_layout: str | None = None

    def __post_init__(self) -> None:
        if self.table is None and self.history is None:
            raise InputError("There is no mortality. Give table, history or both.")
        if not isinstance(self.valuation_date, date | None):
            raise InputError("valuation_date must be a date. Give one such as datetime.date(2026, 12, 31).")
        _check_choice("model", self.model, MODELS)
        for name in ("max_age", "expense_inflation", *TARIFF_BOUNDS):
            _check(name, getattr(self, name))

    def bel(self) -> float:
        """The best estimate liability."""
        return float(self._book.values(self._curve).sum())

    def by_policy(self) -> "pd.Series[float]":
        """The BEL of each row, by its id."""
        return pd.Series(self._book.values(self._curve), pd.Index(self._book.portfolio.ids, name="id"), name="bel")

    def cash_flows(self) -> pd.DataFrame:
        """Each year's expected payments by kind."""
        return cash_flow_frame(self._book, self._curve).set_index("year")

    def life_table(self) -> pd.DataFrame:
        """The death probabilities that are used, closed at ``max_age``."""
        return table_frame(self._table).set_index(["sex", "age"])

    def internal_model(
        self, *, view: Literal["one_year", "runoff"] = "one_year", confidence: float = 0.995
    ) -> "pd.Series[float]":
        """The BEL on the projection, and the SCR for trend risk with its standard error, as LC_SCR gives them."""
        _check_choice("view", view, ("one_year", "runoff"))
        _check("confidence", confidence)
        book = self._book if self.table is None else self._book_on(self._projection.table)
        exposure = Exposure(book, self._curve, Uncertainty(self._projection))
        scr = TrendRisk(exposure, view, confidence).scr
        return pd.Series({"bel": exposure.bel, "scr": scr.value, "standard_error": scr.standard_error})

    def standard_formula(self, *, regime: str | None = None) -> "pd.Series[float]":
        """The Solvency II life shocks, the module, the SCR of a book without other risks, and the risk margin."""
        if regime is not None:
            _check_choice("regime", regime, REGIMES)
        rules = REGIMES[regime] if regime else regime_on(self._day)
        formula = StandardFormula(LifeModule(self._book, basic_curve(self._curve), rules), Entered())
        totals = {"life": formula.life, "operational": formula.operational, "scr": formula.scr}
        return pd.Series(formula.sub_risks | totals | {"risk_margin": RiskMargin(formula).by()})

    def sst(self, *, asset_return: float, asset_volatility: float) -> "pd.Series[float]":
        """The Swiss Solvency Test's capital for market risk, on assets equal to the opening liability."""
        _check("asset_return", asset_return)
        _check("asset_volatility", asset_volatility)
        course = run_off(self._book, self._curve)
        capital = NormalApproximation(course, Market(asset_return, asset_volatility), Measure()).capital(
            course.matching_assets
        )
        parts = {"economic_capital": capital.economic_capital, "risk_margin": capital.risk_margin}
        return pd.Series(parts | {"target_capital": capital.target(rules_on(self._day))})

    @property
    def _day(self) -> date | None:
        return _plain(self.valuation_date)

    @cached_property
    def _curve(self) -> Curve:
        return self._read(self.curve, kinds.CURVE)

    @cached_property
    def _projection(self) -> Projection:
        if self.history is None:
            raise NotApplicableError("The internal model needs past mortality. Give history.")
        window = self._read(self.history, kinds.HISTORY).window(
            years=self.years,
            ages=self.ages,
            valuation_date=self._day,
            exclude_years=tuple(self.exclude_years),
            youngest=MODELS[self.model].youngest,
        )
        return project(fit_model(window, Specification(self.model)), valuation_date=self._day, max_age=self.max_age)

    @cached_property
    def _table(self) -> LifeTable:
        if self.table is None:
            return self._projection.table
        return self._read(self.table, kinds.TABLE).closed(self.max_age).entered(self._day)

    @cached_property
    def _book(self) -> Book:
        return self._book_on(self._table)

    def _book_on(self, table: LifeTable) -> Book:
        tariff = (
            None if self.technical_rate is None else Tariff(**{name: getattr(self, name) for name in TARIFF_BOUNDS})
        )
        portfolio = self._read(self.portfolio, kinds.PORTFOLIO)
        book = build_book(portfolio, table, tariff=tariff, expense_inflation=self.expense_inflation)
        self._curve.note_extension(book.years)
        return book

    def _read(self, data: Data | float, kind: kinds.Kind[_T]) -> _T:
        try:
            conventions = Conventions(valuation_date=self._day, layout=kind.layout(getattr(self, kind.setting)))
        except CellProblemError as problem:
            raise InputError(f"{kind.setting}: {problem}") from None
        if isinstance(data, str | PathLike):
            return kind.read(files.load(fspath(data), kind, conventions), conventions)
        return kind.read([Grid.of(_rows(data), f"The {kind.name}", is_file=True)], conventions)


def _rows(data: pd.DataFrame | float) -> list[list[Any]]:
    """The header is row 1, as on a sheet. An index that has a name is a column."""
    if not isinstance(data, pd.DataFrame | pd.Series):
        return [[data]]
    frame = pd.DataFrame(data).reset_index(drop=not any(data.index.names))
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return [list(frame.columns), *([_plain(cell) for cell in row] for row in cells)]


def _plain(cell: Any) -> Any:
    return cell.date() if isinstance(cell, datetime) else cell


def _check(name: str, value: float | None) -> None:
    try:
        if value is not None:
            BOUNDS[name].check(value)
    except CellProblemError as problem:
        raise InputError(f"{name}: {problem}") from None


def _check_choice(name: str, value: str, known: Iterable[str]) -> None:
    if value not in known:
        raise InputError(f"'{value}' is not a {name}. {suggestion(value, known)}")
