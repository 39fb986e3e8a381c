"""A book of annuities as lives that can be counted, and what each death frees."""

from dataclasses import dataclass, replace

import numpy as np

from xlscr.arrays import Flags, Floats, Ints, added, distinct, sum_by_group, unless_rounding, whole_by_lot
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.piece import Piece, build_piece
from xlscr.basis.portfolio import Portfolio, Product
from xlscr.basis.thiele import year_ends
from xlscr.errors import InputError
from xlscr.notes import note

MOST_ROWS = 1000
"""Different ones, that are simulated each on its own."""
_SMALL = 0.1  # of the root of the sum of all lives' squared values
_MOST_LIVES = 999_999_999  # numpy's limit for drawing without replacement


def not_covered(portfolio: Portfolio) -> list[tuple[Flags, str, str]]:
    """Of a portfolio in yearly steps: some rows, the column that rules them out, and why."""
    terms = portfolio.terms
    is_other, has_partner = terms.product != Product.ANNUITY, terms.partner_share > 0
    can_lapse = (terms.lapse_rate > 0) & (terms.saving_years > 1)
    return [
        (is_other, "product", "the Poisson-Gamma model is for annuities. Value other products apart."),
        (has_partner, "partner_share", "the Poisson-Gamma model follows one life. Value partners' pensions apart."),
        (can_lapse, "lapse_rate", "the Poisson-Gamma model has deaths alone. Clear it."),
        (portfolio.count % 1 > 0, "count", "deaths are drawn among whole lives. Round it."),
    ]


def refuse_uncovered(book: Book) -> None:
    portfolio = book.portfolio
    for rule in not_covered(portfolio):
        book.refuse(*rule)
    book.refuse(np.cumsum(portfolio.count) > _MOST_LIVES, "count", f"there are over {_MOST_LIVES:,} lives. Correct it.")


@dataclass(frozen=True, eq=False)
class Annuitants:
    """Groups of like lives at whole ages. The groups of one ``row`` are its ages, and those of one ``cohort`` share
    their death rates; a cohort's groups stand together.

    ``q[year, group]`` is the best estimate, and 0 once the contract is over. The rest is in today's money, per life:
    ``release[year, group]`` is what a death frees, ``value[time, group]`` the best estimate liability, and
    ``certain[time, group]`` the part of that which no death stops. ``owed`` is the guarantees of those now dead.
    Where a group's lives differ in size, ``scatter[year, group]`` is the variance that this adds with each death.
    """

    lives: Floats
    row: Ints
    cohort: Ints
    age: Ints
    q: Floats
    release: Floats
    value: Floats
    certain: Floats
    discount: Floats
    owed: float = 0.0
    scatter: Floats | None = None

    @classmethod
    def of(cls, book: Book, curve: Curve) -> "Annuitants":
        """Rows that differ only in their count are one. Many that differ are put into classes."""
        portfolio = book.portfolio
        money = (portfolio.amount, portfolio.premium, portfolio.on_tariff, portfolio.expense)
        first, row = distinct([*portfolio.terms.columns().values(), *money])
        if len(first) <= MOST_ROWS:
            rows = replace(portfolio.take(first), count=sum_by_group(row, portfolio.count, len(first)))
            return cls._of_piece(build_piece(rows, book.tariff, book.best_estimate), curve)
        note(
            f"With over {MOST_ROWS:,} different rows, the Poisson-Gamma model draws deaths among classes of lives "
            "of one age, whose death rates are within a factor of two. The BEL is exact."
        )
        return book.total("Putting the lives into classes", _in_classes, curve, passes=4, tests=40).annuitants(curve)

    @classmethod
    def _of_piece(cls, piece: Piece, curve: Curve) -> "Annuitants":
        shapes, row, discount = piece.shapes, piece.parts.row, curve.yearly_discount(piece.years)
        cohort = distinct(piece.members.without_lapses().columns().values())[1][piece.parts.shape]
        order = np.argsort(cohort, kind="stable")
        shape, contracts = piece.parts.shape[order], piece.contracts[order]
        q, release, value, certain = np.zeros((4, piece.years, len(order)))
        for each, if_alive, if_dead in year_ends(piece.legs, piece.best_estimate, discount):
            time, is_vested = each.time, piece.legs.vests <= each.time
            q[time] = piece.death_rates(time)[shape]
            freed = unless_rounding(contracts @ (if_alive - if_dead), contracts @ if_alive)
            release[time] = freed * discount[time + 1]
            value[time] = unless_rounding(contracts @ each.in_force, abs(contracts) @ each.in_force) * discount[time]
            certain[time] = contracts @ (is_vested * each.in_force) * discount[time]
        age = shapes.age[shape].astype(np.int64)
        return cls(piece.parts.lives[order], row[order], cohort[order], age, q, release, value, certain, discount)

    @property
    def bel(self) -> float:
        return float(self.value[0] @ self.lives) + self.owed

    def resized(self, lives: float) -> "Annuitants":
        """The same mix with this many lives in all."""
        return replace(self, lives=self.lives * (lives / (self.lives.sum() or 1)))

    def later(self, time: int, deaths_ratio: float) -> tuple["Annuitants", float, float]:
        """After ``time`` years with deaths at this ratio to the table's: the survivors, a whole number in all,
        the deaths, and those that the table expected. Deaths at the table's closing age tell nothing."""
        if time >= len(self.q):
            raise InputError(f"Setting valuation_time={time} is past the last payment. Give less than {len(self.q)}.")
        lives, heirs, actual, expected = self.lives, 0 * self.lives, 0.0, 0.0
        for q, certain in zip(self.q[:time], self.certain, strict=False):
            deaths = lives * np.where(q < 1, np.minimum(q * deaths_ratio, 1), 1)
            actual, expected = actual + deaths @ (q < 1), expected + lives @ (q * (q < 1))
            lives, heirs = lives - deaths, heirs + deaths * (certain != 0)
        now = self.discount[time]
        money = {name: getattr(self, name)[time:] / now for name in ("release", "value", "certain", "discount")}
        scatter = None if self.scatter is None else self.scatter[time:] / now**2
        survivors = replace(self, lives=lives, age=self.age + time, q=self.q[time:], scatter=scatter, **money)
        survivors = survivors.resized(np.floor(lives.sum() + 0.5 + 1e-9))
        owed = float((heirs + (lives - survivors.lives) * bool(time)) @ money["certain"][0])
        return replace(survivors, owed=owed), actual, expected

    def whole_lives(self, paths: int, random: np.random.Generator) -> Ints:
        """``[path, group]``, with the right mean. A life between birthdays gets one of its whole ages by lot."""
        left = whole_by_lot(np.bincount(self.row, self.lives), paths, random)
        found = np.zeros((paths, len(self.lives)), dtype=np.int64)
        waiting = np.arange(len(self.lives))
        while waiting.size:
            rows, first = np.unique(self.row[waiting], return_index=True)
            groups, among = waiting[first], np.bincount(self.row[waiting], self.lives[waiting])[rows]
            found[:, groups] = random.binomial(left[:, rows], self.lives[groups] / np.where(among > 0, among, 1))
            left[:, rows] -= found[:, groups]
            waiting = np.delete(waiting, first)
        return found


