"""SOLV2_: the Solvency II standard formula."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd

from xlscr.arrays import unless_rounding
from xlscr.basis.curve import Curve
from xlscr.errors import NoSolutionError, NotApplicableError
from xlscr.inputs import kinds
from xlscr.inputs.named_figures import Figures
from xlscr.solvency2 import simplifications
from xlscr.solvency2.aggregation import Entered, StandardFormula
from xlscr.solvency2.life import LAPSE_RISKS, RISKS, LifeModule, shocks
from xlscr.solvency2.regimes import PARAMETERS, REGIMES, Regime
from xlscr.solvency2.risk_margin import RiskMargin
from xlscr_udfs import wiring
from xlscr_udfs.arguments import (
    BasicCurveArg,
    CurveArg,
    OptionsArg,
    PortfolioArg,
    PricingTableArg,
    TableArg,
    data,
    result_of,
)
from xlscr_udfs.cache import remembered
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import PERCENT, Output, Results, figure, frame, or_error, table
from xlscr_udfs.settings import DEFAULTS, SETTINGS, Settings
from xlscr_udfs.valuation import Mortality, Valuation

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


class _UnderRegime(Valuation[Mortality]):
    @property
    def module(self) -> LifeModule:
        return _module(self.book, self.curve, wiring.regime(self.settings))


class Shocks(_UnderRegime):
    @figure("Longevity shock")
    def longevity(self) -> float:
        """Lower death rates for good (by law 20%), on the lives whose provision rises. Article 138."""
        return self.module.loss("longevity")

    @figure("Mortality shock")
    def mortality(self) -> float:
        """Higher death rates for good (by law 15%), on the lives whose provision rises. Article 137."""
        return self.module.loss("mortality")

    @figure("Catastrophe shock")
    def catastrophe(self) -> float:
        """Higher death rates for one year (by law 0.15 points), on the lives whose provision rises. Article 143."""
        return self.module.loss("catastrophe")

    @figure("Expense shock")
    def expense(self) -> float:
        """Higher expenses (by law 10%), and higher expense inflation (1 point). Article 140."""
        return self.module.loss("expense")

    @figure("Revision shock")
    def revision(self) -> float:
        """Higher pensions (by law 3%), on the rows marked revisable. Article 141."""
        return self.module.loss("revision")

    @figure("Lapse shock")
    def lapse(self) -> float:
        """The worst of more lapses, fewer lapses and a mass lapse, each on the policies that it hurts. Article 142."""
        return self.module.loss("lapse")

    @figure("More lapses")
    def lapse_up(self) -> float:
        """Higher lapse rates for good (by law 50%)."""
        return self.module.loss("lapse_up")

    @figure("Fewer lapses")
    def lapse_down(self) -> float:
        """Lower lapse rates for good (by law 50%, and at most 20 points)."""
        return self.module.loss("lapse_down")

    @figure("Mass lapse")
    def mass_lapse(self) -> float:
        """A share (by law 40%) leaves at once, among those whose surrender value exceeds their best estimate."""
        return self.module.loss("mass_lapse")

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
        losses = {risk: self.module.by_row(risk) for risk in RISKS}
        return pd.DataFrame({"id": self.portfolio.ids, "bel": self.module.values, **losses})

    def _interest(self, direction: str) -> float:
        shocked = wiring.shocked_curve(self.curve, self.basic, direction, self.settings)
        return max(float(self.book.changes(self.book.leg_values(self.curve), self.book.leg_values(shocked)).sum()), 0.0)


class Requirement(_UnderRegime):
    @property
    def formula(self) -> StandardFormula:
        settings = self.settings
        entered = Entered(
            settings.disability_scr,
            settings.market_scr,
            settings.default_scr,
            settings.health_scr,
            settings.loss_absorption,
            settings.earned_premium,
            settings.previous_premium,
            settings.operational,
        )
        return _formula(self.module, entered)

    @property
    def margin(self) -> RiskMargin:
        return _risk_margin(self.on_basic_curve.formula, self.constant_rates)

    @figure("Standard-formula SCR")
    def scr(self) -> float:
        """The life module and operational risk, with the market, default, health and disability figures as entered
        in the settings; those not entered count as 0."""
        return self.formula.scr

    @figure("Life module")
    def life(self) -> float:
        """All life underwriting shocks, after diversification. Article 136."""
        return self.formula.life

    @figure("Best estimate liability")
    def bel(self) -> float:
        """Without the risk margin."""
        return self.formula.bel

    @figure("Basic SCR")
    def basic_scr(self) -> float:
        """The life module and the entered modules, after diversification."""
        return self.formula.basic_scr

    @figure("Operational risk")
    def operational(self) -> float:
        """On premiums or on the BEL, and at most 30% of the basic SCR. Article 204."""
        return self.formula.operational

    @figure("Risk margin")
    def risk_margin(self) -> float:
        """The cost of holding the SCR until the book has run off. Article 37."""
        return self._margin_by(self.settings.risk_margin_method)

    @figure("Technical provisions")
    def technical_provisions(self) -> float:
        """The BEL plus the risk margin."""
        return self.bel() + self.risk_margin()

    @figure("MCR")
    def mcr(self) -> float:
        """The linear MCR, kept between 25% and 45% of the SCR, and above minimum_mcr. Article 248."""
        return self.formula.mcr

    @figure("Solvency ratio", PERCENT)
    def ratio(self) -> float:
        """own_funds over the SCR."""
        if self.settings.own_funds is None:
            raise NotApplicableError("The solvency ratio needs the setting own_funds.")
        if not self.scr():
            raise NoSolutionError("There is no solvency ratio, since the SCR is 0.")
        return self.settings.own_funds / self.scr()

    @table("Standard-formula SCR by year")
    def by_year(self) -> pd.DataFrame:
        """Each sub-risk and the SCR behind the risk margin, at each future time."""
        margin = self.margin
        names = (*self.formula.sub_risks, "life", "operational", "scr")
        time = np.arange(len(margin.liabilities))
        return pd.DataFrame({"time": time, "bel": margin.liabilities, **{name: margin.by_year[name] for name in names}})

    @table("Diversification, allocated back")
    def allocation(self) -> pd.DataFrame:
        """Each risk alone, and its share of the basic SCR by Euler's rule."""
        rows = (
            (risk, alone, unless_rounding(share - alone, alone), share)
            for risk, (alone, share) in self.formula.allocation().items()
        )
        return frame(("risk", "alone", "diversification", "allocated"), rows)

    @table("From the sub-risks to the SCR")
    def waterfall(self) -> pd.DataFrame:
        """Each step and the running total, with the two columns that a waterfall chart stacks."""
        formula = self.formula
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
        formula, rows = self.formula, list[list[Any]]()
        for risk, labels in _S26_ROWS.items():
            loss = self.module.loss(risk) if risk in LAPSE_RISKS else formula.sub_risks[risk]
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
        wanted = [method for method in methods if method != "4" or self.settings.risk_margin_share is not None]
        what = "Part of the table of risk margins"
        rows = ((methods[each], or_error(what, partial(self._margin_by, each))) for each in wanted)
        return frame(("method", "risk_margin"), rows)

    @table("Simplified shocks")
    def simplifications(self) -> pd.DataFrame:
        """Articles 91, 92 and 96 beside the shocks that they stand for."""
        articles = {"mortality": 91, "longevity": 92, "catastrophe": 96}
        rows = (
            (risk, f"Article {article}", getattr(simplifications, risk)(self.module), self.module.loss(risk))
            for risk, article in articles.items()
        )
        return frame(("risk", "simplification", "simplified", "shock"), rows)

    @table("The regimes side by side")
    def regimes(self) -> pd.DataFrame:
        """With the change in the risk margin from sii, split into its rate, then its time factor, then the shocks."""
        today, method = replace(self, settings=replace(self.settings, regime="sii")), self.settings.risk_margin_method
        before, columns = today.module.regime, {}
        for name in REGIMES:
            other = replace(self, settings=replace(self.settings, regime=name))
            rules = other.module.regime
            stages = [before, replace(before, cost_of_capital=rules.cost_of_capital), rules]
            margins = [today._margin_by(method, each) for each in stages]
            margin = margins[-1] if shocks(rules) == shocks(before) else other.risk_margin()
            columns[name] = [
                other.bel(),
                other.life(),
                other.scr(),
                margin,
                other.bel() + margin,
                *np.diff([*margins, margin]),
            ]
        labels = [
            "bel",
            "life",
            "scr",
            "risk_margin",
            "technical_provisions",
            "change_by_rate",
            "change_by_time_factor",
            "change_by_shocks",
        ]
        return pd.DataFrame({"result": labels, **columns})

    def _margin_by(self, method: str, regime: Regime | None = None) -> float:
        return self.margin.by(method, self.settings.risk_margin_share, regime)


