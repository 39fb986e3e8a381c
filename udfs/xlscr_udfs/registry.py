"""One declaration a function. Its xlwings entry, VBA wrapper, help, ``xlscr call`` and reference page come from it."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, get_type_hints

import numpy as np
import pandas as pd

from xlscr.errors import InputError, NoSolutionError, suggestion
from xlscr.inputs.column_values import is_blank
from xlscr.inputs.grid import Grid
from xlscr.jobs import one_thread
from xlscr_udfs.arguments import OPTIONS, ArgumentType, FileSpec, Given, HostRange
from xlscr_udfs.results import Output, fitted_to
from xlscr_udfs.settings import DEFAULTS, Settings

_Declared = TypeVar("_Declared", bound=Callable[..., Output])


@dataclass(frozen=True)
class Argument:
    name: str
    type: ArgumentType
    optional: bool
    default: Any

    @property
    def help(self) -> str:
        default = f" Default: {self.default}." if isinstance(self.default, str) else ""
        return self.type.help + default


@dataclass(frozen=True)
class Function:
    """``help`` is the first paragraph of the docstring, which Excel shows; ``details`` is the rest."""

    name: str
    help: str
    details: str
    arguments: tuple[Argument, ...]
    run: Callable[..., Output]

    @property
    def signature(self) -> str:
        names = (f"[{each.name}]" if each.optional else each.name for each in self.arguments)
        return f"{self.name}({', '.join(names)})"

    def __call__(self, *given: Any) -> Output:
        """Run on what a host hands over: ranges, grids or plain values, and None for what is omitted."""
        if len(given) > len(self.arguments):
            raise InputError(f"{len(given)} arguments are too many for {self.signature}. Leave out the last.")
        present = {
            argument.name: cells
            for argument, value in zip(self.arguments, given, strict=False)
            if (cells := _as_given(argument, value)) is not None
        }
        for argument in self.arguments:
            if not argument.optional and argument.name not in present:
                raise InputError(f"{self.signature}: {argument.name} is missing or empty. {argument.help}")
        options = next((each.name for each in self.arguments if each.type is OPTIONS), "")
        settings = OPTIONS.convert(present[options], DEFAULTS) if options in present else DEFAULTS
        values = {
            each.name: settings if each.name == options else each.type.convert(present[each.name], settings)
            for each in self.arguments
            if each.name in present
        }
        return self.on_values(values)

    def on_values(self, values: dict[str, Any]) -> Output:
        """Run on arguments that are already converted."""
        settings = values.get("options", DEFAULTS)
        with np.errstate(over="ignore", invalid="ignore"), one_thread():
            output = self.run(**values)
        if isinstance(output, np.ndarray) and output.size == 1:
            output = float(output.item())
        if isinstance(output, float) and not math.isfinite(output):
            raise NoSolutionError(f"{self.name} has no finite value for these inputs. Check for extreme settings.")
        if isinstance(output, pd.DataFrame) and isinstance(settings, Settings) and settings.table_rows:
            return fitted_to(output, settings.table_rows)
        return output


FUNCTIONS: dict[str, Function] = {}


def worksheet_function(declared: _Declared) -> _Declared:
    """Register a function whose every argument is annotated with an ``ArgumentType``."""
    hints = get_type_hints(declared, include_extras=True)
    arguments = tuple(
        Argument(name, hints[name].__metadata__[0], each.default is not each.empty, each.default)
        for name, each in inspect.signature(declared).parameters.items()
    )
    summary, _, details = inspect.cleandoc(declared.__doc__ or "").partition("\n\n")
    FUNCTIONS[declared.__name__] = Function(declared.__name__, " ".join(summary.split()), details, arguments, declared)
    return declared


def find(name: str) -> Function:
    function = FUNCTIONS.get(name.strip().lstrip("=").upper())
    if function is None:
        raise InputError(f"There is no function '{name}'. {suggestion(name, FUNCTIONS)}")
    return function


def _as_given(argument: Argument, value: Any) -> Given | None:
    """None for an argument that is omitted or blank; an optional input is so with nothing under its header."""
    if isinstance(value, HostRange) and not argument.type.keeps_range:
        value = value.grid()
    if value is None or is_blank(value) or (isinstance(value, Grid) and value.is_empty):
        return None
    if argument.optional and argument.type.kind and isinstance(value, Grid) and value.is_bare_header:
        return None
    if isinstance(value, HostRange | Grid | FileSpec | list):
        return value
    return Grid.of([[value]], f"Argument {argument.name}")
