"""What a sound portfolio holds that may not be what its user meant."""

import numpy as np

from xlscr.arrays import Flags, Floats
from xlscr.basis.portfolio import PENSIONS, Portfolio, Product
from xlscr.notes import note, warn


def raise_doubts(portfolio: Portfolio, given: dict[str, Floats]) -> None:
    """``given`` are the columns as read, with NaN for a blank."""
    _blanks(portfolio, given)
    _unused(portfolio, given)
    _starting_at_issue(portfolio, given)
    terms = portfolio.terms
    for column, rows in (
        ("commission", terms.commission >= 1),
        ("surrender_value", (terms.surrender_value > 1) & ~np.isin(terms.product, PENSIONS)),
    ):
        if (rows := rows & ~terms.follows(column)).any():
            warn(f"{portfolio.first_of(rows, column)}: {as_percentage(given[column][np.argmax(rows)])}")


def as_percentage(value: float) -> str:
    """Of a rate that is possible, but more likely typed without its percent sign."""
    return f"{value:g} is used as {100 * value:g}%. If {value:g}% is meant, write {value / 100:g}."


def _starting_at_issue(portfolio: Portfolio, given: dict[str, Floats]) -> None:
    """Extracts often give an immediate annuity its age at issue as the start age."""
    terms = portfolio.terms
    is_immediate = terms.start_age <= terms.age - given["duration"] + 1e-9
    is_guaranteed = (terms.product == Product.ANNUITY) & (terms.guarantee + terms.years_to_start > 0)
    if (rows := is_immediate & is_guaranteed & ~terms.in_advance).any():
        warn(
            f"{portfolio.first_of(rows, 'start_age')}: this is not after the issue, yet the guarantee counts from an "
            "instalment at that age. If the first instalment came one period after the issue, clear this cell."
        )


def _blanks(portfolio: Portfolio, given: dict[str, Floats]) -> None:
    """Those among filled cells."""
    if (uncounted := np.isnan(given["count"])).any() and not uncounted.all():
        note(f"{portfolio.first_of(uncounted, 'count')}: this is blank, and counts as one life.")
    terms, undated = portfolio.terms, np.isnan(given["duration"])
    has_run = given["duration"] > 0
    is_doubtful = undated & np.isin(terms.product, terms.product[has_run]) & np.isfinite(terms.term)
    if is_doubtful.any():
        place = portfolio.first_of(is_doubtful, portfolio.origin.duration_column)
        warn(f"{place}: this is blank, so the contract counts as new today. If it is not, fill it in.")


def _unused(portfolio: Portfolio, given: dict[str, Floats]) -> None:
    """Values that the user took the trouble to give, and that have no effect."""
    terms = portfolio.terms
    other = ~np.isin(terms.product, PENSIONS)
    in_payment = (terms.product == Product.ANNUITY) & (terms.years_to_start <= 0)
    no_premiums, no_partners = ~terms.has_premium.any(), ~terms.partner_share.any()
    unused: list[tuple[str, Flags, str]] = [
        ("start_age", other & (given["start_age"] > 0), "only a pension has a start age"),
        ("frequency", other & (given["frequency"] > 1), "it applies to pensions; premiums have premium_frequency"),
        ("commission", no_premiums & (given["commission"] > 0), "no row has a premium"),
        ("premium_frequency", no_premiums & (given["premium_frequency"] > 1), "no row has a premium"),
        ("partner_table", no_partners & terms.follows("partner_table"), "no row has a partner"),
        *(
            (name, in_payment & (given[name] > 0), "a pension in payment does not lapse")
            for name in ("lapse_rate", "surrender_share", "surrender_value")
        ),
        (
            "premium",
            in_payment & terms.has_premium & np.isnan(terms.premium_term),
            "a pension in payment takes no premium, unless premium_term says so",
        ),
    ]
    for name, rows, reason in unused:
        if rows.any():
            warn(f"{portfolio.first_of(rows, name)}: not used, because {reason}.")
