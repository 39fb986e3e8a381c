"""The checks between a portfolio's columns and rows, and the portfolio that they leave."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Ints, Objects, distinct
from xlscr.basis.portfolio import PENSIONS, TABLE_COLUMNS, Origin, Portfolio, Product, Terms
from xlscr.basis.series import name_key
from xlscr.basis.shapes import between_anniversaries
from xlscr.errors import InputError, suggestion
from xlscr.inputs.cells.numbers import shown
from xlscr.inputs.cells.words import plain
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.layout import Facts
from xlscr.inputs.portfolio.cession import cession_of, doubt_cession, settle_cession
from xlscr.inputs.portfolio.columns import DEFERRED, IMMEDIATE, PREMIUM_FREQUENCIES
from xlscr.inputs.portfolio.doubts import raise_doubts
from xlscr.inputs.portfolio.times import settle_times
from xlscr.inputs.portfolio.values import TARIFF, given_values, policy_records, series_named, with_row_names
from xlscr.inputs.records import Records
from xlscr.notes import detail, note, warn

FACTS: Facts = {"rows": ("in force",)}
_FIXED_TERM = (Product.TERM, Product.ENDOWMENT, Product.PURE_ENDOWMENT)
_MOST_NAMED, _MOST_LISTED = 12, 5000


def read_portfolio(grid: Grid, conventions: Conventions) -> Portfolio:
    sheet = policy_records(grid, conventions)
    series = series_named(sheet)
    given = given_values(sheet, series)
    settle_times(sheet, given)
    for name in ("product", "sex", "age", "amount"):
        column = next((each for each in (name, "birth_date", "entry_age") if each in sheet.columns), name)
        sheet.refuse(np.isnan(given[name]), column, f"this is blank, but every row needs its {name}. Fill it in.")
    _check_ids(sheet, given["id"])
    _check_lives(sheet, given["life_id"], given)
    numbers, given["id"] = grid.top + sheet.rows + 1, with_row_names(sheet, given["id"])
    chosen = _in_force(sheet, given)
    _check_contracts(sheet, given, chosen)
    settle_cession(sheet, given, chosen)
    sheet.reading.finish()
    segments = tuple(name for name in pd.unique(given["segment"]) if name) if sheet.has("segment") else ()
    origin = Origin(grid.source, numbers, {name: grid.column_label(at, name) for name, at in sheet.columns.items()})
    first_monthly = _first_monthly(given, chosen, origin)
    chosen &= _in_segment(grid.source, given["segment"], conventions.segment)
    if not chosen.any():
        raise InputError(f"{grid.source} has no row in force. Check the valuation_date, and the durations.")
    given["naming"], names = _namings(
        series | {name: given[name] for name in TABLE_COLUMNS if sheet.has(name)}, len(chosen)
    )
    if not chosen.all():
        given, origin = {name: values[chosen] for name, values in given.items()}, replace(origin, rows=numbers[chosen])
    portfolio = _portfolio(given, names, origin, segments, first_monthly)
    raise_doubts(portfolio, given)
    doubt_cession(portfolio, given)
    return portfolio


def _first_monthly(given: dict[str, Any], in_force: Flags, origin: Origin) -> str:
    between = between_anniversaries(np.nan_to_num(given["duration"]), np.nan_to_num(given["term"], nan=np.inf))
    rows = in_force & (between | ((given["premium_frequency"] > 1) & (np.abs(given["premium"]) > 0)))
    return f"{origin.source}, row {origin.rows[np.argmax(rows)]}" if rows.any() else ""


def _portfolio(
    given: dict[str, Any],
    names: tuple[Mapping[str, str], ...],
    origin: Origin,
    segments: tuple[str, ...],
    first_monthly: str,
) -> Portfolio:
    def filled(name: str, default: Floats | float = 0.0) -> Floats:
        column = given[name]
        if not column.strides[0] and np.isscalar(default):  # no column of the source, so it takes no memory
            return np.broadcast_to(np.where(np.isnan(column[0]), default, column[0]), len(column))
        return np.where(blank, default, column) if (blank := np.isnan(column)).any() else column

    product, lives = given["product"].astype(np.int64), given["life_id"]
    pension = np.isin(product, PENSIONS)
    partner_share = filled("partner_share", 1.0 * (product == Product.PARTNER))
    on_tariff, has_premium = given["premium"] == TARIFF, filled("premium") != 0
    cession = cession_of(given)
    terms = Terms(
        product=product,
        sex=given["sex"].astype(np.int64),
        age=given["age"],
        start_age=np.where(pension, given["start_age"], np.nan),
        guarantee=filled("guarantee"),
        term=filled("term", np.inf),
        duration=filled("duration"),
        has_premium=has_premium,
        premium_term=given["premium_term"],
        premium_frequency=np.where(has_premium, filled("premium_frequency", 1), 1).astype(np.int64),
        commission=filled("commission") * has_premium,
        technical_rate=given["technical_rate"],
        partner_sex=(filled("partner_sex") * (partner_share > 0)).astype(np.int64),
        partner_age=filled("partner_age") * (partner_share > 0),
        partner_share=partner_share,
        frequency=np.where(pension, filled("frequency", 1), 1).astype(np.int64),
        in_advance=pension & (given["timing"] == 1),
        indexation=filled("indexation"),
        lapse_rate=filled("lapse_rate"),
        surrender_share=filled("surrender_share"),
        surrender_value=filled("surrender_value"),
        mortality_factor=filled("mortality_factor", 1),
        reinsurance_rate=1.0 * (cession.premium > 0) if cession else np.zeros(len(product)),
        ceded_by_amount=(given["ceded"] > 0) & (given["reinsurance_rate"] > 0),
        age_shift=filled("age_shift").astype(np.int64),
        is_select=~np.isnan(given["duration"]),
        starts_later=np.zeros(len(product), dtype=bool),
        naming=given["naming"],
        names=names,
    )
    life = np.arange(len(lives))
    if (is_named := lives != "").any():
        life = pd.factorize(np.where(is_named, pd.factorize(lives)[0], len(lives) + life))[0]
    return Portfolio(
        ids=given["id"],
        life=life,
        count=filled("count", 1),
        amount=given["amount"] * filled("amount_factor", 1),
        premium=np.where(on_tariff, 0, filled("premium")),
        on_tariff=on_tariff,
        expense=filled("expense"),
        revisable=pension & (given["revisable"] == 1),
        terms=terms.compact(),
        origin=origin,
        segment=given["segment"],
        segments=segments,
        first_monthly=first_monthly,
        cession=cession,
    )


def _namings(named: dict[str, Objects], rows: int) -> tuple[Ints, tuple[Mapping[str, str], ...]]:
    """The distinct sets of series and tables that rows name, and each row's."""
    first, naming = distinct([np.zeros(rows), *(pd.factorize(each)[0] for each in named.values())])
    names = ({column: name_key(each[row]) for column, each in named.items() if each[row]} for row in first.tolist())
    return naming, tuple(names)


