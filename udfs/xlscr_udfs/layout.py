"""Tables and curves laid out as results, in a form that the readers take back unchanged."""

import numpy as np
import pandas as pd

from xlscr.basis.curve import Curve
from xlscr.basis.life_table import SEXES, UNISEX, LifeTable


def curve_frame(curve: Curve) -> pd.DataFrame:
    return pd.DataFrame({"maturity": curve.maturities, "spot": curve.spots})


def table_frame(table: LifeTable) -> pd.DataFrame:
    """A row for each sex and age, with q in one column, or in a column for each year of a generation table."""
    years = ["q"] if table.first_year is None else list(range(table.first_year, table.first_year + table.q.shape[1]))
    frames = []
    for sex, name in [(0, UNISEX)] if table.is_unisex else enumerate(SEXES):
        if span := table.age_range(sex):
            ages = np.arange(span[0], span[1] + 1)
            rates = pd.DataFrame(table.q[sex][:, ages].T, columns=years)
            frames.append(pd.concat([pd.DataFrame({"sex": name, "age": ages}), rates], axis=1))
    return pd.concat(frames)
