"""Lists in any layout become one list of holdings, in which funds are looked through."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Objects
from xlscr.basis.assets import BUILDINGS, AssetKind, Assets
from xlscr.basis.counterparties import Counterparties
from xlscr.basis.portfolio import Origin
from xlscr.errors import InputError
from xlscr.inputs.assets import cic, s0602, tripartite
from xlscr.inputs.assets.checks import WITH_INTEREST, raise_doubts, settle
from xlscr.inputs.assets.columns import COLUMNS, FIELDS
from xlscr.inputs.assets.values import Columns, Listed, given_values
from xlscr.inputs.cells.countries import EEA, is_own_currency
from xlscr.inputs.cells.words import plain
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.counterparties import steps
from xlscr.inputs.grid import Grid
from xlscr.inputs.layout import Facts
from xlscr.inputs.limits import LONGEST_MATURITY
from xlscr.inputs.records import Records
from xlscr.notes import note, warn

FACTS: Facts = {"funds": ("whole",)}
_FILLERS = ("n a", "na", "none", "not applicable", "unknown", "null", "0")
_FLOATING, _VARIABLE, _INFLATION_LINKED = 1, 2, 3
_AMOUNTS = ("market_value", "nominal", "collateral", "charge")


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
    parts = _looked_through(own, funds, conventions) if own else _whole(funds, conventions)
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
        return Listed(records, given_values(records, conventions.valuation_date))
    return None


def _whole(funds: Sequence[Listed], conventions: Conventions) -> list[Columns]:
    """Tripartite Templates alone are the insurer's own portfolios."""
    layout, source = conventions.layout, funds[0].records.grid.source
    for each in funds:
        each.refuse(
            ~np.isin(each.given["fund_currency"], ("", conventions.currency)),
            "fund_currency",
            f"the values are not in {conventions.currency}. Set currency; or give a list of your own, with a row for "
            "this fund, and join this file to it, as in LIST+FILE.",
        )
        settle(each, conventions.currency)
    names = list(dict.fromkeys(name for each in funds for name in each.given["fund"]))
    cure = "For a share of a fund, give your own list with a row of that id, and join this file to it: LIST+FILE."
    if len(names) > 1 and not layout.fact("funds"):
        problem = f"{source} describes {len(names)} funds ({', '.join(names[:12])}). {cure} Or do you hold all of each?"
        raise layout.ask(problem, "funds: whole")
    if not layout.fact("funds"):
        warn(
            f"{source}: all of this fund is taken to be yours. {cure} To confirm it, set {layout.cure('funds: whole')}."
        )
    return [each.given | {"fund": np.full(len(each.records.rows), "", dtype=object)} for each in funds]


def _looked_through(own: Listed, funds: Sequence[Listed], conventions: Conventions) -> list[Columns]:
    """A holding whose id is that of a fund gives way to its share of the fund's positions."""
    given, parts = own.given, []
    ids, kept = _lower(given["id"]), np.ones(len(given["id"]), dtype=bool)
    for listed in funds:
        theirs, source = listed.given, listed.records.grid.source
        names = _lower(theirs["fund"])
        at_own_risk = np.isin(names, list(set(names) & set(ids[given["unit_linked"] != 1]) - {""}))
        theirs["unit_linked"] = 1.0 * ~at_own_risk  # what is not held, or is held for policyholders, needs no charge
        settle(listed, conventions.currency)
        for name in dict.fromkeys(names):
            rows, held = names == name, (ids == name) & (name != "")
            fund, total = theirs["fund"][rows][0], theirs["market_value"][rows].sum()
            if not held.any():
                warn(f"{source}: no holding has the id of fund {fund}, so its positions are not used.")
            elif not kept[held].all() or total <= 0:
                raise InputError(f"{source}: fund {fund} is described twice, or is worth nothing. Correct the files.")
            for at in np.flatnonzero(held):
                part = {column: values[rows] for column, values in theirs.items()}
                part |= {column: part[column] * given["market_value"][at] / total for column in _AMOUNTS}
                parts.append(part | {"unit_linked": np.full(rows.sum(), given["unit_linked"][at])})
                note(f"{source}: fund {fund} is looked through, for a holding of {given['market_value'][at]:,.0f}.")
            kept &= ~held
    return [{name: values[kept] for name, values in given.items()}, *parts]


def _lower(texts: Objects) -> Objects:
    return np.array([each.lower() for each in texts], dtype=object)


def _assets(given: Columns, origins: tuple[Origin, ...]) -> Assets:
    kind, country, currency = given["kind"].astype(np.int64), given["country"], given["currency"]
    ids = np.array([each or f"row {row}" for each, row in zip(given["id"], given["row"], strict=True)], dtype=object)
    has_interest, coupon_type = np.isin(kind, WITH_INTEREST), given["coupon_type"]

    def of_debt(name: str, unless: Flags | bool = False) -> Floats:
        return np.where(has_interest & ~np.asarray(unless), given[name], np.nan)

    duration, maturity, floating = of_debt("duration"), of_debt("maturity"), has_interest & (coupon_type == _FLOATING)
    is_irregular = ~np.isnan(duration) & ((coupon_type == _VARIABLE) | (maturity >= LONGEST_MATURITY))
    lacks_coupon = np.isnan(duration) & np.isnan(given["coupon"]) & ~np.isnan(maturity)
    step = np.where(
        given["step"] != "", steps([given["step"]]), steps([given[each] for each in ("rating", "rating_2", "rating_3")])
    )
    return Assets(
        ids=ids,
        kind=kind,
        treatment=np.nan_to_num(given["treatment"]).astype(np.int64),
        issuers=Counterparties(_names(given, ids, kind), step, given["solvency_ratio"]),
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


def _names(given: Columns, ids: Objects, kind: np.ndarray) -> Objects:
    """An issuer's group, wherever one of its rows gives that; else the issuer; else the holding itself."""

    def without_fillers(texts: Objects) -> "pd.Series[str]":
        fillers = [each for each in pd.unique(texts) if plain(each) in _FILLERS or not any(map(str.isalnum, each))]
        return pd.Series(texts, dtype=object).replace(fillers, None)

    issuer, group = without_fillers(given["issuer"]), without_fillers(given["group"]).mask(np.isin(kind, BUILDINGS))
    names = group.combine_first(group.groupby(issuer.str.casefold()).transform("first")).combine_first(issuer)
    given["is_named"] = names.notna().to_numpy()
    return np.where(given["is_named"], names.to_numpy(dtype=object), ids)
