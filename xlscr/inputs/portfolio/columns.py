"""The columns of a portfolio: their names, synonyms, ranges and help, and how a header row is matched to them."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from xlscr.basis.life_table import OLDEST_AGE
from xlscr.errors import InputError
from xlscr.inputs.cells.words import SEX_HEADERS, lookup, plain
from xlscr.inputs.column_values import Bounds, is_blank
from xlscr.inputs.grid import CellError, Grid, WrongKindError
from xlscr.notes import note

_ROWS_SEARCHED = 50
_AGE, _YEARS, _MONEY = Bounds(0, OLDEST_AGE), Bounds(0, OLDEST_AGE, whole=True), Bounds()
_SHARE = Bounds(0, 1, rate=True)


@dataclass(frozen=True)
class Column:
    """A column holds numbers within ``bounds``, or one of ``choices`` (each with its other spellings), or text."""

    help: str
    synonyms: str = ""
    bounds: Bounds | None = None
    choices: dict[str, str] | None = None


_SEX = {"M": "male", "F": "female"}
COLUMNS = {
    "id": Column("A label for the row.", "policy, policy id, policy number, policy no, model point, contract"),
    "product": Column(
        "What the contract pays. A partner is a survivor's pension alone.",
        "type, product type, plan, produkt, policy type",
        choices={
            "annuity": "pension, life annuity, deferred annuity, immediate annuity, old age pension",
            "partner": "partner pension, survivor, survivor pension, survivors pension, spouse pension",
            "term": "term life, term assurance, term insurance",
            "whole_life": "whole of life",
            "endowment": "endowment assurance, endowment insurance",
            "pure_endowment": "",
        },
    ),
    "sex": Column("M or F.", SEX_HEADERS, choices=_SEX),
    "age": Column(
        "Age at the valuation date. A fraction interpolates between whole ages.",
        "current age, attained age, alter, leeftijd",
        _AGE,
    ),
    "birth_date": Column(
        "Instead of age; needs the setting valuation_date.",
        "date of birth, dob, born, birthday, geburtsdatum, geboortedatum",
    ),
    "count": Column(
        "Number of identical lives (1).",
        "lives, number, policies, policy count, number of lives, number of policies, anzahl, aantal",
        Bounds(0, 1e10),
    ),
    "amount": Column(
        "Yearly pension or sum insured, per life.",
        "sum insured, sum assured, benefit, face amount, pension, annual pension, betrag, bedrag",
        _MONEY,
    ),
    "start_age": Column(
        "An annuity is paid once this age is reached (immediate).", "retirement age, pension age, vesting age", _AGE
    ),
    "guarantee": Column(
        "Years from an annuity's start for which it is paid regardless of death (0).",
        "guarantee period, guarantee years, guaranteed years, certain period",
        _YEARS,
    ),
    "term": Column("Years of cover from issue (lifelong).", "policy term, term years, laufzeit, looptijd", _YEARS),
    "duration": Column("Whole years already run (0).", "years in force, elapsed, policy duration", _YEARS),
    "premium": Column(
        "Yearly, per life (0). The word tariff prices it on the technical basis.",
        "annual premium, yearly premium, gross premium, pramie, premie",
        _MONEY,
    ),
    "premium_term": Column(
        "Years of premiums from issue; 1 is a single premium (the whole term; for an annuity, until start_age).",
        "premium years, payment term, premium period",
        _YEARS,
    ),
    "expense": Column("Yearly, per life (0).", "expenses, cost, costs, annual expense, kosten", _MONEY),
    "partner_sex": Column("M or F.", "spouse sex, partner gender, spouse gender", choices=_SEX),
    "partner_age": Column("The partner's age at the valuation date.", "spouse age", _AGE),
    "partner_share": Column(
        "The survivor's pension as a share of amount, from the member's death at any age (1 for product partner).",
        "spouse share, reversion, reversion share, survivor share",
        Bounds(0, 2, rate=True),
    ),
    "frequency": Column(
        "Pension payments a year (1).", "payment frequency, payments per year", Bounds(1, 52, whole=True)
    ),
    "timing": Column(
        "Whether a pension is paid in arrears or in advance (arrears).",
        "payment timing",
        choices={"arrears": "in arrears, arrear, postnumerando", "advance": "in advance, due, praenumerando"},
    ),
    "indexation": Column(
        "Yearly growth of amount, from the second year (0).",
        "escalation, indexation rate, growth",
        Bounds(-0.2, 0.2, rate=True),
    ),
    "lapse_rate": Column(
        "Yearly lapses (0). A pension in payment does not lapse.",
        "lapse, lapses, surrender rate",
        Bounds(0, 0.99, rate=True),
    ),
    "surrender_share": Column("Share of the tariff reserve that a lapse pays out (0).", "", _SHARE),
    "revisable": Column(
        "Whether the pension is open to revision risk (no).",
        "",
        choices={"no": "n, false, 0, nein, nee, non, falsch, onwaar", "yes": "y, true, 1, ja, oui, wahr, waar"},
    ),
    "mortality_factor": Column(
        "Multiplier on the member's q (1).", "mortality multiplier, q factor", Bounds(0, 20, rate=True)
    ),
    "segment": Column("A name for a part of the book. The setting segment values that part alone.", "line of business"),
    "life_id": Column(
        "Rows that share it are tested together for the shocks to death rates.", "person id, member id, insured id"
    ),
}
_BY_SPELLING = {
    spelling.replace(" ", ""): name
    for spelling, name in lookup(
        {name: f"{plain(name)}, {column.synonyms}" for name, column in COLUMNS.items()}
    ).items()
    if spelling
}
_REMARK = re.compile(r"[(\[].*?[)\]]|\b(in )?(EUR|USD|GBP|CHF)\b", re.IGNORECASE)
_SCALED = re.compile(r"000|\b(k|m|mn|mio|thousands?|millions?|[kmt](eur|usd|gbp|chf)|month\w*|quarter\w*|bps?)\b")
_NEEDED = ("product", "sex", "age", "amount")


def _spelling(header: Any) -> str:
    return plain(_REMARK.sub(" ", str(header))).replace(" ", "")


def find_header(grid: Grid) -> tuple[int, dict[str, int]]:
    """The header row, and the position of each known column in it."""
    names = [[_BY_SPELLING.get(_spelling(cell)) for cell in row] for row in grid.cells[:_ROWS_SEARCHED]]
    scores = [len(set(row) - {None}) for row in names]
    if max(scores, default=0) < 2 or not {"product", "amount"} & set(names[scores.index(max(scores))]):
        raise WrongKindError(
            f"{grid.source} has no header row with the columns {', '.join(_NEEDED)}. Add one, or include it "
            "in the range."
        )
    row = scores.index(max(scores))
    columns: dict[str, int] = {}
    problems, ignored = [], []
    for column, (header, name) in enumerate(zip(grid.cells[row], names[row], strict=True)):
        place = grid.place(row, column, str(header).strip())
        if name is None:
            absent = {spelling: known for spelling, known in _BY_SPELLING.items() if known not in names[row]}
            near = get_close_matches(_spelling(header), absent, n=1, cutoff=0.86)
            if isinstance(header, CellError):
                problems.append(f"{place}: the header is an error. Type the column's name.")
            elif near:
                problems.append(
                    f"{place}: did you mean '{absent[near[0]]}'? If not, give the column a name that is less "
                    "alike, and it is ignored."
                )
            elif not is_blank(header):
                ignored.append(str(header).strip())
        elif name in columns:
            problems.append(f"{place}: column {grid.column_label(columns[name])} already holds {name}. Rename one.")
        elif COLUMNS[name].bounds and _SCALED.search(plain(" ".join(m[0] for m in _REMARK.finditer(str(header))))):
            problems.append(f"{place}: only whole units and years are read. Convert the values, and rename it.")
        if name is not None:
            columns.setdefault(name, column)
    missing = [name for name in _NEEDED if name not in columns and not (name == "age" and "birth_date" in columns)]
    if missing and not problems:
        problems.append(f"{grid.source}, row {grid.top + row + 1}: there is no column {' or '.join(missing)}. Add it.")
    if problems:
        raise InputError(*problems)
    if ignored:
        note(f"{grid.source}: these columns are not used: {', '.join(ignored)}.")
    return row, columns
