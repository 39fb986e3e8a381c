"""The oldest ages of a table, where small populations leave gaps and publishers put an open group."""

from collections.abc import Sequence

import numpy as np
import scipy

from xlscr.arrays import Floats
from xlscr.basis.closing import FITTED_AGES, YOUNGEST_CLOSABLE_AGE, kannisto
from xlscr.basis.life_table import DEFAULT_MAX_AGE, central_rate, death_probability
from xlscr.mortality.history import DEFAULT_OLDEST_AGE
from xlscr.notes import note, warn

SPARSE_AGE = 95  # from here on a rate may be missing, and an open group's rate is near that of its first age
_OLD_ENOUGH_TO_CLOSE = 110  # an open group from this age on may be taken as it stands
_YOUNGEST_OPEN_GROUP = 75
_SCALES = (0.3, 3.0)
Groups = Sequence[tuple[int, int, int]]
"""Open groups, by their place in ``[population, age, year]``."""


def fill_gaps(q: Floats, source: str) -> None:
    """In ``q[population, age, year]``, replace the blanks and zeros of the top ages, and a 1 that is not the end."""
    ages, filled = np.arange(q.shape[1]), []
    for population, year in np.ndindex(len(q), q.shape[2]):
        rates = q[population, :, year]
        top = ages[~np.isnan(q[population]).all(axis=1)].max(initial=0)
        last = ages[(rates > 0) & (rates < 1)].max(initial=0)
        end = min(ages[(rates == 1) & (ages > last)].min(initial=top + 1), top + 1)
        sparse = (ages >= SPARSE_AGE) | (ages > max(last, YOUNGEST_CLOSABLE_AGE))
        gaps = ages[~((rates > 0) & (rates < 1)) & sparse & (ages < end)]
        if gaps.size and (curve := _continued(rates, gaps[0], end)) is not None:
            rates[gaps] = death_probability(curve[gaps - gaps[0]])
            filled.append(gaps[0])
    if filled:
        warn(
            f"{source} has rates that are blank, 0 or 1 at its top ages, from {min(filled)}. A Kannisto curve through "
            f"the {FITTED_AGES} ages before them stands in."
        )


def open_up(q: Floats, groups: Groups, source: str) -> None:
    """An open group's figure is no rate for its first age: all of its lives die some time, and most at later ages.

    The ages before it are continued, and scaled so that the group keeps its death rate if it has one.
    """
    for population, age, year in groups:
        rates = q[population, :, year]
        own = float(central_rate(rates[age : age + 1])[0])
        if age >= _OLD_ENOUGH_TO_CLOSE or (age >= SPARSE_AGE and np.isfinite(own)):
            continue
        rates[age:] = np.nan
        curve = _continued(rates, age, DEFAULT_MAX_AGE) if age >= _YOUNGEST_OPEN_GROUP else None
        if curve is None:
            note(f"{source}: the figure of the open group {age}+ is no rate for one age, and is not used.")
            continue
        scale = _scale(curve, own)
        rates[age:DEFAULT_MAX_AGE] = death_probability(curve * (scale or 1))
        how = "that keeps the group's death rate" if scale else "from the ages before it; its own figure is not used"
        note(f"{source}: the open group {age}+ is spread over single ages by a Kannisto curve {how}.")


def open_up_history(rates: Floats, exposure: Floats | None, groups: Groups, source: str) -> None:
    """The same in central rates, up to the oldest age that is fitted by default. Any exposure is shared out as among
    those who survive on the curve. A group that is not spread is left out."""
    end = DEFAULT_OLDEST_AGE + 1
    for population, age, year in groups:
        own, curve = rates[population, :, year], None
        if YOUNGEST_CLOSABLE_AGE < age <= SPARSE_AGE:  # 85+ says too little of each age, and 96+ adds nothing
            curve = _continued(death_probability(own), age, DEFAULT_MAX_AGE)
        scale = None if curve is None else _scale(curve, own[age])
        own[age:] = np.nan
        if curve is not None and scale:
            own[age:end], living = scale * curve[: end - age], np.exp(scale * (curve / 2 - np.cumsum(curve)))
            if exposure is not None:
                exposure[population, age:end, year] = (
                    exposure[population, age, year] * (living / living.sum())[: end - age]
                )
            (warn if age < SPARSE_AGE else note)(
                f"{source}: the open group {age}+ is spread over single ages, by a Kannisto curve for each year that "
                "keeps the group's death rate. The SCR of lives near that age is rough."
            )
        elif age < end:
            note(f"{source}: the figures of the open group {age}+ are no rates for one age, and are not used.")


def _continued(q: Floats, first: int, end: int) -> Floats | None:
    before = central_rate(q[first - FITTED_AGES : first])
    is_usable = ((before > 0) & np.isfinite(before)).all()
    return kannisto(before[:, None], np.arange(end - first) + 1)[:, 0] if is_usable else None


def _scale(curve: Floats, rate: float) -> float | None:
    """The factor at which life expectancy on the curve is 1 over the group's central rate."""

    def excess(scale: float) -> float:
        return float(0.5 + np.exp(-np.cumsum(scale * curve)).sum() - 1 / rate)

    return (
        float(scipy.optimize.brentq(excess, *_SCALES))
        if rate > 0 and excess(_SCALES[0]) > 0 > excess(_SCALES[1])
        else None
    )
