"""LC_: internal models for longevity risk."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Annotated, Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.correlations import Correlations
from xlscr.basis.engine import Shock
from xlscr.basis.estimates import Estimate, check_paths
from xlscr.basis.outlook import Outlook
from xlscr.basis.portfolio import Portfolio
from xlscr.errors import InputError, NoSolutionError
from xlscr.jobs import afford
from xlscr.longevity import cost_of_capital
from xlscr.longevity.capital import TrendRisk, equivalent_shock, equivalent_volatility, level_risk, level_risk_by_year
from xlscr.longevity.closed_form import TwoMoments, discounted_payments
from xlscr.longevity.cost_of_capital import Margin
from xlscr.longevity.exposure import Exposure
from xlscr.longevity.simulation import Simulation, simulate
from xlscr.mortality.history import History
from xlscr.notes import collect_notes, note
from xlscr.solvency2.life import LifeModule
from xlscr_udfs import wiring
from xlscr_udfs.arguments import (
    BasicCurveArg,
    CurveArg,
    HistoryArg,
    OptionsArg,
    PortfolioArg,
    PricingTableArg,
    result_of,
)
from xlscr_udfs.cache import remembered
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import (
    ANY_MODEL,
    DECIMAL,
    NO_SOLUTION,
    PERCENT,
    Output,
    figure,
    frame,
    histogram,
    or_error,
    table,
)
from xlscr_udfs.settings import DEFAULTS
from xlscr_udfs.valuation import Valuation

_trend_risk = remembered(TrendRisk)
_simulate = remembered(simulate)
_closed_form = remembered(discounted_payments)
_recursive = remembered(cost_of_capital.recursive)
_SHARES_OF_BEL = ("scr", "total_scr", "longevity_shock")
_FAN = {"lowest_0.5%": 0.005, "lowest_10%": 0.1, "median": 0.5, "highest_10%": 0.9, "highest_0.5%": 0.995}


class InternalModel(Valuation[History]):
    @property
    def exposure(self) -> Exposure:
        return wiring.exposure(self.book, self.basis, self.curve, self.settings)

    @figure("Best estimate on the projection")
    def bel(self) -> float:
        """The best estimate liability on the model's path without noise."""
        return self.exposure.bel

    def _yearly(self, best: Floats, **columns: Floats) -> pd.DataFrame:
        positive = np.where(best > self.exposure.negligible, best, np.nan)
        shares = {f"{name}_over_bel": each / positive for name, each in columns.items() if name in _SHARES_OF_BEL}
        return pd.DataFrame({"time": np.arange(len(best)), "bel": best, **columns, **shares})


