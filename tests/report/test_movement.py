"""``xlscr report --against``: a year that goes as expected, and each way in which it may not."""

import json
from contextlib import chdir

import numpy as np
import openpyxl
import pytest
from hypothesis import Phase, given, settings
from pytest import approx

import by_month
from insurers import CEDED
from strategies import TARIFF_TEXT, traced_policy
from support import SAVED, TABLE, call, csv, flat_table, made_up_history, policies, xlscr
from support import Q as MAKEHAM
from xlscr.notes import collect_notes
from xlscr.valuation.case import Case
from xlscr.valuation.movement import UNWINDING, Movement
from xlscr.valuation.options import settings_from
from xlscr_workbooks.saving import as_csv

BEL, SCR, RATIO = "Best estimate liability", "Standard-formula SCR", "Solvency ratio"
FUNDS = "Eligible own funds"
EXPECTED = {"Expected unwinding", "Expected cash flows"}
Q = {sex: rates.tolist() for sex, rates in MAKEHAM.items()}
BY_AGE = "indexation", "rises"
SPOTS = np.array([0.01, 0.02, 0.025, 0.03, 0.03])
PENSION = {"id": "p", "product": "annuity", "sex": "M", "age": 70, "count": 1000, "amount": 900, "indexation": 0.01}
COVER = {"id": "c", "product": "term", "sex": "F", "age": 50, "count": 4000, "amount": 50_000, "term": 12}
COVER |= {"duration": 3, "premium": 210, "lapse_rate": 0.05, "expense": 10}
ENDING = {"id": "e", "product": "pure_endowment", "sex": "M", "age": 60, "count": 10, "amount": 7000, "term": 9}
ENDING |= {"duration": 8}
A_YEAR_ON = [
    PENSION | {"age": 71, "count": 1000 * (1 - Q["M"][70]), "amount": 909},
    COVER | {"age": 51, "duration": 4, "count": 4000 * (1 - Q["F"][50]) * 0.95, "expense": 10.2},
]
AT_ONCE = 4000 * (10 - 210)
AT_THE_END = 1000 * 900 * (1 - Q["M"][70]) + 4000 * 50_000 * Q["F"][50] + 70_000 * (1 - Q["M"][60])
FORWARDS = ((1 + SPOTS[1:]) ** np.arange(2, 6) / 1.01) ** (1 / np.arange(1, 5)) - 1


def report(folder, year, rows, spots, *more, cash=2e7, table=TABLE, assets=None):
    files = {
        "portfolio": policies(*rows).cells.tolist(),
        "table": table.cells.tolist(),
        "curve": [["maturity", "spot"], *enumerate(spots.tolist(), 1)],
        "assets": assets or [["kind", "issuer", "rating", "market_value"], ["cash", "Bank", "A", float(cash)]],
    }
    for name, cells in files.items():
        (folder / f"{name}.csv").write_text(as_csv(cells), encoding="utf-8")
    flags = [word for name in files for word in (f"--{name}", f"{name}.csv")]
    given = f"valuation_date={year}-12-31; expense_inflation=0.02; methods=best_estimate; ufr=0.033"
    found = xlscr("report", *flags, "--set", given, "--json", "-o", f"{year}.xlsx", *more)
    assert found.code == 0, found.err
    return json.loads(found.out)


@pytest.fixture(scope="module")
def last_year(tmp_path_factory):
    with chdir(place := tmp_path_factory.mktemp("last year")):
        report(place, 2024, [PENSION, COVER, ENDING], SPOTS)
    return (place / "2024.xlsx").read_bytes()


@pytest.fixture
def after(folder, last_year):
    """The steps from last year's report to one on these rows."""
    (folder / "2024.xlsx").write_bytes(last_year)

    def steps(rows=A_YEAR_ON, spots=FORWARDS, *more, **inputs):
        inputs = {"cash": (2e7 - AT_ONCE) * 1.01 - AT_THE_END} | inputs
        found = report(folder, 2025, rows, spots, "--against", "2024.xlsx", *more, **inputs)
        moves = {row.pop("step"): row for row in found["movement"]}
        opening, total, closing = (moves.pop(each) for each in ("Last valuation", "Total movement", "This valuation"))
        for name, figure in closing.items():
            assert sum(row[name] for row in moves.values()) == approx(total[name]) == figure - opening[name]
        assert closing[RATIO] == found["figures"]["SOLV2_SCR.ratio"]
        moved = {step for step, row in moves.items() if any(abs(row[n]) > 1e-9 * abs(opening[n]) for n in opening)}
        return moves | {"opening": opening, "moved": moved - EXPECTED}

    return steps


