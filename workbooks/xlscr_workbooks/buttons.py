"""What the buttons do. Each calculates first, and writes only if that succeeded."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from xlscr.errors import InputError, our_fault
from xlscr.inputs.grid import Grid
from xlscr.jobs import running
from xlscr.notes import collect_notes, label_of
from xlscr_udfs import cache, checking
from xlscr_udfs.results import as_rows
from xlscr_workbooks import parallel
from xlscr_workbooks.importing import import_data
from xlscr_workbooks.inputs import RANGES
from xlscr_workbooks.report import outputs
from xlscr_workbooks.report.calculation import calculate
from xlscr_workbooks.saving import check_target, save
from xlscr_workbooks.templates.catalogue import TEMPLATES
from xlscr_workbooks.templates.simulation import FINGERPRINT_NAME, simulate
from xlscr_workbooks.workbook import CANCELLED, Workbook, grids_in, inputs_in, template_of

MESSAGE_NAME, CHECKS_NAME = "XlscrMessage", "XlscrChecks"


def run_simulation(book: Workbook) -> str:
    template = TEMPLATES.get(template_of(book))
    if template is None or not template.simulated:
        raise InputError("This workbook has nothing to simulate. Start from a template that has: xlscr new.")
    inputs = inputs_in(book)
    inputs.check_complete()
    found = simulate(inputs, template.simulated)
    for name in found:
        if book.read(name) is None:
            raise InputError(f"The workbook has lost its defined name {name}. Copy the inputs into one from xlscr new.")
    book.write(FINGERPRINT_NAME, [["incomplete"]])
    for name, rows in found.items():
        book.write(name, rows)
    book.show(FINGERPRINT_NAME)
    return "The simulation is written."


def check_inputs(book: Workbook) -> str:
    grids, settings = grids_in(book)
    empty: dict[str, list[Grid]] = {
        name: [grid] for name in ("portfolio", "curve") if (grid := book.read(RANGES[name]))
    }
    found = checking.check(empty | grids, [settings])
    book.write(CHECKS_NAME, as_rows(found))
    book.show(CHECKS_NAME)
    counts = (
        f"{each}s: {(found['status'] == each).sum()}." for each in (checking.PROBLEM, checking.WARNING, checking.NOTE)
    )
    return f"{' '.join(counts)} See the sheet Checks."


def write_report(book: Workbook) -> str:
    inputs = inputs_in(book)
    answer = book.ask("save", "Save the report as", "xlscr-report.xlsx")
    if not answer:
        return CANCELLED
    path = Path(answer if answer.lower().endswith(".xlsx") else f"{answer}.xlsx")
    if path.exists() and not book.ask("confirm", f"{path.name} exists. Replace it?"):
        return CANCELLED
    check_target(path, ".xlsx", replace=True)
    report = calculate(inputs)
    save(path, outputs.as_workbook(report))
    return f"Wrote {path.name}, with {len(report.notes)} notes on its sheet Warnings."


BUTTONS: dict[str, Callable[[Workbook], str]] = {
    "RunSimulation": run_simulation,
    "CheckInputs": check_inputs,
    "WriteReport": write_report,
    **{f"Import{defined}": partial(import_data, name) for name, defined in RANGES.items()},
}
"""By the name of the macro, less its prefix Xlscr."""


def press(button: str, book: Workbook) -> None:
    """Run a button, and tell the user how it went: in a dialog, and on the start page."""

    def progress(work: str, done: int, total: int) -> None:
        book.status(f"xlscr: {work}, {done / total:.0%}")

    book.status("xlscr: working")
    try:
        with collect_notes() as notes, parallel.on_cores(), running(progress=progress):
            if button not in BUTTONS:
                raise InputError("This button belongs to a later release. Upgrade xlscr.")
            outcome = BUTTONS[button](book)
        question, message = "tell", " ".join([outcome, *(f"{label_of(text)}: {text}" for text in notes)])
    except InputError as error:
        question, message = "warn", f"Nothing was written. {error}"
    except Exception as error:
        question, message = "warn", our_fault(error)
    finally:
        book.status("")
        cache.trim()
    if book.read(MESSAGE_NAME) is not None:
        book.write(MESSAGE_NAME, [[message]])
    if message != CANCELLED:
        book.ask(question, message)
