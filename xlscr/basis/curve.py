"""The risk-free term structure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats
from xlscr.notes import warn


@dataclass(frozen=True, eq=False)
class Curve:
    """Annually compounded spot rates at rising, positive maturities.

    Forward rates are constant between maturities, and the last one continues past the end.
    ``labelled`` is ``with_va`` or ``swap`` if the source said that it is no basic spot curve.
    """

    maturities: Floats
    spots: Floats
    labelled: str | None = None

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        return cls(np.array([1.0]), np.array([float(rate)]))

    def discount(self, times: Floats) -> Floats:
        """Today's price of 1 due at each time."""
        knots, logs = self._log_prices
        last_forward = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        return np.exp(np.interp(times, knots, logs) + last_forward * np.maximum(times - knots[-1], 0))

    @cached_property
    def _log_prices(self) -> tuple[Floats, Floats]:
        """The times from 0 on, and the logarithm of the price at each."""
        return np.append(0.0, self.maturities), np.append(0.0, -self.maturities * np.log1p(self.spots))

    def yearly_discount(self, years: int) -> Floats:
        """Discount factors for the times 0, 1, ..., ``years``."""
        return self.discount(np.arange(years + 1.0))

    def later_prices(self, times: Floats, *, constant: bool = False) -> Floats:
        """``[year, due]``: as each year begins, the price of 1 due at each of the ``times``; 1 for what is past.

        It follows today's forward rates, unless the term structure is ``constant`` (Wu 2015, section 4.3.1).
        """
        now = np.arange(times[-1])[:, None]
        due = np.maximum(times, now)
        return self.discount(due - now) if constant else self.discount(due) / self.discount(now)

    def later(self, years: float) -> "Curve":
        """The curve that its forward rates expect after so many years."""
        ahead = self.maturities[self.maturities > years + 1e-9] - years
        times = ahead if ahead.size else np.ones(1)
        prices = self.discount(times + years) / self.discount(np.array(years))
        return replace(self, maturities=times, spots=prices ** (-1 / times) - 1)

    def note_extension(self, longest: float) -> None:
        """Say so if a payment this far ahead is past the curve's end."""
        end = float(self.maturities[-1])
        if len(self.maturities) > 1 and longest > end:
            forward = np.divide(*self.discount(np.array([end, end + 1]))) - 1
            warn(
                f"The curve ends at {end:g} years, and later payments are discounted at its last forward rate, "
                f"{forward:.2%}. A regulatory curve goes on to the ultimate forward rate: see CURVE_SMITH_WILSON."
            )

    def spot(self, times: Floats) -> Floats:
        """The annual spot rate at each time; at 0, its limit."""
        times = np.maximum(times, self.maturities[0])
        return self.discount(times) ** (-1 / times) - 1


@dataclass(frozen=True, eq=False)
class ForeignCurves:
    """Basic curves by the code of their currency."""

    source: str
    curves: Mapping[str, Curve]
