"""The life underwriting module: Articles 136 to 143 of Delegated Regulation (EU) 2015/35."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from xlscr.arrays import Floats, sum_by_group, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.cession import by_cover
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.legs import Legs
from xlscr.basis.other_business import LAPSE_RISKS
from xlscr.basis.outlook import later_expense_losses, moments
from xlscr.basis.piece import Piece, Tested
from xlscr.basis.products import Kind, Trigger
from xlscr.basis.thiele import Prospect, prospects
from xlscr.solvency2.regimes import Regime

RISKS = ("mortality", "longevity", "expense", "revision", *LAPSE_RISKS, "catastrophe")
# Only Articles 137, 138 and 143 allow the policies of one life to be taken as one.
TESTED: dict[str, Tested] = {"mortality": "life", "longevity": "life", "catastrophe": "life", "expense": "book"}
TESTED |= dict.fromkeys(("revision", *LAPSE_RISKS), "row")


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


@dataclass(frozen=True)
class _Stresses:
    """All that the losses take from a regime, so that regimes which agree in it share the work."""

    shocks: tuple[tuple[str, Shock], ...]
    revision: float
    mass_lapse: float


@dataclass(frozen=True, eq=False)
class LifeModule:
    """Every shock but that to expenses counts only the lives or policies whose provision rises; a gain counts as 0.

    In a book that is net of reinsurance, the provision before reinsurance is tested, and the loss is what is kept.
    Today's losses are found for all its ``risks`` at once.
    """

    book: Book
    curve: Curve
    regime: Regime
    risks: tuple[str, ...] = RISKS

    @property
    def values(self) -> Floats:
        """Each row's best estimate, before reinsurance."""
        return self.book.gross.values(self.curve)

    def by_row(self, risk: str) -> Floats:
        """Each row's part in the loss. Among rows of one life that loses, a row's own part may be negative."""
        return self.gross_and_net(risk)[1]

    def gross_and_net(self, risk: str) -> tuple[Floats, Floats]:
        """The same before and after reinsurance."""
        work, passes = "The shocks of the life module", len(self.risks)
        losses = self.book.by_row(work, _today, self.curve, self._stresses, self.risks, passes=passes)
        return losses[self.risks.index(risk), 0], losses[self.risks.index(risk), -1]

    def loss(self, risk: str) -> float:
        """For one of ``RISKS``, or for ``lapse``, the worst of the three lapse scenarios."""
        return max(map(self.loss, LAPSE_RISKS)) if risk == "lapse" else max(float(self.by_row(risk).sum()), 0.0)

    def today(self) -> dict[str, Floats]:
        """Each risk's loss ``[cover, 1]``: with all reinsurance, and then without each reinsurer."""
        return {risk: by_cover(self.book.cession, *self.gross_and_net(risk))[:, None] for risk in RISKS}

    def by_year(self, *, constant_rates: bool = False) -> dict[str, Floats]:
        """The same at times 0, 1, ...: the shock from then on, on the best-estimate survivors."""
        arguments = self.curve, self._stresses, constant_rates
        losses = self.book.later(_projected, *arguments, shocks=len(RISKS) - 2, constant_rates=constant_rates)
        expense = later_expense_losses(
            self.book, self.curve, shocks(self.regime)["expense"], constant_rates=constant_rates
        )
        return losses | {"expense": losses["expense"] + expense}

    def capital_at_risk(self) -> float:
        """Over all rows, what a death now would cost beyond the best estimate, if anything (Article 251)."""
        return self.book.total("The capital at risk", _capital_at_risk, self.curve, passes=2)

    @property
    def _stresses(self) -> _Stresses:
        return _Stresses(tuple(shocks(self.regime).items()), self.regime.revision_shock, self.regime.mass_lapse_shock)


