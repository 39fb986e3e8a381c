"""Other business, taxes, own funds, the reporting templates and the sensitivities."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xlscr
from insurers import CEDED, COVER, NOBODY_DIES, PENSIONS, case_assets, cells, held, listed, remarks, root, solvency
from support import TABLE, as_grid, by_name, call, policies, shared, summary
from xlscr.errors import InputError, NotApplicableError
from xlscr.solvency2.aggregation import module_correlations
from xlscr.solvency2.own_funds import Minimum, Tiers
from xlscr.solvency2.regimes import REGIMES

LAPSING = COVER | {"lapse_rate": 0.05, "expense": 30}
WITH_PROFIT = {"line": "with_profit", "best_estimate": 1e6, "discretionary": 2e5, "run_off": 10}
CASH = [held("cash", 5e6, rating="AAA")]


def shock(risk, *rows, **inputs):
    return by_name("SOLV2_SHOCK", policies(*rows), TABLE, 0.03, risk, **inputs)


def test_lapse_scenarios_are_joined_before_the_worst_is_chosen():
    up, down, mass = (shock(each, LAPSING) for each in ("lapse_up", "lapse_down", "mass_lapse"))
    assert mass > up > down
    other = listed(WITH_PROFIT | {"lapse_up": mass, "lapse_down": 1.01 * mass})
    assert shock("lapse", LAPSING, other_business=other) == pytest.approx(up + mass)


def test_the_net_loss_chooses_the_scenario_and_its_gross_loss_counts():
    row = WITH_PROFIT | {"mass_lapse": 900, "mass_lapse_net": 100, "lapse_down": 400, "lapse_down_net": 300}
    row |= {"interest_up": 500, "interest_up_net": 450, "interest_down": 800, "interest_down_net": 200}
    found = cells(solvency("s2501", assets=[held("equity_type1", 0)], other_business=[row]))
    assert [found[each, column] for each in ("R0010", "R0030") for column in ("C0030", "C0040")] == [450, 500, 300, 400]


@pytest.mark.parametrize(("discretionary", "absorbed"), [(2e5, 600), (250, 250), (0, 0)])
def test_discretionary_benefits_absorb_up_to_their_value(discretionary, absorbed):
    row = WITH_PROFIT | {"discretionary": discretionary, "longevity": 1000, "longevity_net": 400}
    assert solvency("scr", "operational=false", other_business=[row]) == pytest.approx(1000 - absorbed)


def test_health_is_a_module_of_its_own():
    row = {"line": "health", "best_estimate": 0, "run_off": 5, "disability": 300, "expense": 100, "catastrophe": 200}
    slt = root([300, 100], [[1, 0.5], [0.5, 1]])
    assert solvency("health", other_business=[row]) == pytest.approx(root([slt, 200], [[1, 0.25], [0.25, 1]]))
    assert solvency("life", other_business=[row]) == 0


def test_operational_risk_treats_unit_linked_business_by_its_expenses():
    linked = {"line": "unit_linked", "best_estimate": 9e9, "run_off": 5, "earned_premium": 9e9, "expenses": 400}
    row = WITH_PROFIT | {"longevity": 1e6, "earned_premium": 2e5, "previous_premium": 1e5}
    assert solvency("operational", other_business=[linked, row]) == pytest.approx(0.04 * (2e5 + 8e4) + 100)
    assert solvency("operational", other_business=[linked, row | {"earned_premium": 0}]) == pytest.approx(4500 + 100)


def test_the_risk_margin_follows_the_run_off_beyond_the_portfolio():
    row = WITH_PROFIT | {"longevity": 1e5, "longevity_net": 4e4, "run_off": "0:1, 10:50%, 30:0"}
    left = np.interp(np.arange(31), [0, 10, 30], [1, 0.5, 0])
    assert solvency("risk_margin", other_business=[row]) == pytest.approx(
        0.06 * 44_500 * left @ 1.03 ** -np.arange(1, 32)
    )
    assert solvency("risk_margin", "risk_margin_method=2", other_business=[row]) == pytest.approx(
        solvency("risk_margin", other_business=[row])
    )


@pytest.mark.parametrize(
    ("settings", "liability", "relief"),
    [
        ("", 0, 0),
        ("deferred_tax_liability=100", 100, 100),
        ("deferred_tax_liability=900", 900, 250),
        ("deferred_tax_liability=100; deferred_tax_asset=70; tax_on_future_profits=50", 30, 80),
        ("tax_equity=3400", 150, 150),
        ("tax_equity=5000", 0, 0),
    ],
)
def test_deferred_taxes(settings, liability, relief):
    found = summary(
        solvency(
            "summary",
            f"tax_rate=0.25; operational=false; concentration_property_factor=0; {settings}",
            assets=[held("property", 4000)],
        )
    )
    assert [found["own_funds"], found["scr"]] == pytest.approx([4000 - liability, 1000 - relief])


def test_without_other_items_own_funds_are_assets_less_provisions():
    found = summary(solvency("summary", "", [PENSIONS], assets=case_assets()))
    assert found["own_funds"] == found["mcr_own_funds"] == pytest.approx(1e8 - found["technical_provisions"])
    assert found["ratio"] == pytest.approx(found["own_funds"] / found["scr"])


def test_the_limits_on_the_tiers():
    options = "concentration_property_factor=0; minimum_mcr=0; subordinated_tier1=3100; deferred_tax_asset=400"
    options += "; foreseeable_dividends=100"
    found = cells(solvency("s2301", options, assets=[held("property", 4000)]))
    assert [found["R0540", f"C00{each}0"] for each in "2345"] == pytest.approx([800, 200, 500, 0])
    assert found["R0550", "C0010"] == pytest.approx(1000 + 0.2 * 250)
    found = cells(
        solvency(
            "s2301",
            "concentration_property_factor=0; subordinated_tier3=400; ancillary_funds=90",
            assets=[held("property", 4000)],
        )
    )
    assert [found[row, "C0010"] for row in ("R0540", "R0550")] == pytest.approx([3600 + 90 + 150, 3600])


@given(*[st.floats(0, 1e3)] * 4, st.floats(1, 1e3))
def test_eligible_funds_keep_within_article_82(unrestricted, restricted, tier2, tier3, scr):
    available = Tiers(unrestricted, restricted, tier2, tier3)
    found = available.for_scr(scr, REGIMES["sii"])
    assert found.restricted <= 0.2 * (found.unrestricted + found.restricted) + 1e-9
    assert found.tier3 <= 0.15 * scr + 1e-9 >= found.tier2 + found.tier3 - 0.35 * scr
    assert unrestricted <= found.total <= available.total + 1e-9


def filings(name):
    return pd.read_csv(shared(f"data/filings/{name}.csv")).to_dict("records")


def basic_scr(filing):
    modules = {name: filing[name] for name in ("market", "default", "life", "health", "non_life")}
    return float(module_correlations(REGIMES["sii"], with_non_life=True).aggregate(modules))


def test_real_filings_from_their_own_inputs():
    """The exceptions are those of the data's README: an internal model, a page that is cut off, and a basic SCR."""
    checked = 0
    for each in filings("sfcr_italy"):
        regime = REGIMES["sii"].amended("sii", "", minimum_mcr=each["mcr_absolute_floor"])
        tiers = Tiers(*(each[name] for name in ("tier1_unrestricted", "tier1_restricted", "tier2", "tier3")))
        found = {
            "eligible_scr": tiers.for_scr(each["scr"], regime).total,
            "eligible_mcr": tiers.for_mcr(each["mcr"], regime).total,
        }
        if not each["insurer"].startswith("AXA"):
            found["bscr"] = basic_scr(each) + each["intangible"]
        if each["insurer"] != "Credemvita":
            volumes = [each[name] for name in each if name.startswith("tp_")]
            minimum = Minimum(regime, each["scr"], *volumes, each["capital_at_risk"], each["mcr_linear_non_life"])
            found |= {"mcr_linear_life": minimum.linear_life, "mcr": minimum.mcr}
        assert found == pytest.approx({name: each[name] for name in found}, abs=1), each["insurer"]
        checked += len(found)
    others = [each for each in filings("sfcr_italy_bscr") if not each["insurer"].startswith("UniCredit Allianz")]
    assert [basic_scr(each) for each in others] == pytest.approx([each["bscr"] for each in others], abs=1)
    assert (checked, len(others)) == (42, 10)


