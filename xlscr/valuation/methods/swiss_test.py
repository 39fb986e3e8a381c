"""The Swiss Solvency Test."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from xlscr.basis.estimates import Estimate, Sample
from xlscr.errors import InputError, NotApplicableError
from xlscr.inputs import kinds
from xlscr.notes import note, warn
from xlscr.sst.capital import Capital, Market, Measure, NormalApproximation, rules_on
from xlscr.sst.insurance_risk import CORRELATIONS, InsuranceRisk
from xlscr.sst.run_off import run_off
from xlscr.sst.simulation import Paths, simulate
from xlscr.sst.technical_values import technical_values
from xlscr.valuation import insurer
from xlscr.valuation.cache import remembered
from xlscr.valuation.case import Case
from xlscr.valuation.results import (
    PERCENT,
    Results,
    figure,
    frame,
    histogram,
    or_error,
    table,
)

_run_off, _simulate = remembered(run_off), remembered(simulate)
_PATHS, _PATH_YEARS = 100_000, 3_000_000


def _measure(case: Case) -> Measure:
    case.note_gross("The SST")
    return Measure(case.settings.sst_confidence, case.cost_of_capital, case.settings.sst_measure == "coherent")


def insurance_risk(case: Case) -> InsuranceRisk:
    given = case.settings
    warn("The SST's default life shocks and correlations are unconfirmed. For an SST, take FINMA's own.")
    sizes = given.sst_mortality_shock, given.sst_longevity_shock, given.sst_expense_shock, given.sst_lapse_shock
    return InsuranceRisk(case.book, case.curve, _measure(case), *sizes, given.sst_correlations or CORRELATIONS)


class MarketRisk(Results):
    """The Swiss Solvency Test's target capital for market risk. It needs the settings asset_return and
    asset_volatility."""

    uses = (kinds.ASSETS, kinds.OTHER_BUSINESS)

    @property
    def life(self) -> "LifeRisk":
        """The results of SST_LIFE."""
        return LifeRisk(self._case)

    @figure("SST target capital")
    def target_capital(self) -> float:
        """Market risk alone, which depends strongly on the assets held. Under the rules of 2006 it includes the risk
        margin; from 2024 that is a liability instead."""
        return self._capital.target(self._rules)

    @figure("SST economic capital")
    def economic_capital(self) -> float:
        """The expected shortfall of the first year's fall in risk-bearing capital."""
        return self._capital.economic_capital

    @figure("SST risk margin")
    def risk_margin(self) -> float:
        """The cost of capital on the market risk of all later years, with the assets left invested as they are."""
        return self._capital.risk_margin

    @figure("SST optimal capital")
    def optimal_capital(self) -> float:
        """The smallest opening capital, invested like the other assets, that covers its own economic
        capital and margin."""
        return self._model.optimal_capital()

    @figure("SST ratio", PERCENT)
    def ratio(self) -> float:
        """Risk-bearing capital over target capital. Give assets for it, as a list or as a figure."""
        return self._capital.ratio(self._rules)

    @table("SST by year")
    def by_year(self) -> pd.DataFrame:
        """Expected flows and liabilities, the mean and deviation of the assets, and the discounted
        expected shortfall."""
        model, course = self._model, self._model.course
        (outgo, owed), (mean, variance) = model.expected, model.moments(self._assets)
        return pd.DataFrame(
            {
                "year": np.arange(1, len(outgo) + 1),
                "net_income": course.income,
                "benefits": course.benefits,
                "cost_charge": course.costs,
                "bonus_paid": outgo - (course.benefits + course.costs),
                "liabilities": course.liabilities[1:],
                "bonus_fund": (owed - course.liabilities)[1:],
                "mean_assets": mean[1:],
                "asset_deviation": np.sqrt(np.maximum(variance[1:], 0)),
                "expected_shortfall": model.shortfalls(self._assets)[0],
            }
        )

    @table("Technical values")
    def technical_values(self) -> pd.DataFrame:
        """Net, expense and gross premiums, their saving and risk parts, reserves, cost charge and bonus fund."""
        spread = self._settings.bonus_spread
        bonus_rate = None if spread is None else self._market.expected_return - spread
        found = technical_values(
            self._case.yearly_book, bonus_rate=bonus_rate, as_published=self._settings.as_published
        )
        self._case.note_yearly("SST_TC's table of technical values")
        return found

    @table("Optimal capital by return and volatility")
    def grid(self) -> pd.DataFrame:
        """For a return 1 point lower and higher, and a volatility a fifth lower and higher, under both measures."""
        market, rows = self._market, []
        for shift in (-0.01, 0, 0.01):
            for scale in (0.8, 1, 1.2):
                other = replace(
                    market, expected_return=market.expected_return + shift, volatility=market.volatility * scale
                )
                models = (
                    replace(self._model, market=other, measure=replace(_measure(self._case), coherent=each))
                    for each in (False, True)
                )
                optimal = (or_error("Part of the SST's grid", each.optimal_capital) for each in models)
                rows.append([other.expected_return, other.volatility, *optimal])
        return frame(("asset_return", "asset_volatility", "standard", "coherent"), rows)

    @table("The rules of 2006 and of 2024")
    def rules(self) -> pd.DataFrame:
        """Risk-bearing capital, target capital and their ratio under each."""
        capital = self._capital
        rows = (
            [
                f"Rules of {each}",
                capital.risk_bearing(each),
                capital.target(each),
                or_error(f"SST ratio under the rules of {each}", partial(capital.ratio, each)),
            ]
            for each in ("2006", "2024")
        )
        return frame(("rules", "risk_bearing_capital", "target_capital", "ratio"), rows)

    @table("The normal approximation against simulation")
    def simulation(self) -> pd.DataFrame:
        """With true lognormal returns and the floor under the bonus rate."""
        paths, (mean, variance) = self._paths, self._model.moments(self._assets)
        rows: list[tuple[str, float, Estimate]] = [
            ("Economic capital", self.economic_capital(), paths.economic_capital())
        ]
        for name, coherent in (("standard", False), ("coherent", True)):
            normal = replace(self._model, measure=replace(_measure(self._case), coherent=coherent)).capital(
                self._assets
            )
            rows.append((f"Margin, {name}", normal.risk_margin, paths.risk_margin(coherent=coherent)))
            rows.append((f"Both, {name}", normal.target("2006"), paths.with_margin(coherent=coherent)))
        final = Sample(paths.final_assets)
        rows += [
            ("Final assets, mean", mean[-1], final.mean()),
            ("Final assets, deviation", np.sqrt(variance[-1]), final.deviation()),
        ]
        header = ("figure", "normal_approximation", "simulated", "standard_error")
        return frame(header, ((name, normal, found.value, found.standard_error) for name, normal, found in rows))

    @table("First year's fall in risk-bearing capital")
    def histogram(self) -> pd.DataFrame:
        """The share of the simulated paths in each of forty bins."""
        return histogram(Sample(self._paths.falls[0]), "loss")

    @property
    def _rules(self) -> str:
        return self._settings.sst_rules or rules_on(self._settings.valuation_date)

    @property
    def _market(self) -> Market:
        settings = self._settings
        if settings.asset_return is None or settings.asset_volatility is None:
            raise NotApplicableError(
                "The SST needs the settings asset_return and asset_volatility. Set both, such as "
                "asset_return=0.03 and asset_volatility=0.05."
            )
        randomness = settings.premium_cv, settings.outgo_cv, settings.premium_outgo_correlation
        return Market(settings.asset_return, settings.asset_volatility, *randomness)

    @cached_property
    def _model(self) -> NormalApproximation:
        settings, market = self._settings, self._market
        is_yearly = settings.liabilities == "reserves" or settings.bonus_spread is not None or settings.as_published
        course = _run_off(
            self._case.yearly_book if is_yearly else self._book,
            self._curve,
            liabilities=settings.liabilities,
            bonus_spread=settings.bonus_spread,
            as_published=settings.as_published,
        )
        if is_yearly:
            self._case.note_yearly("SST_TC with reserves, a bonus or as_published")
        elif self._case.steps > 1:
            note("SST_TC moves each month's payments to the start or the end of their year, at the forward rates.")
        return NormalApproximation(course, market, _measure(self._case), settings.as_published)

    @property
    def _assets(self) -> float:
        given, listed = self._settings.assets, self._case.get(kinds.ASSETS)
        if listed is None:
            return self._model.course.matching_assets if given is None else given
        if given is not None:
            raise InputError(
                "Setting assets: this figure is also calculated, from the list of assets. Clear one of the two."
            )
        if self._settings.segment:
            raise NotApplicableError("The list of assets is the whole insurer's. Clear the setting segment.")
        other = insurer.other_business(self._case)
        owed = (other.total("best_estimate") - other.total("recoverables"))[0] + self._settings.other_liabilities
        if listed.unit_linked.any() and not other:
            raise NotApplicableError("The list has unit-linked assets. Give their liability too, in other_business.")
        if owed:
            note(
                f"The SST opens with the assets in the list less {owed:,.0f}, for other business and other liabilities."
            )
        return float(listed.value.sum() - owed)

    @cached_property
    def _capital(self) -> Capital:
        mean, _ = self._model.moments(self._assets)
        if mean[-1] < 0:
            note(
                "In the SST the expected assets run out before the liabilities do; the gap is borrowed at asset_return."
            )
        return self._model.capital(self._assets)

    @property
    def _paths(self) -> Paths:
        usual = min(_PATHS, round(_PATH_YEARS // self._book.years, -4))
        paths, seed = self._settings.paths or usual, self._settings.seed
        return _simulate(self._model.course, self._market, _measure(self._case), self._assets, paths=paths, seed=seed)


class LifeRisk(Results):
    """Life insurance risk by FINMA's method, from the portfolio's own sensitivities. The default shock sizes and
    correlations could not be confirmed: set them."""

    @cached_property
    def _risk(self) -> InsuranceRisk:
        return insurance_risk(self._case)

    @figure("SST life insurance risk")
    def capital(self) -> float:
        """The expected shortfall of the portfolio's correlated sensitivities. The default shocks are unconfirmed."""
        return float(self._risk.shortfalls[0])

    @figure("SST margin for life risk")
    def risk_margin(self) -> float:
        """The cost of that capital over the run-off."""
        return self._risk.margin

    @table("SST sensitivities")
    def sensitivities(self) -> pd.DataFrame:
        """Today's loss under each shock."""
        return frame(("risk", "loss"), ((risk, losses[0]) for risk, losses in self._risk.sensitivities.items()))
