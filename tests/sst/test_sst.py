"""The Swiss Solvency Test, against Hürlimann's tables and against simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import norm

import plain
from strategies import TARIFF_TEXT, policy
from support import MAN65, TABLE, call, policies, summary
from xlscr.errors import InputError
from xlscr.sst.capital import Capital
from xlscr_workbooks.sample import papers

BOWERS = policies(*papers.BOWERS)
ENDOWMENT, TARIFF = papers.ENDOWMENT, papers.ENDOWMENT_SETTINGS
MARKET = "asset_return=0.05; asset_volatility=0.1"
BONUS = "bonus_spread=0.0025"


def paper(result, options="", market=MARKET):
    return call("SST_TC", policies(ENDOWMENT), BOWERS, 0.03, result, f"{TARIFF}; {market}; {options}")


def grids(options):
    """As the tables print them: without and with bonus, under the standard and then the coherent measure."""
    plain_grid, with_bonus = paper("grid", options), paper("grid", f"{options}; {BONUS}")
    return np.array(
        [each[measure].to_numpy(float) for measure in ("standard", "coherent") for each in (plain_grid, with_bonus)]
    )


def test_optimal_capital_against_the_corrected_table():
    expected = [
        [53.504, 96.471, 155.059, 51.464, 95.287, 155.482, 49.382, 94.100, 156.007],
        [59.635, 103.491, 163.293, 62.657, 108.140, 170.621, 65.787, 112.996, 178.361],
        [-4.037, 10.641, 28.312, -6.664, 8.227, 26.208, -9.322, 5.797, 24.113],
        [1.351, 16.495, 34.727, 3.142, 18.893, 37.915, 5.002, 21.399, 41.263],
    ]
    assert grids("") == approx(np.array(expected), abs=0.0006)
    assert paper("target_capital", "assets=100") == approx(97.205, abs=0.0005)
    assert paper("target_capital", f"assets={paper('optimal_capital')}") == approx(paper("optimal_capital"))


def test_as_published_against_table_6_4():
    assert grids("as_published=true") == approx(np.array(list(papers.HUERLIMANN_TABLE_6_4.values())), abs=0.002)


@pytest.mark.parametrize("result", papers.HUERLIMANN_TABLES)
def test_as_published_against_tables_6_2_and_6_3(result):
    found = paper(result, f"as_published=true; {BONUS}")
    for name, column in papers.HUERLIMANN_TABLES[result].items():
        assert found[name].tolist() == approx(column, abs=0.0006), name


def test_the_gross_premium_is_corrected():
    assert paper("technical_values")["gross_premium"][0] == approx(98.151, abs=0.0005)


def test_the_variance_of_the_assets_against_a_plain_simulation():
    found = paper("by_year", "assets=76.167; premium_cv=0.2; outgo_cv=0.1; premium_outgo_correlation=0.6")
    random, assets = np.random.default_rng(4), np.full(400_000, 76.167)
    for year in found.itertuples():
        premium, outgo = random.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], len(assets)).T
        growth = random.lognormal(np.log(1.05) - 0.005, 0.1, len(assets))
        assets = (assets + year.net_income * (1 + 0.2 * premium)) * growth - (year.benefits + year.cost_charge) * (
            1 + 0.1 * outgo
        )
        assert assets.std() == approx(year.asset_deviation, rel=0.005)
        assert assets.mean() == approx(year.mean_assets, rel=0.005)


def test_the_simulation_against_the_lognormal_shortfall_and_the_exact_moments():
    found = paper("simulation", "assets=100").set_index("figure")
    first = paper("by_year", "assets=100").iloc[0]
    worst_assets = (100 + first["net_income"]) * 1.05 * norm.cdf(norm.ppf(0.01) - 0.1) / 0.01
    exact = 100 - (worst_assets - first["benefits"] - first["cost_charge"] - first["liabilities"]) / 1.03
    assert abs(found.loc["Economic capital", "simulated"] - exact) < 3 * found.loc["Economic capital", "standard_error"]
    assert found.loc["Economic capital", "normal_approximation"] > 1.1 * exact
    for _, (normal, simulated, error) in found.loc[["Final assets, mean", "Final assets, deviation"]].iterrows():
        assert abs(normal - simulated) < 3 * error


def test_the_floor_makes_the_simulated_bonus_dearer():
    final = paper("simulation", f"assets=100; {BONUS}").set_index("figure").loc["Final assets, mean"]
    assert final["simulated"] < final["normal_approximation"] - 50
    calm = paper("simulation", f"assets=100; {BONUS}; paths=500", "asset_return=0.05; asset_volatility=0")
    assert calm["simulated"].tolist() == approx(calm["normal_approximation"].tolist(), abs=1e-9)


@settings(max_examples=15)
@given(policy(), st.sampled_from([0.01, 0.1, 0.3]), st.sampled_from(["best_estimate", "reserves"]), st.integers(0, 99))
def test_the_coherent_measure_is_never_above_the_standard_one(row, volatility, liabilities, seed):
    options = f"{TARIFF_TEXT}; asset_return=0.04; asset_volatility={volatility}; liabilities={liabilities}"
    options += f"; paths=700; seed={seed}"
    found = call("SST_TC", policies(row), TABLE, 0.03, "simulation", options).set_index("figure")
    for column in ("normal_approximation", "simulated"):
        assert found.loc["Both, coherent", column] <= found.loc["Both, standard", column] + 1e-6


def test_matched_assets_without_volatility_need_no_capital():
    assert call("SST_TC", policies(MAN65), TABLE, 0.03, "", "asset_return=0.03; asset_volatility=0") == approx(
        0, abs=1e-9
    )


def test_the_rules_of_2024_move_the_margin_to_the_liabilities():
    capital = Capital(available=200, economic_capital=100, risk_margin=30)
    assert (capital.ratio("2006"), capital.ratio("2024")) == approx((200 / 130, 1.7))
    assert paper("target_capital", "valuation_date=2024-12-31") == paper("economic_capital")
    assert paper("ratio", f"sst_rules=2024; assets={paper('optimal_capital')}") == approx(1)


def test_life_risk_from_the_portfolios_sensitivities():
    term = {"product": "term", "sex": "M", "age": 45, "amount": 20, "term": 20}

    def change(row, scale):
        return plain.value(row, 0.03, q=lambda sex, age, year, _: plain.table_q(sex, age, year, scale)) - plain.value(
            row, 0.03
        )

    mortality, longevity = change(term, 1.15), change(MAN65, 0.85)
    expected = 1.034701 * np.sqrt(mortality**2 + longevity**2 - 1.5 * mortality * longevity)
    assert call("SST_LIFE", policies(MAN65, term), TABLE, 0.03) == approx(expected, rel=1e-6)
    alone = summary(call("SST_LIFE", policies(MAN65), TABLE, 0.03, "summary", "sst_longevity_shock=0.2"))
    margin = call("SOLV2_SCR", policies(MAN65), TABLE, 0.03, "risk_margin", "operational=false")
    assert alone["risk_margin"] == approx(1.034701 * margin, rel=1e-6)


def test_what_cannot_be_done_says_why():
    with pytest.raises(InputError, match="needs the settings asset_return and asset_volatility"):
        paper("target_capital", market="asset_return=0.05")
    with pytest.raises(InputError, match="No opening capital covers"):
        paper("optimal_capital", market="asset_return=0.05; asset_volatility=0.3")
    with pytest.raises(InputError, match=r"row 2, column A \(product\): .* not for pensions"):
        call("SST_TC", policies(MAN65), TABLE, 0.03, "", f"{TARIFF}; {MARKET}; {BONUS}")