class TrendCapital(InternalModel):
    @property
    def risk(self) -> TrendRisk:
        settings = self.settings
        return _trend_risk(
            self.exposure,
            settings.view,
            settings.confidence,
            settings.risk_measure,
            wiring.sampling(settings),
            self.constant_rates,
        )

    @figure(f"{ANY_MODEL} SCR")
    def scr(self) -> float:
        """Mortality trend risk alone, with pensions netted against death cover. Not like for like with the
        longevity shock, which nets nothing and also stands for level and model risk."""
        return self.risk.scr.value

    @figure("Standard error of the SCR")
    def standard_error(self) -> float:
        """0 where the SCR needs no simulation, as over one year of Lee-Carter."""
        return self.risk.scr.standard_error

    @figure(f"{ANY_MODEL} risk margin")
    def risk_margin(self) -> float:
        """Article 37 on this model's future SCRs, at the regime's rate and time factor."""
        basic = self.on_basic_curve
        return wiring.regime(self.settings).risk_margin(basic.risk.by_year, basic.exposure.discount)

    @figure("Equivalent flat shock", PERCENT)
    def equivalent_shock(self) -> float:
        """The fall in all death rates that gives the same SCR, on the rows that the longevity shock selects: the
        figure to hold against 20%."""
        return equivalent_shock(self.risk)

    @figure("Level risk")
    def level_scr(self) -> float:
        """The loss if the experience factors are wrong by level_shock."""
        return level_risk(self.book, self.curve, self.settings.level_shock)

    @figure("Trend and level risk")
    def total_scr(self) -> float:
        """The two, aggregated at level_correlation."""
        return float(self._total(self.scr(), self.level_scr()))

    @figure("Risk margin on trend and level risk", slow=True)
    def total_risk_margin(self) -> float:
        """Article 37 on the future SCRs for trend and level risk together."""
        basic = self.on_basic_curve
        total = basic._total(basic.risk.by_year, level_risk_by_year(basic._later, self.settings.level_shock))
        return wiring.regime(self.settings).risk_margin(total, basic.exposure.discount)

    @figure("Equivalent volatility factor", DECIMAL, slow=True)
    def equivalent_volatility(self) -> float:
        """The volatility_factor at which the SCR equals the longevity shock, on the rows that the shock selects (Wu,
        Figure 4.3)."""
        return equivalent_volatility(self.risk, wiring.regime(self.settings).longevity_shock)

    @table("SCR by year")
    def by_year(self) -> pd.DataFrame:
        """The BEL and the SCR at each future time, after a best-estimate run-off until then."""
        return self._yearly(self._liabilities, scr=self.risk.by_year)

    @table("Trend and level risk by year")
    def total_by_year(self) -> pd.DataFrame:
        """Trend risk, level risk and their total at each future time, beside the longevity shock on the same best
        estimate (Wu, Figures 4.2 to 4.6)."""
        trend, later = self.risk.by_year, self._later
        level = level_risk_by_year(later, self.settings.level_shock)
        shock = later.losses(Shock(mortality=-wiring.regime(self.settings).longevity_shock), "life")
        return self._yearly(
            self._liabilities,
            trend_scr=trend,
            level_scr=level,
            total_scr=self._total(trend, level),
            longevity_shock=shock,
        )

    @property
    def _later(self) -> Outlook:
        return Outlook(self.book, self.curve, self.constant_rates)

    @property
    def _liabilities(self) -> Floats:
        return self.book.cash_flows().later_liabilities(
            self.curve.later_prices(self.book.years, constant=self.constant_rates)
        )

    def _total(self, trend: Floats | float, level: Floats | float) -> Floats:
        both = Correlations.of(("trend", "level"), {("trend", "level"): self.settings.level_correlation})
        return both.aggregate({"trend": np.maximum(trend, 0), "level": level})

    @table("Sensitivities")
    def sensitivities(self) -> pd.DataFrame:
        """Both views and the longevity shock for other estimation windows, volatilities, ages and numbers of paths."""
        settings, years = self.settings, wiring.window(self.basis, self.settings).years
        afford("The sensitivities", 11 * self.book.scenario_seconds(wiring.sampling(settings).paths))
        held = self.with_tariff_held
        cases = {"As set": self}
        for first in (int(years[0]) + shift for shift in (-10, -5, 5, 10)):
            if first >= self.basis.years[0]:
                last = wiring.window(self.basis, settings).last_year
                cases[f"Fit from {first}"] = replace(held, settings=replace(settings, years=(first, last)))
        for factor in (0.5, 2):
            changed = replace(settings, volatility_factor=factor * settings.volatility_factor)
            cases[f"Volatility x {factor:g}"] = replace(held, settings=changed)
        for shift, word in ((-10, "younger"), (10, "older")):
            cases[f"Ten years {word}"] = replace(held, portfolio=_aged(self.portfolio, shift))
        for paths in (1000, 5000):
            cases[f"{paths:,} paths"] = replace(held, settings=replace(settings, paths=paths))
        header = ("case", "bel", "one_year_scr", "runoff_scr", "runoff_standard_error", "longevity_shock")
        self.scr()  # an error in the case as it is set is the whole table's
        return frame(header, ([name, *case._sensitivity(name)] for name, case in cases.items()))

    def _sensitivity(self, name: str) -> list[Any]:
        try:
            with collect_notes():
                one_year, runoff = (replace(self.risk, view=view).scr for view in ("one_year", "runoff"))
                shock = LifeModule(self.book, self.curve, wiring.regime(self.settings)).loss("longevity")
        except InputError as error:
            note(f"Sensitivity '{name}': {error}")
            return [NO_SOLUTION] * 5
        return [self.bel(), one_year.value, runoff.value, runoff.standard_error, shock]


