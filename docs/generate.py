"""Write the reference pages, and the stub of Python's keywords, from the declarations."""

import textwrap
from itertools import groupby
from pathlib import Path

from xlscr.inputs import other_business
from xlscr.inputs.assets.columns import COLUMNS as ASSET_COLUMNS
from xlscr.inputs.kinds import KINDS
from xlscr.inputs.portfolio.columns import COLUMNS
from xlscr.mortality.models import MODELS
from xlscr.solvency2.regimes import REGIMES
from xlscr.valuation.setting_types import Choice, Flag, Number
from xlscr.valuation.settings import SETTINGS
from xlscr_udfs.examples import EXAMPLES
from xlscr_udfs.functions import FUNCTIONS

FOLDER = Path(__file__).with_name("reference")


def table(header, rows):
    lines = [header, ["---"] * len(header), *([str(cell).replace("|", r"\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def functions():
    yield "# Functions"
    yield (
        "The examples work in the template `capital`, whose policies name series of its sheet Assumptions. "
        "[Workbooks](../workbooks.md#cells) says how cells behave."
    )
    yield ", ".join(f"[{name}](#{name.lower()})" for name in FUNCTIONS)
    for name, function in FUNCTIONS.items():
        yield from (f"## {name}", f"`{function.signature}`", " ".join([function.help, *function.details.split()]))
        yield f"```excel\n{EXAMPLES[name]}\n```"
        plain = [each for each in function.arguments if not each.results]
        yield table(["Argument", "Meaning"], ([f"`{each.name}`", each.help] for each in plain))
        for argument in (each for each in function.arguments if each.results):
            rows = (
                [
                    f"`{key}`" + " (default)" * (key == argument.default),
                    each.label + " (a table)" * (not each.unit),
                    each.help,
                ]
                for key, each in argument.results.offered.items()
            )
            yield table([f"`{argument.name}`", "Gives", "Meaning"], rows)


def settings():
    yield "# Settings"
    yield "An unknown name is an error. [What each setting changes](effects.md) lists the results that use it."
    for group, members in groupby(SETTINGS.items(), lambda item: item[1].group):
        rows = ([f"`{name}`", each.type, each.default_text, each.help] for name, each in members)
        yield from (f"## {group}", table(["Setting", "Takes", "Default", "Meaning"], rows))


def columns():
    yield "# Columns\n\nDefaults are in brackets."
    losses = {f"{shock}{part}" for shock in other_business.SHOCKS for part in ("", "_net")}
    for title, about, found in (
        ("Portfolio", "Only `product`, `sex`, `age` and `amount` are needed.", COLUMNS),
        ("Assets", "Every row needs `market_value`, and `kind` or `cic`.", ASSET_COLUMNS),
        (
            "Other business",
            "Every row needs `line`, `best_estimate` and `run_off`. Each shock is a column for the loss, and with "
            f"`_net` one for the loss after discretionary benefits are cut: `{'`, `'.join(other_business.SHOCKS)}`. "
            "[The method](../methods/balance-sheet.md#other-business) says what each loss must hold.",
            {name: each for name, each in other_business.COLUMNS.items() if name not in losses},
        ),
    ):
        rows = ([f"`{name}`", each.help, each.bounds or ", ".join(each.choices or ())] for name, each in found.items())
        yield from (f"## {title}", about, table(["Column", "Meaning", "Takes"], rows))


def models():
    yield "# Mortality models"
    yield "x is the age and t the year. [The method](../methods/mortality.md) says how they are fitted."
    rows = ([f"`{name}`", each.title, each.equation, each.link, each.youngest] for name, each in MODELS.items())
    yield table(["`model`", "Name", "Predictor", "Default link", "Default youngest age"], rows)


def regimes():
    yield (
        "# Solvency II parameters\n\nEach is also a setting that overrides it. The later regimes list "
        "what differs from "
        "`sii`. Check any that is not marked as legal text before you rely on it."
    )
    first = None
    for name in REGIMES:
        found = FUNCTIONS["SOLV2_PARAMETERS"](f"regime={name}")
        rows = [
            [f"{cell:.10g}" if isinstance(cell, float) else cell for cell in row] for row in found.to_numpy().tolist()
        ]
        doubted = [row[0] for row in rows if first and row not in first and row[:3] in [each[:3] for each in first]]
        shown = [row for row in rows if first is None or (row not in first and row[0] not in doubted)]
        first = first or rows
        yield from (f"## `{name}`", table([each.capitalize() for each in found.columns], shown))
        if doubted:
            yield f"Taken to be as under `sii`, and not confirmed: `{'`, `'.join(doubted)}`."


def stub():
    """Editors and type checkers do not run the code that makes the keywords."""
    types = {Number: "float | str | None", Choice: "str | None", Flag: "bool | str | None"}
    words = [f"{key}:Data=..." for key in KINDS]
    words += [
        f"{name}:{types.get(type(each.type), 'Any').replace(' ', '')}=..."
        for name, each in SETTINGS.items()
        if name not in KINDS
    ]

    def method(name, first, rest, result):
        lines = textwrap.wrap(", ".join([*first, "*", *rest]), 112)
        return "\n        ".join([f"    def {name}(", *lines]) + f"\n    ) -> {result}: ..."

    return f"""# Written by docs/generate.py.
# ruff: noqa
# fmt: off
from os import PathLike
from typing import Any, Self, TypeAlias

import pandas as pd

from xlscr.valuation.case import Case

Data: TypeAlias = pd.DataFrame | pd.Series[Any] | str | PathLike[str] | float | None

class Keywords:
    _case: Case
{method("__init__", ["self", words[0]], words[1:], "None")}
{method("changed", ["self"], words, "Self")}
"""


def as_text(parts):
    return "\n\n".join(["<!-- Written by docs/generate.py. -->", *parts]) + "\n"


def pages():
    """All but the page that is measured."""
    found = {
        FOLDER / f"{each.__name__}.md": as_text(each()) for each in (functions, settings, columns, models, regimes)
    }
    return found | {FOLDER.parents[1] / "xlscr/valuation/keywords.pyi": stub()}


if __name__ == "__main__":
    import effects

    for path, text in (pages() | {FOLDER / "effects.md": as_text(effects.page())}).items():
        path.write_text(text, encoding="utf-8", newline="\n")
