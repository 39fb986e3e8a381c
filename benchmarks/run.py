"""Measure xlscr, beside its peers where it has any, and print a Markdown table.

    python benchmarks/run.py [CASE...]

The first run installs the peers from PyPI into benchmarks/.peers.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from statistics import median

HERE = Path(__file__).resolve().parent
SHARED = HERE.parents[1] / "shared"
ENGLAND, LIFELIB = SHARED / "data" / "stmomo" / "EWMaleData.csv", SHARED / "reference" / "lifelib"
ROUNDS = 5
PEERS = ("pystmomo==0.1.1", "lifelib==0.17.2", "modelx==0.33.0", "pandas<3", "openpyxl")
CASES = {
    "fit": ("Poisson Lee-Carter, ages 0-100, 51 years", "20 x", "pystmomo"),
    "paths": ("10,000 paths x 50 years x 35 ages", "3 x", "pystmomo"),
    "bootstrap": ("20 bootstrap fits, ages 55-89", "10 x", "pystmomo"),
    "monthly_bel": ("BEL of lifelib's 8,156 points, in monthly steps", "20 x", "lifelib BasicTerm_ME"),
    "monthly_risk_margin": ("Life module and full risk margin of those", "5 s, 500 MB", ""),
    "life_scr": ("Life SCR, per policy of 10,000", "1,000 x", "lifelib solvency2"),
    "risk_margin": ("Life module and full risk margin, 10,000 policies", "2 s", ""),
    "few_holdings": ("The solvency ratio, 100 policies and 50 holdings", "", ""),
    "many_holdings": ("The same with 50,000 holdings", "3 s and 300 MB more", ""),
    "first_scr": ("LC_SCR, 1,000 model points", "", ""),
    "repeated_scr": ("The same, repeated", "0.1 s", ""),
    "cost_of_capital": ("LC_COC, 1,000 model points", "1 s", ""),
    "run_off": ("100,000 run-off paths, a fund of all ages", "10 s", ""),
    "refits": ("1,000 refits and revaluations", "10 s", ""),
    "sst_grid": ("The SST's grid of optimal capital", "0.1 s", ""),
    "poisson_gamma": ("100,000 Poisson-Gamma paths", "2 s", ""),
    "demographic": ("A demographic SCR", "0.5 s", ""),
    "demographic_years": ("Ten million simulated demographic years", "20 s, 1 GB", ""),
    "read_xlsx": ("Reading 100,000 policies from xlsx", "3 s", ""),
    "read_csv": ("Reading a million from CSV", "5 s", ""),
    "sample_report": ("The sample report, from a cold start", "5 s, 300 MB", ""),
    "report_100_000": ("A report on 100,000 policies", "", ""),
    "report_million": ("A report on a million", "30 s, 2 GB", ""),
    "show_help": ("xlscr --help", "0.3 s", ""),
    "first_formula": ("The first formula, Python's start included", "2 s", ""),
    "thousand_cells": ("1,000 cells that share one fit", "one fit", ""),
    "recalculation": ("The template capital recalculates in LibreOffice", "2 s", ""),
}


def peers_python():
    folder = HERE / ".peers"
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS], check=True, stdout=sys.stderr)
    return python


def measured(python, script, *words, folder):
    done = subprocess.run([python, HERE / script, *words], cwd=folder, check=True, stdout=subprocess.PIPE, text=True)
    return [float(word) for word in done.stdout.splitlines()[-1].split()]


def duration(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 0.1 else f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"


def main(names):
    with tempfile.TemporaryDirectory() as folder:
        if LIFELIB.exists():
            shutil.copytree(LIFELIB, Path(folder, "lifelib"))
        elif monthly := [name for name in names if name.startswith("monthly")]:
            print("The cases on lifelib's points are left out, since ../shared is absent.")
            names = [name for name in names if name not in monthly]
        if any(CASES[name][2] for name in names):
            peer_python = peers_python()
            if ENGLAND.exists():
                shutil.copy(ENGLAND, Path(folder, "england.csv"))
            else:
                print("The fits are on pystmomo's synthetic data, since ../shared is absent.")
                measured(peer_python, "peers.py", "export", "england.csv", folder=folder)
        if any(name.startswith(("read", "report")) for name in names):
            measured(sys.executable, "cases.py", "write_inputs", folder=folder)
        print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
        print("| Work | xlscr | Peak memory | Peer | Ratio | Aim |\n|---|---|---|---|---|---|")
        for name in names:
            work, aim, peer = CASES[name]
            runs, theirs, ratio = [], [], ""
            for _ in range(ROUNDS if peer else 1):
                runs.append(measured(sys.executable, "cases.py", name, folder=folder))
                theirs += measured(peer_python, "peers.py", name, folder=folder) if peer else []
            ours, memory = map(median, zip(*runs, strict=True))
            if peer:
                ratios = [each / run[0] for each, run in zip(theirs, runs, strict=True)]
                peer = f"{peer} {duration(median(theirs))}"
                ratio = f"{median(ratios):,.1f} x ({min(ratios):,.1f} to {max(ratios):,.1f})"
            print(f"| {work} | {duration(ours)} | {memory:,.0f} MB | {peer} | {ratio} | {aim} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