def _in_force(sheet: Records, given: dict[str, Any]) -> Flags:
    """A row that is yet to be issued, or has ended, is refused unless the layout leaves such rows out."""
    duration, term, cure = np.nan_to_num(given["duration"]), given["term"], sheet.layout.cure("rows: in force")
    has_ended = (duration >= term) & ((term > 0) | (given["maturity_date"] != ""))
    others = {
        "not yet in force": (duration < 0, "issue_date", "the contract begins after the valuation date"),
        "past their term": (has_ended, "maturity_date", "the term has run out"),
    }
    for state, (rows, dated, problem) in others.items():
        ids = given["id"][rows]
        named = ", ".join(ids[:_MOST_NAMED]) + ", ..." * (len(ids) > _MOST_NAMED)
        if not sheet.layout.fact("rows"):
            among = f" Rows {state}: {len(ids):,} ({named})." * (len(ids) > 1)
            for column, these in ((dated, given[dated] != ""), ("duration", given[dated] == "")):
                sheet.refuse(
                    rows & these, column, f"{problem}.{among} Correct it or, to leave such rows out, set {cure}."
                )
        elif len(ids):
            warn(f"{sheet.grid.source}: rows {state} are left out: {len(ids):,} ({named}).")
            if len(ids) > _MOST_NAMED:
                detail(f"Rows {state}: {', '.join(ids[:_MOST_LISTED])}{', ...' * (len(ids) > _MOST_LISTED)}.")
    return (duration >= 0) & ~has_ended


def _in_segment(source: str, segments: Objects, wanted: str | None) -> Flags | bool:
    if wanted is None:
        return True
    names = [name for name in pd.unique(segments) if name]
    chosen: Flags = np.isin(segments, [name for name in names if name.lower() == wanted.lower()])
    if not chosen.any():
        cure = suggestion(wanted, names) if names else "Add a column segment, or leave the setting out."
        raise InputError(f"Setting segment={wanted}: no row of {source} is in that segment. {cure}")
    note(f"Only segment {wanted} is valued: {chosen.sum():,} of the {len(chosen):,} rows.")
    return chosen


def _check_lives(sheet: Records, lives: Objects, given: dict[str, Floats]) -> None:
    """A filler such as 0 would net strangers against each other."""
    if not sheet.has("life_id"):
        return
    codes = pd.factorize(lives)[0]
    first = np.unique(codes, return_index=True)[1][codes]
    differs = (np.abs(given["sex"] - given["sex"][first]) > 0) | (np.abs(given["age"] - given["age"][first]) > 1)
    sheet.refuse(
        differs & (lives != ""),
        "life_id",
        lambda i: (
            f"{shown(lives[i])} is also in row {sheet.grid.top + sheet.rows[first[i]] + 1}, with another sex or age. "
            "Correct it or, if it is a filler, set "
            f"{sheet.layout.cure(f'life_id: {plain(lives[i]) or lives[i]} is blank')}."
        ),
    )


