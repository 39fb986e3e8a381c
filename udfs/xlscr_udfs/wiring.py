"""From inputs and settings to the core's objects: the steps that the functions share, each remembered."""

from dataclasses import replace
from datetime import date

import numpy as np

from xlscr.basis.book import Book, build_book
from xlscr.basis.curve import Curve
from xlscr.basis.life_table import AGES, LifeTable, first_projection_year
from xlscr.basis.portfolio import Portfolio
from xlscr.basis.tariff import Tariff
from xlscr.longevity.exposure import Exposure
from xlscr.longevity.simulation import Sampling
from xlscr.mortality.fit import Fit, Specification, fit_model
from xlscr.mortality.history import History
from xlscr.mortality.models import MODELS
from xlscr.mortality.projection import Projection, project
from xlscr.mortality.uncertainty import Uncertainty
from xlscr.notes import note
from xlscr.solvency2.extrapolation import Extrapolation, euro_ufr
from xlscr.solvency2.interest import basic_curve, check_ultimate_rate, shocked
from xlscr.solvency2.regimes import PARAMETERS, REGIMES, Points, Regime, on_points, regime_on
from xlscr_udfs.cache import remembered
from xlscr_udfs.settings import Settings

_project = remembered(project)
_fit = remembered(fit_model)
_window = remembered(History.window)
_uncertainty = remembered(Uncertainty)
_exposure = remembered(Exposure)


def window(history: History, settings: Settings) -> History:
    first_year = first_projection_year(settings.valuation_date) if settings.valuation_date else None
    cuts_history = first_year is not None and first_year <= history.years[-1] and not settings.years
    return _window(
        history,
        years=settings.years,
        ages=settings.ages,
        sex=settings.sex,
        valuation_date=settings.valuation_date if cuts_history else None,  # else another date should cost no new fit
        exclude_years=settings.exclude_years or (),
        youngest=MODELS[settings.model].youngest,
    )


def specification(settings: Settings) -> Specification:
    return Specification(
        settings.model, settings.fit, settings.link, settings.clip_cohorts, settings.match_deaths, settings.cohort_trend
    )


def fitted(history: History, settings: Settings) -> Fit:
    return _fit(window(history, settings), specification(settings))


def projected(history: History, settings: Settings) -> Projection:
    fit = fitted(history, settings)
    return _project(fit, jump_off=settings.jump_off, valuation_date=settings.valuation_date, max_age=settings.max_age)


def uncertainty(history: History, settings: Settings) -> Uncertainty:
    return _uncertainty(
        projected(history, settings), settings.drift_risk, settings.age_noise, settings.volatility_factor
    )


def exposure(book: Book, history: History, curve: Curve, settings: Settings) -> Exposure:
    return _exposure(book, curve, uncertainty(history, settings))


def sampling(settings: Settings) -> Sampling:
    return Sampling(settings.paths or Sampling.paths, settings.seed, settings.parameter_risk)


def best_estimate_table(mortality: LifeTable | History, settings: Settings) -> LifeTable:
    """A table, closed and entered at the valuation date; or a history's projection."""
    if isinstance(mortality, History):
        return projected(mortality, settings).table
    return _prepared(mortality, settings.max_age, settings.valuation_date)


@remembered
def _prepared(table: LifeTable, max_age: int, valuation_date: date | None) -> LifeTable:
    return table.closed(max_age).entered(valuation_date)


def book(
    portfolio: Portfolio, mortality: LifeTable | History, settings: Settings, pricing: LifeTable | None = None
) -> Book:
    tariff = None
    if settings.technical_rate is not None:
        tariff = Tariff(
            technical_rate=settings.technical_rate,
            pricing_factor=settings.pricing_factor,
            zillmer=settings.zillmer,
            acquisition=settings.acquisition,
            collection=settings.collection,
            management=settings.management,
            table=pricing and best_estimate_table(pricing, settings),
        )
    factors = settings.experience_male, settings.experience_female
    return _book(portfolio, best_estimate_table(mortality, settings), tariff, settings.expense_inflation, factors)


@remembered
def _book(
    portfolio: Portfolio, table: LifeTable, tariff: Tariff | None, inflation: float, factors: tuple[Points | None, ...]
) -> Book:
    experience = np.array([on_points(points or ((0, 1),), np.arange(float(AGES))) for points in factors])
    return build_book(
        portfolio, table, tariff=tariff, expense_inflation=inflation, experience=experience if any(factors) else None
    )


def regime(settings: Settings, name: str | None = None) -> Regime:
    """With the parameters that the settings override."""
    name = name or settings.regime
    overrides = {each: value for each in PARAMETERS if (value := getattr(settings, each)) is not None}
    chosen = REGIMES[name] if name else regime_on(settings.valuation_date)
    if "time_factor" in overrides and chosen.time_factor == 1:  # a regime without a time factor has no floor to keep
        overrides.setdefault("time_factor_floor", 0.0)
    return replace(chosen, **overrides)


def extrapolation(settings: Settings) -> Extrapolation:
    ufr = euro_ufr(settings.valuation_date) if settings.ufr is None else settings.ufr
    return Extrapolation(ufr, settings.alpha or Extrapolation.alpha, settings.last_liquid_point, settings.llfr_weights)


def shocked_curve(curve: Curve, basic: Curve | None, direction: str, settings: Settings) -> Curve:
    rules, method = regime(settings), extrapolation(settings)
    if rules.ufr_shock is not None:
        if settings.ufr is None:
            check_ultimate_rate(basic or curve, method.ufr)
        note(
            f"The shocked curves are extrapolated again from {method.smoothing_point} years to a UFR of about "
            f"{method.ufr:.2%}, by the 2027 method. The unshocked curve should be so too (CURVE_EXTRAPOLATE)."
        )
    return shocked(curve, direction, rules, method, basic_curve(curve, basic))
