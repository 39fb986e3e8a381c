"""A case whose inputs are cells, from a workbook or from files, and the worksheet functions on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlscr.errors import InputError, NotApplicableError
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import STORED, Kind
from xlscr.notes import warn
from xlscr.valuation.case import Case
from xlscr.valuation.movement import STALE_PRICES
from xlscr.valuation.options import settings_from
from xlscr.valuation.reading import as_given, grids_of
from xlscr.valuation.results import Output
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks import sample


@dataclass(frozen=True)
class Call:
    """One result of one worksheet function. ``changes`` alters settings; ``fixed`` gives other arguments."""

    function: str
    result: str | None = None
    changes: str = ""
    fixed: tuple[tuple[str, str | float], ...] = ()

    @property
    def key(self) -> str:
        """By which JSON and a later report find the figure."""
        return f"{self.function}.{self.result}"

    def arguments(self) -> dict[str, str | float]:
        """Those that are neither inputs nor options."""
        chooser = [each.name for each in FUNCTIONS[self.function].arguments if each.results]
        return {name: self.result for name in chooser if self.result} | dict(self.fixed)


@dataclass(frozen=True, eq=False)
class Dataset(Case):
    """``samples`` are the inputs that are labelled as a sample."""

    samples: frozenset[str] = frozenset()

    @classmethod
    def of_sample(cls) -> "Dataset":
        grids = {key: [sample.grid(key)] for key in sample.INPUTS}
        return cls(grids, settings_from(sample.SETTINGS), frozenset(grids))

    @property
    def kinds(self) -> list[Kind[Any]]:
        """Of the inputs that it has, in the order of their sheets."""
        return [kind for key, kind in STORED.items() if key in self.inputs]

    @property
    def currency(self) -> str:
        """Of all amounts, where that is known: the default counts only with assets, which are checked against it."""
        return self.settings.currency if "currency" in self.settings.given or "assets" in self.inputs else ""

    @property
    def label(self) -> str:
        """A warning, if any input is a sample."""
        if not self.samples or self.inputs["portfolio"][0].source == sample.grid("portfolio").source:
            return sample.LABEL if self.samples else ""
        names = ", ".join(kind.name for kind in self.kinds if kind.key in self.samples)
        return f"Labelled as a sample: {names}. Where the data are your own, clear that line at the top of the sheet."

    def with_files(self, specs: Mapping[str, str]) -> "Dataset":
        """As the command line's flags override it. The files are not opened yet."""
        given: dict[str, Any] = {key: as_given(spec, STORED[key], STORED[key].flag) for key, spec in specs.items()}
        if "portfolio" in specs and "assets" in self.samples - set(specs) and "other_business" not in self.inputs:
            given["assets"] = None
            warn("The assets are labelled as a sample, and are not used with another portfolio. Give --assets.")
        elif "curve" in specs and "assets" in self.inputs.keys() - specs.keys():
            warn(STALE_PRICES)
        for kind in self.kinds:
            if kind.belongs_to in specs and kind.key not in specs:
                given[kind.key] = None
                warn(
                    f"The stored {kind.name} belongs to the stored {kind.belongs_to}, and is not used. Give "
                    f"{kind.flag} if needed."
                )
        return replace(self.with_inputs(**given), samples=self.samples - set(specs))

    def loaded(self, changes: Sequence[str] = ()) -> "Dataset":
        """With these changes to the settings, and the files opened under them."""
        settings = self.settings
        for text in changes:
            settings = settings_from(text, settings)
        found = replace(self, settings=settings)
        for kind in self.kinds:
            found = found.with_inputs(**{kind.key: grids_of(self.inputs[kind.key], kind, found.settings_for(kind))})
        return found

    def check_complete(self) -> None:
        for keys in (("portfolio",), ("history", "table"), ("curve",)):
            if not self.inputs.keys() & set(keys):
                names, flags = (" or ".join(getattr(STORED[key], each) for key in keys) for each in ("name", "flag"))
                raise InputError(f"There is no {names}. Give {flags}, or fill in its sheet.")

    def evaluate(self, call: Call) -> Output:
        """On the inputs that the function takes, as in a cell. With no table, the history stands in for it."""
        function, given = FUNCTIONS[call.function], call.arguments()
        settings, inputs = settings_from(call.changes, self.settings.but(table_rows=None)), {}
        for argument in function.arguments:
            stands_in = argument.name == "table" and not argument.optional and "table" not in self.inputs
            key = "history" if stands_in else argument.name
            if key in self.inputs:
                inputs[key] = self.inputs[key]
            elif argument.kind and not argument.optional:
                raise NotApplicableError(f"{function.name} needs the {argument.kind.name}, which was not given.")
            elif key in given and argument.convert:
                given[key] = argument.convert(Grid.of([[given[key]]], key), settings)
        return function.on(Case(inputs, settings), **given)
