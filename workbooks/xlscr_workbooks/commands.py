"""What the calculating commands do, once ``cli`` has parsed their arguments."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from xlscr.errors import InputError
from xlscr.inputs.cells.numbers import is_number
from xlscr.inputs.files.loading import split_spec
from xlscr.inputs.grid import Grid
from xlscr.jobs import running
from xlscr.notes import collect_notes, note
from xlscr_udfs import checking
from xlscr_udfs.arguments import FileSpec
from xlscr_udfs.functions import find
from xlscr_udfs.registry import Argument
from xlscr_udfs.results import as_rows
from xlscr_workbooks import parallel
from xlscr_workbooks.inputs import Inputs, as_given
from xlscr_workbooks.saving import as_csv, check_target, save, unused_name
from xlscr_workbooks.workbook import FileSource, grids_in, inputs_in

Files = Mapping[str, str | None]


@contextmanager
def long_jobs(workers: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """On all cores or on a cluster, with a progress bar if someone is watching."""
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, disable=not sys.stderr.isatty())
    task = bar.add_task("")

    def progress(work: str, done: int, total: int) -> None:
        bar.update(task, description=work, completed=done, total=total)
        if not bar.disable:
            (bar.start if done < total else bar.stop)()

    try:
        with parallel.on_cluster(scheduler) if scheduler else parallel.on_cores(workers), running(progress=progress):
            yield
    finally:
        bar.live.stop()


def call(name: str, words: Sequence[str]) -> None:
    function = find(name)
    given = [
        _argument(word, each) if each else word for word, each in zip_longest(words, function.arguments[: len(words)])
    ]
    sys.stdout.write(as_csv(as_rows(function(*given))))


def _argument(word: str, argument: Argument) -> Any:
    """A file where the argument takes data, or where one of that name exists; else the word itself."""
    name, wanted = f"Argument {argument.name}", argument.type
    if not word.strip():
        return None
    if wanted.kind:
        return as_given(word, wanted.kind, name)
    is_file = not wanted.choices and not is_number(word) and Path(word.partition("!")[0]).suffix and split_spec(word)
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
    from xlscr_workbooks.report.movement import movement, open_earlier

    target = output or unused_name(Path("xlscr-report.xlsx"))
    read = [path for spec in files.values() if spec for path, _ in split_spec(spec)]
    read += [path for path in (workbook, against) if path and path.exists()]
    check_target(target, ".xlsx", replace=force or outputs.is_untouched_report(target), inputs=read)
    if workbook:
        start = inputs_in(FileSource.open(workbook))
    else:
        start = Inputs({}) if any(spec is not None for spec in files.values()) else Inputs.of_sample()
    earlier = against and open_earlier(against)
    with collect_notes() as notes:
        inputs = start.with_files(files, changes)
    calculated = calculate(inputs, notes)
    if earlier:
        calculated = replace(calculated, movement=movement(*earlier, calculated))
    save(target, outputs.as_workbook(calculated))
    for text in calculated.notes:
        note(text)
    sys.stdout.write(outputs.as_json(calculated) if as_json else outputs.as_text(calculated))
    sys.stdout.flush()
    print(f"\nWrote {target}", file=sys.stderr)


def check(workbook: Path | None, files: Files, changes: Sequence[str]) -> bool:
    """Whether the inputs are sound."""
    grids, stored = grids_in(FileSource.open(workbook)) if workbook else ({}, None)
    if files["curve"] is not None:
        grids.pop("basic_curve", None)  # as in a report
    given = grids | {
        name: as_given(spec, checking.INPUT_KINDS[name], f"--{name}")
        for name, spec in files.items()
        if spec is not None
    }
    options = [*([stored] if stored else []), *(Grid.of([[text]], "--set") for text in changes)]
    if not given and not options:
        raise InputError("There is nothing to check. Give a workbook, or files such as --portfolio FILE.")
    found = checking.check(given, options)
    for status, name, message in found.itertuples(index=False):
        print(f"{status:<11}{name:<12}{message}")
    return not (found["status"] == checking.PROBLEM).any()


def validate() -> bool:
    """Whether every check passes."""
    from xlscr_workbooks.validation import all_checks

    failed = total = 0
    for source, checks in all_checks():
        print(f"\n{source}\n  {'':<46}{'expected':>16}{'computed':>16}{'tolerance':>12}")
        for each in checks:
            verdict = "ok" if each.passed else "FAILED"
            print(f"  {each.name:<46}{each.expected:>16.9g}{each.computed:>16.9g}{each.tolerance:>12.2g}  {verdict}")
            total, failed = total + 1, failed + (not each.passed)
    print(f"\n{total - failed} of {total} checks agree.")
    return not failed
