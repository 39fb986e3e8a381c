"""Poisson-Gamma capital for annuities, and learning from experience."""

from functools import cached_property

import numpy as np
import pandas as pd

from xlscr.basis.book import Book
from xlscr.basis.estimates import Estimate, Sample
from xlscr.errors import NoSolutionError
from xlscr.experience.annuitants import Annuitants, refuse_uncovered
from xlscr.experience.capital import needed_capital
from xlscr.experience.cases import cases, standard_formula
from xlscr.experience.deaths import Deaths
from xlscr.experience.updating import Belief, Prior
from xlscr.inputs import kinds
from xlscr.inputs.named_figures import Figures
from xlscr.notes import note, warn
from xlscr.valuation.cache import recall, remembered
from xlscr.valuation.results import (
    DECIMAL,
    NO_SOLUTION,
    PERCENT,
    Results,
    figure,
    frame,
    histogram,
    table,
)
from xlscr.valuation.settings import Settings

_needed_capital = remembered(needed_capital)
_FEWEST_PATHS, _MOST_PATHS = 10_000, 100_000
_SIZES, _TIMES = (100, 1000, 10_000), (0, 5, 10, 15, 20)


def _prior(settings: Settings) -> Prior:
    return Prior(settings.prior_shape, settings.prior_rate)


