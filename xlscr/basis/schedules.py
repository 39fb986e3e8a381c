"""Streams of instalments as amounts at whole steps. Streams that pay alike share a schedule."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from xlscr.arrays import Floats, Ints, distinct, longest_first, side_by_side
from xlscr.basis.portfolio import Terms
from xlscr.basis.products import Kind
from xlscr.errors import InputError

Columns = dict[str, NDArray[Any]]
_MOST_AMOUNTS = 100_000_000


@dataclass(frozen=True, eq=False)
class Schedules:
    """Amounts ``[time, schedule]`` at the times 0, 1, ... in steps: those that open the next step, and those that
    close one. ``at_once[year, schedule]`` is what a death or a surrender would take as that year begins.

    Each has payments in so many ``years``, and belongs to contracts with this ``technical_rate``.
    """

    kind: Ints
    years: Ints
    technical_rate: Floats
    opening: Floats
    closing: Floats
    at_once: Floats


def check_size(times: int, count: int) -> None:
    if times * count > _MOST_AMOUNTS:
        raise InputError(
            f"Rows that are valued together have {count:,} different schedules of payments over {times:,} steps; the "
            f"limit is {_MOST_AMOUNTS:,} amounts. Check for a life_id that very many rows share, or set step=year."
        )


def schedules_of(rows: Columns, shapes: Terms, reserves: csr_array | None) -> tuple[Schedules, Ints]:
    """The distinct schedules of some streams, the longest first, and that of each stream.

    ``reserves[shape, time]`` are the tariff's.
    """
    shape, steps = rows["shape"], shapes.steps
    grows = (rows["kind"] >= Kind.ANNUITIES) & ~rows["of_reserve"] | rows["by_amount"]
    growth = grows * shapes.indexation[shape]
    keys = {name: rows[name] for name in ("kind", "first", "last", "in_advance", "ticks", "every", "track")} | {
        "growth": growth,
        "growth_track": grows * shapes.track("indexation")[shape],
        "months_run": (growth != 0) * (shapes.in_steps(shapes.duration).astype(np.int64) % steps)[shape],
        "factor_track": grows * shapes.track("amount_factor")[shape],
        "reserve": np.where(rows["of_reserve"], shape, -1),
        "technical_rate": shapes.technical_rate[shape],
    }
    chosen, schedule = distinct(keys.values())
    chosen, schedule = longest_first(chosen, schedule, rows["steps"][chosen])
    own: Columns = {name: column[chosen] for name, column in keys.items()}
    last_year = -(-rows["steps"][chosen] // steps)
    years = int(last_year.max(initial=1))
    check_size(years * steps, len(chosen))

    (opening, closing), at_once = np.zeros((2, years * steps + 1, len(chosen))), np.zeros((years, len(chosen)))
    values, running, grown, first = shapes.timeline.values, own, np.ones(len(chosen)), 0
    while first < years:
        count = int(np.count_nonzero(last_year > first))
        end = min(first + side_by_side(count * steps), years)
        step = np.arange(first * steps, end * steps).reshape(-1, steps, 1)  # by year, and within it
        running = {name: column[:count] for name, column in running.items()}
        before_anniversary = step[:, -1] - running["months_run"]
        rises = 1 + running["growth"] * values[(running["growth_track"] + before_anniversary) // steps]
        growing = np.array([*accumulate(rises, np.multiply, initial=grown[:count])])
        level = np.where(step <= before_anniversary[:, None], growing[:-1, None], growing[1:, None])
        for track in (each for each in (running["track"], running["factor_track"]) if each.any()):
            level *= values[(track + step) // steps]
        paid, late = _instalments(running, step)
        opening[first * steps : end * steps, :count] = (level * (paid - late)).reshape(step.size, count)
        closing[1:][first * steps : end * steps, :count] = (level * late).reshape(step.size, count)
        at_once[first:end, :count], grown, first = level[:, 0] * paid[:, 0], growing[-1], end
    if reserves is not None:
        paying = np.flatnonzero(own["reserve"] >= 0)
        worth, dense = reserves[own["reserve"][paying]][:, : len(closing)], np.zeros((len(closing), len(paying)))
        dense[: worth.shape[1]] = worth.toarray().T
        closing[:, paying] *= dense
        at_once[:, paying] *= dense[:-1:steps]
    return Schedules(own["kind"], last_year, own["technical_rate"], opening, closing, at_once), schedule


def _instalments(streams: Columns, step: Ints) -> tuple[Floats, Floats]:
    """``[..., stream]``: how many fall in each step, and how many of those count for its end.

    An instalment inside a step is shared between the step's two ends by nearness, as in Woolhouse's formula.
    """
    first, ticks, every = streams["first"], streams["ticks"], streams["every"]
    begins = step * ticks + 1 - streams["in_advance"]
    low = np.maximum(np.ceil((begins - first) / every), 0)
    high = np.floor((np.minimum(streams["last"], begins + ticks - 1) - first) / every)
    count = np.maximum(high - low + 1, 0)
    return count, count * ((first + every * (low + high) / 2) / ticks - step)
