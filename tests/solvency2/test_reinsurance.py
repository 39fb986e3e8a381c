"""Reinsurance, against books that hold the net business directly, and against plain sums."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from insurers import CEDED, COVER, PENSIONS, cells, held, remarks, root, solvency
from support import TABLE, Q, by_name, call, csv, made_up_history, policies
from xlscr.errors import InputError
from xlscr.notes import collect_notes

SAVINGS = COVER | {
    "product": "endowment",
    "premium": "tariff",
    "lapse_rate": 0.04,
    "surrender_share": 0.9,
    "duration": 2,
}
TARIFF = "technical_rate=0.04"
SWAP = PENSIONS | CEDED | {"ceded_share": 0.6, "swap_premium": 1.04}


def shocks(*rows, options=TARIFF):
    return call("SOLV2_SHOCK", policies(*rows), TABLE, 0.03, "reinsured", options).set_index("risk")


def alive(row, years):
    """At the times 0, 1, ..."""
    return np.append(1, np.cumprod(1 - Q[row["sex"]][row["age"] :][:years]))


@given(st.floats(0.05, 1), st.sampled_from(["year", "month"]))
def test_a_quota_share_on_original_terms_leaves_a_smaller_book(share, step):
    rows = COVER | {"lapse_rate": 0.05, "commission": 0.1}, SAVINGS, PENSIONS | {"revisable": "yes"}
    ceded = [row | CEDED | {"ceded_share": share, "reinsurance_premium": "original"} for row in rows]
    options = f"{TARIFF}; step={step}"
    found, whole = shocks(*ceded, options=options), shocks(*rows, options=options)["net"].tolist()
    assert found["gross"].tolist() == pytest.approx(whole)
    assert found["net"].tolist() == pytest.approx([(1 - share) * each for each in whole], abs=1e-6)
    recoverables = solvency("reinsurers", options, ceded)["recoverables"].sum()
    assert recoverables == pytest.approx(share * solvency("bel", options, list(rows)))


def test_reinsurance_leaves_the_best_estimate_and_the_tariff_alone():
    ceded = SAVINGS | CEDED | {"retention": 40_000, "reinsurance_premium": 300, "ceded_benefits": "death"}
    assert call("LIFE_BEL", policies(ceded), TABLE, 0.03, "bel", TARIFF) == pytest.approx(
        solvency("bel", TARIFF, [SAVINGS])
    )
    assert solvency("scr", f"{TARIFF}; reinsurance=false", [ceded]) == pytest.approx(solvency("scr", TARIFF, [SAVINGS]))


@pytest.mark.parametrize("product", ["term", "endowment"])
@pytest.mark.parametrize(
    "price", [{"reinsurance_premium": 240}, {"reinsurance_rate": 0.004}, {"reinsurance_rate": "risk"}]
)
def test_a_surplus_for_risk_premiums(product, price):
    row = COVER | CEDED | price | {"product": product, "retention": 40_000, "ceded_benefits": "death"}
    rates = 0.004 + 0.002 * (np.arange(10) >= 5) * (price.get("reinsurance_rate") == "risk")
    living, times = 200 * alive(COVER, 10), np.arange(11)
    flows = 60_000 * (np.append(0, -np.diff(living)) - np.append(rates * living[:-1], 0)) * 1.03**-times
    found = solvency("reinsurers", "", [row], assumptions=csv("age,risk\n0,0.004\n55,0.006")).iloc[0]
    assert found["recoverables"] == pytest.approx(flows.sum())
    assert found["adjustment"] == pytest.approx(-max(0.5 * 0.0005 / 0.9995 * times @ flows / 1.03, 0))


@pytest.mark.parametrize(
    ("more", "cover"),
    [
        ({"amount_factor": 0.5}, np.full(10, 0.5)),
        ({"amount_factor": "loan"}, 1 - 0.6 * (np.arange(10) >= 5)),
        ({"indexation": 0.05}, 1.05 ** np.arange(10)),
    ],
)
def test_a_risk_premium_follows_the_cover(more, cover):
    row, living = COVER | CEDED | more | {"ceded_share": 0.6, "reinsurance_rate": 0.004}, 200 * alive(COVER, 10)
    flows = 60_000 * cover * (-np.diff(living) / 1.03 - 0.004 * living[:-1]) * 1.03 ** -np.arange(10)
    found = solvency("reinsurers", "", [row], assumptions=csv("age,loan\n0,1\n55,0.4")).iloc[0]
    assert found["recoverables"] == pytest.approx(flows.sum())


def test_one_reinsurers_treaties_are_netted_wherever_they_stand():
    def treaty(recoverables, **more):
        row = {"line": "other_life", "best_estimate": 100, "run_off": 5, "recoverables": recoverables}
        return row | CEDED | {"recoverables_duration": 0, "risk_mitigation": 0} | more

    def lost(*rows):
        return solvency("reinsurers", other_business=list(rows))["loss_given_default"].tolist()

    assert lost(treaty(80), treaty(-30)) == pytest.approx([25, 0])
    assert lost(treaty(80), treaty(-30, reinsurer="Another")) == pytest.approx([40, 0])
    assert "one rating in the portfolio" in remarks("scr", "", [SWAP], other_business=[treaty(5, reinsurer_rating="B")])


def test_original_terms_for_deaths_alone_are_doubted_on_savings():
    row = SAVINGS | CEDED | {"ceded_share": 0.5, "reinsurance_premium": "original", "ceded_benefits": "death"}
    assert "pays for deaths alone" in remarks("scr", TARIFF, [row])


def test_a_swap_cedes_longevity_risk_for_its_fee():
    bel, longevity = (solvency(each, "", [PENSIONS]) for each in ("bel", "life"))
    found = solvency("reinsurers", "", [SWAP]).iloc[0]
    assert found["recoverables"] == pytest.approx(-0.04 * 0.6 * bel)
    assert solvency("life", "", [SWAP]) == pytest.approx(0.4 * longevity)
    assert found["risk_mitigation"] == pytest.approx(0.6 * longevity)
    loss = 0.5 * (-0.024 * bel + 0.3 * longevity)
    assert solvency("default", "", [SWAP]) == pytest.approx(3 * loss * np.sqrt(0.0005 * 0.9995))


def test_a_swap_leaves_the_interest_risk_and_a_buy_in_does_not():
    def risk(row):
        return solvency("interest", "", [row], assets=[held("cash")])

    assert risk(SWAP) == pytest.approx(1.024 * risk(PENSIONS))
    assert risk(PENSIONS | CEDED | {"ceded_share": 0.6, "reinsurance_premium": 0}) == pytest.approx(
        0.4 * risk(PENSIONS)
    )


@pytest.mark.parametrize(("function", "result"), [("LC_SCR", "scr"), ("LC_RUNOFF", "scr"), ("LC_COC", "mvm")])
def test_the_internal_model_is_net_of_the_swap(function, result):
    def value(row, name, options=""):
        return call(function, policies(row), made_up_history(), 0.03, name, f"paths=1000; {options}")

    assert value(SWAP, result) == pytest.approx(0.4 * value(PENSIONS, result))
    assert value(SWAP, "bel") == pytest.approx(1.024 * value(PENSIONS, "bel"))
    assert value(SWAP, result, "reinsurance=false") == pytest.approx(value(PENSIONS, result))


def test_the_risk_margin_has_the_reinsurers_default_in_every_year():
    buy_in = PENSIONS | CEDED | {"ceded_share": 0.6, "reinsurance_premium": 0}
    gross = solvency("by_year", "operational=false", [PENSIONS])
    living, expected = alive(PENSIONS, 40), []
    for time, bel, life in gross[["time", "bel", "life"]].itertuples(index=False):
        ahead = np.arange(1, len(living) - time)
        adjustment = 0.5 * 0.0005 / 0.9995 * 0.6e5 * (ahead * 1.03 ** (-ahead - 1.0)) @ living[time + 1 :]
        default = 3 * np.sqrt(0.0005 * 0.9995) * 0.5 * (0.6 * bel - adjustment + 0.3 * life)
        expected.append(root([0.4 * life, default], [[1, 0.25], [0.25, 1]]) / 1.03 ** (time + 1))
    assert solvency("risk_margin", "operational=false", [buy_in]) == pytest.approx(0.06 * sum(expected))


def test_each_reinsurer_has_its_own_effect():
    term = COVER | {"ceded_share": 0.5, "reinsurance_premium": "original", "reinsurer": "Other", "reinsurer_rating": 3}
    found = solvency("reinsurers", "", [SWAP, term])
    without = [solvency("life", "", rows) for rows in ([PENSIONS, term], [SWAP, COVER])]
    expected = np.maximum(np.array(without) - solvency("life", "", [SWAP, term]), 0)
    assert found["risk_mitigation"].tolist() == pytest.approx(expected.tolist())
    assert found["probability"].tolist() == [0.0005, 0.0024]


def test_the_mcr_is_net_and_operational_risk_is_gross():
    ceded = [row | CEDED | {"ceded_share": 0.5, "reinsurance_premium": "original"} for row in (COVER, PENSIONS)]
    gross, net = (cells(solvency("s2801", "", rows)) for rows in ([COVER, PENSIONS], ceded))
    assert net["R0250", "C0060"] == pytest.approx(gross["R0250", "C0060"] / 2)
    assert net["R0240", "C0050"] == pytest.approx(gross["R0240", "C0050"] - solvency("recoverables", "", ceded))
    assert solvency("operational", "operational_cap=1", ceded) == pytest.approx(0.04 * 200 * 900)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"ceded_share": 0.5, "reinsurer": "Re"}, "reinsurance has a price"),
        ({"ceded_share": 0.5, "reinsurance_premium": 5}, "needs the reinsurer"),
        ({"ceded_share": 50}, "For 50%, write 0.5"),
        (SWAP | {"swap_premium": 0.04}, "write 1.04"),
        (SWAP | {"retention": 10}, "has a ceded_share too"),
        (SWAP | {"reinsurance_premium": 10}, "another price too"),
        (SWAP | {"reinsurer_rating": "good"}, "not a long-term rating"),
    ],
)
def test_a_treaty_that_is_not_whole_is_refused(more, message):
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        solvency("scr", "", [PENSIONS | more])


def test_a_rating_holds_for_all_rows_of_its_reinsurer():
    assert solvency("default", "", [SWAP | {"reinsurer_rating": ""}, SWAP]) == pytest.approx(
        2 * solvency("default", "", [SWAP])
    )
    with pytest.raises(InputError, match=r"row 3.*gives this reinsurer another"):
        solvency("scr", "", [SWAP, SWAP | {"reinsurer_rating": "BB"}])
    assert "cedes nothing" in remarks("scr", "", [PENSIONS | {"reinsurance_premium": 5}])


@pytest.mark.parametrize("function", ["SST_TC", "SST_LIFE", "PG_CAPITAL"])
def test_the_methods_that_are_gross_say_so(function):
    with collect_notes() as notes:
        by_name(function, policies(SWAP), TABLE, 0.03, None, "asset_return=0.03; asset_volatility=0.05; paths=2000")
    assert any("no account of the portfolio's reinsurance" in each for each in notes)