def _aged(portfolio: Portfolio, years: int) -> Portfolio:
    terms = portfolio.terms
    partner_age = np.where(terms.partner_share > 0, terms.partner_age + years, 0)
    return replace(portfolio, terms=replace(terms, age=terms.age + years, partner_age=partner_age))


class RunOffDistribution(InternalModel):
    @property
    def paths(self) -> Simulation:
        check_paths("paths", wiring.sampling(self.settings).paths, self.settings.confidence)
        return _simulate(self.exposure, wiring.sampling(self.settings))

    @property
    def closed_form(self) -> TwoMoments:
        law = _closed_form(self.exposure)
        if law.variance and not law.is_lognormal:
            note("Premiums offset much of the present value, or it is widely spread, so its closed form is normal.")
        return law

    @property
    def _tail(self) -> Estimate:
        return self.paths.losses.tail(self.settings.confidence, self.settings.risk_measure)

    @figure("Run-off SCR, simulated")
    def scr(self) -> float:
        """The quantile of the present value of all payments, less the BEL."""
        return self._tail.value

    @figure("Standard error of the run-off SCR")
    def standard_error(self) -> float:
        """It falls with the square root of paths."""
        return self._tail.standard_error

    @figure("Run-off SCR, closed form")
    def closed_form_scr(self) -> float:
        """The same by Stevens' lognormal approximations. It leaves out parameter risk and new cohorts."""
        tail = self.closed_form.tail(self.settings.confidence, self.settings.risk_measure)
        return float(self.exposure.losses(np.array(tail)))

    @figure("Closed form over simulation", PERCENT)
    def gap(self) -> float:
        """By how much the closed form overstates the simulated SCR."""
        if not self.scr():
            raise NoSolutionError("The closed form has no gap to a simulated SCR of 0.")
        return self.closed_form_scr() / self.scr() - 1

    @table("Present value of all payments")
    def distribution(self) -> pd.DataFrame:
        """Its mean, deviation and quantiles: simulated, with standard errors, and in closed form."""
        losses, law, bel = self.paths.losses, self.closed_form, self.bel()
        rows = [("mean", bel, losses.mean(), law.mean), ("deviation", 0, losses.deviation(), np.sqrt(law.variance))]
        for level in sorted({0.005, 0.1, 0.5, 0.75, 0.9, 0.995, self.settings.confidence}):
            rows.append((f"quantile {level:g}", bel, losses.quantile(level), law.tail(level)))
        header = ("figure", "simulated", "standard_error", "closed_form")
        return frame(
            header, ((name, base + found.value, found.standard_error, closed) for name, base, found, closed in rows)
        )

    @table("Present value less the BEL")
    def histogram(self) -> pd.DataFrame:
        """The share of the paths in each of forty bins."""
        return histogram(self.paths.losses, "loss")

    @table("Net payments against the best estimate")
    def fan(self) -> pd.DataFrame:
        """The best-estimate net outgo at each time, and quantiles of the paths' outgo less that."""
        best, flows = self.exposure.flows, self.book.cash_flows()
        gross = np.append(np.abs(flows.start).sum(axis=0), 0) + np.append(0, np.abs(flows.end).sum(axis=0))
        bands = unless_rounding(np.quantile(self.paths.flows, list(_FAN.values()), axis=1) - best, gross)
        return pd.DataFrame(
            {"time": np.arange(len(best)), "best_estimate": best, **dict(zip(_FAN, bands, strict=True))}
        )


