"""Histories that might have been, or might come, and the fits that they give."""

from dataclasses import replace

import numpy as np

from xlscr.arrays import Floats
from xlscr.mortality.fit import Fit, refit
from xlscr.mortality.uncertainty import Uncertainty


def bootstrap(fit: Fit, random: np.random.Generator) -> Fit:
    """Fit again to Poisson deaths about the observed ones (Brouhns, Denuit and Van Keilegom 2005).

    A history of rates has no deaths to draw, so there each age's residual noise is drawn about the fit.
    """
    history = fit.history
    if history.exposure is None:
        noise = np.sqrt(fit.noise_variance())[:, :, None] * random.standard_normal(history.rates.shape)
        fitted = fit.fitted_rates()
        rates = (-np.log1p(-fitted) if fit.link == "logit" else fitted) * np.exp(noise)
    else:
        rates = _poisson_rates(history.rates, history.exposure, random)
    drawn = refit(replace(history, rates=np.where(np.isnan(history.rates), np.nan, rates)), fit.specification, fit)
    return replace(drawn, history=history)  # the jump-off stays the one observed


def after_one_more_year(uncertainty: Uncertainty, random: np.random.Generator) -> tuple[Floats, Fit]:
    """Next year's true m[population, age], and the fit to the history with that year's deaths added.

    The population is as large as in the last year (Richards, Currie and Ritchie 2014). A history of
    rates gets each age's residual noise in place of Poisson deaths.
    """
    projection = uncertainty.projection
    fit, history = projection.fit, projection.fit.history
    normals = random.standard_normal((1, uncertainty.factors, 1))
    index = projection.trend(np.arange(1)).T + uncertainty.deviations(normals, 1)[0]
    true = np.array(
        [projection.fitted_rates(at, 0, projection.own(at, index))[:, 0] for at in range(len(fit.parameters))]
    )
    exposure = history.exposure
    if exposure is None:
        noise = uncertainty.volatility_factor * np.sqrt(fit.noise_variance())
        observed = true * np.exp(noise * random.standard_normal(true.shape))
    else:
        observed = _poisson_rates(fit.data[0].expected_rates(true), exposure[:, :, -1], random)
        exposure = np.concatenate([exposure, exposure[:, :, -1:]], axis=2)
    longer = replace(
        history,
        years=np.append(history.years, projection.first_year),
        rates=np.concatenate([history.rates, observed[:, :, None]], axis=2),
        exposure=exposure,
    )
    return true, refit(longer, fit.specification, fit)


def _poisson_rates(rates: Floats, exposure: Floats, random: np.random.Generator) -> Floats:
    deaths = random.poisson(np.nan_to_num(rates * exposure))
    return np.divide(deaths, exposure, out=np.full(rates.shape, np.nan), where=exposure > 0)