def test_real_filings_through_the_worksheet_function():
    """Operational risk comes in as unit-linked expenses, and both adjustments as the entered one."""
    for each in (each for each in filings("sfcr_italy") if not each["insurer"].startswith("AXA")):
        options = "; ".join(f"{name}_scr={each[name]}" for name in ("market", "default", "health", "non_life"))
        row = {
            "line": "unit_linked",
            "best_estimate": 0,
            "run_off": 1,
            "mortality": each["life"],
            "expenses": 4 * each["operational"],
        }
        found = solvency("scr", f"{options}; loss_absorption={-each['lac_tp'] - each['lac_dt']}", other_business=[row])
        assert found - each["operational"] - each["lac_tp"] - each["lac_dt"] == pytest.approx(each["bscr"], abs=1)
        assert round(found) == pytest.approx(each["scr"], abs=1), each["insurer"]


@pytest.mark.parametrize(
    ("setting", "inputs"),
    [
        *((f"{name}=5", {"assets": CASH}) for name in ("market_scr", "default_scr", "own_funds")),
        ("default_scr=5", {"portfolio": [PENSIONS | CEDED | {"ceded_share": 1, "swap_premium": 1}]}),
        ("health_scr=5", {"other_business": [WITH_PROFIT | {"line": "health"}]}),
        ("disability_scr=5", {"other_business": [WITH_PROFIT | {"disability": 1}]}),
        ("loss_absorption=5; tax_rate=0.2", {}),
        ("deferred_tax_liability=5; tax_equity=1; tax_rate=0.2", {"assets": CASH}),
    ],
)
def test_a_figure_together_with_its_data_is_an_error(setting, inputs):
    with pytest.raises(InputError, match=f"Setting {setting.partition('=')[0]}: this figure is also calculated"):
        solvency("scr", setting, **inputs)


