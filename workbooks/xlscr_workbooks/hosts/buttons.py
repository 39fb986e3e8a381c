"""What the buttons do. Each calculates first, and writes only if that succeeded."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from xlscr.errors import InputError, our_fault
from xlscr.inputs.grid import Grid
from xlscr.jobs import running
from xlscr.notes import collect_notes, label_of
from xlscr.valuation import cache, checks
from xlscr.valuation.case import Case
from xlscr.valuation.one_policy import row_of
from xlscr_udfs.rows import as_rows
from xlscr_workbooks import parallel
from xlscr_workbooks.content.exhibits import LIKE_FOR_LIKE, Table
from xlscr_workbooks.content.names import BUTTON_NAMES, CHECKS_NAME, MESSAGE_NAME, RANGES
from xlscr_workbooks.content.stored import dataset_in, grids_in, template_of
from xlscr_workbooks.hosts.importing import import_data
from xlscr_workbooks.hosts.open_workbook import CANCELLED, Workbook
from xlscr_workbooks.hosts.progress import StatusBar, StoppedError
from xlscr_workbooks.report import outputs
from xlscr_workbooks.report.calculation import calculate
from xlscr_workbooks.saving import check_target
from xlscr_workbooks.templates.catalogue import TEMPLATES
from xlscr_workbooks.templates.simulation import FINGERPRINT_NAME, range_name, simulate
from xlscr_workbooks.trace.writing import write_trace


def run_simulation(book: Workbook) -> str:
    template = TEMPLATES.get(template_of(book))
    if template is None or not template.simulated:
        raise InputError("This workbook has nothing to simulate. Start from a template that has: xlscr new.")
    dataset = dataset_in(book)
    dataset.check_complete()
    found = simulate(dataset, tuple(each for each in template.simulated if _has_place(book, each)))
    for name in found:
        if book.read(name) is None:
            raise InputError(f"The workbook has lost its defined name {name}. Copy the inputs into one from xlscr new.")
    book.write(FINGERPRINT_NAME, [["incomplete"]])
    for name, rows in found.items():
        book.write(name, rows)
    book.show(FINGERPRINT_NAME)
    return "The simulation is written."


def _has_place(book: Workbook, table: Table) -> bool:
    """A workbook from an earlier release lacks the comparison."""
    return table != LIKE_FOR_LIKE or book.read(range_name(table)) is not None


def check_inputs(book: Workbook) -> str:
    grids, settings = grids_in(book)
    empty: dict[str, list[Grid]] = {
        name: [grid] for name in ("portfolio", "curve") if (grid := book.read(RANGES[name]))
    }
    found = checks.check(Case(empty | grids), [settings])
    book.write(CHECKS_NAME, as_rows(found))
    book.show(CHECKS_NAME)
    counts = (f"{each}s: {(found['status'] == each).sum()}." for each in (checks.PROBLEM, checks.WARNING, checks.NOTE))
    return f"{' '.join(counts)} See the sheet Checks."


def write_report(book: Workbook) -> str:
    dataset = dataset_in(book)
    if not (path := _ask_target(book, "report")):
        return CANCELLED
    report = calculate(dataset)
    written = " and ".join(each.name for each in outputs.write(report, path))
    return f"Wrote {written}, with {len(report.notes)} notes on its sheet Warnings."


def trace_policy(book: Workbook) -> str:
    dataset = dataset_in(book)
    dataset.check_complete()
    id = book.ask("text", "The id of the policy to trace", dataset.portfolio.ids[0])
    if not id:
        return CANCELLED
    row_of(dataset.portfolio, id)  # a wrong id is told before a file is asked for
    if not (path := _ask_target(book, "trace")):
        return CANCELLED
    with collect_notes():  # they are in the file
        write_trace(dataset, id, path)
    return f"Wrote {path.name}. It needs neither macros nor the add-in."


def _ask_target(book: Workbook, kind: str) -> Path | None:
    if not (answer := book.ask("save", f"Save the {kind} as", f"xlscr-{kind}.xlsx")):
        return None
    path = Path(answer if answer.lower().endswith(".xlsx") else f"{answer}.xlsx")
    if path.exists() and not book.ask("confirm", f"{path.name} exists. Replace it?"):
        return None
    check_target(path, ".xlsx", replace=True)
    return path


_ACTIONS: list[Callable[[Workbook], str]] = [run_simulation, check_inputs, write_report, trace_policy]
BUTTONS = dict(zip(BUTTON_NAMES, _ACTIONS + [partial(import_data, key) for key in RANGES], strict=True))


def press(button: str, book: Workbook) -> None:
    """Run a button, and tell the user how it went: in a dialog, and on the start page."""
    book.status("xlscr: working")
    try:
        with collect_notes() as notes, parallel.on_cores(), running(progress=StatusBar(book)):
            if button not in BUTTONS:
                raise InputError("This button belongs to a later release. Upgrade xlscr.")
            outcome = BUTTONS[button](book)
        question, message = "tell", " ".join([outcome, *(f"{label_of(text)}: {text}" for text in notes)])
    except StoppedError:
        question, message = "tell", CANCELLED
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
