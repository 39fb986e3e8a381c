"""MORT_: what another model, or another year of data, would give."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd

from xlscr.basis.estimates import Estimate, Sample, check_paths
from xlscr.errors import InputError
from xlscr.jobs import afford
from xlscr.longevity.refitting import refitted_losses
from xlscr.mortality.history import DEFAULT_OLDEST_AGE
from xlscr.mortality.models import MODELS
from xlscr.notes import note
from xlscr.solvency2.life import LifeModule
from xlscr_udfs import wiring
from xlscr_udfs.arguments import CurveArg, HistoryArg, OptionsArg, PortfolioArg, PricingTableArg, result_of
from xlscr_udfs.cache import remembered
from xlscr_udfs.functions.longevity import InternalModel, TrendCapital
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import NO_SOLUTION, Output, figure, frame, histogram, table
from xlscr_udfs.settings import DEFAULTS

_refitted_losses = remembered(refitted_losses)
_FEWEST_AGES = 30


class Refitted(InternalModel):
    @property
    def losses(self) -> Sample:
        check_paths("refits", self.settings.refits, self.settings.confidence)
        return _refitted_losses(self.exposure, refits=self.settings.refits, seed=self.settings.seed)

    @property
    def _tail(self) -> Estimate:
        return self.losses.tail(self.settings.confidence, self.settings.risk_measure)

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
        return histogram(self.losses, "loss")


@worksheet_function
def MORT_REFIT(
    portfolio: PortfolioArg,
    history: HistoryArg,
    curve: CurveArg,
    result: Annotated[str, result_of(Refitted)] = "scr",
    options: OptionsArg = DEFAULTS,
    pricing_table: PricingTableArg = None,
) -> Output:
    """The one-year SCR by refitting: simulate next year's deaths, fit the model again, and revalue."""
    return Refitted(portfolio, history, curve, options, pricing_table).get(result)


@worksheet_function
def MORT_COMPARE(
    portfolio: PortfolioArg,
    history: HistoryArg,
    curve: CurveArg,
    options: OptionsArg = DEFAULTS,
    pricing_table: PricingTableArg = None,
) -> Output:
    """The BEL, the one-year and run-off SCR and the BIC of all six models, beside the standard formula's shock.

    All are fitted to the same cells, so that the BICs compare: by default from the youngest age that
    the portfolio needs, under the log link, with three cohorts clipped at each end. The tariff is the same in all.
    """
    terms = portfolio.terms
    back = terms.duration * (portfolio.on_tariff | (terms.surrender_share > 0))
    youngest = int(
        (np.where(terms.partner_share > 0, np.minimum(terms.age, terms.partner_age), terms.age) - back).min()
    )
    oldest = min(int(wiring.window(history, options).ages[-1]), DEFAULT_OLDEST_AGE)
    options = replace(
        options,
        ages=options.ages or (max(min(youngest, oldest - _FEWEST_AGES), int(history.ages[0])), oldest),
        link=options.link or "log",
        clip_cohorts=3 if options.clip_cohorts is None else options.clip_cohorts,
    )
    chosen = TrendCapital(portfolio, history, curve, options, pricing_table).with_tariff_held
    afford("Comparing six models", 1 + 14 * chosen.book.scenario_seconds(wiring.sampling(options).paths))
    rows = [_row(replace(chosen, settings=replace(options, model=model))) for model in MODELS]
    shock = LifeModule(chosen.book, curve, wiring.regime(options)).loss("longevity")
    rows.append(["Standard formula", chosen.bel(), shock, *[np.nan] * 4])
    header = ("model", "bel", "one_year_scr", "runoff_scr", "one_year_standard_error", "runoff_standard_error", "bic")
    return frame(header, rows)


def _row(capital: TrendCapital) -> list[Any]:
    title = MODELS[capital.settings.model].title
    try:
        one_year, runoff = (replace(capital.risk, view=view).scr for view in ("one_year", "runoff"))
    except InputError as error:
        if type(error) is InputError:
            raise
        note(str(error))
        return [title, *[NO_SOLUTION] * 6]
    fit = wiring.fitted(capital.basis, capital.settings)
    bic = np.nan if fit.history.exposure is None else fit.bic().sum()
    return [title, capital.bel(), one_year.value, runoff.value, one_year.standard_error, runoff.standard_error, bic]
