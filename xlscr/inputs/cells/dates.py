"""Dates as people write them: local spellings, month names and serial numbers."""

import contextlib
import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import CellProblemError, shown
from xlscr.inputs.cells.words import lookup, plain

SERIAL_ZERO = date(1899, 12, 30)
_MONTHS = lookup(
    {
        "1": "jan, gen, ene",
        "2": "feb, fev",
        "3": "mar, maa, mrt, mrz",
        "4": "apr, avr, abr",
        "5": "may, mai, mei, mag",
        "6": "jun, juin, giu",
        "7": "jul, juil, lug",
        "8": "aug, aou, ago",
        "9": "sep, set",
        "10": "oct, okt, ott",
        "11": "nov",
        "12": "dec, dez, dic",
    }
)
_TIME = re.compile(r"[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([AP]M|Z|[-+]\d\d:\d\d)?$", re.IGNORECASE)
_CURE = "Write it as 1960-04-23."


def readings(text: str) -> dict[str, date]:
    """The text's date under each order, ``dmy`` or ``mdy``, with which it is one."""
    text = _TIME.sub("", text.strip())
    words = re.findall(r"[a-z]{3,}|\d{1,9}", plain(re.sub(r"[./-]", " ", text)))
    if len(words) != 3:
        return {}
    months = [month for word in words if (month := _MONTHS.get(word[:4]) or _MONTHS.get(word[:3]))]
    numbers = [word for word in words if word.isdigit()]
    if len(months) == 1 and len(numbers) == 2:
        day, year = sorted(numbers, key=len)
        spelt = dict.fromkeys(("dmy", "mdy"), (year, months[0], day))
    elif len(numbers) != 3:
        return {}
    elif len(words[0]) == 4:
        spelt = dict.fromkeys(("dmy", "mdy"), (words[0], words[1], words[2]))
    else:
        day_first = words[2], words[1], words[0]
        # Nobody who writes dates with points puts the month first.
        spelt = {"dmy": day_first, "mdy": day_first if "." in text else (words[2], words[0], words[1])}
    found = {}
    for order, (year, month, day) in spelt.items():
        with contextlib.suppress(ValueError):
            if len(year) == 4:
                found[order] = date(int(year), int(month), int(day))
    return found


def evident_order(cells: Iterable[Any]) -> str | None:
    """The order of day and month, if some cell leaves no doubt and none contradicts it."""
    found = (readings(cell) for cell in cells if isinstance(cell, str) and not re.match(r"\d{4}", cell))
    orders = {order for reading in found if len(reading) == 1 for order in reading}
    return orders.pop() if len(orders) == 1 else None


def to_date(cell: Any, order: str | None) -> date:
    day = _date(cell, order)
    if not limits.YEARS[0] <= day.year <= limits.YEARS[1]:
        raise CellProblemError(
            f"{shown(cell)} is not between the years {limits.YEARS[0]} and {limits.YEARS[1]}. {_CURE}"
        )
    return day


def _date(cell: Any, order: str | None) -> date:
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    elif re.fullmatch(r"\d{1,5}([.,]\d+)?", text):
        serial = int(re.split("[.,]", text)[0])
        if serial <= 150 or 1850 <= serial <= 2150:
            raise CellProblemError(f"{shown(cell)} looks like an age or a year, not a date. {_CURE}")
        return SERIAL_ZERO + timedelta(days=serial)
    found = readings(text)
    if not found:
        raise CellProblemError(f"{shown(cell)} is not a date with a year of four digits. {_CURE}")
    if order in found:
        return found[order]
    if len(set(found.values())) > 1:
        raise CellProblemError(
            f"{shown(cell)} could be {found['dmy']} or {found['mdy']}. Write it so, or set date_order to dmy or mdy."
        )
    if order is not None:
        raise CellProblemError(f"{shown(cell)} is not a date in the order {order}. {_CURE}")
    return next(iter(found.values()))


def years_between(first: date, last: date) -> float:
    """Whole years by the anniversaries of ``first``, and the days since as a share of that year."""

    def anniversary(years: int) -> int:
        return date(first.year + years, first.month, 1).toordinal() + first.day - 1  # 29 February becomes 1 March

    years = last.year - first.year
    years -= anniversary(years) > last.toordinal()
    return years + (last.toordinal() - anniversary(years)) / (anniversary(years + 1) - anniversary(years))
