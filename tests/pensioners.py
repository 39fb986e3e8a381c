"""Stevens' portfolios and a plain cohort, which the tests of the internal models share."""

import numpy as np

from support import (
    MAN65,
    call,
)

PAPER = "fit=svd; years=1970-2006; max_age=110"
WOMAN65 = MAN65 | {"sex": "F"}
PARTNER = MAN65 | {"product": "partner", "partner_sex": "F", "partner_age": 65}
COUPLES = [
    MAN65 | {"partner_sex": "F", "partner_age": 65, "partner_share": 0.7},
    WOMAN65 | {"partner_sex": "M", "partner_age": 65, "partner_share": 0.7},
]
D = {"d1": [MAN65], "d2": [WOMAN65], "d3": [MAN65, WOMAN65], "d4": COUPLES}
TERM = {"product": "term", "sex": "M", "age": 45, "amount": 100, "term": 20, "premium": 1.2}


class Cohort:
    """One sex's fitted model and one cohort's rates, for the checks that share nothing with the engine."""

    def __init__(self, history, sex, age, years, options=""):
        found = call("LC_FIT", history, "parameters", options)
        a, b, k = (found[found["parameter"] == name].set_index("age_or_year")[sex] for name in "abk")
        ages = np.arange(age, age + years)
        self.steps = np.diff(k)
        self.n, self.sigma, self.b = len(self.steps), self.steps.std(ddof=1), b[ages].to_numpy()
        self.best = np.exp(a[ages].to_numpy() + self.b * (k.iloc[-1] + self.steps.mean() * np.arange(1, years + 1)))
