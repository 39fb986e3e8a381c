"""Measure the add-in under Wine, on the PC of tests/windows, once its tests have installed xlscr there.

XLSCR_WINE=FOLDER python benchmarks/on_windows.py
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE), str(HERE.parent / "tests")]
POLICIES, RUNS = 50_000, 5


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def recalculation():
    """Before each run an amount changes, so that neither side remembers anything of the portfolio."""
    import made_up
    from windows.stand_in.objects import Application, Book
    from xlscr_udfs import formula_text
    from xlscr_udfs.cell import cell_values
    from xlscr_udfs.excel_cells import sheet_grid
    from xlscr_workbooks.hosts.excel import addin
    from xlscr_workbooks.hosts.self_test import difference
    from xlscr_workbooks.templates import built_folder

    excel = Application(addin.installed_path())
    book, rows = Book(excel, built_folder() / "capital.xlsm"), made_up.grid(made_up.varied_policies(POLICIES)).cells
    cells = book.ActiveSheet.Evaluate("Portfolio")
    cells.ClearContents()
    cells.Value = rows.tolist()
    calls, shown = [each for each in book.calls() if "WHY" not in each[1]], {}

    def values(name):
        area = book.ActiveSheet.Evaluate(name)
        sheet, used = area.Worksheet, area.Worksheet.UsedRange
        ends = min(area.rows[-1], used.rows[-1]) + 1, min(area.columns[-1], used.columns[-1]) + 1
        found = sheet.values(range(area.Row, ends[0]), range(area.Column, ends[1]))
        return found, sheet.Name, area.Row - 1, area.Column - 1

    def from_python():
        grids = {name: sheet_grid(*each) for name, each in inputs.items()}
        for _, formula in calls:
            found = cell_values(lambda: made_up.np.array(formula_text.run_whole(formula, grids.get), object), ())  # noqa: B023
            shown[formula] = found

    times = []
    for run in range(RUNS + 1):
        cells.Item(2, list(rows[0]).index("amount") + 1).Value = 1000.0 + run
        names = ("XlscrFormulas", "Portfolio", "History", "Table", "Curve", "Settings", "Assumptions")
        inputs = {name: values(name) for name in names}
        times.append((seconds(book.recalculate), seconds(from_python)))
    for cell, formula in calls:
        if len(shown[formula]) == 1:
            assert not difference([[cell.Value]], shown[formula]), formula
    excel.stop_python()
    ratios, (com, python) = [com / python for com, python in times[1:]], map(median, zip(*times[1:], strict=True))
    print(f"One recalculation of capital, {POLICIES:,} policies: {com:.1f} s through COM, {python:.1f} s from Python.")
    print(f"Median ratio of {RUNS} alternating runs: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f}).")
    print("Refused as too long for a cell:", sum(hasattr(c, "text") for f in shown.values() for r in f for c in r))


def missing_python():
    from windows.stand_in.objects import Application, Book
    from xlscr_workbooks.hosts.excel import addin
    from xlscr_workbooks.templates import built_folder

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, addin.NAME)
        path.write_bytes(addin.content(str(Path(folder, "python.exe"))))
        sheet = Book(Application(path), built_folder() / "capital.xlsm").ActiveSheet
        taken = seconds(lambda: [sheet.calculate("=CURVE_SPOT(0.03,1)") for _ in range(20)])
    print(f"20 calls with the interpreter missing: {taken:.2f} s.")


if __name__ == "__main__" and sys.platform == "win32":
    missing_python()
    recalculation()
elif __name__ == "__main__":
    from windows.wine import Wine

    with Wine(os.environ["XLSCR_WINE"]).running() as pc:
        print(pc.run(pc.python, Path(__file__).resolve())[1])
