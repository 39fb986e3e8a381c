"""The one fitter: Fisher scoring on all parameters at once, for any model of the family and any likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dposv

from xlscr.arrays import Floats, Ints
from xlscr.mortality.likelihood import Likelihood
from xlscr.mortality.models import Model

_MOST_STEPS = 400
_TOLERANCE = 1e-9
_NEWTON_TOLERANCE = 1e-5  # the next step would be about its square
_NEWTON_WITHIN = 0.5
_LEAST_DAMPING, _MOST_DAMPING = 1e-11, 1e6


@dataclass(frozen=True, eq=False)
class Parameters:
    """a is ``level[age]``, b ``loadings[age, term]``, k ``index[term, year]`` and g ``cohort``, by year of birth.

    ``cohort_of[age, year]`` places each cell in ``cohort``, which is all 0 in a model without one.
    """

    level: Floats
    loadings: Floats
    index: Floats
    cohort: Floats
    cohort_of: Ints

    def predictor(self) -> Floats:
        found = self.loadings.dot(self.index) + self.level[:, None]
        return found + self.cohort[self.cohort_of] if self.cohort.any() else found


def cohorts_of(ages: Ints, years: Ints) -> Ints:
    return (years - years[0])[None, :] + (ages[-1] - ages)[:, None]


def starting_values(model: Model, data: Likelihood, ages: Ints, years: Ints) -> Parameters:
    """From the data alone, so that a fit is the same every time: mean levels, and one trend common to all ages."""
    linked, weight = data.linked(), data.weight * (data.observed + 1e-6 if data.counts else 1)
    level = (weight * linked).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-300)
    trend = (weight * (linked - level[:, None])).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-300)
    loadings = np.stack(model.loadings(ages - ages.mean()) if model.loadings else [np.ones(len(ages))], axis=1)
    index = np.zeros((loadings.shape[1], len(years)))
    index[0] = trend
    if not model.has_level:
        index += np.linalg.lstsq(loadings, level)[0][:, None]
    cohort_of = cohorts_of(ages, years)
    return Parameters(level * model.has_level, loadings, index, np.zeros(cohort_of.max() + 1), cohort_of)


def maximise(model: Model, data: Likelihood, start: Parameters, *, cohort_trend: bool = True) -> Parameters | None:
    """Levenberg-Marquardt steps until no fitted rate moves. None if that does not happen.

    Scoring is Newton's method unless b is estimated. Lee-Carter changes to that near the maximum, to end sooner.
    Without a ``cohort_trend``, g has no slope over the cohorts fitted: the constraint of Hunt and Villegas (2015).
    """
    now, damping, newton, slope = start, _LEAST_DAMPING, False, None
    if not cohort_trend:
        known, slope = np.unique(start.cohort_of[data.weight > 0]), np.zeros(len(start.cohort))
        slope[known] = (known - known.mean()) / np.linalg.norm(known - known.mean())
        now = replace(start, cohort=start.cohort - slope * (slope @ start.cohort))
    used, is_lee_carter = data.weight > 0, model.loadings is None and not model.has_cohorts
    with np.errstate(all="ignore"):
        predictor = now.predictor()
        loss, information, score = data.working(predictor)
        for _ in range(_MOST_STEPS):
            trial = _step(model, now, information, score, damping, newton, slope)
            trial_predictor = trial.predictor()
            outcome = data.working(trial_predictor)
            if not outcome[0] <= loss + 1e-13 * abs(loss) + 1e-20:
                damping, newton = damping * (1 if newton else 10), False
                if damping > _MOST_DAMPING:
                    return None
                continue
            moved = np.abs((trial_predictor - predictor) * used).max()
            now, predictor, (loss, information, score) = trial, trial_predictor, outcome
            if moved < (_NEWTON_TOLERANCE if newton else _TOLERANCE) and damping < 1e-6:
                return now
            damping, newton = max(damping / 5, _LEAST_DAMPING), is_lee_carter and moved < _NEWTON_WITHIN
    return None


def _step(
    model: Model,
    now: Parameters,
    information: Floats,
    score: Floats,
    damping: float,
    newton: bool,
    slope: Floats | None,
) -> Parameters:
    """One step; NaN if there is none. The parameters of each age are eliminated first, which leaves a small system.

    The damping also settles the directions that the constraints leave open, along which the score is 0.
    The step in g is at right angles to ``slope``, if there is one.
    """
    (ages, terms), years = now.loadings.shape, now.index.shape[1]
    periods, cohorts = terms * years, len(now.cohort) * model.has_cohorts
    weighted = information[:, None, :] * now.loadings[:, :, None]

    system = np.zeros((periods + cohorts, periods + cohorts))
    place = np.arange(periods).reshape(terms, years)
    system[place[:, None], place[None, :]] = np.einsum("ait,aj->ijt", weighted, now.loadings)
    right = np.zeros(len(system))
    right[:periods] = (now.loadings.T @ score).ravel()
    if cohorts:
        at = periods + now.cohort_of
        system[place[None], at[:, None]] = system[at[:, None], place[None]] = weighted
        system[range(periods, len(system)), range(periods, len(system))] = np.bincount(
            now.cohort_of.ravel(), information.ravel(), cohorts
        )
        right[periods:] = np.bincount(now.cohort_of.ravel(), score.ravel(), cohorts)
    diagonal = system.diagonal().copy()
    np.fill_diagonal(system, np.where(diagonal > 0, diagonal * (1 + damping), 1))
    if newton:  # its curvature along those directions may be negative, so the level and the scale of k are held
        held = np.vstack([np.full(years, years**-0.5), now.index[0] / np.linalg.norm(now.index[0])])
        system += diagonal.mean() * held.T @ held

    # At each age the regressors are 1 and, if b is estimated, k. Made orthonormal, each is eliminated alone.
    total = information.sum(axis=1) * (1 + damping)
    regressors = [np.ones_like(information) / np.sqrt(total)[:, None]] if model.has_level else []
    if model.loadings is None:
        centre = information @ now.index[0] / information.sum(axis=1)
        centred = now.index[0] - centre[:, None]
        spread = np.sqrt((information * centred**2).sum(axis=1) * (1 + damping))
        regressors.append(centred / spread[:, None])
    eliminated: list[tuple[Floats, Floats]] = []
    for regressor in regressors:
        cross = np.zeros((ages, len(system)))
        cross[:, :periods] = (weighted * regressor[:, None, :]).reshape(ages, periods)
        if cohorts:
            cross[np.arange(ages)[:, None], at] = information * regressor
        if newton and eliminated:  # the second derivative of b k
            cross -= score / spread[:, None]
        own = (score * regressor).sum(axis=1)
        system -= cross.T @ cross
        right -= own @ cross
        eliminated.append((own, cross))

    if slope is not None:
        held = np.append(np.zeros(periods), slope)
        across = np.eye(len(held)) - np.outer(held, held)
        system, right = across @ system @ across + diagonal.mean() * np.outer(held, held), across @ right
    _, change, failed = dposv(system, right)
    change = change * np.nan if failed else change
    moves = [own - cross @ change for own, cross in eliminated]
    level, loadings = now.level + (moves[0] / np.sqrt(total) if moves else 0), now.loadings
    if model.loadings is None:
        tilt = moves[1] / spread
        level, loadings = level - tilt * centre, loadings + tilt[:, None]
    cohort = now.cohort + (change[periods:] if cohorts else 0)
    return Parameters(level, loadings, now.index + change[:periods].reshape(terms, years), cohort, now.cohort_of)


def constrained(model: Model, found: Parameters, data: Likelihood) -> Parameters:
    """The same fitted rates with g free of its polynomial, sum b = 1 where b is estimated, and sum k = 0 beside a."""
    level, loadings, index, cohort = found.level, found.loadings, found.index, found.cohort
    if model.cohort_degree is not None:
        births = np.linspace(-1, 1, len(cohort))
        known = np.unique(found.cohort_of[data.weight > 0])
        trend = np.polyval(np.polyfit(births[known], cohort[known], model.cohort_degree), births)
        cohort, moved = cohort - trend, trend[found.cohort_of]
        by_age = moved.mean(axis=1) * model.has_level
        level, index = level + by_age, index + np.linalg.lstsq(loadings, moved - by_age[:, None])[0]
    if model.has_level:
        mean = index.mean(axis=1)
        level, index = level + loadings @ mean, index - mean[:, None]
    if model.loadings is None:
        loadings, index = loadings / loadings.sum(), index * loadings.sum()
    return Parameters(level, loadings, index, cohort, found.cohort_of)
