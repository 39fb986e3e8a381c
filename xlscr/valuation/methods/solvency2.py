"""The Solvency II standard formula."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.curve import Curve
from xlscr.errors import NoSolutionError, NotApplicableError
from xlscr.inputs import kinds
from xlscr.solvency2 import simplifications
from xlscr.solvency2.aggregation import Entered, StandardFormula
from xlscr.solvency2.life import LAPSE_RISKS, RISKS, LifeModule, shocks
from xlscr.solvency2.regimes import PARAMETERS, REGIMES, Regime
from xlscr.solvency2.risk_margin import RiskMargin
from xlscr.valuation.cache import remembered
from xlscr.valuation.methods.curves import shocked_curve
from xlscr.valuation.results import PERCENT, Calculations, Results, calculation, figure, frame, or_error, summed, table
from xlscr.valuation.settings import SETTINGS

_module, _formula, _risk_margin = remembered(LifeModule), remembered(StandardFormula), remembered(RiskMargin)
_S26_ROWS = {
    "mortality": ("R0100", "Mortality risk"),
    "longevity": ("R0200", "Longevity risk"),
    "disability": ("R0300", "Disability-morbidity risk"),
    "lapse": ("R0400", "Lapse risk"),
    "lapse_up": ("R0410", "Increase in lapse rates"),
    "lapse_down": ("R0420", "Decrease in lapse rates"),
    "mass_lapse": ("R0430", "Mass lapse"),
    "expense": ("R0500", "Life expense risk"),
    "revision": ("R0600", "Revision risk"),
    "catastrophe": ("R0700", "Life catastrophe risk"),
}


class _UnderRegime(Results):
    uses = (kinds.BASIC_CURVE,)

    @property
    def _module(self) -> LifeModule:
        return _module(self._book, self._curve, self._case.regime)


class Shocks(_UnderRegime):
    """The loss under one shock of the Solvency II standard formula. A setting such as longevity_shock changes its
    size."""

    @figure("Longevity shock")
    def longevity(self) -> float:
        """Lower death rates for good (by law 20%), on the lives whose provision rises. Article 138."""
        return self._module.loss("longevity")

    @figure("Mortality shock")
    def mortality(self) -> float:
        """Higher death rates for good (by law 15%), on the lives whose provision rises. Article 137."""
        return self._module.loss("mortality")

    @figure("Catastrophe shock")
    def catastrophe(self) -> float:
        """Higher death rates for one year (by law 0.15 points), on the lives whose provision rises. Article 143."""
        return self._module.loss("catastrophe")

    @figure("Expense shock")
    def expense(self) -> float:
        """Higher expenses (by law 10%), and higher expense inflation (1 point). Article 140."""
        return self._module.loss("expense")

    @figure("Revision shock")
    def revision(self) -> float:
        """Higher pensions (by law 3%), on the rows marked revisable. Article 141."""
        return self._module.loss("revision")

    @figure("Lapse shock")
    def lapse(self) -> float:
        """The worst of more lapses, fewer lapses and a mass lapse, each on the policies that it hurts. Article 142."""
        return self._module.loss("lapse")

    @figure("More lapses")
    def lapse_up(self) -> float:
        """Higher lapse rates for good (by law 50%)."""
        return self._module.loss("lapse_up")

    @figure("Fewer lapses")
    def lapse_down(self) -> float:
        """Lower lapse rates for good (by law 50%, and at most 20 points)."""
        return self._module.loss("lapse_down")

    @figure("Mass lapse")
    def mass_lapse(self) -> float:
        """A share (by law 40%) leaves at once, among those whose surrender value exceeds their best estimate."""
        return self._module.loss("mass_lapse")

    @figure("Interest rates up")
    def interest_up(self) -> float:
        """The rise in the BEL, if any, with no assets against it. Article 166. Not part of the life module."""
        return self._interest("up")

    @figure("Interest rates down")
    def interest_down(self) -> float:
        """The rise in the BEL, if any, with no assets against it. Article 167. Not part of the life module."""
        return self._interest("down")

    @table("Losses by policy")
    def by_policy(self) -> pd.DataFrame:
        """Each row's BEL, and its part in each loss."""
        return pd.DataFrame({"id": self._case.portfolio.ids, **self._by_row})

    @table("Losses by segment")
    def by_segment(self) -> pd.DataFrame:
        """Each segment's BEL, and its part in each loss, before diversification."""
        return summed(self._case.portfolio, "segment", self._by_row)

    @table("Losses by product")
    def by_product(self) -> pd.DataFrame:
        """Each product's BEL, and its part in each loss, before diversification."""
        return summed(self._case.portfolio, "product", self._by_row)

    @property
    def _by_row(self) -> dict[str, Floats]:
        return {"bel": self._module.values, **{risk: self._module.by_row(risk) for risk in RISKS}}

    def _interest(self, direction: str) -> float:
        shocked = shocked_curve(self._case, direction)
        return max(
            float(self._book.changes(self._book.leg_values(self._curve), self._book.leg_values(shocked)).sum()), 0.0
        )


