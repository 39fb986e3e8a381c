"""A column of mortality figures, in the units that its heading or the layout gives it."""

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.inputs.cells.units import UNITS, converted, overruled
from xlscr.inputs.column_values import Bounds, Reading
from xlscr.inputs.mortality import sense
from xlscr.inputs.mortality.headings import SUITABLE_UNITS, Heading
from xlscr.notes import note, warn

MISSING = dict.fromkeys((".", "..", "...", "-", "na", "n/a", "nan"), np.nan)
_IMPROVEMENT = Bounds(-0.2, 0.2, rate=True, noun="yearly improvement")
_NOUNS = {"deaths": "deaths", "exposure": "exposures", "l": "survivors"}


def yearly_figures(reading: Reading, rows: Ints, column: int, heading: Heading, measure: str, ages: Floats) -> Floats:
    source, layout = reading.grid.source, reading.conventions.layout
    headed = tuple(each for each in heading.units if UNITS[each].of in SUITABLE_UNITS.get(measure, ()))
    if not heading.said_units and measure != "trend":
        headed = tuple(each for each in headed if not _are_only_shown_so(reading, rows, column, each, ages))
    units = overruled(headed, heading.said_units)
    periods = tuple(each for each in units if UNITS[each].of == "period")
    if heading.period and not periods and measure in ("q", "m"):
        choices = (f"{measure}: {' '.join([*heading.said_units, each])}" for each in (heading.period, "per year"))
        raise layout.ask(f"{source} may hold rates {heading.period}. For which period are they?", *choices)
    if changing := [each for each in units if converted(1, (each,)) != 1]:
        note(f"{source}: the {_NOUNS.get(measure, 'rates')} are read {' '.join(changing)}.")
    if measure == "trend":
        largest = np.nanmax(np.abs(reading.bare_numbers(rows, column)), initial=0)
        if changing and not heading.said_units and 0 < largest <= _IMPROVEMENT.high:
            problem = f"{source}: the largest improvement is {largest:g}, which may be {changing[0]} or a fraction."
            raise layout.ask(problem, f"q: {changing[0]}", "q: in fractions")
        return reading.numbers(rows, column, heading.label, _IMPROVEMENT, units, MISSING)
    if measure != "q":
        return reading.numbers(rows, column, heading.label, Bounds(), units, MISSING)
    cure = f"Or say what the column holds, as in {layout.cure('q: per mille')} or {layout.cure('measure: l')}."
    bounds = Bounds(0, 1, noun="death probability", other_cure=cure)
    q = reading.numbers(rows, column, heading.label, bounds, tuple(set(units) - set(periods)), MISSING)
    times = converted(1, periods)
    return q if times == 1 else 1 - (1 - q) ** times


def _are_only_shown_so(reading: Reading, rows: Ints, column: int, unit: str, ages: Floats) -> bool:
    """Whether the cells hold fractions that a spreadsheet merely shows in the heading's unit."""
    if UNITS[unit].of != "rate" or unit == "in fractions":
        return False
    values = reading.bare_numbers(rows, column)
    level = sense.times_usual(ages, values)
    if not 0 < np.nanmax(values, initial=0) <= 1 or level * converted(level, (unit,)) >= 1:
        return False
    warn(
        f"{reading.grid.source} says {unit}, but its rates are of the size of fractions and are read so. If not, set "
        f"{reading.conventions.layout.cure(f'q: {unit}')}."
    )
    return True
