"""Random deaths among annuitants, about a level of mortality that may be random too (section 2.1)."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.experience.annuitants import Annuitants
from xlscr.experience.updating import Belief, Prior

_ROOM = 4  # standard deviations between the expected deaths and the lives, for a Poisson draw


@dataclass(frozen=True)
class Deaths:
    """``binomial`` (eq. 1) or ``poisson`` (eq. 2) about ``factor`` times the table; or Poisson about a random Z times
    that, with Z drawn each year (``gamma``, eq. 8) or once (``bayes``, which is the same law as eq. 14)."""

    model: str = "bayes"
    factor: float = 1.0
    belief: Belief | Prior = field(default_factory=Belief)

    def paths(self, group: Annuitants, paths: int, random: np.random.Generator) -> Iterator[tuple[Ints, Ints]]:
        """Each year's opening lives and deaths, ``[path, group]``.

        The deaths are drawn for a whole cohort and then shared out, so it does not matter how its lives are
        divided into rows.
        """
        alive, starts = group.whole_lives(paths, random), np.flatnonzero(np.diff(group.cohort, prepend=-1))
        levels = self.belief.levels(group.age[starts], paths, random, lasting=self.model == "bayes")
        for q in group.q:
            level = next(levels) if self.model in ("gamma", "bayes") else 1.0
            at_risk, rate = alive * (q > 0), np.maximum.reduceat(q, starts)
            chance = np.where(rate < 1, np.minimum(rate * self.factor * level, 1), 1)
            if len(starts) == len(q):
                deaths = self._drawn(at_risk, chance, random)
            else:
                in_cohort = self._drawn(np.add.reduceat(at_risk, starts, axis=1), chance, random)
                deaths = _shared_out(in_cohort, at_risk, starts, random)
            yield alive, deaths
            alive = alive - deaths

    def _drawn(self, lives: Ints, chance: Floats, random: np.random.Generator) -> Ints:
        """Poisson deaths stand for binomial ones among many lives. Among so few that they could exceed the lives,
        they would be cut off and too few on average, so there they are binomial."""
        expected = lives * chance
        many = (lives >= expected + _ROOM * np.sqrt(expected) + 2) & (self.model != "binomial")
        few, deaths = ~many & (lives > 0), np.zeros_like(lives)
        deaths[many] = random.poisson(expected[many])
        deaths[few] = random.binomial(lives[few], np.broadcast_to(chance, few.shape)[few])
        return np.minimum(deaths, lives)


def _shared_out(deaths: Ints, lives: Ints, starts: Ints, random: np.random.Generator) -> Ints:
    """From each cohort's deaths to its groups', every life being as likely to be among them: by halves, in turn."""
    groups = lives.shape[1]
    before, found = np.pad(np.cumsum(lives, axis=1), ((0, 0), (1, 0))), np.zeros_like(lives)
    path, cohort = np.nonzero(deaths)
    low, high, count = starts[cohort], np.append(starts[1:], groups)[cohort], deaths[path, cohort]
    while count.size:
        single = high - low == 1
        found[path[single], low[single]] = count[single]
        path, low, high, count = (each[~single & (count > 0)] for each in (path, low, high, count))
        middle = (low + high) // 2
        halves = before[path, middle] - before[path, low], before[path, high] - before[path, middle]
        first = random.hypergeometric(*halves, count)
        path, low, high, count = map(
            np.concatenate, ((path, path), (low, middle), (middle, high), (first, count - first))
        )
    return found
