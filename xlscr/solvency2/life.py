"""The life underwriting module: Articles 136 to 143 of Delegated Regulation (EU) 2015/35."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, sum_by_group, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.outlook import Outlook, Tested
from xlscr.basis.products import Kind, Trigger
from xlscr.basis.thiele import Prospect, prospects
from xlscr.solvency2.regimes import Regime

LAPSE_RISKS = ("lapse_up", "lapse_down", "mass_lapse")
RISKS = ("mortality", "longevity", "expense", "revision", *LAPSE_RISKS, "catastrophe")
# Only Articles 137, 138 and 143 allow the policies of one life to be taken as one.
_TESTED: dict[str, Tested] = {"mortality": "life", "longevity": "life", "catastrophe": "life", "expense": "book"}
_TESTED |= dict.fromkeys(("revision", *LAPSE_RISKS), "row")


def shocks(regime: Regime) -> dict[str, Shock]:
    """The risks that are a change of assumptions. Revision and mass lapse act on the values themselves."""
    return {
        "mortality": Shock(mortality=regime.mortality_shock),
        "longevity": Shock(mortality=-regime.longevity_shock),
        "expense": Shock(expenses=regime.expense_shock, expense_inflation=regime.expense_inflation_shock),
        "lapse_up": Shock(lapses=regime.lapse_up_shock),
        "lapse_down": Shock(lapses=-regime.lapse_down_shock, largest_lapse_fall=regime.lapse_down_limit),
        "catastrophe": Shock(first_year_mortality=regime.catastrophe_shock),
    }


@dataclass(frozen=True, eq=False)
class LifeModule:
    """Every shock but that to expenses counts only the lives or policies whose provision rises; a gain counts as 0."""

    book: Book
    curve: Curve
    regime: Regime
    _losses: dict[str, Floats] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def values(self) -> Floats:
        """Each row's best estimate."""
        return self.book.by_row(self._leg_values)

    def by_row(self, risk: str) -> Floats:
        """Each row's part in the loss. Among rows of one life that loses, a row's own part may be negative."""
        if risk not in self._losses:
            if risk == "revision":
                change = self._revision(self._leg_values)
            elif risk == "mass_lapse":
                change = self._mass_lapse(0, np.ones(len(self._leg_values)), self._leg_values)
            elif self._has_effect(risk):
                shocked = self.book.leg_values(self.curve, shocks(self.regime)[risk])
                change = self.book.changes(self._leg_values, shocked)
            else:
                change = np.zeros(len(self.values))
            if _TESTED[risk] != "book":
                losing = self.book.of_losing_lives(change) if _TESTED[risk] == "life" else change > 0
                change = np.where(losing, change, 0.0)
            self._losses[risk] = change
        return self._losses[risk]

    def loss(self, risk: str) -> float:
        """For one of ``RISKS``, or for ``lapse``, the worst of the three lapse scenarios."""
        return max(map(self.loss, LAPSE_RISKS)) if risk == "lapse" else max(float(self.by_row(risk).sum()), 0.0)

    def by_year(self, *, constant_rates: bool = False) -> dict[str, Floats]:
        """Each risk's loss at times 0, 1, ...: the shock from then on, on the best-estimate survivors."""
        outlook, years = Outlook(self.book, self.curve, constant_rates), self.book.years
        losses = {risk: np.zeros(years) for risk in RISKS}
        for risk, shock in shocks(self.regime).items():
            if self._has_effect(risk):
                losses[risk] = np.maximum(outlook.losses(shock, _TESTED[risk]), 0)
        for prospect in outlook.prospects():
            time, in_force = prospect.time, outlook.in_force(prospect.time)
            losses["revision"][time] = self._revision(outlook.leg_values[time]).sum()
            losses["mass_lapse"][time] = np.maximum(self._mass_lapse(time, in_force, prospect.in_force), 0).sum()
        return losses | {"lapse": np.max([losses[risk] for risk in LAPSE_RISKS], axis=0)}

    def capital_at_risk(self) -> float:
        """Over all rows, what a death now would cost beyond the best estimate, if anything (Article 251)."""
        discount = self.curve.discount(self.book.legs.times)
        now = next(each for each in prospects(self.book.legs, self.book.best_estimate, discount) if each.time == 0)
        return float(np.maximum(self.book.changes(now.in_force, self.on_death(now)), 0).sum())

    def on_death(self, prospect: Prospect) -> Floats:
        """Each leg's value if the member died at this time: the sum insured, a partner's pension, a guarantee."""
        legs = self.book.legs
        is_death = legs.events.trigger[legs.event] == Trigger.DEATH
        sum_insured = is_death * legs.schedules.at_once[prospect.time, legs.schedule]
        return np.where(legs.vests <= prospect.time, prospect.in_force, sum_insured + prospect.widowed)

    @cached_property
    def _leg_values(self) -> Floats:
        return self.book.leg_values(self.curve)

    def _has_effect(self, risk: str) -> bool:
        return risk not in LAPSE_RISKS or bool(self.book.legs.lives.lapse_steps.any())

    def _revision(self, leg_values: Floats) -> Floats:
        revisable = self.book.portfolio.revisable
        if not revisable.any():
            return np.zeros(len(revisable))
        is_pension = np.isin(self.book.legs.kind, (Kind.ANNUITIES, Kind.PARTNER_PENSIONS))
        return self.regime.revision_shock * revisable * (self.book.holdings @ (leg_values * is_pension))

    def _mass_lapse(self, time: int, in_force: Floats, leg_values: Floats) -> Floats:
        """By row: those who can still lapse take their surrender value, and release their best estimate.

        In a later year in which a pension starts, that counts for the part of the year before it does.
        """
        book, legs, parts = self.book, self.book.legs, self.book.parts
        can_lapse = book.shapes.saving_years > time if time else book.shapes.surrender_years > 0
        if not can_lapse.any():
            return np.zeros(len(book.portfolio))
        paid = (legs.kind == Kind.SURRENDERS) * legs.schedules.at_once[time, legs.schedule]
        released = book.contracts @ (in_force * leg_values)
        strain = unless_rounding(book.contracts @ (in_force * paid) - released, released)
        leaving = self.regime.mass_lapse_shock * parts.lives * can_lapse[parts.shape]
        return sum_by_group(parts.row, leaving * strain, len(book.portfolio))
