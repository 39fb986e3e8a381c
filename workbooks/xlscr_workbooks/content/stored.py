"""The inputs and settings that a workbook of ours holds, whether it is open or saved."""

from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from xlscr.errors import InputError
from xlscr.inputs.files.loading import is_workbook, read_bytes, referred, split_spec
from xlscr.inputs.files.workbooks import WorkbookFile, open_workbook
from xlscr.inputs.grid import Grid
from xlscr.notes import note
from xlscr.valuation.options import read_settings, settings_from
from xlscr.valuation.settings import DEFAULTS
from xlscr_workbooks.content import beside
from xlscr_workbooks.content.dataset import Dataset
from xlscr_workbooks.content.names import FORMAT, FORMAT_NAME, RANGES, SETTINGS_NAME, TEMPLATE_NAME, source_name


class Source(Protocol):
    def read(self, name: str) -> Grid | None:
        """The cells of a defined name; None if there is no such name."""


@dataclass(frozen=True)
class FileSource:
    """A saved workbook, which is only ever read."""

    book: WorkbookFile
    path: Path

    @classmethod
    def open(cls, path: Path) -> "FileSource":
        data = read_bytes(path)
        if not is_workbook(data):
            raise InputError(f"{path.name} is not a workbook, or it is damaged. A CSV file goes after --portfolio.")
        return cls(open_workbook(data, path.name), path)

    def read(self, name: str) -> Grid | None:
        return referred(self.book, self.book.names[name.lower()]) if name.lower() in self.book.names else None


def single_value(source: Source, name: str) -> Any:
    grid = source.read(name)
    return None if grid is None or grid.is_empty else grid.cells[0, 0]


def template_of(source: Source) -> str:
    """The name of the template that a workbook came from, once its format is known to be one of ours."""
    version = single_value(source, FORMAT_NAME)
    if not isinstance(version, int | float):
        raise InputError(
            "This workbook was not made by xlscr, or has lost its defined names. Start from 'xlscr new' and save as "
            ".xlsm, or name its sheets: --portfolio FILE!SHEET."
        )
    if version > FORMAT:
        raise InputError(
            f"This workbook has format {version:g}, and this xlscr reads up to format {FORMAT}. Upgrade xlscr."
        )
    return str(single_value(source, TEMPLATE_NAME))


def grids_in(source: Source, replaced: Container[str] = ()) -> tuple[dict[str, list[Grid]], Grid]:
    """The inputs that are filled in, and the settings. A sheet with only its header counts as empty. An input that
    will be ``replaced`` is not looked for beside a report."""
    if template_of(source) == "trace":
        raise InputError("This workbook is the trace of one policy. Give the workbook or the report that it came from.")
    found = {name: source.read(defined) for name, defined in RANGES.items()}
    settings = source.read(SETTINGS_NAME)
    if settings is None:
        raise InputError(
            f"The workbook has lost its defined name {SETTINGS_NAME}. Define it again, over names and values."
        )
    grids = {name: [grid] for name, grid in found.items() if grid is not None and len(grid.cells) > 1}
    for key, name in beside.NAMES.items():
        if isinstance(source, FileSource) and key not in replaced and source.read(name) is not None:
            grids[key] = beside.unpack(key, single_value(source, name), source.path)
    return grids, settings


def dataset_in(source: Source, replaced: Container[str] = ()) -> Dataset:
    grids, settings = grids_in(source, replaced)
    samples = (name for name in grids if str(single_value(source, source_name(name))).startswith("Sample"))
    # In format 1 the cells of PG_CAPITAL do not read the sheet Experience, and its user may have copied the posterior.
    keeps_prior = single_value(source, FORMAT_NAME) == 1 and "experience" in grids
    base = settings_from("use_experience=false") if keeps_prior else DEFAULTS
    return Dataset(grids, read_settings(settings, base), frozenset(samples))


def assumptions_beside(portfolio: str) -> dict[str, str]:
    """For a portfolio in a workbook of ours, that workbook's assumptions as a flag would give them, if it has any."""
    paths = [path for path, _ in split_spec(portfolio) if path.suffix.lower() in (".xlsm", ".xlsx") and path.is_file()]
    if len(paths) != 1:
        return {}
    try:
        source = FileSource.open(paths[0])
    except InputError:  # whoever reads the portfolio will say what is wrong with its file
        return {}
    grid = source.read(RANGES["assumptions"]) if source.read(FORMAT_NAME) else None
    if grid is None or len(grid.cells) < 2:
        return {}
    note(f"No assumptions were given, so those of the portfolio's workbook are used: {grid.source}.")
    return {"assumptions": f"{paths[0]}!{RANGES['assumptions']}"}
