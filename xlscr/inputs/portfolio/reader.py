"""The checks between a portfolio's columns and rows, and the portfolio that they leave."""

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Objects
from xlscr.basis.portfolio import PENSIONS, Origin, Portfolio, Product, Terms
from xlscr.errors import InputError, suggestion
from xlscr.inputs.cells.numbers import shown
from xlscr.inputs.cells.words import plain
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.portfolio.values import TARIFF, exact_ages, given_values, policy_records
from xlscr.inputs.records import Records
from xlscr.notes import note, warn

_FIXED_TERM = (Product.TERM, Product.ENDOWMENT, Product.PURE_ENDOWMENT)


def read_portfolio(grid: Grid, conventions: Conventions) -> Portfolio:
    sheet = policy_records(grid, conventions)
    given = given_values(sheet)
    given["age"] = exact_ages(sheet, given["age"], given.pop("birth_date"), conventions.valuation_date)
    ids, lives, segments = (given.pop(name) for name in ("id", "life_id", "segment"))
    for name in ("product", "sex", "age", "amount"):
        column = next((each for each in (name, "birth_date", "entry_age") if each in sheet.columns), name)
        sheet.refuse(np.isnan(given[name]), column, f"this is blank, but every row needs its {name}. Fill it in.")
    _check_ids(sheet, ids)
    _check_lives(sheet, lives, given)
    _check_contracts(sheet, given)
    sheet.reading.finish()
    chosen = _in_segment(grid.source, segments, conventions.segment)
    given, ids, lives = {name: values[chosen] for name, values in given.items()}, ids[chosen], lives[chosen]

    def filled(name: str, default: Floats | float = 0.0) -> Floats:
        return np.where(np.isnan(given[name]), default, given[name])

    product = given["product"].astype(np.int64)
    pension = np.isin(product, PENSIONS)
    partner_share = filled("partner_share", 1.0 * (product == Product.PARTNER))
    on_tariff = given["premium"] == TARIFF
    terms = Terms(
        product=product,
        sex=given["sex"].astype(np.int64),
        age=given["age"],
        start_age=np.where(pension, given["start_age"], np.nan),
        guarantee=filled("guarantee"),
        term=filled("term", np.inf),
        duration=filled("duration"),
        has_premium=filled("premium") != 0,
        premium_term=given["premium_term"],
        partner_sex=(filled("partner_sex") * (partner_share > 0)).astype(np.int64),
        partner_age=filled("partner_age") * (partner_share > 0),
        partner_share=partner_share,
        frequency=np.where(pension, filled("frequency", 1), 1).astype(np.int64),
        in_advance=pension & (given["timing"] == 1),
        indexation=filled("indexation"),
        lapse_rate=filled("lapse_rate"),
        surrender_share=filled("surrender_share"),
        mortality_factor=filled("mortality_factor", 1),
        starts_later=np.zeros(len(product), dtype=bool),
    )
    numbers = grid.top + sheet.rows[chosen] + 1
    origin = Origin(grid.source, numbers, {name: grid.column_label(at, name) for name, at in sheet.columns.items()})
    _note_unused(origin, terms, given)
    unnamed = ids == ""
    ids[unnamed] = [f"row {number}" for number in numbers[unnamed].tolist()]
    life = np.where(lives == "", len(lives) + np.arange(len(lives)), pd.factorize(lives)[0])
    return Portfolio(
        ids=ids,
        life=pd.factorize(life)[0],
        count=filled("count", 1),
        amount=given["amount"],
        premium=np.where(on_tariff, 0, filled("premium")),
        on_tariff=on_tariff,
        expense=filled("expense"),
        revisable=pension & (given["revisable"] == 1),
        terms=terms,
        origin=origin,
        segments=tuple(name for name in pd.unique(segments) if name),
    )


def _in_segment(source: str, segments: Objects, wanted: str | None) -> Flags | slice:
    if wanted is None:
        return slice(None)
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


def _check_contracts(sheet: Records, given: dict[str, Floats]) -> None:
    """The rules between columns, for the rows whose cells are sound one by one."""
    sound = sheet.reading.sound(sheet.rows)
    product, term, share = given["product"], given["term"], given["partner_share"]
    duration = np.nan_to_num(given["duration"])
    annuity, pension = product == Product.ANNUITY, np.isin(product, PENSIONS)
    has_partner = pension & ((share > 0) | (product == Product.PARTNER))
    wait = given["start_age"] - given["age"]
    rules = [
        (
            "term",
            np.isin(product, _FIXED_TERM) & np.isnan(term),
            "this product needs a term. Give its years from issue, or name their column: "
            f"{sheet.layout.cure('term: HEADING')}.",
        ),
        (
            "term",
            (product == Product.WHOLE_LIFE) & (term > 0),
            "whole_life has no term. Clear it, or use product term.",
        ),
        ("term", term == 0, "a term of 0 leaves no cover. For lifelong cover, leave it blank."),
        (
            "duration",
            (duration >= term) & (term > 0),
            "the term has run out. Correct term or duration, or delete the row.",
        ),
        ("duration", duration > given["age"], "the contract would be older than the life. Give it in whole years."),
        (
            "start_age",
            annuity & (wait > term - duration),
            "the term ends before the pension starts. Clear or raise term.",
        ),
        ("guarantee", ~annuity & (given["guarantee"] > 0), "only an annuity has a guarantee. Clear it."),
        (
            "premium_term",
            (given["premium_term"] == 0) & (np.abs(given["premium"]) > 0),
            "0 years leave no premium. Leave it blank for the whole term, or clear the premium.",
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
        ("partner_age", has_partner & np.isnan(given["partner_age"]), "a survivor's pension needs it. Fill it in."),
    ]
    for name, faulty, problem in rules:
        sheet.refuse(faulty & sound, name, problem)


def _note_unused(origin: Origin, terms: Terms, given: dict[str, Floats]) -> None:
    """Say so where a value that the user took the trouble to give has no effect."""
    other = ~np.isin(terms.product, PENSIONS)
    in_payment = (terms.product == Product.ANNUITY) & (terms.years_to_start <= 0)
    unused = [
        ("start_age", other & (given["start_age"] > 0), "only a pension has a start age"),
        ("frequency", other & (given["frequency"] > 1), "it applies to pensions; premiums fall yearly, in advance"),
        ("lapse_rate", in_payment & (terms.lapse_rate > 0), "a pension in payment does not lapse"),
        (
            "premium",
            in_payment & terms.has_premium & np.isnan(terms.premium_term),
            "a pension in payment takes no premium, unless premium_term says so",
        ),
    ]
    for name, rows, reason in unused:
        if rows.any():
            more = f" and {rows.sum() - 1:,} more rows" if rows.sum() > 1 else ""
            warn(f"{origin.place(int(np.argmax(rows)), name)}{more}: not used, because {reason}.")
