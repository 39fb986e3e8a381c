"""What a user says that an input means, without editing it; and the questions that ask for that.

A layout is clauses separated by commas, such as ``amount: Sum assured in thousands, product: always term``.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from xlscr.errors import InputError, suggestion
from xlscr.inputs.cells.numbers import CellProblemError, shown
from xlscr.inputs.cells.units import UNITS, split_units
from xlscr.inputs.cells.words import plain
from xlscr.inputs.grid import Grid, column_index, column_letters

Facts = Mapping[str, tuple[str, ...] | None]
"""The clauses that are about no one field, each with the words that it takes; None for any."""

ANY_INPUT: Facts = {"sheet": None, "ignore": None, "titles": ("ignored",), "for": ("imports",)}
_MOST_CHOICES = 12


class QuestionError(InputError):
    """The input has several meanings. Each of the ``layouts`` would settle it, as the value of ``setting``."""

    def __init__(self, problem: str, setting: str = "", layouts: Sequence[str] = ()) -> None:
        super().__init__(problem)
        self.setting, self.layouts = setting, layouts


@dataclass(frozen=True)
class Clause:
    """For a field: its ``column`` and ``units``; or a ``constant``; or what one ``code`` in its cells stands for."""

    key: str
    text: str
    column: str = ""
    units: tuple[str, ...] = ()
    constant: str | None = None
    code: tuple[str, str] | None = None

    def __str__(self) -> str:
        return f"{self.key}: {self.text}"


@dataclass(frozen=True)
class Layout:
    setting: str = "layout"
    clauses: tuple[Clause, ...] = ()

    @classmethod
    def parse(cls, text: str, setting: str, fields: Collection[str], facts: Facts) -> "Layout":
        parts = re.split(r"\n|,\s*(?=[A-Za-z_ ]+:)", text.strip().strip("\"'"))
        return cls(setting, tuple(_clause(part, fields, {**ANY_INPUT, **facts}) for part in parts if part.strip()))

    def __str__(self) -> str:
        return ", ".join(map(str, self.clauses))

    def all(self, key: str) -> list[Clause]:
        return [clause for clause in self.clauses if clause.key == key]

    def fact(self, key: str) -> str | None:
        return next((clause.text for clause in reversed(self.all(key))), None)

    def constant(self, field: str) -> str | None:
        return next((clause.constant for clause in reversed(self.all(field)) if clause.constant is not None), None)

    def units(self, field: str, suitable: Collection[str] | None = None) -> tuple[str, ...]:
        """``suitable`` are the kinds of unit that the field can have."""
        found = next((clause.units for clause in reversed(self.all(field)) if clause.units), ())
        for unit in found:
            if suitable is not None and UNITS[unit].of not in suitable:
                raise InputError(f"Setting {self.setting}: {field} cannot be {unit}. Correct the unit.")
        return found

    def codes(self, field: str) -> dict[str, str]:
        return dict(clause.code for clause in self.all(field) if clause.code)

    def placed(self, grid: Grid, headings: Sequence[Collection[str]]) -> dict[int, str]:
        """The field, or ``ignore``, of each column that a clause names by its letter or by one of its ``headings``."""
        found: dict[int, str] = {}
        for clause in (each for each in self.clauses if each.column):
            letter = re.fullmatch(r"(?:column|col)\s+([a-z]{1,3})", clause.column, re.IGNORECASE)
            named = [at for at, names in enumerate(headings) if plain(clause.column) in map(plain, names)]
            if not named and (letter or re.fullmatch("[A-Z]{1,2}", clause.column)):
                at = column_index(letter[1] if letter else clause.column) - grid.left
                named = [at] if 0 <= at < len(headings) else []
            if not named:
                known = [name for names in headings for name in names if name]
                cure = suggestion(clause.column, known) if known else "Name it by its letter, as in column C."
                raise InputError(f"Setting {self.setting}, '{clause}': {grid.source} has no such column. {cure}")
            if len(named) > 1 and clause.key != "ignore":
                letters = (f"{clause.key}: column {column_letters(grid.left + at)}" for at in named)
                rest = replace(self, clauses=tuple(each for each in self.clauses if each != clause))
                raise rest.ask(f"{grid.source} has several columns headed {shown(clause.column)}.", *letters)
            found |= dict.fromkeys(named, clause.key)
        return found

    def with_clause(self, clause: str) -> str:
        """The whole layout, in which a new ``use`` or ``sheet`` replaces the old."""
        key = clause.partition(":")[0]
        kept = [str(each) for each in self.clauses if each.key != key or key not in ("use", "sheet")]
        return ", ".join([*kept, clause])

    def for_imports(self) -> str:
        """As it is stored beside data that were rewritten in our own layout."""
        return str(self) if self.fact("for") or not self.clauses else self.with_clause("for: imports")

    def cure(self, clause: str) -> str:
        return f'"{self.setting}={self.with_clause(clause)}"'

    def ask(self, problem: str, *clauses: str) -> QuestionError:
        listed = " or ".join(map(self.cure, clauses[:_MOST_CHOICES]))
        more = f", or likewise one of {len(clauses) - _MOST_CHOICES} more" if len(clauses) > _MOST_CHOICES else ""
        return QuestionError(f"{problem} Set {listed}{more}.", self.setting, list(map(self.with_clause, clauses)))


def _clause(part: str, fields: Collection[str], facts: Facts) -> Clause:
    name, colon, text = (each.strip() for each in part.partition(":"))
    key = plain(name).replace(" ", "_")
    if not colon or not text:
        raise CellProblemError(
            f"{shown(part)} is no clause. Write a name, a colon and its meaning, as in age: column C."
        )
    if key == "ignore":
        return Clause(key, text, column=text)
    if key in facts:
        words = facts[key]
        chosen = plain(text).removeprefix("always ")
        if words is not None and chosen not in words:
            raise CellProblemError(f"{shown(text)} is not known for {key}. {suggestion(chosen, words)}")
        return Clause(key, text if words is None else chosen)
    if key not in fields:
        raise CellProblemError(f"{shown(name)} is not a part of this input. {suggestion(key, [*fields, *facts])}")
    if match := re.fullmatch(r"always\s+(.+)", text, re.IGNORECASE):
        return Clause(key, text, constant=match[1])
    column, units = split_units(text)
    if not units and (match := re.fullmatch(r"(.+?)\s+is\s+(.+)", text, re.IGNORECASE)):
        return Clause(key, text, code=(plain(match[1]) or match[1], "" if match[2].lower() == "blank" else match[2]))
    if not units and re.match(r"(in|per)\s", text):
        raise CellProblemError(f"{shown(text)} is not a unit. {suggestion(text, UNITS)}")
    return Clause(key, text, column, units)
