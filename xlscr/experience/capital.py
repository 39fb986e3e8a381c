"""The capital that annuities need against random and systematic deviations in deaths (section 3.2)."""

from functools import partial

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.estimates import Sample
from xlscr.experience.annuitants import Annuitants
from xlscr.experience.deaths import Deaths
from xlscr.jobs import Chunk, run_chunks

RULES = ("R1", "R2", "R3")
_CHUNK = 5000
_MOST_AT_ONCE = 1_000_000


def needed_capital(
    group: Annuitants, deaths: Deaths, *, horizon: int | None, paths: int, seed: int
) -> dict[str, Sample]:
    """For each rule (eq. 21-23), the assets beyond the BEL that each path needs.

    A path's discounted payments so far, plus its discounted BEL, differ from today's BEL by the
    release on the deaths that failed to come. R1 takes the worst year within the horizon, R2 the
    horizon's end, and R3 the end of the run-off.
    """
    size = int(np.clip(_MOST_AT_ONCE // max(len(group.lives), 1), 1, _CHUNK))
    task = partial(_needs, group, deaths, horizon or len(group.q))
    work = f"Simulating the deaths in {len(group.lives):,} groups of lives"
    chunks = run_chunks(work, task, total=paths, size=size, seed=seed, seconds=paths * group.q.size * 5e-8)
    return dict(zip(RULES, map(Sample, np.concatenate(chunks, axis=1)), strict=True))


def _needs(group: Annuitants, deaths: Deaths, horizon: int, chunk: Chunk) -> Floats:
    random, loss, worst = chunk.random(), np.zeros(chunk.size), np.full(chunk.size, -np.inf)
    for year, (alive, died) in enumerate(deaths.paths(group, chunk.size, random)):
        loss = loss + (alive * group.q[year] - died).dot(group.release[year])
        if group.scatter is not None:
            loss += np.sqrt(died @ group.scatter[year]) * random.standard_normal(chunk.size)
        if year < horizon:
            worst, at_horizon = np.maximum(worst, loss), loss
    return np.array([worst, at_horizon, loss])