class AnnuityCapital(Results):
    """The capital that annuities need against random deaths and an uncertain level of mortality, by simulation."""

    uses = (kinds.EXPERIENCE,)

    @property
    def update(self) -> "Posterior":
        """The results of PG_UPDATE."""
        return Posterior(self._case)

    @figure("Poisson-Gamma capital")
    def capital(self) -> float:
        """The assets beyond the BEL that cover random deaths and an uncertain level of mortality, over the whole
        horizon. It holds the risk margin as well as the SCR."""
        return self._tail.value

    @figure("Capital over the BEL", PERCENT)
    def ratio(self) -> float:
        """The same as a share of the BEL."""
        return self.capital() / self._positive_bel

    @figure("Standard error of the capital")
    def standard_error(self) -> float:
        """It falls with the square root of paths."""
        return self._tail.standard_error

    @figure("Best estimate at the valuation time")
    def bel(self) -> float:
        """On the table, for the lives left at valuation_time."""
        return self._start[0].bel

    @figure("The paper's standard formula", PERCENT)
    def standard_ratio(self) -> float:
        """A 25% shock and its risk margin, as a share of the BEL."""
        return sum(standard_formula(self._covered, self._curve, self._settings.valuation_time))

    @table("Capital by rule")
    def rules(self) -> pd.DataFrame:
        """R1, R2 and R3 on the same paths."""
        tails = {rule: needs.quantile(self._settings.confidence) for rule, needs in self._needs.items()}
        rows = (
            (rule, each.value, each.standard_error, each.value / self.bel() if self.bel() > 0 else NO_SOLUTION)
            for rule, each in tails.items()
        )
        return frame(("rule", "capital", "standard_error", "ratio"), rows)

    @table("Assets needed beyond the BEL")
    def histogram(self) -> pd.DataFrame:
        """The share of the paths in each of forty bins."""
        return histogram(self._needs[self._settings.rule], "needed")

    @table("Cases (a) to (f), as shares of the BEL")
    def cases(self) -> pd.DataFrame:
        """By rule, lives at the outset and valuation time: (a) the standard formula; (b) gamma; bayes after deaths
        (c) as in the table and (d) 25% fewer; Poisson on (e) the table and (f) 75% of it."""
        settings, paths = self._settings, self._case.paths(_FEWEST_PATHS)
        times = [time for time in _TIMES if time < self._book.years - 1] or [0]
        return cases(
            self._covered,
            self._curve,
            self._learnt(1.0),
            sizes=_SIZES,
            times=times,
            confidence=settings.confidence,
            paths=paths,
            seed=settings.seed,
        )

    @property
    def _covered(self) -> Book:
        refuse_uncovered(self._book)
        self._case.note_gross("PG_CAPITAL")
        self._case.note_yearly("PG_CAPITAL")
        return self._book

    @property
    def _book(self) -> Book:
        return self._case.yearly_book

    @cached_property
    def _start(self) -> tuple[Annuitants, float, float]:
        later, book = (self._settings.valuation_time, self._settings.past_deaths_ratio), self._covered
        return recall(("annuitants", book, self._curve, later), lambda: Annuitants.of(book, self._curve).later(*later))

    @property
    def _positive_bel(self) -> float:
        if self.bel() <= 0:
            raise NoSolutionError("There is no ratio to the best estimate, since that is not positive.")
        return self.bel()

    @property
    def _needs(self) -> dict[str, Sample]:
        settings, (group, actual, expected) = self._settings, self._start
        factor, belief = settings.deaths_factor, _prior(settings).later(settings.valuation_time)
        if settings.deaths in ("binomial", "poisson"):
            if self._experience:
                note(f"With deaths={settings.deaths} the level is taken as known, so the experience is not used.")
        elif settings.deaths == "bayes" and settings.valuation_time:
            belief = self._learnt(factor).updated(actual, factor * expected)
        elif self._experience:
            belief = self._learnt(factor)
        paths = self._case.paths(max(_MOST_PATHS // len(group.lives), _FEWEST_PATHS))
        deaths = Deaths(settings.deaths, factor, belief)
        return _needed_capital(group, deaths, horizon=settings.horizon, paths=paths, seed=settings.seed)

    @property
    def _experience(self) -> Figures | None:
        return self._case.get(kinds.EXPERIENCE) if self._settings.use_experience else None

    def _learnt(self, factor: float) -> Belief:
        """The prior after the experience, if there is any, where deaths run at ``factor`` times Z times the table."""
        belief = _prior(self._settings).for_learning()
        if self._experience is None:
            return belief
        day, years = self._settings.valuation_date, self._experience.columns.get("year", np.zeros(1))
        if day and years.max() > day.year:
            warn(f"The experience runs to {years.max():.0f}, past the valuation_date {day}. All its years are used.")
        terms, factors = self._case.portfolio.terms, self._book.best_estimate.experience
        is_rated = (terms.mortality_factor != 1) | terms.follows("mortality_factor") | (terms.age_shift != 0)
        if is_rated.any() or (factors is not None and (factors != 1).any()):
            warn(
                f"The expected deaths of {self._experience.source} are taken to hold the experience factors, "
                "mortality_factor and age_shift already. If they are the bare table's, these count twice: work them "
                "out on the best estimate."
            )
        actual, expected = (float(self._experience.columns[name].sum()) for name in ("actual", "expected"))
        return belief.updated(actual, factor * expected)

    @property
    def _tail(self) -> Estimate:
        return self._needs[self._settings.rule].quantile(self._settings.confidence)


class Posterior(Results):
    """The level of mortality that your own deaths support, by Bayesian updating of a Gamma prior."""

    @figure("Level of mortality", PERCENT)
    def mean(self) -> float:
        """The posterior mean of true mortality over the table's."""
        return self._beliefs[-1].mean

    @figure("Level, lower end", PERCENT)
    def lower(self) -> float:
        """Of the posterior interval."""
        return self._beliefs[-1].quantile(self._tail)

    @figure("Level, upper end", PERCENT)
    def upper(self) -> float:
        """Of the posterior interval."""
        return self._beliefs[-1].quantile(1 - self._tail)

    @figure("Longevity shock supported", PERCENT)
    def shock(self) -> float:
        """The fall from the table's death rates that this experience does not rule out, at the level of confidence."""
        return self._beliefs[-1].longevity_shock(self._settings.confidence)

    @figure("Posterior shape", DECIMAL)
    def shape(self) -> float:
        """The prior_shape that holds this experience, so that its years can be left out from now on."""
        return self._beliefs[-1].shape

    @figure("Posterior rate", DECIMAL)
    def rate(self) -> float:
        """Likewise for prior_rate."""
        return self._beliefs[-1].rate * self._settings.deaths_factor

    @figure("Next year's deaths", DECIMAL)
    def deaths(self) -> float:
        """The predictive mean."""
        return self.mean() * self._expected

    @figure("Next year's deaths, lower end", DECIMAL)
    def deaths_lower(self) -> float:
        """Of the negative binomial predictive interval."""
        return self._beliefs[-1].deaths_quantile(self._expected, self._tail)

    @figure("Next year's deaths, upper end", DECIMAL)
    def deaths_upper(self) -> float:
        """Of the negative binomial predictive interval."""
        return self._beliefs[-1].deaths_quantile(self._expected, 1 - self._tail)

    @table("The level of mortality, as experience grows")
    def by_year(self) -> pd.DataFrame:
        """The posterior after each row of the experience."""
        columns, tail = self._case.need(kinds.EXPERIENCE).columns, self._tail
        years = columns.get("year", np.arange(1.0, len(self._beliefs) + 1))
        levels = [(each.quantile(tail), each.mean, each.quantile(1 - tail)) for each in self._beliefs]
        shocks = [each.longevity_shock(self._settings.confidence) for each in self._beliefs]
        rows = np.column_stack([years, columns["actual"], columns["expected"], levels, shocks]).tolist()
        return frame(("year", "actual", "expected", "level_lower", "level", "level_upper", "supported_shock"), rows)

    @cached_property
    def _beliefs(self) -> list[Belief]:
        """Of true mortality over the table's, which is deaths_factor times Z."""
        prior = _prior(self._settings).for_learning().times(self._settings.deaths_factor)
        columns = self._case.need(kinds.EXPERIENCE).columns
        return list(map(prior.updated, np.cumsum(columns["actual"]).tolist(), np.cumsum(columns["expected"]).tolist()))

    @property
    def _tail(self) -> float:
        return (1 - self._settings.interval) / 2

    @property
    def _expected(self) -> float:
        return self._settings.expected_deaths or float(self._case.need(kinds.EXPERIENCE).columns["expected"][-1])
