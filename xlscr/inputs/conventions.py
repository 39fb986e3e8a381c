"""What a user can say about their data, where the data leave it open."""

from dataclasses import dataclass, field
from datetime import date

from xlscr.inputs.layout import Layout

EVERY = ("",)
"""In place of the names of the tables that a portfolio asks for: all that there are."""


@dataclass(frozen=True)
class Conventions:
    """Each is None until stated; the readers then go by the data, or name the ambiguity.

    ``tables`` are the names of the life tables that the portfolio asks for.
    """

    decimal_mark: str | None = None
    date_order: str | None = None
    age_basis: str | None = None
    band_q: str | None = None
    history_measure: str | None = None
    table_year: int | None = None
    curve_column: str | None = None
    segment: str | None = None
    valuation_date: date | None = None
    currency: str = "EUR"
    tables: tuple[str, ...] = ()
    layout: Layout = field(default_factory=Layout)
