"""One declaration a function. Its xlwings entry, VBA wrapper, help, ``xlscr call`` and reference page come from it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from xlscr.errors import InputError
from xlscr.inputs.column_values import is_blank
from xlscr.inputs.grid import Grid
from xlscr.jobs import afford
from xlscr.valuation.case import Case
from xlscr.valuation.reading import Given
from xlscr.valuation.results import Output
from xlscr.valuation.settings import DEFAULTS
from xlscr_udfs.arguments import OPTIONS, Argument, HostRange
from xlscr_udfs.rows import fitted_to

_SECONDS_PER_CELL = 3e-6


@dataclass(frozen=True)
class Function:
    """``run`` takes the case, and by name the arguments that are neither inputs nor settings.

    ``help`` is what Excel shows; ``details`` go into the reference.
    """

    name: str
    help: str
    details: str
    arguments: tuple[Argument, ...]
    run: Callable[..., Output]

    @classmethod
    def of(cls, name: str, run: Callable[..., Output], *arguments: Argument, documented: Any = None) -> "Function":
        """The help is the first paragraph of the docstring of ``run``, or of what is ``documented`` in its place."""
        summary, _, details = inspect.cleandoc((documented or run).__doc__ or "").partition("\n\n")
        return cls(name, " ".join(summary.split()), details, arguments, run)

    @property
    def signature(self) -> str:
        names = (f"[{each.name}]" if each.optional else each.name for each in self.arguments)
        return f"{self.name}({', '.join(names)})"

    def __call__(self, *given: Any) -> Output:
        """Run on what a host hands over: ranges, grids or plain values, and None for what is omitted."""
        case, others = self.taken(*given)
        return self.on(case, **others)

    def taken(self, *given: Any) -> tuple[Case, dict[str, Any]]:
        """The case in those arguments, and the others by name."""
        if len(given) > len(self.arguments):
            raise InputError(f"{len(given)} arguments are too many for {self.signature}. Leave out the last.")
        pairs = zip(self.arguments, given, strict=False)
        present = {each: cells for each, value in pairs if (cells := _as_given(each, value)) is not None}
        for argument in self.arguments:
            if not argument.optional and argument not in present:
                raise InputError(f"{self.signature}: {argument.name} is missing or empty. {argument.help}")
        settings = (
            OPTIONS.convert(present.pop(OPTIONS), DEFAULTS) if OPTIONS.convert and OPTIONS in present else DEFAULTS
        )
        case, others = Case(settings=settings), {}
        for each, cells in present.items():
            if each.kind and isinstance(cells, Grid):
                size = cells.cells.size
                afford(f"Reading and valuing a {each.kind.name} of {size:,} cells", size * _SECONDS_PER_CELL)
            reading = case.settings_for(each.kind) if each.kind and each.convert else settings
            value = each.convert(cells, reading) if each.convert else cells
            if each.kind:
                case = case.with_inputs(**{each.kind.key: value})
            else:
                others[each.name] = value
        return case, others

    def on(self, case: Case, **arguments: Any) -> Output:
        output = self.run(case, **{each.name: each.default for each in self.arguments if each.default} | arguments)
        rows = case.settings.table_rows
        return fitted_to(output, rows) if rows and isinstance(output, pd.DataFrame) else output


def _as_given(argument: Argument, value: Any) -> Any:
    """None for an argument that is omitted or blank; an optional input is so with nothing under its header."""
    if value is None:
        return None
    is_range = not isinstance(value, Grid | str | int | float) and isinstance(value, HostRange)  # a slow test
    if is_range and not argument.keeps_range:
        value = value.grid()
    if is_blank(value) or (isinstance(value, Grid) and value.is_empty):
        return None
    if argument.optional and argument.kind and isinstance(value, Grid) and value.is_bare_header:
        return None
    return value if is_range or isinstance(value, Given) else Grid.of([[value]], f"Argument {argument.name}")
