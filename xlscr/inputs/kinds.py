"""The kinds of input, each declared once. Its argument, sheet, flag, keyword, layout setting, fingerprint and place
in a report follow from that."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, TypeVar

from xlscr.errors import InputError
from xlscr.inputs import named_figures, other_business
from xlscr.inputs.assets import reader as holdings
from xlscr.inputs.assets.columns import COLUMNS as ASSET_COLUMNS
from xlscr.inputs.assumptions import read_assumptions
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.curve import reader as curves
from xlscr.inputs.curve.foreign import read_foreign_curves
from xlscr.inputs.files.text import unpasted
from xlscr.inputs.grid import Grid, WrongKindError
from xlscr.inputs.layout import Facts, Layout
from xlscr.inputs.mortality import figures as mortality
from xlscr.inputs.mortality import headings
from xlscr.inputs.mortality.history import read_history
from xlscr.inputs.mortality.improvements import read_improvements
from xlscr.inputs.mortality.table import read_table
from xlscr.inputs.named_columns import Fields
from xlscr.inputs.portfolio import reader as policies
from xlscr.inputs.portfolio.columns import COLUMNS
from xlscr.notes import note

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Kind(Generic[T]):
    """``key`` names its argument, flag and keyword, which ``help`` explains.

    Its layout may speak of these ``fields`` and ``facts``, as in ``example``. A kind with ``sheets`` is kept in
    workbooks: on the first of those, under the ``hint``, with room for so many ``columns``. In a user's file, a
    sheet with any of those names is taken without asking. A report's movement counts it in this ``step``.

    One that is ``in_book`` is a trailing argument of every function that values a portfolio. One that ``belongs_to``
    another is dropped when that is replaced.
    """

    name: str
    reader: Callable[[Sequence[Grid], Conventions], T]
    key: str = ""
    help: str = ""
    fields: Collection[str] = ()
    facts: Facts = field(default_factory=dict)
    example: str = ""
    sheets: tuple[str, ...] = ()
    hint: str = ""
    columns: int = 26
    step: str = ""
    in_book: bool = False
    belongs_to: str = ""

    @property
    def flag(self) -> str:
        return f"--{self.key.replace('_', '-')}"

    @property
    def setting(self) -> str:
        return f"{self.key}_layout"

    @property
    def holds_tables(self) -> bool:
        """Of which a portfolio may name several."""
        return self.reader is read_table

    def layout(self, text: str | None) -> Layout:
        return Layout.parse(text or "", self.setting, self.fields, self.facts)

    def prepared(self, grids: Sequence[Grid], conventions: Conventions) -> tuple[list[Grid], Conventions]:
        """A layout ``for: imports`` describes files. What was imported from them is in our own layout, with all
        their rows."""
        layout = replace(conventions.layout, setting=self.setting)
        if layout.fact("for") and not any(grid.is_file for grid in grids):
            layout = Layout(self.setting, (*layout.all("check"), *layout.all("rows")))
        return [unpasted(grid) for grid in grids], replace(conventions, layout=layout)

    def read(self, grids: Sequence[Grid], conventions: Conventions) -> T:
        for grid in grids:
            if grid.is_empty:
                raise WrongKindError(f"{grid.source} is empty. Give the {self.name}.")
            if grid.pick and "use" not in self.facts:
                raise InputError(f"{grid.source} has no sheet or range '{grid.pick}'. Check what follows the !.")
        grids, conventions = self.prepared(grids, conventions)
        if conventions.layout.fact("for"):
            note(f"{grids[0].source} is read with the stored {self.setting}: {conventions.layout}.")
        try:
            return self.reader(grids, conventions)
        except WrongKindError as error:
            if not self.example:
                raise
            raise WrongKindError(f'{error} Or say what it holds, as in "{self.setting}={self.example}".') from None


def of_one_grid(name: str, reader: Callable[[Grid, Conventions], T]) -> Kind[T]:
    def read(grids: Sequence[Grid], conventions: Conventions) -> T:
        if len(grids) > 1:
            sources = "; ".join(grid.source for grid in grids)
            raise InputError(f"The {name} must be one sheet or file, not several ({sources}). Name one.")
        return reader(grids[0], conventions)

    return Kind(name, read)


def _figures(name: str, fields: Fields) -> Kind[named_figures.Figures]:
    kind = of_one_grid(name, partial(named_figures.read_figures, fields=fields))
    example = ", ".join(f"{each}: column {letter}" for (each,), letter in zip(fields.needed, "AB", strict=True))
    return replace(kind, fields=fields.columns, example=example)


KINDS: dict[str, Kind[Any]] = {}
"""By key. A new one comes last: this is the order of the functions' trailing arguments, which is a promise."""
STORED: dict[str, Kind[Any]] = {}
"""Those that workbooks hold."""


def _declared(key: str, like: Kind[T], help: str, **more: Any) -> Kind[T]:
    KINDS[key] = kind = replace(like, key=key, help=help, **more)
    if kind.sheets:
        STORED[key] = kind
    return kind