def annuity(sex, age, rise=0.0):
    """In arrears, at the end of 2025."""
    years = np.arange(1, len(Q[sex]) - age + 1)
    prices = np.append((1 + FORWARDS) ** -years[:4], (1 + FORWARDS[-1]) ** -4 * 1.03 ** -(years[4:] - 4.0))
    return np.cumprod(1 - MAKEHAM[sex][age:]) * (1 + rise) ** (years - 1) @ prices


def test_a_book_that_runs_off_as_expected_has_no_other_movement(after):
    steps = after()
    assert steps["moved"] == set()
    assert {BEL, "Risk margin", SCR, RATIO} < steps["opening"].keys()
    assert steps["Expected cash flows"][BEL] == approx(-AT_ONCE - AT_THE_END)
    assert steps["Expected unwinding"][BEL] == approx(0.01 * (steps["opening"][BEL] - AT_ONCE))
    labels = [cell.value for cell in openpyxl.load_workbook("2025.xlsx")["Movement"]["A"]]
    assert {"Opening: the last valuation", "New business", "Markets: interest rates"} < set(labels)


def test_new_business_and_exits_are_told_by_id(after):
    new = {"id": "n", "product": "annuity", "sex": "F", "age": 65, "count": 20, "amount": 500}
    steps = after([new, A_YEAR_ON[1], A_YEAR_ON[0] | {"count": 950}])
    assert steps["New business"][BEL] == approx(20 * 500 * annuity("F", 65))
    assert steps["Exits against expected"][BEL] == approx((950 - A_YEAR_ON[0]["count"]) * 909 * annuity("M", 71, 0.01))
    assert steps["moved"] == {"New business", "Exits against expected", "Assets"}
    new, exits = steps["New business"], steps["Exits against expected"]
    assert new[FUNDS] == approx(-new["Risk margin"]), "its premium is taken to be its best estimate"
    assert exits[FUNDS] == approx(-exits["Technical provisions"]), "a pensioner's death is a gain"
    assert steps["Assets"][FUNDS] == approx(-new[BEL]), "that premium never came"


def test_a_surrender_takes_its_best_estimate_out_of_the_assets(folder):
    saving = ENDING | {"duration": 2, "count": 1000, "surrender_value": 0.5}
    report(folder, 2024, [saving], SPOTS)
    found = report(
        folder, 2025, [saving | {"age": 61, "duration": 3, "count": 800}], FORWARDS, "--against", "2024.xlsx"
    )
    (exits,) = (row for row in found["movement"] if row["step"] == "Exits against expected")
    price = np.prod(1 - MAKEHAM["M"][61:67]) * (1 + FORWARDS[-1]) ** -4 * 1.03**-2
    assert exits[BEL] == approx((800 - 1000 * (1 - Q["M"][60])) * 7000 * price)
    assert exits[FUNDS] == approx(-exits["Risk margin"])


def test_page_one_leads_from_the_assets_to_their_excess(folder):
    words = "--set", "methods=balance_sheet; other_liabilities=1500000"
    provisions = report(folder, 2024, [PENSION], SPOTS, *words)["figures"]["SOLV2_SCR.technical_provisions"]
    assert (
        f"Assets of 20,000,000 stand against technical provisions of {provisions:,.0f} and other net liabilities of "
        f"1,500,000. That leaves {18_500_000 - provisions:,.0f}."
    ) in [cell.value for cell in openpyxl.load_workbook("2024.xlsx")["Summary"]["A"]]


def test_the_bonds_move_with_the_curve_and_stale_prices_get_a_warning(folder):
    def bond(rate):
        header = ["kind", "issuer", "rating", "market_value", "coupon", "maturity"]
        return [header, ["government_eea", "State", "AA", 2e7 / (1 + rate) ** 10, 0, 10]]

    report(folder, 2024, [PENSION], np.array([0.03]), assets=bond(0.03))
    words = [PENSION], np.array([0.02]), "--against", "2024.xlsx", "-o", "lower.xlsx"
    fresh, stale = (report(folder, 2024, *words, assets=bond(rate)) for rate in (0.02, 0.03))
    steps = {row["step"]: row for row in fresh["movement"]}
    gain = 2e7 * (1.02**-10 - 1.03**-10)
    assert steps["Curve"][FUNDS] == approx(gain - steps["Curve"]["Technical provisions"])
    assert steps["Assets"][FUNDS] == approx(0, abs=1e-9 * gain)
    assert ["market values are not" in " ".join(each["notes"]) for each in (fresh, stale)] == [False, True]
    assert "market values are not" in xlscr("report", "2024.xlsx", "--curve", 0.02).err
    book = openpyxl.load_workbook("lower.xlsx")
    for sheet in ("Summary", "Movement"):
        assert any("2024.xlsx of 2024-12-31" in str(cell.value) for cell in book[sheet]["A"])


