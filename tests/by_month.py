"""A plain valuation of one policy, month by month, from the conventions in docs/methods/cash-flows.md.

It shares no code and no algebra with the engine. The valuation date is 31 December 2025.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import inf

from support import LAST_AGE, Q
from xlscr.inputs.grid import Grid

YEAR = 2026
SERIES = {
    "policy_year": {
        "lapses": {1: 0.3, 2: 0.12, 5: 0.04},
        "commissions": {1: 0.8, 3: 0.02},
        "decreasing": {1: 1.0, 4: 0.8, 9: 0.55, 15: 0.3},
        "values": {1: 0.0, 3: 0.2, 8: 0.6},
    },
    "age": {"rating": {0: 1.6, 50: 1.25, 70: 0.9}, "rises": {0: 0.01, 60: 0.03}},
    "year": {"prices": {2000: 0.02, 2024: 0.05, 2027: 0.03, 2030: 0.015}},
}
SCALES, SELECT = {"light": 0.8, "heavy": 1.5}, (0.5, 0.7, 0.9)
"""Named tables as multiples of the Makeham table, and the select rates of the light one as multiples of its own."""


def assumptions():
    """Each series as a block of its own, one under another."""
    blocks = (
        [[axis, name], *map(list, points.items())] for axis, each in SERIES.items() for name, points in each.items()
    )
    return Grid.of([row for block in blocks for row in block], "Sheet Assumptions")


def tables():
    rows = [
        [name, sex, age, policy_year, table_q(name, sex, age, policy_year or 99)]
        for name in SCALES
        for sex in "MF"
        for policy_year in ("", 1, 2, 3)[: 4 if name == "light" else 1]
        for age in range(LAST_AGE + 1)
    ]
    return Grid.of([["table", "sex", "age", "policy_year", "q"], *rows], "Sheet Life table")


@cache
def table_q(name, sex, age, policy_year=99):
    select = SELECT[policy_year - 1] if name == "light" and policy_year <= len(SELECT) else 1
    return 1.0 if age >= LAST_AGE else min(float(Q[sex][age]) * SCALES[name] * select, 0.95)


@cache
def series_at(name, policy_year, age, year):
    axis = next(axis for axis, named in SERIES.items() if name in named)
    now = {"policy_year": policy_year, "age": age, "year": year}[axis]
    return [each for key, each in SERIES[axis][name].items() if key <= now][-1]


@dataclass(frozen=True)
class Basis:
    """``discount`` is a function of time in years. The shocks start at once."""

    discount: object
    tariff: dict
    inflation: float | str = 0.0
    mortality: float = 0.0
    catastrophe: float = 0.0
    expenses: float = 0.0
    extra_inflation: float = 0.0
    lapses: float = 0.0
    steps: int = 12
    month: int = 0
    """Of the first step, counted from the valuation date."""


class Policy:
    def __init__(self, row, basis):
        self.row, self.basis, self.n = row, basis, basis.steps
        self.age, self.run = self.whole("age"), self.whole("duration")
        self.left = self.whole("term") - self.run if "term" in row else inf
        self.wait = self.whole("start_age") - self.age if "start_age" in row else -self.run
        has_start = row["product"] == "annuity" or "start_age" in row
        self.saving = min(max(self.wait, 0), self.left) if has_start else self.left
        self.paying = min(row["premium_term"] * self.n - self.run, self.left) if "premium_term" in row else self.saving

    def whole(self, name):
        return round(self.row.get(name, 0) * self.n)

    def rate(self, value, k):
        if not isinstance(value, str):
            return value
        n = self.n
        return series_at(value, (self.run + k) // n + 1, (self.age + k) // n, YEAR + (self.basis.month + k) // n)

    def column(self, name, k, default=0):
        return self.rate(self.row.get(name, default), k)

    def in_a_step(self, yearly):
        return 1 - (1 - yearly) ** (1 / self.n)

    def death(self, q, factor, k):
        shocked = min(q * factor, 1) * (1 + self.basis.mortality) + self.basis.catastrophe * (k < self.n)
        return self.in_a_step(1 if q == 1 else min(shocked, 1))

    def lapse(self, k):
        yearly = self.column("lapse_rate", k) * (k + 1 < self.saving)
        return self.in_a_step(min(yearly + max(yearly * self.basis.lapses, -0.2), 1))

    def project(self, with_surrenders=True):
        """The present values per unit of amount, premium and expense, and the commissions per unit of premium."""
        row, n, kind = self.row, self.n, self.row["product"]
        horizon = min(self.left, (LAST_AGE + 25) * n - min(self.age, self.whole("partner_age") or inf))
        v = [self.basis.discount(k / n) for k in range(horizon + 1)]
        active, died, partner, level, prices = [1.0], [0.0], [1.0], [], [1 + self.basis.expenses]
        benefits = premiums = commissions = 0.0
        grown, times = 1.0, row.get("premium_frequency", 1)
        for k in range(horizon):
            grown *= 1 + self.column("indexation", k - 1) if k and (self.run + k) % n == 0 else 1
            level.append(grown * self.column("amount_factor", k, 1))
            prices.append(prices[-1] * (1 + self.rate(self.basis.inflation, k) + self.basis.extra_inflation) ** (1 / n))
            if k < self.paying and (self.run + k) * times % n == 0:
                premiums += active[k] * v[k] / times
                commissions += active[k] * v[k] / times * self.column("commission", k)
            policy_year = (self.run + k) // n + 1 if "duration" in row else 99
            q = table_q(row["table"], row["sex"], (self.age + k) // n + row.get("age_shift", 0), policy_year)
            deaths = active[k] * self.death(q, self.column("mortality_factor", k, 1), k)
            lapses = (active[k] - deaths) * self.lapse(k)
            active.append(active[k] - deaths - lapses)
            died.append(died[k] + deaths)
            if "partner_age" in row:
                age = (self.whole("partner_age") + k) // n
                q = table_q(row.get("partner_table", row["table"]), row["partner_sex"], age)
            partner.append(partner[k] * (1 - self.death(q, 1, k)) * ("partner_age" in row))
            paid = deaths * (kind in ("term", "whole_life", "endowment"))
            paid += active[-1] * (k + 1 == self.left and kind in ("endowment", "pure_endowment"))
            benefits += paid * level[k] * v[k + 1]
            if lapses and with_surrenders:
                benefits += lapses * self.surrender(k, k + 1, level[k]) * v[k + 1]

        # Each instalment of a pension, on its own date; between two steps it is shared by nearness.
        share, m, advance = row.get("partner_share", 0), row.get("frequency", 1), row.get("timing") == "advance"
        first = self.wait + Fraction(n, m) * (not advance and "start_age" not in row)
        guaranteed, vests = set(), max(self.wait, 0)
        number = int(-first * m // n) - 1
        while kind in ("annuity", "partner") and (date := first + Fraction(n * number, m)) <= horizon:
            k = int(date // 1) if advance else -int(-date // 1) - 1
            is_certain = 0 <= number < row.get("guarantee", 0) * m
            if 0 <= k < horizon:
                guaranteed |= set(range(vests, k + 1)) if is_certain else set()
                for time, weight in ((k, float(k + 1 - date)), (k + 1, float(date - k))):
                    own = active[vests if is_certain else time] if kind == "annuity" and number >= 0 else 0
                    benefits += weight * (own + share * died[time] * partner[time]) * level[k] / m * v[time]
            number += 1
        expenses = 0.0
        for k in range(horizon):
            as_at = vests if k in guaranteed else k
            expenses += (active[as_at] + bool(share) * died[as_at] * partner[k]) * prices[k] * v[k] / n
        return benefits, premiums, expenses, commissions

    def surrender(self, k, time, level):
        """Per unit of amount, at a ``time`` that borders on step k."""
        share = self.column("surrender_share", k)
        return share * max(self.reserve(time), 0) if share else self.column("surrender_value", k) * level

    def priced(self, later):
        """The same contract so many steps later, or earlier, as the tariff sees it."""
        row, tariff = self.row, self.basis.tariff
        moved = {
            name: (self.whole(name) + later) / self.n for name in ("age", "partner_age", "duration") if name in row
        }
        moved = row | moved | {"lapse_rate": 0, "mortality_factor": 1}
        moved |= dict.fromkeys(("table", "partner_table"), row["pricing_table"]) if "pricing_table" in row else {}
        rate = row.get("technical_rate", tariff["technical_rate"])
        basis = Basis(
            lambda time: (1 + rate) ** -time, tariff, 0, tariff["pricing_factor"] - 1, steps=self.n, month=later
        )
        found = Policy(moved, basis)
        if "duration" not in row:  # it stays on ultimate rates
            found.run, found.left, found.saving, found.paying = (
                later,
                *(each - later for each in (self.left, self.saving, self.paying)),
            )
            found.wait = self.wait - later
        return found

    def growth(self, first, last):
        """By the anniversaries after step ``first``, up to step ``last``."""
        grown = 1.0
        for k in range(first + 1, last + 1):
            grown *= 1 + self.column("indexation", k - 1) if (self.run + k) % self.n == 0 else 1
        return grown

    def tariff_premium(self):
        """Per unit of today's amount."""
        if self.paying <= 0 or not self.row.get("premium"):
            return 0.0
        if not hasattr(self, "_premium"):
            tariff, (benefits, premiums, years, _) = self.basis.tariff, self.priced(-self.run).project(False)
            cost = benefits + tariff["zillmer"] + tariff["management"] * years
            income = premiums * (1 - tariff["collection"]) - tariff["acquisition"]
            self._premium = cost / income / self.growth(-self.run, 0)
        return self._premium

    def reserve(self, later):
        tariff, premium = self.basis.tariff, self.tariff_premium()
        benefits, premiums, years, _ = self.priced(later).project(False)
        costs = tariff["management"] * years / self.growth(-self.run, 0)
        found = benefits * self.growth(0, later) + costs - premium * (1 - tariff["collection"]) * premiums
        return found + (self.run + later == 0 and premium > 0) * (tariff["zillmer"] + tariff["acquisition"] * premium)