def test_without_assets_the_scr_says_that_it_is_partial():
    for result in ("scr", "mcr", "basic_scr", "waterfall", "modules", "regimes", "s2501", "s2801", "summary"):
        assert "SCR is partial" in remarks(result, "", [PENSIONS])
        assert "SCR is partial" not in remarks(result, "", [PENSIONS], assets=CASH)
    assert summary(solvency("summary", "", [PENSIONS]))["is_partial"] == 1
    for result in ("market", "spread", "default", "s0201", "sensitivities"):
        with pytest.raises(NotApplicableError, match="Give assets"):
            solvency(result, "", [PENSIONS])


def test_unit_linked_assets_need_their_liability():
    with pytest.raises(InputError, match=r"row 2.*no such liability"):
        solvency("ratio", assets=[held("fund", unit_linked="yes")])
    assert "does not move with interest rates" in remarks("scr", assets=CASH, other_business=[WITH_PROFIT])


def test_the_sst_opens_with_the_listed_assets():
    def ratio(options="", **inputs):
        market = f"asset_return=0.03; asset_volatility=0.05; {options}"
        return by_name("SST_TC", policies(PENSIONS), TABLE, 0.03, "ratio", market, **inputs)

    assert ratio(assets=listed(*CASH)) == pytest.approx(ratio("assets=5e6"))
    assert ratio("other_liabilities=5e5", assets=listed(*CASH), other_business=listed(WITH_PROFIT)) == pytest.approx(
        ratio("assets=3.5e6")
    )
    with pytest.raises(InputError, match="also calculated"):
        ratio("assets=1", assets=listed(*CASH))


def test_in_python_assets_are_a_list_or_the_ssts_figure():
    table = pd.DataFrame(TABLE.cells[1:], columns=TABLE.cells[0])
    listing = xlscr.Valuation(
        pd.DataFrame([PENSIONS]), table=table, curve=0.03, assets=pd.DataFrame([held("property")])
    )
    assert listing.changed(tax_rate=0.1).solvency2.property() == 250
    assert listing.changed(assets=7).assets == 7
    assert listing.changed(assets=7).solvency2.is_partial() == 1
    assert listing.changed(assets=7).changed(assets=listing.assets).solvency2.is_partial() == 0


