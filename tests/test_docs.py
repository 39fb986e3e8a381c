"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import runpy
import shlex

import pytest

from support import ROOT, TABLE, policies, summary, xlscr
from xlscr.basis.curve import Curve
from xlscr.inputs.grid import CellError
from xlscr.valuation.case import Case
from xlscr.valuation.methods.best_estimate import BestEstimate
from xlscr.valuation.results import figure
from xlscr_workbooks.content.stored import FileSource
from xlscr_workbooks.hosts.self_test import headless
from xlscr_workbooks.templates import built_folder

PAGES = {
    path.relative_to(ROOT).as_posix(): path for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}


def blocks(page):
    return re.findall(r"^```(sh|csv|python|excel) ?(\S*)\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


@pytest.mark.xdist_group("calc")  # after the sample report, whose simulations the tutorial's shares
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_the_examples_run(page, folder):
    capital = FileSource.open(built_folder() / "capital.xlsm")
    for language, name, text in blocks(page):
        if language == "csv":
            (folder / name).write_text(text, encoding="utf-8")
        elif name == "method":
            results = {"figure": figure}
            exec(text, results)
            extended = type("Extended", (BestEstimate,), {"first_premiums": results["first_premiums"]})
            term = policies({"product": "term", "sex": "M", "age": 40, "amount": 900, "term": 5, "premium": 7})
            assert (
                summary(extended(Case({"portfolio": term, "table": TABLE, "curve": Curve.flat(0)})).summary())[
                    "first_premiums"
                ]
                == 7
            )
        elif language == "python":
            exec(text, {})
        for line in text.splitlines():
            if language == "excel":
                assert not isinstance(headless(line, capital)[0][0], CellError), line
            elif language == "sh" and line.startswith("xlscr "):
                found = xlscr(*shlex.split(line)[1:])
                assert found.code == 0, (line, found.err)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", PAGES[page].read_text("utf-8"))
    assert [each for each in targets if not (PAGES[page].parent / each).exists()] == []


def test_the_reference_is_current():
    """If this fails, run: python docs/generate.py"""
    pages = runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]()
    assert [path.name for path, text in pages.items() if path.read_text("utf-8") != text] == []


def test_ci_ends_with_the_readmes_test_command():
    assert (ROOT / ".ci" / "run").read_text().splitlines()[-1] + "\n" in [text for _, _, text in blocks("README.md")]


def test_the_manuals_figures_for_the_longevity_swap(folder):
    page = "docs/year-end.md"
    (folder / "pensions.csv").write_text(next(text for _, name, text in blocks(page) if name == "pensions.csv"))
    rows = re.findall(r"^\| `(\w+)` \| `(\w+)` \| (\S+) \| (\S+) \|(.*)\|", PAGES[page].read_text("utf-8"), re.M)
    assert len(rows) == 6
    for function, result, *printed, saved in rows:
        words = "call", function, "pensions.csv", built_folder() / "capital.xlsm", 0.03, result, "--set"
        found = [float(xlscr(*words, f"reinsurance={each}").out) / 1000 for each in ("false", "true")]
        assert [f"{each:,.0f}" for each in found] == printed
        assert saved.strip() in ("", f"{found[0] - found[1]:,.0f}")
