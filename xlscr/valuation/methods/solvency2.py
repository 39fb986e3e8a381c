"""The Solvency II standard formula: the requirements, and how they are made up."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from xlscr.arrays import unless_rounding
from xlscr.basis.assets import Assets
from xlscr.errors import NoSolutionError, NotApplicableError
from xlscr.inputs import kinds
from xlscr.notes import note, warn
from xlscr.solvency2 import simplifications
from xlscr.solvency2.aggregation import StandardFormula
from xlscr.solvency2.life import shocks
from xlscr.solvency2.market import Market
from xlscr.solvency2.position import Position
from xlscr.solvency2.regimes import REGIMES
from xlscr.solvency2.underwriting import GROSS
from xlscr.valuation import insurer
from xlscr.valuation.results import PERCENT, Results, figure, frame, or_error, table

PARTIAL = "The SCR is partial: without assets, market and default risk count only as far as they were entered."


class OfInsurer(Results):
    uses: ClassVar[tuple[kinds.Kind[Any], ...]] = (
        kinds.BASIC_CURVE,
        kinds.ASSETS,
        kinds.OTHER_BUSINESS,
        kinds.FOREIGN_CURVES,
    )

    @cached_property
    def _position(self) -> Position:
        return insurer.position(self._case)

    @property
    def _formula(self) -> StandardFormula:
        return self._position.formula

    @property
    def _is_partial(self) -> bool:
        return kinds.ASSETS.key not in self._case.inputs

    @property
    def _required(self) -> Position:
        """For a result that holds the SCR."""
        if self._is_partial:
            note(PARTIAL)
        return self._position

    @property
    def _minimum(self) -> Position:
        """For a result that holds the MCR."""
        settings, regime = self._settings, self._case.regime
        is_known = not self._is_partial or "currency" in settings.given
        if is_known and settings.minimum_mcr is None and settings.currency != regime.currency:
            warn(f"The MCR's absolute floor is in {regime.currency}. Set minimum_mcr in {settings.currency}.")
        minimum = self._required.minimum
        if minimum.mcr > minimum.combined:
            note(f"The MCR is at its absolute floor of {minimum.mcr:,.0f}, which is the setting minimum_mcr.")
        return self._required

    @property
    def _whole(self) -> Position:
        """For a result that needs the assets."""
        self._case.need(kinds.ASSETS)
        return self._position

    @property
    def _market(self) -> Market:
        market = self._whole.formula.market
        assert market is not None
        return market

    @property
    def _assets(self) -> Assets:
        return self._market.assets


def waterfall(steps: dict[str, float], last: str, total: float) -> pd.DataFrame:
    totals = np.cumsum(list(steps.values()))
    rows = [
        (name, step, so_far, unless_rounding(min(so_far, so_far - step), so_far), abs(step))
        for (name, step), so_far in zip(steps.items(), totals, strict=True)
    ]
    return frame(("step", "amount", "total", "bar_from", "bar"), [*rows, (last, total, total, 0, total)])


class Capital(OfInsurer):
    @figure("Standard-formula SCR")
    def scr(self) -> float:
        """The loss of own funds in the worst of 200 years. If there is no list of assets, it is partial: market and
        default risk are then as entered in the settings, or else 0."""
        return self._required.scr

    @figure("Life module")
    def life(self) -> float:
        """All life underwriting shocks, after diversification. Article 136."""
        return float(self._formula.modules["life"][GROSS])

    @figure("Best estimate liability")
    def bel(self) -> float:
        """Before reinsurance and without the risk margin, with any other business."""
        return self._formula.bel

    @figure("Basic SCR")
    def basic_scr(self) -> float:
        """The modules after diversification, before any loss is absorbed."""
        return float(self._required.formula.basic_scr[GROSS])

    @figure("Operational risk")
    def operational(self) -> float:
        """On premiums or on the BEL, and at most 30% of the basic SCR; and on unit-linked expenses. Article 204."""
        return self._formula.operational

    @figure("Risk margin")
    def risk_margin(self) -> float:
        """The cost of holding the SCR until the book has run off. Article 37."""
        return self._position.risk_margin()

    @figure("Technical provisions")
    def technical_provisions(self) -> float:
        """The BEL plus the risk margin."""
        return self.bel() + self.risk_margin()

    @figure("MCR")
    def mcr(self) -> float:
        """The linear MCR, kept between 25% and 45% of the SCR, and no less than its absolute floor. Article 248."""
        return self._minimum.minimum.mcr

    @figure("Solvency ratio", PERCENT)
    def ratio(self) -> float:
        """Eligible own funds over the SCR."""
        funds = self.own_funds()
        if not self.scr():
            raise NoSolutionError("There is no solvency ratio, since the SCR is 0.")
        return funds / self.scr()

    @figure("Eligible own funds")
    def own_funds(self) -> float:
        """For the SCR, within the limits on each tier. Article 82."""
        if not self._is_partial:
            return self._position.for_scr.total
        if self._settings.own_funds is None:
            raise NotApplicableError("The solvency ratio needs the setting own_funds, or assets.")
        return self._settings.own_funds

    @figure("Partial SCR (1 if so)")
    def is_partial(self) -> float:
        """1 without assets, and 0 with them."""
        return float(self._is_partial)

    @table("Standard-formula SCR by year")
    def by_year(self) -> pd.DataFrame:
        """Each sub-risk and the SCR behind the risk margin, at each future time. It has no market risk."""
        formula, margin = self._formula, insurer.margin(self._case)
        others = ("health", "default", "absorbed") if formula.other or formula.module.book.net_of else ()
        names = (*formula.sub_risks, "life", "operational", "scr", *others)
        time = np.arange(len(margin.liabilities))
        return pd.DataFrame({"time": time, "bel": margin.liabilities, **{name: margin.by_year[name] for name in names}})

    @table("Diversification, allocated back")
    def allocation(self) -> pd.DataFrame:
        """Each risk alone, and its share of the basic SCR by Euler's rule."""
        rows = (
            (risk, alone, unless_rounding(share - alone, alone), share)
            for risk, (alone, share) in self._formula.allocation().items()
        )
        return frame(("risk", "alone", "diversification", "allocated"), rows)

    @table("From the sub-risks to the SCR")
    def waterfall(self) -> pd.DataFrame:
        """Each step and the running total, with the two columns that a waterfall chart stacks. Without assets, the
        SCR is partial."""
        position = self._required
        steps = self._steps(position.formula.sub_risks | self._modules_but("life"))
        steps["loss absorption"] = 0.0 - position.formula.absorbed - position.tax_relief
        return waterfall(steps | self._add_on, "SCR", position.scr)

    @table("From the modules to the SCR")
    def modules(self) -> pd.DataFrame:
        """Each step and the running total, with what technical provisions and deferred taxes absorb."""
        position = self._required
        relief = {"technical provisions": 0.0 - position.formula.absorbed, "deferred taxes": 0.0 - position.tax_relief}
        steps = self._steps(self._modules_but()) | relief | self._add_on
        return waterfall(steps, "SCR, partial" if self._is_partial else "SCR", position.scr)

    def _modules_but(self, left_out: str = "") -> dict[str, float]:
        return {name: float(each[GROSS]) for name, each in self._formula.modules.items() if name != left_out}

    def _steps(self, risks: dict[str, float]) -> dict[str, float]:
        formula = self._formula
        steps, basic = (
            risks | ({"intangibles": formula.intangibles} if formula.intangibles else {}),
            formula.basic_scr[GROSS],
        )
        return steps | {
            "diversification": unless_rounding(basic - sum(steps.values()), basic),
            "operational": formula.operational,
        }

    @property
    def _add_on(self) -> dict[str, float]:
        return {"add-on": self._settings.capital_add_on} if self._settings.capital_add_on else {}

    @table("The risk margin by each method")
    def risk_margins(self) -> pd.DataFrame:
        """The full projection beside EIOPA's methods 2 and 3, and 4 if risk_margin_share is set."""
        methods = {"full": "Full projection", "2": "2: proportional", "3": "3: duration", "4": "4: share of the BEL"}
        wanted = [method for method in methods if method != "4" or self._settings.risk_margin_share is not None]
        what = "Part of the table of risk margins"
        rows = ((methods[each], or_error(what, partial(insurer.risk_margin, self._case, each))) for each in wanted)
        return frame(("method", "risk_margin"), rows)

    @table("Simplified shocks")
    def simplifications(self) -> pd.DataFrame:
        """Articles 91, 92 and 96 beside the portfolio's shocks that they stand for."""
        articles, module = {"mortality": 91, "longevity": 92, "catastrophe": 96}, insurer.life_module(self._case)
        rows = (
            (risk, f"Article {article}", getattr(simplifications, risk)(module), module.loss(risk))
            for risk, article in articles.items()
        )
        return frame(("risk", "simplification", "simplified", "shock"), rows)

    @table("The regimes side by side")
    def regimes(self) -> pd.DataFrame:
        """With the change in the risk margin from sii, split into its rate, then its time factor, then the shocks.
        All stand on the curve as given, without the new extrapolation. Without assets, the SCR is partial."""
        today, columns = self._case.with_settings(regime="sii"), {}
        before = today.regime
        for name in REGIMES:
            other = Capital(self._case.with_settings(regime=name))
            rules = other._case.regime
            stages = [before, replace(before, cost_of_capital=rules.cost_of_capital), rules]
            margins = [insurer.risk_margin(today, regime=each) for each in stages]
            margin = margins[-1] if shocks(rules) == shocks(before) else other.risk_margin()
            figures = (
                other.bel(),
                other.life(),
                or_error(f"The SCR under {name}", other.scr),
                margin,
                other.bel() + margin,
            )
            columns[name] = [*figures, *np.diff([*margins, margin])]
        changes = ("change_by_rate", "change_by_time_factor", "change_by_shocks")
        return pd.DataFrame(
            {"result": ["bel", "life", "scr", "risk_margin", "technical_provisions", *changes], **columns}
        )