PORTFOLIO = _declared(
    "portfolio",
    of_one_grid("portfolio", policies.read_portfolio),
    "Policies or model points, with the header row: product, sex, age, amount and more.",
    fields=COLUMNS,
    facts=policies.FACTS,
    example="age: column C, sex: Gender, amount: Capital in thousands, product: always term",
    sheets=("Portfolio",),
    hint="A row is a policy or model point. Only product, sex, age and amount are needed. Cells have help.",
    columns=78,
    step="portfolio",
)
_MORTALITY = partial(Kind, fields=headings.FIELDS, facts=mortality.FACTS, step="mortality")
HISTORY = _declared(
    "history",
    _MORTALITY("mortality history", read_history),
    "Past mortality with its header row: year, age, sex, and deaths and exposure, or m, or q.",
    example="year: column A, age: column B, deaths: column C, exposure: column D",
    sheets=("Mortality history",),
    hint="Year and age, with deaths and exposure, or m, or q, for each sex. Or paste a download as it is.",
    columns=260,
)
TABLE = _declared(
    "table",
    _MORTALITY("life table", read_table),
    "A life table with its header row: q or l by age and sex, or a generation table. It may hold "
    "select rates and several named tables.",
    example="age: column A, male: column B, female: column C",
    sheets=("Life table", "Table"),
    hint="q or l by age, for one sex, both or unisex; or a generation table, by age and calendar year. A column table "
    "names several tables, and a column policy_year gives select rates.",
    columns=520,
)
BASE_TABLE = replace(
    TABLE,
    name="base table",
    reader=partial(read_table, is_base=True),
    help="The life table of base_year, with its header row: q or l by age and sex.",
)
CURVE = _declared(
    "curve",
    of_one_grid("curve", curves.read_curve),
    "One flat rate, such as 0.03, or maturities with annual spot rates or discount factors.",
    fields=curves.FIELDS,
    facts=curves.FACTS,
    example="maturity: column A in months, rate: column B in percent",
    sheets=("Yield curve", "Curve", "RFR_spot_no_VA"),
    hint="Maturities with annual spot rates, or with discount factors. One row gives a flat curve.",
    columns=260,
    step="curve",
)
QUOTES = replace(
    CURVE,
    name="market rates",
    reader=of_one_grid("market rates", partial(curves.read_curve, may_be_swaps=True)).reader,
    help="Maturities with market rates: spot rates, or annual par swap rates.",
)
BASIC_CURVE = _declared(
    "basic_curve",
    replace(CURVE, name="basic curve"),
    "If curve has a volatility adjustment: the same curve without it.",
    sheets=("Basic curve", *CURVE.sheets),
    hint="The curve without its volatility adjustment.",
    belongs_to="curve",
)
EXPERIENCE = _declared(
    "experience",
    _figures("experience", named_figures.EXPERIENCE),
    "Columns actual and expected: your deaths, and the best estimate's. Also year and lives.",
    sheets=("Experience",),
    hint="Your own deaths, and those that the best estimate expected: the table with any factors on it.",
)
PRICING_TABLE = _declared(
    "pricing_table",
    replace(TABLE, name="pricing table"),
    "The tariff's own life table. Without it, the tariff uses the best estimate.",
    sheets=("Pricing table", *TABLE.sheets),
    hint="The tariff's own life table, before pricing_factor. Clear it to price on the best estimate.",
    step="portfolio",
    in_book=True,
)
CASH_FLOWS = _declared(
    "cashflows",
    _figures("cash flows", named_figures.CASH_FLOWS),
    "Columns time (in years) and amount: income less outgo.",
)
QB = _declared(
    "qb",
    _figures("Qb vector", named_figures.QB),
    "Two columns from EIOPA's Qb file: the maturities, and the Qb values.",
)
ASSUMPTIONS = _declared(
    "assumptions",
    of_one_grid("assumptions", read_assumptions),
    "Named series that the portfolio's rates can follow: a column policy_year, age or year, and one for each series.",
    sheets=("Assumptions",),
    hint="Each block begins with a column policy_year, age or year. The other columns are series, whose names the "
    "portfolio's rates can take. A value holds until the next row, and the last goes on.",
    columns=260,
    step="assumptions",
    in_book=True,
)
IMPROVEMENTS = _declared(
    "improvements",
    _MORTALITY("improvements", read_improvements),
    "Yearly improvements in q by age and sex, or also by calendar year, with their header row.",
    example="age: column A, male: column B, female: column C",
)
ASSETS = _declared(
    "assets",
    Kind("assets", holdings.read_assets),
    "The insurer's holdings with their header row: a plain list, a Tripartite Template, or S.06.02.",
    fields=ASSET_COLUMNS,
    facts=holdings.FACTS,
    example="kind: column B, issuer: column C, market_value: column D in thousands",
    sheets=("Assets",),
    hint="A row is a holding, valued in the home currency. Or import a Tripartite Template or S.06.02.",
    columns=208,
    step="assets",
)
OTHER_BUSINESS = _declared(
    "other_business",
    of_one_grid("other business", other_business.read_other_business),
    "Business that your own system projects: a row for each part, with its line, best estimate, losses and run-off.",
    fields=other_business.COLUMNS,
    example="line: column A, best_estimate: column B, run_off: column C",
    sheets=("Other business",),
    hint="A row is business that your own system projects, with its loss under each shock. Cells have help.",
    columns=78,
    step="other business",
)
FOREIGN_CURVES = _declared(
    "foreign_curves",
    of_one_grid("foreign curves", read_foreign_curves),
    "Basic spot rates for bonds in other currencies: maturities, and a column for each currency, such as USD.",
    facts={name: words for name, words in curves.FACTS.items() if name != "use"},
    sheets=("Foreign curves", "RFR_spot_no_VA"),
    hint="Maturities, and a column of basic spot rates for each foreign currency. Or paste EIOPA's sheet as it is.",
    columns=104,
    step="curve",
)