class Requirement(_UnderRegime):
    """The standard-formula SCR, MCR and risk margin of a life book. Market, default, health and disability risk are
    settings that you enter."""

    @property
    def _formula(self) -> StandardFormula:
        return _formula(self._module, self._settings.fill(Entered))

    @property
    def _margin(self) -> RiskMargin:
        return _risk_margin(Requirement(self._case.on_basic_curve)._formula, self._case.constant_rates)

    @figure("Standard-formula SCR")
    def scr(self) -> float:
        """The life module and operational risk, with the market, default, health and disability figures as entered
        in the settings; those not entered count as 0."""
        return self._formula.scr

    @figure("Life module")
    def life(self) -> float:
        """All life underwriting shocks, after diversification. Article 136."""
        return self._formula.life

    @figure("Best estimate liability")
    def bel(self) -> float:
        """Without the risk margin."""
        return self._formula.bel

    @figure("Basic SCR")
    def basic_scr(self) -> float:
        """The life module and the entered modules, after diversification."""
        return self._formula.basic_scr

    @figure("Operational risk")
    def operational(self) -> float:
        """On premiums or on the BEL, and at most 30% of the basic SCR. Article 204."""
        return self._formula.operational

    @figure("Risk margin")
    def risk_margin(self) -> float:
        """The cost of holding the SCR until the book has run off. Article 37."""
        return self._margin_by(self._settings.risk_margin_method)

    @figure("Technical provisions")
    def technical_provisions(self) -> float:
        """The BEL plus the risk margin."""
        return self.bel() + self.risk_margin()

    @figure("MCR")
    def mcr(self) -> float:
        """The linear MCR, kept between 25% and 45% of the SCR, and above minimum_mcr. Article 248."""
        return self._formula.mcr

    @figure("Solvency ratio", PERCENT)
    def ratio(self) -> float:
        """own_funds over the SCR."""
        if self._settings.own_funds is None:
            raise NotApplicableError("The solvency ratio needs the setting own_funds.")
        if not self.scr():
            raise NoSolutionError("There is no solvency ratio, since the SCR is 0.")
        return self._settings.own_funds / self.scr()

    @table("Standard-formula SCR by year")
    def by_year(self) -> pd.DataFrame:
        """Each sub-risk and the SCR behind the risk margin, at each future time."""
        margin = self._margin
        names = (*self._formula.sub_risks, "life", "operational", "scr")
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
        """Each step and the running total, with the two columns that a waterfall chart stacks."""
        formula = self._formula
        entered = {name: value for name, value in formula.modules.items() if name != "life"}
        steps = formula.sub_risks | entered
        steps["diversification"] = unless_rounding(formula.basic_scr - sum(steps.values()), formula.basic_scr)
        steps |= {
            "operational": formula.operational,
            "loss absorption": -min(formula.entered.loss_absorption, formula.basic_scr + formula.operational),
        }
        totals = np.cumsum(list(steps.values()))
        rows = [
            (name, step, total, unless_rounding(min(total, total - step), total), abs(step))
            for (name, step), total in zip(steps.items(), totals, strict=True)
        ]
        return frame(
            ("step", "amount", "total", "bar_from", "bar"), [*rows, ("SCR", formula.scr, formula.scr, 0, formula.scr)]
        )

    @table("S.26.03: life underwriting risk")
    def s2603(self) -> pd.DataFrame:
        """In the template's rows and columns. Liabilities are the whole book's; no shock moves the assets, so their
        columns are left to you; without profit sharing, net equals gross."""
        formula, rows = self._formula, list[list[Any]]()
        for risk, labels in _S26_ROWS.items():
            loss = self._module.loss(risk) if risk in LAPSE_RISKS else formula.sub_risks[risk]
            before = np.nan if risk in ("lapse", "disability") else formula.bel
            rows.append([*labels, np.nan, before, np.nan, before + loss, loss, before + loss, loss])
        diversification = unless_rounding(formula.life - sum(formula.sub_risks.values()), formula.life)
        for *names, amount in (("R0800", "Diversification", diversification), ("R0900", "Total", formula.life)):
            rows.append([*names, *[np.nan] * 4, amount, np.nan, amount])
        columns = ("C0020 assets", "C0030 liabilities", "C0040 assets shocked", "C0050 liabilities shocked, net")
        return frame(
            ("row", "risk", *columns, "C0060 net SCR", "C0070 liabilities shocked, gross", "C0080 gross SCR"), rows
        )

    @table("The risk margin by each method")
    def risk_margins(self) -> pd.DataFrame:
        """The full projection beside EIOPA's methods 2 and 3, and 4 if risk_margin_share is set."""
        methods = {"full": "Full projection", "2": "2: proportional", "3": "3: duration", "4": "4: share of the BEL"}
        wanted = [method for method in methods if method != "4" or self._settings.risk_margin_share is not None]
        what = "Part of the table of risk margins"
        rows = ((methods[each], or_error(what, partial(self._margin_by, each))) for each in wanted)
        return frame(("method", "risk_margin"), rows)

    @table("Simplified shocks")
    def simplifications(self) -> pd.DataFrame:
        """Articles 91, 92 and 96 beside the shocks that they stand for."""
        articles = {"mortality": 91, "longevity": 92, "catastrophe": 96}
        rows = (
            (risk, f"Article {article}", getattr(simplifications, risk)(self._module), self._module.loss(risk))
            for risk, article in articles.items()
        )
        return frame(("risk", "simplification", "simplified", "shock"), rows)

    @table("The regimes side by side")
    def regimes(self) -> pd.DataFrame:
        """With the change in the risk margin from sii, split into its rate, then its time factor, then the shocks."""
        today, method = Requirement(self._case.with_settings(regime="sii")), self._settings.risk_margin_method
        before, columns = today._case.regime, {}
        for name in REGIMES:
            other = Requirement(self._case.with_settings(regime=name))
            rules = other._case.regime
            stages = [before, replace(before, cost_of_capital=rules.cost_of_capital), rules]
            margins = [today._margin_by(method, each) for each in stages]
            margin = margins[-1] if shocks(rules) == shocks(before) else other.risk_margin()
            figures = other.bel(), other.life(), other.scr(), margin, other.bel() + margin
            columns[name] = [*figures, *np.diff([*margins, margin])]
        changes = ("change_by_rate", "change_by_time_factor", "change_by_shocks")
        return pd.DataFrame(
            {"result": ["bel", "life", "scr", "risk_margin", "technical_provisions", *changes], **columns}
        )

    def _margin_by(self, method: str, regime: Regime | None = None) -> float:
        return self._margin.by(method, self._settings.risk_margin_share, regime)


