"""Bonds and loans as payments, each at a constant spread over the basic curve of its currency."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlscr.arrays import Flags, Floats, Ints, sum_by_group
from xlscr.basis.assets import Assets
from xlscr.basis.curve import Curve
from xlscr.errors import InputError
from xlscr.notes import note, warn

_PAYMENTS_AT_ONCE = 200_000
_SPREADS, _MOST_STEPS = (-0.5, 20.0), 60
_IMPOSSIBLE_PRICE, _HIGH_PRICE, _LOW_PRICE, _HIGH_SPREAD = (0.02, 2.5), 1.2, 0.8, 0.15


@dataclass(frozen=True, eq=False)
class Terms:
    """A unit of nominal pays ``coupon`` a year until ``maturity``; if ``floating``, it pays the forward rates."""

    maturity: Floats
    coupon: Floats
    frequency: Floats
    floating: Flags

    def pieces(self, rows: Ints, curve: Curve) -> Iterator[tuple[Ints, "Payments"]]:
        """Some of the ``rows`` at a time, so that memory does not grow with their number."""
        pays_coupons = (self.coupon[rows] != 0) | self.floating[rows]
        periods = np.ceil(self.maturity[rows] * self.frequency[rows] - 1e-6)
        counts = np.where(pays_coupons, np.maximum(periods, 1), 1).astype(np.int64)
        piece = np.cumsum(counts) // _PAYMENTS_AT_ONCE
        for chosen in (piece == each for each in np.unique(piece)):
            yield rows[chosen], self._payments(rows[chosen], counts[chosen], curve)

    def _payments(self, rows: Ints, counts: Ints, curve: Curve) -> "Payments":
        bond = np.repeat(np.arange(len(rows)), counts)
        before_last = np.arange(len(bond)) - (np.cumsum(counts) - counts)[bond]
        period = 1 / self.frequency[rows][bond]
        times, coupons = self.maturity[rows][bond] - before_last * period, self.coupon[rows][bond] * period
        if (floating := self.floating[rows][bond]).any():
            start = np.maximum(times - period, 0)
            coupons = np.where(floating, curve.discount(start) / curve.discount(start + period) - 1, coupons)
        return Payments(bond, times, coupons + (before_last == 0), len(rows))


@dataclass(frozen=True, eq=False)
class Payments:
    bond: Ints
    times: Floats
    amounts: Floats
    bonds: int

    def value(self, rates: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """Each bond's price and modified duration."""
        growth = 1 + rates + spreads[self.bond]
        values = self.amounts * growth**-self.times
        price = sum_by_group(self.bond, values, self.bonds)
        return price, sum_by_group(self.bond, values * self.times / growth, self.bonds) / price

    def spreads(self, rates: Floats, prices: Floats) -> Floats:
        """Those that give these prices, by Newton's method on the log of the price. Without a price, 0."""
        spreads = np.zeros(self.bonds)
        for _ in range(_MOST_STEPS):
            price, duration = self.value(rates, spreads)
            before, spreads = spreads, np.clip(spreads + np.nan_to_num(np.log(price / prices)) / duration, *_SPREADS)
            if np.abs(spreads - before).max() < 1e-13:
                break
        return spreads

    def duration_at_yield(self, prices: Floats) -> Floats:
        """The modified duration as markets quote it: at the one rate that gives the price."""
        return self.value(np.zeros(1), self.spreads(np.zeros(1), prices))[1]


@dataclass(frozen=True, eq=False)
class Bonds:
    """By holding. ``rows`` are those that move with interest rates, by currency. ``duration`` is for spread risk."""

    assets: Assets
    rows: Mapping[str, Ints]
    curves: Mapping[str, Curve]
    terms: Terms
    spread: Floats
    duration: Floats

    def losses(self, shocked: Mapping[str, Curve]) -> Floats:
        """The fall in each market value, on another curve for each currency."""
        losses = np.zeros(len(self.assets))
        for currency, all_rows in self.rows.items():
            for rows, payments in self.terms.pieces(all_rows, self.curves[currency]):
                before, after = (
                    payments.value(each[currency].spot(payments.times), self.spread[rows])[0]
                    for each in (self.curves, shocked)
                )
                losses[rows] = self.assets.value[rows] * (1 - after / before)
        return losses


