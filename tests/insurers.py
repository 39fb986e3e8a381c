"""Small insurers for the tests of the whole standard formula."""

import numpy as np

from support import ROOT, TABLE, by_name, csv, flat_table, policies
from xlscr.notes import collect_notes

CASE_ASSETS = ROOT / "tests" / "cases" / "assets.csv"
NOBODY_DIES = flat_table(0.0)
NOTHING_OWED = policies({"product": "pure_endowment", "sex": "M", "age": 40, "amount": 0, "term": 1})
PENSIONS = {"product": "annuity", "sex": "M", "age": 70, "amount": 1000, "count": 100}
COVER = {"product": "term", "sex": "F", "age": 50, "amount": 100_000, "count": 200, "term": 10, "premium": 900}
CEDED = {"reinsurer": "Re", "reinsurer_rating": "A"}


def case_assets():
    return csv(CASE_ASSETS.read_text(encoding="utf-8"), "assets.csv")


def listed(*rows, name="assets.csv"):
    """Rows as dictionaries, in a grid of that name."""
    grid = policies(*rows)
    return type(grid)(grid.cells, name)


def held(kind, value=1000.0, **more):
    return {"kind": kind, "market_value": value, "issuer": "One", "currency": "EUR"} | more


def solvency(result, options="", portfolio=NOTHING_OWED, table=TABLE, curve=0.03, **inputs):
    """A list of dictionaries stands for its grid."""
    grids = {key: listed(*each, name=f"{key}.csv") if isinstance(each, list) else each for key, each in inputs.items()}
    book = policies(*portfolio) if isinstance(portfolio, list) else portfolio
    return by_name("SOLV2_SCR", book, table, curve, result, options, **grids)


def remarks(*arguments, **named):
    with collect_notes() as notes:
        solvency(*arguments, **named)
    return "\n".join(notes)


def cells(template):
    """By the codes of row and column. A blank is NaN."""
    return {
        (row[0], column[:5]): value
        for row in template.to_numpy()
        for column, value in zip(template.columns[2:], row[2:], strict=True)
    }


def root(amounts, matrix):
    return float(np.sqrt(np.array(amounts) @ np.array(matrix) @ np.array(amounts)))
