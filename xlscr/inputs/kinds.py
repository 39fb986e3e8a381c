"""The kinds of input, each with its one reader."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from xlscr.errors import InputError
from xlscr.inputs import named_figures as figures
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.curve.reader import read_curve
from xlscr.inputs.files.text import unpasted
from xlscr.inputs.grid import Grid, WrongKindError
from xlscr.inputs.mortality.reader import read_history, read_table
from xlscr.inputs.portfolio.reader import read_portfolio

T = TypeVar("T")


@dataclass(frozen=True)
class Kind(Generic[T]):
    """A workbook's sheet with one of the ``sheets`` names is taken without asking."""

    name: str
    reader: Callable[[Sequence[Grid], Conventions], T]
    sheets: tuple[str, ...] = ()

    def read(self, grids: Sequence[Grid], conventions: Conventions) -> T:
        for grid in grids:
            if grid.is_empty:
                raise WrongKindError(f"{grid.source} is empty. Give the {self.name}.")
        return self.reader([unpasted(grid) for grid in grids], conventions)


def of_one_grid(name: str, reader: Callable[[Grid, Conventions], T], *sheets: str) -> Kind[T]:
    def read(grids: Sequence[Grid], conventions: Conventions) -> T:
        if len(grids) > 1:
            sources = "; ".join(grid.source for grid in grids)
            raise InputError(f"The {name} must be one sheet or file, not several ({sources}). Name one.")
        return reader(grids[0], conventions)

    return Kind(name, read, sheets)


PORTFOLIO = of_one_grid("portfolio", read_portfolio, "Portfolio")
CURVE = of_one_grid("curve", read_curve, "Yield curve", "Curve", "RFR_spot_no_VA")
TABLE = Kind("life table", read_table, ("Life table", "Table"))
HISTORY = Kind("mortality history", read_history, ("Mortality history",))
QUOTES = of_one_grid("market rates", partial(read_curve, may_be_swaps=True), *CURVE.sheets)
CASH_FLOWS = of_one_grid("cash flows", partial(figures.read_figures, fields=figures.CASH_FLOWS))
QB = of_one_grid("Qb vector", partial(figures.read_figures, fields=figures.QB))
EXPERIENCE = of_one_grid("experience", partial(figures.read_figures, fields=figures.EXPERIENCE), "Experience")
