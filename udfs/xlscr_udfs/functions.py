"""The worksheet functions: each is a signature over a calculation of ``xlscr.valuation``."""

from collections.abc import Callable
from typing import Any

from xlscr.basis.life_table import SEXES
from xlscr.errors import InputError, suggestion
from xlscr.inputs import kinds
from xlscr.inputs.kinds import Kind
from xlscr.mortality.models import MODELS
from xlscr.notes import note
from xlscr.solvency2.interest import DIRECTIONS
from xlscr.valuation.case import Case
from xlscr.valuation.methods.as_read import AsRead
from xlscr.valuation.methods.best_estimate import BestEstimate
from xlscr.valuation.methods.cost_of_capital import CostOfCapital
from xlscr.valuation.methods.curves import MATURITY, CurveFrom2027, Curves, SmithWilsonCurve
from xlscr.valuation.methods.demographic import DemographicProfit
from xlscr.valuation.methods.lee_carter import TrendCapital
from xlscr.valuation.methods.life_tables import AGE, BASE_YEAR, LIFETIMES, TIMINGS, Mortality
from xlscr.valuation.methods.like_for_like import LikeForLike
from xlscr.valuation.methods.model_risk import ModelComparison, Refitted
from xlscr.valuation.methods.mortality_fit import Fitted
from xlscr.valuation.methods.poisson_gamma import AnnuityCapital, Posterior
from xlscr.valuation.methods.reporting import Requirement
from xlscr.valuation.methods.run_off import RunOffDistribution
from xlscr.valuation.methods.shocks import InterestRisk, Rules, Shocks
from xlscr.valuation.methods.swiss_test import LifeRisk, MarketRisk
from xlscr.valuation.results import Calculations, Output, Results, cells
from xlscr.valuation.setting_types import Number
from xlscr_udfs import tools
from xlscr_udfs.arguments import OPTIONS, Argument, data, numbers, one_of, result_of, single
from xlscr_udfs.registry import Function

_PORTFOLIO, _TABLE, _HISTORY, _CURVE = (data(kinds.KINDS[key]) for key in ("portfolio", "table", "history", "curve"))
_ON_TABLE, _ON_HISTORY = (_PORTFOLIO, _TABLE, _CURVE), (_PORTFOLIO, _HISTORY, _CURVE)
_RATES = data(kinds.QUOTES, "rates")
_PUBLISHED = data(kinds.TABLE, "published", "A published generation table to compare with.").or_else()
_OWN_TABLES = data(kinds.TABLE, meaning="The life tables that rows of the portfolio name, if any do.").unread
_ANY_HISTORY = data(kinds.HISTORY, meaning="With a history, all methods stand on its projection.").or_else()
_BASE = data(kinds.BASE_TABLE), data(kinds.IMPROVEMENTS, "improvement")
_BASE_YEAR = single("base_year", "The calendar year of the base table's rates.", Number(BASE_YEAR).parse)
_AGE = numbers("age", "An age, or a range of ages.", AGE)
_MATURITY = numbers("maturity", "A maturity in years, or a range of them.", MATURITY)
_SEX = one_of("sex", "M or F. It may be left out if there is one set of rates.", SEXES).or_else()
_KIND = one_of("kind", "cohort or period. They differ on a generation table.", LIFETIMES).or_else("cohort")
_TIMING = one_of("timing", "arrears or advance.", TIMINGS).or_else("arrears")
_MODEL = one_of("model", f"The model: {', '.join(MODELS)}.", tuple(MODELS))
_DIRECTION = one_of("direction", "up or down.", DIRECTIONS)


def _trailing(leading: tuple[Argument, ...], uses: tuple[Kind[Any], ...] = ()) -> list[Argument]:
    """The optional inputs, in the order in which they were declared."""
    wanted = [kind for kind in kinds.KINDS.values() if kind in uses or (kind.in_book and _PORTFOLIO in leading)]
    found = [data(kind).or_else() for kind in wanted]
    if _PORTFOLIO in leading and _HISTORY in leading:
        found.insert(wanted.index(kinds.ASSUMPTIONS), _OWN_TABLES)
    return found


def _choosing(
    name: str, results: type[Results], *leading: Argument, chooser: str = "result", default: str = ""
) -> Function:
    """One whose argument ``chooser`` names the result."""

    def run(case: Case, **chosen: str) -> Output:
        return cells(results(case), chosen[chooser])

    arguments = *leading, result_of(results, chooser, default), OPTIONS, *_trailing(leading, results.uses)
    return Function.of(name, run, *arguments, documented=results)


