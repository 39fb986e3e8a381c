"""The one small interface behind which a button finds a workbook, in Excel or in LibreOffice."""

from collections.abc import Sequence
from typing import Any, Protocol

from xlscr_workbooks.content.stored import Source

CANCELLED = "Cancelled. Nothing was changed."


class Workbook(Source, Protocol):
    """One that is open in a spreadsheet program."""

    def write(self, name: str, rows: Sequence[Sequence[Any]]) -> None:
        """Clear a defined name's cells, and fill them from the top left. Text stays text."""

    def show(self, name: str) -> None:
        """Bring the sheet of a defined name to the front."""

    def status(self, text: str) -> bool:
        """In the status bar; the empty text gives it back. The answer is whether Esc was pressed since the last."""

    def ask(self, question: str, text: str, default: str = "") -> str:
        """A ``question`` is ``open`` or ``save`` for a file, ``text``, ``confirm``, or merely to ``tell`` or ``warn``.
        The answer is empty if the user declines. Several files are joined by +."""


def preset_answer(answers: list[str], question: str) -> str:
    """For a button that a program has pressed: the next answer that it gave in advance, and no dialog."""
    return answers.pop(0) if answers and question not in ("tell", "warn") else ""
