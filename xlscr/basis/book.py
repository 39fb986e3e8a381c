"""A portfolio made ready for valuation on a best-estimate table: what every method starts from.

A book is valued piece by piece, so that its size does not matter to the memory. A task is a function of a ``Piece``,
at the top of a module so that another process can run it. It writes no notes.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from xlscr.arrays import Flags, Floats, added, bytes_in, unless_rounding
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.cession import Cession
from xlscr.basis.coverage import check_coverage
from xlscr.basis.curve import Curve
from xlscr.basis.cutting import Cut, cut
from xlscr.basis.engine import Assumptions, Shock
from xlscr.basis.life_table import LifeTable
from xlscr.basis.piece import Piece, build_piece
from xlscr.basis.portfolio import Portfolio
from xlscr.basis.series import Timeline
from xlscr.basis.shapes import on_steps
from xlscr.basis.tables import choose_tables
from xlscr.basis.tariff import Tariff
from xlscr.errors import InputError, NotApplicableError
from xlscr.jobs import afford, run_all
from xlscr.notes import note

MOST_BYTES_KEPT = 450_000_000
"""Of pieces, between one task and the next. The rest are built again for each."""
_MOST_BYTES_ANSWERED = 150_000_000
_MOST_ANSWERS = 50
_SECONDS_PER_CONTRACT_YEAR = {1: 5e-8, 12: 2.5e-7}
_SECONDS_PER_ROW_YEAR = 1e-8
_PASSES_TO_BUILD = 4

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Book:
    """The ``portfolio`` has its times on the book's steps. ``table`` is that of the rows which name none.

    A book that is net of reinsurance knows the one that it is ``net_of``. One with ``chosen`` rows holds nothing for
    the others.
    """

    portfolio: Portfolio
    table: LifeTable
    tariff: Tariff
    best_estimate: Assumptions
    cut: Cut
    store: "_Store"
    net_of: "Book | None" = None
    chosen: Flags | None = None
    _answers: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def gross(self) -> "Book":
        return self.net_of or self

    @cached_property
    def net(self) -> "Book":
        """What is left after reinsurance."""
        return replace(self, net_of=self) if self.portfolio.cession and not self.net_of else self

    @property
    def cession(self) -> Cession | None:
        """That which it is net of."""
        return self.portfolio.cession if self.net_of else None

    def losing_by_longer_lives(self, curve: Curve, fall: float) -> "Book":
        """Only the lives whose provision rises when death rates fall, and without the fixed premiums of swaps."""
        rows = self.gross.by_row("Finding who loses by longer lives", _losing, curve, Shock(mortality=-fall), passes=2)
        return self if rows.all() and not self.net_of else replace(self, chosen=rows)

    @property
    def steps(self) -> int:
        """In a year."""
        return self.portfolio.terms.steps

    @property
    def years(self) -> int:
        """Until the last payment. Pieces that must be built to tell this may as well give their cash flows."""
        if len(self.cut.rows) == 1:
            return _Wanted(self.gross, 0)().years
        return self.gross.cash_flows().start.shape[1] // self.steps

    def cash_flows(self, shock: Shock | None = None) -> CashFlows:
        """The expected payments of all rows together."""
        return self.total("Projecting cash flows", Piece.cash_flows, shock) if shock else self._flows

    @cached_property
    def _flows(self) -> CashFlows:
        return self.total("Projecting cash flows", Piece.cash_flows)

    def values(self, curve: Curve) -> Floats:
        """Each row's present value of benefits and expenses less premiums."""
        return self.by_row("Valuing each row", Piece.values, curve)

    def rise(self, curve: Curve, shocked: Curve | None = None, shock: Shock | None = None) -> float:
        """In the whole book's value, on another curve or under a shock."""
        before, after = self.cash_flows().present_values(curve), self.cash_flows(shock).present_values(shocked or curve)
        return float(unless_rounding((after - before).sum(), np.abs(before).sum()))

    def total(self, work: str, task: Callable[..., _T], *arguments: Hashable, passes: float = 1, tests: int = 0) -> _T:
        """The task's results, ``added`` up over the pieces. Its effort is as in ``seconds``."""
        results = partial(self.each, work, task, *arguments, passes=passes, tests=tests)
        return self._answer((task, arguments), lambda: reduce(added, results()))

    def by_row(self, work: str, task: Callable[..., Any], *arguments: Hashable, passes: float = 1) -> NDArray[Any]:
        """The task's results ``[..., row]``, in the order of the portfolio."""

        def gathered() -> Floats:
            found = np.empty(0)
            for rows, part in zip(self.cut.rows, self.each(work, task, *arguments, passes=passes), strict=True):
                found = found if found.size else np.empty((*part.shape[:-1], len(self.portfolio)), part.dtype)
                found[..., rows] = part
            return found

        return self._answer((task, arguments), gathered)

    def each(
        self, work: str, task: Callable[..., _T], *arguments: Any, passes: float = 1, tests: int = 0
    ) -> Iterator[_T]:
        """The task's result for each piece."""
        numbers = range(len(self.cut.rows))
        seconds = self.seconds(passes + _PASSES_TO_BUILD * (1 - len(self.store.pieces) / len(numbers)), tests)
        return run_all(work, partial(_run, task, arguments), [_Wanted(self, number) for number in numbers], seconds)

    def seconds(self, passes: float, tests: int = 0) -> float:
        """Roughly how long it takes to pass so often through the years, and to test every row so often in each."""
        per_pass = self.cut.contract_years * _SECONDS_PER_CONTRACT_YEAR[self.steps]
        return passes * per_pass + tests * self.cut.row_years * _SECONDS_PER_ROW_YEAR

    def later(self, task: Callable[..., _T], *arguments: Hashable, shocks: int, constant_rates: bool = False) -> _T:
        """The ``total`` of a task that values the book at every future year, before and after so many shocks."""
        work = f"Projecting {len(self.portfolio):,} rows to every future year"
        passes = 2 * (shocks + 1) * (self.years / 4 if constant_rates else 1)
        afford(work, self.seconds(passes, shocks))
        return self.total(work, task, *arguments, passes=passes, tests=shocks)

    def check_pricing(self) -> None:
        """For a method that applies the tariff to every row."""
        portfolio = self.portfolio
        if (lacking := np.isnan(portfolio.terms.technical_rate)).any():
            where = "" if lacking.all() else f" for {portfolio.first_of(lacking, 'technical_rate')}"
            raise NotApplicableError(
                f"This method needs the tariff, which has no interest rate{where}. Set technical_rate, such as 0.01."
            )
        everyone, paying = np.ones(len(portfolio), dtype=bool), portfolio.terms.premiums_left > 0
        check_coverage(portfolio, self.best_estimate.tables.of_tariff, everyone, priced=paying)

    def refuse(self, rows: Flags, column: str, problem: str) -> None:
        """For a method that does not cover some rows: it must not skip them."""
        if rows.any():
            raise NotApplicableError(f"{self.portfolio.first_of(rows, column)}: {problem}")

    def _answer(self, question: Hashable, find: Callable[[], _T]) -> _T:
        """Methods ask the same of a book many times."""
        answers = self._answers
        if question not in answers:
            found = find()
            while len(answers) >= _MOST_ANSWERS or (
                answers and bytes_in([found, answers], set()) > _MOST_BYTES_ANSWERED
            ):
                del answers[next(iter(answers))]
            answers[question] = found
        answers[question] = answers.pop(question)  # the last used is the last forgotten
        return answers[question]