def _check_ids(sheet: Records, ids: Objects) -> None:
    repeated = pd.Index(ids, dtype=object).duplicated() & (ids != "")
    if repeated.any():
        codes = pd.factorize(ids)[0]
        first_row = sheet.grid.top + sheet.rows[np.unique(codes, return_index=True)[1]] + 1
        sheet.refuse(
            repeated,
            "id",
            lambda i: (
                f"{shown(ids[i])} is also in row {first_row[codes[i]]}. Delete the copy, or give it an id "
                "of its own (life_id ties rows of one person together)."
            ),
        )


def _is_called(sheet: Records, product: str) -> Flags:
    """The rows whose product has this spelling, which says more than the product does."""
    return sheet.values("product", lambda cell: plain(cell).replace(" ", "") == product.replace(" ", ""), False, bool)


def _check_contracts(sheet: Records, given: dict[str, Floats], rows: Flags) -> None:
    """The rules between columns, for the rows whose cells are sound one by one."""
    sound = rows & sheet.reading.sound(sheet.rows)
    product, term, share = given["product"], given["term"], given["partner_share"]
    duration = np.nan_to_num(given["duration"])
    annuity, pension = product == Product.ANNUITY, np.isin(product, PENSIONS)
    has_partner = pension & ((share > 0) | (product == Product.PARTNER))
    wait = given["start_age"] - given["age"]
    ends = "maturity_date" if sheet.has("maturity_date") and not sheet.has("term") else "term"
    rules = [
        (
            ends,
            np.isin(product, _FIXED_TERM) & np.isnan(term),
            "this product needs a term. Give its years from issue, or name their column: "
            f"{sheet.layout.cure('term: HEADING')}.",
        ),
        (
            ends,
            (product == Product.WHOLE_LIFE) & (term > 0),
            "whole_life has no term. Clear it, or use product term.",
        ),
        ("term", term == 0, "a term of 0 leaves no cover. For lifelong cover, leave it blank."),
        (
            "duration" if sheet.has("duration") else "issue_date",
            duration > given["age"] + 1e-9,
            "the contract would be older than the life. Give the duration in years, or correct the date or the age.",
        ),
        (
            "start_age",
            annuity & (wait > term - duration + 1e-9),
            "the term ends before the pension starts. Clear or raise term.",
        ),
        (
            "start_age",
            _is_called(sheet, DEFERRED) & np.isnan(wait),
            "a deferred annuity needs the age at which it starts. Give it or, if such rows are in payment, set "
            f"{sheet.layout.cure(f'product: {DEFERRED} is annuity')}.",
        ),
        (
            "start_age",
            _is_called(sheet, IMMEDIATE) & (wait > 1),
            "an immediate annuity does not wait for this age. Clear it or, if such rows do wait, set "
            f"{sheet.layout.cure(f'product: {IMMEDIATE} is annuity')}.",
        ),
        ("guarantee", ~annuity & (given["guarantee"] > 0), "only an annuity has a guarantee. Clear it."),
        (
            "premium_term",
            (given["premium_term"] == 0) & (np.abs(given["premium"]) > 0),
            "0 years leave no premium. Leave it blank for the whole term, or clear the premium.",
        ),
        (
            "premium_frequency",
            (given["premium_frequency"] > 0) & ~np.isin(given["premium_frequency"], PREMIUM_FREQUENCIES),
            "give 1, 2, 4 or 12 premiums a year.",
        ),
        (
            "surrender_value",
            (given["surrender_value"] > 0) & (given["surrender_share"] > 0),
            "the row has a surrender_share too. Clear one.",
        ),
        (
            "partner_share",
            ~pension & (share > 0),
            "only a pension goes on to a partner. Add a row with product partner.",
        ),
        (
            "partner_share",
            annuity & np.isnan(share) & (given["partner_age"] > 0),
            "there is a partner, but no share. Give it, such as 0.7, or 0 for no survivor's pension.",
        ),
        ("partner_sex", has_partner & np.isnan(given["partner_sex"]), "a survivor's pension needs it. Give M or F."),
        (
            "partner_birth_date" if sheet.has("partner_birth_date") and not sheet.has("partner_age") else "partner_age",
            has_partner & np.isnan(given["partner_age"]),
            "a survivor's pension needs it. Fill it in.",
        ),
    ]
    for name, faulty, problem in rules:
        sheet.refuse(faulty & sound, name, problem)
