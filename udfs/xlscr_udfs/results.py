"""The named figures and tables that a function's ``result`` argument chooses from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlscr.errors import NoSolutionError
from xlscr.inputs.grid import CellError
from xlscr.notes import note

Output = float | str | pd.DataFrame | NDArray[np.float64]
"""A number or a text; a table, which spills with its header; or bare numbers in rows and columns."""

NO_SOLUTION = CellError("#NUM!")
MONEY, PERCENT, DECIMAL = "money", "percent", "decimal"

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
        values = pd.Series([or_error(getattr(self, name)) for name in names], dtype=object)
        return pd.DataFrame({"result": names, "value": values})


def or_error(compute: Callable[[], float]) -> float | CellError:
    """For one figure among many in a table: where it does not exist, an error in its cell alone."""
    try:
        return compute()
    except NoSolutionError as error:
        note(str(error))
        return NO_SOLUTION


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