def test_a_foreign_bond_moves_with_its_own_curve(folder):
    def on(rate, *more):
        (folder / "foreign.csv").write_text(f"maturity,USD\n1,{rate}\n30,{rate}\n", encoding="utf-8")
        header = ["kind", "issuer", "rating", "market_value", "coupon", "maturity", "currency", "nominal"]
        bond = [header, ["government_other", "State", "AA", 2e7 / (1.01 + rate) ** 10, 0, 10, "USD", 2e7]]
        return report(folder, 2024, [PENSION], SPOTS, "--foreign-curves", "foreign.csv", *more, assets=bond)

    on(0.04)
    steps = {row["step"]: row[FUNDS] for row in on(0.03, "--against", "2024.xlsx", "-o", "lower.xlsx")["movement"]}
    assert steps["Curve"] == approx(2e7 * (1.04**-10 - 1.05**-10))


@pytest.mark.parametrize(
    ("year", "rows", "words"),
    [
        (2023, [PENSION], "it runs backwards, from 2024-12-31 to 2023-12-31"),
        (2024, A_YEAR_ON[:1], "some lives are older"),
        (2025, [A_YEAR_ON[0] | {"id": "P"}], "no id is in both"),
        (2025, [A_YEAR_ON[0], COVER | {"duration": 0.5}], "the change to monthly steps"),
    ],
)
def test_a_likely_slip_gets_a_word(folder, year, rows, words):
    report(folder, 2024, [PENSION], SPOTS)
    found = report(folder, year, rows, SPOTS, "--against", "2024.xlsx", "-o", "new.xlsx")
    assert words in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("step", "change"),
    [
        ("Curve", {"spots": FORWARDS + 0.01}),
        ("Assets", {"cash": 3e7}),
        ("Mortality", {"table": flat_table(0.02)}),
    ],
)
def test_one_change_moves_one_step(after, step, change):
    assert after(**change)["moved"] == {step}


def test_rules_and_method_come_before_the_year(after):
    steps = after(A_YEAR_ON, FORWARDS, "--set", "regime=uk; longevity_shock=0.3")
    assert steps["moved"] == {"Rules", "Settings"}
    assert steps["Rules"]["Risk margin"] < 0 < steps["Settings"][SCR]


def test_without_ids_the_policies_change_in_one_step(after):
    steps = after([row | {"id": "", "count": 900} for row in A_YEAR_ON])
    assert steps["moved"] == {"Portfolio"}


