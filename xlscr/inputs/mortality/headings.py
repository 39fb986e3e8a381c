"""What the headings above a block of mortality figures say about each column.

Nothing here belongs to one publisher. Of the rows above a block, the lowest that names a sex gives
the columns their sex, and likewise for the measure, the unit and the year. A heading reaches to the
right until the next one, so a title in the first column covers them all.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from xlscr.inputs import limits
from xlscr.inputs.cells.words import SEX_HEADERS, SEX_LETTERS, SEX_WORDS, lookup, plain, unit_in
from xlscr.inputs.column_values import is_blank

Row = Sequence[Any]
_T = TypeVar("_T")

_LONGEST_HEADING = 250
_ROLES = lookup(
    {
        "age": "age, ages, x, age x, alter, leeftijd, eta, edad, attained age, exact age, age group, agegroup, "
        "age years, age in years, row column, age year, vollendetes alter, age last birthday, age nearest birthday",
        "year": "year, years, calendar year, jaar, jahr, annee, anno, period, perioden, year age",
        "birth_year": "birth year, year of birth, cohort, generation, geburtsjahr, geboortejaar, jahrgang",
        "sex": SEX_HEADERS,
        "measure": "measure, variable, indicator",
    }
)
# The first pattern found decides, so "death rates" must come before "deaths".
_MEASURES = {
    "other": r"\b([n5]?p[xy]?|[n5]?d[xy]|[n5]l[xy]|e[cp]?[xy]|"
    r"expectancy|lebenserwartung|levensverwachting|improvement|survival prob\w*)\b",
    "q": r"\b((\d*|n)q[xy]?|(death|mortality) probabilit\w+|probabilit\w+ of (death|dying)|"
    r"sterftekans\w*|sterbewahr\w+)\b",
    "m": r"\b([n5]?m[xy]|(death|central) rates?|central (death|mortality))\b|^m$|^m(?= per)",
    "l": r"\b(l[xy]?|survivors|uberlebende|overlevenden)\b",
    "exposure": r"\b(exposures?|person years|ext)\b",
    "deaths": r"\b(deaths|dxt)\b",
}
_AGE_LABEL = re.compile(
    r"(?:age\s*)?(?P<more>>=?|≥)?\s*(?P<age>\d{1,3}(?:[.,][05]0*)?)(?:\s*(?:-|\u2013|to|tot|bis)\s*(?P<to>\d{1,3}))?\s*"
    r"(?P<unit>jahre?|jaar|years?|ans?|anni|y)?\s*"
    r"(?P<open>\+|(?:and|or|&) (?:over|older|above)|(?:of|en) ouder|und (?:mehr|älter)|et plus)?",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class AgeLabel:
    age: float
    is_open: bool = False
    last_age: float | None = None
    names_itself: bool = False


@dataclass(frozen=True)
class Heading:
    """``role`` marks a column of ages, years, sexes or measures. The rest describes a column of figures."""

    label: str
    role: str | None
    sex: str | None
    measure: str | None
    unit: float | None
    year: int | None


def age_label(cell: Any) -> AgeLabel | None:
    """Ages such as 65, ``110+``, ``1 Jahr``, ``99 jaar of ouder`` and the band ``60-64``."""
    text = str(cell).strip()
    is_plain_number = isinstance(cell, float) or re.fullmatch(r"\d(\.\d+)?[eE][-+]?\d\d?", text)
    match = _AGE_LABEL.fullmatch(f"{float(text):g}" if is_plain_number else text)
    if not match:
        return None
    age = float(match["age"].replace(",", "."))
    last_age = None if match["to"] is None else float(match["to"])
    return AgeLabel(age, bool(match["open"] or match["more"]), last_age, bool(match["unit"] or match["to"]))


def year_of(cell: Any) -> int | None:
    match = re.fullmatch(r"[XY]?(\d{4})(\.0+|\*+)?", str(cell).strip())
    return int(match[1]) if match and limits.YEARS[0] <= int(match[1]) <= limits.YEARS[1] else None


def role_of(cell: Any) -> str | None:
    return _ROLES.get(plain(cell)) or _ROLES.get(plain(re.sub(r"[(\[].*", "", str(cell))))


def measure_in(cell: Any) -> str | None:
    words = plain(cell)
    return next((name for name, pattern in _MEASURES.items() if re.search(pattern, words)), None)


def sex_in(cell: Any) -> str | None:
    """The sex that a text mentions; ``unisex`` if it mentions both."""
    found = {SEX_WORDS[word] for word in plain(cell).split() if word in SEX_WORDS}
    named = found - {"unisex"} or found
    return "unisex" if len(named) > 1 else next(iter(named), None)


def is_metadata(row: Row) -> bool:
    """A line of the form ``Name:, value``."""
    return any(isinstance(cell, str) and cell.rstrip().endswith((":", "#")) for cell in row[:2])


def read_headings(rows: Sequence[Row], width: int, title: str) -> list[Heading]:
    """The heading of each column, from the ``rows`` above its figures and else from the sheet's or file's name."""
    rows = [_as_one_title(row) for row in rows]
    own = [row for row in rows if not is_metadata(row)]
    named = [[title] + [""] * (width - 1)]
    header = next((row for row in reversed(own) if any(map(role_of, row))), [""] * width)
    sexes = _spread(named + rows, _sexes)
    measures = _spread(named + own, _measures)
    units = _spread(own, lambda row: [unit_in(cell) for cell in row])
    years = _spread(own, _years)
    last = own[-1] if own else [""] * width
    # "Sex" with male or female written beneath it spans columns of figures; it heads no column of sexes.
    roles = [
        None if role_of(cell) == "sex" and cell != last[at] and sexes.get(at) else role_of(cell)
        for at, cell in enumerate(header)
    ]
    return [
        Heading(
            label=str(header[column] if not is_blank(header[column]) else last[column]).strip(),
            role=roles[column],
            sex=sexes.get(column),
            measure=measures.get(column),
            unit=units.get(column),
            year=years.get(column),
        )
        for column in range(width)
    ]


def _as_one_title(row: Row) -> Row:
    """Rejoin a title line of the Human Mortality Database that was split into words along with its figures."""
    if any(re.search(r"\dx\d+\)", str(cell)) for cell in row):
        return [" ".join(map(str, row))] + [""] * (len(row) - 1)
    return ["" if len(str(cell)) > _LONGEST_HEADING else cell for cell in row]


def _spread(rows: Sequence[Row], read: Callable[[Row], Sequence[_T | None]]) -> dict[int, _T | None]:
    """What the lowest row in which ``read`` finds anything says of each column."""
    for row in reversed(rows):
        found = read(row)
        if any(value is not None for value in found):
            filled = [column for column, cell in enumerate(row) if not is_blank(cell)]
            current = found[filled[0]] if len(filled) == 1 else None
            spread = {}
            for column in range(len(row)):
                current = found[column] if column in filled else current
                spread[column] = current
            return spread
    return {}


def _letters_are_sexes(row: Row) -> bool:
    """A lone m is the central rate; beside an f it is male."""
    return any(SEX_LETTERS.get(word) == "female" for cell in row for word in _short(cell))


def _short(cell: Any) -> list[str]:
    words = plain(cell).split()
    return words if len(words) <= 2 else []


def _sexes(row: Row) -> list[str | None]:
    by_word: dict[str, str] = SEX_LETTERS if _letters_are_sexes(row) else {}
    if any(word in ("qy", "ly") for cell in row for word in _short(cell)):  # x is a man's age, y a woman's
        by_word = {"qx": "male", "lx": "male", "qy": "female", "ly": "female"}
    # "Total" makes a column unisex only as its whole heading, or beside columns for the sexes.
    found = [sex_in(cell) or next((by_word[w] for w in _short(cell) if w in by_word), None) for cell in row]
    vague = [
        sex == "unisex" and not re.search("unisex|female|vrouw|wom", plain(cell))
        for sex, cell in zip(found, row, strict=True)
    ]
    return [
        None if is_vague and len(_short(cell)) != 1 else sex
        for sex, cell, is_vague in zip(found, row, vague, strict=True)
    ]


def _measures(row: Row) -> list[str | None]:
    lone_m_is_male = _letters_are_sexes(row)
    found = [None if lone_m_is_male and plain(cell) == "m" else measure_in(cell) for cell in row]
    is_title = sum(not is_blank(cell) for cell in row) == 1 and any(len(plain(cell).split()) > 4 for cell in row)
    return [None if is_title and measure == "other" else measure for measure in found]


def _years(row: Row) -> list[int | None]:
    found = [next(filter(None, map(year_of, [cell, *_short(cell)])), None) for cell in row]
    return found if len(set(found) - {None}) > 1 else [None] * len(row)
