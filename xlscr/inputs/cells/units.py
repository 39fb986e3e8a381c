"""Units, as a layout names them and as headings spell them."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from xlscr.inputs.cells.words import plain


@dataclass(frozen=True)
class Unit:
    """A figure in this unit is ``times`` over ``over`` of ours. ``of`` is what it measures."""

    of: str
    spelt: str
    times: float = 1.0
    over: float = 1.0

    @property
    def changes_figures(self) -> bool:
        return (self.times, self.over) != (1, 1)


_CURRENCIES = "eur|euros?|usd|gbp|chf|sek|nok|dkk"
UNITS = {
    "in units": Unit("size", "units"),
    "in thousands": Unit(
        "size",
        rf"thousands?|(?<!\d )000s?|(?:x|in|units?) ?1 ?000|[kt] ?(?:{_CURRENCIES})|(?:{_CURRENCIES}) ?1? ?000s?|"
        "tsd|tausend|milliers|migliaia|miles|duizend(?:en)?",
        1e3,
    ),
    "in millions": Unit(
        "size", rf"millions?|mio|mn|mln|m ?(?:{_CURRENCIES})|millionen|milioni|millones|miljoen(?:en)?", 1e6
    ),
    "in billions": Unit("size", "billions?|bn|mrd|mld|milliarden|milliards?|miliardi|miljard(?:en)?", 1e9),
    "in cents": Unit("size", "cents|centimes|pence", over=100),
    "in fractions": Unit("rate", "fractions?|decimals?"),
    "in percent": Unit(
        "rate", "percent|per cent|pct|prozent|procent|pour cent|per cento|por ciento|percentage", over=100
    ),
    "per 100000": Unit("rate", "(?:per|pro|je|pour|por) 100 ?000", over=1e5),
    "per 10000": Unit("rate", "(?:per|pro|je|pour|por) 10 ?000", over=1e4),
    "per mille": Unit(
        "rate",
        "(?:per|pro|pour|por) ?mil(?:le?)?|(?:per|pro|je|pour|por) (?:1 ?000|thousand|duizend)|1 ?000 ?x? "
        "?(?=[qm][xy]?\\b)",
        over=1e3,
    ),
    "in basis points": Unit("rate", "bps?|basis points?|basispunkte", over=1e4),
    "per year": Unit(
        "period",
        "per (?:year|annum|jaar)|p a|pa|yearly|annual(?:ly|i[sz]ed)?|jahrlich\\w*|pro jahr|annuel(?:le)?s?|par an|"
        "annu[oa]|annuale|anual|jaarlijkse?",
    ),
    "per half year": Unit("period", "per half year|pro halbjahr|par semestre", 2),
    "per quarter": Unit("period", "per (?:quarter|kwartaal)|pro quartal|par trimestre", 4),
    "per month": Unit("period", "per (?:month|maand)|p m|pcm|pro monat|je monat|par mois|al mese|por mes|al mes", 12),
    "per week": Unit("period", "per week|p w|pro woche|par semaine", 52),
    "in years": Unit("time", "years?|yrs?|jahren?|ans|annees|anni|anos|jaren"),
    "in months": Unit("time", "months?|mths?|mos?|monaten?|mois|mesi|meses|maanden", over=12),
    "in days": Unit("time", "days|tagen?|jours|giorni|dias|dagen", over=365.25),
}
_PATTERNS = {name: re.compile(rf"\b(?:(?:in|en) )?(?:{unit.spelt})(?:\b|(?=[qm]))") for name, unit in UNITS.items()}
_ORDER = sorted(UNITS, key=lambda name: ("rate", "period", "size", "time").index(UNITS[name].of))
_TRAILING = re.compile(rf"\s*(?:^|\s)({'|'.join(UNITS)}|in per mille|monthly|quarterly)$", re.IGNORECASE)
_SIGNS = str.maketrans({"%": " percent ", "‰": " per mille ", "€": " eur ", "£": " gbp ", "$": " usd "})
_COMPOUNDS = {
    r"\b(monats|maand)(?=rente|beitr|pramie|premie|pensio|bedrag|betrag|uitkering|kosten)": "per month ",
    r"\b(jahres|jaar)(?=rente|beitr|pramie|premie|pensio|bedrag|betrag|uitkering|kosten)": "per year ",
}
DOUBTFUL_PERIODS = {
    r"monthly|monatlich\w*|mtl|mensuel\w*|mensile|mensual|maandelijks\w*|month": "per month",
    r"quarterly|vierteljahrlich\w*|trimestr\w+": "per quarter",
    r"half yearly|semi annual\w*|halbjahrlich\w*|semestr\w+": "per half year",
    r"weekly|wochentlich\w*|hebdomadaires?|wekelijks\w*": "per week",
}
"""Words that may give the period of an amount, or merely say how often it is paid."""

_SIZE_LETTERS = {"k": "in thousands", "m": "in millions", "mm": "in millions"}
_SAID_AS = {"in per mille": "per mille", "monthly": "per month", "quarterly": "per quarter"}


def units_in(heading: Any) -> tuple[tuple[str, ...], str]:
    """The units that a heading names, and its other words. A rate such as 80% or 10 bp is no unit."""
    return _units_in(str(heading))


@lru_cache(20_000)
def _units_in(heading: str) -> tuple[tuple[str, ...], str]:
    text = re.sub(r"\d\s*(%|‰|(per ?cent|bps?|basis points?)\b)", " ", heading, flags=re.IGNORECASE)
    words, found = plain(text.translate(_SIGNS)), []
    for compound, apart in _COMPOUNDS.items():
        words = re.sub(compound, apart, words)
    for name in _ORDER:
        words, count = _PATTERNS[name].subn(" ", words)
        found += [name] * bool(count)
    return tuple(found), " ".join(words.split())


def doubtful_periods(text: Any) -> list[str]:
    return [unit for pattern, unit in DOUBTFUL_PERIODS.items() if re.search(rf"\b({pattern})\b", plain(text))]


def doubtful_sizes(words: str) -> list[str]:
    """Among the other words of ``units_in``. After a currency, m may also stand for a month."""
    return [_SIZE_LETTERS[each] for each in re.findall(rf"\b(?:{_CURRENCIES}) ?(k|mm?)\b", words)]


def currency_in(heading: Any) -> str | None:
    """Its three letters, if it is one of the commonest."""
    match = re.search(rf"\b[kmt]?({_CURRENCIES})\b", plain(str(heading).translate(_SIGNS)))
    return match and match[1][:3].upper()


def overruled(headed: tuple[str, ...], said: tuple[str, ...]) -> tuple[str, ...]:
    """The units that the user said, and those of the heading that measure something else."""
    return (*said, *(each for each in headed if UNITS[each].of not in {UNITS[other].of for other in said}))


def unit_in(heading: Any, of: str) -> str | None:
    return next((name for name in units_in(heading)[0] if UNITS[name].of == of), None)


def split_units(text: str) -> tuple[str, tuple[str, ...]]:
    """A layout's ``Premium in thousands per month``, as the column and its units."""
    units: list[str] = []
    while match := _TRAILING.search(text):
        text, units = text[: match.start()], [_SAID_AS.get(match[1].lower(), match[1].lower()), *units]
    return text.strip(), tuple(units)


def converted(values: Any, units: tuple[str, ...]) -> Any:
    for name in units:
        values = values * UNITS[name].times / UNITS[name].over
    return values
