"""Longevity risk under five methods, on the same pensions and the same basis."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from xlscr.errors import InputError, NotApplicableError
from xlscr.inputs import kinds
from xlscr.mortality.models import MODELS
from xlscr.notes import collect_notes, note
from xlscr.valuation import parts
from xlscr.valuation.case import Case
from xlscr.valuation.methods.cost_of_capital import CostOfCapital
from xlscr.valuation.methods.lee_carter import TrendCapital
from xlscr.valuation.methods.poisson_gamma import AnnuityCapital
from xlscr.valuation.methods.shocks import Shocks
from xlscr.valuation.methods.swiss_test import insurance_risk
from xlscr.valuation.results import Calculations, calculation, frame

HEADER = ("method", "capital", "capital_over_bel", "bel", "covers")


class LikeForLike(Calculations):
    @calculation
    def like_for_like(self) -> pd.DataFrame:
        """Longevity risk under the standard formula, the internal model, cost of capital, Poisson-Gamma and the SST.

        All five value the same pensions, in yearly steps and before reinsurance: on the projection if there is a
        history, and else on the table. A method that cannot run says why in its row.
        """
        part = parts.for_longevity(self._case)
        if not part.rows.any():
            raise NotApplicableError("The portfolio has no pensions, on which to compare longevity risk.")
        if part.is_proper:
            note(f"Longevity risk is compared on {part}.")
        case = part.of(self._case).with_settings(step="year", reinsurance=False, valuation_time=0)
        case = case.on_projection if kinds.HISTORY.key in case.inputs else case
        with collect_notes():  # each method makes its own remarks where it is shown in full
            bel = float(case.book.values(case.curve).sum())
            rows = [_row(bel, *method) for method in _methods(case)]
        return frame(HEADER, rows)


def _methods(case: Case) -> list[tuple[str, Callable[[], float], str]]:
    settings = case.settings
    level, view = f"{100 * settings.confidence:g}%", "one year" if settings.view == "one_year" else "the run-off"
    measure = "value at risk" if settings.risk_measure == "var" else "expected shortfall"
    horizon = f"{settings.horizon} years" if settings.horizon and settings.rule != "R3" else "the run-off"
    return [
        (
            "Standard formula",
            Shocks(case).longevity,
            f"Death rates {100 * case.regime.longevity_shock:g}% lower for good. It stands for trend, level and model.",
        ),
        (MODELS[settings.model].title, TrendCapital(case).scr, f"The trend alone, over {view}: {measure} at {level}."),
        (
            "Cost of capital",
            CostOfCapital(case).scr,
            f"The trend alone, over one year at {level}, with the change in its own margin.",
        ),
        (
            "Poisson-Gamma",
            AnnuityCapital(case.with_inputs(experience=None)).capital,
            f"Random deaths and the prior's uncertain level, over {horizon} at {level}. It holds a risk margin too.",
        ),
        (
            "SST",
            partial(insurance_risk(case).shortfall_of, "longevity"),
            f"Death rates {100 * settings.sst_longevity_shock:g}% lower, scaled to an expected shortfall at "
            f"{100 * settings.sst_confidence:g}%. Check that shock against FINMA's template.",
        ),
    ]


def _row(bel: float, method: str, capital: Callable[[], float], covers: str) -> list[object]:
    try:
        found = capital()
    except InputError as error:
        return [method, None, None, bel, f"Not calculated. {error}"]
    return [method, found, found / bel if bel > 0 else None, bel, covers]