@dataclass(frozen=True)
class InterestRisk(Results):
    flows: Figures
    curve: Curve
    basic: Curve | None
    settings: Settings

    @figure("Interest rate risk")
    def scr(self) -> float:
        """The larger of the two losses, and at least 0."""
        return max(self.up(), self.down(), 0.0)

    @figure("Loss if rates rise")
    def up(self) -> float:
        """Negative for a gain."""
        return self.value() - self._value(wiring.shocked_curve(self.curve, self.basic, "up", self.settings))

    @figure("Loss if rates fall")
    def down(self) -> float:
        """Negative for a gain."""
        return self.value() - self._value(wiring.shocked_curve(self.curve, self.basic, "down", self.settings))

    @figure("Present value")
    def value(self) -> float:
        """On the curve as it is."""
        return self._value(self.curve)

    def _value(self, curve: Curve) -> float:
        self.curve.note_extension(self.flows.columns["time"].max())
        return float(self.flows.columns["amount"] @ curve.discount(self.flows.columns["time"]))


@worksheet_function
def SOLV2_SHOCK(
    portfolio: PortfolioArg,
    table: TableArg,
    curve: CurveArg,
    risk: Annotated[str, result_of(Shocks)] = "longevity",
    options: OptionsArg = DEFAULTS,
    basic_curve: BasicCurveArg = None,
    pricing_table: PricingTableArg = None,
) -> Output:
    """The loss under one shock of the Solvency II standard formula. A setting such as longevity_shock
    changes its size."""
    return Shocks(portfolio, table, curve, options, pricing_table, basic_curve).get(risk)


