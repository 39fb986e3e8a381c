"""Measure xlscr, beside its peers where it has any, and print a Markdown table.

    python benchmarks/run.py [CASE...]

The first run installs the peers from PyPI into benchmarks/.peers.
"""

import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

HERE = Path(__file__).resolve().parent
SHARED = HERE.parents[1] / "shared"
ENGLAND, LIFELIB = SHARED / "data" / "stmomo" / "EWMaleData.csv", SHARED / "reference" / "lifelib"
ROUNDS = 5
PEERS = ("pystmomo==0.1.1", "lifelib==0.17.2", "modelx==0.33.0", "pandas<3", "openpyxl")


class Case(NamedTuple):
    """One that ``is_long`` runs once. Of one that ``is_command``, the memory is that of the command alone."""

    work: str
    aim: str
    peer: str = ""
    is_long: bool = False
    is_command: bool = False


CASES = {
    "fit": Case("Poisson Lee-Carter, ages 0-100, 51 years", "20 x", "pystmomo"),
    "paths": Case("10,000 paths of rates x 50 years x 35 ages", "3 x", "pystmomo"),
    "bootstrap": Case("20 bootstrap fits, ages 55-89", "10 x", "pystmomo"),
    "monthly_bel": Case("BEL of lifelib's 8,156 points, in monthly steps", "20 x", "lifelib BasicTerm_ME"),
    "report_100_000": Case(
        "A complete report on 100,000 varied policies", "A tenth of the next or more", is_long=True, is_command=True
    ),
    "report_million": Case("The same on a million", "60 s, 2 GB", is_long=True, is_command=True),
    "different_100_000": Case(
        "Life module and full risk margin, 100,000 lives that all differ", "A tenth of the next or more", is_long=True
    ),
    "different_million": Case("The same for a million", "90 s, 1.5 GB", is_long=True),
    "monthly_100_000": Case("The same for 100,000 of them, in monthly steps", "60 s, 1.5 GB", is_long=True),
    "risk_margin": Case("The same for 10,000 varied policies", "2 s"),
    "monthly_risk_margin": Case("The same for lifelib's points", "5 s, 500 MB"),
    "trend_risk_margin": Case("LC_SCR's risk margin in a cell, 10,000 varied rows", "3 s"),
    "thousand_cells": Case("1,000 cells that share one fit", "1.5 s"),
    "repeated_scr": Case("LC_SCR on 1,000 model points, repeated", "0.1 s"),
    "cost_of_capital": Case("LC_COC, 1,000 model points", "1 s"),
    "many_holdings": Case("The solvency ratio, 100 policies and 50,000 holdings", "3 s"),
    "run_off": Case("100,000 run-off paths, a fund of all ages", "10 s", is_long=True),
    "refits": Case("1,000 refits and revaluations", "10 s", is_long=True),
    "sst_grid": Case("The SST's grid of optimal capital", "0.1 s"),
    "poisson_gamma": Case("100,000 Poisson-Gamma paths", "2 s"),
    "demographic": Case("A demographic SCR", "0.5 s"),
    "demographic_years": Case("Ten million simulated demographic years", "20 s, 1 GB", is_long=True),
    "read_xlsx": Case("Reading 100,000 policies from xlsx", "3 s"),
    "read_csv": Case("Reading a million from CSV", "5 s"),
    "sample_report": Case("The sample report, from a cold start", "3 s, 300 MB", is_command=True),
    "show_help": Case("xlscr --help", "0.3 s", is_command=True),
    "first_formula": Case("The first formula, Python's start included", "2 s", is_command=True),
    "recalculation": Case("The template capital recalculates in LibreOffice", "2 s", is_long=True),
}


def peers_python():
    folder = HERE / ".peers"
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS], check=True, stdout=sys.stderr)
    return python


def measured(python, script, *words, folder, is_command=False):
    """The seconds that the script prints, and the most megabytes that all its processes held together."""
    process, peak = psutil.Popen([python, HERE / script, *words], cwd=folder, stdout=subprocess.PIPE, text=True), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            counted = process.children(recursive=True) + [process] * (not is_command)
            peak = max(peak, sum(each.memory_info().rss for each in counted))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"{script} {' '.join(words)} failed.")
    return float(process.stdout.read().split()[-1]), peak / 1e6


def duration(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 0.1 else f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"


def spread(values, shown):
    return shown(median(values)) + f" ({shown(min(values))} to {shown(max(values))})" * (len(values) > 1)


def main(names):
    for package in ("xlscr", "udfs", "workbooks"):  # as pip leaves an installed package, and so the peers
        compileall.compile_dir(HERE.parent / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        if LIFELIB.exists():
            shutil.copytree(LIFELIB, Path(folder, "lifelib"))
        elif on_lifelib := {"monthly_bel", "monthly_risk_margin"} & set(names):
            print("The cases on lifelib's points are left out, since ../shared is absent.")
            names = [name for name in names if name not in on_lifelib]
        if any(CASES[name].peer for name in names):
            peer_python = peers_python()
            if ENGLAND.exists():
                shutil.copy(ENGLAND, Path(folder, "england.csv"))
            else:
                print("The fits are on pystmomo's synthetic data, since ../shared is absent.")
                measured(peer_python, "peers.py", "export", "england.csv", folder=folder)
        if any(name.startswith(("read", "report", "different", "monthly_1")) for name in names):
            measured(sys.executable, "cases.py", "write_inputs", folder=folder)
        print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
        print("| Work | xlscr | Peak memory | Peer | Ratio | Aim |\n|---|---|---|---|---|---|")
        for name in names:
            (work, aim, peer, is_long, is_command), runs, theirs, ratio = CASES[name], [], [], ""
            for _ in range(1 if is_long else ROUNDS):
                runs.append(measured(sys.executable, "cases.py", name, folder=folder, is_command=is_command))
                theirs += measured(peer_python, "peers.py", name, folder=folder)[:1] if peer else []
            ours, memory = zip(*runs, strict=True)
            if peer:
                peer = f"{peer} {duration(median(theirs))}"
                ratio = spread([each / own for each, own in zip(theirs, ours, strict=True)], "{:,.1f} x".format)
            print(
                f"| {work} | {spread(ours, duration)} | {max(memory):,.0f} MB | {peer} | {ratio} | {aim} |", flush=True
            )


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
