"""Several tables in one input, found by the names that a portfolio gives them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from xlscr.basis.series import name_key
from xlscr.errors import InputError
from xlscr.inputs.cells.words import plain, without_sex
from xlscr.inputs.conventions import EVERY
from xlscr.inputs.layout import QuestionError
from xlscr.inputs.mortality.labels import other_words
from xlscr.inputs.mortality.selection import Observations, Picked
from xlscr.notes import Doubt, collect_notes

DEFAULT = "default"
"""The name of a table that serves the rows which name none."""
_TIERS = range(3)


def named_tables(found: Observations) -> tuple[dict[str, pd.DataFrame], tuple[str, ...]]:
    """The figures by the key of each name that is asked for and there, and all names that are there.

    The empty name is the default's. If nothing else is found the first table is, so that an error can name the
    portfolio's cell.
    """
    use, wanted = found.conventions.layout.fact("use"), found.conventions.tables
    if not wanted:
        try:
            return {"": found.only(may_be_named=True)}, ()
        except QuestionError:
            if use or found.grids[0].pick or DEFAULT not in _held(_titles(found)):
                raise
            wanted = EVERY
    titles = _titles(found)
    held = _held(titles)
    picks = {name: _picked(found.all, titles, name) for name in (*(held if wanted == EVERY else wanted), DEFAULT)}
    tables = {name: found.table(picked) for name, picked in picks.items() if picked}
    if use or found.grids[0].pick:
        tables[""] = found.only()
    elif DEFAULT in tables:
        tables[""] = tables[DEFAULT] if DEFAULT in wanted else tables.pop(DEFAULT)
    elif len(held) < 2 or (len(held) == 2 and _is_one_table(found)):
        tables[""] = found.table(found.all)
    return tables or {held[0]: found.table(_picked(found.all, titles, held[0]))}, held


def _titles(found: Observations) -> list[tuple[Any, ...]]:
    return [block.titles(column) for block, column, _ in found.all]


def _is_one_table(found: Observations) -> bool:
    """As are AM92 and AF92, one under the other."""
    try:
        with collect_notes() as notes:
            figures = found.table(found.all)
    except InputError:
        return False
    return len(set(figures["population"].unique())) > 1 and not any(isinstance(each, Doubt) for each in notes)


def _held(titles: list[tuple[Any, ...]]) -> tuple[str, ...]:
    """By the first kind of title that tells the tables apart."""
    tiers = [{name_key(name) for each in titles for name in pd.unique(each[tier])} for tier in _TIERS]
    names = [
        sorted({name if without_sex(name) == plain(name) else without_sex(name) for name in tier} - {""})
        for tier in tiers
    ]
    return tuple(min(names, key=lambda each: (len(each) < 2, not each)))


def _picked(columns: Picked, titles: list[tuple[Any, ...]], name: str) -> Picked:
    """By a title that is the name; else by one that is so but for its punctuation and a sex."""
    alike: list[Callable[[str], bool]] = [
        lambda title: name_key(title) == name,
        lambda title: without_sex(title) == plain(name) != "",
    ]
    words = sorted(other_words(name))
    tests = [(test, tier) for test in alike for tier in _TIERS] + [
        (lambda title: sorted(title.split()) == words != [] and without_sex(name) == plain(name), 1)
    ]
    for test, tier in tests:
        rows = (np.isin(each[tier], list(filter(test, pd.unique(each[tier])))) for each in titles)
        if picked := [
            (block, column, these) for (block, column, _), these in zip(columns, rows, strict=True) if these.any()
        ]:
            return picked
    return []
