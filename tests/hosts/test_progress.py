"""Behind a button, long work says how long it has left, and Esc stops it."""

import pytest

from xlscr_workbooks.content.stored import FileSource
from xlscr_workbooks.hosts.buttons import press
from xlscr_workbooks.hosts.open_workbook import CANCELLED, preset_answer
from xlscr_workbooks.hosts.progress import StatusBar
from xlscr_workbooks.templates import built_folder


class Book:
    def __init__(self, *answers, escape_at="never"):
        self.read = FileSource.open(built_folder() / "sst.xlsm").read
        self.answers, self.escape_at, self.shown, self.written = list(answers), escape_at, [], {}
        self.write = self.written.__setitem__

    def status(self, text):
        self.shown.append(text)
        return self.escape_at in text

    def ask(self, question, text, default=""):
        return preset_answer(self.answers, question)


def test_the_time_left_follows_the_pace_so_far():
    book, times = Book(), iter([100, 100.1, 110, 400])
    bar = StatusBar(book, lambda: next(times))
    for done in (0, 1, 25, 50):
        bar("Valuing", done, 100)
    assert book.shown == [
        "xlscr: Valuing. Esc stops.",
        "xlscr: Valuing, 25%, about 30 s left. Esc stops.",
        "xlscr: Valuing, 50%, about 5 minutes left. Esc stops.",
    ]


@pytest.mark.parametrize("answer", ["yes", ""])
def test_escape_stops_a_report_once_that_is_confirmed(folder, answer):
    book = Book("report.xlsx", answer, escape_at="Writing the report")
    press("WriteReport", book)
    assert (folder / "report.xlsx").exists() == (not answer)
    assert (book.written["XlscrMessage"] == [[CANCELLED]]) == bool(answer)
    assert book.shown[-1] == ""
