"""Agency ratings as credit quality steps: Regulation (EU) 2016/1800, and Article 4(4) of the Delegated Regulation."""

import math
import re
from collections.abc import Iterable
from typing import Any

from xlscr.inputs.cells.numbers import CellProblemError, shown
from xlscr.inputs.cells.words import lookup, plain

_STEPS = lookup({"0": "aaa", "1": "aa", "2": "a", "3": "bbb, baa", "4": "bb, ba", "5": "b"})
_STEPS |= lookup({"6": "ccc, caa, cc, ca, c, d, sd, rd"})
_UNRATED = frozenset(["", "9", "nr", "n r", "n a", "na", "wr", "wd", "unrated", "not rated", "no rating", "none"])
_NOTCH = r"(?:\s*[-+\u2212\u2013]|[123]|(?<=[ab])[hl]|\s*\(?(?:high|low)\)?|\s*\([hl]\))?"
_REMARKS = r"(?:\s*(?:u|pi|\(?sf\)?|\*[-+]?|\(?(?:stable|positive|negative|neg|pos)\)?))*"
_RATING = re.compile(rf"(?:\(p\)\s*)?({'|'.join(sorted(_STEPS, key=len, reverse=True))}){_NOTCH}{_REMARKS}")
_STEP = re.compile(r"(?:(?:credit quality )?step |cqs ?)?([0-6])[ab]?(?: 0| credit quality step \1.*)?")
_LABEL = re.compile(r"(?<=^\d)\s+-\s+[A-Za-z].*")
_OUTLOOK = re.compile(r"/\s*(stable|positive|negative|developing|neg|pos)\b")


def steps_in(cell: Any) -> list[int]:
    """A cell holds a step, or the long-term ratings of some agencies. Notches make no difference."""
    words = plain(_LABEL.sub("", cell) if isinstance(cell, str) else cell)
    if words in _UNRATED or words.startswith(("9 no", "no rating")):
        return []
    if (step := _STEP.fullmatch(words)) and not str(cell).startswith("-"):
        return [int(step[1])]
    parts = [each.strip() for each in re.split("[/;,|]", _OUTLOOK.sub("", str(cell).lower().replace("n/a", "")))]
    found = [_RATING.fullmatch(each) for each in parts if plain(each) not in _UNRATED]
    if not all(found):
        raise CellProblemError(
            f"{shown(cell)} is not a long-term rating such as AA- or Baa2. Give one, or the credit quality step from 0 "
            "to 6, or leave it blank if there is none."
        )
    return [int(_STEPS[each[1]]) for each in found if each]


def step_of(cells: Iterable[Any]) -> float:
    """Of one rating, its step; of several, the second best. NaN if there is none."""
    steps = sorted(step for cell in cells for step in steps_in(cell))
    return steps[:2][-1] if steps else math.nan
