"""One valuation's inputs and settings, and the steps from them that all methods share, each remembered."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from xlscr.basis.book import Book, build_book
from xlscr.basis.curve import Curve
from xlscr.basis.estimates import check_paths
from xlscr.basis.life_table import AGES, LifeTable, first_projection_year
from xlscr.basis.portfolio import MONTHS, TABLE_COLUMNS, Portfolio
from xlscr.basis.series import Timeline, name_key
from xlscr.basis.shapes import between_anniversaries, between_instalments, ends_between_instalments
from xlscr.basis.tariff import Tariff
from xlscr.errors import InputError, NotApplicableError
from xlscr.inputs import kinds
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.kinds import Kind
from xlscr.inputs.series_use import timeline_for
from xlscr.longevity.simulation import Sampling
from xlscr.mortality.fit import Fit, Specification, fit_model
from xlscr.mortality.history import History
from xlscr.mortality.models import MODELS
from xlscr.mortality.projection import Projection, project
from xlscr.mortality.uncertainty import Uncertainty
from xlscr.notes import collect_notes, note, warn
from xlscr.solvency2.asset_rules import Points, on_points
from xlscr.solvency2.extrapolation import Extrapolation, euro_ufr
from xlscr.solvency2.interest import basic_curve, check_ultimate_rate
from xlscr.solvency2.regimes import PARAMETERS, REGIMES, Regime, regime_on
from xlscr.valuation.cache import remembered
from xlscr.valuation.reading import Given, read
from xlscr.valuation.settings import DEFAULTS, Settings

_project, _fit = remembered(project), remembered(fit_model)
_window, _uncertainty = remembered(History.window), remembered(Uncertainty)
_timeline, _overridden = remembered(timeline_for), remembered(replace)
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Case:
    """``inputs`` are by their kind's key: as given, and then read when they are needed, or already read.

    A case that ``is_projected`` stands on the history's projection, even if it has a life table.
    """

    inputs: Mapping[str, Any] = field(default_factory=dict)
    settings: Settings = DEFAULTS
    is_projected: bool = field(default=False, kw_only=True)

    def get(self, kind: Kind[_T]) -> _T | None:
        given = self.inputs.get(kind.key)
        return read(given, kind, self.settings_for(kind)) if isinstance(given, Given) else given

    def settings_for(self, kind: Kind[Any]) -> Settings:
        """Those under which an input is opened and read."""
        return self.settings.but(tables=self._table_names) if kind.holds_tables else self.settings

    @cached_property
    def _table_names(self) -> tuple[str, ...]:
        with collect_notes(), suppress(InputError):  # whoever needs the portfolio itself will hear of its faults
            if portfolio := self.get(kinds.PORTFOLIO):
                return tuple(sorted({name for each in TABLE_COLUMNS for name in portfolio.terms.named(each)} - {""}))
        return ()

    def need(self, kind: Kind[_T]) -> _T:
        found = self.get(kind)
        if found is None:
            raise NotApplicableError(f"This needs the {kind.name}, which was not given. Give {kind.key}.")
        return found

    def with_inputs(self, **inputs: Any) -> Self:
        """None takes one away."""
        return replace(self, inputs={key: each for key, each in {**self.inputs, **inputs}.items() if each is not None})

    def with_settings(self, **settings: Any) -> Self:
        return replace(self, settings=self.settings.but(**settings))

    @property
    def on_basic_curve(self) -> Self:
        """Without the volatility adjustment."""
        return self.with_inputs(curve=basic_curve(self.curve, self.get(kinds.BASIC_CURVE)), basic_curve=None)

    @property
    def on_projection(self) -> Self:
        return replace(self, is_projected=True)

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
        tables = (each for kind in (kinds.TABLE, kinds.PRICING_TABLE) if (each := self.get(kind)))
        is_select = parts[0] and any(each.shelf or each.select is not None for each in tables)
        return fingerprint([*parts, *filter(None, later), *([self.portfolio.terms.is_select] if is_select else [])])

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
        if self.is_projected:
            return _beside(self.projection.table, self._own_tables) if self._own_tables else self.projection.table
        if table := self.get(kinds.TABLE):
            return self.prepared(table)
        if kinds.HISTORY.key not in self.inputs:
            raise NotApplicableError("There is no mortality. Give table, history or both.")
        return self.projection.table

    @property
    def _own_tables(self) -> LifeTable | None:
        table = self.get(kinds.TABLE) if self._table_names else None
        return table and self.prepared(table)

    def prepared(self, table: LifeTable) -> LifeTable:
        """Closed, and entered at the valuation date."""
        return _prepared(table, self.settings.max_age, self.settings.valuation_date, self.settings.select)

    @cached_property
    def steps(self) -> int:
        """In a year."""
        step = self.settings.step
        return MONTHS if step == "month" or (step is None and self.portfolio.first_monthly) else 1

    @property
    def steps_in_words(self) -> str:
        needing = self.portfolio.first_monthly
        why = (
            "as set" if self.settings.step else f"for the sake of {needing}" if needing else "since no row needs months"
        )
        return f"The projection is in {'monthly' if self.steps > 1 else 'yearly'} steps, {why}."

    @cached_property
    def book(self) -> Book:
        book = self._book_in(self.steps)
        if self.settings.step == "year":
            self._note_rounding("With step=year,")
        if self.steps == 1 and (rows := ends_between_instalments(self.portfolio.terms)).any():
            warn(
                f"{self.portfolio.first_of(rows, 'term')}: the term ends between two instalments, and yearly steps "
                "count the last in proportion. To pay each in full on its own date, set step=month."
            )
        elif self.settings.step is None and self.steps > 1 and between_instalments(book.portfolio.terms).any():
            note(
                f"{self.steps_in_words} Pensions are then paid on their own dates, counted from start_age or from "
                "issue, while yearly steps count from the valuation date. The values can differ by an instalment."
            )
        return book

    @property
    def net_book(self) -> Book:
        """After reinsurance, unless the settings leave that out."""
        return self.book.net if self.portfolio.cession and self.settings.reinsurance else self.book

    def note_gross(self, method: str) -> None:
        if self.portfolio.cession:
            note(f"{method} takes no account of the portfolio's reinsurance.")

    @cached_property
    def yearly_book(self) -> Book:
        """For a method whose paper is yearly. Once it knows that it covers the book, it calls ``note_yearly``."""
        return self._book_in(1)

    def note_yearly(self, method: str) -> None:
        if self.steps > 1:
            note(f"{method} works in yearly steps, so its best estimate differs from the monthly one of LIFE_BEL.")
        self._note_rounding(f"In {method},")

    def _note_rounding(self, reason: str) -> None:
        portfolio = self.portfolio
        if (rows := between_anniversaries(portfolio.terms.duration, portfolio.terms.term)).any():
            place = portfolio.first_of(rows, portfolio.origin.duration_column)
            warn(f"{reason} durations and terms are rounded to whole years: {place}.")
        if (portfolio.terms.premium_frequency > 1).any():
            note(f"{reason} premiums that fall within a year are shared between its two ends.")

    def _book_in(self, steps: int) -> Book:
        settings, portfolio, pricing = self.settings, self.portfolio, self.get(kinds.PRICING_TABLE)
        tariff = settings.fill(Tariff, table=pricing and self.prepared(pricing))
        inflation, factors = settings.expense_inflation, (settings.experience_male, settings.experience_female)
        timeline = _timeline(portfolio, self.get(kinds.ASSUMPTIONS), inflation, settings.valuation_date)
        book = _book(portfolio, self.table, tariff, inflation, factors, steps, timeline)
        if book.best_estimate.tables.chosen.any() and self.is_projected:
            note("Rows that name a table stay on it. The internal model moves it by its own relative change in q.")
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

    @property
    def constant_rates(self) -> bool:
        return self.settings.future_rates == "constant"

    @property
    def cost_of_capital(self) -> float:
        """For the methods whose papers fix it, whatever the regime."""
        return 0.06 if self.settings.cost_of_capital is None else self.settings.cost_of_capital

    @cached_property
    def regime(self) -> Regime:
        """With the parameters that the settings override."""
        settings = self.settings
        overrides = {each: value for each in PARAMETERS if (value := getattr(settings, each)) is not None}
        chosen = REGIMES[settings.regime] if settings.regime else regime_on(settings.valuation_date)
        if "time_factor" in overrides and chosen.time_factor == 1:  # such a regime has no floor to keep
            overrides.setdefault("time_factor_floor", 0.0)
        return _overridden(chosen, **overrides) if overrides else chosen

    def check_shocks(self) -> None:
        """Before the curve is shocked."""
        method = self.extrapolation
        if self.regime.ufr_shock is not None:
            if self.settings.ufr is None:
                check_ultimate_rate(self.get(kinds.BASIC_CURVE) or self.curve, method.ufr)
            note(
                f"Under the rules of 2027, the shocked curves are extrapolated again from {method.smoothing_point} "
                f"years to a UFR of about {method.ufr:.2%}. The unshocked curve should be so too (CURVE_EXTRAPOLATE)."
            )

    @property
    def extrapolation(self) -> Extrapolation:
        given = self.settings
        ufr = euro_ufr(given.valuation_date) if given.ufr is None else given.ufr
        return Extrapolation(ufr, given.alpha or Extrapolation.alpha, given.last_liquid_point, given.llfr_weights)


@remembered
def _prepared(table: LifeTable, max_age: int, valuation_date: date | None, select: bool) -> LifeTable:
    return table.each(
        lambda each: (each if select else replace(each, select=None)).closed(max_age).entered(valuation_date)
    )


@remembered
def _beside(projection: LifeTable, tables: LifeTable) -> LifeTable:
    """The projection for the rows that name no table, with the named ones on its shelf."""
    return replace(projection, shelf=tables.shelf and replace(tables.shelf, has_default=True))


@remembered
def _book(
    portfolio: Portfolio,
    table: LifeTable,
    tariff: Tariff,
    inflation: float | str,
    factors: tuple[Points | None, ...],
    steps: int,
    timeline: Timeline,
) -> Book:
    experience = np.array([on_points(points or ((0, 1),), np.arange(float(AGES))) for points in factors])
    return build_book(
        portfolio,
        table,
        tariff=tariff,
        expense_inflation=timeline.by_step(name_key(inflation), steps) if isinstance(inflation, str) else inflation,
        experience=experience if any(factors) else None,
        steps=steps,
        timeline=timeline,
    )
