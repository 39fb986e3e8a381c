"""How each input was understood, in sentences that an actuary can hold against the source."""

from typing import Any

import numpy as np
import pandas as pd

from xlscr.basis.assets import Assets
from xlscr.basis.curve import Curve, ForeignCurves
from xlscr.basis.improvements import Improvements
from xlscr.basis.life_table import SEXES, LifeTable
from xlscr.basis.other_business import Line, OtherBusiness
from xlscr.basis.portfolio import Portfolio, Product
from xlscr.basis.series import AllSeries
from xlscr.inputs.named_figures import Figures
from xlscr.mortality.history import History


def describe(
    read: Portfolio
    | LifeTable
    | History
    | Curve
    | Figures
    | AllSeries
    | Improvements
    | Assets
    | OtherBusiness
    | ForeignCurves,
) -> list[str]:
    match read:
        case Assets():
            return _assets(read)
        case OtherBusiness():
            totals = (
                f"{Line(each).name.lower()} {read.total('best_estimate', rows=read.line == each)[0]:,.0f}"
                for each in np.unique(read.line)
            )
            shocks = ", ".join(shock for shock, losses in read.losses.items() if losses.any()) or "no shock"
            return [f"{read.origin.source}: best estimates of {', '.join(totals)}; losses under {shocks}."]
        case ForeignCurves():
            return [f"{currency}: {line}" for currency, curve in read.curves.items() for line in describe(curve)]
        case Figures():
            sums = (
                f"{name} {values.sum():,.6g}" for name, values in read.columns.items() if name not in ("year", "time")
            )
            return [f"{read.source}: totals of {', '.join(sums)}."]
        case Portfolio():
            return _portfolio(read)
        case LifeTable():
            named = read.shelf.named.values() if read.shelf else ()
            return [
                line for each in [*[read] * (not read.shelf or read.shelf.has_default), *named] for line in _table(each)
            ]
        case AllSeries():
            return [
                f"{each.name}: by {each.axis}, from {each.values[0]:g} at {each.keys[0]} to {each.values[-1]:g} at "
                f"{each.keys[-1]} and after."
                for each in read.series.values()
            ]
        case Improvements():
            return [f"{read.source}: improvements from {np.nanmin(read.rates):.2%} to {np.nanmax(read.rates):.2%}."]
        case History():
            return _history(read)
    if len(read.spots) == 1:
        return [f"A flat rate of {read.spots[0]:.3%} a year."]
    ends = [f"{read.spots[at]:.3%} at {read.maturities[at]:g}" for at in (0, -1)]
    return [f"{len(read.spots)} annual spot rates, from {ends[0]} to {ends[1]} years; the last forward rate continues."]


def size_of(portfolio: Portfolio) -> str:
    return f"{_counted(len(portfolio), 'row', 'rows')} with {_counted(portfolio.count.sum(), 'life', 'lives')}"


def control_totals(portfolio: Portfolio) -> pd.DataFrame:
    """For the whole portfolio, and for each product in it."""
    terms, rows = portfolio.terms, []
    parts = {"all": terms.product >= 0} | {product.name.lower(): terms.product == product for product in Product}
    for name, part in parts.items():
        count = portfolio.count[part]
        if part.any():
            money = (count @ each[part] for each in (portfolio.amount, portfolio.premium, portfolio.expense))
            rows.append((name, part.sum(), count.sum(), count @ terms.age[part] / (count.sum() or np.nan), *money))
    return pd.DataFrame(rows, columns=["product", "rows", "lives", "mean_age", "amount", "premium", "expense"])


def _counted(count: float, one: str, many: str) -> str:
    return f"{round(count, 2):,.12g} {one if count == 1 else many}"


def _portfolio(portfolio: Portfolio) -> list[str]:
    origin, terms = portfolio.origin, portfolio.terms
    lines = [
        f"{origin.source}: {size_of(portfolio)}, from row {origin.rows[0]} to {origin.rows[-1]}.",
        f"Columns: {', '.join(origin.columns.values())}.",
    ]
    for name, _, lives, _, amount, premium, expense in control_totals(portfolio)[1:].itertuples(index=False):
        rows = terms.product == Product[name.upper()]
        ages, on_tariff = terms.age[rows], int(portfolio.on_tariff[rows].sum())
        tariff = f" (and {_counted(on_tariff, 'row', 'rows')} on the tariff)" if on_tariff else ""
        lines.append(
            f"{name}: {_counted(lives, 'life', 'lives')} aged {ages.min():.4g} to {ages.max():.4g}; "
            f"total amount {amount:,.0f}, premium {premium:,.0f}{tariff}, expense {expense:,.0f}."
        )
    if cession := portfolio.cession:
        ceded = np.bincount(cession.reinsurer, cession.share * portfolio.count * portfolio.amount)
        lines += [
            f"Ceded to {name}: an amount of {each:,.0f}."
            for name, each in zip(cession.reinsurers.name, ceded, strict=True)
        ]
    return lines


def _assets(assets: Assets) -> list[str]:
    def totals(by: Any) -> str:
        return ", ".join(
            f"{name} {value:,.0f}" for name, value in pd.Series(assets.value).groupby(by, sort=False).sum().items()
        )

    kinds = np.where(assets.unit_linked, "unit-linked", assets.kind_names)
    sources, held = " and ".join(each.source for each in assets.origin), _counted(len(assets), "holding", "holdings")
    return [
        f"{sources}: {held}, worth {assets.value.sum():,.0f}.",
        *(f"Columns: {', '.join(each.columns.values())}." for each in assets.origin),
        f"By kind: {totals(kinds)}.",
        f"By currency: {totals(assets.currency)}.",
    ]


def _table(table: LifeTable) -> list[str]:
    years = table.q.shape[1]
    kind = (
        "a period table"
        if table.first_year is None
        else f"a generation table, {table.first_year} to {table.first_year + years - 1}"
    )
    lines = [f"{table.source}: {kind}."]
    for sex, name in enumerate(SEXES):
        if span := table.age_range(sex):
            age = min(max(65, span[0]), span[1])
            lines.append(f"{name}: ages {span[0]} to {span[1]}; q at {age} is {table.q[sex, table.entry, age]:.6g}.")
    return lines


def _history(history: History) -> list[str]:
    held = "death rates" if history.exposure is None else "deaths and exposures"
    line = (
        f"{history.source}: {held}, {' and '.join(history.populations)}, {history.years[0]} to {history.years[-1]}, "
        f"ages {history.ages[0]} to {history.ages[-1]}."
    )
    if history.exposure is not None:
        line += f" {np.nansum(history.rates * history.exposure):,.0f} deaths in all."
    return [line]
