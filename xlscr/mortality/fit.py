"""Fit a model to a history, population by population, and estimate the random walk of its indices."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlscr.arrays import Flags, Floats
from xlscr.errors import InputError, NoSolutionError, NotApplicableError
from xlscr.jobs import one_thread
from xlscr.mortality.history import History
from xlscr.mortality.likelihood import Likelihood, to_rate
from xlscr.mortality.models import MODELS, Model
from xlscr.mortality.scoring import Parameters, cohorts_of, constrained, maximise, starting_values
from xlscr.notes import note, warn

_DEFAULT_CLIP = 3
_RECENT_YEARS = 5
_OUTLIER = 3.0  # standard deviations
_STEEP = 0.02  # as much as all yearly improvement usually is


@dataclass(frozen=True)
class Specification:
    """How to fit. None takes the model's own link, Poisson where there are deaths, and 3 clipped cohorts if any.

    ``method`` is ``poisson`` (maximum likelihood) or ``svd`` (least squares on the linked rates).
    ``match_deaths`` fits k again, so that each year's deaths come out (Wu 2015, eq. 3.4).
    ``cohort_trend`` is whether Renshaw-Haberman's g may have a slope; None allows one if the fit then converges.
    """

    model: str = "lc"
    method: str | None = None
    link: str | None = None
    clip_cohorts: int | None = None
    match_deaths: bool = False
    cohort_trend: bool | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    """``data`` and ``parameters`` have an entry for each population."""

    history: History
    specification: Specification
    data: tuple[Likelihood, ...]
    parameters: tuple[Parameters, ...]

    @property
    def model(self) -> Model:
        return MODELS[self.specification.model]

    @property
    def link(self) -> str:
        return self.data[0].link

    @cached_property
    def index(self) -> Floats:
        """``[factor, year]``: the factors are the terms of the first population, then those of the second."""
        return np.concatenate([each.index for each in self.parameters])

    @property
    def span(self) -> int:
        """The years over which the drift is measured, those left out included."""
        return int(self.history.years[-1] - self.history.years[0])

    @property
    def drift(self) -> Floats:
        return (self.index[:, -1] - self.index[:, 0]) / self.span

    @property
    def surprises(self) -> Floats:
        """``[factor, step]``: each step less its drift, scaled to one year if it crosses years left out."""
        lengths = np.diff(self.history.years)
        return (np.diff(self.index) - np.outer(self.drift, lengths)) / np.sqrt(lengths)

    @property
    def covariance(self) -> Floats:
        """Of one year's step. All factors make one joint random walk."""
        return self.surprises @ self.surprises.T / (self.surprises.shape[1] - 1)

    def noise_variance(self) -> Floats:
        """``[population, age]``: the variance of log m about the fit, whatever the link."""
        variances = []
        for data, parameters in zip(self.data, self.parameters, strict=True):
            used = (data.weight > 0) & (data.observed > 0)
            squares = used * (data.log_force(data.linked()) - data.log_force(parameters.predictor())) ** 2
            variances.append(squares.sum(axis=1) / np.maximum(used.sum(axis=1) - 1, 1))
        return np.array(variances)

    def deviance(self) -> Floats:
        return np.array([data.cell_deviance(each.predictor()).sum() for data, each in self._by_counts()])

    def log_likelihood(self) -> Floats:
        return np.array([data.log_likelihood(each.predictor()) for data, each in self._by_counts()])

    def cells(self) -> Floats:
        return np.array([np.count_nonzero(data.weight) for data in self.data], dtype=float)

    def parameter_count(self) -> Floats:
        shape = len(self.history.ages), len(self.history.years)
        cohorts = (len(np.unique(p.cohort_of[d.weight > 0])) for d, p in zip(self.data, self.parameters, strict=True))
        held = self.specification.cohort_trend is False
        return np.array([self.model.parameters(*shape, count) - held for count in cohorts], dtype=float)

    def aic(self) -> Floats:
        return 2 * self.parameter_count() - 2 * self.log_likelihood()

    def bic(self) -> Floats:
        return np.log(self.cells()) * self.parameter_count() - 2 * self.log_likelihood()

    def fitted_rates(self) -> Floats:
        """``[population, age, year]``: m or, under the logit link, q. NaN for a cohort without an effect."""
        rates = np.array([to_rate(each.predictor(), self.link) for each in self.parameters])
        return np.where(_clipped(self.history, self.specification) & self.model.has_cohorts, np.nan, rates)

    def residuals(self) -> Floats:
        """``[population, age, year]``: deviance residuals or, without deaths, those of the linked
        rates; scaled to 1."""
        found = []
        pairs = self._by_counts() if self.history.exposure is not None else zip(self.data, self.parameters, strict=True)
        for (data, each), count in zip(pairs, self.parameter_count(), strict=True):
            gap = data.linked() - each.predictor()
            if data.counts:
                sign = np.sign(data.observed - to_rate(each.predictor(), self.link))
                gap = sign * np.sqrt(data.cell_deviance(each.predictor()))
            gap = np.where(data.weight > 0, gap, np.nan)
            found.append(gap / np.sqrt(max(np.nansum(gap**2), 1e-300) / max(np.count_nonzero(data.weight) - count, 1)))
        return np.array(found)

    def _by_counts(self) -> list[tuple[Likelihood, Parameters]]:
        if self.history.exposure is None:
            raise NotApplicableError(f"{self.history.source} has rates alone. A likelihood needs deaths and exposures.")
        counted = _likelihoods(self.history, replace(self.specification, method="poisson"))
        return list(zip(counted, self.parameters, strict=True))


