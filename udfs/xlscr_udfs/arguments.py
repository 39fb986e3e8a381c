"""The types of worksheet arguments: how cells become what the core needs, and the help that goes with each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Protocol, runtime_checkable

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.curve import Curve
from xlscr.basis.life_table import OLDEST_AGE, SEXES, LifeTable
from xlscr.basis.portfolio import Portfolio
from xlscr.errors import InputError
from xlscr.inputs import files, kinds
from xlscr.inputs.cells.numbers import CellProblemError
from xlscr.inputs.column_values import Bounds, Reading, refuse_error
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import Kind
from xlscr.inputs.named_figures import Figures
from xlscr.jobs import afford
from xlscr.mortality.history import History
from xlscr.mortality.models import MODELS
from xlscr_udfs.cache import digest, recall
from xlscr_udfs.options import conventions, read_settings
from xlscr_udfs.results import Results
from xlscr_udfs.setting_types import Choice
from xlscr_udfs.settings import Settings

_MOST_CELLS_REMEMBERED = 3_000_000
_SECONDS_PER_CELL = 3e-6


@runtime_checkable
class HostRange(Protocol):
    """Cells in a running spreadsheet."""

    def grid(self) -> Grid:
        """The values, as far as the sheet is used."""

    def formula(self) -> str:
        """The first cell's formula, with English function names and commas."""

    def refer(self, expression: str) -> "HostRange | Grid | None":
        """What an expression stands for, seen from this sheet; None if the host cannot tell."""


@dataclass(frozen=True)
class FileSpec:
    """``FILE`` or ``FILE!PART``. Only the command line makes these: no cell can name a file."""

    spec: str


Given = HostRange | Grid | Sequence[Grid] | FileSpec
"""An argument as a host hands it over. A plain value comes as a grid of one cell."""


@dataclass(frozen=True)
class ArgumentType:
    help: str
    convert: Callable[[Given, Settings], Any]
    kind: Kind[Any] | None = None
    choices: tuple[str, ...] = ()
    results: type[Results] | None = None
    keeps_range: bool = False


def grids_of(given: Given, kind: Kind[Any], settings: Settings) -> Sequence[Grid]:
    if isinstance(given, FileSpec):
        return files.load(given.spec, kind, conventions(settings, kind))
    if isinstance(given, HostRange):
        return [given.grid()]
    return [given] if isinstance(given, Grid) else given


def one_grid(given: Given, settings: Settings) -> Grid:
    return _ANY_CELLS.reader(grids_of(given, _ANY_CELLS, settings), conventions(settings))


_ANY_CELLS = replace(kinds.of_one_grid("argument", lambda grid, _: grid), sheets=("Settings",))


def read(given: Given, kind: Kind[Any], settings: Settings) -> Any:
    """The checked input. Equal cells give the very same object, under which later work is remembered."""
    grids, reading = grids_of(given, kind, settings), conventions(settings, kind)
    if kind is not kinds.PORTFOLIO:  # another date or segment should cost no new fit
        reading = replace(
            reading, valuation_date=None if kind is kinds.HISTORY else reading.valuation_date, segment=None
        )
    cells = sum(grid.cells.size for grid in grids)
    afford(f"Reading and valuing a {kind.name} of {cells:,} cells", cells * _SECONDS_PER_CELL)
    if cells > _MOST_CELLS_REMEMBERED:
        return kind.read(grids, reading)
    content = digest([(grid.cells.tolist(), replace(grid, cells=np.empty(0, dtype=object))) for grid in grids])
    return recall((kind.name, content, reading), lambda: kind.read(grids, reading))


def data(kind: Kind[Any], help: str) -> ArgumentType:
    return ArgumentType(help, lambda given, settings: read(given, kind, settings), kind)


def unread(argument: ArgumentType, help: str = "") -> ArgumentType:
    """The same argument, handed over as it comes, so that its problems do not stop the function."""
    return replace(argument, help=help or argument.help, convert=lambda given, _: given)


def single(help: str, parse: Callable[[Any], Any], choices: tuple[str, ...] = ()) -> ArgumentType:
    """One cell."""

    def convert(given: Given, settings: Settings) -> Any:
        grid = one_grid(given, settings)
        try:
            if grid.cells.size != 1:
                raise CellProblemError("one value is needed here, not a range. Check the order of the arguments.")
            refuse_error(grid.cells[0, 0])
            return parse(grid.cells[0, 0])
        except CellProblemError as problem:
            raise InputError(f"{grid.source}: {problem}") from None

    return ArgumentType(help, convert, choices=choices)


def one_of(help: str, *words: str) -> ArgumentType:
    return single(help, Choice(words).parse, words)


def result_of(results: type[Results]) -> ArgumentType:
    names = tuple(results.offered)
    return replace(one_of(f"What to return: {', '.join(names)}.", *names), results=results)


def numbers(help: str, bounds: Bounds) -> ArgumentType:
    """One number, or rows and columns of them."""

    def convert(given: Given, settings: Settings) -> Floats:
        grid = one_grid(given, settings)
        reading, rows = Reading(grid, conventions(settings)), np.arange(len(grid.cells))
        columns = [reading.numbers(rows, column, "", bounds) for column in range(grid.cells.shape[1])]
        for column, values in enumerate(columns):
            reading.refuse(rows, np.isnan(values), column, "", f"this is blank. Give {bounds}.")
        reading.finish()
        return np.stack(columns, axis=1)

    return ArgumentType(help, convert)


OPTIONS = ArgumentType(
    'Settings: a range of two columns, name and value, or text such as "years=1970-2019; max_age=110".',
    lambda given, settings: read_settings(one_grid(given, settings)),
)
PORTFOLIO = data(kinds.PORTFOLIO, "Policies or model points, with the header row: product, sex, age, amount and more.")
TABLE = data(kinds.TABLE, "A life table with its header row: q or l by age and sex, or a generation table.")
HISTORY = data(
    kinds.HISTORY, "Past mortality with its header row: year, age, sex, and deaths and exposure, or m, or q."
)
CURVE = data(kinds.CURVE, "One flat rate, such as 0.03, or maturities with annual spot rates or discount factors.")

OptionsArg = Annotated[Settings, OPTIONS]
PortfolioArg = Annotated[Portfolio, PORTFOLIO]
TableArg = Annotated[LifeTable, TABLE]
HistoryArg = Annotated[History, HISTORY]
CurveArg = Annotated[Curve, CURVE]
BASIC_CURVE = data(kinds.BASIC_CURVE, "If curve has a volatility adjustment: the same curve without it.")
BasicCurveArg = Annotated[Curve | None, BASIC_CURVE]
PRICING_TABLE = data(kinds.PRICING_TABLE, "The tariff's own life table. Without it, the tariff uses the best estimate.")
PricingTableArg = Annotated[LifeTable | None, PRICING_TABLE]
ModelArg = Annotated[str, one_of(f"The model: {', '.join(MODELS)}.", *MODELS)]
AgeArg = Annotated[Floats, numbers("An age, or a range of ages.", Bounds(0, OLDEST_AGE))]
SexArg = Annotated[str | None, one_of("M or F. It may be left out if there is one set of rates.", *SEXES)]
EXPERIENCE = data(kinds.EXPERIENCE, "Columns actual and expected: your deaths, and the table's. Also year and lives.")
ExperienceArg = Annotated[Figures, EXPERIENCE]
