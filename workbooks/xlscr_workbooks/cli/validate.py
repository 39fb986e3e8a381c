"""The evidence that a model validator asks for, recomputed from embedded data alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from xlscr.basis.risk_measures import Lognormal, lognormal_moments
from xlscr.inputs.grid import Grid
from xlscr.notes import collect_notes
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks import sample
from xlscr_workbooks.sample import papers

_ERRORS = 3.5  # standard errors, for a simulated figure
_MARKET = "asset_return=0.05; asset_volatility=0.1"


@dataclass(frozen=True)
class Check:
    name: str
    expected: float
    computed: float
    tolerance: float

    @property
    def passed(self) -> bool:
        return bool(abs(self.computed - self.expected) <= self.tolerance)


def all_checks() -> Iterator[tuple[str, list[Check]]]:
    """By source. Each function's docstring is its heading."""
    for group in GROUPS:
        with collect_notes():
            checks = list(group())
        yield " ".join((group.__doc__ or "").split()), checks


def _call(name: str, *arguments: Any) -> Any:
    return FUNCTIONS[name](*arguments)


def _endowment(result: str, options: str) -> Any:
    case = papers.table("the endowment", [papers.ENDOWMENT]), papers.table("Table 6.1", papers.BOWERS), 0.03
    return _call("SST_TC", *case, result, f"{papers.ENDOWMENT_SETTINGS}; {_MARKET}; {options}")


def _sst_tables() -> Iterator[Check]:
    """Hürlimann, Tables 6.2 and 6.3, with as_published=true: of each column, the year that agrees least"""
    for result, columns in papers.HUERLIMANN_TABLES.items():
        found = _endowment(result, "as_published=true; bonus_spread=0.0025")
        for name, printed in columns.items():
            worst = int(np.argmax(np.abs(found[name].to_numpy() - printed)))
            yield Check(f"{name}, year {worst + 1}", printed[worst], found[name][worst], 0.0006)


def _sst_capital() -> Iterator[Check]:
    """Hürlimann, Table 6.4, with as_published=true: the optimal capital by return and volatility"""
    for (measure, spread), printed in papers.HUERLIMANN_TABLE_6_4.items():
        grid = _endowment("grid", f"as_published=true; bonus_spread={spread}")
        for expected, (_, row) in zip(printed, grid.iterrows(), strict=True):
            name = (
                f"{measure}{', with bonus' if spread else ''}, {row['asset_return']:.0%}, {row['asset_volatility']:.0%}"
            )
            yield Check(name, expected, row[measure], 0.002)


def _stevens_tables() -> Iterator[Check]:
    """Stevens et al., Tables 4 and 5: of each column, the quantile that agrees least (one misprint left out)"""
    levels = np.array(papers.STEVENS_LEVELS)
    for number, columns in ((4, papers.STEVENS_TABLE_4), (5, papers.STEVENS_TABLE_5)):
        for (location, spread), thousandths in columns.items():
            mean, variance = map(float, lognormal_moments(location, spread**2))
            died = [Lognormal.matching(1 - mean, variance).quantile(level) for level in levels]
            found = mean + np.sqrt(variance) * ndtri(levels) if number == 4 else np.array(died)
            printed = np.array(thousandths, dtype=float) / 1000
            worst = int(np.nanargmax(np.abs(found - printed)))
            yield Check(f"Table {number}, mu {location}, level {levels[worst]}", printed[worst], found[worst], 0.00051)


def _extrapolation() -> Iterator[Check]:
    """EIOPA's example of the extrapolation from 2027"""
    swaps = Grid.of([["maturity", "swap rate (%)"], *papers.SWAP_RATES.items()], "the swaps")
    forward, spots = (_call("CURVE_EXTRAPOLATE", swaps, result, papers.SWAP_SETTINGS) for result in ("llfr", "spots"))
    yield Check("last liquid forward rate", papers.LAST_LIQUID_FORWARD, forward, 1e-12)
    for maturity, printed in papers.EXTRAPOLATED_SPOTS.items():
        yield Check(f"spot rate at {maturity} years", printed, spots["spot"][maturity - 1], 5e-6)


def _annuities() -> Iterator[Check]:
    """Olivieri and Pitacco's case on IPS55, against a separate implementation with a million paths"""
    case = papers.table("the cohort", [papers.ANNUITANTS]), sample.grid("ips55"), 0.03
    bel = _call("PG_CAPITAL", *case, "bel", papers.ANNUITANT_SETTINGS)
    yield Check("annuity factor", 15.083, bel / 1e7, 0.0005)
    for model, expected in {"poisson": (2.87, 2.69), "gamma": (10.50, 10.50), "bayes": (16.06, 16.06)}.items():
        rules = _call("PG_CAPITAL", *case, "rules", f"{papers.ANNUITANT_SETTINGS}; deaths={model}").set_index("rule")
        for rule, percent in zip(("R1", "R3"), expected, strict=True):
            tolerance = _ERRORS * 100 * rules.loc[rule, "standard_error"] / bel + 0.005
            yield Check(f"{model}, {rule}, percent of BEL", percent, 100 * rules.loc[rule, "ratio"], tolerance)


def _longevity() -> Iterator[Check]:
    """Lee-Carter on the sample history: the closed-form 99.5% quantile of the run-off (computed) against simulation"""
    case = papers.table("the portfolios", papers.STEVENS_PORTFOLIOS), sample.grid("history"), 0.04
    for segment in ("d1", "d2", "d3", "d4"):
        table = _call("LC_RUNOFF", *case, "distribution", f"years=1970-2006; max_age=110; segment={segment}")
        simulated, _, closed_form = table.set_index("figure").loc["quantile 0.995"]
        yield Check(f"portfolio {segment}", simulated, closed_form, 0.005 * simulated)


def _sst_moments() -> Iterator[Check]:
    """SST: the corrected moments of the assets (computed) against simulation"""
    table = _endowment("simulation", "assets=100; paths=400000").set_index("figure").filter(like="Final", axis=0)
    for name, (exact, simulated, error) in table.iterrows():
        yield Check(name, simulated, exact, _ERRORS * error)


def _demographic() -> Iterator[Check]:
    """Demographic profit on IPS55: the exact distribution (computed) against simulation"""
    case = papers.table("the cohorts", papers.COHORTS), sample.grid("ips55"), 0.02
    for segment in ("term", "pure_endowment"):
        options = f"{papers.COHORT_SETTINGS}; accounting=local; pricing_factor=1.25; segment={segment}; paths=500000"
        for name, exact, simulated, error in _call("DEMO_SCR", *case, "simulation", options).itertuples(index=False):
            yield Check(f"{segment}, {name}", simulated, exact, _ERRORS * error)


GROUPS = (
    _sst_tables,
    _sst_capital,
    _stevens_tables,
    _extrapolation,
    _annuities,
    _longevity,
    _sst_moments,
    _demographic,
)
