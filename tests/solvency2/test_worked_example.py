"""The worked example of the reference material, in EUR thousands, through the worksheet function."""

from functools import cache

import numpy as np
import pytest

from insurers import CASE_ASSETS, NOBODY_DIES, cells, solvency
from support import csv, policies

TIMES = np.arange(1, 21)
PAYMENTS = 2000 + 350 * TIMES
NET = PAYMENTS @ 1.03**-TIMES
WITH_PROFIT = 53_000 / NET
ASSETS = csv(CASE_ASSETS.read_text() + "\nR1,overdue_receivable,,100000,EUR\nR2,receivable,,400000,EUR")
PORTFOLIO = policies(
    *(
        {
            "product": "pure_endowment",
            "sex": "M",
            "age": 40,
            "term": int(time),
            "amount": 1000 * (1 - WITH_PROFIT) * amount,
        }
        for time, amount in zip(TIMES, PAYMENTS.tolist(), strict=True)
    )
)
FIGURES = {
    "interest": (2218.0, 6904.9, 2218.0),
    "equity": (1794.6,) * 3,
    "property": (2625,) * 3,
    "currency": (3050,) * 3,
    "spread": (2986.65, 2986.65, 4718.45),
    "concentration": (1675.5, 1675.5, 3130.1),
    "market": (9492.6, 12822.5, 11230.9),
    "default": (585.3,) * 3,
    "basic_scr": (11539.3, 14694.6, 13175.7),
    "absorbed_by_provisions": (2920.9, 3000, 3000),
    "operational": (366.0,) * 3,
    "absorbed_by_taxes": (1500,) * 3,
    "scr": (7484.4, 10560.6, 9041.7),
    "mcr": (4000,) * 3,
    "own_funds": (14899.8, 16437.9, 15678.5),
    "mcr_own_funds": (11957.6,) * 3,
    "excess_of_assets": (11157.6,) * 3,
    "bel": (81341.6,) * 3,
    "recoverables": (1999.2,) * 3,
}
CELLS = {
    ("s2601", "R0120", "C0080"): (839.2, 1382.4, 839.2),
    ("s2602", "R0100", "C0080"): (464.3,) * 3,
    ("s2602", "R0300", "C0080"): (150,) * 3,
    ("s2501", "R0100", "C0030"): (8618.4, 10771.8, 9732.3),
    ("s2801", "R0300", "C0070"): (2527.2,) * 3,
    ("s2801", "R0340", "C0070"): (2527.2, 2640.15, 2527.2),
    ("s2301", "R0290", "C0020"): (11157.6,) * 3,
}
REGIMES = ("sii", "sii2027", "uk")


def options(regime):
    return (
        f"regime={regime}; symmetric_adjustment=0.02; tax_rate=0.25; deferred_tax_liability=1.5e6; minimum_mcr=4e6; "
        f"subordinated_tier2=6e6; health_scr=5e5; risk_margin_method=4; risk_margin_share={2500 / NET}"
    )


@cache
def other_business(regime):
    """The with-profit share of the payments, which absorbs 30% of each market loss."""
    whole = policies(
        *(
            {**dict(zip(PORTFOLIO.cells[0], row, strict=True)), "amount": 1000.0 * each}
            for row, each in zip(PORTFOLIO.cells[1:], PAYMENTS.tolist(), strict=True)
        )
    )
    alone = {"options": options(regime), "portfolio": whole, "table": NOBODY_DIES, "assets": ASSETS}
    gross, euro = cells(solvency("s2601", **alone)), solvency("by_currency", **alone).iloc[0]
    losses = {
        "property": "R0300",
        "spread": "R0400",
        "concentration": "R0500",
        "equity_type1": "R0210",
        "equity_type2": "R0250",
    }
    row = {f"{shock}_net": -0.3 * gross[code, "C0080"] for shock, code in losses.items()}
    row |= {f"interest_{each}": WITH_PROFIT * euro[f"liabilities_{each}"] for each in ("up", "down")}
    row |= {"interest_down_net": row["interest_down"] - 0.3 * euro["interest_down"]}
    row |= {"longevity": 4e6, "longevity_net": 3.5e6, "earned_premium": 6e6, "capital_at_risk": 4e8}
    reinsured = {"reinsurer": "Re", "reinsurer_rating": "AA", "recoverables": 2e6, "recoverables_duration": 8}
    foreign = {"USD": 7.2e6, "JPY": 3.5e6, "GBP": 1.5e6}
    return [
        {"line": "with_profit", "best_estimate": 53e6, "discretionary": 3e6, "run_off": 20} | row,
        {"line": "other_life", "best_estimate": 2e6, "run_off": 20, "risk_mitigation": 6e5} | reinsured,
        *(
            {
                "line": "with_profit",
                "best_estimate": 0,
                "run_off": 20,
                "currency": name,
                "currency_down_net": -0.3 * 0.25 * value,
            }
            for name, value in foreign.items()
        ),
    ]


def result(name, regime):
    return solvency(name, options(regime), PORTFOLIO, NOBODY_DIES, assets=ASSETS, other_business=other_business(regime))


@pytest.mark.parametrize("at", range(3), ids=REGIMES)
def test_every_figure_to_its_last_printed_digit(at):
    found = {name: result(name, REGIMES[at]) / 1000 for name in FIGURES}
    found |= {key: cells(result(key[0], REGIMES[at]))[key[1:]] / 1000 for key in CELLS}
    assert found == pytest.approx({key: each[at] for key, each in (FIGURES | CELLS).items()}, abs=0.051)
    assert result("ratio", REGIMES[at]) == pytest.approx((1.991, 1.557, 1.734)[at], abs=0.00051)


def test_the_table_of_market_risks():
    found = result("market_risks", "sii").set_index("risk").rename({"interest down": "interest"}) / 1000
    risks = ["interest", "equity", "property", "spread", "concentration", "currency"]
    expected = {risk: FIGURES[risk][0] for risk in (*risks, "market")}
    assert dict(found["gross"][list(expected)]) == pytest.approx(expected, abs=0.051)
    assert [found["gross"].iloc[:-1].sum(), found["allocated"][risks].sum()] == pytest.approx([9492.6] * 2, abs=0.051)


def test_the_reinsurer_and_the_cash_alone():
    reinsurer = result("reinsurers", "sii").iloc[0]
    assert [reinsurer["adjustment"], reinsurer["loss_given_default"]] == pytest.approx([-800, 1_149_600], abs=50)
    assert cells(solvency("s2602", assets=ASSETS))["R0100", "C0080"] == pytest.approx(453_500, abs=50)


def test_durations_are_calculated_as_the_list_has_them():
    without = type(ASSETS)(ASSETS.cells[:, :-1], "assets.csv")
    found = solvency("by_holding", assets=without)["duration"][:12]
    assert found.tolist() == pytest.approx([float(each) for each in ASSETS.cells[1:13, -1]], abs=0.0051)
