"""The embedded sample. CREDITS.md names the sources of its figures."""

from importlib.resources import files

from xlscr.inputs.files.text import text_grid
from xlscr.inputs.grid import Grid

INPUTS = ("portfolio", "history", "table", "curve", "assumptions", "assets")
LABEL = (
    "Sample data: the policies and the assets are made up, the mortality is American and the curve is the euro's. "
    "They describe no real insurer."
)
SETTINGS = (
    "valuation_date=2025-12-31; expense_inflation=0.02; technical_rate=0.015; zillmer=0.02; collection=0.03; "
    "years=1970-2017; asset_return=0.035; asset_volatility=0.04; symmetric_adjustment=0.05"
)
BALANCE_SHEET = (
    "other_liabilities=3500000; subordinated_tier2=15000000; share_capital=20000000; tax_rate=0.25; tax_equity=15000000"
)


def grid(name: str) -> Grid:
    return text_grid(files(__name__).joinpath(f"{name}.csv").read_text(encoding="utf-8"), f"the sample {name}")