@worksheet_function
def SOLV2_SCR(
    portfolio: PortfolioArg,
    table: TableArg,
    curve: CurveArg,
    result: Annotated[str, result_of(Requirement)] = "scr",
    options: OptionsArg = DEFAULTS,
    basic_curve: BasicCurveArg = None,
    pricing_table: PricingTableArg = None,
) -> Output:
    """The standard-formula SCR, MCR and risk margin of a life book. Market, default, health and disability risk are
    settings that you enter."""
    return Requirement(portfolio, table, curve, options, pricing_table, basic_curve).get(result)


@worksheet_function
def SOLV2_INTEREST(
    cashflows: Annotated[Figures, data(kinds.CASH_FLOWS, "Columns time (in years) and amount: income less outgo.")],
    curve: CurveArg,
    result: Annotated[str, result_of(InterestRisk)] = "scr",
    options: OptionsArg = DEFAULTS,
    basic_curve: BasicCurveArg = None,
) -> Output:
    """The interest rate sub-module, for any table of net cash flows."""
    return InterestRisk(cashflows, curve, basic_curve, options).get(result)


@worksheet_function
def SOLV2_PARAMETERS(options: OptionsArg = DEFAULTS) -> Output:
    """The parameters in force under the settings, each with its article, and whether it was read in the legal text."""
    regime, rows = wiring.regime(options), []
    for name in PARAMETERS:
        value, overridden = getattr(regime, name), getattr(options, name) is not None
        status = "set by you" if overridden else "not confirmed" if name in regime.unconfirmed else "legal text"
        rows.append((name, "none" if value is None else SETTINGS[name].type.spell(value), regime.source(name), status))
    return frame(("parameter", "value", "source", "status"), rows)
