"""What the tests share: the reference material, small inputs, and ways to call the product."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from xlscr.inputs import files, kinds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.files.text import text_grid
from xlscr.inputs.grid import Grid
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks import cli, sample

ROOT = Path(__file__).parents[1]
SAVED = ROOT / "tests" / "saved"
SHARED = ROOT.parent / "shared"


def shared(name):
    if not SHARED.is_dir():
        pytest.skip("the reference material in ../shared is absent")
    return SHARED / name


@cache
def _loaded(name, kind):
    return files.load(str(shared(name)), kind, Conventions())


def hmd(country):
    return _loaded(f"data/hmd/{country}", kinds.HISTORY)


@cache
def us_history():
    """The embedded sample: real death probabilities, 1970-2017."""
    return sample.grid("history")


def england_and_wales():
    return _loaded("data/stmomo/EWMaleData.csv", kinds.HISTORY)


def case_portfolio():
    return _loaded("reference/case/portfolio.csv", kinds.PORTFOLIO)


def case_table():
    return _loaded("reference/case/table.csv", kinds.TABLE)


def eur15():
    return _loaded("data/eiopa/EUR_noVA_20151231.csv", kinds.CURVE)


def call(name, *arguments):
    return FUNCTIONS[name](*arguments)


def on_the_sample(name, mortality, result, options):
    inputs = {key: sample.grid(key) for key in ("portfolio", "curve", "assumptions")}
    return by_name(
        name, inputs["portfolio"], mortality, inputs["curve"], result, options, assumptions=inputs["assumptions"]
    )


def by_name(name, *leading, **trailing):
    later = FUNCTIONS[name].arguments[len(leading) :]
    assert trailing.keys() <= {each.name for each in later}
    return call(name, *leading, *(trailing.get(each.name) for each in later))


def csv(text, name="input.csv"):
    return text_grid("\n".join(line.strip() for line in text.strip().splitlines()), name, title=Path(name).stem)


def policies(*rows):
    header = list(dict.fromkeys(name for row in rows for name in row))
    return Grid.of([header, *([row.get(name, "") for name in header] for row in rows)], "Sheet Portfolio")


def only_piece(book):
    (piece,) = book.each("Finding the piece", lambda piece: piece)
    return piece


def as_grid(frame):
    return Grid.of([list(frame.columns), *frame.to_numpy().tolist()], "a result")


def summary(frame):
    return dict(zip(frame.iloc[:, 0], frame.iloc[:, 1], strict=True))


MAN65 = {"product": "annuity", "sex": "M", "age": 65, "amount": 1}
LAST_AGE = 105
_AGES = np.arange(LAST_AGE + 1)
Q = {
    sex: np.append(1 - np.exp(-0.0004 - level * 1.1 ** _AGES[:-1]), 1.0) for sex, level in (("M", 3e-5), ("F", 1.8e-5))
}
"""A Makeham table, closed at 105."""
TABLE = Grid.of(
    [["age", "male", "female"], *zip(_AGES.tolist(), Q["M"].tolist(), Q["F"].tolist(), strict=True)], "table"
)


def flat_table(q, last_age=100):
    return Grid.of([["age", "male", "female"], *([age, q, q] for age in range(last_age)), [last_age, 1, 1]], "flat")


@cache
def made_up_history(volatility=1.0, years=range(1980, 2020), ages=range(20, 100), seed=1, exposure=None):
    """Rates that follow a Lee-Carter model exactly; with ``exposure``, Poisson deaths around them."""
    random = np.random.default_rng(seed)
    common = random.normal(size=len(years))
    rows = [["year", "age", "sex", *(("deaths", "exposure") if exposure else ("m",))]]
    for sex, level in (("M", 4e-5), ("F", 2.5e-5)):
        index = np.cumsum(-1.2 + volatility * (0.8 * common + 0.6 * random.normal(size=len(years))))
        for year, k in zip(years, index, strict=True):
            for age in ages:
                rate = float((0.0004 + level * 1.1**age) * np.exp((0.021 - 0.00016 * age) * k))
                figures = (float(random.poisson(rate * exposure)), exposure) if exposure else (rate,)
                rows.append([year, age, sex, *figures])
    return Grid.of(rows, "history")


def xlscr(*words):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", ["xlscr", *map(str, words)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        cli.main()
    return SimpleNamespace(code=stop.value.code, out=out.getvalue(), err=err.getvalue())
