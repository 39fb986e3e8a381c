"""Where the standard formula's inputs contradict each other, and where they may not be what their user meant."""

import numpy as np

from xlscr.basis.assets import EQUITIES, AssetKind, Assets
from xlscr.basis.counterparties import Counterparties, single_names
from xlscr.basis.other_business import MARKET_SHOCKS, Line, OtherBusiness
from xlscr.errors import InputError
from xlscr.notes import note, warn
from xlscr.solvency2.aggregation import Entered
from xlscr.solvency2.position import Items
from xlscr.solvency2.regimes import Regime

_ON_BALANCE_SHEET = (
    *("other_liabilities", "subordinated_tier1", "subordinated_tier2", "subordinated_tier3", "ancillary_funds"),
    *("share_capital", "foreseeable_dividends"),
)


def refuse_doubles(
    entered: Entered, items: Items, own_funds: float | None, assets: Assets | None, other: OtherBusiness, cedes: bool
) -> None:
    """A figure that is entered, together with the data that it would come from."""
    health, reinsured = other.line == Line.HEALTH, cedes or (other.reinsurers.name != "").any()
    doubles = (
        ("market_scr", entered.market_scr and assets, "the assets"),
        ("default_scr", entered.default_scr and assets, "the assets"),
        ("default_scr", entered.default_scr and reinsured, "the reinsurers, with the cash and receivables in assets"),
        ("own_funds", own_funds is not None and assets, "the assets"),
        ("health_scr", entered.health_scr and health.any(), "the health rows of the other business"),
        ("disability_scr", entered.disability_scr and other.loss("disability", ~health).any(), "the other business"),
        ("loss_absorption", items.loss_absorption and items.tax_rate, "tax_rate"),
        ("deferred_tax_liability", items.deferred_tax_liability and items.tax_equity is not None, "tax_equity"),
    )
    problems = {
        name: f"Setting {name}: this figure is also calculated, from {source}. Clear one of the two."
        for name, is_double, source in reversed(doubles)
        if is_double
    }
    if items.tax_equity is not None and not (assets and items.tax_rate):
        problems["tax_equity"] = "Setting tax_equity: it needs the assets and tax_rate. Give both, or clear it."
    if problems:
        raise InputError(*reversed(problems.values()))


def doubt_items(entered: Entered, items: Items, assets: Assets | None) -> None:
    if not assets and (unused := [name for name in _ON_BALANCE_SHEET if getattr(items, name)]):
        warn(f"Without assets there is no balance sheet, so these settings are not used: {', '.join(unused)}.")
    has_tax = items.deferred_tax_liability or items.tax_on_future_profits or items.tax_equity is not None
    if items.tax_rate and not has_tax:
        note("tax_rate lowers the SCR only with tax_equity, deferred_tax_liability or tax_on_future_profits.")
    if has_tax and not items.tax_rate and not items.loss_absorption:
        note("Deferred taxes absorb no loss, since tax_rate is 0.")
    if entered.non_life_scr:
        warn("Operational risk, the risk margin and the balance sheet leave out the business behind non_life_scr.")


def doubt_other_business(other: OtherBusiness, assets: Assets | None, home: str) -> None:
    moves = {shock: other.losses[shock].any(axis=0) for shock in MARKET_SHOCKS}
    if (at_home := (moves["currency_up"] | moves["currency_down"]) & (other.currency == home)).any():
        raise InputError(
            f"{other.first_of(at_home, 'currency')}: a loss under a currency shock belongs in a row for the foreign "
            "currency. Add such a row, with a best estimate of 0."
        )
    if not assets:
        if unused := [shock for shock, rows in moves.items() if rows.any()]:
            warn(f"{other.origin.source}: without assets, these losses are not used: {', '.join(unused)}.")
        return
    if (still := (other.at_own_risk != 0) & ~(moves["interest_up"] & moves["interest_down"])).any():
        warn(
            f"{other.first_of(still, 'interest_down')}: this best estimate does not move with interest rates, though "
            "the assets do. Give interest_up and interest_down, with a gain as a negative loss."
        )
    units, owed = assets.value @ assets.unit_linked, other.amounts["best_estimate"] @ (other.line == Line.UNIT_LINKED)
    if units and not owed:
        raise InputError(
            f"{assets.first_of(assets.unit_linked, 'unit_linked')}: these assets belong to policyholders, but there is "
            "no such liability. Give it in other_business, with the line unit_linked."
        )
    if abs(units - owed) > 0.2 * max(units, owed):
        warn(
            f"The unit-linked assets are {units:,.0f}, against a best estimate of {owed:,.0f}. Check the assets' "
            "column unit_linked: holdings that lack it are shocked as the insurer's own."
        )


def doubt_reinsurers(parties: Counterparties) -> None:
    first, name = single_names(parties.name)
    steps = np.nan_to_num(parties.step, nan=-1)
    if (differs := steps != steps[first[name]]).any():
        warn(
            f"Reinsurer {parties.name[np.argmax(differs)]} has one rating in the portfolio, and another in the other "
            "business. Make them equal."
        )


def doubt_market(assets: Assets, regime: Regime, home: str, adjustment: float | None) -> None:
    limit, foreign = regime.symmetric_adjustment_limit, assets.currency != home
    if adjustment is None and assets.of(*EQUITIES).any():
        warn("The equity shocks have no symmetric adjustment. Set symmetric_adjustment to the published figure.")
    if adjustment and abs(adjustment) > limit:
        warn(f"symmetric_adjustment is {adjustment:.2%}, and is used within the regime's limit of {limit:.0%}.")
    if np.abs(assets.value) @ foreign > np.abs(assets.value).sum() / 2:
        warn(f"Most assets are not in {home}, so they bear currency risk. If the accounts are not, set currency.")
    if regime.krone_shock is None and {"EUR", "DKK"} <= {home, *assets.currency} and home in ("EUR", "DKK"):
        note("The krone takes the full currency shock against the euro. For its peg, set krone_shock=0.0039.")
    if assets.of(AssetKind.DERIVATIVE).any():
        note("Derivatives have the charge that you entered, and default risk on their market value alone.")
