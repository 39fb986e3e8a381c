"""The life underwriting module: Articles 136 to 143 of Delegated Regulation (EU) 2015/35."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, sum_by_group, unless_rounding
from xlscr.basis.book import Book, Tested
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.other_business import LAPSE_RISKS
from xlscr.basis.outlook import Outlook
from xlscr.basis.products import Kind, Trigger
from xlscr.basis.thiele import Prospect, prospects
from xlscr.solvency2.regimes import Regime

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
    """Every shock but that to expenses counts only the lives or policies whose provision rises; a gain counts as 0.

    In a book that is net of reinsurance, the provision before reinsurance is tested, and the loss is what is kept.
    """

    book: Book
    curve: Curve
    regime: Regime
    _losses: dict[str, tuple[Floats, Floats]] = field(default_factory=dict, init=False, repr=False)
    _years: dict[bool, dict[str, Floats]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def values(self) -> Floats:
        """Each row's best estimate, before reinsurance."""
        return self.book.gross.by_row(self.leg_values)

    def by_row(self, risk: str) -> Floats:
        """Each row's part in the loss. Among rows of one life that loses, a row's own part may be negative."""
        return self.gross_and_net(risk)[1]

    def gross_and_net(self, risk: str) -> tuple[Floats, Floats]:
        """The same before and after reinsurance."""
        if risk not in self._losses:
            values, shock = self.leg_values, shocks(self.regime).get(risk)
            shocked = self.book.leg_values(self.curve, shock) if shock and self._has_effect(risk) else values
            self._losses[risk] = self._counted(risk, 0, np.ones(len(values)), values, shocked)
        return self._losses[risk]

    def loss(self, risk: str) -> float:
        """For one of ``RISKS``, or for ``lapse``, the worst of the three lapse scenarios."""
        return max(map(self.loss, LAPSE_RISKS)) if risk == "lapse" else max(float(self.by_row(risk).sum()), 0.0)

    def today(self) -> dict[str, Floats]:
        """Each risk's loss ``[cover, 1]``: with all reinsurance, and then without each reinsurer."""
        return {risk: self.book.by_cover(*self.gross_and_net(risk))[:, None] for risk in RISKS}

    def by_year(self, *, constant_rates: bool = False) -> dict[str, Floats]:
        """The same at times 0, 1, ...: the shock from then on, on the best-estimate survivors."""
        if constant_rates not in self._years:
            self._years[constant_rates] = self._projected(Outlook(self.book, self.curve, constant_rates))
        return self._years[constant_rates]

    def _projected(self, outlook: Outlook) -> dict[str, Floats]:
        book, nothing = self.book, np.zeros(len(self.values))
        losses = {risk: np.zeros((len(book.by_cover(nothing, nothing)), book.years)) for risk in RISKS}
        for risk, shock in shocks(self.regime).items():
            if self._has_effect(risk):
                losses[risk] = outlook.losses_by_cover(shock, _TESTED[risk])
        for prospect in outlook.prospects():
            time, in_force = prospect.time, outlook.in_force(prospect.time)
            for risk, values in (("revision", outlook.leg_values[time]), ("mass_lapse", prospect.in_force)):
                losses[risk][:, time] = book.by_cover(*self._counted(risk, time, in_force, values, values))
        return losses

    def _counted(
        self, risk: str, time: int, in_force: Floats, values: Floats, shocked: Floats
    ) -> tuple[Floats, Floats]:
        def change(book: Book) -> Floats:
            if risk == "mass_lapse":
                return self._mass_lapse(book, time, in_force, values)
            return self._revision(book, values) if risk == "revision" else book.changes(values, shocked)

        gross = change(self.book.gross)
        counts = self.book.losing(gross, _TESTED[risk])
        gross = np.where(counts, gross, 0.0)
        return gross, np.where(counts, change(self.book), 0.0) if self.book.net_of else gross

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
    def leg_values(self) -> Floats:
        return self.book.leg_values(self.curve)

    def _has_effect(self, risk: str) -> bool:
        return risk not in LAPSE_RISKS or bool(self.book.legs.lives.lapse_steps.any())

    def _revision(self, book: Book, leg_values: Floats) -> Floats:
        revisable = book.portfolio.revisable
        if not revisable.any():
            return np.zeros(len(revisable))
        is_pension = np.isin(book.legs.kind, (Kind.ANNUITIES, Kind.PARTNER_PENSIONS))
        return self.regime.revision_shock * revisable * (book.holdings @ (leg_values * is_pension))

    def _mass_lapse(self, book: Book, time: int, in_force: Floats, leg_values: Floats) -> Floats:
        """By row: those who can still lapse take their surrender value, and release their best estimate.

        In a later year in which a pension starts, that counts for the part of the year before it does.
        """
        legs, parts = book.legs, book.parts
        can_lapse = book.shapes.saving_years > time if time else book.shapes.surrender_years > 0
        if not can_lapse.any():
            return np.zeros(len(book.portfolio))
        paid = (legs.kind == Kind.SURRENDERS) * legs.schedules.at_once[time, legs.schedule]
        released = book.contracts @ (in_force * leg_values)
        strain = unless_rounding(book.contracts @ (in_force * paid) - released, released)
        leaving = self.regime.mass_lapse_shock * parts.lives * can_lapse[parts.shape]
        return sum_by_group(parts.row, leaving * strain, len(book.portfolio))
