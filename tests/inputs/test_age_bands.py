"""Mortality by age band, against the single ages that it was made from."""

from itertools import pairwise, product

import numpy as np
import pytest
from pytest import approx

from support import MAN65, TABLE, Q, as_grid, call, csv, hmd, made_up_history, policies, summary
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.grid import Grid
from xlscr.inputs.rewriting import tidy
from xlscr.notes import collect_notes

STARTS = [0, 1, *range(5, 101, 5)]
ALIVE = np.append(1, np.cumprod(1 - Q["M"]))
LIVED = -np.diff(ALIVE)[:-1] / -np.log1p(-Q["M"][:-1])
MEASURES = {
    "nqx": lambda start, end: 1 - ALIVE[end] / ALIVE[start],
    "qx": lambda start, end: 1 - ALIVE[end] / ALIVE[start],
    "lx": lambda start, end: 100_000 * ALIVE[start],
    "mx": lambda start, end: (ALIVE[start] - ALIVE[end]) / LIVED[start:end].sum(),
}


def abridged(measure, label=lambda start, end: f"{start}-{end - 1}", starts=STARTS):
    rows = [[label(start, end), float(MEASURES[measure](start, end))] for start, end in pairwise(starts)]
    last = {"lx": 100_000 * ALIVE[starts[-1]], "mx": 0.6}.get(measure, 1.0)
    return Grid.of([["age", measure], *rows, [f"{starts[-1]}+", float(last)]], "abridged")


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("label", [lambda start, end: f"{start}-{end - 1}", lambda start, end: start])
def test_an_abridged_table_gives_the_single_ages_back(measure, label):
    with collect_notes() as notes:
        table = kinds.TABLE.read([abridged(measure, label)], Conventions())
    assert table.q[0, 0, :100] == approx(Q["M"][:100], rel=0.01)
    assert np.cumprod(1 - table.q[0, 0, :100])[4::5] == approx(ALIVE[5:101:5], rel=1e-9 if measure != "mx" else 1e-3)
    assert any("by age band" in text for text in notes)
    imported = Grid.of(tidy([abridged(measure, label)], kinds.TABLE, Conventions()), "Sheet")
    assert fingerprint(kinds.TABLE.read([imported], Conventions())) == fingerprint(table)


def test_an_open_group_at_85_is_no_death_at_85():
    found = call("LIFE_EX", abridged("nqx", starts=STARTS[:-3]), 65)
    assert found == approx(call("LIFE_EX", TABLE, 65, "M"), abs=0.15)


def test_q_at_every_fifth_age_is_asked_about_where_its_size_does_not_tell():
    table = Grid.of([["age", "q"], *([age, float(Q["M"][age])] for age in range(20, 71, 5))], "pivots")
    with pytest.raises(InputError, match=r"band_q=band.*band_q=yearly"):
        call("LIFE_QX", table, 63)
    assert call("LIFE_QX", table, 63, "", "band_q=yearly") == approx(Q["M"][63], rel=0.001)
    assert call("LIFE_QX", table, 62, "", "band_q=band") == approx(Q["M"][60] / 5, rel=0.02)


def from_birth(label, figure, last=85):
    starts = [0, 1, *range(5, last + 1, 5)]
    rows = [[label(first, end), figure(first, end)] for first, end in zip(starts, [*starts[1:], last + 5], strict=True)]
    return Grid.of([["age", "q"], *rows], "abridged")


@pytest.mark.parametrize(
    "label",
    [
        lambda first, end: f"{first}-{end}",
        lambda first, end: f"{first}-{end - 1} years" if first else "<1 year",
        lambda first, _: first,
    ],
)
def test_bands_keep_their_survival_however_they_are_labelled(label):
    table = from_birth(label, lambda first, end: float(1 - np.prod(1 - Q["M"][first:end])))
    assert np.prod(1 - call("LIFE_QX", table, Grid.of([[*range(60, 65)]], "ages"))) == approx(
        np.prod(1 - Q["M"][60:65])
    )


def test_a_yearly_q_at_the_ages_of_an_abridged_table_is_its_bands_mean():
    table = from_birth(lambda first, _: first, lambda first, end: float(Q["M"][first:end].mean()), last=70)
    assert call("LIFE_QX", table, 62) == approx(Q["M"][62], rel=0.02)


def test_bands_with_a_gap_are_refused():
    with pytest.raises(InputError, match=r"row 3, column B: this band does not end where the next begins"):
        call("LIFE_QX", csv("age,nqx\n50-54,0.02\n55-59,0.03\n65-69,0.05\n70-74,0.08"), 63)


def in_bands(history):
    """As the Human Mortality Database's 5x1 files have it."""
    edges = [age for age in (0, 1, *range(5, 111, 5)) if history.ages[0] <= age <= history.ages[-1] + 1]
    counts = np.nan_to_num([history.rates * history.exposure, history.exposure])[..., -40:]
    rows = [
        [int(year), f"{start}-{end - 1}" if end > start + 1 else start, sex, *totals[:, at, column].tolist()]
        for start, end in pairwise(edges)
        for totals in [counts[:, :, (history.ages >= start) & (history.ages < end)].sum(axis=2)]
        for at, sex in enumerate(history.populations)
        for column, year in enumerate(history.years[-40:])
    ]
    return Grid.of([["year", "age", "sex", "deaths", "exposure"], *rows], "bands")