def value_bonds(assets: Assets, curve: Curve, foreign: Mapping[str, Curve]) -> Bonds:
    """A holding with a duration but no coupon is one payment of that duration; a floater is one at its next coupon."""
    has_payments = ~np.isnan(assets.maturity) & (~np.isnan(assets.coupon) | assets.floating)
    moves = (has_payments | ~np.isnan(assets.duration)) & ~assets.unit_linked & (assets.value != 0)
    rows = {each: np.flatnonzero(moves & (assets.currency == each)) for each in dict.fromkeys(assets.currency[moves])}
    curves = {each: foreign.get(each, curve) for each in rows}
    coupon = np.where(has_payments, np.nan_to_num(assets.coupon), 0)
    terms = Terms(np.where(has_payments, assets.maturity, 1), coupon, assets.frequency, assets.floating & has_payments)
    spread, duration, relative_price = np.zeros(len(assets)), *np.full((2, len(assets)), np.nan)
    prices = assets.value / np.where(has_payments & (assets.nominal > 0), assets.nominal, np.nan)
    for currency, all_rows in rows.items():
        alone = all_rows[~has_payments[all_rows]]
        terms.maturity[alone] = _time_of(assets.duration[alone], curves[currency])
        for some, payments in terms.pieces(all_rows, curves[currency]):
            rates = curves[currency].spot(payments.times)
            relative_price[some] = prices[some] / payments.value(rates, spread[some])[0]
            spread[some] = payments.spreads(rates, prices[some]) * ~terms.floating[some]
            duration[some] = payments.duration_at_yield(payments.value(rates, spread[some])[0])
    # A floater's modified duration is about the time to its next coupon, which says nothing of its spread risk.
    given = np.where(assets.floating & has_payments & (assets.duration <= 1), np.nan, assets.duration)
    _check(assets, relative_price, spread, np.where(has_payments & ~assets.floating, duration, np.nan))
    if (unpriced := moves & ~assets.floating & (coupon != 0) & np.isnan(prices)).any():
        note(
            f"{assets.first_of(unpriced, 'nominal')}: without a nominal, the coupons are discounted at the risk-free "
            "curve, which overstates the duration of a bond with a spread. Give the nominal."
        )
    for each in (given, assets.spread_duration):
        duration = np.where(np.isnan(each), duration, each)
    period = 1 / assets.frequency
    reset = np.where(has_payments, terms.maturity - (np.ceil(terms.maturity / period - 1e-6) - 1) * period, period)
    reset = np.where(assets.duration <= 1, _time_of(np.fmin(assets.duration, 1), curve), reset)
    maturity = np.where(assets.floating, np.minimum(reset, terms.maturity), terms.maturity)
    fixed = replace(terms, maturity=maturity, coupon=coupon * ~assets.floating, floating=np.zeros_like(moves))
    return Bonds(assets, rows, curves, fixed, spread, duration)


def _time_of(duration: Floats, curve: Curve) -> Floats:
    """When the one payment with this modified duration falls due."""
    time = np.maximum(duration, 1e-6)
    for _ in range(5):
        time = np.maximum(duration, 1e-6) * (1 + curve.spot(time))
    return time


def _check(assets: Assets, relative_price: Floats, spread: Floats, duration: Floats) -> None:
    """A wrong nominal or coupon gives a wrong spread, and so a wrong duration."""

    def problem(rows: Flags) -> str:
        return (
            f"{assets.first_of(rows, 'nominal')}: the market value is {relative_price[np.argmax(rows)]:.1%} of what "
            "the nominal and the coupons are worth without risk. Check the coupon, and give both amounts in the home "
            "currency; or clear the nominal."
        )

    if (impossible := (relative_price < _IMPOSSIBLE_PRICE[0]) | (relative_price > _IMPOSSIBLE_PRICE[1])).any():
        raise InputError(problem(impossible))
    if (odd := (relative_price > _HIGH_PRICE) | ((relative_price < _LOW_PRICE) & (spread > _HIGH_SPREAD))).any():
        warn(problem(odd))
    if (differs := np.abs(assets.duration - duration) > np.maximum(0.2 * duration, 0.5)).any():
        first = np.argmax(differs)
        warn(
            f"{assets.first_of(differs, 'duration')}: {assets.duration[first]:g} counts for spread risk, but the "
            f"coupons and the maturity give {duration[first]:.2f}, and count for interest risk. For a bond that will "
            "be called, clear the coupon; for a floater, give coupon_type."
        )
