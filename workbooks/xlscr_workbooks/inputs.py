"""One valuation's inputs, wherever they came from, and the results of the worksheet functions on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from xlscr.errors import InputError, NotApplicableError
from xlscr.inputs.cells.numbers import is_number
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import CURVE, Kind
from xlscr.notes import warn
from xlscr_udfs.arguments import FileSpec, grids_of, read
from xlscr_udfs.checking import INPUT_KINDS
from xlscr_udfs.functions import FUNCTIONS
from xlscr_udfs.options import read_settings
from xlscr_udfs.results import Output
from xlscr_udfs.settings import DEFAULTS, Settings
from xlscr_workbooks import sample

RANGES = {name: name.title().replace("_", "") for name in INPUT_KINDS}
"""The defined name of each input in a workbook."""


def source_name(name: str) -> str:
    """The defined name of the line that says where an input came from."""
    return f"Xlscr{RANGES[name]}Source"


def layout_name(name: str) -> str:
    """The defined name of the cell in Settings that holds an input's layout."""
    return f"Xlscr{RANGES[name]}Layout"


def noun(name: str) -> str:
    """What an input is called in a sentence."""
    return INPUT_KINDS[name].name


def settings_from(text: str, base: Settings = DEFAULTS, source: str = "--set") -> Settings:
    return read_settings(Grid.of([[text]], source), base)


def as_given(word: str, kind: Kind[Any], source: str) -> FileSpec | Grid:
    """A word from the command line names a file or folder, unless it is a flat rate for a curve."""
    return (
        Grid.of([[word]], source, delimiter=" ") if kind.fields == CURVE.fields and is_number(word) else FileSpec(word)
    )


@dataclass(frozen=True)
class Call:
    """One result of one worksheet function on the inputs. ``changes`` alters settings; ``fixed`` gives
    other arguments."""

    function: str
    result: str | None = None
    changes: str = ""
    fixed: tuple[tuple[str, str | float], ...] = ()

    def arguments(self) -> dict[str, str | float]:
        """Those that are neither inputs nor options."""
        chooser = [each.name for each in FUNCTIONS[self.function].arguments if each.type.results]
        return {name: self.result for name in chooser if self.result} | dict(self.fixed)


@dataclass(frozen=True)
class Inputs:
    """``samples`` are those labelled as a sample. An input is read when it is first needed, and then kept."""

    grids: Mapping[str, Sequence[Grid]]
    settings: Settings = DEFAULTS
    samples: frozenset[str] = frozenset()
    _read: dict[tuple[str, str | None], Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of_sample(cls) -> "Inputs":
        grids = {name: [sample.grid(name)] for name in ("portfolio", "history", "curve")}
        return cls(grids, settings_from(sample.SETTINGS), frozenset(grids))

    @property
    def label(self) -> str:
        """A warning, if any input is a sample."""
        if not self.samples or self.grids["portfolio"][0].source == sample.grid("portfolio").source:
            return sample.LABEL if self.samples else ""
        names = ", ".join(noun(name) for name in INPUT_KINDS if name in self.samples)
        return f"Labelled as a sample: {names}. Where the data are your own, clear that line at the top of the sheet."

    def with_files(self, specs: Mapping[str, str | None], changes: Sequence[str]) -> "Inputs":
        """As the command line overrides it."""
        settings = self.settings
        for text in changes:
            settings = settings_from(text, settings)
        grids = dict(self.grids)
        for name, spec in specs.items():
            if spec is not None:
                kind = INPUT_KINDS[name]
                grids[name] = grids_of(as_given(spec, kind, f"--{name.replace('_', '-')}"), kind, settings)
        given = {name for name, spec in specs.items() if spec is not None}
        if "curve" in given and "basic_curve" not in given and "basic_curve" in grids:
            del grids["basic_curve"]
            warn("The stored basic curve belongs to the stored curve, and is not used. Give --basic-curve if needed.")
        return replace(self, grids=grids, settings=settings, samples=self.samples - given)

    def read(self, name: str, settings: Settings | None = None) -> Any:
        """The checked input, or None if it was not given."""
        settings = settings or self.settings
        key = name, settings.segment if name == "portfolio" else None
        if name in self.grids and key not in self._read:
            self._read[key] = read(self.grids[name], INPUT_KINDS[name], settings)
        return self._read.get(key)

    def keep(self, name: str, read: Any) -> None:
        """Use an input as it was read elsewhere."""
        self._read[name, self.settings.segment if name == "portfolio" else None] = read

    def fingerprint(self) -> str:
        """What XLSCR_FINGERPRINT gives in a cell."""
        values = {name: self.read(name) for name in INPUT_KINDS if name != "basic_curve"}
        return str(FUNCTIONS["XLSCR_FINGERPRINT"].on_values(values | {"options": self.settings}))

    def check_complete(self) -> None:
        for names in (("portfolio",), ("history", "table"), ("curve",)):
            if not self.grids.keys() & set(names):
                options = " or ".join(f"--{name}" for name in names)
                raise InputError(
                    f"There is no {' or '.join(INPUT_KINDS[name].name for name in names)}. Give {options}, or "
                    f"fill in its sheet."
                )

    def evaluate(self, call: Call) -> Output:
        """With no table, the table is the history's best estimate."""
        function, settings = (
            FUNCTIONS[call.function],
            settings_from(call.changes, replace(self.settings, table_rows=None)),
        )
        values: dict[str, Any] = {}
        for argument in function.arguments:
            name = argument.name
            if name == "options":
                values[name] = settings
            elif name in call.arguments():
                values[name] = argument.type.convert(Grid.of([[call.arguments()[name]]], name), settings)
            elif (
                found := self.read("history" if name == "table" and name not in self.grids else name, settings)
            ) is not None:
                values[name] = found
            elif not argument.optional:
                raise NotApplicableError(f"{function.name} needs the {INPUT_KINDS[name].name}, which was not given.")
        return function.on_values(values)
