"""A trace, from the inputs to the file."""

from collections.abc import Sequence
from pathlib import Path

from xlscr.jobs import step
from xlscr.notes import collect_notes, note, warn
from xlscr.valuation.one_policy import Policy
from xlscr_workbooks.content.dataset import Dataset
from xlscr_workbooks.saving import save
from xlscr_workbooks.sheets import with_xlsxwriter
from xlscr_workbooks.trace.model import Trace, trace
from xlscr_workbooks.trace.pages import agrees, pages


def write_trace(dataset: Dataset, id: str, target: Path, earlier_notes: Sequence[str] = ()) -> Trace:
    dataset.check_complete()
    with collect_notes() as notes, step("Tracing the policy"):
        for text in earlier_notes:
            note(text)
        if dataset.label:
            warn(dataset.label)
        found = trace(Policy.of(dataset, id))
        if not agrees(found):
            warn("The trace's formulas do not give the engine's figures. That is a defect in xlscr: please report it.")
        content = with_xlsxwriter.write(pages(found, notes), "xlscr trace of one policy")
    save(target, content)
    for text in notes:
        note(text)
    return found
