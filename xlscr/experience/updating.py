"""The Gamma law of the factor Z by which true mortality differs from the table (section 2.2)."""

from dataclasses import dataclass

from scipy.special import gammaincinv


@dataclass(frozen=True)
class Belief:
    shape: float = 100.0
    rate: float = 100.0

    def updated(self, actual: float, expected: float) -> "Belief":
        """Eq. 13-14: deaths add to the shape, and the deaths that the table expected to the rate."""
        return Belief(self.shape + actual, self.rate + expected)

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    def quantile(self, level: float) -> float:
        return float(gammaincinv(self.shape, level) / self.rate)

    def deaths_quantile(self, expected: float, level: float) -> float:
        """Of next year's deaths, which are negative binomial (eq. 8)."""
        from scipy.stats import nbinom  # slow to import, and needed only here

        return float(nbinom.ppf(level, self.shape, self.rate / (self.rate + expected)))

    def longevity_shock(self, confidence: float) -> float:
        """The fall in the table's rates that is not exceeded at this level (end of section 3.3)."""
        return 1 - self.quantile(1 - confidence)
