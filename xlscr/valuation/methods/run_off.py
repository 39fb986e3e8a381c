"""The internal model's distribution of all payments."""

import numpy as np
import pandas as pd

from xlscr.arrays import unless_rounding
from xlscr.basis.estimates import Estimate, check_paths
from xlscr.errors import NoSolutionError
from xlscr.longevity.closed_form import TwoMoments, discounted_payments
from xlscr.longevity.simulation import Simulation, simulate
from xlscr.notes import note
from xlscr.valuation.cache import remembered
from xlscr.valuation.methods.lee_carter import InternalModel
from xlscr.valuation.results import (
    PERCENT,
    figure,
    frame,
    histogram,
    table,
)

_simulate, _closed_form = remembered(simulate), remembered(discounted_payments)
_FAN = {"lowest_0.5%": 0.005, "lowest_10%": 0.1, "median": 0.5, "highest_10%": 0.9, "highest_0.5%": 0.995}


class RunOffDistribution(InternalModel):
    """The distribution of the present value of all payments over Lee-Carter paths, simulated and in closed form."""

    @property
    def _paths(self) -> Simulation:
        check_paths("paths", self._case.sampling.paths, self._settings.confidence)
        return _simulate(self._exposure, self._case.sampling)

    @property
    def _closed_form(self) -> TwoMoments:
        law = _closed_form(self._exposure)
        if law.variance and not law.is_lognormal:
            note("Premiums offset much of the present value, or it is widely spread, so its closed form is normal.")
        return law

    @property
    def _tail(self) -> Estimate:
        return self._paths.losses.tail(self._settings.confidence, self._settings.risk_measure)

    @figure("Run-off SCR, simulated")
    def scr(self) -> float:
        """The quantile of the present value of all payments, less the BEL."""
        return self._tail.value

    @figure("Standard error of the run-off SCR")
    def standard_error(self) -> float:
        """It falls with the square root of paths."""
        return self._tail.standard_error

    @figure("Run-off SCR, closed form")
    def closed_form_scr(self) -> float:
        """The same by Stevens' lognormal approximations. It leaves out parameter risk and new cohorts."""
        tail = self._closed_form.tail(self._settings.confidence, self._settings.risk_measure)
        return float(self._exposure.losses(np.array(tail)))

    @figure("Closed form over simulation", PERCENT)
    def gap(self) -> float:
        """By how much the closed form overstates the simulated SCR."""
        if not self.scr():
            raise NoSolutionError("The closed form has no gap to a simulated SCR of 0.")
        return self.closed_form_scr() / self.scr() - 1

    @table("Present value of all payments")
    def distribution(self) -> pd.DataFrame:
        """Its mean, deviation and quantiles: simulated, with standard errors, and in closed form."""
        losses, law, bel = self._paths.losses, self._closed_form, self.bel()
        rows = [("mean", bel, losses.mean(), law.mean), ("deviation", 0, losses.deviation(), np.sqrt(law.variance))]
        for level in sorted({0.005, 0.1, 0.5, 0.75, 0.9, 0.995, self._settings.confidence}):
            rows.append((f"quantile {level:g}", bel, losses.quantile(level), law.tail(level)))
        header = ("figure", "simulated", "standard_error", "closed_form")
        return frame(
            header, ((name, base + found.value, found.standard_error, closed) for name, base, found, closed in rows)
        )

    @table("Present value less the BEL")
    def histogram(self) -> pd.DataFrame:
        """The share of the paths in each of forty bins."""
        return histogram(self._paths.losses, "loss")

    @table("Net payments against the best estimate")
    def fan(self) -> pd.DataFrame:
        """The best-estimate net outgo at each time, and quantiles of the paths' outgo less that. In monthly steps, a
        year's payments are carried to its end."""
        best, flows = self._exposure.flows, self._exposure.cash_flows
        gross = np.append(np.abs(flows.start).sum(axis=0), 0) + np.append(0, np.abs(flows.end).sum(axis=0))
        bands = unless_rounding(np.quantile(self._paths.flows, list(_FAN.values()), axis=1) - best, gross)
        return pd.DataFrame(
            {"time": np.arange(len(best)), "best_estimate": best, **dict(zip(_FAN, bands, strict=True))}
        )
