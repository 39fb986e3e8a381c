"""Death rates beyond the last age of a table."""

import numpy as np

from xlscr.arrays import Floats, Ints

FITTED_AGES = 20
YOUNGEST_CLOSABLE_AGE = 85
# logit m exists only below 1, which the oldest ages of a small population can exceed.
_HIGHEST_RATE = 0.99
_CENTRED = np.arange(FITTED_AGES) - (FITTED_AGES - 1) / 2
_SLOPE = _CENTRED / (_CENTRED @ _CENTRED)


def can_close(first_age: int, last_age: int) -> bool:
    """Whether a table reaches far enough, over enough ages, for its trend to be continued."""
    return last_age >= YOUNGEST_CLOSABLE_AGE and last_age - first_age + 1 >= FITTED_AGES


def kannisto(rates: Floats, further: Ints) -> Floats:
    """Continue central rates m[age, case] by a least-squares line through logit m at the last twenty ages, to the ages
    that are so many years ``further``."""
    onto_line = 1 / FITTED_AGES + (further + _CENTRED[-1])[:, None] * _SLOPE
    # Simulations spend much of their time here, and numpy's log and exp are several times faster than scipy's logit.
    with np.errstate(all="ignore"):
        odds_against = 1 / np.minimum(rates[-FITTED_AGES:], _HIGHEST_RATE) - 1
        return 1 / (1 + np.exp(onto_line @ np.log(odds_against)))
