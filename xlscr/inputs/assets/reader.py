"""Lists in any layout become one list of holdings, in which funds are looked through."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlscr.arrays import Flags, Floats
from xlscr.basis.assets import BUILDINGS, AssetKind, Assets
from xlscr.basis.counterparties import Counterparties
from xlscr.basis.portfolio import Origin
from xlscr.errors import InputError
from xlscr.inputs.assets import cic, s0602, tripartite
from xlscr.inputs.assets.checks import WITH_INTEREST, raise_doubts, settle
from xlscr.inputs.assets.columns import COLUMNS, FIELDS, FLOATING
from xlscr.inputs.assets.funds import looked_through, whole
from xlscr.inputs.assets.names import issuer_names
from xlscr.inputs.assets.values import Columns, Listed, given_values
from xlscr.inputs.cells.countries import EEA, is_own_currency
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.counterparties import steps
from xlscr.inputs.grid import Grid
from xlscr.inputs.layout import Facts
from xlscr.inputs.limits import LONGEST_MATURITY
from xlscr.inputs.records import Records

FACTS: Facts = {"funds": ("whole",)}
_VARIABLE, _INFLATION_LINKED = 2, 3


def read_assets(grids: Sequence[Grid], conventions: Conventions) -> Assets:
    given, origins = holdings(grids, conventions)
    assets = _assets(given, tuple(replace(each, rows=given["row"]) for each in origins))
    raise_doubts(assets, given)
    return assets


def holdings(grids: Sequence[Grid], conventions: Conventions) -> tuple[Columns, list[Origin]]:
    """Every column of a plain list, with each holding's ``file`` and ``row``."""
    headers = {grid: header for grid in grids if (header := tripartite.header_of(grid))}
    own = _own_list([grid for grid in grids if grid not in headers], conventions)
    beside = tripartite.without_layout(conventions) if own else conventions
    funds = [tripartite.read_tripartite(grid, beside, *header) for grid, header in headers.items()]
    lists = [*filter(None, [own]), *funds]
    for number, each in enumerate(lists):
        each.given.update(row=each.origin.rows, file=np.full(len(each.records.rows), number))
    if own:
        settle(own, conventions.currency)
    parts = looked_through(own, funds, conventions) if own else whole(funds, conventions)
    given = {name: np.concatenate([part[name] for part in parts]) for name in (*COLUMNS, "by_code", "row", "file")}
    return given, [each.origin for each in lists]


def _own_list(grids: Sequence[Grid], conventions: Conventions) -> Listed | None:
    parts = [s0602.parts_of(grid) for grid in grids]
    if grids and all(parts):
        return s0602.read_s0602([part for each in parts for part in each], conventions)
    if len(grids) > 1:
        raise InputError(
            f"The assets must be one list, not several ({'; '.join(grid.source for grid in grids)}). Name one; only "
            "the Tripartite Templates of its funds can join it."
        )
    for grid in grids:
        records = Records(grid, conventions, FIELDS)
        records.doubt_currency("market_value")
        return Listed(records, given_values(records, conventions.valuation_date))
    return None


def _assets(given: Columns, origins: tuple[Origin, ...]) -> Assets:
    kind, country, currency = given["kind"].astype(np.int64), given["country"], given["currency"]
    ids = np.array([each or f"row {row}" for each, row in zip(given["id"], given["row"], strict=True)], dtype=object)
    has_interest, coupon_type = np.isin(kind, WITH_INTEREST), given["coupon_type"]

    def of_debt(name: str, unless: Flags | bool = False) -> Floats:
        return np.where(has_interest & ~np.asarray(unless), given[name], np.nan)

    duration, maturity, floating = of_debt("duration"), of_debt("maturity"), has_interest & (coupon_type == FLOATING)
    is_irregular = ~np.isnan(duration) & ((coupon_type == _VARIABLE) | (maturity >= LONGEST_MATURITY))
    lacks_coupon = np.isnan(duration) & np.isnan(given["coupon"]) & ~np.isnan(maturity)
    given["rated_step"] = steps([given[each] for each in ("rating", "rating_2", "rating_3")])
    step = np.where(given["step"] != "", steps([given["step"]]), given["rated_step"])
    names = issuer_names(given, np.isin(kind, BUILDINGS))
    given["is_named"] = names != ""
    return Assets(
        ids=ids,
        kind=kind,
        treatment=np.nan_to_num(given["treatment"]).astype(np.int64),
        issuers=Counterparties(np.where(given["is_named"], names, ids), step, given["solvency_ratio"]),
        value=given["market_value"],
        currency=currency,
        country=country,
        domestic=np.array([_is_domestic(*each) for each in zip(kind.tolist(), country, currency, strict=True)]),
        nominal=of_debt("nominal", lacks_coupon | (coupon_type == _INFLATION_LINKED)),
        coupon=np.where(lacks_coupon, 0, of_debt("coupon", is_irregular)),
        frequency=np.fmax(given["frequency"], 1),
        floating=floating,
        maturity=maturity,
        duration=duration,
        spread_duration=of_debt("spread_duration"),
        collateral=given["collateral"],
        charge=np.nan_to_num(given["charge"]),
        charged_risk=np.nan_to_num(given["charged_risk"]).astype(np.int64),
        listed=np.array([cic.is_listed(each) for each in given["cic"]])
        | ((kind == AssetKind.EQUITY_TYPE1) & (given["cic"] == "")),
        participation=given["participation"] == 1,
        unit_linked=given["unit_linked"] == 1,
        in_fund=given["fund"] != "",
        origin=origins,
        file=given["file"],
    )


def _is_domestic(kind: int, country: str, currency: str) -> bool:
    """Without a country, by whether the kind and the currency are both of the EEA, or neither is."""
    if kind > AssetKind.GOVERNMENT_OTHER:
        return False
    if country:
        return is_own_currency(country, currency)
    return (kind == AssetKind.GOVERNMENT_EEA) == (currency == "EUR" or currency[:2] in EEA)
