"""The kinds of input, each with its one reader and the setting that says what its layout means."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, TypeVar

from xlscr.errors import InputError
from xlscr.inputs import named_figures
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.curve import reader as curves
from xlscr.inputs.files.text import unpasted
from xlscr.inputs.grid import Grid, WrongKindError
from xlscr.inputs.layout import Facts, Layout
from xlscr.inputs.mortality import headings
from xlscr.inputs.mortality import reader as mortality
from xlscr.inputs.named_columns import Fields
from xlscr.inputs.portfolio.columns import COLUMNS
from xlscr.inputs.portfolio.reader import read_portfolio
from xlscr.notes import note

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Kind(Generic[T]):
    """A workbook's sheet with one of the ``sheets`` names is taken without asking.

    The layout is the setting ``key`` + ``_layout``. It may speak of these ``fields`` and ``facts``, as in ``example``.
    """

    name: str
    reader: Callable[[Sequence[Grid], Conventions], T]
    key: str = ""
    sheets: tuple[str, ...] = ()
    fields: Collection[str] = ()
    facts: Facts = field(default_factory=dict)
    example: str = ""

    @property
    def setting(self) -> str:
        return f"{self.key}_layout"

    def layout(self, text: str | None) -> Layout:
        return Layout.parse(text or "", self.setting, self.fields, self.facts)

    def prepared(self, grids: Sequence[Grid], conventions: Conventions) -> tuple[list[Grid], Conventions]:
        """A layout ``for: imports`` describes files. What was imported from them is in our own layout."""
        layout = replace(conventions.layout, setting=self.setting)
        if layout.fact("for") and not any(grid.is_file for grid in grids):
            layout = Layout(self.setting, tuple(layout.all("check")))
        return [unpasted(grid) for grid in grids], replace(conventions, layout=layout)

    def read(self, grids: Sequence[Grid], conventions: Conventions) -> T:
        for grid in grids:
            if grid.is_empty:
                raise WrongKindError(f"{grid.source} is empty. Give the {self.name}.")
            if grid.pick and "use" not in self.facts:
                raise InputError(f"{grid.source} has no sheet or range '{grid.pick}'. Check what follows the !.")
        grids, conventions = self.prepared(grids, conventions)
        if conventions.layout.fact("for"):
            note(f"{grids[0].source} is read with the stored {self.setting}: {conventions.layout}.")
        try:
            return self.reader(grids, conventions)
        except WrongKindError as error:
            raise WrongKindError(f'{error} Or say what it holds, as in "{self.setting}={self.example}".') from None


def of_one_grid(name: str, reader: Callable[[Grid, Conventions], T]) -> Kind[T]:
    def read(grids: Sequence[Grid], conventions: Conventions) -> T:
        if len(grids) > 1:
            sources = "; ".join(grid.source for grid in grids)
            raise InputError(f"The {name} must be one sheet or file, not several ({sources}). Name one.")
        return reader(grids[0], conventions)

    return Kind(name, read)


def _figures(name: str, key: str, fields: Fields, *sheets: str) -> Kind[named_figures.Figures]:
    kind = of_one_grid(name, partial(named_figures.read_figures, fields=fields))
    example = ", ".join(f"{each}: column {letter}" for (each,), letter in zip(fields.needed, "AB", strict=True))
    return replace(kind, key=key, sheets=sheets, fields=fields.columns, example=example)


PORTFOLIO = replace(
    of_one_grid("portfolio", read_portfolio),
    key="portfolio",
    sheets=("Portfolio",),
    fields=COLUMNS,
    example="age: column C, sex: Gender, amount: Capital in thousands, product: always term",
)
_MORTALITY = partial(Kind, fields=headings.FIELDS, facts=mortality.FACTS)
TABLE = _MORTALITY(
    "life table",
    mortality.read_table,
    "table",
    ("Life table", "Table"),
    example="age: column A, male: column B, female: column C",
)
PRICING_TABLE = replace(TABLE, name="pricing table", key="pricing_table", sheets=("Pricing table", *TABLE.sheets))
HISTORY = _MORTALITY(
    "mortality history",
    mortality.read_history,
    "history",
    ("Mortality history",),
    example="year: column A, age: column B, deaths: column C, exposure: column D",
)
CURVE = replace(
    of_one_grid("curve", curves.read_curve),
    key="curve",
    sheets=("Yield curve", "Curve", "RFR_spot_no_VA"),
    fields=curves.FIELDS,
    facts=curves.FACTS,
    example="maturity: column A in months, rate: column B in percent",
)
BASIC_CURVE = replace(CURVE, name="basic curve", key="basic_curve", sheets=("Basic curve", *CURVE.sheets))
QUOTES = replace(
    CURVE, name="market rates", reader=of_one_grid("market rates", partial(curves.read_curve, may_be_swaps=True)).reader
)
CASH_FLOWS = _figures("cash flows", "cashflows", named_figures.CASH_FLOWS)
QB = _figures("Qb vector", "qb", named_figures.QB)
EXPERIENCE = _figures("experience", "experience", named_figures.EXPERIENCE, "Experience")
