"""What the calculating commands do, once ``app`` has parsed their arguments."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

from xlscr.errors import InputError
from xlscr.inputs.cells.numbers import is_number
from xlscr.inputs.files.loading import split_spec
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import KINDS
from xlscr.jobs import running, step
from xlscr.notes import collect_notes, note
from xlscr.valuation import checks
from xlscr.valuation.options import read_settings
from xlscr.valuation.reading import FileSpec, as_given
from xlscr.valuation.settings import DEFAULTS
from xlscr_udfs.arguments import OPTIONS, Argument, one_grid
from xlscr_udfs.functions import find
from xlscr_udfs.rows import as_rows
from xlscr_workbooks import parallel
from xlscr_workbooks.content.dataset import Dataset
from xlscr_workbooks.content.stored import FileSource, assumptions_beside, dataset_in, grids_in
from xlscr_workbooks.saving import as_csv, check_target, unused_name

Files = Mapping[str, str]
"""What the inputs' flags gave, by key."""


@contextmanager
def long_jobs(workers: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """On all cores or on a cluster, with a progress bar and the time left if someone is watching."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeRemainingColumn

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, disable=not sys.stderr.isatty())
    for column in (each for each in bar.columns if isinstance(each, TimeRemainingColumn)):
        column.max_refresh = 0  # or a new step would begin with the last one's 0:00:00
    task = bar.add_task("")

    def progress(work: str, done: int, total: int) -> None:
        (bar.update if done else bar.reset)(task, description=escape(work), completed=done, total=total)
        if not bar.disable:
            (bar.start if done < total else bar.stop)()

    try:
        with parallel.on_cluster(scheduler) if scheduler else parallel.on_cores(workers), running(progress=progress):
            yield
    finally:
        bar.live.stop()


def call(name: str, words: Sequence[str], files: Files, changes: Sequence[str]) -> None:
    """A flag fills the argument of its name. The words go to the others in order, passing over a needed one that
    has its flag."""
    function = find(name)
    for word in (word for word in words if word.startswith("--")):  # the parser lets them by, for negative numbers
        raise InputError(f"xlscr call has no option {word}. See xlscr call --help.")
    named = {**files, **({"options": "; ".join(changes)} if changes else {})}
    keys = {each: each.kind.key if each.kind else each.name for each in function.arguments}
    flags = {key: KINDS[key].flag if key in KINDS else "--set" for key in named}
    for key in named.keys() - keys.values():
        raise InputError(f"{function.signature} has no use for {flags[key]}. Leave it out.")
    places = [each for each, key in keys.items() if each.optional or key not in named]
    if len(words) > len(places):
        raise InputError(f"{len(words)} arguments are too many for {function.signature}. Leave out the last.")
    given = {each: word for each, word in zip(places, words, strict=False) if word.strip()}
    for argument in (each for each in given if keys[each] in named and each is not OPTIONS):
        raise InputError(
            f"{argument.name} is given twice: as '{given[argument]}', and by {flags[keys[argument]]}. Keep one."
        )
    specs = {**files, **{keys[each]: word for each, word in given.items()}}
    if "assumptions" in keys.values() and "assumptions" not in specs and "portfolio" in specs:
        files = {**files, **assumptions_beside(specs["portfolio"])}
    values = {each: _argument(word, each) for each, word in given.items()}
    values |= {each: _argument(files[key], each) for each, key in keys.items() if key in files}
    if changes:
        options = next(each for each in keys if each.name == "options")
        stored = read_settings(one_grid(values[options], DEFAULTS)) if options in values else DEFAULTS
        values[options] = Grid.of([[Dataset(settings=stored).loaded(changes).settings.as_text()]], "--set")
    sys.stdout.write(as_csv(as_rows(function(*map(values.get, function.arguments)))))


def _argument(word: str, argument: Argument) -> Any:
    """A file where the argument takes data, or where one of that name exists; else the word itself."""
    name = f"Argument {argument.name}"
    if argument.kind:
        return as_given(word, argument.kind, name)
    is_file = not argument.choices and not is_number(word) and Path(word.partition("!")[0]).suffix and split_spec(word)
    return FileSpec(word) if is_file else Grid.of([[word]], name, delimiter=" ")


def report(
    workbook: Path | None,
    files: Files,
    changes: Sequence[str],
    *,
    output: Path | None,
    against: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    from xlscr_workbooks.report import outputs
    from xlscr_workbooks.report.calculation import calculate
    from xlscr_workbooks.report.movement import open_earlier, with_movement

    target = output or unused_name(Path("xlscr-report.xlsx"))
    read = _paths_read(files, workbook, against)
    check_target(target, ".xlsx", replace=force or outputs.is_untouched_report(target), inputs=read)
    earlier = against and open_earlier(against)
    dataset, notes = _opened(workbook, files, changes)
    calculated = calculate(dataset, notes)
    if against and earlier:
        calculated = with_movement(calculated, against.name, *earlier)
    written = outputs.write(calculated, target)
    for text in calculated.notes:
        note(text)
    sys.stdout.write(outputs.as_json(calculated) if as_json else outputs.as_text(calculated))
    sys.stdout.flush()
    print(f"\nWrote {' and '.join(map(str, written))}", file=sys.stderr)


def trace(
    workbook: Path | None, files: Files, changes: Sequence[str], *, id: str, output: Path | None, force: bool
) -> None:
    from xlscr_workbooks.trace.writing import write_trace

    target = output or unused_name(Path("xlscr-trace.xlsx"))
    check_target(target, ".xlsx", replace=force, inputs=_paths_read(files, workbook))
    dataset, notes = _opened(workbook, files, changes)
    found = write_trace(dataset, id, target, notes)
    print(f"{'':<34}{'Formulas':>20}{'Engine':>20}")
    for caption, results in groupby(found.results, lambda each: each[0].caption):
        print(caption)
        for item, engine in results:
            print(f"  {item.label:<32}{item.values[0]:>z20,.2f}{engine:>z20,.2f}", flush=True)
    print(f"\nWrote {target}", file=sys.stderr)


def _paths_read(files: Files, *workbooks: Path | None) -> list[Path]:
    named = (path for spec in files.values() for path, _ in split_spec(spec))
    return [*named, *(path for path in workbooks if path and path.exists())]


def _opened(workbook: Path | None, files: Files, changes: Sequence[str]) -> tuple[Dataset, list[str]]:
    """With the notes on opening it. With no input at all, it is the sample."""
    start = dataset_in(FileSource.open(workbook), files) if workbook else Dataset() if files else Dataset.of_sample()
    with collect_notes() as notes, step("Opening the files"):
        return _with_files(start, files).loaded(changes), notes


def _with_files(dataset: Dataset, files: Files) -> Dataset:
    is_lacking = "portfolio" in files and "assumptions" not in {*files, *dataset.inputs}
    return dataset.with_files({**files, **(assumptions_beside(files["portfolio"]) if is_lacking else {})})


def check(workbook: Path | None, files: Files, changes: Sequence[str]) -> bool:
    """Whether the inputs are sound."""
    grids, stored = grids_in(FileSource.open(workbook), files) if workbook else ({}, None)
    dataset = _with_files(Dataset(grids), files)
    options = [*([stored] if stored else []), *(Grid.of([[text]], "--set") for text in changes)]
    if not dataset.inputs and not options:
        raise InputError("There is nothing to check. Give a workbook, or files such as --portfolio FILE.")
    found = checks.check(dataset, options)
    for status, name, message in found.itertuples(index=False):
        print(f"{status:<11}{name:<16}{message}")
    return not (found["status"] == checks.PROBLEM).any()


def validate() -> bool:
    """Whether every check passes."""
    from xlscr_workbooks.cli.validate import all_checks

    failed = total = 0
    for source, found in all_checks():
        print(f"\n{source}\n  {'':<46}{'expected':>16}{'computed':>16}{'tolerance':>12}")
        for each in found:
            verdict = "ok" if each.passed else "FAILED"
            print(f"  {each.name:<46}{each.expected:>16.9g}{each.computed:>16.9g}{each.tolerance:>12.2g}  {verdict}")
            total, failed = total + 1, failed + (not each.passed)
    print(f"\n{total - failed} of {total} checks agree.")
    return not failed
