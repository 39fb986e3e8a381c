"""Market risk, against the rules worked by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from insurers import NOBODY_DIES, case_assets, cells, held, listed, remarks, root, solvency
from support import call, csv
from xlscr.errors import InputError
from xlscr.solvency2 import bonds

STEEP = csv("maturity,spot\n1,0.01\n5,0.02\n10,0.028\n30,0.032", "curve.csv")


def rates(curve, times, direction=None):
    shocked = curve if direction is None else listed(*call("CURVE_SHOCK", curve, direction).to_dict("records"))
    return np.array([call("CURVE_SPOT", shocked, float(each)) for each in times])


def owed(amount, term):
    return [{"product": "pure_endowment", "sex": "M", "age": 40, "amount": amount, "term": term}]


@pytest.mark.parametrize(
    ("holding", "stress"),
    [
        (held("corporate", rating="AAA", duration=0.2), 0.009),
        (held("corporate", rating="AA", duration=10), 0.085),
        (held("corporate", rating="BB", duration=20), 0.465),
        (held("corporate", rating="BB", duration=20.2), 0.467),
        (held("corporate", rating="CCC", duration=120), 1.0),
        (held("corporate", duration=12), 0.259),
        (held("corporate", duration=12, collateral=1000), 0.1295),
        (held("corporate", duration=4, solvency_ratio=1.485), 4 * (0.014 + 0.025) / 2),
        (held("corporate", duration=4, solvency_ratio=3), 0.044),
        (held("corporate", duration=4, rating="B", treatment="exempt"), 0),
        (held("covered", rating="AA", duration=6), 0.05),
        (held("covered", rating="A", duration=6), 0.077),
        (held("government_eea", rating="B", duration=6), 0),
        (held("government_eea", rating="A", duration=6, currency="USD"), 0.077),
        (held("government", rating="A", duration=6, country="PL"), 0.077),
        (held("government", rating="A", duration=6, country="PL", currency="PLN"), 0),
        (held("government", rating="A", duration=11, country="JP", currency="JPY"), 0.089),
        (held("government", rating="BBB", duration=4, country="MX", currency="USD"), 0.1),
        (held("government_other", duration=4, currency="BRL"), 0.12),
        (held("supranational", duration=4, currency="USD"), 0),
        (held("deposit", rating="A"), 0.014),
        (held("corporate", rating="A", duration=0.2, spread_duration=4), 0.056),
    ],
)
def test_spread_stresses(holding, stress):
    assert solvency("spread", assets=[holding]) == pytest.approx(1000 * stress)


def test_under_uk_rules_only_gilts_are_exempt():
    bonds_held = [
        held("government", rating="A", duration=4, country=c, currency=m) for c, m in (("GB", "GBP"), ("FR", "EUR"))
    ]
    assert solvency("by_holding", "regime=uk", assets=bonds_held)["spread"].tolist() == pytest.approx([0, 44])
    assert solvency("by_holding", assets=bonds_held)["spread"].tolist() == pytest.approx([44, 0])


@pytest.mark.parametrize(
    ("regime", "given", "used"), [("sii", -0.04, -0.04), ("sii", 0.12, 0.1), ("sii2027", 0.12, 0.12)]
)
def test_equity_in_its_classes(regime, given, used):
    assets = [
        held("equity_type1", 100),
        held("equity_type1", 200, treatment="strategic"),
        held("equity_type1", 300, treatment="infrastructure_corporate"),
        held("equity_type2", 400, treatment="long term"),
        held("equity_type2", 500, treatment="infrastructure_project"),
        held("fund", 600),
    ]
    first = 100 * (0.39 + used) + 44
    second = 300 * (0.36 + 0.92 * used) + 88 + 500 * (0.3 + 0.77 * used) + 600 * (0.49 + used)
    found = solvency("equity", f"regime={regime}; symmetric_adjustment={given}", assets=assets)
    assert found == pytest.approx(root([first, second], [[1, 0.75], [0.75, 1]]))


@given(st.floats(0.05, 40), st.floats(0, 0.08), st.sampled_from([1, 2, 4]), st.floats(-0.004, 0.08))
def test_a_bond_keeps_its_spread_over_the_shocked_curve(maturity, coupon, frequency, spread):
    times = np.arange(maturity, 1e-5, -1 / frequency)
    flows = 100 * (coupon / frequency + (times == maturity))
    base, up = rates(STEEP, times), rates(STEEP, times, "up")
    value = float(flows @ (1 + base + spread) ** -times)
    bond = held("corporate", value, nominal=100, coupon=coupon, maturity=maturity, frequency=frequency)
    found = solvency("by_holding", curve=STEEP, assets=[bond]).iloc[0]
    assert found["interest_up"] == pytest.approx(value - flows @ (1 + up + spread) ** -times, rel=1e-5)
    growth = brentq(lambda each: flows @ each**-times - value, 0.5, 2)
    assert found["duration"] == pytest.approx(flows @ (times * growth ** (-times - 1)) / value, rel=1e-5)


def test_bonds_are_valued_the_same_in_pieces(monkeypatch):
    whole = solvency("by_holding", assets=case_assets())
    monkeypatch.setattr(bonds, "_PAYMENTS_AT_ONCE", 7)
    pieces = solvency("by_holding", curve=0.03 + 1e-15, assets=case_assets())
    assert pieces["interest_down"].tolist() == pytest.approx(whole["interest_down"].tolist())


def test_a_duration_alone_is_one_payment():
    found = solvency("interest", assets=[held("corporate", duration=10 / 1.03)])
    assert found == pytest.approx(1000 * (1 - (1.03 / (1 + 0.03 * 1.42)) ** 10))


def test_a_floater_has_interest_risk_to_its_next_coupon_and_spread_risk_to_its_maturity():
    floater = held("corporate", rating="A", coupon_type="floating", maturity=4, duration=1 / 1.03)
    found = solvency("by_holding", assets=[floater]).iloc[0]
    assert found["interest_up"] == pytest.approx(1000 * (1 - 1.03 / 1.051))
    assert found["spread"] == pytest.approx(14 * (1 - 1.03**-4) / 0.03)
    sooner = solvency("interest", assets=[floater | {"duration": 0.25 / 1.03}])
    assert sooner == pytest.approx(1000 * (1 - (1.03 / 1.051) ** 0.25))


def test_matched_assets_have_no_interest_risk_but_in_another_currency_they_do():
    bond = held("government_eea", 1000 * 1.03**-10, nominal=1000, coupon=0, maturity=10)
    book = {"portfolio": owed(1000, 10), "table": NOBODY_DIES}
    assert solvency("interest", assets=[bond], **book) == pytest.approx(0, abs=1e-9)
    down = 1000 * ((1 + 0.03 * 0.69) ** -10 - 1.03**-10)
    up = 1000 * (1.03**-10 - (1 + 0.03 * 1.42) ** -10)
    assert solvency("interest", assets=[bond | {"currency": "USD"}], **book) == pytest.approx(max(up, down))


def test_a_foreign_bond_is_shocked_on_its_own_curve():
    bond = [held("corporate", 1000 * 1.06**-10, nominal=1000, coupon=0, maturity=10, currency="USD")]
    curves = csv("maturity,JPY,USD\n1,0.001,0.05\n20,0.01,0.05")
    assert solvency("interest", assets=bond, foreign_curves=curves) == pytest.approx(1000 * (1.06**-10 - 1.081**-10))
    assert "USD are shocked on the curve of EUR" in remarks("interest", assets=bond)
    assert "shocked on the curve" not in remarks("interest", assets=bond, foreign_curves=curves)


def test_assets_are_shocked_on_the_basic_curve_and_liabilities_keep_their_adjustment():
    bond = held("government_eea", 500 * 1.03**-10, nominal=500, coupon=0, maturity=10)
    found = solvency("interest", "", owed(1000, 10), NOBODY_DIES, 0.032, assets=[bond], basic_curve=0.03)
    assert found == pytest.approx(1000 * (1.0227**-10 - 1.032**-10) - 500 * (1.0207**-10 - 1.03**-10))


def test_currency_risk_nets_each_currency_and_adds_them():
    assets = [held("cash", value, currency=name) for name, value in (("USD", 1000), ("CHF", 100), ("DKK", 400))]
    other = [{"line": "other_life", "best_estimate": 300, "run_off": 5, "currency": each} for each in ("USD", "CHF")]
    assert solvency("currency", assets=assets, other_business=other) == pytest.approx(0.25 * (700 + 200 + 400))
    assert solvency("currency", "krone_shock=0.0039", assets=assets) == pytest.approx(0.25 * 1100 + 1.56)
    assert solvency("currency", "currency=usd", assets=assets) == pytest.approx(125)


def test_concentration_by_group_and_by_building():
    bond = {"duration": 3, "rating": "AA"}
    assets = [
        held("government_eea", 8000, **bond),
        held("corporate", 500, issuer="Sub A", group="Big Group", **bond),
        held("equity_type1", 100, issuer="sub a"),
        held("corporate", 100, issuer="BIG GROUP.", duration=3, solvency_ratio=1),
        held("property", 1300, issuer="Tower", group="Big Group"),
        held("cash", 9000, issuer="Big Group"),
        held("fund", 5000, unit_linked="yes"),
    ]
    other = [{"line": "unit_linked", "best_estimate": 5000, "run_off": 9}]
    assert (500 + 500 + 382) / 700 < 2
    found = solvency("concentration", assets=assets, other_business=other)
    assert found == pytest.approx(np.hypot(0.21 * (700 - 300), 0.12 * (1300 - 1000)))


def test_the_holdings_add_up_to_their_sub_modules():
    found = solvency("by_holding", assets=case_assets())
    for risk in ("property", "spread", "currency", "concentration"):
        assert found[risk].sum() == pytest.approx(solvency(risk, assets=case_assets()))
    assert found["default"].sum() == pytest.approx(solvency("default", assets=case_assets()))
    assert found["interest_up"].sum() == pytest.approx(solvency("interest", assets=case_assets()))


@given(st.floats(0.1, 1000), st.randoms())
def test_the_module_scales_and_takes_no_notice_of_order_or_of_splitting(factor, random):
    header, *body = case_assets().cells.tolist()
    rows = [dict(zip(header, row, strict=True)) for row in body * 2]
    random.shuffle(rows)
    for row in rows:
        row |= {name: float(row[name]) * factor / 2 for name in ("market_value", "nominal") if row[name]}
    assert solvency("market", assets=rows) == pytest.approx(factor * solvency("market", assets=case_assets()))


@pytest.mark.parametrize("kind", ["derivative", "securitisation", "structured_note"])
def test_what_is_not_covered_is_refused_or_takes_the_users_charge(kind):
    with pytest.raises(InputError, match=f"row 2.*X1 is a {kind.replace('_', ' ')}.*column charge"):
        solvency("market", assets=[held(kind, id="X1")])
    for risk in ("interest", "equity", "property", "spread", "currency"):
        assert solvency(risk, assets=[held(kind, charge=70, charged_risk=risk)]) == pytest.approx(70)


def test_a_nominal_in_another_currency_is_refused():
    with pytest.raises(InputError, match=r"row 2, column E \(nominal\).*home currency"):
        solvency("market", assets=[held("corporate", nominal=160_000, coupon=0.03, maturity=5)])


@pytest.mark.parametrize(("nominal", "coupon", "is_noted"), [("", 0.08, True), (1000, 0.08, False), ("", 0, False)])
def test_coupons_without_a_nominal_get_a_note(nominal, coupon, is_noted):
    said = remarks("market", assets=[held("corporate", nominal=nominal, coupon=coupon, maturity=30)])
    assert ("row 2, column E (nominal): without a nominal" in said) == is_noted


def exposure(losses, chances):
    """Articles 200 and 201, as they are written."""
    pairs = list(zip(chances, losses, strict=True))
    between = sum(p * (1 - p) * q * (1 - q) / (1.25 * (p + q) - p * q) * a * b for p, a in pairs for q, b in pairs)
    deviation = np.sqrt(between + sum(1.5 * p * (1 - p) / (2.5 - p) * a * a for p, a in pairs))
    return 3 * deviation if deviation <= 0.07 * sum(losses) else min(5 * deviation, sum(losses))


CHANCES = {"AAA": 0.00002, "AA": 0.0001, "A": 0.0005, "BBB": 0.0024, "BB": 0.012, "B": 0.042, "CC": 0.042, "": 0.042}


@given(st.lists(st.tuples(st.floats(1, 1e6), st.sampled_from(sorted(CHANCES))), min_size=1, max_size=6))
def test_default_of_type_1(banks):
    assets = [held("cash", value, issuer=f"Bank {at}", rating=rating) for at, (value, rating) in enumerate(banks)]
    expected = exposure([value for value, _ in banks], [CHANCES[rating] for _, rating in banks])
    assert solvency("default", assets=assets) == pytest.approx(expected)


def test_one_name_has_the_mean_of_its_chances():
    assets = [
        held("cash", 300, rating="A"),
        held("cash", 100, solvency_ratio=1.375),
        held("reinsurance_receivable", 200, rating="AA"),
    ]
    assert solvency("default", assets=assets) == pytest.approx(exposure([500], [(0.15 + 0.15 + 0.01) / 500]))


def test_default_of_type_2_before_and_after_2027():
    assets = [
        held("mortgage", duration=5, collateral=1000),
        held("mortgage", duration=5, collateral=2000),
        held("overdue_receivable", 100),
        held("policy_loan", 200),
        held("defaulted_loan", duration=2, collateral=900),
    ]
    assert solvency("default", assets=assets) == pytest.approx(0.15 * (200 + 200) + 90)
    assert solvency("spread", assets=assets) == pytest.approx(60)
    assert solvency("default", "regime=sii2027", assets=assets) == pytest.approx(0.15 * (200 + 50 + 200) + 90 + 360)
    assert solvency("spread", "regime=sii2027", assets=assets) == 0


def test_intangibles_are_added_to_the_basic_scr():
    found = cells(solvency("s2501", assets=[held("intangible"), held("receivable")]))
    assert [found[row, "C0040"] for row in ("R0070", "R0100")] == pytest.approx([800, 950])


def test_the_table_of_concentrations_has_the_charged_names_largest_first():
    assets = [
        held("corporate", 200, issuer="Two", rating="A", duration=3),
        held("equity_type1", 300),
        held("government_eea", 500, issuer="A state", duration=3),
    ]
    found = solvency("concentrations", assets=assets)
    assert found["name"].tolist() == ["One", "Two"]
    figures = found[["exposure", "step", "threshold", "factor", "charge"]].to_numpy()
    assert figures == pytest.approx(np.array([[300, 5, 15, 0.73, 0.73 * 285], [200, 2, 30, 0.21, 0.21 * 170]]))
