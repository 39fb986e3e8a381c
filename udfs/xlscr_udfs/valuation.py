"""What the results of every valuation function have in common."""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.life_table import LifeTable
from xlscr.basis.outlook import Outlook
from xlscr.basis.portfolio import Portfolio
from xlscr.mortality.history import History
from xlscr_udfs import wiring
from xlscr_udfs.results import Results
from xlscr_udfs.settings import Settings

Mortality = LifeTable | History
_M = TypeVar("_M", bound=Mortality, covariant=True)


@dataclass(frozen=True)
class Valuation(Results, Generic[_M]):
    """A method that needs only a table also takes a history, and then uses its best estimate."""

    portfolio: Portfolio
    basis: _M
    curve: Curve
    settings: Settings

    @cached_property
    def book(self) -> Book:
        return wiring.book(self.portfolio, self.basis, self.settings)

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook(self.book, self.curve)

    @property
    def cost_of_capital(self) -> float:
        """For the methods whose papers fix it, whatever the regime."""
        return 0.06 if self.settings.cost_of_capital is None else self.settings.cost_of_capital