@dataclass(eq=False)
class _Store:
    """The pieces that this process has built. Of all books with several, only the one last used keeps any."""

    pieces: dict[int, Piece] = field(default_factory=dict)
    size: int = 0

    def keep(self, number: int, piece: Piece) -> None:
        for other in [each for each in _keeping if each is not self]:
            other.pieces, other.size = {}, 0
        _keeping.add(self)
        if self.size < MOST_BYTES_KEPT:
            self.pieces[number] = piece
            self.size += bytes_in(piece, {id(piece.best_estimate), id(piece.tariff)})


_keeping: WeakSet[_Store] = WeakSet()


@dataclass(frozen=True)
class _Wanted:
    """Called, it gives one piece of a book. To another process it travels as that piece's rows alone."""

    book: Book
    number: int

    def __call__(self) -> Piece:
        book, is_alone = self.book, len(self.book.cut.rows) == 1
        if (piece := book.store.pieces.get(self.number)) is None:
            piece = build_piece(self._rows(), book.tariff, book.best_estimate)
            (book.store.pieces.__setitem__ if is_alone else book.store.keep)(self.number, piece)
        # A copy, so that what a task works out about one of many pieces is not kept with it.
        return _as_held(piece if is_alone else replace(piece), *self._holding())

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (_built, self._rows(), self.book.tariff, self.book.best_estimate, *self._holding())

    def _rows(self) -> Portfolio:
        portfolio, pieces = self.book.portfolio, self.book.cut.rows
        return portfolio if len(pieces) == 1 else portfolio.take(pieces[self.number])

    def _holding(self) -> tuple[bool, Flags | None]:
        book = self.book
        return bool(book.net_of), None if book.chosen is None else book.chosen[book.cut.rows[self.number]]


