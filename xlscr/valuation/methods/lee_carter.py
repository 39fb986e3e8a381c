"""The internal model's capital for mortality trend risk."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.book import Book
from xlscr.basis.correlations import Correlations
from xlscr.basis.coverage import check_moved
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.estimates import Estimate
from xlscr.basis.outlook import later_losses
from xlscr.basis.pool import Pool
from xlscr.basis.pooling import pool_of
from xlscr.basis.portfolio import Portfolio
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.jobs import afford
from xlscr.longevity.capital import (
    TrendRisk,
    equivalent_shock,
    equivalent_volatility,
    level_risk,
    level_risk_by_year,
)
from xlscr.longevity.exposure import Exposure
from xlscr.notes import collect_notes, note
from xlscr.solvency2.life import LifeModule
from xlscr.valuation.cache import remembered
from xlscr.valuation.case import Case
from xlscr.valuation.results import (
    ANY_MODEL,
    DECIMAL,
    NO_SOLUTION,
    PERCENT,
    Results,
    figure,
    frame,
    table,
)
from xlscr.valuation.swaps import with_swaps_held

_exposure, _trend_risk = remembered(Exposure), remembered(TrendRisk)
_SHARES_OF_BEL = ("scr", "total_scr", "longevity_shock")


@remembered
def _pool(book: Book, curve: Curve) -> Pool:
    check_moved(book.portfolio, book.best_estimate.tables)
    return pool_of(book, curve)


class InternalModel(Results):
    """On the history's own projection, whatever life table there is. A row that names a table stays on it.

    All figures are net of reinsurance, whose default is no part of the model.
    """

    def __init__(self, case: Case) -> None:
        super().__init__(case.on_projection)

    @property
    def _book(self) -> Book:
        if self._case.net_book.net_of:
            note("The internal model is net of reinsurance, its BEL too. For gross figures, set reinsurance=false.")
        return self._case.net_book

    @property
    def _exposure(self) -> Exposure:
        uncertainty = self._case.uncertainty
        return _exposure(_pool(self._book, self._curve), uncertainty)

    @figure("Best estimate on the projection")
    def bel(self) -> float:
        """The best estimate liability on the model's path without noise."""
        return self._exposure.bel

    def _yearly(self, best: Floats, **columns: Floats) -> pd.DataFrame:
        positive = np.where(best > self._exposure.negligible, best, np.nan)
        shares = {f"{name}_over_bel": each / positive for name, each in columns.items() if name in _SHARES_OF_BEL}
        return pd.DataFrame({"time": np.arange(len(best)), "bel": best, **columns, **shares})


