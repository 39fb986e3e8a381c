"""The capital that annuities need against random and systematic deviations in deaths (section 3.2)."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from xlscr.arrays import Floats, Ints, distinct
from xlscr.basis.book import Book
from xlscr.basis.estimates import Sample
from xlscr.basis.outlook import Outlook
from xlscr.basis.portfolio import Product
from xlscr.errors import InputError
from xlscr.experience.updating import Belief
from xlscr.jobs import Chunk, run_chunks

RULES = ("R1", "R2", "R3")
_CHUNK = 5000
_MOST_AT_ONCE = 1_000_000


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


@dataclass(frozen=True, eq=False)
class Annuitants:
    """Groups of like lives. ``q[year, group]`` is the best estimate; the rest is per life, in today's money:
    ``release[year, group]`` is what a death frees, and ``value[time, group]`` the best estimate liability."""

    lives: Ints
    q: Floats
    release: Floats
    value: Floats
    discount: Floats

    @classmethod
    def of(cls, outlook: Outlook) -> "Annuitants":
        book, portfolio, terms = outlook.book, outlook.book.portfolio, outlook.book.portfolio.terms
        money = (portfolio.amount, portfolio.premium, portfolio.on_tariff, portfolio.expense)
        first, group = distinct([*terms.columns().values(), *money, portfolio.count > 0])
        first = first[portfolio.count[first] > 0]
        lives = np.bincount(group, portfolio.count)[group[first]].astype(np.int64)
        holdings, alive = book.holdings[first], (book.mix[first] @ book.in_force()).T
        per_life = np.divide(1 / portfolio.count[first], alive, out=np.zeros_like(alive), where=alive > 1e-200)
        q, release, value = np.zeros((3, book.years, len(first)))
        for prospect in outlook.prospects():
            time, in_force = prospect.time, outlook.in_force(prospect.time)
            q[time] = book.mix[first] @ book.death_rates(time)
            freed = holdings @ (in_force * (prospect.if_alive - prospect.if_dead))
            release[time] = freed * per_life[time] * outlook.discount[time + 1]
            value[time] = holdings @ (in_force * prospect.in_force) * per_life[time] * outlook.discount[time]
        return cls(lives, q, release, value, outlook.discount)

    @property
    def bel(self) -> float:
        return float(self.value[0] @ self.lives)

    def resized(self, lives: int) -> "Annuitants":
        """The same mix with about this many lives in all."""
        bounds = np.rint(np.cumsum(self.lives) * lives / max(self.lives.sum(), 1)).astype(np.int64)
        return replace(self, lives=np.diff(bounds, prepend=0))

    def later(self, time: int, deaths_ratio: float) -> tuple["Annuitants", float, float]:
        """After ``time`` years with deaths at this ratio to the table's: the survivors, the deaths, and
        those expected."""
        if time >= len(self.q):
            raise InputError(f"Setting valuation_time={time} is past the last payment. Give less than {len(self.q)}.")
        lives, actual, expected = self.lives.astype(float), 0.0, 0.0
        for q in self.q[:time]:
            deaths = lives * np.minimum(q * deaths_ratio, 1)
            lives, actual, expected = lives - deaths, actual + deaths.sum(), expected + lives @ q
        now = self.discount[time]
        whole = np.diff(np.rint(np.cumsum(lives)).astype(np.int64), prepend=0)
        return (
            Annuitants(
                whole, self.q[time:], self.release[time:] / now, self.value[time:] / now, self.discount[time:] / now
            ),
            actual,
            expected,
        )


@dataclass(frozen=True)
class Deaths:
    """``binomial`` (eq. 1) or ``poisson`` (eq. 2) about ``factor`` times the table; or Poisson about a random Z times
    that, with Z drawn each year (``gamma``, eq. 8) or once (``bayes``, which is the same law as eq. 14)."""

    model: str = "bayes"
    factor: float = 1.0
    belief: Belief = field(default_factory=Belief)

    def paths(self, group: Annuitants, paths: int, random: np.random.Generator) -> Iterator[tuple[Ints, Ints]]:
        """Each year's opening lives and deaths, ``[path, group]``. Z is common to all groups."""
        alive, level = np.tile(group.lives, (paths, 1)), np.ones((paths, 1))
        for year, q in enumerate(group.q):
            if self.model == "gamma" or (self.model == "bayes" and year == 0):
                level = random.gamma(self.belief.shape, 1 / self.belief.rate, (paths, 1))
            if self.model == "binomial":
                deaths = random.binomial(alive, np.minimum(q * self.factor, 1))
            else:
                deaths = np.minimum(random.poisson(alive * (q * self.factor) * level), alive)
            deaths = np.where(q < 1, deaths, alive)
            yield alive, deaths
            alive = alive - deaths


def needed_capital(
    group: Annuitants, deaths: Deaths, *, horizon: int | None, paths: int, seed: int
) -> dict[str, Sample]:
    """For each rule (eq. 21-23), the assets beyond the BEL that each path needs.

    A path's discounted payments so far, plus its discounted BEL, differ from today's BEL by the
    release on the deaths that failed to come. R1 takes the worst year within the horizon, R2 the
    horizon's end, and R3 the end of the run-off.
    """
    size = int(np.clip(_MOST_AT_ONCE // max(len(group.lives), 1), 1, _CHUNK))
    task = partial(_needs, group, deaths, horizon or len(group.q))
    work = f"Simulating the deaths in {len(group.lives):,} groups of lives"
    chunks = run_chunks(work, task, total=paths, size=size, seed=seed, seconds=paths * group.q.size * 5e-8)
    return dict(zip(RULES, map(Sample, np.concatenate(chunks, axis=1)), strict=True))


def _needs(group: Annuitants, deaths: Deaths, horizon: int, chunk: Chunk) -> Floats:
    yearly = [
        (alive * q - died) @ release
        for (alive, died), q, release in zip(
            deaths.paths(group, chunk.size, chunk.random()), group.q, group.release, strict=True
        )
    ]
    losses = np.cumsum(yearly, axis=0)
    return np.array([losses[:horizon].max(axis=0), losses[:horizon][-1], losses[-1]])
