"""A headless LibreOffice Calc on a private profile, with our add-in installed there."""

import json
import os
import select
import shutil
import signal
import subprocess
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from xlscr.inputs.grid import CellError, Grid, column_letters
from xlscr_workbooks.hosts import libreoffice

PATIENCE = 150
SYSTEM_PYTHON = "/usr/bin/python3"
XLSM, XLSX, XLS, ODS, PDF = (
    "Calc MS Excel 2007 VBA XML",
    "Calc MS Excel 2007 XML",
    "MS Excel 97",
    "calc8",
    "calc_pdf_Export",
)


def is_present():
    if not shutil.which("soffice") or not Path(SYSTEM_PYTHON).exists():
        return False
    return subprocess.run([SYSTEM_PYTHON, "-I", "-c", "import uno"], capture_output=True).returncode == 0


class Calc:
    """Has the methods of ``calc_driver.Calc``."""

    def __init__(self, process):
        self.process = process

    def __getattr__(self, name):
        return partial(self._call, name)

    def _call(self, *message):
        print(json.dumps(message, default=str), file=self.process.stdin, flush=True)
        if not select.select([self.process.stdout], [], [], PATIENCE)[0]:  # an error in VBA opens a dialog, and waits
            os.killpg(self.process.pid, signal.SIGKILL)
            raise TimeoutError(message)
        reply = json.loads(
            self.process.stdout.readline(),
            object_hook=lambda each: CellError(each["error"]) if "error" in each else each,
        )
        assert "failure" not in reply, reply["failure"]
        return reply["result"]

    def workers(self):
        """The process ids of this LibreOffice's workers."""
        command = ["pgrep", "--session", str(self.process.pid), "--full", "xlscr_workbooks.libreoffice.worker"]
        return [int(each) for each in subprocess.run(command, capture_output=True, text=True).stdout.split()]

    def value(self, reference):
        return self.read(reference)[0][0]


class Driven:
    """As ``certifying`` wants it."""

    def __init__(self, calc):
        self.calc, self.press, self.recalculate = calc, calc.press, calc.recalculate

    def read(self, name):
        try:
            return Grid.of(self.calc.read(name), name, title=name)
        except AssertionError:
            return None

    def enter(self, formula, rows, columns):
        area = f"Scratch!A1:{column_letters(columns - 1)}{rows}"
        self.calc.new_sheet("Scratch")
        self.calc.enter(area, formula, rows * columns > 1)
        return self.calc.read(area)

    def explain(self):
        self.calc.enter("Scratch!C1", "=XLSCR_WHY(A1)")
        return self.calc.value("Scratch!C1")


@contextmanager
def running_calc(profile):
    libreoffice.install(profile)
    command = [SYSTEM_PYTHON, "-I", str(Path(__file__).with_name("calc_driver.py")), str(profile)]
    # LibreOffice's own Python fails if the first python3 on the path is that of a virtual environment.
    environment = os.environ | {"PATH": f"{Path(SYSTEM_PYTHON).parent}{os.pathsep}{os.environ['PATH']}"}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment, start_new_session=True
    ) as process:
        yield Calc(process)
