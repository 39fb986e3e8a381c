"""From inputs and settings to the core's objects: the steps that the functions share, each remembered."""

from datetime import date

from xlscr.basis.book import Book, build_book
from xlscr.basis.life_table import LifeTable, first_projection_year
from xlscr.basis.portfolio import Portfolio
from xlscr.basis.tariff import Tariff
from xlscr.mortality.history import History
from xlscr.mortality.lee_carter import LeeCarter, fit_lee_carter
from xlscr.mortality.projection import Projection, project
from xlscr_udfs.cache import remembered
from xlscr_udfs.cell import refuse_in_cell
from xlscr_udfs.settings import Settings

MOST_ROWS_IN_A_CELL = 100_000

_book = remembered(build_book)
_project = remembered(project)
_fit = remembered(fit_lee_carter)
_window = remembered(History.window)


def fitted(history: History, settings: Settings) -> LeeCarter:
    before = first_projection_year(settings.valuation_date) if settings.valuation_date else None
    known = None if before is None or before > history.years[-1] or settings.years else before
    return _fit(
        _window(history, years=settings.years, ages=settings.ages, sex=settings.sex, before=known), method=settings.fit
    )


def projected(history: History, settings: Settings) -> Projection:
    return _project(
        fitted(history, settings),
        jump_off=settings.jump_off,
        valuation_date=settings.valuation_date,
        max_age=settings.max_age,
    )


def best_estimate_table(mortality: LifeTable | History, settings: Settings) -> LifeTable:
    """A table, closed and entered at the valuation date; or a history's projection."""
    if isinstance(mortality, History):
        return projected(mortality, settings).table
    return _prepared(mortality, settings.max_age, settings.valuation_date)


@remembered
def _prepared(table: LifeTable, max_age: int, valuation_date: date | None) -> LifeTable:
    return table.closed(max_age).entered(valuation_date)


def tariff(settings: Settings) -> Tariff | None:
    if settings.technical_rate is None:
        return None
    return Tariff(
        technical_rate=settings.technical_rate,
        pricing_factor=settings.pricing_factor,
        zillmer=settings.zillmer,
        acquisition=settings.acquisition,
        collection=settings.collection,
        management=settings.management,
    )


def book(portfolio: Portfolio, mortality: LifeTable | History, settings: Settings) -> Book:
    refuse_in_cell(len(portfolio) > MOST_ROWS_IN_A_CELL, f"A portfolio of over {MOST_ROWS_IN_A_CELL:,} rows")
    table = best_estimate_table(mortality, settings)
    return _book(portfolio, table, tariff=tariff(settings), expense_inflation=settings.expense_inflation)
