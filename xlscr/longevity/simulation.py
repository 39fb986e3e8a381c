"""A book's payments over many paths of mortality."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from xlscr.arrays import Floats
from xlscr.basis.estimates import Sample
from xlscr.jobs import DEFAULT_SEED, Chunk, run_chunks
from xlscr.longevity.exposure import Exposure
from xlscr.mortality.resampling import bootstrap
from xlscr.mortality.uncertainty import Uncertainty

_CHUNK, _PATHS_PER_BOOTSTRAP_FIT = 2000, 50
_PATHS_FOR_THE_FAN = 10_000


@dataclass(frozen=True)
class Sampling:
    """With ``parameter_risk``, each chunk of paths comes from a bootstrap fit of its own."""

    paths: int = 10_000
    seed: int = DEFAULT_SEED
    parameter_risk: bool = False

    @property
    def chunk(self) -> int:
        return min(_PATHS_PER_BOOTSTRAP_FIT if self.parameter_risk else _CHUNK, max(self.paths // 20, 1))


@dataclass(frozen=True, eq=False)
class Simulation:
    """Each path's present value less the BEL, and the net outgo ``[time, path]`` of the first 10,000 paths."""

    losses: Sample
    flows: Floats


def simulate(exposure: Exposure, sampling: Sampling, *, uncertain_years: int | None = None) -> Simulation:
    """Surprises come in the first ``uncertain_years``; by default in all, which gives the run-off (Wu, eq. 4.12).

    Within a chunk, the paths are stratified along the direction in which the value rises fastest.
    That removes most of the noise in a quantile, and biases nothing.
    """
    steepest, size, uncertainty = exposure.gradient[:uncertain_years], sampling.chunk, exposure.uncertainty
    seconds = exposure.pool.seconds(sampling.paths) * (1 + uncertainty.age_noise)
    seconds += sampling.paths / size * exposure.years * 2.5e-4
    task = partial(_paths, exposure, steepest / (np.linalg.norm(steepest) or 1), sampling.parameter_risk, size)
    # Chunks that draw nothing but the indices can share a projection, which is quicker and changes no path.
    draws_more = sampling.parameter_risk or uncertainty.age_noise or uncertainty.projection.cohorts
    at_once = size * (1 if draws_more else max(exposure.pool.batch // size, 1))
    work = f"Simulating {sampling.paths:,} paths"
    found = run_chunks(work, task, total=sampling.paths, size=at_once, seed=sampling.seed, seconds=seconds)
    chunks = [chunk for some in found for chunk in some]
    losses = exposure.losses(np.concatenate([values for values, _ in chunks]))
    sample = Sample(losses, [len(values) for values, _ in chunks])
    return Simulation(sample, np.concatenate([flows for _, flows in chunks], axis=1))


def bootstrapped(uncertainty: Uncertainty, random: np.random.Generator) -> Uncertainty:
    projection = uncertainty.projection
    return replace(uncertainty, projection=replace(projection, fit=bootstrap(projection.fit, random)))


def _paths(
    exposure: Exposure, direction: Floats, parameter_risk: bool, size: int, together: Chunk
) -> list[tuple[Floats, Floats]]:
    """For each chunk of this ``size``: the present values, and any flows that the fan needs."""
    chunks, uncertainty, years = together.split(size), exposure.uncertainty, exposure.years
    streams = [chunk.random() for chunk in chunks]
    if parameter_risk:
        uncertainty = bootstrapped(uncertainty, streams[0])
    drawn = [_stratified(direction, chunk.size, random) for chunk, random in zip(chunks, streams, strict=True)]
    normals = np.concatenate(drawn, axis=2)
    flows = exposure.pool.scenario_flows(
        together.size, lambda batch: uncertainty.random_rates(normals[:, :, batch], years, streams[0])
    )
    return [
        (exposure.discount @ own, own[:, : chunk.size * (chunk.first < _PATHS_FOR_THE_FAN)].copy())
        for chunk, own in zip(chunks, np.hsplit(flows, range(size, together.size, size)), strict=True)
    ]


def _stratified(direction: Floats, paths: int, random: np.random.Generator) -> Floats:
    normals = random.standard_normal((*direction.shape, paths))
    strata = (random.permutation(paths) + random.uniform(1e-12, 1, paths)) / paths
    return normals + direction[:, :, None] * (ndtri(strata) - np.tensordot(direction, normals, 2))
