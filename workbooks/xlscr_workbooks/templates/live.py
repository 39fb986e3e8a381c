"""The formulas behind a template's figures and tables: one call of XLSCR_RESULTS, and look-ups in what it spills.

Until macros are enabled, LibreOffice shows the stored value of no array formula, nor of one that is blank. So every
formula that calls us stands aside, and what is printed refers to it.
"""

from dataclasses import replace
from typing import Any

from xlscr.inputs.grid import Grid, column_letters
from xlscr_udfs.batch import FORMULAS_NAME, results
from xlscr_udfs.functions import FUNCTIONS
from xlscr_udfs.rows import as_rows
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.content.exhibits import Table, described
from xlscr_workbooks.content.names import RANGES, SETTINGS_NAME
from xlscr_workbooks.sheets.data import HEADER_ROW
from xlscr_workbooks.sheets.page import HEADER, REMARK, TITLE, Area, Cell, Page, Style
from xlscr_workbooks.sheets.tables import Block

_ABOUT = (
    "The plain formula behind each figure and table, as text. Copy one from the formula bar into any cell, and it "
    "gives the same. One call of XLSCR_RESULTS calculates them all, so that a large portfolio is sent once. It reads "
    "this list, so clear no row: its figure would go blank."
)


class Live:
    """Collects the formulas of one workbook, which has sheets for these ``inputs``. Some may be empty."""

    def __init__(self, dataset: Dataset, inputs: list[str]) -> None:
        self._dataset, self._inputs, self._rows = dataset, inputs, 0
        self._listed: list[tuple[str, Cell, str]] = []
        self._spills = Page("Spills", [], hidden=True)
        self._beside: list[tuple[str, Any]] = []

    def formula(self, call: Call) -> str:
        """The call as a cell spells it."""
        arguments = FUNCTIONS[call.function].arguments
        needs_table = any(each.name == "table" and not each.optional for each in arguments)
        known = {"table": f"LC_TABLE({RANGES['history']},{SETTINGS_NAME})"} if needs_table else {}
        known |= {key: RANGES[key] for key in self._inputs} | {"formulas": FORMULAS_NAME}
        known["options"] = f'XLSCR_OPTIONS({SETTINGS_NAME},"{call.changes}")' if call.changes else SETTINGS_NAME
        known |= {name: f'"{each}"' if isinstance(each, str) else str(each) for name, each in call.arguments().items()}
        words = [known.get(argument.name, '""') for argument in arguments]
        while words[-1] == '""':
            words.pop()
        return f"={call.function}({','.join(words)})"

    def figure(self, label: str, call: Call, segment: str = "", columns: int = 1) -> tuple[Any, str]:
        """Its value and its look-up. ``segment`` is the cell that names the segment of the call. Text may need
        several ``columns``."""
        text, typed = self.formula(call), None
        if segment:
            before, after = (part.replace('"', '""') for part in text.split(call.changes))
            typed = f'="{before}segment="&SUBSTITUTE({segment},"""","""""")&"{after}"'
        (places,) = self._list(label, Cell(text, formula=typed), 1, columns)
        return self._dataset.evaluate(call), f"={'&'.join(places)}"

    def table(self, table: Table) -> Block:
        about, changes = described(table.call), f"table_rows={table.rows}" if table.rows else ""
        rows, title = as_rows(self._dataset.evaluate(replace(table.call, changes=changes))), table.title or about.label
        # There is room for one more column than is shown, such as a second sex.
        places = self._list(title, Cell(self.formula(table.call)), len(rows), len(rows[0]) + 1)
        return Block(title, f"{about.help} Live from {self.formula(table.call)}", rows, table.charts, places=places)

    def call(self, formula: str, value: Any) -> str:
        """The look-up of a formula that is a call of its own."""
        self._beside.append((formula, value))
        return f"={self._spills.name}!Z{len(self._beside)}"

    def pages(self) -> list[Page]:
        """The list of the formulas, and the hidden sheet on which they spill."""
        dataset, spills = self._dataset, self._spills
        given = {key: grids[0] for key, grids in dataset.inputs.items()}
        given["settings"] = Grid.of([[dataset.settings.as_text()]], SETTINGS_NAME)
        rows = as_rows(results(Grid.of([[cell.value, place] for _, cell, place in self._listed], "Formulas"), given))
        spills.cells = {(row, at): Cell(cell) for row, cells in enumerate(rows) for at, cell in enumerate(cells)}
        spills.arrays[Area(0, 0, len(rows) - 1, len(rows[0]) - 1)] = self.formula(Call("XLSCR_RESULTS"))
        for row, (formula, value) in enumerate(self._beside):
            spills.cells[row, 25], spills.arrays[Area(row, 25, row, 25)] = Cell(value), formula
        page = Page("Formulas", [44, 112, 19], header_row=HEADER_ROW, heights={0: 26, 1: 26, 2: 6})
        page.cells = {(0, 0): Cell("Formulas", TITLE), (1, 0): Cell(_ABOUT, REMARK, span=3)}
        page.cells |= {(HEADER_ROW, at): Cell(each, HEADER) for at, each in enumerate(("Shows", "Formula", "Fills"))}
        plain = Style(rule_below=True)
        for row, (label, cell, place) in enumerate(self._listed, HEADER_ROW + 1):
            text = replace(cell, style=plain if cell.formula else replace(plain, number_format="@"))
            page.cells |= {(row, 0): Cell(label, plain), (row, 1): text, (row, 2): Cell(place, plain)}
        page.names[FORMULAS_NAME] = Area(HEADER_ROW + 1, 1, HEADER_ROW + len(self._listed), 2)
        return [page, spills]

    def _list(self, label: str, formula: Cell, rows: int, columns: int) -> list[list[str]]:
        """The cells that the formula fills."""
        top, self._rows = self._rows, self._rows + rows
        last = f":{column_letters(columns - 1)}{self._rows}" if rows * columns > 1 else ""
        self._listed.append((label, formula, f"Spills!A{top + 1}{last}"))
        return [[f"Spills!{column_letters(at)}{top + row + 1}" for at in range(columns)] for row in range(rows)]
