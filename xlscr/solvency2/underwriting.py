"""The life and health modules of the whole insurer: the portfolio and the other business, scenario by scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Flags, Floats, Ints, unless_rounding
from xlscr.basis.correlations import Correlations
from xlscr.basis.other_business import LAPSE_RISKS, UNDERWRITING_SHOCKS, Line, OtherBusiness, padded
from xlscr.solvency2.regimes import Regime

GROSS, NET = 0, 1
"""Along the first axis of a loss: before and after future discretionary benefits are cut."""


def worst(scenarios: Sequence[Floats]) -> Ints:
    """Which scenario counts: that with the largest net loss, then that with the largest gross loss, then the first."""
    losses = np.array(np.broadcast_arrays(*scenarios))
    largest = losses[:, NET].max(axis=0)
    return np.where(unless_rounding(largest - losses[:, NET], largest) == 0, losses[:, GROSS], -np.inf).argmax(axis=0)


def worst_loss(scenarios: Sequence[Floats]) -> Floats:
    return np.choose(worst(scenarios), scenarios)


@dataclass(frozen=True, eq=False)
class Underwriting:
    """Each figure is ``[gross or net, cover, time]``, with the covers of ``LifeModule.today``.

    The portfolio's ``own`` losses are joined by those of the chosen ``rows`` of the other business. An entered
    ``disability`` or ``entered_health`` figure runs off with the other life risks.
    """

    regime: Regime
    own: Mapping[str, Floats]
    other: OtherBusiness
    years: int = 1
    disability: float = 0.0
    entered_health: float = 0.0
    rows: Flags | bool = True

    @cached_property
    def scenarios(self) -> dict[str, Floats]:
        """Each life shock, and ``lapse``."""
        losses = self._calculated
        return losses | {"disability": losses["disability"] + self.disability * self._left}

    @cached_property
    def life(self) -> Floats:
        """Article 136."""
        return self.regime.life_correlations.aggregate(self.scenarios)

    @cached_property
    def health(self) -> Floats:
        """Articles 144 and 151, for health that is run like life business."""
        losses = self._joined({}, self.other.line == Line.HEALTH)
        catastrophe = losses.pop("catastrophe")
        both = Correlations.of(
            ("slt", "catastrophe"), {("slt", "catastrophe"): self.regime.health_catastrophe_correlation}
        )
        calculated = both.aggregate(
            {"slt": self.regime.life_correlations.aggregate(losses), "catastrophe": catastrophe}
        )
        return calculated + self.entered_health * self._left

    @cached_property
    def _calculated(self) -> dict[str, Floats]:
        return self._joined(self.own, self.other.line != Line.HEALTH)

    @cached_property
    def _left(self) -> Floats:
        life = self.regime.life_correlations.aggregate(self._calculated)[GROSS, 0]
        return life / life[0] if life[0] else 1.0 * (np.arange(self.years) == 0)

    def _joined(self, own: Mapping[str, Floats], rows: Flags) -> dict[str, Floats]:
        left, losses = self.other.left(self.years), {}
        for shock in UNDERWRITING_SHOCKS:
            theirs = (self.other.losses[shock] * (rows & self.rows)) @ left
            losses[shock] = np.maximum(theirs[:, None] + (padded(own[shock], self.years) if shock in own else 0), 0)
        return losses | {"lapse": worst_loss([losses[each] for each in LAPSE_RISKS])}
