"""Everything that a report holds, calculated before anything is written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlscr.errors import InputError, NoSolutionError, NotApplicableError
from xlscr.inputs.kinds import OTHER_BUSINESS
from xlscr.jobs import running, step
from xlscr.notes import collect_notes, note
from xlscr.valuation import parts
from xlscr.valuation.results import Result
from xlscr.valuation.settings import METHODS as METHOD_NAMES
from xlscr_udfs.rows import as_rows
from xlscr_workbooks.content import exhibits
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.content.exhibits import BY_SEGMENT, METHODS, Table, described, described_on, naming_model
from xlscr_workbooks.sheets.tables import Block

_MOST_SEGMENTS = 6
_PARTS = {"poisson_gamma": parts.for_poisson_gamma, "demographic": parts.for_demographic_profit}
_TABLE_PARTS = {Call("SST_TC", "technical_values"): parts.for_technical_values}
_COMPARED = {"lee_carter", "cost_of_capital", "poisson_gamma"}


@dataclass(frozen=True)
class Figure:
    """Its ``value``, or the ``reason`` that there is none."""

    call: Call
    about: Result
    value: float | None
    reason: str = ""


@dataclass(frozen=True)
class Section:
    """``covers`` names the rows, if they are not all."""

    title: str
    figures: Sequence[Figure]
    blocks: Sequence[Block] = ()
    covers: str = ""


@dataclass(frozen=True)
class Report:
    """``drivers`` are the SCR's waterfall and its allocation. ``since`` names the report that a movement follows."""

    dataset: Dataset
    headline: dict[Call, Figure]
    drivers: tuple[Block, Block]
    longevity: Section | None
    methods: dict[str, Section]
    notes: Sequence[str]
    as_read: Sequence[Block]
    movement: list[list[Any]] | None = None
    since: str = ""

    @property
    def all_figures(self) -> dict[Call, Figure]:
        return self.headline | {each.call: each for section in self.methods.values() for each in section.figures}

    @property
    def figures(self) -> dict[Call, float]:
        """Those that have a value."""
        return {call: each.value for call, each in self.all_figures.items() if each.value is not None}


def calculate(dataset: Dataset, earlier_notes: Sequence[str] = ()) -> Report:
    """Bad input stops the report. A method that cannot run on sound input says why, in its place."""
    dataset.check_complete()
    asked, is_whole = dataset.settings.methods, "assets" in dataset.inputs
    names = asked or [each for each in METHOD_NAMES if each != "model_risk" and (is_whole or each != "balance_sheet")]
    with collect_notes() as notes:
        for text in earlier_notes:
            note(text)
        with step("Checking the inputs"):
            for kind in dataset.kinds:
                dataset.get(kind)
        dataset.evaluate(Call("LIFE_BEL", "bel"))  # without a best estimate there is no report
        as_read, methods = [block(dataset, table) for table in exhibits.AS_READ], {}
        headline = {call: figure(dataset, call) for call in _headline(dataset)}
        drivers = (
            block(dataset, exhibits.BALANCE[0] if is_whole else exhibits.WATERFALL),
            block(dataset, exhibits.ALLOCATION),
        )
        with running(stage="Comparing longevity risk"):
            longevity = _longevity(dataset) if _COMPARED & set(names) else None
        for number, name in enumerate(sorted(names, key=_PARTS.__contains__), 1):  # a part's book displaces the whole's
            with running(stage=f"Method {number} of {len(names)}"):
                methods[name] = _on_its_part(dataset, name, in_full=asked is not None)
    return Report(dataset, headline, drivers, longevity, {name: methods[name] for name in names}, notes, as_read)


def _headline(dataset: Dataset) -> list[Call]:
    """Without a table the projection is the table, and its BEL would stand twice."""
    position = exhibits.POSITION if "assets" in dataset.inputs else exhibits.POSITION[:2] * has_own_funds(dataset)
    found = [*position, *(call for calls in exhibits.HEADLINE.values() for call in calls)]
    return [call for call in found if call != Call("LC_SCR", "bel") or "table" in dataset.inputs]


def has_own_funds(dataset: Dataset) -> bool:
    return "assets" in dataset.inputs or dataset.settings.own_funds is not None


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


def _longevity(dataset: Dataset) -> Section | None:
    part = parts.for_longevity(dataset)
    if not part.rows.any():
        return None
    with collect_notes():  # its sheet says which rows
        return Section("Longevity compared", (), [block(dataset, exhibits.LIKE_FOR_LIKE)], str(part))


def _on_its_part(dataset: Dataset, name: str, *, in_full: bool) -> Section:
    part = _PARTS[name](dataset) if name in _PARTS else None
    if not part or not part.is_proper:
        return _section(dataset, name, in_full=in_full)
    note(f"The sheet {METHODS[name].title} covers only {part}.")
    try:
        return replace(_section(part.of(dataset), name, in_full=in_full), covers=str(part))
    except InputError as error:  # such as a tariff's table that lacks the pensioners' ages
        call = METHODS[name].figures[0]
        return Section(METHODS[name].title, [Figure(call, described(call), None, f"Not calculated. {error}")])


def _block_on_its_part(dataset: Dataset, table: Table) -> Block:
    part = _TABLE_PARTS[table.call](dataset) if table.call in _TABLE_PARTS else None
    if not part or not part.is_proper:
        return block(dataset, table)
    found = block(part.of(dataset), table)
    if found.rows:
        note(f"The table {found.title} covers only {part}.")
    return replace(found, help=f"{found.help} This covers only {part}.")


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
    blocks = [_block_on_its_part(dataset, table) for table in tables if is_wanted(table.call)]
    if name == "cost_of_capital":
        blocks += _by_segment(dataset, in_full=in_full)
    return Section(title, figures, blocks)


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