class InterestRisk(Results):
    """The interest rate sub-module, for any table of net cash flows."""

    uses = (kinds.BASIC_CURVE,)

    @figure("Interest rate risk")
    def scr(self) -> float:
        """The larger of the two losses, and at least 0."""
        return max(self.up(), self.down(), 0.0)

    @figure("Loss if rates rise")
    def up(self) -> float:
        """Negative for a gain."""
        return self.value() - self._value(shocked_curve(self._case, "up"))

    @figure("Loss if rates fall")
    def down(self) -> float:
        """Negative for a gain."""
        return self.value() - self._value(shocked_curve(self._case, "down"))

    @figure("Present value")
    def value(self) -> float:
        """On the curve as it is."""
        return self._value(self._curve)

    def _value(self, curve: Curve) -> float:
        flows = self._case.need(kinds.CASH_FLOWS).columns
        self._curve.note_extension(flows["time"].max())
        return float(flows["amount"] @ curve.discount(flows["time"]))


class Rules(Calculations):
    @calculation
    def parameters(self) -> pd.DataFrame:
        """The parameters in force under the settings, each with its article, and whether it was read in the legal
        text."""
        regime, rows = self._case.regime, []
        for name in PARAMETERS:
            value, overridden = getattr(regime, name), getattr(self._settings, name) is not None
            status = "set by you" if overridden else "not confirmed" if name in regime.unconfirmed else "legal text"
            rows.append(
                (name, "none" if value is None else SETTINGS[name].type.spell(value), regime.source(name), status)
            )
        return frame(("parameter", "value", "source", "status"), rows)
