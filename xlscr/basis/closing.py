"""Death rates beyond the last age of a table."""

import numpy as np
from scipy.special import expit, logit

from xlscr.arrays import Floats

FITTED_AGES = 20
YOUNGEST_CLOSABLE_AGE = 85
# logit m exists only below 1, which the oldest ages of a small population can exceed.
_HIGHEST_RATE = 0.99


def can_close(first_age: int, last_age: int) -> bool:
    """Whether a table reaches far enough, over enough ages, for its trend to be continued."""
    return last_age >= YOUNGEST_CLOSABLE_AGE and last_age - first_age + 1 >= FITTED_AGES


def kannisto(rates: Floats, further_ages: int) -> Floats:
    """Continue central rates m[age, case] by a least-squares line through logit m at the last twenty ages."""
    observed = logit(np.minimum(rates[-FITTED_AGES:], _HIGHEST_RATE))
    ages = np.arange(FITTED_AGES + further_ages) - (FITTED_AGES - 1) / 2
    fitted, further = ages[:FITTED_AGES], ages[FITTED_AGES:]
    slope = fitted @ observed / (fitted @ fitted)
    return expit(observed.mean(axis=0) + further[:, None] * slope)
