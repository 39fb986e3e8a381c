"""Cash flows, tables and curves as data frames. The readers take the last two back unchanged."""

import numpy as np
import pandas as pd

from xlscr.arrays import unless_rounding
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.curve import Curve
from xlscr.basis.improvements import Improvements
from xlscr.basis.life_table import SEXES, UNISEX, LifeTable
from xlscr.basis.products import Kind


def curve_frame(curve: Curve) -> pd.DataFrame:
    return pd.DataFrame(
        {"maturity": curve.maturities, "spot with VA" if curve.labelled == "with_va" else "spot": curve.spots}
    )


def table_frame(table: LifeTable) -> pd.DataFrame:
    """A row for each sex and age, with q in one column, or in a column for each year of a generation table.

    Select rates follow, with their ``policy_year``. Where that is blank, a rate is ultimate.
    """
    years = ["q"] if table.first_year is None else list(range(table.first_year, table.first_year + table.q.shape[1]))
    frames = []
    for policy_year, q in enumerate([table.q, *(() if table.select is None else table.select)]):
        for sex, name in [(0, UNISEX)] if table.is_unisex else enumerate(SEXES):
            if span := table.age_range(sex):
                ages = np.arange(span[0], span[1] + 1)
                ages = ages[~np.isnan(q[sex, 0, ages])] if policy_year else ages
                rates = pd.DataFrame(q[sex][:, ages].T, columns=years)
                select = [pd.DataFrame({"policy_year": 0 * ages + policy_year})] if policy_year else []
                frames.append(pd.concat([pd.DataFrame({"sex": name, "age": ages}), rates, *select], axis=1))
    return pd.concat(frames)


def improvement_frame(improvements: Improvements) -> pd.DataFrame:
    frame = table_frame(LifeTable(improvements.rates, improvements.source, improvements.first_year))
    frame.insert(1, "measure", "improvement")
    return frame.rename(columns={"q": "value"})


def cash_flow_frame(flows: CashFlows, curve: Curve, *, by_step: bool = False) -> pd.DataFrame:
    """By year, or by month. Commissions count among the expenses."""
    total, values, owed = flows.start + flows.end, flows.present_values(curve), flows.liabilities(curve)[:-1]
    if not by_step:
        total, values, owed = flows.by_year(total), flows.by_year(values), owed[:: flows.steps]
    columns = {kind.name.lower(): -total[kind] if kind == Kind.PREMIUMS else total[kind] for kind in Kind}
    columns["expenses"] = columns["expenses"] + columns.pop("commissions")
    return pd.DataFrame(
        {
            "month" if by_step else "year": np.arange(1, len(owed) + 1),
            **columns,
            "net_outgo": unless_rounding(total.sum(axis=0), total[Kind.PREMIUMS]),
            "present_value": unless_rounding(values.sum(axis=0), values[Kind.PREMIUMS]),
            "opening_bel": owed,
        }
    )