HEADER, *BODY = case_assets().cells.tolist()
WHOLE = {
    "portfolio": [
        PENSIONS | CEDED | {"count": 3000, "ceded_share": 0.5, "swap_premium": 1.02},
        LAPSING
        | CEDED
        | {"retention": 30_000, "reinsurance_rate": 0.002, "surrender_value": 0.001, "reinsurer": "Alder Bank"},
    ],
    "assets": [
        *(dict(zip(HEADER, row, strict=True)) for row in BODY),
        *(held(kind, 1e5, duration=3, collateral=5e4) for kind in ("mortgage", "deposit", "defaulted_loan")),
        *(
            held(kind, 1e5)
            for kind in ("intangible", "equipment", "other", "receivable", "overdue_receivable", "cedant_deposit")
        ),
        *(
            held("equity_type1", 2e5, treatment=each, participation="yes")
            for each in ("strategic", "infrastructure_project")
        ),
        held("derivative", -3e5, charge=1e5, charged_risk="spread"),
        held("securitisation", 4e5, charge=2e5),
        held("cash", -5e4),
        held("fund", 8e6, unit_linked="yes"),
    ],
    "other_business": [
        WITH_PROFIT
        | {"best_estimate": 3e7, "discretionary": 4e6, "longevity": 9e5, "longevity_net": 3e5}
        | {"spread_net": -1e6, "equity_type1_net": -4e5, "interest_up": -2e6, "interest_down": 2e6},
        {
            "line": "unit_linked",
            "best_estimate": 7e6,
            "run_off": 12,
            "mass_lapse": 4e5,
            "expenses": 1e5,
            "options": "yes",
        },
        {
            "line": "health",
            "best_estimate": 2e6,
            "run_off": 8,
            "disability": 5e5,
            "currency": "CHF",
            "recoverables": 6e5,
        }
        | CEDED
        | {"recoverables_duration": 4, "risk_mitigation": 2e5},
    ],
}
ITEMS = (
    "subordinated_tier1=1e6; subordinated_tier2=9e6; subordinated_tier3=1e6; ancillary_funds=5e5; share_capital=5e6; "
    "other_liabilities=1e6; foreseeable_dividends=2e5; tax_rate=0.25; tax_equity=1e7; capital_add_on=1e5"
)
SUMS = {
    ("s0201", "C0010"): "R1000=R0500-R0900 R0600=R0610+R0650 R0650=R0670+R0680 R0690=R0710+R0720 R0100=R0110+R0120 "
    "R0130=R0140+R0150+R0160+R0170 R0070=R0080+R0090+R0100+R0130+R0180+R0190+R0200+R0210 R0270=R0320+R0330+R0340",
    ("s1201", "C0150"): "R0090=R0030-R0080 R0200=R0030+R0100 R0210=R0200-R0080",
    ("s2301", "C0010"): "R0290=R0010+R0130+R0140+R0160 R0500=R0290+R0400",
    ("s2301", "C0060"): "R0760=R0700-R0720-R0730",
    **{("s2501", column): "R0100=R0010+R0020+R0030+R0040+R0050+R0060+R0070" for column in ("C0030", "C0040")},
    ("s2501", "C0100"): "R0220=R0200+R0210",
    ("s2601", "C0080"): "R0800=R0100+R0200+R0300+R0400+R0500+R0600+R0700 R0400=R0410+R0420+R0450 R0600=R0610+R0620",
    ("s2601", "C0060"): "R0800=R0100+R0200+R0300+R0400+R0500+R0600+R0700 R0400=R0410+R0420+R0450 R0600=R0610+R0620",
    ("s2601", "C0040"): "R0210=R0221+R0230+R0231+R0240 R0250=R0261+R0270+R0271+R0280",
    ("s2602", "C0080"): "R0400=R0100+R0300+R0330",
    ("s2603", "C0060"): "R0900=R0100+R0200+R0300+R0400+R0500+R0600+R0700+R0800",
}