def _today(piece: Piece, curve: Curve, stresses: _Stresses, risks: tuple[str, ...]) -> Floats:
    """``[risk, gross and net, row]``; a piece that is not net of reinsurance has the first alone."""
    values, shocks, found = piece.leg_values(curve), _with_effect(piece, stresses), []
    for risk in risks:
        change: Callable[[Piece], Floats]
        if risk == "mass_lapse":
            change = partial(_mass_lapse, stresses.mass_lapse, 0, np.ones(len(values)), 1.0, values)
        elif risk == "revision":
            change = partial(_revision, stresses.revision, values)
        else:
            change = partial(
                Piece.changes, before=values, after=piece.leg_values(curve, shocks[risk]) if risk in shocks else values
            )
        found.append(_counted(piece, risk, change)[: 2 if piece.net_of else 1])
    return np.array(found)


def _projected(piece: Piece, curve: Curve, stresses: _Stresses, constant_rates: bool) -> dict[str, Floats]:
    """With 0 for the shock to expenses."""
    covers = 1 + len(piece.cession.reinsurers) if piece.cession else 1
    losses = {risk: np.zeros((covers, piece.years)) for risk in RISKS}
    shocks = {risk: shock for risk, shock in _with_effect(piece, stresses).items() if risk != "expense"}
    for now in moments(piece, curve, list(shocks.values()), constant_rates=constant_rates):
        for risk, by_state in zip(shocks, now.changes, strict=True):
            losses[risk][:, now.time] = now.loss(by_state, TESTED[risk])
        changes: dict[str, Callable[[Piece], Floats]] = {}
        if piece.portfolio.revisable.any():
            changes["revision"] = partial(_revision, stresses.revision, now.values)
        if piece.can_lapse(now.time).any():
            changes["mass_lapse"] = partial(
                _mass_lapse, stresses.mass_lapse, now.time, now.in_force, now.price, now.best.in_force
            )
        for risk, change in changes.items():
            losses[risk][:, now.time] = by_cover(piece.cession, *_counted(piece, risk, change)) / now.price
    return losses


def _with_effect(piece: Piece, stresses: _Stresses) -> dict[str, Shock]:
    can_lapse = piece.legs.lives.lapse_steps.any()
    return {risk: shock for risk, shock in stresses.shocks if can_lapse or risk not in LAPSE_RISKS}


def _counted(piece: Piece, risk: str, change: Callable[[Piece], Floats]) -> tuple[Floats, Floats]:
    """Each row's ``change`` before and after reinsurance, where it counts."""
    gross = change(piece.gross)
    counts = piece.losing(gross, TESTED[risk])
    gross = np.where(counts, gross, 0.0)
    return gross, np.where(counts, change(piece), 0.0) if piece.net_of else gross


def _revision(share: float, leg_values: Floats, piece: Piece) -> Floats:
    is_pension = np.isin(piece.legs.kind, (Kind.ANNUITIES, Kind.PARTNER_PENSIONS))
    return share * piece.portfolio.revisable * (piece.holdings @ (leg_values * is_pension))


def _mass_lapse(share: float, time: int, in_force: Floats, price: float, leg_values: Floats, piece: Piece) -> Floats:
    """By row: this share of those who can still lapse take their surrender value, and release their best estimate."""
    legs, parts = piece.legs, piece.parts
    paid = (price * legs.schedules.at_once[time] * (legs.schedules.kind == Kind.SURRENDERS)).take(legs.schedule)
    released = piece.contracts @ (in_force * leg_values)
    strain = unless_rounding(piece.contracts @ (in_force * paid) - released, released)
    leaving = share * parts.lives * piece.can_lapse(time)
    return sum_by_group(parts.row, leaving * strain, len(piece.portfolio))


def _capital_at_risk(piece: Piece, curve: Curve) -> float:
    now = next(
        each for each in prospects(piece.legs, piece.best_estimate, curve.discount(piece.legs.times)) if not each.time
    )
    return float(np.maximum(piece.changes(now.in_force, on_death(piece.legs, now)), 0).sum())


def on_death(legs: Legs, prospect: Prospect) -> Floats:
    """Each leg's value if the member died at this time: the sum insured, a partner's pension, a guarantee."""
    is_death = legs.events.trigger[legs.event] == Trigger.DEATH
    sum_insured = is_death * legs.schedules.at_once[prospect.time, legs.schedule]
    return np.where(legs.vests <= prospect.time, prospect.in_force, sum_insured + prospect.widowed)