def fit_model(history: History, specification: Specification | None = None) -> Fit:
    """Fit a window of a history, and note whatever makes the fit doubtful."""
    specification = _completed(history, specification or Specification())
    with one_thread():
        try:
            fit = refit(history, specification)
        except NoSolutionError:
            if specification.cohort_trend is not None:
                raise
            fit = refit(history, replace(specification, cohort_trend=False))
            note(
                f"The {fit.model.title} fit to {history.source} does not converge while its cohort effect may have a "
                "trend, so that trend is held at 0 for every sex (Hunt and Villegas 2015). cohort_trend=false does so "
                "at once."
            )
    _note_doubts(fit)
    return fit


def refit(history: History, specification: Specification, near: Fit | None = None) -> Fit:
    """Fit without remarks, starting from a ``near`` fit on the same ages and the same or fewer years."""
    model, data = MODELS[specification.model], _likelihoods(history, specification)
    parameters = []
    for population, (name, observed) in enumerate(zip(history.populations, data, strict=True)):
        _check_deaths(history, name, observed, model)
        start: Parameters | None = _start(history, model, observed, near.parameters[population] if near else None)
        found = start and maximise(model, observed, start, cohort_trend=specification.cohort_trend is not False)
        if found is None or (
            model.loadings is None and abs(found.loadings.sum()) < 1e-6 * np.abs(found.loadings).sum()
        ):
            reason = (
                "its period and cohort trends can offset each other without end. Set cohort_trend=false"
                if model.trends_can_offset and specification.cohort_trend is not False
                else "there are too few deaths, or no trend. Set ages and years to a range with more deaths"
            )
            raise NoSolutionError(
                f"The {model.title} fit to the {name} data of {history.source} does not converge: {reason}."
            )
        parameters.append(constrained(model, found, observed))
    fit = Fit(history, specification, data, tuple(parameters))
    return _matching_deaths(fit) if specification.match_deaths else fit


def lee_carter_beside(fit: Fit) -> Fit:
    """On the same cells, without remarks."""
    return refit(fit.history, _completed(fit.history, Specification(method=fit.specification.method)))


def _completed(history: History, given: Specification) -> Specification:
    model = MODELS[given.model]
    method = given.method or ("svd" if history.exposure is None else "poisson")
    if history.exposure is None and (method == "poisson" or given.match_deaths):
        setting = "fit=poisson" if method == "poisson" else "match_deaths=true"
        raise InputError(f"Setting {setting} needs deaths and exposures; {history.source} has rates. Leave it out.")
    clip = _DEFAULT_CLIP * model.has_cohorts if given.clip_cohorts is None else given.clip_cohorts
    if 2 * clip >= min(len(history.ages), len(history.years)):
        raise InputError(f"Setting clip_cohorts={clip} leaves too little of so small a window. Lower it.")
    cohort_trend = given.cohort_trend if model.trends_can_offset else True
    return Specification(given.model, method, given.link or model.link, clip, given.match_deaths, cohort_trend)


def _clipped(history: History, specification: Specification) -> Flags:
    """``[age, year]``: the cells of the oldest and youngest cohorts, which have too few to estimate an effect."""
    births, clip = history.years - history.ages[:, None], specification.clip_cohorts or 0
    return (births < births.min() + clip) | (births > births.max() - clip)


def _likelihoods(history: History, specification: Specification) -> tuple[Likelihood, ...]:
    rates = np.where(_clipped(history, specification), np.nan, history.rates)
    exposure = history.exposure if specification.method == "poisson" else None
    link = specification.link or "log"
    return tuple(Likelihood.of(each, None if exposure is None else exposure[at], link) for at, each in enumerate(rates))