@pytest.mark.parametrize("source", [lambda: [made_up_history(exposure=1e6)], lambda: hmd("NLD"), lambda: hmd("USA")])
def test_a_history_in_bands_keeps_its_deaths_and_gives_nearly_the_same_capital(source):
    single = kinds.HISTORY.read(source(), Conventions())
    spread = kinds.HISTORY.read([in_bands(single)], Conventions())
    deaths = [
        np.nansum((each.rates * each.exposure)[..., -40:][:, each.ages < 100], axis=1) for each in (single, spread)
    ]
    assert deaths[1] == approx(deaths[0], rel=1e-9)
    rows = policies(MAN65, MAN65 | {"sex": "F", "age": 72})
    expected, found = (summary(call("LC_COC", rows, each, 0.02, "summary")) for each in (source(), in_bands(single)))
    assert found["bel"] == approx(expected["bel"], rel=0.002)
    assert found["scr"] == approx(expected["scr"], rel=0.02)


def test_a_band_without_deaths_stays_so():
    cells = in_bands(kinds.HISTORY.read([made_up_history(exposure=300)], Conventions())).cells
    history = kinds.HISTORY.read([Grid(cells, "small")], Conventions())
    assert np.isfinite(history.rates).all()
    assert np.count_nonzero(history.rates == 0) == 5 * np.count_nonzero(cells[:, 3] == 0) > 0


@pytest.mark.parametrize("counted", [True, False], ids=["deaths", "rates"])
def test_a_historys_open_group_keeps_its_death_rate_in_the_projection(counted):
    """Here the oldest die faster than the trend of the younger ages would have it."""

    def history(top):
        rows = [["year", "age", *(("deaths", "exposure") if counted else ("m",))]]
        for year in range(2000, 2020):
            ages = np.arange(60, 120)
            rates = 0.01 * 1.11 ** (ages - 60.0) * (1 + 0.3 * (ages >= 90)) * 0.99 ** (year - 2000)
            alive = 1e5 * np.exp(-np.cumsum(np.append(0, rates)))
            deaths = -np.diff(alive)
            groups = [*((int(age), ages == age) for age in range(60, top)), (f"{top}+", ages >= top)]
            for label, group in groups:
                died, lived = float(deaths[group].sum()), float((deaths / rates)[group].sum())
                rows.append([year, label, *((died, lived) if counted else (died / lived,))])
        return Grid.of(rows, "history"), lived / died

    (grouped, expectancy), options = history(90), "valuation_date=2019-12-31; sex=male"
    with collect_notes() as notes:
        tables = [as_grid(call("LC_TABLE", grouped, f"{options}; {more}")) for more in ("", "ages=60-89")]
    spread, dropped = (call("LIFE_EX", each, 90, "M", "period", options) for each in tables)
    assert spread == approx(1.01 * expectancy, rel=0.005), "a year later"
    assert dropped > 1.2 * expectancy
    assert "90+ is spread" in " ".join(notes)


def closed_at(top, years):
    """Deaths and exposures of a stationary population, with an open group from ``top(sex, year)``."""
    rows, ages = [["year", "age", "sex", "deaths", "exposure"]], np.arange(60, 105)
    for sex, year in product("MF", years):
        rates = -np.log1p(-Q[sex][ages]) * 0.99 ** (year - 2000)
        deaths = -1e5 * np.diff(np.exp(-np.cumsum(np.append(0, rates))))
        first = top(sex, year)
        for label, group in (*((age, ages == age) for age in range(60, first)), (f"{first}+", ages >= first)):
            rows.append([year, label, sex, float(deaths[group].sum()), float((deaths / rates)[group].sum())])
    return Grid.of(rows, "mortality")


@pytest.mark.parametrize("other", [85, 90, 97])
def test_an_open_group_of_one_year_or_sex_leaves_the_others_single_ages_alone(other):
    def history(top):
        return kinds.HISTORY.read([closed_at(top, range(2000, 2010))], Conventions()).rates

    def woman(top):
        return call("LIFE_EX", closed_at(top, [2000]), 88, "F")

    whole = history(lambda *_: 100)
    assert np.array_equal(history(lambda _, year: other if year < 2005 else 100)[..., 5:], whole[..., 5:])
    assert np.array_equal(history(lambda sex, _: other if sex == "M" else 100)[1], whole[1])
    assert woman(lambda sex, _: other if sex == "M" else 100) == woman(lambda *_: 100)


def test_a_last_age_with_the_exposure_of_an_open_group_gets_a_warning():
    def warned(top):
        cells = closed_at(lambda *_: top, range(2000, 2010)).cells.copy()
        cells[cells[:, 1] == f"{top}+", 1] = top
        with collect_notes() as notes:
            kinds.HISTORY.read([Grid(cells, "history")], Conventions())
        return f"label it {top}+" in " ".join(notes)

    assert [warned(85), warned(104)] == [True, False]
