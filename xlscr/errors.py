"""Failures that a user can cure. Each message names the place and the cure."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """The inputs cannot be valued as they stand. ``problems`` holds every fault found; the first is shown."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        others = len(self.problems) - 1
        more = f" (XLSCR_CHECK lists {others} more.)" if others else ""
        return self.problems[0] + more


class NotApplicableError(InputError):
    """One method cannot run on inputs that are sound: it needs more of them, or less work, or other products."""


class NoSolutionError(InputError):
    """The inputs are well formed, but the figure does not exist for them or cannot be found."""


def our_fault(error: Exception) -> str:
    """In place of a traceback, which tells a user nothing: enough to find the defect again."""
    frames = traceback.extract_tb(error.__traceback__)
    place = ", ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in frames[-3:])
    return f"xlscr itself failed ({type(error).__name__}: {error}; at {place}). Please report this, with the inputs."


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    names = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), names, n=1, cutoff=0.7 if len(names) <= 12 else 0.0)
    return f"Did you mean '{names[nearest[0]]}'?" if nearest else f"Use one of: {', '.join(names.values())}."
