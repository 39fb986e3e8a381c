"""Funds that a Tripartite Template describes give way to their positions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from xlscr.arrays import Flags, Objects
from xlscr.errors import InputError
from xlscr.inputs.assets.checks import settle
from xlscr.inputs.assets.values import Columns, Listed
from xlscr.inputs.conventions import Conventions
from xlscr.notes import note, warn

_AMOUNTS = ("market_value", "nominal", "collateral", "charge")
_DEEPEST, _MOST_POSITIONS, _MOST_HOLDINGS = 5, 1_000_000, 10_000


def whole(funds: Sequence[Listed], conventions: Conventions) -> list[Columns]:
    """Without a list, the insurer's own portfolios are those that no other one holds."""
    layout, source = conventions.layout, funds[0].records.grid.source
    inner = {held for each in funds for held, fund in zip(*_ids_and_funds(each), strict=True) if held != fund} - {""}
    is_own = [~_among(_lower(each.given["fund"]), inner) for each in funds]
    for each, rows in zip(funds, is_own, strict=True):
        each.refuse(
            rows & ~np.isin(each.given["fund_currency"], ("", conventions.currency)),
            "fund_currency",
            f"the values are not in {conventions.currency}. Set currency; or give a list of your own, with a row for "
            "this fund, and join this file to it, as in LIST+FILE.",
        )
        settle(each, conventions.currency)
    own = [_rows(each.given, rows) for each, rows in zip(funds, is_own, strict=True)]
    names = list(dict.fromkeys(name for each in own for name in each["fund"]))
    cure = "For a share of a fund, give your own list with a row of that id, and join this file to it: LIST+FILE."
    if not names:
        raise InputError(f"{source}: each fund is held by another. {cure}")
    if len(names) > 1 and not layout.fact("funds"):
        problem = f"{source} describes {len(names)} funds ({', '.join(names[:12])}). {cure} Or do you hold all of each?"
        raise layout.ask(problem, "funds: whole")
    if not layout.fact("funds"):
        warn(
            f"{source}: all of this fund is taken to be yours. {cure} To confirm it, set {layout.cure('funds: whole')}."
        )
    described = _Funds.of(funds, inner)
    return [part for each in own for part in described.opened(each | {"fund": np.full_like(each["fund"], "")})]


def looked_through(own: Listed, funds: Sequence[Listed], conventions: Conventions) -> list[Columns]:
    """A holding whose id is that of a fund gives way to its share of the fund's positions."""
    if not funds:
        return [own.given]
    at_own_risk = _reached(own.given["id"][own.given["unit_linked"] != 1], funds)
    held = _reached(own.given["id"], funds)
    for each in funds:  # what is not held, or is held for policyholders, needs no charge
        each.given["unit_linked"] = 1.0 * ~_among(_lower(each.given["fund"]), at_own_risk)
        settle(each, conventions.currency)
        for name in (name for name in dict.fromkeys(each.given["fund"]) if name.lower() not in held):
            warn(f"{each.records.grid.source}: no holding has the id of fund {name}, so its positions are not used.")
    return list(_Funds.of(funds, held).opened(own.given))


@dataclass
class _Funds:
    """Each one's file and positions, by its id in small letters."""

    described: dict[str, tuple[str, Columns]] = field(default_factory=dict)
    holdings: int = 0
    positions: int = 0

    @classmethod
    def of(cls, funds: Sequence[Listed], wanted: set[str]) -> "_Funds":
        found = cls()
        for each in funds:
            names, source = _lower(each.given["fund"]), each.records.grid.source
            for name in sorted(wanted.intersection(names)):
                rows = _rows(each.given, names == name)
                if name in found.described or rows["market_value"].sum() <= 0:
                    raise InputError(
                        f"{source}: fund {rows['fund'][0]} is described twice, or is worth nothing. Correct the files."
                    )
                found.described[name] = source, rows
        return found

    def opened(self, given: Columns, within: tuple[str, ...] = ()) -> Iterator[Columns]:
        """A fund that holds itself, or lies too deep, stays a fund."""
        ids = _lower(given["id"])
        is_open = _among(ids, self.described.keys() - set(within)) & (len(within) < _DEEPEST)
        yield _rows(given, ~is_open)
        for at in np.flatnonzero(is_open):
            (source, theirs), value = self.described[ids[at]], given["market_value"][at]
            self.holdings, self.positions = self.holdings + 1, self.positions + len(theirs["id"])
            if self.holdings > _MOST_HOLDINGS or self.positions > _MOST_POSITIONS:
                raise InputError(
                    f"{source}: the limit is {_MOST_HOLDINGS:,} holdings of funds, with {_MOST_POSITIONS:,} positions "
                    "in all. Add up the holdings of each fund."
                )
            note(f"{source}: fund {theirs['fund'][0]} is looked through, for a holding of {value:,.0f}.")
            part = {column: theirs[column] * value / theirs["market_value"].sum() for column in _AMOUNTS}
            part["unit_linked"] = np.full(len(theirs["id"]), given["unit_linked"][at])
            yield from self.opened(theirs | part, (*within, ids[at]))


def _reached(ids: Objects, funds: Sequence[Listed]) -> set[str]:
    """These ids, and those of all that they hold."""
    found, columns = set(_lower(ids)) - {""}, list(map(_ids_and_funds, funds))
    for _ in range(_DEEPEST - 1):
        found |= {each for held, names in columns for each in held[_among(names, found)]} - {""}
    return found


def _ids_and_funds(listed: Listed) -> tuple[Objects, Objects]:
    return _lower(listed.given["id"]), _lower(listed.given["fund"])


def _rows(given: Columns, rows: Flags) -> Columns:
    return {name: values[rows] for name, values in given.items()}


def _among(texts: Objects, wanted: set[str]) -> Flags:
    return np.array([each in wanted for each in texts], dtype=bool)


def _lower(texts: Objects) -> Objects:
    return np.array([each.lower() for each in texts], dtype=object)