def _giving(name: str, subject: type[Calculations], method: Callable[..., Any], *arguments: Argument) -> Function:
    """One that has a single result."""

    def run(case: Case, **given: Any) -> Output:
        return cells(subject(case), method.__name__, **given)

    return Function.of(name, run, *arguments, *_trailing(arguments), documented=method)


def _any_fit(case: Case, model: str, result: str) -> Output:
    """One of six mortality models, fitted to a history."""
    if "model" in case.settings.given and case.settings.model != model:
        note(f"The argument model ({model}) counts here, and not the setting ({case.settings.model}).")
    return cells(Fitted(case.with_settings(model=model)), result)


_ALL = (
    _choosing("LIFE_BEL", BestEstimate, *_ON_TABLE),
    _giving("LIFE_QX", Mortality, Mortality.q, _TABLE, _AGE, _SEX, OPTIONS),
    _giving("LIFE_EX", Mortality, Mortality.life_expectancy, _TABLE, _AGE, _SEX, _KIND, OPTIONS),
    _giving("LIFE_ANNUITY", Mortality, Mortality.annuity, _TABLE, _CURVE, _AGE, _SEX, _TIMING, OPTIONS),
    _giving("LIFE_PROJECT", Mortality, Mortality.improved, *_BASE, _BASE_YEAR, OPTIONS),
    *tools.LIBRARY,
    _choosing("LC_SCR", TrendCapital, *_ON_HISTORY),
    _choosing("LC_RUNOFF", RunOffDistribution, *_ON_HISTORY),
    _choosing("LC_COC", CostOfCapital, *_ON_HISTORY),
    _choosing("LC_FIT", Fitted, _HISTORY),
    Function.of("MORT_FIT", _any_fit, _HISTORY, _MODEL, result_of(Fitted), OPTIONS),
    _giving("LC_TABLE", Mortality, Mortality.projection, _HISTORY, OPTIONS),
    _giving("LC_EX", Mortality, Mortality.life_expectancies, _HISTORY, _AGE, OPTIONS, _PUBLISHED),
    _giving("MORT_BACKTEST", Mortality, Mortality.back_test, _HISTORY, OPTIONS),
    _choosing("MORT_REFIT", Refitted, *_ON_HISTORY),
    _giving("MORT_COMPARE", ModelComparison, ModelComparison.models, *_ON_HISTORY, OPTIONS),
    _choosing("SOLV2_SHOCK", Shocks, *_ON_TABLE, chooser="risk"),
    _choosing("SOLV2_SCR", Requirement, *_ON_TABLE),
    _choosing("SOLV2_INTEREST", InterestRisk, data(kinds.CASH_FLOWS), _CURVE),
    _giving("SOLV2_PARAMETERS", Rules, Rules.parameters, OPTIONS),
    _giving("CURVE_SPOT", Curves, Curves.spot, _CURVE, _MATURITY, OPTIONS),
    _giving("CURVE_DISCOUNT", Curves, Curves.discount, _CURVE, _MATURITY, OPTIONS),
    _choosing("CURVE_SMITH_WILSON", SmithWilsonCurve, _RATES),
    _giving("CURVE_FROM_QB", Curves, Curves.from_qb, data(kinds.QB), OPTIONS),
    _choosing("CURVE_EXTRAPOLATE", CurveFrom2027, _RATES, default="spots"),
    _giving("CURVE_SHOCK", Curves, Curves.shocked, _CURVE, _DIRECTION, OPTIONS, data(kinds.BASIC_CURVE).or_else()),
    _choosing("SST_TC", MarketRisk, *_ON_TABLE),
    _choosing("SST_LIFE", LifeRisk, *_ON_TABLE),
    _choosing("PG_CAPITAL", AnnuityCapital, *_ON_TABLE),
    _choosing("PG_UPDATE", Posterior, data(kinds.EXPERIENCE)),
    _choosing("DEMO_SCR", DemographicProfit, *_ON_TABLE),
    _giving("LONGEVITY_COMPARE", LikeForLike, LikeForLike.like_for_like, *_ON_TABLE, OPTIONS, _ANY_HISTORY),
    *tools.TOOLS,
    _choosing("XLSCR_AS_READ", AsRead, *_ON_TABLE),
)
FUNCTIONS = {function.name: function for function in _ALL}


def find(name: str) -> Function:
    function = FUNCTIONS.get(name.strip().lstrip("=").upper())
    if function is None:
        raise InputError(f"There is no function '{name}'. {suggestion(name, FUNCTIONS)}")
    return function
