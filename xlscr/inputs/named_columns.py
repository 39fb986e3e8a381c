"""The fields of a list, such as a portfolio, and the headings that name them. Every word of a heading counts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from xlscr.inputs.cells.units import DOUBTFUL_PERIODS, UNITS, units_in
from xlscr.inputs.cells.words import plain
from xlscr.inputs.column_values import Bounds, is_blank
from xlscr.inputs.grid import CellError

YES_OR_NO = {"no": "n, false, 0, nein, nee, non, falsch, onwaar", "yes": "y, true, 1, ja, oui, si, wahr, waar"}

_FILLER = frozenset(["of", "the", "de", "du", "des", "di", "del", "della", "la", "le", "l", "d", "van", "der"])
_IN_CURRENCY = re.compile(r"\b(in|eur|usd|gbp|chf)\b")
_HARMLESS = re.compile(
    r"\b(in|en|eur|euros?|usd|gbp|chf|sek|nok|dkk|currency|per (life|policy|head|person)|each|optional|required|gross|"
    r"brutto?|current|actual|exact|today|now|(as )?at (the )?valuation( date)?|[dmyj]{2,4}|m [fwv]|f m|y n|yes no|"
    r"number|no|nr|text|code|date|insured|member|[1-9])\b"
)


@dataclass(frozen=True)
class Column:
    """A column holds numbers within ``bounds``, or one of ``choices`` (each with its other spellings), or text.

    ``units`` says which kinds of unit it can have. ``usual`` is where its largest value lies as a rule, which tells
    percentages from fractions that are merely shown so. ``perhaps`` are headings that may also mean something else.
    ``titled`` matches the words of a title that speak of this column; they matter only beside the column that it
    stands ``instead_of``, if any. One that ``counts`` lives holds no money.
    """

    help: str
    synonyms: str = ""
    bounds: Bounds | None = None
    choices: dict[str, str] | None = None
    units: tuple[str, ...] = ()
    usual: tuple[float, float] = (0.0, 1.0)
    perhaps: str = ""
    titled: str = ""
    instead_of: str = ""
    counts: bool = False


@dataclass(frozen=True)
class Match:
    """A heading as a field, with its ``units`` and any ``other`` words. The lower the ``rank``, the surer."""

    field: str
    rank: int
    units: tuple[str, ...] = ()
    other: str = ""


@dataclass(frozen=True)
class Fields:
    """A kind of list. One of each group of ``needed`` fields must be there, and a header has one of the ``telling``.

    ``weighty`` matches the headings that are no field, yet may bear on the figures.
    """

    columns: Mapping[str, Column]
    needed: tuple[tuple[str, ...], ...]
    telling: tuple[str, ...]
    weighty: str = ""

    @cached_property
    def spellings(self) -> dict[str, Match]:
        synonyms = ((name, each) for name, column in self.columns.items() for each in column.synonyms.split(","))
        named = [*((name, each, 1) for name, each in synonyms if each), *((name, name, 0) for name in self.columns)]
        return {key: Match(name, rank) for name, words, rank in named for key in _keys(plain(words))}

    def match(self, heading: Any) -> Match | None:
        """The whole heading; else without its units and harmless words; else without whatever is in brackets."""
        if isinstance(heading, CellError) or is_blank(heading) or len(str(heading)) > 200:
            return None
        units, words = units_in(heading)
        if found := self._named(plain(heading)):
            return Match(found.field, found.rank, tuple(each for each in units if UNITS[each].of == "rate"))
        bare = _IN_CURRENCY.sub(" ", words)
        is_periodic = {"per month", "per year"} & set(units)
        if is_periodic and (found := self._named(f"jahres{bare}") or self._named(f"jaar{bare}")):
            return Match(found.field, 4, units)
        outside, inside = (
            re.sub(r"[(\[].*?([)\]]|$)", " ", str(heading)),
            re.findall(r"[(\[](.*?)(?:[)\]]|$)", str(heading)),
        )
        remark_units, remark = units_in(" ".join(inside))
        if found := self._named(f"{plain(outside)} {remark}"):
            return Match(found.field, found.rank, remark_units)
        if found := self._named(plain(outside)):
            return Match(found.field, found.rank + 2, remark_units, unless_harmless(remark))
        periods = " ".join(re.findall("|".join(DOUBTFUL_PERIODS), words))
        for rest, other in (
            (words, ""),
            (re.sub("|".join(DOUBTFUL_PERIODS), " ", words), periods),
            (units_in(outside)[1], unless_harmless(remark)),
        ):
            if found := self._named(rest) or self._named(_IN_CURRENCY.sub(" ", rest)):
                is_text = self.columns[found.field].bounds is None  # it has no unit: a policy year is no policy
                is_timed = any(UNITS[each].of == "time" for each in units)
                return None if is_text and is_timed else Match(found.field, 4, units, other)
        return None

    def _named(self, words: str) -> Match | None:
        return next((self.spellings[key] for key in _keys(words) if key in self.spellings), None)


def _keys(words: str) -> list[str]:
    """Run together, and in any order."""
    parts = words.split()
    return ["".join(parts), " ".join(sorted(part for part in parts if part not in _FILLER))] if parts else []


def unless_harmless(words: str) -> str:
    return " ".join(_HARMLESS.sub(" ", words).split())
