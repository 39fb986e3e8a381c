"""Which results each setting changes, found by changing it: for the reference, and for the tests that hold it."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, lru_cache, partial
from itertools import groupby, product
from unittest.mock import patch

from trial_inputs import arguments
from trials import BASE, CHANGES
from xlscr.errors import InputError
from xlscr.longevity.refitting import refitted_losses
from xlscr.longevity.simulation import Sampling
from xlscr.mortality.models import MODELS
from xlscr.notes import collect_notes
from xlscr.valuation.cache import remembered
from xlscr.valuation.declaring import ASSET_PARAMETERS, LAYOUTS, READING
from xlscr.valuation.methods import model_risk
from xlscr.valuation.methods.lee_carter import TrendCapital
from xlscr.valuation.sensitivities import Sensitivities
from xlscr.valuation.settings import SETTINGS, Settings
from xlscr_udfs.functions import FUNCTIONS
from xlscr_udfs.rows import as_rows
from xlscr_workbooks.hosts.self_test import difference

_REFUSED = [["refused"]]
_TOOLS = ("XLSCR_", "LIFE_TABLE", "SOLV2_PARAMETERS")
MEASURED = [name for name in FUNCTIONS if not name.startswith(_TOOLS)]


_INSURER = (
    "insurer",
    "own_funds=; market_scr=0; symmetric_adjustment=0.05; tax_rate=0.2; deferred_tax_liability=5e4; "
    "subordinated_tier2=3e4",
)
_BOTH = [("mixed", ""), _INSURER]
# The cases, as a book and more settings, where the mixed book alone does not show all that can matter.
_CASES = {
    **{name: [("mixed", "sex=male")] for name in ("LIFE_QX", "LIFE_EX", "LIFE_ANNUITY")},
    "PG_CAPITAL": [("annuities", "")],
    "LONGEVITY_COMPARE": [("annuities", "")],
    "SST_TC": [("cover", ""), ("cover", "assets=2e4")],
    "CURVE_FROM_QB": [("mixed", "ufr=0.033; alpha=0.12")],
    "SOLV2_SHOCK": [("mixed", ""), ("profitable", "pricing_factor=2"), _INSURER],
    "SOLV2_SCR": _BOTH,
    "SOLV2_INTEREST": [("mixed", ""), ("profitable", "")],
    ("SOLV2_SCR", "operational"): [*_BOTH, ("mixed", "earned_premium=0"), ("mixed", "operational_cap=0.001")],
    ("SOLV2_SCR", "sensitivities"): [_INSURER],
    ("LIFE_BEL", "monthly_cashflows"): [("mixed", "step=month"), ("mixed", "")],
    ("LC_SCR", "standard_error"): [("mixed", ""), ("mixed", "view=runoff")],
}


def _only_as_set(capital, name, as_set, whole=TrendCapital._sensitivity):
    return whole(capital, name, as_set) if name == "As set" else [0.0] * 5


_FIRST_ROW = {
    ("SOLV2_SCR", "sensitivities"): patch.object(Sensitivities, "cases", lambda _: {}),
    ("LC_SCR", "sensitivities"): patch.object(TrendCapital, "_sensitivity", _only_as_set),
    ("MORT_COMPARE", ""): patch.object(model_risk, "MODELS", {"lc": MODELS["lc"]}),
}
"""How to cut a slow table short. The whole of it is tried only where its first row does not change."""


def _chooser(function):
    return next((each for each in FUNCTIONS[function].arguments if each.results or each.name == "direction"), None)


def results(function):
    return _chooser(function).choices if _chooser(function) else ("",)


@contextmanager
def _watching() -> Iterator[set[str]]:
    """The settings that are looked at inside the block."""
    seen = set()

    def watched(settings, name):
        seen.add(name)
        return object.__getattribute__(settings, name)

    with patch.object(Settings, "__getattribute__", watched, create=True):
        yield seen


@contextmanager
def _roughly():
    """Whether a simulated figure moves does not depend on how precise it is."""
    with (
        patch.object(Sampling, "chunk", property(lambda self: self.paths // 2)),
        patch.object(model_risk, "_refitted_losses", _few_refits),
    ):
        yield


@remembered
def _few_refits(exposure, refits, seed):
    return refitted_losses(exposure, refits=refits // 4, seed=seed)


def _case(function, book, changes):
    """With the function's other arguments. Of a setting that is given twice, the last counts."""
    pairs = (each.partition("=") for each in f"{BASE}; {changes}".split("; ") if each)
    values = arguments(function, book) | {
        "options": "; ".join(f"{name}={value}" for name, value in {name: value for name, _, value in pairs}.items())
    }
    values |= {_chooser(function).name: results(function)[0]} if _chooser(function) else {}
    return FUNCTIONS[function].taken(*(values.get(each.name) for each in FUNCTIONS[function].arguments))


