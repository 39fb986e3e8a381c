"""Cash flows, tables and curves as data frames. The readers take the last two back unchanged."""

import numpy as np
import pandas as pd

from xlscr.arrays import unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.life_table import SEXES, UNISEX, LifeTable
from xlscr.basis.products import Kind


def curve_frame(curve: Curve) -> pd.DataFrame:
    return pd.DataFrame(
        {"maturity": curve.maturities, "spot with VA" if curve.labelled == "with_va" else "spot": curve.spots}
    )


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


def cash_flow_frame(book: Book, curve: Curve) -> pd.DataFrame:
    flows, discount = book.cash_flows(), curve.yearly_discount(book.years)
    total, values = flows.start + flows.end, flows.present_values(discount)
    columns = {kind.name.lower(): -total[kind] if kind == Kind.PREMIUMS else total[kind] for kind in Kind}
    return pd.DataFrame(
        {
            "year": np.arange(1, book.years + 1),
            **columns,
            "net_outgo": unless_rounding(total.sum(axis=0), total[Kind.PREMIUMS]),
            "present_value": unless_rounding(values.sum(axis=0), values[Kind.PREMIUMS]),
            "opening_bel": flows.liabilities(discount)[:-1],
        }
    )
