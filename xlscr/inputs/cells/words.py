"""The words that people and publishers use for things, in the languages that we meet."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any


def plain(cell: Any) -> str:
    """Lower-case words without accents or punctuation: ``Männlich [q(x)]`` gives ``mannlich qx``."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", str(cell))).lower()
    text = re.sub(r"\b(\d*[a-z])\s?[(_]([xy])\b\)?", r"\1\2", text)
    return " ".join(re.findall(r"[a-z0-9]+", text.encode("ascii", "replace").decode().replace("?", "")))


def lookup(meanings: Mapping[str, str]) -> dict[str, str]:
    """From each meaning's comma-separated words, the meaning of each word."""
    return {word.strip(): meaning for meaning, words in meanings.items() for word in words.split(",")}


SEX_WORDS = lookup(
    {
        "male": "male, males, man, men, mannen, mannlich, maennlich, manner, maenner, mann, homme, hommes, "
        "masculin, maschi, maschio, uomini, hombres",
        "female": "female, females, woman, women, vrouw, vrouwen, weiblich, frau, frauen, femme, femmes, "
        "feminin, femmine, femmina, donne, mujeres",
        "unisex": "unisex, total, totaal, both, persons, insgesamt, ensemble",
    }
)
SEX_LETTERS = lookup({"male": "m, h", "female": "f, v, w", "unisex": "u"})
SEX_HEADERS = "sex, gender, geslacht, geschlecht, sexe, sesso"

_PER_UNIT = (
    (re.compile(r"per\s*100[,.' ]?000\b"), 1e-5),
    (re.compile(r"‰|(per|pro)[\s_-]*mill?e?\b|per[\s_]*(1[,.' ]?000|thousand)\b|\b1[,.]?000\s*[*x·]?\s*[qm]"), 1e-3),
    (re.compile(r"(?<![\d\s])\s*%|^\s*%|(?<![\d\s])[\s_]*\b(per ?cent|pct|prozent|procent)\b|_(percent|pct)\b"), 1e-2),
)


def sex_of(cell: Any) -> str | None:
    """The sex that a cell consists of."""
    word = plain(cell)
    return SEX_WORDS.get(word) or SEX_LETTERS.get(word)


def unit_in(heading: Any) -> float | None:
    """The size of the unit that a heading names, such as 0.001 for ``q (per mille)``."""
    text = str(heading).lower()
    return next((size for pattern, size in _PER_UNIT if pattern.search(text)), None)
