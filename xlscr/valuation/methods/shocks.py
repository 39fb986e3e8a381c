"""The single shocks of the Solvency II standard formula, and its parameters."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.curve import Curve
from xlscr.inputs import kinds
from xlscr.solvency2.life import RISKS, LifeModule
from xlscr.solvency2.regimes import PARAMETERS
from xlscr.solvency2.underwriting import GROSS, Underwriting
from xlscr.valuation import insurer
from xlscr.valuation.methods.curves import shocked_curve
from xlscr.valuation.results import Calculations, Results, calculation, figure, frame, summed, table
from xlscr.valuation.settings import SETTINGS


class Shocks(Results):
    """The loss under one shock of the Solvency II standard formula, after reinsurance and with any other business. A
    setting such as longevity_shock changes its size."""

    uses: ClassVar[tuple[kinds.Kind[Any], ...]] = (kinds.BASIC_CURVE, kinds.OTHER_BUSINESS)

    @figure("Longevity shock")
    def longevity(self) -> float:
        """Lower death rates for good (by law 20%), on the lives whose provision rises. Article 138."""
        return self._loss("longevity")

    @figure("Mortality shock")
    def mortality(self) -> float:
        """Higher death rates for good (by law 15%), on the lives whose provision rises. Article 137."""
        return self._loss("mortality")

    @figure("Catastrophe shock")
    def catastrophe(self) -> float:
        """Higher death rates for one year (by law 0.15 points), on the lives whose provision rises. Article 143."""
        return self._loss("catastrophe")

    @figure("Expense shock")
    def expense(self) -> float:
        """Higher expenses (by law 10%), and higher expense inflation (1 point). Article 140."""
        return self._loss("expense")

    @figure("Revision shock")
    def revision(self) -> float:
        """Higher pensions (by law 3%), on the rows marked revisable. Article 141."""
        return self._loss("revision")

    @figure("Lapse shock")
    def lapse(self) -> float:
        """The worst of more lapses, fewer lapses and a mass lapse, each on the policies that it hurts. Article 142."""
        return self._loss("lapse")

    @figure("More lapses")
    def lapse_up(self) -> float:
        """Higher lapse rates for good (by law 50%)."""
        return self._loss("lapse_up")

    @figure("Fewer lapses")
    def lapse_down(self) -> float:
        """Lower lapse rates for good (by law 50%, and at most 20 points)."""
        return self._loss("lapse_down")

    @figure("Mass lapse")
    def mass_lapse(self) -> float:
        """A share (by law 40%) leaves at once, among those whose surrender value exceeds their best estimate."""
        return self._loss("mass_lapse")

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

    @table("Shocks before and after reinsurance")
    def reinsured(self) -> pd.DataFrame:
        """The portfolio's loss under each shock: in all, what reinsurers bear, and what is kept."""
        parts = {risk: np.sum(self._module.gross_and_net(risk), axis=1) for risk in RISKS}
        rows = ((risk, gross, unless_rounding(gross - net, gross), net) for risk, (gross, net) in parts.items())
        return frame(("risk", "gross", "ceded", "net"), rows)

    @property
    def _module(self) -> LifeModule:
        return insurer.life_module(self._case)

    def _loss(self, risk: str) -> float:
        if other := insurer.other_business(self._case):
            return float(Underwriting(self._case.regime, self._module.today(), other).scenarios[risk][GROSS, 0, 0])
        return self._module.loss(risk)

    def _interest(self, direction: str) -> float:
        rise = self._case.net_book.rise(self._curve, shocked_curve(self._case, direction))
        return max(rise + float(insurer.other_business(self._case).loss(f"interest_{direction}")[GROSS]), 0.0)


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