@cache
def whole(result, regime="sii"):
    return solvency(result, f"{ITEMS}; regime={regime}", **WHOLE)


@pytest.mark.parametrize("regime", ["sii", "sii2027"])
def test_the_templates_add_up_and_agree(regime):
    found = {
        name: cells(whole(name, regime))
        for name in ("s0201", "s1201", "s2301", "s2501", "s2601", "s2602", "s2603", "s2801")
    }
    for (name, column), sums in SUMS.items():
        for total, parts in (each.split("=") for each in sums.split()):
            terms = [float(f"{sign}1") * found[name][row, column] for sign, row in re.findall(r"([-+]?)(R\d+)", parts)]
            assert found[name][total, column] == pytest.approx(sum(terms)), (name, total)
    sheet, provisions, funds, scr, market, default, life, mcr = found.values()
    pairs = [
        (sheet["R1000", "C0010"], funds["R0700", "C0060"]),
        (sheet["R0870", "C0010"], funds["R0140", "C0010"]),
        (sheet["R0650", "C0010"], provisions["R0200", "C0020"] + provisions["R0200", "C0060"]),
        (sheet["R0690", "C0010"], provisions["R0200", "C0030"]),
        (sheet["R0610", "C0010"], provisions["R0200", "C0210"]),
        (sheet["R0600", "C0010"] + sheet["R0690", "C0010"], whole("technical_provisions", regime)),
        (sheet["R0270", "C0010"], provisions["R0080", "C0150"] + provisions["R0080", "C0210"]),
        (sheet["R0270", "C0010"], whole("reinsurers", regime)[["recoverables", "adjustment"]].sum().sum()),
        (provisions["R0030", "C0150"], sum(provisions["R0030", f"C00{each}0"] for each in "24578")),
        (provisions["R0250", "C0150"], scr["R0460", "C0100"]),
        (scr["R0140", "C0100"], scr["R0100", "C0030"] - scr["R0100", "C0040"]),
        (scr["R0200", "C0100"], scr["R0100", "C0040"] + sum(scr[row, "C0100"] for row in ("R0130", "R0140", "R0150"))),
        (scr["R0220", "C0100"], funds["R0580", "C0010"]),
        (scr["R0220", "C0100"], mcr["R0310", "C0070"]),
        (scr["R0220", "C0100"], whole("modules", regime)["total"].iloc[-2]),
        (scr["R0220", "C0100"], whole("waterfall", regime)["total"].iloc[-2]),
        (scr["R0100", "C0040"], whole("allocation", regime)["allocated"].sum()),
        *((scr["R0010", ours], market["R0800", theirs]) for ours, theirs in (("C0030", "C0060"), ("C0040", "C0080"))),
        *((scr["R0030", ours], life["R0900", theirs]) for ours, theirs in (("C0030", "C0060"), ("C0040", "C0080"))),
        (scr["R0020", "C0040"], default["R0400", "C0080"]),
        (mcr["R0400", "C0070"], funds["R0600", "C0010"]),
        (
            sum(mcr[f"R02{each}0", "C0050"] for each in "1234"),
            provisions["R0090", "C0150"] + provisions["R0090", "C0210"],
        ),
        (funds["R0620", "C0010"], whole("ratio", regime)),
        (funds["R0640", "C0010"], whole("mcr_ratio", regime)),
        (funds["R0540", "C0010"], whole("balance_sheet", regime)["amount"].iloc[7:11].sum()),
        (sheet["R1000", "C0010"], whole("balance_sheet", regime)["amount"].iloc[:7].sum()),
    ]
    for table, row in [
        *((life, f"R0{each}") for each in (100, 200, 430, 700)),
        *((market, f"R0{each}") for each in (210, 300, 410, 610, 620)),
    ]:
        fall = table[row, "C0020"] - table[row, "C0040"] - table[row, "C0030"]
        pairs += [(table[row, "C0080"], fall + table[row, "C0070"]), (table[row, "C0060"], fall + table[row, "C0050"])]
    assert [ours for ours, _ in pairs] == pytest.approx([theirs for _, theirs in pairs])