class TrendCapital(InternalModel):
    """The capital for mortality trend risk under a Lee-Carter internal model: by default over one year, at 99.5%,
    without simulation noise."""

    uses = (kinds.BASIC_CURVE,)

    @property
    def _risk(self) -> TrendRisk:
        settings = self._settings
        return _trend_risk(
            self._exposure,
            settings.view,
            settings.confidence,
            settings.risk_measure,
            self._case.sampling,
            self._case.constant_rates,
        )

    @figure(f"{ANY_MODEL} SCR")
    def scr(self) -> float:
        """Mortality trend risk alone, with pensions netted against death cover. Not like for like with the
        longevity shock, which nets nothing and also stands for level and model risk."""
        return self._risk.scr.value

    @figure("Standard error of the SCR")
    def standard_error(self) -> float:
        """0 where the SCR needs no simulation, as over one year of Lee-Carter."""
        return self._risk.scr.standard_error

    @figure(f"{ANY_MODEL} risk margin")
    def risk_margin(self) -> float:
        """Article 37 on this model's future SCRs, at the regime's rate and time factor."""
        basic = TrendCapital(self._case.on_basic_curve)
        return self._case.regime.risk_margin(basic._risk.by_year, basic._exposure.discount)

    @figure("Equivalent flat shock", PERCENT)
    def equivalent_shock(self) -> float:
        """The fall in all death rates that gives the same SCR, on the rows that the longevity shock selects: the
        figure to hold against 20%."""
        return equivalent_shock(self._risk, self._book)

    @figure("Level risk")
    def level_scr(self) -> float:
        """The loss if the experience factors are wrong by level_shock."""
        return level_risk(self._book, self._curve, self._settings.level_shock)

    @figure("Trend and level risk")
    def total_scr(self) -> float:
        """The two, aggregated at level_correlation."""
        return float(self._total(self.scr(), self.level_scr()))

    @figure("Risk margin on trend and level risk", slow=True)
    def total_risk_margin(self) -> float:
        """Article 37 on the future SCRs for trend and level risk together."""
        basic = TrendCapital(self._case.on_basic_curve)
        total = basic._total(basic._risk.by_year, basic._level_by_year)
        return self._case.regime.risk_margin(total, basic._exposure.discount)

    @figure("Equivalent volatility factor", DECIMAL, slow=True)
    def equivalent_volatility(self) -> float:
        """The volatility_factor at which the SCR equals the longevity shock, on the rows that the shock selects (Wu,
        Figure 4.3)."""
        return equivalent_volatility(self._risk, self._book, self._case.regime.longevity_shock)

    @table("SCR by year")
    def by_year(self) -> pd.DataFrame:
        """The BEL and the SCR at each future time, after a best-estimate run-off until then."""
        return self._yearly(self._liabilities, scr=self._risk.by_year)

    @table("Trend and level risk by year")
    def total_by_year(self) -> pd.DataFrame:
        """Trend risk, level risk and their total at each future time, beside the longevity shock on the same best
        estimate (Wu, Figures 4.2 to 4.6)."""
        trend, level, fall = (
            self._risk.by_year,
            self._level_by_year,
            Shock(mortality=-self._case.regime.longevity_shock),
        )
        (shock,) = later_losses(self._book, self._curve, (fall, "life"), constant_rates=self._case.constant_rates)
        return self._yearly(
            self._liabilities,
            trend_scr=trend,
            level_scr=level,
            total_scr=self._total(trend, level),
            longevity_shock=shock,
        )

    @property
    def _level_by_year(self) -> Floats:
        shift, constant_rates = self._settings.level_shock, self._case.constant_rates
        return level_risk_by_year(self._book, self._curve, shift, constant_rates=constant_rates)

    @property
    def _liabilities(self) -> Floats:
        return self._book.cash_flows().yearly_liabilities(self._curve, constant_rates=self._case.constant_rates)

    def _total(self, trend: Floats | float, level: Floats | float) -> Floats:
        both = Correlations.of(("trend", "level"), {("trend", "level"): self._settings.level_correlation})
        return both.aggregate({"trend": np.maximum(trend, 0), "level": level})

    @table("Sensitivities")
    def sensitivities(self) -> pd.DataFrame:
        """Both views and the longevity shock for other estimation windows, volatilities, ages and numbers of paths."""
        settings, years = self._settings, self._case.window.years
        afford("The sensitivities", 11 * self._exposure.pool.seconds(self._case.sampling.paths))
        held, cases = self._case.with_tariff_held, {"As set": self._case}
        for first in (int(years[0]) + shift for shift in (-10, -5, 5, 10)):
            if first >= held.history.years[0]:
                cases[f"Fit from {first}"] = held.with_settings(years=(first, held.window.last_year))
        for factor in (0.5, 2):
            cases[f"Volatility x {factor:g}"] = held.with_settings(
                volatility_factor=factor * settings.volatility_factor
            )
        for shift, word in ((-10, "younger"), (10, "older")):
            cases[f"Ten years {word}"] = held.with_inputs(portfolio=_aged(held.portfolio, shift))
        for paths in (1000, 5000):
            cases[f"{paths:,} paths"] = held.with_settings(paths=paths)
        header = ("case", "bel", "one_year_scr", "runoff_scr", "runoff_standard_error", "longevity_shock")
        self.scr()  # an error in the case as it is set is the whole table's
        return frame(
            header, ([name, *TrendCapital(case)._sensitivity(name, self._case)] for name, case in cases.items())
        )

    @property
    def _both_views(self) -> list[Estimate]:
        return [TrendCapital(self._case.with_settings(view=view))._risk.scr for view in ("one_year", "runoff")]

    def _sensitivity(self, name: str, as_set: Case) -> list[Any]:
        try:
            with collect_notes():
                is_aged = self._case.portfolio is not as_set.portfolio
                bel = self.bel() if is_aged else TrendCapital(with_swaps_held(self._case, as_set)).bel()
                one_year, runoff = self._both_views
                shock = LifeModule(self._book, self._curve, self._case.regime, ("longevity",)).loss("longevity")
        except InputError as error:
            note(f"Sensitivity '{name}': {error}")
            return [NO_SOLUTION] * 5
        return [bel, one_year.value, runoff.value, runoff.standard_error, shock]


@remembered
def _aged(portfolio: Portfolio, years: int) -> Portfolio:
    terms = portfolio.terms
    partner_age = np.where(terms.partner_share > 0, terms.partner_age + years, 0)
    return replace(portfolio, terms=replace(terms, age=terms.age + years, partner_age=partner_age))
