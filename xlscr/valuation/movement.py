"""The way from one valuation to the next, as a series of cases that each change one thing more."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Ints
from xlscr.basis.portfolio import MONTHS, Portfolio
from xlscr.basis.rolling import Rolled
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.fingerprint import fingerprint
from xlscr.notes import collect_notes, note, warn
from xlscr.sst.capital import rules_on
from xlscr.valuation.case import Case
from xlscr.valuation.declaring import BALANCE_SHEET, CURVES, MODEL
from xlscr.valuation.insurer import other_business, repriced
from xlscr.valuation.settings import SETTINGS
from xlscr.valuation.swaps import fixed_premiums, with_fixed_premiums, with_swaps_held

UNWINDING, CASH_FLOWS = "expected unwinding", "expected cash flows"
NEW_BUSINESS, EXITS = "new business", "exits against expected"
STALE_PRICES = (
    "The curve is new, but the assets' market values are not. Give them at the new rates, or the ratio is wrong."
)
_DAYS = 365.25
_SLIGHT = 1e-4


def _of_group(group: str) -> tuple[str, ...]:
    return tuple(name for name, each in SETTINGS.items() if each.group == group)


_ENTERED = ("market_scr", "default_scr", "own_funds", "loss_absorption", "assets")
_OWN_SETTINGS = {
    "portfolio": ("segment", "earned_premium", "previous_premium"),
    "mortality": (*_of_group(MODEL), "valuation_date", "max_age", "experience_male", "experience_female"),
    "assumptions": ("expense_inflation",),
    "other business": ("health_scr", "disability_scr", "non_life_scr", "non_life_mcr"),
    "curve": _of_group(CURVES),
    "assets": (*_of_group(BALANCE_SHEET), *_ENTERED),
}
"""The steps that take over the new inputs, and the settings that go with each. All other settings are method."""


@dataclass(frozen=True, eq=False)
class Movement:
    old: Case
    new: Case

    def stages(self) -> Iterator[tuple[str, Case | None]]:
        """Each step, with the case after it; None where that is the one before."""
        self._raise_doubts()
        yield "recalculation", self.old
        if _rules(self.old) != _rules(self.new):
            yield "rules", self.old.with_settings(**_rules(self.new))
        yield "settings", self._on_new_method
        rolled = self._rolled
        case = self._later(rolled) if rolled else self._on_new_method
        yield UNWINDING, case if rolled else None
        for step, portfolio in self._portfolios(rolled).items():
            case = self._holding(portfolio, case, step) if portfolio else case
            yield step, case if portfolio else None
        later = [step for step in _OWN_SETTINGS if self._applies(step)]
        for step in later[:-1]:
            inputs = {key: self.new.get(kind) for key, kind in kinds.STORED.items() if kind.step == step}
            before, case = case, case.with_inputs(**inputs).with_settings(**_values(self.new, _OWN_SETTINGS[step]))
            if step == "curve" and (assets := case.get(kinds.ASSETS)):
                with collect_notes(), suppress(InputError):  # such a mix cannot be valued either
                    case = case.with_inputs(assets=repriced(assets, before, case))
            held = self._on_new_swaps(case)
            if step == "portfolio":
                self._doubt_swap_factors(before, held)
            yield step, held
        yield later[-1], self.new

    @property
    def paid(self) -> float:
        """The benefits and expenses less premiums that the old valuation expected until the new one."""
        if not (rolled := self._rolled):
            return 0.0
        flows = rolled.book.cash_flows()
        return float((flows.start + flows.end)[:, : rolled.steps].sum())

    def _raise_doubts(self) -> None:
        old, new = self.old, self.new
        first, last = (each.settings.valuation_date for each in (old, new))
        places = self._old_places
        is_older = self._has_ids & (places >= 0) & (new.portfolio.terms.age > old.portfolio.terms.age[places])
        if first and last and last < first:
            warn(f"Movement: it runs backwards, from {first} to {last}. Give the earlier report after --against.")
        elif first and first == last and is_older.any():
            warn(f"Movement: some lives are older than before, yet both dates are {first}. Set the new valuation_date.")
        if self._has_ids and (places < 0).all():
            warn(
                "Movement: no id is in both portfolios, so all old rows count as exits and all others as new business."
            )
        if old.steps != new.steps:
            note(f"Movement: the step Settings holds the change to {'monthly' if new.steps > 1 else 'yearly'} steps.")
        if self._is_changed(kinds.CURVE) and kinds.ASSETS.key in new.inputs and not self._is_changed(kinds.ASSETS):
            warn(STALE_PRICES)

    def _on_new_swaps(self, case: Case) -> Case:
        """The new rows, with the fixed premiums that they have in the end. So a swap hedges the later steps."""
        with collect_notes(), suppress(InputError):  # such a mix cannot be valued either
            return with_swaps_held(case, self.new)
        return case

    def _doubt_swap_factors(self, before: Case, after: Case) -> None:
        """Between the last case with the old fixed premiums and the first with the new."""
        change = 0.0
        with collect_notes(), suppress(InputError):
            if agreed := fixed_premiums(before):
                change = fixed_premiums(after) / agreed - 1
        old, new, places = self.old.portfolio.cession, self.new.portfolio.cession, self._old_places
        if (
            abs(change) > _SLIGHT
            and old
            and new
            and (kept := (places >= 0) & (old.swap[places] == new.swap) & (new.swap > 0)).any()
        ):
            warn(
                f"Movement: the swaps' fixed premiums have moved by {change:+.2%} in the step Portfolio, yet "
                f"{self.new.portfolio.first_of(kept, 'swap_premium')} is as before. Work out the factor anew."
            )

    def _is_changed(self, kind: kinds.Kind[Any]) -> bool:
        return fingerprint(self.old.get(kind)) != fingerprint(self.new.get(kind))

    @cached_property
    def _old_places(self) -> Ints:
        """For each new row, the place of its id among the old rows, or -1."""
        return pd.Index(self.old.portfolio.ids).get_indexer(pd.Index(self.new.portfolio.ids))

    @cached_property
    def _has_ids(self) -> bool:
        return not any(pd.Series(each.portfolio.ids).str.fullmatch(r"row \d+").any() for each in (self.old, self.new))

    def _applies(self, step: str) -> bool:
        cases, names = (self.old, self.new), _OWN_SETTINGS[step]
        has_input = any(
            kind.step == step and key in each.inputs for key, kind in kinds.STORED.items() for each in cases
        )
        return has_input or _values(self.old, names) != _values(self.new, names)

    @cached_property
    def _on_new_method(self) -> Case:
        """The old inputs, each as its own report read it. They borrow the series and tables that only new rows name."""
        old, new = self.old, self.new
        held = _values(old, tuple(name for names in _OWN_SETTINGS.values() for name in names))
        held |= {**_rules(new), "step": "month" if new.steps > 1 else "year"}
        if new.settings.technical_rate is None:
            held["technical_rate"] = old.settings.technical_rate
        inputs = {key: _with_borrowed(old.get(kind), new.get(kind), kind) for key, kind in kinds.STORED.items()}
        return Case(settings=new.settings.but(**held)).with_inputs(**inputs)

    @cached_property
    def _rolled(self) -> Rolled | None:
        first, last = (each.settings.valuation_date for each in (self.old, self.new))
        if not first or not last or last < first:
            note(
                "Movement: the expected run-off needs a valuation_date in both reports, the old one first. Without "
                "that it is a part of the change in the policies."
            )
            return None
        months, case = round((last - first).days / _DAYS * MONTHS), self._on_new_method
        try:
            with collect_notes():
                book = (case.with_settings(step="month") if months % MONTHS else case).book
                rolled = Rolled(case.portfolio, book, months * book.steps // MONTHS)
                return rolled if months and rolled.expected else None
        except InputError as error:
            note(f"Movement: the expected run-off is a part of the change in the policies. {error}")
            return None

    def _later(self, rolled: Rolled) -> Case:
        """On the new date, with the same fit of mortality and the same UFR, and the curves at their forward rates."""
        case, years = self._on_new_method, rolled.years
        held: dict[str, Any] = {"valuation_date": self.new.settings.valuation_date, "ufr": case.extrapolation.ufr}
        if kinds.HISTORY.key in case.inputs:
            with collect_notes(), suppress(InputError):
                held["years"] = int(case.window.years[0]), case.window.last_year
        basic, foreign, assets = case.get(kinds.BASIC_CURVE), case.get(kinds.FOREIGN_CURVES), case.get(kinds.ASSETS)
        if assets:
            flows = (rolled.book.net if case.settings.reinsurance else rolled.book).cash_flows()
            outgo = flows.present_values(case.curve)[:, : rolled.steps].sum()
            invested = assets.value[~assets.unit_linked].sum() - other_business(case).at_own_risk.sum()
            assets = assets.plus((invested - outgo) / float(case.curve.discount(np.array(years))) - invested)
        return case.with_settings(**held).with_inputs(
            portfolio=rolled.expected,
            assets=assets,
            curve=case.curve.later(years),
            basic_curve=basic and basic.later(years),
            foreign_curves=foreign
            and replace(foreign, curves={name: each.later(years) for name, each in foreign.curves.items()}),
        )

    def _portfolios(self, rolled: Rolled | None) -> dict[str, Portfolio | None]:
        """With the rows whose id is new; and then with the lives that really are left of the others."""
        old, new = rolled.aged if rolled else self.old.portfolio, self.new.portfolio
        if not self._has_ids:
            note("Movement: new business and exits are told by id, which some rows lack. Give every row an id.")
            return {NEW_BUSINESS: None, EXITS: None}
        before = self._old_places
        is_same = (before >= 0) & (rolled.is_running[before] if rolled else True)
        is_same &= (_state(old)[before] == _state(new)).all(axis=1)
        added, changed, expected = (
            np.flatnonzero(before < 0),
            np.flatnonzero(~is_same),
            rolled.expected if rolled else old,
        )
        left = replace(old.part(before[is_same]), count=new.count[is_same]) if is_same.any() else None
        return {
            NEW_BUSINESS: expected.joined(new.part(added)) if expected and added.size else None,
            EXITS: new if not left else left.joined(new.part(changed)) if changed.size else left,
        }

    def _holding(self, portfolio: Portfolio, case: Case, step: str) -> Case:
        """What was really paid and received shows only in the new assets. Until then, a new row is taken to have
        brought in its best estimate if that is positive, and a contract that can be surrendered to leave with its.
        Exits change no swap's fixed premiums."""
        after, assets = case.with_inputs(portfolio=portfolio), case.get(kinds.ASSETS)
        if step == EXITS:
            with collect_notes(), suppress(InputError):
                after = with_fixed_premiums(after, fixed_premiums(case))
        if assets and self._rolled:
            with collect_notes(), suppress(InputError):
                then, now = (each.net_book.values(each.curve) for each in (case, after))
                if step == NEW_BUSINESS:
                    return after.with_inputs(assets=assets.plus(np.maximum(now[len(then) :], 0).sum()))
                return after.with_inputs(
                    assets=assets.plus(now @ _is_saving(portfolio) - then @ _is_saving(case.portfolio))
                )
        return after


def _is_saving(portfolio: Portfolio) -> Flags:
    return (portfolio.terms.surrender_share > 0) | (portfolio.terms.surrender_value > 0)


def _state(portfolio: Portfolio) -> Ints:
    """By row, what changes when a member or a partner dies, and the row keeps its id."""
    terms = portfolio.terms
    return np.column_stack([terms.product, terms.sex, terms.partner_share > 0])


def _values(case: Case, settings: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(case.settings, name) for name in settings}


def _rules(case: Case) -> Mapping[str, Any]:
    """Those in force, which else would follow the valuation date."""
    return {"regime": case.regime.name, "sst_rules": case.settings.sst_rules or rules_on(case.settings.valuation_date)}


def _with_borrowed(old: Any, new: Any, kind: kinds.Kind[Any]) -> Any:
    if kind is kinds.ASSUMPTIONS and new:
        return replace(new, series={**new.series, **(old.series if old else {})})
    if kind.holds_tables and old and new and new.shelf:
        shelf = old.shelf or replace(new.shelf, has_default=True)
        return replace(old, shelf=replace(shelf, named={**new.shelf.named, **shelf.named}))
    return old
