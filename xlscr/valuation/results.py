"""How a method declares its results: the named figures and tables that cells, reports and Python choose from."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.estimates import Sample
from xlscr.basis.portfolio import Portfolio, Product
from xlscr.errors import InputError, NoSolutionError, NotApplicableError
from xlscr.inputs.cells.numbers import CellProblemError
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.grid import CellError
from xlscr.inputs.kinds import Kind
from xlscr.jobs import one_thread
from xlscr.notes import note
from xlscr.valuation.case import Case
from xlscr.valuation.display import Table, in_figures, readable
from xlscr.valuation.setting_types import Choice

Output = float | str | pd.DataFrame | Floats
"""A number or a text; a table, which spills with its header; or bare numbers in rows and columns."""

NO_SOLUTION = CellError("#NUM!")
MONEY, PERCENT, DECIMAL = "money", "percent", "decimal"
ANY_MODEL = "Internal model"
"""In a label, it stands for the mortality model that the settings choose."""

_BINS = 40

_Found = TypeVar("_Found")
_Method = TypeVar("_Method", bound=Callable[..., Any])


@dataclass(frozen=True)
class Result:
    """A figure has a ``unit``; a table has none. A ``slow`` result is left out of the summary."""

    label: str
    help: str
    unit: str | None
    slow: bool = False


def figure(label: str, unit: str | None = MONEY, *, slow: bool = False) -> Callable[[_Method], _Method]:
    """Mark a method as a result that is one number. Its docstring is the help."""

    def mark(method: _Method) -> _Method:
        method.__dict__["result"] = Result(label, " ".join((method.__doc__ or "").split()), unit, slow)
        return calculation(method)

    return mark


def table(label: str) -> Callable[[_Method], _Method]:
    """Mark a method as a result that spills."""
    return figure(label, None)


def calculation(method: _Method) -> _Method:
    """Mark a method that users call. It gives the same on any machine, and never a figure that is not finite."""

    def for_cells(*arguments: Any, **named: Any) -> Output:
        with np.errstate(over="ignore", invalid="ignore"), one_thread():
            output = method(*arguments, **named)
        if isinstance(output, np.generic | np.ndarray) and output.size == 1:
            output = float(output.item())
        if isinstance(output, float) and not math.isfinite(output):
            raise NoSolutionError(
                f"{method.__name__} has no finite value for these inputs. Check for extreme settings."
            )
        return output

    @wraps(method)
    def for_python(*arguments: Any, **named: Any) -> Output:
        output = for_cells(*arguments, **named)
        return readable(output) if isinstance(output, pd.DataFrame) else output

    for_python.__dict__["for_cells"] = for_cells
    return cast(_Method, for_python)


class Calculations:
    """What one subject offers on a case. Each part is computed when it is asked for."""

    def __init__(self, case: Case) -> None:
        self._case, self._settings = case, case.settings

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(name for name in dir(self) if not name.startswith('_'))}>"

    @property
    def _book(self) -> Book:
        return self._case.book

    @property
    def _curve(self) -> Curve:
        return self._case.curve


def cells(subject: Calculations, name: str, **arguments: Any) -> Output:
    """A calculation as a sheet shows it: in a table, a figure that does not exist is an error value."""
    return getattr(subject, name).for_cells(subject, **arguments)


class Results(Calculations):
    """The results that one worksheet function chooses from. It ``uses`` these optional inputs, beside a book's."""

    offered: ClassVar[dict[str, Result]]
    uses: ClassVar[tuple[Kind[Any], ...]] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        members = dict.fromkeys(name for base in cls.__mro__ for name in vars(base))
        cls.offered = {
            name: getattr(cls, name).result for name in members if hasattr(getattr(cls, name, None), "result")
        }

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self.offered)}>"

    def _repr_html_(self) -> str | None:
        """In a notebook: the summary, with each figure's label and meaning."""
        try:
            shown = self.summary()
        except InputError as error:
            return Table({"not calculated": error.problems}).to_html(index=False)
        if list(shown.columns) != ["result", "value"]:
            return Table(shown)._repr_html_()
        figures = ((name, value, self.offered[name]) for name, value in shown.itertuples(index=False))
        rows = (
            (name, about.label, f"{value:.2%}" if about.unit == PERCENT else in_figures(value), about.help)
            for name, value, about in figures
        )
        return frame(("result", "figure", "value", "meaning"), rows).to_html(index=False)

    def _is_summarised(self, name: str) -> bool:
        return not self.offered[name].slow

    @table("Summary")
    def summary(self) -> pd.DataFrame:
        """All of the single figures, in one table."""
        names = [name for name, result in self.offered.items() if result.unit and self._is_summarised(name)]
        first = getattr(self, names[0])()  # without the main figure there is no summary
        others = (or_error(self.offered[name].label, getattr(self, name)) for name in names[1:])
        return frame(("result", "value"), zip(names, [first, *others], strict=True))


def or_error(what: str, compute: Callable[[], _Found]) -> _Found | CellError:
    """For one figure among many in a table: where there is none, an error in its cell alone, and a note of why."""
    try:
        return compute()
    except (NoSolutionError, NotApplicableError) as error:
        note(f"{what}: not calculated. {error}")
        return NO_SOLUTION


def frame(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> pd.DataFrame:
    """A table whose cells may be numbers, text or errors."""
    return pd.DataFrame(list(rows), columns=list(header), dtype=object)


def summed(portfolio: Portfolio, by: str, columns: Mapping[str, Floats]) -> pd.DataFrame:
    """Figures of each row, added up by ``segment`` or ``product``, and then in all."""
    if by == "product":
        used, group = np.unique(portfolio.terms.product, return_inverse=True)
        names = [Product(each).name.lower() for each in used]
    else:  # the setting segment takes no notice of capitals either
        group = pd.factorize(pd.Series(portfolio.segment, dtype=object).str.lower())[0]
        names = [each or "no segment" for each in portfolio.segment[np.unique(group, return_index=True)[1]]]
    sums = {
        name: unless_rounding(*(np.append(np.bincount(group, part), part.sum()) for part in (each, np.abs(each))))
        for name, each in {"lives": portfolio.count, **columns}.items()
    }
    return pd.DataFrame({by: [*names, "total"], **sums})


def histogram(sample: Sample, name: str) -> pd.DataFrame:
    edges, shares = sample.histogram(_BINS)
    return pd.DataFrame({name: (edges[:-1] + edges[1:]) / 2, "share_of_paths": shares})


def checked(values: ArrayLike, name: str, bounds: Bounds) -> Floats:
    """A number, or several, that Python hands to a calculation."""
    try:
        found = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        found = np.array(np.nan)
    if not found.size or not np.all(bounds.allow(found)):
        raise InputError(f"Argument {name}: give {bounds}, or several.")
    return found


def chosen(word: str, name: str, words: tuple[str, ...]) -> str:
    """One of some words, however Python spells it."""
    if not isinstance(word, str):
        raise InputError(f"Argument {name}: give one word for all values, one of {', '.join(words)}.")
    try:
        return Choice(words).parse(word)
    except CellProblemError as problem:
        raise InputError(f"Argument {name}: {problem}") from None
