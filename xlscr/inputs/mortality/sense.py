"""Whether figures look like human mortality."""

import numpy as np

from xlscr.arrays import Floats
from xlscr.inputs.layout import Layout
from xlscr.notes import warn

_ADULT = (40, 95)
_FEWEST_AGES = 15
_TIMES_USUAL = 25  # today's annuitants have a quarter of the usual rates, and the 19th century's poor ten times


def usual_q(ages: Floats) -> Floats:
    """A yardstick, good for the order of magnitude only."""
    return np.minimum(3e-4 + 0.01 * 1.1 ** (ages - 65.0), 0.5)


def times_usual(ages: Floats, q: Floats) -> float:
    known = q > 0
    return float(np.median(q[known] / usual_q(ages[known]))) if known.any() else 1.0


def growth(ages: Floats, q: Floats) -> float | None:
    """The yearly growth of log q among adults, which is about 0.1 in human tables. None from too few ages."""
    adult = (ages >= _ADULT[0]) & (ages <= _ADULT[1]) & (q > 0) & (q < 1)
    if adult.sum() < 4 or np.ptp(ages[adult]) < _FEWEST_AGES:
        return None
    return float(np.polyfit(ages[adult], np.log(q[adult]), 1)[0])


def are_survivors(values: Floats) -> bool:
    """They fall from 1 or more to a small part of that, perhaps after ages that the table does not cover."""
    values = np.trim_zeros(values[~np.isnan(values)], "f")
    if len(values) < 3 or values[0] < 1 or (np.diff(values) > 0).any() or values[-1] == values[0]:
        return False
    is_radix = np.log10(values[0]) % 1 == 0 and values[1] > values[0] / 2
    return bool(is_radix or (len(values) > _FEWEST_AGES and values[0] > 100 and values[-1] < values[0] / 10))


def check_rates(q: Floats, source: str, layout: Layout) -> None:
    """Refuse rates ``q[age]`` that fall with age or are far too small; warn of level or very large ones."""
    ages = np.arange(len(q), dtype=float)
    slope = growth(ages, q)
    if layout.fact("check"):
        return
    if slope is None:
        if times_usual(ages[q < 1], q[q < 1]) > _TIMES_USUAL:
            warn(f"{source} does not look like human mortality: its rates are far too large for their ages.")
        return
    level = times_usual(ages[_ADULT[0] : _ADULT[1]], q[_ADULT[0] : _ADULT[1]])
    if slope < -0.005:
        raise layout.ask(
            f"{source} does not look like mortality: its rates fall with age, as improvements, lapses or factors do. "
            "Give the death probabilities, or confirm these.",
            "check: off",
        )
    if slope < 0.015:
        warn(
            f"{source} does not look like human mortality: its rates hardly rise with age. Check what they are, and "
            "their unit."
        )
    elif level < 1 / _TIMES_USUAL:
        problem = f"{source} has rates {1 / level:,.0f} times below usual mortality. Check their unit, or confirm them."
        raise layout.ask(problem, "q: in fractions", "check: off")
    elif level > _TIMES_USUAL:
        warn(
            f"{source} has rates {level:,.0f} times usual mortality. If they are in percent, set "
            f"{layout.cure('q: in percent')}."
        )
