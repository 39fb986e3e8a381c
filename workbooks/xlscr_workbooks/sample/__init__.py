"""The embedded sample. CREDITS.md names the sources of its figures."""

from importlib.resources import files

from xlscr.inputs.files.text import text_grid
from xlscr.inputs.grid import Grid

LABEL = (
    "Sample data. The portfolio and its assumptions are made up. The mortality is the US Social Security "
    "Administration's, 1970-2017; the curve is De Nederlandsche Bank's of 30 November 2014. Together they describe no "
    "real insurer."
)
SETTINGS = (
    "valuation_date=2017-12-31; expense_inflation=0.015; technical_rate=0.015; zillmer=0.02; collection=0.03; "
    "years=1970-2017; asset_return=0.03; asset_volatility=0.04"
)
BALANCE_SHEET = (
    "symmetric_adjustment=0.019; other_liabilities=3500000; subordinated_tier2=15000000; share_capital=20000000; "
    "tax_rate=0.25; tax_equity=30000000"
)


def grid(name: str) -> Grid:
    return text_grid(files(__name__).joinpath(f"{name}.csv").read_text(encoding="utf-8"), f"the sample {name}")
