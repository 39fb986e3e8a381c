"""The simplified margins' assumption that the SCR runs off with the best estimate, and where it fails."""

from xlscr.arrays import Floats
from xlscr.errors import NoSolutionError
from xlscr.notes import warn

_MOST_GROWTH = 1.5


def run_off(liabilities: Floats, discount: Floats, method: str, instead: str) -> Floats:
    """The best estimate at times 0, 1, ... as a share of today's, if ``method`` can scale an SCR by that."""
    subject, negative = f"{method} scales the SCR with the best estimate", liabilities < -1e-9 * liabilities.max()
    if liabilities[0] <= 0 or negative.any():
        when = "today" if liabilities[0] <= 0 else f"at the end of year {negative.argmax()}"
        raise NoSolutionError(f"{subject}, which is not positive {when}. Use {instead}.")
    shares = liabilities / liabilities[0]
    growth = shares * discount[: len(shares)]
    if growth.max() > _MOST_GROWTH:
        warn(
            f"{subject}, which premiums raise to {growth.max():,.1f} times today's, after discounting. The risk need "
            f"not grow like that, so its margin may be far too high. Compare it with {instead}."
        )
    return shares
