"""Smith-Wilson, the 2027 extrapolation and the interest-rate shocks, against EIOPA's own files."""

import numpy as np
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import plain
from support import MAN65, TABLE, as_grid, call, csv, policies, shared, summary
from xlscr.errors import InputError
from xlscr.inputs.grid import Grid
from xlscr.valuation.reading import FileSpec
from xlscr_workbooks.sample.papers import SWAP_RATES

QUOTES = Grid.of([["maturity", "swap rate (%)"], *SWAP_RATES.items()], "swaps")
WEIGHTS = "llfr_weights=20:0.33, 25:0.12, 30:0.48, 40:0.04, 50:0.03"


def eiopa(year, kind="Term_Structures"):
    return shared(f"data/eiopa/EIOPA_RFR_{year}1231_{kind}.xlsx")


def sheet(path, name):
    return np.array(CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python(skip_empty_area=False), object)


def published(year, name="RFR_spot_no_VA", column=2):
    cells = sheet(eiopa(year), name)[:, column]
    return cells[10:160].astype(float), f"ufr={cells[6]}%", cells[7]


@pytest.mark.parametrize("year", [2022, 2025])
def test_smith_wilson_rebuilds_the_euro_curve_from_its_qb_file(year):
    spots, ufr, alpha = published(year)
    cells = sheet(eiopa(year, "Qb_SW"), "SW_Qb_no_VA")
    row, column = np.argwhere(cells == "EUR")[0] - (0, 1)
    pairs = [
        pair for pair in cells[row + 1 :, column : column + 2].tolist() if all(isinstance(each, float) for each in pair)
    ]
    assert len(pairs) == 20
    assert call("CURVE_FROM_QB", Grid.of(pairs, "Qb"), f"{ufr}; alpha={alpha}")["spot"].to_numpy() == approx(
        spots, abs=1e-5
    )


@pytest.mark.parametrize("year", [2015, 2022, 2025])
def test_smith_wilson_rebuilds_the_euro_curve_from_twenty_rates_within_their_rounding(year):
    spots, ufr, alpha = published(year)

    def rebuilt(rates, result="spots"):
        return call("CURVE_SMITH_WILSON", Grid.of(list(enumerate(rates.tolist(), 1)), "rates"), result, ufr)

    found = rebuilt(spots[:20])["spot"].to_numpy()
    # Each published rate is off by up to half a unit in its fifth decimal; the curve can be off by their effects.
    nudges = (np.abs(rebuilt(spots[:20] + nudge)["spot"].to_numpy() - found) for nudge in 5e-6 * np.eye(20))
    assert (np.abs(found - spots) <= sum(nudges) + 5e-6).all()
    assert found == approx(spots, abs=1e-4)
    assert rebuilt(spots[:20], "alpha") == approx(alpha, abs=0.003)


def test_smith_wilson_prices_its_swaps_at_par_and_just_converges():
    options = "ufr=0.033; credit_adjustment=0.001"
    prices = (1 + call("CURVE_SMITH_WILSON", QUOTES, "spots", options)["spot"].to_numpy()) ** -np.arange(1, 151)
    for maturity in (1, 10, 15, 20):
        assert (SWAP_RATES[maturity] / 100 - 0.001) * prices[:maturity].sum() + prices[maturity - 1] == approx(1)
    assert abs(np.log(prices[58] / prices[60]) / 2 - np.log(1.033)) <= 1.002e-4


@pytest.mark.parametrize("year", [2015, 2022])
@pytest.mark.parametrize("direction", ["up", "down"])
def test_shocked_curves_against_eiopas_sheets(year, direction):
    path = eiopa(year)
    found = call("CURVE_SHOCK", FileSpec(str(path)), direction)["spot"].to_numpy()
    assert found == approx(published(year, f"Spot_NO_VA_shock_{direction.upper()}")[0], abs=5.1e-6)
    adjusted = call("CURVE_SHOCK", FileSpec(f"{path}!Euro with VA"), direction, "", FileSpec(str(path)))[
        "spot"
    ].to_numpy()
    assert adjusted == approx(published(year, f"Spot_WITH_VA_shock_{direction.upper()}")[0], abs=5.1e-6)


def test_a_curve_with_a_volatility_adjustment_is_not_shocked_alone():
    with pytest.raises(InputError, match="Give that as basic_curve"):
        call("CURVE_SHOCK", csv("maturity,spot with VA\n1,0.022\n20,0.025"), "up")


def test_the_2027_extrapolation_against_eiopas_example():
    options = f"ufr=0.033; credit_adjustment=0.001; {WEIGHTS}"
    assert call("CURVE_EXTRAPOLATE", QUOTES, "llfr", options) == approx(0.0322488712783, abs=1e-12)
    spots = call("CURVE_EXTRAPOLATE", QUOTES, "spots", options)["spot"]
    assert (spots[59], spots[149]) == approx((0.03266, 0.03287), abs=5e-6)


def test_the_2027_shocks_step_by_step():
    up, down = (call("CURVE_SHOCK", 0.02, direction, "regime=sii2027")["spot"] for direction in ("up", "down"))
    assert (up[0], up[19], down[0], down[9]) == approx((0.0536, 0.0338, -0.0032, 0.0059))
    z19, z20, limit = np.log1p([0.02 * 1.26 + 0.0091, 0.0338, 0.0345])
    forward = limit + (20 * z20 - 19 * z19 - limit) * (1 - np.exp(-0.11 * 40)) / (0.11 * 40)
    assert up[59] == approx(np.expm1((20 * z20 + 40 * forward) / 60))
    floored = call("CURVE_SHOCK", -0.02, "down", "regime=sii2027")["spot"]
    assert (floored[0], floored[6], floored[19]) == approx((-0.0125, -0.0125, -0.00893))


def test_shocks_apply_to_net_cash_flows_and_to_a_portfolio():
    found = summary(call("SOLV2_INTEREST", csv("time,amount\n1,100\n10,-100"), 0.02, "summary"))
    value = 100 / 1.02 - 100 / 1.02**10
    assert found["up"] == approx(value - 100 / 1.034 + 100 / 1.03**10)
    assert found["scr"] == found["down"] == approx(value - 100 / 1.005 + 100 / 1.0138**10)
    shocked = call("LIFE_BEL", policies(MAN65), TABLE, as_grid(call("CURVE_SHOCK", 0.02, "down")))
    assert call("SOLV2_SHOCK", policies(MAN65), TABLE, 0.02, "interest_down") == approx(
        shocked - plain.value(MAN65, 0.02)
    )
