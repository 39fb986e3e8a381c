"""XLSCR_: checks, explanations and settings."""

from collections.abc import Sequence
from typing import Annotated

from xlscr.basis.curve import Curve
from xlscr.basis.life_table import LifeTable
from xlscr.basis.portfolio import Portfolio
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.grid import Grid
from xlscr.inputs.named_figures import Figures
from xlscr.mortality.history import History
from xlscr.notes import collect_notes
from xlscr_udfs.arguments import (
    CURVE,
    EXPERIENCE,
    HISTORY,
    OPTIONS,
    PORTFOLIO,
    TABLE,
    ArgumentType,
    Given,
    HostRange,
    OptionsArg,
    PricingTableArg,
    one_grid,
    read,
    unread,
)
from xlscr_udfs.checking import check
from xlscr_udfs.options import read_settings
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import Output
from xlscr_udfs.settings import DEFAULTS


@worksheet_function
def XLSCR_CHECK(
    portfolio: Annotated[Given | None, unread(PORTFOLIO)] = None,
    mortality: Annotated[Given | None, unread(TABLE, "A life table, or a history of deaths and exposures.")] = None,
    curve: Annotated[Given | None, unread(CURVE)] = None,
    options: Annotated[Given | None, unread(OPTIONS)] = None,
    history: Annotated[Given | None, unread(HISTORY, "A history of any kind, to check as well as a table.")] = None,
) -> Output:
    """Every problem in the inputs, each with its cell and its cure; then the notes, and how each input
    was understood."""
    if history is None and mortality is not None and _has_deaths(mortality):
        history, mortality = mortality, None
    given = {"portfolio": portfolio, "history": history, "table": mortality, "curve": curve}
    if options is None and not any(given.values()):
        raise InputError("XLSCR_CHECK has nothing to check. Give a portfolio, a table, a curve or settings.")
    return check(
        {name: each for name, each in given.items() if each is not None},
        [one_grid(options, DEFAULTS)] if options else [],
    )


def _has_deaths(mortality: Given) -> bool:
    try:
        with collect_notes():
            history = read(mortality, kinds.HISTORY, DEFAULTS)
    except InputError as error:
        return any(word in str(error).lower() for word in ("(deaths", "(exposure", "_1x1"))
    return history.exposure is not None and len(history.years) > 1


@worksheet_function
def XLSCR_WHY(
    cell: Annotated[
        HostRange | Grid | Sequence[Grid],
        ArgumentType(
            "A cell that shows an error, or a range, whose first error is explained.",
            lambda given, _: given,
            keeps_range=True,
        ),
    ],
) -> Output:
    """Why a cell shows an error, and how to cure it."""
    from xlscr_udfs.explain import NO_ERROR, explain  # openpyxl is slow to import

    if not isinstance(cell, HostRange):
        return "XLSCR_WHY needs a reference to a cell in a spreadsheet, such as =XLSCR_WHY(B5)."
    return explain(cell) or NO_ERROR


@worksheet_function
def XLSCR_OPTIONS(
    options: OptionsArg = DEFAULTS,
    changes: Annotated[
        Given | None, unread(OPTIONS, 'Settings that replace or add to those, such as "view=runoff".')
    ] = None,
) -> Output:
    """A range of settings with a few of them changed, as text that can be used as any options argument."""
    return (options if changes is None else read_settings(one_grid(changes, options), options)).as_text()


@worksheet_function
def XLSCR_FINGERPRINT(
    portfolio: Annotated[Portfolio | None, PORTFOLIO] = None,
    history: Annotated[History | None, HISTORY] = None,
    table: Annotated[LifeTable | None, TABLE] = None,
    curve: Annotated[Curve | None, CURVE] = None,
    options: OptionsArg = DEFAULTS,
    experience: Annotated[Figures | None, EXPERIENCE] = None,
    pricing_table: PricingTableArg = None,
) -> Output:
    """A short code that changes whenever one of these inputs does. It tells whether stored results are stale."""
    return fingerprint([portfolio, history, table, curve, options.spelt(), experience, *filter(None, [pricing_table])])
