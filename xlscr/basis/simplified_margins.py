"""Where a simplified margin does not apply, and where it misleads."""

from collections.abc import Callable

from xlscr.arrays import Floats
from xlscr.errors import NoSolutionError, NotApplicableError
from xlscr.notes import note, warn

_FAR = 1.5


def run_off(liabilities: Floats, method: str, instead: str) -> Floats:
    """The best estimate at times 0, 1, ... as a share of today's, if ``method`` can scale an SCR by that."""
    negative = liabilities < -1e-9 * liabilities.max()
    if liabilities[0] <= 0 or negative.any():
        when = "today" if liabilities[0] <= 0 else f"at the end of year {negative.argmax()}"
        raise NoSolutionError(
            f"{method} scales the SCR with the best estimate, which is not positive {when}. Use {instead}."
        )
    return liabilities / liabilities[0]


def compare(simplified: float, full: Callable[[], float], method: str, instead: str) -> None:
    """Warn if the margin by ``method`` is far from the ``full`` one, as it is where premiums or risks net off."""
    try:
        exact = full()
    except NotApplicableError as error:
        note(f"{method} was not compared with the full margin. {error}")
        return
    if max(simplified, exact) > _FAR * min(simplified, exact):
        gap = "over one and a half times" if simplified > exact else "under two thirds of"
        warn(f"{method} gives {gap} the full margin, so it does not suit this book. Use {instead}.")