def test_sensitivities_are_the_insurer_with_other_inputs():
    rows = [PENSIONS | {"count": 300}, LAPSING]
    assets = [held("equity_type1", 1e6), held("property", 2e6, issuer="Two"), held("cash", 2e6, rating="A")]
    options = "tax_rate=0.2; tax_equity=0"

    def ratio(more="", portfolio=rows, scales=(1, 1, 1), curve=0.03):
        scaled = [row | {"market_value": row["market_value"] * each} for row, each in zip(assets, scales, strict=True)]
        return solvency("ratio", f"{options}; {more}", portfolio, curve=curve, assets=scaled)

    expected = {
        "As valued": ratio(),
        "Corporate spreads +50 bp": ratio(),
        "Equity -25%": ratio(scales=(0.75, 1, 1)),
        "Property -25%": ratio(scales=(1, 0.75, 1)),
        "Death rates -5%": ratio(portfolio=[row | {"mortality_factor": 0.95} for row in rows]),
        "Lapses +10%": ratio(portfolio=[rows[0], LAPSING | {"lapse_rate": 0.055}]),
        "Rules of 2027": ratio("regime=sii2027", curve=as_grid(call("CURVE_EXTRAPOLATE", 0.03))),
    }
    found = solvency("sensitivities", options, rows, assets=assets).set_index("case")["ratio"]
    assert dict(found[list(expected)]) == pytest.approx(expected)


def test_sensitivities_to_rates_and_spreads():
    owed = [{"product": "pure_endowment", "sex": "M", "age": 40, "amount": 900, "term": 15}]

    def position(rate, value):
        bond = [held("corporate", value, nominal=1000, coupon=0, maturity=10, rating="A")]
        return solvency("sensitivities", "", owed, NOBODY_DIES, rate, assets=bond).set_index("case")["ratio"]

    found = position(0.03, 1000 * 1.04**-10)
    assert found["Interest rates -50 bp"] == pytest.approx(position(0.025, 1000 * 1.035**-10)["As valued"])
    assert found["Corporate spreads +50 bp"] == pytest.approx(position(0.03, 1000 * 1.045**-10)["As valued"])
    assert found["Government spreads +50 bp"] == found["As valued"]


def test_rates_can_be_moved_on_a_flat_curve_under_the_rules_of_2027():
    found = solvency("sensitivities", "regime=sii2027", [PENSIONS], assets=CASH).set_index("case")["own_funds"]
    assert found["Interest rates -50 bp"] < found["As valued"] < found["Interest rates +50 bp"]


def test_in_a_sensitivity_a_swap_keeps_its_premiums_and_other_business_moves_with_its_losses():
    def change(case, **inputs):
        found = solvency("sensitivities", "cost_of_capital=0", assets=CASH, **inputs).set_index("case")["own_funds"]
        return found[case] - found["As valued"]

    swap = [PENSIONS | {"ceded_share": 0.6, "swap_premium": 1.0, "reinsurer": "Re", "reinsurer_rating": "AAA"}]
    assert change("Death rates -5%", portfolio=swap) == pytest.approx(
        0.4 * change("Death rates -5%", portfolio=[PENSIONS]), rel=1e-3
    )
    other = [WITH_PROFIT | {"longevity": 1000, "longevity_net": 400, "property": 70}]
    assert [change(each, other_business=other) for each in ("Death rates -5%", "Property -25%")] == pytest.approx(
        [-100, -70]
    )


def test_the_parameters_say_which_are_not_confirmed():
    status = {name: call("SOLV2_PARAMETERS", f"regime={name}").set_index("parameter")["status"] for name in REGIMES}
    assert [status[name]["spread_covered"] for name in ("sii", "sii2027", "uk")] == [
        "legal text",
        *["not confirmed"] * 2,
    ]
    assert [status[name]["minimum_mcr"] for name in ("sii", "uk")] == ["not confirmed", "legal text"]
    assert solvency("mcr", "regime=uk") == 3.5e6
