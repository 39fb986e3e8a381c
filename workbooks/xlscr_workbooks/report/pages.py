"""The report's sheets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from xlscr.inputs.summaries import describe, size_of
from xlscr.mortality.models import MODELS
from xlscr.notes import Doubt
from xlscr_workbooks.content.beside import MOST_ROWS_IN_SHEET, Beside
from xlscr_workbooks.content.dataset import Dataset
from xlscr_workbooks.content.exhibits import described
from xlscr_workbooks.content.wording import term
from xlscr_workbooks.report import position, record
from xlscr_workbooks.report.calculation import Figure, Report, Section
from xlscr_workbooks.report.movement import MAIN
from xlscr_workbooks.sheets.flow import Flow
from xlscr_workbooks.sheets.page import HEADING, REMARK, TEXT, WARNING, Page
from xlscr_workbooks.sheets.tables import Block

_MEASURES = {"var": "value at risk", "es": "expected shortfall"}
_MOST_WARNINGS = 6
_UNHIDE = "To see one, right-click a sheet's tab and choose Unhide."
_MOVEMENT = (
    "Each step changes one thing more, in this order; another order would share the total differently. The expected "
    "steps run the old policies forward on the old assumptions, at the old forward rates. New business is the rows "
    "whose id is new. Exits are the lives that are left of the other rows, against those expected. Interest rates "
    "move the liabilities and the old bonds. The last step brings in the new assets: so it holds other prices, and "
    "the claims, premiums and dividends that were really paid, beyond those assumed."
)


def pages(report: Report, files: Mapping[str, Beside]) -> list[Page]:
    """The inputs that have one of the ``files`` get no sheet."""
    dataset = report.dataset
    return [
        _summary(report),
        *([_movement(dataset, report.movement, report.since)] if report.movement else []),
        *([_longevity(dataset, report.longevity)] if report.longevity else []),
        *(page for section in report.methods.values() for page in _method(dataset, section)),
        _understood(dataset, report.as_read, files),
        _warnings(report),
        record.audit(report, files),
        *record.inputs(dataset, files),
    ]


def basis_line(dataset: Dataset) -> str:
    settings, portfolio = dataset.settings, dataset.portfolio
    parts = [f"Valuation date {settings.valuation_date}" if settings.valuation_date else "No valuation date set"]
    parts.append(size_of(portfolio))
    parts += [f"segment {settings.segment}"] if settings.segment else []
    parts.append("monthly steps" if dataset.steps > 1 else "yearly steps")
    parts.append(f"rules: {term(dataset.regime.name, '').words}")
    if "history" in dataset.inputs:
        view = "one year" if settings.view == "one_year" else "the run-off"
        parts.append(
            f"{MODELS[settings.model].title} model over {view}, {_MEASURES[settings.risk_measure]} at "
            f"{100 * settings.confidence:g}%"
        )
    return "; ".join(parts) + "."


def _flow(dataset: Dataset, name: str, blocks: Sequence[Block] = (), title: str = "") -> Flow:
    flow, day = Flow(name, blocks, currency=dataset.currency), dataset.settings.valuation_date
    currency = dataset.currency or "the portfolio's currency"
    flow.title(title or name, f"At {day}. " * bool(day) + f"Amounts in {currency}.")
    return flow


def _put(flow: Flow, figure: Figure) -> None:
    about = figure.about
    flow.figure(
        about.label, [("n/a" if figure.value is None else figure.value, None)], about.unit, figure.reason or about.help
    )


def _summary(report: Report) -> Page:
    dataset, (waterfall, _) = report.dataset, report.drivers
    flow = _flow(dataset, "Summary", title="Solvency position")
    flow.text(basis_line(dataset), REMARK)
    flow.line([], 8)
    flow.text(position.verdict(report), replace(HEADING, wrap=True))
    flow.line([], 8)
    (first, figures), (second, others) = position.main_figures(report).items()
    flow.group(first)
    for figure in figures:
        _put(flow, figure)
    flow.heading("What drives it")
    for sentence in position.drivers(report):
        flow.text(sentence)
    flow.charts([waterfall])
    flow.heading("Warnings")
    doubts = [text for text in (dataset.label, *(each for each in report.notes if isinstance(each, Doubt))) if text]
    for text in doubts[:_MOST_WARNINGS]:
        flow.text(text, WARNING)
    if more := len(report.notes) + bool(dataset.label) - len(doubts[:_MOST_WARNINGS]):
        among = f", {len(doubts) - _MOST_WARNINGS} of them warnings" * (len(doubts) > _MOST_WARNINGS)
        flow.text(f"Read the sheet Warnings before you sign. Further remarks there: {more}{among}.")
    elif not doubts:
        flow.text("There are none.")
    flow.line([], 8)
    flow.group(second)
    for figure in others:
        _put(flow, figure)
    if report.longevity:
        flow.text(f"The sheet {report.longevity.title} sets five methods side by side, on the same pensions.", REMARK)
    return replace(flow.finished(), breaks=[], pages_tall=1)


def _movement(dataset: Dataset, rows: list[list[Any]], since: str) -> Page:
    main = [described(call).label for call in MAIN]

    def of_figures(title: str, help: str, names: list[str]) -> Block:
        columns = [0, *(at for at, name in enumerate(rows[0]) if name in names)]
        return Block(title, help, [[row[at] for at in columns] for row in rows])

    partial = " Without assets, the standard-formula SCR is partial." * ("assets" not in dataset.inputs)
    blocks = [
        of_figures("The solvency position", _MOVEMENT + partial, main),
        of_figures("Other figures", "In the same steps.", [name for name in rows[0][1:] if name not in main]),
    ]
    flow = _flow(dataset, "Movement", blocks, "Movement since the last valuation")
    flow.text(f"The opening figures are those stored in {since}.")
    flow.blocks(blocks)
    return flow.finished()


def _longevity(dataset: Dataset, section: Section) -> Page:
    basis = "the mortality that is projected from the history" if "history" in dataset.inputs else "the life table"
    about = f"Each method stands on {basis}, in yearly steps and before reinsurance, so they share one best estimate."
    blocks = [replace(each, help=about) for each in section.blocks]
    flow = _flow(dataset, section.title, blocks)
    flow.text(f"Each method values the same rows: {section.covers}.")
    flow.blocks(blocks)
    return flow.finished()


def _method(dataset: Dataset, section: Section) -> list[Page]:
    """A table with a sheet of its own is shown, and so printed, only if the setting methods asks for it."""
    blocks = [block for block in section.blocks if not block.sheet]
    flow, apart = _flow(dataset, section.title, blocks), [block for block in section.blocks if block.sheet]
    if all(figure.value is None for figure in section.figures):
        flow.text(section.figures[0].reason, WARNING)
        return [flow.finished()]
    if section.covers:
        flow.text(f"This covers only {section.covers}.", replace(TEXT, bold=True))
    if section.figures[0].call.function in ("LC_SCR", "LC_COC") and dataset.portfolio.cession:
        flow.text(f"These figures are {'after' if dataset.settings.reinsurance else 'before'} reinsurance.")
    for figure in section.figures:
        _put(flow, figure)
    is_hidden = dataset.settings.methods is None
    if apart and is_hidden:
        flow.text(
            f"The sheets {', '.join(each.sheet for each in apart)} are hidden, so that they do not print. {_UNHIDE} "
            "They are shown if the setting methods names balance_sheet."
        )
    flow.blocks(blocks)
    return [flow.finished(), *(replace(_alone(dataset, block), hidden=is_hidden) for block in apart)]


def _alone(dataset: Dataset, block: Block) -> Page:
    flow = _flow(dataset, block.sheet, [block], block.title)
    flow.blocks([block])
    return flow.finished()


def _understood(dataset: Dataset, blocks: Sequence[Block], files: Mapping[str, Beside]) -> Page:
    flow = _flow(dataset, "Inputs", blocks, "The inputs, as they were understood")
    flow.text(f"The inputs themselves are on hidden sheets, from which the report runs again. {_UNHIDE}", REMARK)
    for kind in dataset.kinds:
        flow.group(kind.key.replace("_", " ").capitalize())
        flow.text(" ".join(describe(dataset.need(kind))))
    if "table" not in dataset.inputs:
        flow.group("Table")
        flow.text("None was given, so every method uses the best estimate that is projected from the history.")
    elif "history" in dataset.inputs:
        flow.text("There are two best estimates: the internal models project the history, the others use the table.")
    for key, file in files.items():
        flow.text(
            f"With over {MOST_ROWS_IN_SHEET:,} rows, the input {key} is in the file {file.name}. Keep that in the same "
            "folder as this report, to run it again or to explain a movement since.",
            WARNING,
        )
    flow.blocks(blocks[:1])
    flow.blocks(blocks[1:])
    return flow.finished()


def _warnings(report: Report) -> Page:
    flow = _flow(report.dataset, "Warnings", title="Warnings and notes")
    for text in report.notes or ["There are none."]:
        flow.text(text, replace(WARNING if isinstance(text, Doubt) else TEXT, rule_below=True))
    return flow.finished()