_kept_case = lru_cache(20)(_case)


@cache
def _cells(function, result, is_cut, book, changes, case_of=_kept_case):
    with collect_notes(), _FIRST_ROW[function, result] if is_cut else nullcontext():
        try:
            case, others = case_of(function, book, changes)
            chosen = {_chooser(function).name: result} if result else {}
            return as_rows(FUNCTIONS[function].on(case, **others | chosen))
        except InputError:
            return _REFUSED


@cache
def _outcome(function, result, is_cut, book, changes):
    """The cells, and the settings that were looked at. The case is a new one, which remembers nothing."""
    with _watching() as seen:
        return _cells(function, result, is_cut, book, changes, _case), seen


def _changes(function, result, setting):
    """A setting that is never looked at, with or without the others of its trial, can change nothing. To be refused
    is no change."""
    cases = _CASES.get((function, result)) or _CASES.get(function) or [("mixed", "")]
    takes = {each.name for each in FUNCTIONS[function].arguments}
    if SETTINGS[setting].group == ASSET_PARAMETERS:
        cases = [_INSURER] * ("other_business" in takes)
    elif setting in ("reinsurance", "other_liabilities") and "portfolio" in takes:
        cases = [_INSURER]
    elif setting == "select" and {"history", "portfolio"} <= takes:  # a projection has no select rates of its own
        cases = [("named", "")]
    cuts = (True, False) if (function, result) in _FIRST_ROW else (False,)
    for is_cut, (book, base), trial in product(cuts, cases, CHANGES[setting]):
        value, _, others = trial.partition("; ")
        outcome = partial(_outcome, function, result, is_cut, book)
        if outcome(base)[1] & {setting, *(each.partition("=")[0] for each in others.split("; "))}:
            before, seen = outcome(f"{base}; {others}" if others else base)
            after = partial(_cells, function, result, is_cut, book, f"{base}; {others}; {setting}={value}")
            if setting in seen and after() != _REFUSED and difference(after(), before, 1e-6):
                return True
    return False


@cache
def effects(function):
    """For each setting, the results that it changes."""
    with _roughly():
        return {name: tuple(each for each in results(function) if _changes(function, each, name)) for name in CHANGES}


def _listed(names):
    return ", ".join(f"`{name}`" for name in names)


def section(function):
    """The function's part of the page."""
    found, every, rows = effects(function), results(function), {}
    for setting, changed in found.items():
        others = [each for each in every if each not in changed]
        text = _listed(changed) if len(changed) <= len(others) else f"All but {_listed(others)}" if others else "All"
        rows.setdefault(text, []).append(setting)
    unused, named = rows.pop("", []), []
    for group, members in groupby(CHANGES, lambda name: SETTINGS[name].group):
        names = list(members)
        named += [f"*{group}*"] if set(names) <= set(unused) else [f"`{name}`" for name in names if name in unused]
    lines = [
        "| Settings | Results changed |",
        "| --- | --- |",
        *(f"| {_listed(names)} | {text} |" for text, names in rows.items()),
    ]
    return "\n\n".join([f"## {function}", *(["\n".join(lines)] if rows else []), f"Not used: {', '.join(named)}."])


def page():
    yield "# What each setting changes"
    yield (
        "This page is measured: each [setting](settings.md) is changed in turn on a small made-up book, together with "
        "whatever it needs to matter, such as `view=runoff` for `seed`. On another book a floor, a cap or a choice of "
        "the worst scenario may pass a change on to more results. A setting that is not used may still be "
        "refused, as `sex=male` is for a book with women. A name in italics stands for a whole group. "
        f"The settings of *{READING}* and *{LAYOUTS}* apply wherever their input is read, as do `valuation_date` and "
        "`currency` where a file has several curves. `table_rows` applies to every table, and `methods` to reports. "
        "`SOLV2_PARAMETERS` and the `XLSCR_` functions only show or check settings."
    )
    yield from map(section, MEASURED)
