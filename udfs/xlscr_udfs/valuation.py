"""What the results of every valuation function have in common."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Self, TypeVar

from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.life_table import LifeTable
from xlscr.basis.outlook import Outlook
from xlscr.basis.portfolio import Portfolio
from xlscr.mortality.history import History
from xlscr.solvency2.interest import basic_curve
from xlscr_udfs import wiring
from xlscr_udfs.results import Results
from xlscr_udfs.settings import Settings

Mortality = LifeTable | History
_M = TypeVar("_M", bound=Mortality, covariant=True)


@dataclass(frozen=True)
class Valuation(Results, Generic[_M]):
    """A method that needs only a table also takes a history, and then uses its best estimate.

    ``pricing`` is the tariff's own table, and ``basic`` the curve without its volatility adjustment.
    """

    portfolio: Portfolio
    basis: _M
    curve: Curve
    settings: Settings
    pricing: LifeTable | None = None
    basic: Curve | None = None

    @cached_property
    def book(self) -> Book:
        book = wiring.book(self.portfolio, self.basis, self.settings, self.pricing)
        self.curve.note_extension(book.years)
        return book

    @property
    def on_basic_curve(self) -> Self:
        return replace(self, curve=basic_curve(self.curve, self.basic), basic=None)

    @property
    def with_tariff_held(self) -> Self:
        """For a comparison of best estimates, which must not reprice the contracts."""
        return replace(self, pricing=self.pricing or self.book.table)

    @property
    def constant_rates(self) -> bool:
        return self.settings.future_rates == "constant"

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook(self.book, self.curve)

    @property
    def cost_of_capital(self) -> float:
        """For the methods whose papers fix it, whatever the regime."""
        return 0.06 if self.settings.cost_of_capital is None else self.settings.cost_of_capital