class CostOfCapital(InternalModel):
    @property
    def exposure(self) -> Exposure:
        noise = self.settings.age_noise or self.settings.information == "survivors"
        return wiring.exposure(self.book, self.basis, self.curve, replace(self.settings, age_noise=noise))

    @figure("Market value margin")
    def mvm(self) -> float:
        """The cost of all future SCRs, each of which covers the margin too. It charges the risk-free rate on top of
        the cost of capital, so it is higher than a margin by Article 37."""
        return float(self._chosen.mvm[0])

    @figure("SCR beside the margin")
    def scr(self) -> float:
        """The quantile of next year's payments and value, less today's value with its margin."""
        return float(self._chosen.scr[0])

    @figure("Market value of the liabilities")
    def value(self) -> float:
        """The BEL plus the margin."""
        return self.bel() + self.mvm()

    @figure("Required assets")
    def assets(self) -> float:
        """The BEL, the margin and the SCR."""
        return self.value() + self.scr()

    @table("Cost-of-capital value by year")
    def by_year(self) -> pd.DataFrame:
        """The expected BEL, margin and SCR at each future time (Stevens, Figure 1)."""
        return self._yearly(self.exposure.liabilities[:-1], mvm=self._chosen.mvm, scr=self._chosen.scr)

    @table("The margin and its simplifications")
    def margins(self) -> pd.DataFrame:
        """The recursion beside A1 (a 25% shock), A2 (the best-estimate scenario) and A3 (in proportion to the BEL)."""

        def today(margin: str, name: str) -> float:
            return float(getattr(self._margin(margin), name)[0])

        margins = ("recursive", "A1", "A2", "A3")
        rows = (
            [margin, *(or_error(f"Margin {margin}", partial(today, margin, name)) for name in ("mvm", "scr"))]
            for margin in margins
        )
        return frame(("margin", "mvm", "scr"), rows)

    @cached_property
    def _chosen(self) -> Margin:
        return self._margin(self.settings.margin)

    def _margin(self, name: str) -> Margin:
        settings, rate, exposure = self.settings, self.cost_of_capital, self.exposure
        if name == "A1":
            return cost_of_capital.by_shock(exposure, cost_of_capital=rate, as_published=settings.as_published)
        if exposure.uncertainty.projection.cohorts or settings.parameter_risk:
            note("LC_COC covers the period indices alone: not new cohorts' effects, nor parameter_risk.")
        found = _recursive(
            exposure,
            information=settings.information,
            cost_of_capital=rate,
            confidence=settings.confidence,
            margin_moves=name != "A2",
        )
        return cost_of_capital.in_proportion(exposure, found.scr[0], cost_of_capital=rate) if name == "A3" else found


@worksheet_function
def LC_SCR(
    portfolio: PortfolioArg,
    history: HistoryArg,
    curve: CurveArg,
    result: Annotated[str, result_of(TrendCapital)] = "scr",
    options: OptionsArg = DEFAULTS,
    basic_curve: BasicCurveArg = None,
    pricing_table: PricingTableArg = None,
) -> Output:
    """The capital for mortality trend risk under a Lee-Carter internal model: by default over one year, at 99.5%,
    without simulation noise."""
    return TrendCapital(portfolio, history, curve, options, pricing_table, basic_curve).get(result)


@worksheet_function
def LC_RUNOFF(
    portfolio: PortfolioArg,
    history: HistoryArg,
    curve: CurveArg,
    result: Annotated[str, result_of(RunOffDistribution)] = "scr",
    options: OptionsArg = DEFAULTS,
    pricing_table: PricingTableArg = None,
) -> Output:
    """The distribution of the present value of all payments over Lee-Carter paths, simulated and in closed form."""
    return RunOffDistribution(portfolio, history, curve, options, pricing_table).get(result)


@worksheet_function
def LC_COC(
    portfolio: PortfolioArg,
    history: HistoryArg,
    curve: CurveArg,
    result: Annotated[str, result_of(CostOfCapital)] = "mvm",
    options: OptionsArg = DEFAULTS,
    pricing_table: PricingTableArg = None,
) -> Output:
    """The time-consistent cost-of-capital value of mortality trend risk, by backward induction."""
    return CostOfCapital(portfolio, history, curve, options, pricing_table).get(result)
