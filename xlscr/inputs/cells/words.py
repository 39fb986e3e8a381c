"""The words that people and publishers use for things, in the languages that we meet."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

_SPELT_OUT = str.maketrans({"λ": " lambda ", "ß": "ss", "\u2019": " ", "\u2013": " ", "\u2014": " "})


def plain(cell: Any) -> str:
    """Lower-case words without accents or punctuation: ``Männlich [q(x)]`` gives ``mannlich qx``."""
    return _plain(f"{cell:.15g}" if isinstance(cell, float) else str(cell))


@lru_cache(20_000)
def _plain(text: str) -> str:
    text = unicodedata.normalize(
        "NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).translate(_SPELT_OUT)
    ).lower()
    text = re.sub(r"\b(\d*[a-z])\s?[(_]([xy])\b\)?", r"\1\2", text)
    return " ".join(re.findall(r"[a-z0-9]+", text.encode("ascii", "replace").decode().replace("?", "")))


def lookup(meanings: Mapping[str, str]) -> dict[str, str]:
    """From each meaning's comma-separated words, the meaning of each word."""
    return {word.strip(): meaning for meaning, words in meanings.items() for word in words.split(",")}


def _inflected(stem: str, endings: str) -> str:
    return ", ".join(stem + ending for ending in ["", *endings.split()])


_ADJECTIVE, _LATIN = "e er en es", "e s es o a os as"
SEX_WORDS = lookup(
    {
        "male": "male, males, man, men, mens, mannen, mann, manner, mannern, maenner, homme, hommes, maschi, maschio, "
        "maschile, maschili, uomo, uomini, hombre, hombres, varon, varones, mannelijk, mannelijke, "
        f"{_inflected('mannlich', _ADJECTIVE)}, {_inflected('maennlich', _ADJECTIVE)}, "
        f"{_inflected('masculin', _LATIN)}",
        "female": "female, females, woman, women, womens, vrouw, vrouwen, frau, frauen, femme, femmes, femmina, "
        "femmine, femminile, femminili, donna, donne, mujer, mujeres, vrouwelijk, vrouwelijke, "
        f"{_inflected('weiblich', _ADJECTIVE)}, {_inflected('feminin', _LATIN)}, {_inflected('femenin', _LATIN)}",
        "unisex": "unisex, unisexe, total, totaal, totale, both, persons, insgesamt, gesamt, zusammen, ensemble, ambos",
    }
)
SEX_LETTERS = lookup({"male": "m, h", "female": "f, v, w", "unisex": "u"})
SEX_HEADERS = "sex, gender, geslacht, geschlecht, sexe, sesso, sexo, genre, genero"


def sex_of(cell: Any) -> str | None:
    """The sex that a cell consists of."""
    word = plain(cell)
    return SEX_WORDS.get(word) or SEX_LETTERS.get(word)


def without_sex(title: str) -> str:
    """The plain words of a title such as ``Smokers, male`` or ``smokers_M``, less the sex."""
    words = [word for word in plain(title).split() if word not in SEX_WORDS]
    return " ".join(words[:-1] if len(words) > 1 and words[-1] in ("m", "f") else words)


def m_is_a_woman(words: Collection[str], *, spanish: bool) -> bool | None:
    """Whether the letter M among these sexes is Spanish, for mujer. None if that cannot be told."""
    men = {"h", "v"} if spanish else {"h"}
    if "m" not in words or (not men & set(words) and ("f" in words or not spanish)):
        return False
    return True if men & set(words) and not {"f", "w"} & set(words) else None


def sexes_by_twin_names(names: Collection[str]) -> dict[str, str]:
    """Names of tables such as TGH05 and TGF05, which differ only in one letter for the sex."""
    found: dict[str, str] = {}
    for name in names:
        for at in (at for at, letter in enumerate(name) if letter in "mh"):
            word = re.search(rf"(?<![a-z])[a-z]*(?<=^.{{{at + 1}}})[a-z]*", name)
            twins = [twin for letter in "fv" if (twin := name[:at] + letter + name[at + 1 :]) in names]
            if twins and word and len(word[0]) <= 5:
                found |= {name: "male", twins[0]: "female"}
    return found
