"""Seeded inputs of any size."""

import numpy as np
import pandas as pd

from xlscr.inputs.grid import Grid
from xlscr_workbooks import sample

PRODUCTS = ("annuity", "term", "whole_life", "endowment", "pure_endowment", "partner")


def grid(frame):
    """Cells as a spreadsheet hands them over: every number is a float."""
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("integer"), float))
    return Grid.of([list(frame.columns), *frame.astype(object).where(frame.notna(), "").to_numpy().tolist()], "input")


def varied_policies(count):
    """All six products, with fractional ages, partners, guarantees, indexation, lapses and surrender values."""
    random = np.random.default_rng(1)

    def among(where, values):
        return np.where(where, random.choice(values, count), np.nan)

    product = random.choice(PRODUCTS, count, p=[0.4, 0.25, 0.1, 0.15, 0.05, 0.05])
    annuity, saving = product == "annuity", np.isin(product, ["whole_life", "endowment", "pure_endowment"])
    pension, fixed = annuity | (product == "partner"), np.isin(product, ["term", "endowment", "pure_endowment"])
    age = (30 + random.random(count) * np.where(annuity, 60, 35)).round(2)
    male, coupled = random.random(count) < 0.5, (product == "partner") | (annuity & (random.random(count) < 0.4))
    amount = (np.where(pension, 8e3, 1e5) * random.lognormal(0, 0.6, count)).round(2)
    return pd.DataFrame(
        {
            "id": [f"P{number}" for number in range(count)],
            "product": product,
            "sex": np.where(male, "M", "F"),
            "age": age,
            "amount": amount,
            "start_age": among(annuity & (age < 65), [65, 67]),
            "guarantee": among(annuity & (age < 65), [0, 10]),
            "term": among(fixed, [10, 15, 20, 25, 30]),
            "duration": among(~pension, range(10)),
            "premium": np.where(pension, np.nan, (amount * np.where(saving, 0.035, 0.005)).round(2)),
            "expense": 50.0,
            "partner_sex": np.where(coupled, np.where(male, "F", "M"), ""),
            "partner_age": (age + among(coupled, np.arange(-5, 5, 0.25))).round(2),
            "partner_share": among(coupled, [0.6, 0.7]),
            "frequency": among(pension, [12]),
            "indexation": among(pension, [0, 0.02]),
            "lapse_rate": among(~pension, [0.02, 0.05]),
            "surrender_share": among(saving, [0.9]),
        }
    )


def all_different(count):
    """The same, each with a mortality factor of its own."""
    return varied_policies(count).assign(mortality_factor=np.random.default_rng(2).uniform(0.7, 1.5, count).round(6))


def deaths_and_exposures():
    """Poisson deaths about the sample's rates, for 100,000 lives of each sex and age."""
    header, *rows = sample.grid("history").cells.tolist()
    frame, random = pd.DataFrame(rows, columns=header).astype(float), np.random.default_rng(1)
    for sex in ("male", "female"):
        frame[f"deaths_{sex}"] = random.poisson(-1e5 * np.log1p(-frame.pop(f"q_{sex}"))) * 1.0
        frame[f"exposure_{sex}"] = 1e5
    return frame


def holdings(count):
    """Mostly bonds of up to 30 years with half-yearly coupons, from 5,000 issuers in four currencies."""
    random = np.random.default_rng(1)
    kinds = ("government_eea", "covered", "corporate", "equity_type1", "property", "cash")
    kind = random.choice(kinds, count, p=[0.2, 0.1, 0.55, 0.1, 0.01, 0.04])
    bond, value = np.where(np.isin(kind, kinds[:3]), 1, np.nan), (1e4 * random.lognormal(0, 1, count)).round(2)
    return pd.DataFrame(
        {
            "id": [f"H{number}" for number in range(count)],
            "kind": kind,
            "issuer": [f"Issuer {number}" for number in random.integers(5000, size=count)],
            "market_value": value,
            "currency": random.choice(["EUR", "USD", "GBP", "JPY"], count, p=[0.7, 0.15, 0.1, 0.05]),
            "rating": random.choice(["AAA", "AA-", "A2", "BBB+", "BB", ""], count),
            "nominal": (bond * value * random.uniform(0.95, 1.1, count)).round(),
            "coupon": (bond * random.uniform(0.02, 0.05, count)).round(4),
            "frequency": 2 * bond,
            "maturity": (bond * random.uniform(0.1, 30, count)).round(2),
        }
    )
