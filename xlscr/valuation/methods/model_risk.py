"""What another model, or another year of data, would give."""

from typing import Any

import numpy as np
import pandas as pd

from xlscr.basis.estimates import Estimate, Sample, check_paths
from xlscr.errors import InputError
from xlscr.jobs import afford
from xlscr.longevity.refitting import refitted_losses
from xlscr.mortality.history import DEFAULT_OLDEST_AGE
from xlscr.mortality.models import MODELS
from xlscr.notes import note, warn
from xlscr.solvency2.life import LifeModule
from xlscr.valuation.cache import remembered
from xlscr.valuation.case import Case
from xlscr.valuation.methods.lee_carter import InternalModel, TrendCapital
from xlscr.valuation.results import NO_SOLUTION, Calculations, calculation, figure, frame, histogram, table
from xlscr.valuation.swaps import with_swaps_held

_refitted_losses = remembered(refitted_losses)
_FEWEST_AGES = 30
_TRIFLE = 1e-5  # of the size of the book
_SLIGHT_SHIFT = 0.1  # standard deviations; about 4% of the SCR


class Refitted(InternalModel):
    """The one-year SCR by refitting: simulate next year's deaths, fit the model again, and revalue."""

    @property
    def _losses(self) -> Sample:
        check_paths("refits", self._settings.refits, self._settings.confidence)
        if self._case.fit.history.exposure is None:
            note(
                "The history has no deaths to simulate, so the refits draw each age's scatter about the fit as next "
                "year's noise. Where the model fits badly, that overstates the SCR by refitting."
            )
        losses = _refitted_losses(self._exposure, refits=self._settings.refits, seed=self._settings.seed)
        mean, spread = losses.mean(), losses.deviation().value
        if abs(mean.value) > max(4 * mean.standard_error, _SLIGHT_SHIFT * spread, _TRIFLE * self._exposure.pool.size):
            size = f"{abs(mean.value):,.0f}" if abs(mean.value) >= 100 else f"{abs(mean.value):.2g}"
            warn(
                f"Refitting {'raises' if mean.value > 0 else 'lowers'} the liabilities by {size} on "
                "average, and the SCR by refitting with them. That shift is no risk: the model moves its own forecast "
                "when a year is added. Compare with LC_SCR."
            )
        return losses

    @property
    def _tail(self) -> Estimate:
        return self._losses.tail(self._settings.confidence, self._settings.risk_measure)

    @figure("One-year SCR by refitting")
    def scr(self) -> float:
        """The quantile of the loss when next year's deaths are simulated, and the model is fitted again."""
        return self._tail.value

    @figure("Standard error of the SCR by refitting")
    def standard_error(self) -> float:
        """It falls with the square root of refits."""
        return self._tail.standard_error

    @table("One-year loss by refitting")
    def histogram(self) -> pd.DataFrame:
        """The share of the refits in each of forty bins."""
        return histogram(self._losses, "loss")


class ModelComparison(Calculations):
    @calculation
    def models(self) -> pd.DataFrame:
        """The BEL, the one-year and run-off SCR and the BIC of all six models, beside the standard formula's shock.

        All are fitted to the same cells, so that the BICs compare: by default from the youngest age that
        the portfolio needs, under the log link, with three cohorts clipped at each end. The tariff and any
        fixed premiums of swaps are the same in all.
        """
        case, settings = self._case.on_projection, self._settings
        terms = case.portfolio.terms
        back = terms.duration * (case.portfolio.on_tariff | (terms.surrender_share > 0))
        age = terms.age + terms.age_shift
        youngest = int((np.where(terms.partner_share > 0, np.minimum(age, terms.partner_age), age) - back).min())
        oldest = min(int(case.window.ages[-1]), DEFAULT_OLDEST_AGE)
        case = case.with_settings(
            ages=settings.ages or (max(min(youngest, oldest - _FEWEST_AGES), int(case.history.ages[0])), oldest),
            link=settings.link or "log",
            clip_cohorts=3 if settings.clip_cohorts is None else settings.clip_cohorts,
        ).with_tariff_held
        afford("Comparing six models", 1 + 14 * TrendCapital(case)._exposure.pool.seconds(case.sampling.paths))
        rows = [_row(case.with_settings(model=model), case) for model in MODELS]
        shock = LifeModule(case.net_book, case.curve, case.regime, ("longevity",)).loss("longevity")
        rows.append(["Standard formula", TrendCapital(case).bel(), shock, *[np.nan] * 4])
        header = (
            "model",
            "bel",
            "one_year_scr",
            "runoff_scr",
            "one_year_standard_error",
            "runoff_standard_error",
            "bic",
        )
        return frame(header, rows)


def _row(case: Case, as_set: Case) -> list[Any]:
    title, capital = MODELS[case.settings.model].title, TrendCapital(case)
    try:
        one_year, runoff = capital._both_views
    except InputError as error:
        if type(error) is InputError:
            raise
        note(str(error))
        return [title, *[NO_SOLUTION] * 6]
    bic = np.nan if case.fit.history.exposure is None else case.fit.bic().sum()
    bel = TrendCapital(with_swaps_held(case, as_set)).bel()
    return [title, bel, one_year.value, runoff.value, one_year.standard_error, runoff.standard_error, bic]
