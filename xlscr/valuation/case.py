"""One valuation's inputs and settings, and the steps from them that all methods share, each remembered."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from xlscr.basis.book import Book, build_book
from xlscr.basis.curve import Curve
from xlscr.basis.estimates import check_paths
from xlscr.basis.life_table import AGES, LifeTable, first_projection_year
from xlscr.basis.outlook import Outlook
from xlscr.basis.portfolio import Portfolio
from xlscr.basis.tariff import Tariff
from xlscr.errors import NotApplicableError
from xlscr.inputs import kinds
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.kinds import Kind
from xlscr.longevity.simulation import Sampling
from xlscr.mortality.fit import Fit, Specification, fit_model
from xlscr.mortality.history import History
from xlscr.mortality.models import MODELS
from xlscr.mortality.projection import Projection, project
from xlscr.mortality.uncertainty import Uncertainty
from xlscr.notes import note
from xlscr.solvency2.extrapolation import Extrapolation, euro_ufr
from xlscr.solvency2.interest import basic_curve
from xlscr.solvency2.regimes import PARAMETERS, REGIMES, Points, Regime, on_points, regime_on
from xlscr.valuation.cache import remembered
from xlscr.valuation.reading import Given, read
from xlscr.valuation.settings import DEFAULTS, Settings

_project, _fit = remembered(project), remembered(fit_model)
_window, _uncertainty = remembered(History.window), remembered(Uncertainty)
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Case:
    """``inputs`` are by their kind's key: as given, and then read when they are needed, or already read."""

    inputs: Mapping[str, Any] = field(default_factory=dict)
    settings: Settings = DEFAULTS

    def get(self, kind: Kind[_T]) -> _T | None:
        given = self.inputs.get(kind.key)
        return read(given, kind, self.settings) if isinstance(given, Given) else given

    def need(self, kind: Kind[_T]) -> _T:
        found = self.get(kind)
        if found is None:
            raise NotApplicableError(f"This needs the {kind.name}, which was not given. Give {kind.key}.")
        return found

    def with_inputs(self, **inputs: Any) -> Self:
        """None takes one away."""
        return replace(self, inputs={key: each for key, each in {**self.inputs, **inputs}.items() if each is not None})

    def with_settings(self, **settings: Any) -> Self:
        return replace(self, settings=replace(self.settings, **settings))

    @property
    def on_basic_curve(self) -> Self:
        """Without the volatility adjustment."""
        return self.with_inputs(curve=basic_curve(self.curve, self.get(kinds.BASIC_CURVE)), basic_curve=None)

    @property
    def with_tariff_held(self) -> Self:
        """For a comparison of best estimates, which must not reprice the contracts."""
        return self.with_inputs(pricing_table=self.get(kinds.PRICING_TABLE) or self.book.table)

    @property
    def fingerprint(self) -> str:
        """Saved workbooks hold one, so an input that came later counts only where it is given."""
        first: tuple[Kind[Any], ...] = kinds.PORTFOLIO, kinds.HISTORY, kinds.TABLE, kinds.CURVE
        later = (self.get(kind) for kind in kinds.STORED.values() if kind not in (*first, kinds.EXPERIENCE))
        parts = [*(self.get(kind) for kind in first), self.settings.spelt(), self.get(kinds.EXPERIENCE)]
        return fingerprint([*parts, *filter(None, later)])

    @cached_property
    def portfolio(self) -> Portfolio:
        return self.need(kinds.PORTFOLIO)

    @cached_property
    def curve(self) -> Curve:
        return self.need(kinds.CURVE)

    @cached_property
    def history(self) -> History:
        return self.need(kinds.HISTORY)

    @property
    def window(self) -> History:
        """The part of the history that is fitted."""
        settings, day = self.settings, self.settings.valuation_date
        cuts_history = day and first_projection_year(day) <= self.history.years[-1] and not settings.years
        return _window(
            self.history,
            years=settings.years,
            ages=settings.ages,
            sex=settings.sex,
            valuation_date=day if cuts_history else None,  # else another date should cost no new fit
            exclude_years=settings.exclude_years or (),
            youngest=MODELS[settings.model].youngest,
        )

    @property
    def specification(self) -> Specification:
        return self.settings.fill(Specification, method=self.settings.fit)

    @property
    def fit(self) -> Fit:
        return _fit(self.window, self.specification)

    @property
    def projection(self) -> Projection:
        given = self.settings
        return _project(self.fit, jump_off=given.jump_off, valuation_date=given.valuation_date, max_age=given.max_age)

    @property
    def uncertainty(self) -> Uncertainty:
        given = self.settings
        return _uncertainty(self.projection, given.drift_risk, given.age_noise, given.volatility_factor)

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.settings.paths or Sampling.paths, self.settings.seed, self.settings.parameter_risk)

    def paths(self, usual: int) -> int:
        """As set, or else the ``usual`` number. Too few for the confidence are refused."""
        check_paths("paths", self.settings.paths or usual, self.settings.confidence)
        return self.settings.paths or usual

    @property
    def table(self) -> LifeTable:
        """The best estimate: the life table or, without one, the history's projection."""
        if table := self.get(kinds.TABLE):
            return self.prepared(table)
        if kinds.HISTORY.key not in self.inputs:
            raise NotApplicableError("There is no mortality. Give table, history or both.")
        return self.projection.table

    def prepared(self, table: LifeTable) -> LifeTable:
        """Closed, and entered at the valuation date."""
        return _prepared(table, self.settings.max_age, self.settings.valuation_date)

    @cached_property
    def book(self) -> Book:
        settings, tariff, pricing = self.settings, None, self.get(kinds.PRICING_TABLE)
        if settings.technical_rate is not None:
            tariff = settings.fill(Tariff, table=pricing and self.prepared(pricing))
        factors = settings.experience_male, settings.experience_female
        book = _book(self.portfolio, self.table, tariff, settings.expense_inflation, factors)
        if kinds.CURVE.key in self.inputs:
            self.note_curve(book.years)
        return book

    def note_curve(self, years: float) -> None:
        self.curve.note_extension(years)
        if self.settings.instruments == "swap" or self.settings.credit_adjustment:
            note(
                "instruments and credit_adjustment are for CURVE_SMITH_WILSON and CURVE_EXTRAPOLATE, and do not change "
                'the curve of a valuation. If that holds swap rates, set "curve_layout=rates: par".'
            )

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook(self.book, self.curve)

    @property
    def constant_rates(self) -> bool:
        return self.settings.future_rates == "constant"

    @property
    def cost_of_capital(self) -> float:
        """For the methods whose papers fix it, whatever the regime."""
        return 0.06 if self.settings.cost_of_capital is None else self.settings.cost_of_capital

    @property
    def regime(self) -> Regime:
        """With the parameters that the settings override."""
        settings = self.settings
        overrides = {each: value for each in PARAMETERS if (value := getattr(settings, each)) is not None}
        chosen = REGIMES[settings.regime] if settings.regime else regime_on(settings.valuation_date)
        if "time_factor" in overrides and chosen.time_factor == 1:  # such a regime has no floor to keep
            overrides.setdefault("time_factor_floor", 0.0)
        return replace(chosen, **overrides)

    @property
    def extrapolation(self) -> Extrapolation:
        given = self.settings
        ufr = euro_ufr(given.valuation_date) if given.ufr is None else given.ufr
        return Extrapolation(ufr, given.alpha or Extrapolation.alpha, given.last_liquid_point, given.llfr_weights)


@remembered
def _prepared(table: LifeTable, max_age: int, valuation_date: date | None) -> LifeTable:
    return table.closed(max_age).entered(valuation_date)


@remembered
def _book(
    portfolio: Portfolio, table: LifeTable, tariff: Tariff | None, inflation: float, factors: tuple[Points | None, ...]
) -> Book:
    experience = np.array([on_points(points or ((0, 1),), np.arange(float(AGES))) for points in factors])
    return build_book(
        portfolio, table, tariff=tariff, expense_inflation=inflation, experience=experience if any(factors) else None
    )
