"""How a button's long work is shown in the status bar, and how the user stops it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from xlscr_workbooks.hosts.open_workbook import Workbook

_SECONDS_BETWEEN_TEXTS = 0.3


class StoppedError(Exception):
    """By the user."""


@dataclass
class StatusBar:
    """Hears of progress. The time left is that of the present work, at its pace so far."""

    book: Workbook
    clock: Callable[[], float] = time.monotonic
    _began: float = 0.0
    _shown: float = float("-inf")

    def __call__(self, work: str, done: int, total: int) -> None:
        now = self.clock()
        self._began = self._began if done else now
        if total > 1 and now - self._shown < _SECONDS_BETWEEN_TEXTS:
            return
        left = (now - self._began) * (total - done) / max(done, 1)
        pace = f", {done / total:.0%}, about {_in_words(left)} left" if 0 < done < total else ""
        self._shown = now
        if self.book.status(f"xlscr: {work}{pace}. Esc stops.") and self.book.ask("confirm", "Stop the calculation?"):
            raise StoppedError


def _in_words(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 90 else f"{seconds / 60:.0f} minutes"
