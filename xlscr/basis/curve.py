"""The risk-free term structure."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats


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
        knots = np.concatenate([[0.0], self.maturities])
        logs = np.concatenate([[0.0], -self.maturities * np.log1p(self.spots)])
        last_forward = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        return np.exp(np.interp(times, knots, logs) + last_forward * np.maximum(times - knots[-1], 0))

    def yearly_discount(self, years: int) -> Floats:
        """Discount factors for the times 0, 1, ..., ``years``."""
        return self.discount(np.arange(years + 1.0))

    def spot(self, times: Floats) -> Floats:
        """The annual spot rate at each time; at 0, its limit."""
        times = np.maximum(times, self.maturities[0])
        return self.discount(times) ** (-1 / times) - 1
