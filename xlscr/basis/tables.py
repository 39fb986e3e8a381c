"""Which table each life is on, for the best estimate and for the tariff."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.life_table import LifeTable
from xlscr.basis.portfolio import Portfolio
from xlscr.errors import InputError, suggestion

_MOST_LISTED = 100


@dataclass(frozen=True, eq=False)
class Tables:
    """``chosen[naming, person]`` and ``priced[naming, person]`` are places in ``all``, for the member and the partner.

    The first table serves the rows that name none, if there are any. Lives are followed to the tables' oldest age, and
    at least to the age ``followed_to``: a contract still has a reserve when it has outlived its tariff's table.
    """

    all: tuple[LifeTable, ...]
    chosen: Ints
    priced: Ints
    followed_to: int = 0

    def rates(self, table: Ints, year: Ints, sex: Ints, age: Ints, years_in_force: Ints) -> Floats:
        """q[..., life, 1]."""
        if len(self.all) == 1:
            return self.all[0].rates(year, sex, age, years_in_force)
        q = np.empty((*age.shape, 1))
        for number, each in enumerate(self.all):
            lives = np.flatnonzero(table == number)
            q[..., lives, :] = each.rates(year[..., lives], sex[lives], age[..., lives], years_in_force[..., lives])
        return q

    @cached_property
    def oldest_age(self) -> int:
        return max(self.followed_to, *(self.all[number].oldest_age for number in np.unique(self.chosen)))

    @cached_property
    def select_years(self) -> int:
        return max(0 if each.select is None else len(each.select) for each in self.all)

    @property
    def by_calendar_year(self) -> bool:
        return any(each.first_year is not None for each in self.all)

    @cached_property
    def of_tariff(self) -> "Tables":
        return Tables(self.all, self.priced, self.priced, self.oldest_age)


def choose_tables(portfolio: Portfolio, best: LifeTable, pricing: LifeTable | None) -> Tables:
    """A partner is on the member's table, unless the row names another. A row's ``pricing_table`` is sought in the
    tariff's input, and then among the best estimates. Without one, a life is priced on the tariff's table that has the
    name of its own, or else on the tariff's only table; if the tariff has no table, on its own."""
    terms, found, problems = portfolio.terms, {best: 0} if _has_default(best) else {}, list[str]()
    places = np.zeros((2, len(terms.names), 2), dtype=np.int64)

    def find(naming: int, column: str, name: str, *inputs: LifeTable) -> int:
        named = (each.shelf.named.get(name) for each in inputs if each.shelf)
        table = next(filter(None, named), None) if name else inputs[0] if _has_default(inputs[0]) else None
        if table is None and len(problems) < _MOST_LISTED:
            problems.append(f"{portfolio.first_of(terms.naming == naming, column)}: {_not_found(name, column, inputs)}")
        return 0 if table is None else found.setdefault(table, len(found))

    for naming in np.unique(terms.naming).tolist():
        names = terms.names[naming]
        for person, column in enumerate(("table", "partner_table" if "partner_table" in names else "table")):
            name = names.get(column, "")
            places[:, naming, person] = find(naming, column, name, best)
            if "pricing_table" in names:
                places[1, naming, person] = find(
                    naming, "pricing_table", names["pricing_table"], *filter(None, (pricing, best))
                )
            elif pricing:
                is_twin = pricing.shelf is not None and name in pricing.shelf.named
                places[1, naming, person] = find(naming, "pricing_table", name * is_twin, pricing)
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return Tables(tuple(found), *places)


def _has_default(table: LifeTable) -> bool:
    return table.shelf is None or table.shelf.has_default


def _not_found(name: str, column: str, inputs: tuple[LifeTable, ...]) -> str:
    shelves = [each.shelf for each in inputs if each.shelf]
    held, sources = [each for shelf in shelves for each in shelf.held], " or ".join(each.source for each in shelves)
    if not name:
        return f"this is blank, but {sources} holds several tables. Name one of: {', '.join(held)}."
    if not shelves:
        return (
            f"this names the table '{name}', but a history has no named tables. Give the life tables too, as the input "
            f"table; an internal model then moves them by its relative change in q. Or clear the column {column}."
        )
    cure = suggestion(name, held) if held else f"It has one table, without a name: clear the column {column}."
    return f"there is no table '{name}' in {sources}. {cure}"
