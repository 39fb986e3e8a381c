"""What one cell of a mortality table says: an age, a year, a measure, a sex, the role of a column."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from xlscr.inputs import limits
from xlscr.inputs.cells.units import units_in
from xlscr.inputs.cells.words import SEX_HEADERS, SEX_WORDS, lookup, plain

BIRTH = re.compile(
    r"\b(years? of birth|birth ?(years?|cohorts?)|born|yob|\w*jahrgang\w*|geburtsjahr\w*|geboorteja\w+|"
    r"ann?\w+ d\w (naissance|nascita|nacimiento))\b"
)
ULTIMATE = 1e3
COHORT = re.compile(r"\b(cohorte?s?|generations?|generazion\w|generacion\w*)\b")
AT_ENTRY = re.compile(r"\b(issue|entry|select|eintrittsalter)\b")
_ROLES = lookup(
    {
        "age": "age, ages, x, y, x t, x y, age x, alter, leeftijd, eta, edad, attained age, exact age, age group, "
        "agegroup, age years, age in years, row column, age year, vollendetes alter, age last birthday, age nearest "
        "birthday, issue age, entry age, age at entry, age at issue, altersgruppe, lebensalter, age revolu, edades",
        "year": "year, years, calendar year, jaar, jahr, kalenderjahr, annee, anno, ano, period, perioden, year age",
        "birth_year": "birth year, year of birth, cohort, generation, geburtsjahr, geboortejaar, jahrgang, "
        "geburtsjahrgang, annee de naissance, anno di nascita, ano de nacimiento",
        "sex": SEX_HEADERS,
        "measure": "measure, variable, indicator",
        "table": "table, table name, tafel",
        "policy_year": "duration, policy year, select year, versicherungsjahr",
    }
)
# The first pattern found decides, so "death rates" must come before "deaths".
_MEASURES = {
    "trend": r"trend\w*|\b(improvements?|aa[xy]?|lambda|reduction factors?|mejora|f( ?[12])? ?[xy])\b",
    "other": r"\b([n5]?p[xy]?|[n5]?d[xy]|[n5]l[xy]|e[cp]?[xy]|n?ax|tx|mu ?x?|expectancy|lebenserwartung|speranza|"
    r"esperan[cz][ea]|levensverwachting|survival prob\w*|sopravvivenza|vissuti|force of|"
    r"lapses?|storno\w*|factors|\w*faktoren)\b",
    "q": r"\b((\d*|n)q[xy]?(\d{4})?( t)?|(death|mortality) probabilit\w+|probabilit\w+ of (death|dying)|sterftekans\w*|"
    r"sterbewahr\w+|probabili\w+ d\w (morte|muerte|deces|fallecimiento)|quotients?( de mortalite)?|riesgo de muerte)\b",
    "m": r"\b([n5]?m[xy]|(death|central) rates?|central (death|mortality)|sterberaten?|sterbeziffern?)\b|"
    r"\b(taux|tass[oi]|tasas?) centra(l|ux|l[ei]|les)\b|"
    r"^m$|^m(?= per)",
    "l": r"\b(l[xy]?|survivors|uberlebenden?|overlevenden|sopravviventi|survivants|supervivientes)\b",
    "exposure": r"\b(exposures?|person years|ext|exposition|esposti|"
    r"expuestos|blootstelling|personenjahre)\b",
    "deaths": r"\b(deaths|dxt|gestorbenen?|sterbefalle|todesfalle|decessi|deces|defunciones|overledenen)\b",
}
_AGE_LABEL = re.compile(
    r"(?:age\s*)?(?:(?P<infant><\s*1|under 1)|(?P<more>>=?|≥)?\s*(?P<age>\d{1,3}(?:[.,][05]0*)?))"
    r"(?:\s*(?:-|\u2013|to|tot|bis)\s*(?P<to>\d{1,3}))?\s*(?P<plus>\+)?\s*(?P<unit>jahre?|jaar|years?|ans?|anni|años?|y)?\s*"
    r"(?P<open>\+|(?:and|or|&) (?:over|older|above)|(?:of|en) ouder|und (?:mehr|älter)|(?:et|ou) plus|e oltre|y más)?",
    re.IGNORECASE | re.ASCII,
)
PERIOD = re.compile(r"\b(1[89]|2\d)\d\d ?[-/\u2013] ?(\d\d){1,2}\b")
_FILLER = frozenset(
    [
        "rate",
        "rates",
        "of",
        "for",
        "the",
        "and",
        "der",
        "die",
        "des",
        "de",
        "mortality",
        "table",
        "tabla",
        "base",
        "value",
        "values",
    ]
)


@dataclass(frozen=True)
class AgeLabel:
    age: float
    is_open: bool = False
    last_age: float | None = None
    names_itself: bool = False


def age_label(cell: Any) -> AgeLabel | None:
    """Ages such as 65, ``110+``, ``1 Jahr``, ``99 jaar of ouder`` and the band ``60-64``."""
    text = str(cell).strip()
    is_plain_number = isinstance(cell, float) or re.fullmatch(r"\d(\.\d+)?[eE][-+]?\d\d?", text)
    match = _AGE_LABEL.fullmatch(f"{float(text):g}" if is_plain_number else text)
    if not match:
        return None
    age = 0.0 if match["infant"] else float(match["age"].replace(",", "."))
    last_age = None if match["to"] is None else float(match["to"])
    return AgeLabel(age, any(match.group("open", "more", "plus")), last_age, bool(match["unit"] or match["to"]))


def duration_of(cell: Any) -> float | None:
    """The policy year that heads a column of a select table."""
    label = age_label(re.sub(r"(?i)^\s*(durations?|dur\.?|policy years?|years?)\s*", "", str(cell)))
    return label.age if label else ULTIMATE if re.fullmatch("ult(imate)?", plain(cell)) else None


def textbook_select(cell: Any) -> tuple[int, int] | None:
    """The policy year of q[x], q[x]+1 or q[x-1]+1, or 0 for qx+2; and by how much its age is above x."""
    spelt = re.sub(r"\s|_", "", str(cell))
    if match := re.fullmatch(r"[ql]\(?\[x(-\d\d?)?\](\+\d\d?)?\)?", spelt):
        return int(match[2] or 0) + 1, int(match[1] or 0) + int(match[2] or 0)
    match = re.fullmatch(r"[ql]\(?x(\+\d\d?)?\)?", spelt)
    return match and (0, int(match[1] or 0))


def year_of(cell: Any) -> int | None:
    match = re.fullmatch(r"[XY]?(\d{4})(\.0+|\*+|\+)?", str(cell).strip())
    return int(match[1]) if match and limits.YEARS[0] <= int(match[1]) <= limits.YEARS[1] else None


def role_of(cell: Any) -> str | None:
    """Of a heading, or of the corner cell ``Age / year of birth``."""
    return _ROLES.get(plain(cell)) or _ROLES.get(plain(re.sub(r"[(\[/\\].*", "", str(cell))))


@lru_cache(10_000)
def measure_in(cell: Any) -> str | None:
    words = plain(cell)
    return next((name for name, pattern in _MEASURES.items() if re.search(pattern, words)), None)


def sex_in(cell: Any) -> str | None:
    """The sex that a text mentions; ``unisex`` if it mentions both."""
    found = {SEX_WORDS[word] for word in plain(cell).split() if word in SEX_WORDS}
    named = found - {"unisex"} or found
    return "unisex" if len(named) > 1 else next(iter(named), None)


@lru_cache(10_000)
def other_words(cell: Any) -> tuple[str, ...]:
    """What a heading says besides its sex, measure and unit: the name of its table."""
    words = re.sub("|".join(_MEASURES.values()), " ", units_in(cell)[1])
    return tuple(word for word in words.split() if word not in SEX_WORDS and word not in _FILLER)
