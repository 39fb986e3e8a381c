"""Demographic profit and its capital."""

import pandas as pd

from xlscr.basis.book import Book
from xlscr.basis.estimates import Sample
from xlscr.demographic.cohorts import refuse_uncovered
from xlscr.demographic.distribution import Profit, Vasicek
from xlscr.demographic.profit import components, parts, reserve_rates
from xlscr.errors import InputError
from xlscr.valuation.cache import remembered
from xlscr.valuation.results import DECIMAL, Results, figure, frame, histogram, table

_profit, _simulated = remembered(Profit.of), remembered(Profit.simulated)
_PATHS = 100_000


class DemographicProfit(Results):
    """The capital for one year's demographic profit, from its exact distribution. It needs the setting
    technical_rate."""

    @figure("Demographic SCR")
    def scr(self) -> float:
        """Minus the 0.5% quantile of one year's demographic profit, from random deaths about the table. It has no
        trend risk, and is negative if the expected profit covers the worst case."""
        return -self._profit.quantile(1 - self._settings.confidence)

    @figure("Expected demographic profit")
    def mean(self) -> float:
        """On market accounting, it shows at inception, and later only as the technical rate differs from the curve."""
        return self._profit.mean

    @figure("Standard deviation")
    def sd(self) -> float:
        """Exact."""
        return self._profit.deviation

    @figure("Skewness", DECIMAL)
    def skewness(self) -> float:
        """Exact; 0 if the profit is certain."""
        return self._profit.skewness

    @table("Expected demographic profit by year")
    def by_year(self) -> pd.DataFrame:
        """The local profit, what the mortality and interest bases add to it, and their sum, the market profit."""
        book = self._book
        return pd.DataFrame({"time": range(book.years), **parts(book, self._curve)})

    @table("Reserves per unit of amount")
    def reserve_rates(self) -> pd.DataFrame:
        """For those in force at each time: the tariff's reserve, the value on best-estimate mortality at the technical
        rate, the best estimate on the curve, and the jump between the last two (Clemente et al., Figure 3)."""
        book = self._book
        return pd.DataFrame({"time": range(book.years), **reserve_rates(book, self._curve)})

    @table("Expected technical profit")
    def components(self) -> pd.DataFrame:
        """Its five components. Assets earn asset_return or, without it, the forward rate."""
        book, settings, year = self._book, self._settings, self._year
        opening, closing = self._curve.yearly_discount(year + 1)[-2:]
        earned = opening / closing - 1 if settings.asset_return is None else settings.asset_return
        found = components(book, self._curve, year, settings.accounting, earned)
        return frame(("component", "profit"), [*found.items(), ("total", sum(found.values()))])

    @table("The exact distribution against simulation")
    def simulation(self) -> pd.DataFrame:
        """The mean, the deviation and the SCR by both."""
        paths = self._paths
        worst = paths.quantile(1 - self._settings.confidence)
        rows = [
            ("mean", self.mean(), paths.mean(), 1),
            ("sd", self.sd(), paths.deviation(), 1),
            ("scr", self.scr(), worst, -1),
        ]
        header = ("figure", "exact", "simulated", "standard_error")
        return frame(
            header, ((name, exact, sign * found.value, found.standard_error) for name, exact, found, sign in rows)
        )

    @table("Simulated demographic profit")
    def histogram(self) -> pd.DataFrame:
        """The share of the simulated years in each of forty bins."""
        return histogram(self._paths, "profit")

    @property
    def _book(self) -> Book:
        book = self._case.yearly_book
        refuse_uncovered(book)
        self._case.note_gross("DEMO_SCR")
        self._case.note_yearly("DEMO_SCR")
        return book

    @property
    def _year(self) -> int:
        year, years = self._settings.valuation_time, self._case.yearly_book.years
        if year >= years:
            raise InputError(f"Setting valuation_time={year} is past the last contract. Give less than {years}.")
        return year

    @property
    def _profit(self) -> Profit:
        settings = self._settings
        rates = Vasicek(settings.rate_volatility, settings.rate_reversion)
        return _profit(
            self._book, self._curve, self._year, accounting=settings.accounting, cv=settings.amount_cv, rates=rates
        )

    @property
    def _paths(self) -> Sample:
        return _simulated(self._profit, paths=self._case.paths(_PATHS), seed=self._settings.seed)
