"""Everything that a report holds, calculated before anything is written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlscr.errors import NoSolutionError, NotApplicableError
from xlscr.jobs import running
from xlscr.mortality.models import MODELS
from xlscr.notes import collect_notes, note
from xlscr_udfs.results import ANY_MODEL, Result, as_rows
from xlscr_udfs.settings import METHODS as METHOD_NAMES
from xlscr_workbooks.inputs import Call, Inputs
from xlscr_workbooks.methods import AS_READ, BY_SEGMENT, CAPITALS, HEADLINE, METHODS, Table, described
from xlscr_workbooks.sheets.flow import Block

_QUICK_SECONDS = 4.0
_MOST_SEGMENTS = 6
_HEADLINE_EXTRAS = (Call("PG_CAPITAL", "capital"), Call("DEMO_SCR", "scr"))


@dataclass(frozen=True)
class Figure:
    """Its ``value``, or the ``reason`` that there is none."""

    call: Call
    about: Result
    value: float | None
    reason: str = ""

    @property
    def key(self) -> str:
        return f"{self.call.function}.{self.call.result}"


@dataclass(frozen=True)
class Section:
    title: str
    figures: Sequence[Figure]
    blocks: Sequence[Block] = ()


@dataclass(frozen=True)
class Report:
    inputs: Inputs
    headline: Sequence[Section]
    methods: dict[str, Section]
    notes: Sequence[str]
    as_read: Sequence[Block]
    movement: Block | None = None

    @property
    def figures(self) -> dict[Call, float]:
        """All that have a value."""
        sections = (*self.headline, *self.methods.values())
        return {figure.call: figure.value for each in sections for figure in each.figures if figure.value is not None}


def calculate(inputs: Inputs, earlier_notes: Sequence[str] = ()) -> Report:
    """Bad input stops the report. A method that cannot run on sound input says why, in its place."""
    inputs.check_complete()
    asked = inputs.settings.methods
    with collect_notes() as notes:
        for text in earlier_notes:
            note(text)
        for name in inputs.grids:
            inputs.read(name)
        inputs.evaluate(Call("LIFE_BEL", "bel"))  # without a best estimate there is no report
        main = {call: figure(inputs, call) for call in CAPITALS}
        as_read, methods = [block(inputs, table) for table in AS_READ], {}
        for name in asked or (each for each in METHOD_NAMES if each != "model_risk"):
            with _patience(name, unlimited=asked is not None):
                methods[name] = _section(inputs, name, in_full=asked is not None)
        known = main | {each.call: each for section in methods.values() for each in section.figures}
        with _patience("solvency2, lee_carter", unlimited=False):
            headline = [
                Section(title, [known.get(call) or figure(inputs, call) for call in calls])
                for title, calls in HEADLINE.items()
            ]
    if "table" not in inputs.grids:  # the projection is then the table, and its BEL would stand twice
        headline = [
            replace(each, figures=[f for f in each.figures if f.call != Call("LC_SCR", "bel")]) for each in headline
        ]
    extras = [known[call] for call in _HEADLINE_EXTRAS if call in known and known[call].value is not None]
    return Report(inputs, headline + ([Section("Other methods", extras)] if extras else []), methods, notes, as_read)


def figure(inputs: Inputs, call: Call) -> Figure:
    about = described(call)
    about = replace(about, label=_naming_model(inputs, about.label))
    try:
        return Figure(call, about, as_rows(inputs.evaluate(call))[0][0])
    except (NotApplicableError, NoSolutionError) as error:
        return Figure(call, about, None, f"Not calculated. {error}")


def block(inputs: Inputs, table: Table) -> Block:
    about = described(table.call)
    try:
        return Block(table.title or about.label, about.help, as_rows(inputs.evaluate(table.call)), table.charts)
    except (NotApplicableError, NoSolutionError) as error:
        return Block(table.title or about.label, about.help, reason=f"Not calculated. {error}")


def _naming_model(inputs: Inputs, label: str) -> str:
    return label.replace(ANY_MODEL, MODELS[inputs.settings.model].title)


def _patience(name: str, *, unlimited: bool) -> Any:
    cure = f"To wait for it, ask for it: methods={name}."
    return running(most_seconds=float("inf") if unlimited else _QUICK_SECONDS, cure=cure)


def _section(inputs: Inputs, name: str, *, in_full: bool) -> Section:
    method = METHODS[name]
    title = _naming_model(inputs, method.title)
    figures = [
        figure(inputs, call) for call in method.figures if call.function != "PG_UPDATE" or "experience" in inputs.grids
    ]
    if all(each.value is None for each in figures):
        return Section(title, figures[:1])
    tables = (*method.tables, *method.simulated, *(method.slow if in_full else ()))
    blocks = [
        block(inputs, table) for table in tables if table.call.function != "PG_UPDATE" or "experience" in inputs.grids
    ]
    if name == "cost_of_capital":
        blocks += _by_segment(inputs)
    return Section(title, figures, sorted(blocks, key=lambda each: len(each.rows) > 35))


def _by_segment(inputs: Inputs) -> list[Block]:
    segments = inputs.read("portfolio").segments
    if not 1 < len(segments) <= _MOST_SEGMENTS:
        return []
    rows: list[list[Any]] = [["result", *segments]]
    with collect_notes():
        for call in BY_SEGMENT:
            values = (figure(inputs, replace(call, changes=f"segment={name}")).value for name in segments)
            label = "longevity_shock" if call.result == "longevity" else call.result
            rows.append([label, *("" if value is None else value for value in values)])
    return [Block("By segment", "Each segment of the portfolio on its own. A blank could not be calculated.", rows)]