def unwound(inputs, options, months):
    """The value that is left after so many months, by rolling the rows forward; and from today's cash flows."""
    old, new = (
        Case(inputs, settings_from(f"{TARIFF_TEXT}; {options}; valuation_date={day}"))
        for day in ("2024-12-31", {12: "2025-12-31", 24: "2026-12-31", 3: "2025-03-31"}[months])
    )
    with collect_notes():
        later = next(case for step, case in Movement(old, new).stages() if step == UNWINDING)
        flows = old.book.cash_flows()
        to_come = np.append(flows.liabilities(old.curve), np.zeros(24))[months * old.steps // 12]
        size = np.abs(flows.present_values(old.curve)).sum()
        return later.book.values(later.curve).sum() if later else 0, to_come, size


@pytest.mark.parametrize(("step", "months"), [("year", 24), ("month", 3), ("month", 12)])
def test_every_product_rolls_forward_to_what_its_cash_flows_leave(step, months):
    inputs = {"table": by_month.tables(), "curve": csv("maturity,spot\n1,0.01\n9,0.03")}
    inputs = {key: [grid] for key, grid in (inputs | {"assumptions": by_month.assumptions()}).items()}
    steps = 12 if step == "month" else 1

    @settings(max_examples=15, phases=[Phase.generate])
    @given(traced_policy(steps))
    def check(row):
        # Left out: what the manual names as the causes of a remainder.
        if "partner_age" in row:
            row = {name: each for name, each in row.items() if name not in ("guarantee", "surrender_share")}
            row = {name: each for name, each in row.items() if (name, each) != BY_AGE}
        row |= {name: int(row[name] * steps) / steps for name in ("age", "start_age", "partner_age") if name in row}
        row |= {"timing": "advance"} if "guarantee" in row and step == "year" else {}
        book = inputs | {"portfolio": [policies(row | {"id": "a"})]}
        rolled, to_come, size = unwound(book, f"step={step}; expense_inflation=prices", months)
        assert rolled == approx(to_come, abs=1e-9 * size)

    check()


def test_a_projection_moves_on_without_a_new_fit():
    inputs = {
        "portfolio": [policies(PENSION)],
        "history": [made_up_history(years=range(1990, 2027))],
        "curve": [csv("maturity,spot\n1,0.02")],
    }
    rolled, to_come, _ = unwound(inputs, "step=year", 12)
    assert rolled == approx(to_come, rel=1e-9)


def test_a_report_of_the_first_release_runs_again_and_is_followed(folder):
    """Never replace the file: it stands for our users' reports."""
    saved = SAVED / "format_1_report.xlsx"
    stored = {row[0]: row[1] for row in openpyxl.load_workbook(saved)["Audit"].values}
    again = json.loads(xlscr("report", saved, "--json", "--set", "methods=best_estimate").out)
    assert again["figures"]["LIFE_BEL.bel"] == approx(stored["LIFE_BEL.bel"], rel=1e-9)
    assert again["fingerprints"].keys() == {"portfolio", "table", "curve"}
    released = json.loads((SAVED / "format_1_keys.json").read_text(encoding="utf-8"))
    later = json.loads(xlscr("report", saved, "--json", "--curve", 0.03, "--against", saved).out)
    steps = {row["step"]: row for row in later["movement"]}
    assert steps["Last valuation"][SCR] == stored["SOLV2_SCR.scr"]
    assert steps["Curve"][BEL] == approx(steps["Total movement"][BEL])
    offered = {"top": later, "figures": later["figures"], "steps": steps, "columns": steps["Curve"]}
    offered |= {
        f"{method}: {title}": rows[0] for method, tables in later["tables"].items() for title, rows in tables.items()
    }
    assert {name: lost for name, keys in released.items() if (lost := set(keys) - set(offered.get(name, ())))} == {}


def test_a_swap_hedges_a_change_in_mortality_and_a_stale_factor_shows_under_portfolio(folder):
    def swapped(factor):
        return [PENSION | CEDED | {"age": 85, "ceded_share": 1, "swap_premium": factor}]

    def moved(factor):
        more = "--against", "2024.xlsx", "--set", "experience_male=0.9", "-o", f"{factor}.xlsx"
        found = report(folder, 2024, swapped(factor), np.array([0.02]), *more)
        steps = {row["step"]: row[FUNDS] + row["Risk margin"] for row in found["movement"]}
        return [steps["Portfolio"], steps["Mortality"]], "fixed premiums have moved by" in " ".join(found["notes"])

    report(folder, 2024, swapped(1.03), np.array([0.02]))
    before, after = (
        call("LIFE_BEL", policies(*swapped(1)), TABLE, 0.02, "bel", f"experience_male={each}") for each in (1, 0.9)
    )
    for_default = 0.002 * (after - before)  # the adjustment of what the reinsurer then owes
    assert moved(1.03 * before / after) == (approx([0, 0], abs=for_default), False)
    assert moved(1.03) == (approx([-1.03 * (after - before), 0], abs=for_default), True)


def test_deaths_do_not_change_a_swaps_fixed_premiums(folder):
    """More die than expected, which a full swap makes all one to the insurer."""
    swapped, flat = PENSION | CEDED | {"ceded_share": 1, "swap_premium": 1.03}, np.array([0.02])

    def moved(factor):
        rows = [swapped | {"age": 71, "amount": 909, "count": 900, "swap_premium": factor}]
        found = report(folder, 2025, rows, flat, "--against", "2024.xlsx", "--force")
        steps = {row["step"]: row for row in found["movement"]}
        freed = -steps["Exits against expected"][BEL]
        gains = [steps[each][FUNDS] + steps[each]["Risk margin"] for each in ("Exits against expected", "Portfolio")]
        return [each / freed for each in gains], "fixed premiums have moved by" in " ".join(found["notes"])

    report(folder, 2024, [swapped], flat)
    assert moved(1.03 * A_YEAR_ON[0]["count"] / 900) == (approx([0, 0], abs=1e-9), False)
    assert moved(1.03) == (approx([0, 1.03]), True)
