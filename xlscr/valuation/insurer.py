"""A case as the standard formula sees it: the portfolio with its reinsurance, the assets and the other business."""

from dataclasses import replace
from functools import partial

from xlscr.basis.assets import Assets
from xlscr.basis.curve import Curve, ForeignCurves
from xlscr.basis.other_business import NO_OTHER_BUSINESS, OtherBusiness
from xlscr.basis.simplified_margins import compare
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.notes import note, warn
from xlscr.solvency2 import doubts
from xlscr.solvency2.aggregation import Entered, StandardFormula
from xlscr.solvency2.bonds import Bonds, value_bonds
from xlscr.solvency2.life import LifeModule
from xlscr.solvency2.market import Market
from xlscr.solvency2.position import Items, Position
from xlscr.solvency2.regimes import Regime
from xlscr.solvency2.risk_margin import RiskMargin
from xlscr.valuation.cache import remembered
from xlscr.valuation.case import Case

_module, _market = remembered(LifeModule), remembered(Market)
_formula, _risk_margin = remembered(StandardFormula), remembered(RiskMargin)
_doubt_market, _doubt_other_business = remembered(doubts.doubt_market), remembered(doubts.doubt_other_business)


def life_module(case: Case) -> LifeModule:
    return _module(case.net_book, case.curve, case.regime)


def other_business(case: Case) -> OtherBusiness:
    return case.get(kinds.OTHER_BUSINESS) or NO_OTHER_BUSINESS


def position(case: Case) -> Position:
    settings, assets, other, module = case.settings, case.get(kinds.ASSETS), other_business(case), life_module(case)
    entered, items = settings.fill(Entered), settings.fill(Items)
    if settings.segment and (assets or other):
        raise InputError(
            f"Setting segment={settings.segment}: the assets and the other business are the whole insurer's, and "
            "cannot stand against a part of the portfolio. Clear the setting, or leave those inputs out."
        )
    doubts.refuse_doubles(entered, items, settings.own_funds, assets, other, module.book.net_of is not None)
    doubts.doubt_items(entered, items, assets)
    if other or assets:
        _doubt_other_business(other, assets, settings.currency)
    formula = _formula(module, entered, other, market(case, assets) if assets else None)
    doubts.doubt_reinsurers(formula.reinsurance.reinsurers)
    return Position(formula, items, partial(_chosen_margin, case))


def market(case: Case, assets: Assets) -> Market:
    settings, regime, basic = case.settings, case.regime, case.on_basic_curve.curve
    case.check_shocks()
    _doubt_market(assets, regime, settings.currency, settings.symmetric_adjustment)
    bonds = _bonds(assets, basic, case.get(kinds.FOREIGN_CURVES), settings.currency)
    if regime.ufr_shock is not None and any(each is not basic for each in bonds.curves.values()):
        note("The foreign curves are shocked without the new extrapolation of 2027, since their UFRs are not known.")
    liabilities, adjustment = (case.net_book, other_business(case)), settings.symmetric_adjustment or 0.0
    return _market(bonds, *liabilities, case.curve, basic, regime, case.extrapolation, settings.currency, adjustment)


def repriced(assets: Assets, before: Case, after: Case) -> Assets:
    """With each bond at the same spread over the other case's curves."""
    bonds, basic = market(before, assets).bonds, after.on_basic_curve.curve
    foreign = _foreign(after.get(kinds.FOREIGN_CURVES), after.settings.currency)
    return replace(assets, value=assets.value - bonds.losses({name: foreign.get(name, basic) for name in bonds.curves}))


def margin(case: Case) -> RiskMargin:
    formula = _formula(life_module(case.on_basic_curve), case.settings.fill(Entered), other_business(case))
    return _risk_margin(formula, case.constant_rates)


def risk_margin(case: Case, method: str | None = None, regime: Regime | None = None) -> float:
    settings = case.settings
    return margin(case).by(method or settings.risk_margin_method, settings.risk_margin_share, regime)


def _chosen_margin(case: Case) -> float:
    found, method = risk_margin(case), case.settings.risk_margin_method
    if method != "full":
        compare(
            found, partial(risk_margin, case, "full"), f"Method {method} for the risk margin", "the full projection"
        )
    return found


@remembered
def _bonds(assets: Assets, basic: Curve, foreign: ForeignCurves | None, home: str) -> Bonds:
    curves = _foreign(foreign, home)
    bonds = value_bonds(assets, basic, curves)
    if lacking := sorted(bonds.rows.keys() - curves.keys() - {home}):
        warn(f"Bonds in {', '.join(lacking)} are shocked on the curve of {home}. Give their own, as foreign_curves.")
    return bonds


def _foreign(foreign: ForeignCurves | None, home: str) -> dict[str, Curve]:
    return {name: each for name, each in foreign.curves.items() if name != home} if foreign else {}
