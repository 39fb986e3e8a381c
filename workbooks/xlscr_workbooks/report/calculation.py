"""Everything that a report holds, calculated before anything is written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlscr.errors import NoSolutionError, NotApplicableError
from xlscr.inputs.kinds import OTHER_BUSINESS
from xlscr.jobs import running, step
from xlscr.notes import collect_notes, note
from xlscr.valuation.results import Result
from xlscr.valuation.settings import METHODS as METHOD_NAMES
from xlscr_udfs.rows import as_rows
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.content.exhibits import (
    AS_READ,
    BY_SEGMENT,
    CAPITALS,
    HEADLINE,
    METHODS,
    POSITION,
    Table,
    described,
    described_on,
    naming_model,
)
from xlscr_workbooks.sheets.flow import Block

_MOST_SEGMENTS = 6
_WHOLE = {"Solvency position": POSITION} | {
    title: tuple(call for call in calls if call not in POSITION) for title, calls in HEADLINE.items()
}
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
    dataset: Dataset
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


def calculate(dataset: Dataset, earlier_notes: Sequence[str] = ()) -> Report:
    """Bad input stops the report. A method that cannot run on sound input says why, in its place."""
    dataset.check_complete()
    asked = dataset.settings.methods
    with collect_notes() as notes:
        for text in earlier_notes:
            note(text)
        with step("Checking the inputs"):
            for kind in dataset.kinds:
                dataset.get(kind)
        dataset.evaluate(Call("LIFE_BEL", "bel"))  # without a best estimate there is no report
        as_read, methods = [block(dataset, table) for table in AS_READ], {}
        is_whole = "assets" in dataset.inputs
        usual = [each for each in METHOD_NAMES if each != "model_risk" and (is_whole or each != "balance_sheet")]
        main = {call: figure(dataset, call) for call in CAPITALS}
        for number, name in enumerate(asked or usual, 1):
            with running(stage=f"Method {number} of {len(asked or usual)}"):
                methods[name] = _section(dataset, name, in_full=asked is not None)
        known = main | {each.call: each for section in methods.values() for each in section.figures}
        headline = [
            Section(title, [known.get(call) or figure(dataset, call) for call in calls])
            for title, calls in (_WHOLE if is_whole else HEADLINE).items()
        ]
    if "table" not in dataset.inputs:  # the projection is then the table, and its BEL would stand twice
        headline = [
            replace(each, figures=[f for f in each.figures if f.call != Call("LC_SCR", "bel")]) for each in headline
        ]
    extras = [known[call] for call in _HEADLINE_EXTRAS if call in known and known[call].value is not None]
    return Report(dataset, headline + ([Section("Other methods", extras)] if extras else []), methods, notes, as_read)


def figure(dataset: Dataset, call: Call) -> Figure:
    about = described_on(dataset, call)
    try:
        return Figure(call, about, as_rows(dataset.evaluate(call))[0][0])
    except (NotApplicableError, NoSolutionError) as error:
        return Figure(call, about, None, f"Not calculated. {error}")


def block(dataset: Dataset, table: Table) -> Block:
    about = described(table.call)
    empty = Block(table.title or about.label, about.help, sheet=table.sheet)
    try:
        return replace(empty, rows=as_rows(dataset.evaluate(table.call)), charts=table.charts)
    except (NotApplicableError, NoSolutionError) as error:
        return replace(empty, reason=f"Not calculated. {error}")


def _section(dataset: Dataset, name: str, *, in_full: bool) -> Section:
    method = METHODS[name]
    title = naming_model(dataset, method.title)

    def is_wanted(call: Call) -> bool:
        if call.result == "by_segment":
            return bool(dataset.portfolio.segments)
        if call.result in ("reinsurers", "reinsured"):
            other = dataset.get(OTHER_BUSINESS) if call.result == "reinsurers" else None
            return bool(dataset.portfolio.cession or (other and any(other.reinsurers.name)))
        return call.function != "PG_UPDATE" or "experience" in dataset.inputs

    figures = [figure(dataset, call) for call in method.figures if is_wanted(call)]
    if name == "balance_sheet" and "assets" not in dataset.inputs:
        figures = [figure(dataset, Call("SOLV2_SCR", "excess_of_assets"))]
    if all(each.value is None for each in figures):
        return Section(title, figures[:1])
    usual = (table for table in (*method.tables, *method.simulated) if table not in method.on_request)
    tables = (*usual, *(method.on_request if in_full else ()))
    blocks = [block(dataset, table) for table in tables if is_wanted(table.call)]
    if name == "cost_of_capital":
        blocks += _by_segment(dataset, in_full=in_full)
    return Section(title, figures, sorted(blocks, key=lambda each: len(each.rows) > 35 and not each.sheet))


def _by_segment(dataset: Dataset, *, in_full: bool) -> list[Block]:
    segments = dataset.portfolio.segments
    empty = Block("By segment", "Each segment of the portfolio on its own. A blank could not be calculated.")
    if len(segments) < 2:
        return []
    if len(segments) > _MOST_SEGMENTS and not in_full:
        return [
            replace(empty, reason=f"For over {_MOST_SEGMENTS} segments, name cost_of_capital in the setting methods.")
        ]
    rows: list[list[Any]] = [["result", *segments]]
    with collect_notes():
        for call in BY_SEGMENT:
            values = (figure(dataset, replace(call, changes=f"segment={name}")).value for name in segments)
            label = "longevity_shock" if call.result == "longevity" else call.result
            rows.append([label, *("" if value is None else value for value in values)])
    return [replace(empty, rows=rows)]