def _check_deaths(history: History, name: str, data: Likelihood, model: Model) -> None:
    """Without deaths a parameter's best value is minus infinity."""
    dying = (data.observed > 0) & (data.weight > 0)
    needs = [("year", history.years, dying.sum(axis=0) < 1)]
    needs.append(("age", history.ages, dying.sum(axis=1) < model.has_level + (model.loadings is None)))
    if model.has_cohorts:
        births = (history.years - history.ages[:, None])[data.weight > 0]
        labels, cohort = np.unique(births, return_inverse=True)
        needs.append(("the cohort born in", labels, np.bincount(cohort, dying[data.weight > 0]) < 1))
    for label, values, sparse in needs:
        if sparse.any():
            raise NoSolutionError(
                f"{history.source} has too few {name} deaths at {label} {values[sparse][-1]} to fit. "
                "Set ages and years to a range with more deaths, such as ages=40-95."
            )


def _start(history: History, model: Model, data: Likelihood, near: Parameters | None) -> Parameters | None:
    if near is not None:
        more = len(history.years) - near.index.shape[1]
        index, cohort_of = (
            np.hstack([near.index, *[near.index[:, -1:]] * more]),
            cohorts_of(history.ages, history.years),
        )
        cohort = np.append(near.cohort, np.zeros(cohort_of.max() + 1 - len(near.cohort)))
        return replace(near, index=index, cohort=cohort, cohort_of=cohort_of)
    start = starting_values(model, data, history.ages, history.years)
    if model.trends_can_offset:
        return maximise(MODELS["lc"], data, start)
    if model.loadings is None and not data.counts and data.weight.all():  # least squares has this exact solution
        left, singular, right = np.linalg.svd(data.linked() - start.level[:, None], full_matrices=False)
        return replace(start, loadings=left[:, :1], index=singular[0] * right[:1])
    return start


def _matching_deaths(fit: Fit) -> Fit:
    """Newton's method for the first index, in every year at once."""
    matched = []
    for data, parameters in fit._by_counts():
        for _ in range(100):
            _, information, score = data.working(parameters.predictor())
            step = score.sum(axis=0) / (parameters.loadings[:, 0] @ information)
            parameters = replace(parameters, index=np.vstack([parameters.index[0] + step, parameters.index[1:]]))
            if np.abs(step).max() < 1e-10:
                break
        else:
            raise NoSolutionError(f"No k gives each year's deaths in {fit.history.source}. Leave out match_deaths.")
        matched.append(constrained(fit.model, parameters, data))
    return replace(fit, parameters=tuple(matched))


def _note_doubts(fit: Fit) -> None:
    history, source = fit.history, fit.history.source
    if fit.specification.method == "svd" and (empty := np.count_nonzero(history.rates == 0)):
        warn(
            f"{source}: {empty} cells without deaths have no logarithm and are left out of the least-squares fit, "
            "which overstates mortality at their ages. With deaths and exposures, fit=poisson uses them."
        )
    if missing := np.count_nonzero(np.isnan(history.rates)):
        note(f"{source}: {missing} cells have no data or no exposure, and get no weight in the fit.")
    if history.ages[0] < fit.model.youngest:
        warn(
            f"{fit.model.title} is made for adults, and fits ages under {fit.model.youngest} badly. See "
            f"the setting ages."
        )
    if fit.model.trends_can_offset and (slope := max(map(_cohort_slope, fit.parameters, fit.data))) > _STEEP:
        warn(
            f"The cohort effect fitted to {source} has a trend of {slope:.1%} a year, which the period index largely "
            "offsets. A projection of that can go far astray: compare it with other models (MORT_COMPARE)."
        )
    if years := _recent_outliers(fit):
        last, span = history.years[-1], f"{years[0]}-{years[-1]}" if len(years) > 1 else years[0]
        subject = (
            f"The last year fitted, {last}, is an outlier"
            if last in years
            else f"The fit ends in {last}, soon after an outlier"
        )
        warn(
            f"{subject}: the index of {source} jumps by over {_OUTLIER:g} standard deviations in "
            f"{', '.join(map(str, years))}. That moves the jump-off, the drift and the volatility. If it is a passing "
            f"event, such as the pandemic, leave it out: exclude_years={span}."
        )


def _cohort_slope(parameters: Parameters, data: Likelihood) -> float:
    known = np.unique(parameters.cohort_of[data.weight > 0])
    return abs(float(np.polyfit(known, parameters.cohort[known], 1)[0]))


def _recent_outliers(fit: Fit) -> list[int]:
    """Recent years in which a population's main index jumps, by the standard of the years before them."""
    steps = fit.surprises[:: fit.parameters[0].index.shape[0]]
    recent = min(_RECENT_YEARS, steps.shape[1] - 2 * _RECENT_YEARS)
    if recent < 1:
        return []
    earlier = steps[:, :-recent]
    jumps = np.abs(steps[:, -recent:] - earlier.mean(axis=1, keepdims=True))
    limit = _OUTLIER * earlier.std(axis=1, ddof=1, keepdims=True) + 1e-9
    return fit.history.years[-recent:][(jumps > limit).any(axis=0)].tolist()
