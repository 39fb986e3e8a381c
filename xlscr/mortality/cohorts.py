"""Cohort effects for the generations after the last one estimated: AR(1) about a straight line."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.mortality.likelihood import Likelihood
from xlscr.mortality.scoring import Parameters

_MOST_PERSISTENCE = 0.98


@dataclass(frozen=True, eq=False)
class CohortProcess:
    """``known`` effects, by year of birth from ``first_birth``; ``gap`` is how far the last lies from the line."""

    first_birth: int
    known: Floats
    slope: float
    gap: float
    persistence: float
    volatility: float

    @classmethod
    def estimate(cls, parameters: Parameters, data: Likelihood, first_birth: int) -> "CohortProcess":
        used = np.unique(parameters.cohort_of[data.weight > 0])
        effects = np.interp(np.arange(used[-1] + 1), used, parameters.cohort[used])
        line = np.polyfit(used, effects[used], 1)
        gaps = (effects - np.polyval(line, np.arange(len(effects))))[used[0] :]
        persistence = gaps[1:] @ gaps[:-1] / max(gaps[:-1] @ gaps[:-1], 1e-300)
        persistence = float(np.clip(persistence, -_MOST_PERSISTENCE, _MOST_PERSISTENCE))
        volatility = float(np.std(gaps[1:] - persistence * gaps[:-1], ddof=1))
        return cls(first_birth, effects, float(line[0]), float(gaps[-1]), persistence, volatility)

    def effects(self, births: Ints, deviations: Floats | None = None) -> Floats:
        """For ``births[age, case]``. ``deviations[cohort, scenario]`` start with the first cohort not estimated."""
        place = births - self.first_birth
        ahead = np.maximum(place - (len(self.known) - 1), 0)
        effects = self.known.take(place, mode="clip")
        effects = effects + self.slope * ahead + self.gap * (self.persistence**ahead - 1)
        if deviations is None or not ahead.any():
            return effects
        return effects + (ahead > 0) * deviations.take(ahead[:, 0] - 1, axis=0, mode="clip")

    def deviations(self, normals: Floats) -> Floats:
        """From standard normals ``[cohort, scenario]``."""
        lag = np.subtract.outer(np.arange(len(normals)), np.arange(len(normals)))
        return self.volatility * np.tril(self.persistence ** np.abs(lag)) @ normals
