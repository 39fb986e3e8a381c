"""The defined names and macros by which xlscr finds its way about a workbook. Saved workbooks keep them."""

from xlscr.inputs.kinds import STORED

FORMAT = 2
FORMAT_NAME, TEMPLATE_NAME, SETTINGS_NAME = "XlscrFormat", "XlscrTemplate", "Settings"
MESSAGE_NAME, CHECKS_NAME, RESULTS_NAME = "XlscrMessage", "XlscrChecks", "XlscrResults"
FIGURES_NAME = "XlscrFigures"
RANGES = {key: key.title().replace("_", "") for key in STORED}
"""Of each input."""
BUTTON_NAMES = (
    "RunSimulation",
    "CheckInputs",
    "WriteReport",
    "TracePolicy",
    *(f"Import{each}" for each in RANGES.values()),
)
"""Of each button's macro, less its prefix Xlscr."""


def source_name(key: str) -> str:
    """Of the line that says where an input came from."""
    return f"Xlscr{RANGES[key]}Source"


def layout_name(key: str) -> str:
    """Of the cell in Settings that holds an input's layout."""
    return f"Xlscr{RANGES[key]}Layout"