def value(row, basis, **shock):
    policy = Policy(row, replace(basis, **shock))
    benefits, premiums, expenses, commissions = policy.project()
    premium = row.get("premium", 0)
    if premium == "tariff":
        premium = row["amount"] * policy.tariff_premium()
    each = row["amount"] * benefits + row.get("expense", 0) * expenses - premium * (premiums - commissions)
    return each * row.get("count", 1)


def losses(row, basis):
    """The life shocks of the standard formula, on this row alone."""
    bel, policy = value(row, basis), Policy(row, basis)
    shocks = {
        "mortality": {"mortality": 0.15},
        "longevity": {"mortality": -0.2},
        "catastrophe": {"catastrophe": 0.0015},
        "expense": {"expenses": 0.1, "extra_inflation": 0.01},
        "lapse_up": {"lapses": 0.5},
        "lapse_down": {"lapses": -0.5},
    }
    found = {risk: value(row, basis, **shock) - bel for risk, shock in shocks.items()}
    paid = policy.surrender(0, 0, policy.column("amount_factor", 0, 1)) if policy.saving else 0
    found["mass_lapse"] = 0.4 * (paid * row["amount"] * row.get("count", 1) - bel) * (policy.saving > 0)
    pensions = policy.project(with_surrenders=False)[0] * row["amount"] * row.get("count", 1)
    found["revision"] = 0.03 * pensions * ("revisable" in row)
    return {"bel": bel} | {risk: max(loss, 0) for risk, loss in found.items()}
