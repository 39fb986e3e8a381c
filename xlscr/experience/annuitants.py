"""A book of annuities as lives that can be counted, and what each death frees."""

from dataclasses import dataclass, replace

import numpy as np

from xlscr.arrays import Floats, Ints, distinct, sum_by_group, unless_rounding, whole_by_lot
from xlscr.basis.book import Book
from xlscr.basis.outlook import Outlook
from xlscr.basis.portfolio import Product
from xlscr.basis.thiele import year_ends
from xlscr.errors import InputError

_MOST_LIVES = 999_999_999  # numpy's limit for drawing without replacement


def refuse_uncovered(book: Book) -> None:
    portfolio, terms = book.portfolio, book.portfolio.terms
    book.refuse(
        terms.product != Product.ANNUITY,
        "product",
        "the Poisson-Gamma model is for annuities. Value other products apart.",
    )
    book.refuse(
        terms.partner_share > 0,
        "partner_share",
        "the Poisson-Gamma model follows one life. Value partners' pensions apart.",
    )
    can_lapse = (terms.lapse_rate > 0) & (terms.saving_years > 1)
    book.refuse(can_lapse, "lapse_rate", "the Poisson-Gamma model has deaths alone. Clear it.")
    book.refuse(portfolio.count % 1 > 0, "count", "deaths are drawn among whole lives. Round it.")
    book.refuse(np.cumsum(portfolio.count) > _MOST_LIVES, "count", f"there are over {_MOST_LIVES:,} lives. Correct it.")


@dataclass(frozen=True, eq=False)
class Annuitants:
    """Groups of like lives at whole ages. The groups of one ``row`` are its ages, and those of one ``cohort`` share
    their death rates; a cohort's groups stand together.

    ``q[year, group]`` is the best estimate, and 0 once the contract is over. The rest is in today's money, per life:
    ``release[year, group]`` is what a death frees, ``value[time, group]`` the best estimate liability, and
    ``certain[time, group]`` the part of that which no death stops. ``owed`` is the guarantees of those now dead.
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

    @classmethod
    def of(cls, outlook: Outlook) -> "Annuitants":
        book, portfolio, shapes = outlook.book, outlook.book.portfolio, outlook.book.shapes
        money = (portfolio.amount, portfolio.premium, portfolio.on_tariff, portfolio.expense)
        row = distinct([*portfolio.terms.columns().values(), *money])[1][book.parts.row]
        first, group = distinct([row, book.parts.shape])
        lives, shape = sum_by_group(group, book.parts.lives, len(first)), book.parts.shape[first]
        cohort = distinct(book.members.without_lapses().columns().values())[1][shape]
        order = np.argsort(cohort, kind="stable")
        first, shape, contracts = first[order], shape[order], book.contracts[first[order]]
        q, release, value, certain = np.zeros((4, book.years, len(first)))
        for each, if_alive, if_dead in year_ends(book.legs, book.best_estimate, outlook.discount):
            time, is_vested = each.time, book.legs.vests <= each.time
            q[time] = book.death_rates(time)[shape]
            freed = unless_rounding(contracts @ (if_alive - if_dead), contracts @ if_alive)
            release[time] = freed * outlook.discount[time + 1]
            value[time] = (
                unless_rounding(contracts @ each.in_force, abs(contracts) @ each.in_force) * outlook.discount[time]
            )
            certain[time] = contracts @ (is_vested * each.in_force) * outlook.discount[time]
        age = shapes.age[shape].astype(np.int64)
        return cls(lives[order], row[first], cohort[order], age, q, release, value, certain, outlook.discount)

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
        survivors = replace(self, lives=lives, age=self.age + time, q=self.q[time:], **money)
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
