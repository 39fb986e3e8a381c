"""The named figures and tables that a function's ``result`` argument chooses from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.estimates import Sample
from xlscr.errors import NoSolutionError, NotApplicableError
from xlscr.inputs.grid import CellError
from xlscr.notes import note

Output = float | str | pd.DataFrame | Floats
"""A number or a text; a table, which spills with its header; or bare numbers in rows and columns."""

NO_SOLUTION = CellError("#NUM!")
MONEY, PERCENT, DECIMAL = "money", "percent", "decimal"
ANY_MODEL = "Internal model"
"""In a label, it stands for the mortality model that the settings choose."""

_BINS = 40

_Method = TypeVar("_Method", bound=Callable[..., Any])


@dataclass(frozen=True)
class Result:
    """A figure has a ``unit``; a table has none. A ``slow`` result is left out of the summary."""

    label: str
    help: str
    unit: str | None
    slow: bool = False


def figure(label: str, unit: str = MONEY, *, slow: bool = False) -> Callable[[_Method], _Method]:
    """Mark a method as a result that is one number. Its docstring is the help."""
    return _marker(label, unit, slow)


def table(label: str) -> Callable[[_Method], _Method]:
    """Mark a method as a result that spills."""
    return _marker(label, None, False)


def _marker(label: str, unit: str | None, slow: bool) -> Callable[[_Method], _Method]:
    def mark(method: _Method) -> _Method:
        method.__dict__["result"] = Result(label, " ".join((method.__doc__ or "").split()), unit, slow)
        return method

    return mark


class Results:
    """One function's results for given inputs. Each is computed when it is asked for."""

    offered: ClassVar[dict[str, Result]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        members = dict.fromkeys(name for base in cls.__mro__ for name in vars(base))
        cls.offered = {
            name: getattr(cls, name).result for name in members if hasattr(getattr(cls, name, None), "result")
        }

    def get(self, name: str) -> Output:
        return getattr(self, name)()

    @table("Summary")
    def summary(self) -> pd.DataFrame:
        """The figures together, each with its name."""
        names = [name for name, result in self.offered.items() if result.unit and not result.slow]
        first = getattr(self, names[0])()  # without the main figure there is no summary
        others = (or_error(self.offered[name].label, getattr(self, name)) for name in names[1:])
        return frame(("result", "value"), zip(names, [first, *others], strict=True))


def or_error(what: str, compute: Callable[[], float]) -> float | CellError:
    """For one figure among many in a table: where there is none, an error in its cell alone, and a note of why."""
    try:
        return compute()
    except (NoSolutionError, NotApplicableError) as error:
        note(f"{what}: not calculated. {error}")
        return NO_SOLUTION


def frame(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> pd.DataFrame:
    """A table whose cells may be numbers, text or errors."""
    return pd.DataFrame(list(rows), columns=list(header), dtype=object)


def histogram(sample: Sample, name: str) -> pd.DataFrame:
    edges, shares = sample.histogram(_BINS)
    return pd.DataFrame({name: (edges[:-1] + edges[1:]) / 2, "share_of_paths": shares})


def fitted_to(table: pd.DataFrame, rows: int) -> pd.DataFrame:
    """With exactly this many rows, the header included. A table that is cut says so in its last row."""
    body = table.astype(object).to_numpy().tolist()
    blank = [""] * len(table.columns)
    if len(body) >= rows:
        body = [*body[: rows - 2], [f"{len(body) - rows + 2} more", *blank[1:]]]
    return frame(list(table.columns), body + [blank] * (rows - 1 - len(body)))


def as_rows(output: Output) -> list[list[Any]]:
    """Plain Python cells: text, finite floats and errors. What does not apply is blank."""
    if isinstance(output, pd.DataFrame):
        rows = [list(output.columns), *output.astype(object).to_numpy().tolist()]
    else:
        rows = output.tolist() if isinstance(output, np.ndarray) else [[output]]
    return [[_plain(cell) for cell in row] for row in rows]


def _plain(cell: Any) -> Any:
    if isinstance(cell, str | CellError):
        return cell
    if cell is None or np.isnan(cell):
        return ""
    return float(cell) + 0.0 if np.isfinite(cell) else NO_SOLUTION  # adding 0 turns -0 into 0