def _built(rows: Portfolio, tariff: Tariff, best_estimate: Assumptions, is_net: bool, chosen: Flags | None) -> Piece:
    return _as_held(build_piece(rows, tariff, best_estimate), is_net, chosen)


def _as_held(piece: Piece, is_net: bool, chosen: Flags | None) -> Piece:
    piece = piece.net if is_net else piece
    return piece if chosen is None else piece.only(chosen)


def _losing(piece: Piece, curve: Curve, shock: Shock) -> Flags:
    return piece.of_losing_lives(piece.changes(piece.leg_values(curve), piece.leg_values(curve, shock)))


def _run(task: Callable[..., _T], arguments: tuple[Any, ...], piece: Callable[[], Piece]) -> _T:
    return task(piece(), *arguments)


def build_book(
    portfolio: Portfolio,
    table: LifeTable,
    *,
    tariff: Tariff = Tariff(),
    expense_inflation: Floats | float = 0.0,
    experience: Floats | None = None,
    steps: int = 1,
    timeline: Timeline = Timeline(),
) -> Book:
    """Put the portfolio on steps, check that the closed ``table`` and the tariff cover it, and cut it into pieces."""
    terms, usual_rate = on_steps(portfolio.terms, steps), tariff.technical_rate
    if usual_rate is not None:
        terms = replace(terms, technical_rate=np.nan_to_num(terms.technical_rate, nan=usual_rate))
    # A new contract on the tariff pays one premium at least, however soon its pension starts.
    is_brief = (portfolio.terms.premiums_left > 0) & (terms.premiums_left < 1 / steps)
    once = portfolio.on_tariff & (terms.duration == 0) & is_brief
    terms = replace(terms, timeline=timeline, premium_term=np.where(once, 1 / steps, terms.premium_term))
    portfolio = replace(portfolio, terms=terms.compact())
    tables = choose_tables(portfolio, table, tariff.table)
    check_coverage(portfolio, tables, np.ones(len(portfolio), dtype=bool))
    if (priced := portfolio.needs_tariff).any():
        _check_tariff(portfolio, priced, tariff)
        check_coverage(portfolio, tables.of_tariff, priced, priced=terms.premiums_left > 0)
    best_estimate = Assumptions(tables, experience=experience, expense_inflation=expense_inflation)
    book = Book(portfolio, table, tariff, best_estimate, cut(portfolio, tables.oldest_age), _Store())
    _ = book.years  # which builds the pieces, so that whatever cannot be priced fails here
    return book


def _check_tariff(portfolio: Portfolio, priced: Flags, tariff: Tariff) -> None:
    terms = portfolio.terms
    if (lacking := priced & np.isnan(terms.technical_rate)).any():
        row = int(np.argmax(lacking))
        column = "premium" if portfolio.on_tariff[row] else "surrender_share"
        raise InputError(
            f"{portfolio.origin.place(row, column)}: this needs the tariff, which has no interest rate. "
            "Set technical_rate, such as technical_rate=0.01."
        )
    if tariff.table is None and (priced & (terms.duration > 0) & ~terms.follows("pricing_table")).any():
        note(
            "Tariff premiums and surrender values of contracts in force come from the best-estimate table, so "
            "a new table changes them. To hold them, give the tariff's own table as pricing_table."
        )
