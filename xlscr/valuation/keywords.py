"""Python's keywords as a case. ``keywords.pyi`` spells them out for editors."""

import inspect
from dataclasses import make_dataclass, replace
from datetime import datetime
from functools import cached_property
from os import PathLike, fspath
from typing import Any, Self

import pandas as pd

from xlscr.errors import InputError, suggestion
from xlscr.inputs.cells.numbers import is_number
from xlscr.inputs.column_values import is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import KINDS, Kind
from xlscr.notes import note, warn
from xlscr.valuation import cache
from xlscr.valuation.case import Case
from xlscr.valuation.options import conventions, settings_of
from xlscr.valuation.reading import as_given, grids_of
from xlscr.valuation.results import frame
from xlscr.valuation.settings import SETTINGS, Settings

_DEFAULTS = dict.fromkeys(KINDS) | {name: each.default for name, each in SETTINGS.items()}


def _is_setting(name: str, value: Any) -> bool:
    """``assets`` is both: a figure is the SST's setting, and anything else is the list."""
    is_figure = pd.api.types.is_number(value) or (isinstance(value, str) and (is_blank(value) or is_number(value)))
    return name in SETTINGS and (name not in KINDS or is_figure)


class _Source:
    """One input, which the valuations that derive from each other share. A frame is as it was when it was given."""

    def __init__(self, data: Any, kind: Kind[Any]) -> None:
        self.data, self._kind = data.copy() if isinstance(data, pd.DataFrame | pd.Series) else data, kind
        self._grids: dict[Conventions | None, list[Grid]] = {}
        if not isinstance(data, pd.DataFrame | pd.Series | str | PathLike) and not pd.api.types.is_number(data):
            raise InputError(f"{kind.key} is a {type(data).__name__}. Give a pandas data frame, or the name of a file.")

    def grids(self, settings: Settings) -> list[Grid]:
        """A file is opened again only under other settings for reading, which may choose another of its sheets."""
        kind, is_named = self._kind, isinstance(self.data, str | PathLike)
        key = replace(conventions(settings, kind), valuation_date=None, segment=None) if is_named else None
        if key not in self._grids:
            given = as_given(fspath(self.data), kind, f"The {kind.name}") if is_named else self._as_grid()
            self._grids[key] = grids_of(given, kind, settings)
        return self._grids[key]

    def _as_grid(self) -> Grid:
        """A frame's header is row 1, as on a sheet. An index that has a name is a column."""
        rows: list[list[Any]] = [[self.data]]
        if isinstance(self.data, pd.DataFrame | pd.Series):
            table = pd.DataFrame(self.data).reset_index(drop=not any(self.data.index.names))
            cells = table.astype(object).where(table.notna(), "").to_numpy().tolist()
            rows = [[each.date() if isinstance(each, datetime) else each for each in row] for row in cells]
            rows.insert(0, list(table.columns))
        return Grid.of(rows, f"The {self._kind.name}", is_file=True)

    def __str__(self) -> str:
        return f"{len(self.data):,} rows" if isinstance(self.data, pd.DataFrame | pd.Series) else str(self.data)


class Keywords(make_dataclass("_Fields", _DEFAULTS, init=False, eq=False, repr=False)):
    """It is a dataclass so that ``dataclasses.replace`` works."""

    def __init__(self, portfolio: Any = None, **keywords: Any) -> None:
        keywords["portfolio"] = portfolio
        for name in keywords.keys() - _DEFAULTS.keys():
            raise InputError(f"'{name}' is neither an input nor a setting. {suggestion(name, _DEFAULTS)}")
        settings = {name: value for name, value in keywords.items() if _is_setting(name, value)}
        self._settings = settings_of(settings)
        self._sources = {
            key: data if isinstance(data, _Source) else _Source(data, kind)
            for key, kind in KINDS.items()
            if (data := keywords.get(key)) is not None and key not in settings
        }
        if self._settings.table_rows:
            note("table_rows is for cells. Python gets every row of a table.")

    def changed(self, **keywords: Any) -> Self:
        """The same valuation with other inputs or settings. What does not depend on those is not done again."""
        for kind in (KINDS[key] for key in self._sources.keys() - keywords.keys()):
            if kind.belongs_to in keywords:
                keywords[kind.key] = None
                warn(f"The {kind.name} belongs to the earlier {kind.belongs_to}, and is not used. Give {kind.key} too.")
        return type(self)(**(self._sources | {name: getattr(self, name) for name in self._settings.given} | keywords))

    def __getattr__(self, name: str) -> Any:
        if name in SETTINGS and name not in self._sources:
            return getattr(self._settings, name)
        if name in KINDS:
            data = self._sources[name].data if name in self._sources else None
            return data.copy() if isinstance(data, pd.DataFrame | pd.Series) else data
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"A valuation does not change. Make another, with changed({name}=...).")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({'; '.join(f'{name}={value}' for name, value in self._given.items())})"

    def _repr_html_(self) -> str:
        return frame(("keyword", "value"), self._given.items()).to_html(index=False)

    @property
    def _given(self) -> dict[str, Any]:
        return {key: str(each) for key, each in self._sources.items()} | self._settings.spelt()

    @cached_property
    def _case(self) -> Case:
        cache.trim()
        case = Case(settings=self._settings)
        for key, each in self._sources.items():
            case = case.with_inputs(**{key: each.grids(case.settings_for(KINDS[key]))})
        return case


def _spell_out(method: Any) -> None:
    """For a notebook, which reads a signature from the running code."""
    kept = [each for each in inspect.signature(method).parameters.values() if each.kind is not each.VAR_KEYWORD]
    others = (name for name in _DEFAULTS if name not in {each.name for each in kept})
    kept += [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS[name]) for name in others]
    method.__signature__ = inspect.Signature(kept)


_spell_out(Keywords.__init__)
_spell_out(Keywords.changed)
