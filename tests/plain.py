"""A plain valuation of one policy, payment by payment. It shares no code and no algebra with the engine."""

from itertools import pairwise
from itertools import product as combinations
from math import floor, inf

from support import LAST_AGE, Q

HORIZON = 140


def value(row, rate, *, q=None, inflation=0.0, tariff=None, lapse=None, expense=None):
    """``q(sex, age, year, factor)``, ``lapse(year, base rate)`` and ``expense(year)`` override the best estimate."""
    total, level = 0.0, expense or (lambda year: (1 + inflation) ** year)
    for weight, whole in at_whole_ages(row):
        benefits, premiums, expenses = _parts(whole, rate, q or table_q, lapse, level, tariff)
        premium = row.get("premium", 0)
        if premium == "tariff":
            premium = row["amount"] * tariff_premium(whole, tariff) if premiums else 0
        total += weight * (row["amount"] * benefits + row.get("expense", 0) * expenses - premium * premiums)
    return total * row.get("count", 1)


def at_whole_ages(row):
    """Move the age and the start age on by the same random part of a year, and round both down.

    A pension that has not started is ``unpaid`` in each of these.
    """
    wait = row.get("start_age", -inf) - row["age"]
    if row.get("premium") == "tariff" and not row.get("duration") and 0 < wait < 1:
        row = {"premium_term": 1} | row
    for (weight, own), (share, partner) in combinations(
        _rounded(row, "age", "start_age"), _rounded(row, "partner_age")
    ):
        yield weight * share, row | own | partner | {"unpaid": wait > 0}


def _rounded(row, *names):
    ages = {name: row[name] for name in names if name in row}
    cuts = sorted({0, 1, *(-age % 1 for age in ages.values())})
    return [
        (high - low, {name: floor(age + (low + high) / 2) for name, age in ages.items()})
        for low, high in pairwise(cuts)
    ]


def table_q(sex, age, year, factor=1.0):
    return 1.0 if age >= LAST_AGE else min(Q[sex][age] * factor, 1.0)


def tariff_premium(row, tariff):
    """Per unit of today's amount."""
    duration = row.get("duration", 0)
    new = row | {"age": row["age"] - duration, "duration": 0}
    if "partner_age" in row:
        new["partner_age"] = row["partner_age"] - duration
    benefits, premiums, years = _priced(new, tariff)
    cost = benefits + tariff.get("zillmer", 0) + tariff.get("management", 0) * years
    premium = cost / (premiums * (1 - tariff.get("collection", 0)) - tariff.get("acquisition", 0))
    return premium / (1 + row.get("indexation", 0)) ** duration


def reserve(row, tariff, later):
    """Per unit of today's amount, for a contract still in force ``later`` years from now."""
    aged = row | {name: row[name] + later for name in ("age", "partner_age") if name in row}
    aged |= {"duration": row.get("duration", 0) + later, "unpaid": False}
    benefits, premiums, years = _priced(aged, tariff)
    growth = 1 + row.get("indexation", 0)
    premium = tariff_premium(row, tariff) if premiums else 0
    management = tariff.get("management", 0) * years / growth ** row.get("duration", 0)
    return benefits * growth**later + management - premium * (1 - tariff.get("collection", 0)) * premiums


def _priced(row, tariff):
    def q(sex, age, year, factor=1.0):
        return table_q(sex, age, year, tariff.get("pricing_factor", 1))

    return _parts(row | {"lapse_rate": 0}, tariff["technical_rate"], q, None, lambda year: 1, None)


def _parts(row, rate, q, lapse, expense, tariff):
    kind, age, duration = row["product"], row["age"], row.get("duration", 0)
    left = row.get("term", inf) - duration
    wait = row["start_age"] - age if "start_age" in row else -duration
    saving = min(max(wait, 0), left) if kind == "annuity" or "start_age" in row else left
    paying = min(row["premium_term"] - duration, left) if "premium_term" in row else saving
    growth, v = 1 + row.get("indexation", 0), 1 / (1 + rate)

    m, advance = row.get("frequency", 1), row.get("timing") == "advance"
    share = row.get("partner_share", 1 if kind == "partner" else 0)
    first = wait * m + (0 if advance or "start_age" in row else 1)
    guaranteed = range(first, first + row.get("guarantee", 0) * m)
    guaranteed_years = {(number if advance else number - 1) // m for number in guaranteed} - set(range(wait))

    active, died, partner = [1.0], [0.0], [1.0]
    benefits = premiums = expenses = 0.0
    for year in range(HORIZON):
        if year < paying and row.get("premium", 0):
            premiums += active[-1] * v**year
        if year < left:  # someone is being paid, or may yet be
            covered = active[max(wait, 0)] if year in guaranteed_years else active[-1]
            heirs = died[max(wait, 0)] if year in guaranteed_years else died[-1]
            expenses += (covered + bool(share) * heirs * partner[-1]) * expense(year) * v**year
        deaths = active[-1] * q(row["sex"], age + year, year, row.get("mortality_factor", 1))
        leaving = row.get("lapse_rate", 0) if year + 1 < saving else 0
        lapses = (active[-1] - deaths) * (lapse(year, leaving) if lapse and leaving else leaving)
        active.append(active[-1] - deaths - lapses)
        died.append(died[-1] + deaths)
        if "partner_age" in row:
            partner.append(partner[-1] * (1 - q(row["partner_sex"], row["partner_age"] + year, year, 1)))
        paid = 0.0
        if year < left and kind in ("term", "whole_life", "endowment"):
            paid += deaths * growth**year
        if year + 1 == left and kind in ("endowment", "pure_endowment"):
            paid += active[-1] * growth**year
        if lapses and row.get("surrender_share", 0):
            paid += lapses * row["surrender_share"] * max(reserve(row, tariff, year + 1), 0)
        benefits += paid * v ** (year + 1)
    if kind not in ("annuity", "partner"):
        return benefits, premiums, expenses

    if kind == "annuity" and row.get("unpaid") and wait == 0 and not advance:
        benefits += 1 / m / growth
    for number in range(0 if advance else 1, (HORIZON - 1) * m):
        if number > left * m or (advance and number == left * m):
            break
        year = number // m if advance else (number - 1) // m
        part = number / m - year
        own = kind == "annuity" and number >= wait * m
        for time, weight in ((year, 1 - part), (year + 1, part)):
            chance = (active[max(wait, 0)] if number in guaranteed else active[time]) if own else 0
            if share:
                chance += share * died[time] * partner[time]
            benefits += weight * chance * growth**year / m * v**time
    return benefits, premiums, expenses