@dataclass(frozen=True, eq=False)
class _Classes:
    """For each class with these ``keys[key, class]``, the ``sums[figure, year, class]`` over its expected survivors: of
    1, q, q times the release and its square, the value, and its certain part."""

    keys: Floats
    sums: Floats

    @classmethod
    def merged(cls, keys: Floats, sums: Floats) -> "_Classes":
        order = np.lexsort(keys[::-1])
        starts = np.flatnonzero(np.diff(keys[:, order], prepend=np.inf).any(axis=0))
        return cls(keys[:, order[starts]], np.add.reduceat(sums[..., order], starts, axis=2))

    def __add__(self, other: "_Classes") -> "_Classes":
        sums = added(self.sums, np.pad(other.sums, ((0, 0), (0, 0), (self.keys.shape[1], 0))))
        return self.merged(np.hstack([self.keys, other.keys]), sums)

    def annuitants(self, curve: Curve) -> Annuitants:
        """Each class is a row and a cohort of its own. Lives that are small beside the whole book's random deaths are
        not told apart by size."""
        age, size, *others = self.keys
        least = np.floor(np.log2(_SMALL * np.sqrt(self.sums[0, 0] @ 4.0**size) + 1e-9))
        merged = self.merged(np.array([age, np.maximum(size, least), *others]), self.sums)
        lives, deaths, released, squares, values, certain = merged.sums
        q, value, certain = (each / np.where(lives > 0, lives, 1) for each in (deaths, values, certain))
        release, square = (each / np.where(deaths > 0, deaths, 1) for each in (released, squares))
        age, number = merged.keys[0].astype(np.int64), np.arange(lives.shape[1])
        scatter, discount = np.maximum(square - release**2, 0) * (1 - q), curve.yearly_discount(len(q))
        return Annuitants(lives[0], number, number, age, q, release, value, certain, discount, scatter=scatter)


def _in_classes(piece: Piece, curve: Curve) -> _Classes:
    group = Annuitants._of_piece(piece, curve)
    lives = group.lives * np.cumprod(np.vstack([np.ones(len(group.lives)), 1 - group.q[:-1]]), axis=0)
    sizes = np.floor(np.log2(np.maximum([np.abs(group.value[0]), group.q[0]], 1e-9)))
    keys = np.array([group.age, *sizes, np.argmax(group.certain != 0, axis=0)])
    freed = group.q * group.release
    per_life = np.ones(lives.shape), group.q, freed, freed * group.release, group.value, group.certain
    return _Classes.merged(keys, np.array([lives * each for each in per_life]))
