"""Mortality figures by age band, or at every fifth age, become figures by single age."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.life_table import central_rate, death_probability
from xlscr.errors import InputError
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.mortality.selection import place_of
from xlscr.inputs.mortality.sense import usual_q
from xlscr.mortality.ungrouping import ungroup, ungroup_rates
from xlscr.notes import note, warn

_WIDEST_BAND = 20
_USUAL_AT_80 = (0.022, 0.2)  # the yearly force of mortality, from today's annuitants back to the 19th century
_ABRIDGED = [0, 1, 5]
_CASE = ["population", "year"]


def are_in_steps(ages: Floats) -> bool:
    """Whether these ages, distinct and rising, are mostly more than a year apart."""
    return len(ages) > 3 and bool(np.median(np.diff(ages)) > 1)


def single_ages(found: pd.DataFrame, grids: Sequence[Grid], conventions: Conventions) -> pd.DataFrame:
    """The same figures if they are by single age already. An open group stays as it is."""
    ages = np.unique(found["age"])
    is_stepped = are_in_steps(ages)
    if not (is_stepped or (found["last_age"] > found["age"]).any()) or "unknown" in set(found["measure"].unique()):
        return found
    if is_stepped:  # an abridged table ends in an open group, whether it says so or not
        closing = (found["age"] == ages[-1]) & (found["measure"] == "q") & (found["value"] == 1)
        if ages[:3].tolist() == _ABRIDGED and not {"q", "l"} & set(found["measure"].unique()):
            closing = (found["age"] == ages[-1]) & found["last_age"].isna()
        found = found.assign(is_open=found["is_open"] | closing)
    if found["last_age"].dropna().isin(ages).mean() > 0.8 and not (found["last_age"] == found["age"]).any():
        found = found.assign(last_age=found["last_age"] - 1)  # 1-5, 5-10: each band ends before its second age
    starts, ends = _bands(found, grids)
    values = {
        str(measure): part.pivot(index=_CASE, columns="age", values="value")
        for measure, part in found.groupby("measure")
    }
    cases = pd.MultiIndex.from_frame(found[_CASE].drop_duplicates())
    values = {measure: each.reindex(cases) for measure, each in values.items()}
    if "l" in values:  # the last survivors end the band before them
        alive = values.pop("l").reindex(columns=ages).to_numpy()
        lasting = np.count_nonzero((alive[:, 1:] > 0).all(axis=0))
        starts, ends = starts[:lasting], ends[:lasting]
        dying = 1 - alive[:, 1 : lasting + 1] / alive[:, :lasting]
        values, kind = {"q": pd.DataFrame(dying, cases, starts)}, "band"
        found = found.assign(measure="q", value=1.0)
    else:
        kind = _kind_of_q(values["q"], found, starts, ends, grids[0].source, conventions) if "q" in values else "band"
    single = np.arange(starts[0], ends[-1] + 1)
    is_pivotal = kind == "yearly" and bool(found["last_age"].isna().all()) and ages[:3].tolist() != _ABRIDGED
    single = single[single <= starts[-1]] if is_pivotal else single
    within = (starts[:, None] <= single) & (single <= (starts if is_pivotal else ends)[:, None])
    spread = _spread(
        {name: each.reindex(columns=starts).to_numpy() for name, each in values.items()},
        within,
        kind,
        bool(ends[0] == 0),
    )
    note(
        f"{grids[0].source} is {'at some ages only' if is_pivotal else 'by age band'}. It is spread smoothly over "
        f"single ages, keeping each {'age' if is_pivotal else 'band'}'s figure (Rizzi, Gampe and Eilers 2015)."
        + (
            " Noise between ages is lost, so age_noise and a fit's likelihood mean little."
            if len(set(found["year"])) > 1
            else ""
        )
    )
    places = found.drop(columns=["value", "last_age"]).rename(columns={"age": "band"})
    frames = [
        cases.repeat(len(single))
        .to_frame(index=False)
        .assign(
            age=np.tile(single, len(cases)).astype(float),
            band=np.tile(starts[np.searchsorted(starts, single, "right") - 1], len(cases)).astype(float),
            measure=measure,
            value=figures.ravel(),
        )
        for measure, figures in spread.items()
    ]
    rows = pd.concat(frames).merge(places, on=[*_CASE, "band", "measure"]).drop(columns="band")
    return pd.concat([rows, found[found["is_open"] & (found["age"] == ends[-1] + 1)]], ignore_index=True)


def _bands(found: pd.DataFrame, grids: Sequence[Grid]) -> tuple[Ints, Ints]:
    """The first and the last age of each closed band. A band without a label runs up to the next."""
    ages = np.unique(found["age"])
    ends = np.append(ages[1:] - 1, 2 * ages[-1] - ages[-2] - 1 if len(ages) > 1 else ages[-1])
    labelled = found[found["last_age"].notna()]
    ends[-1] = next(iter(labelled.loc[labelled["age"] == ages[-1], "last_age"]), ends[-1])
    end = ends[np.searchsorted(ages, found["age"])]
    faults = {
        "this band does not end where the next begins. Give bands without gaps or overlaps, the same throughout.": (
            found["last_age"].notna() & (found["last_age"] != end) | found["is_open"] & (found["age"] < ages[-1])
        ),
        f"bands are of whole ages, and at most {_WIDEST_BAND} years wide. Give narrower ones.": (
            ~found["is_open"] & (end - found["age"] >= _WIDEST_BAND) | (found["age"] % 1 > 0) | (end < found["age"])
        ),
    }
    for problem, faulty in faults.items():
        if faulty.any():
            raise InputError(f"{place_of(next(found[faulty].itertuples()), grids)}: {problem}")
    closed = slice(len(ages) - bool(found["is_open"].any()))
    if len(ages[closed]) < 3:
        raise InputError(f"{grids[0].source} has too few age bands to spread over single ages. Give at least three.")
    return ages[closed].astype(np.int64), ends[closed].astype(np.int64)


def _kind_of_q(
    q: pd.DataFrame, found: pd.DataFrame, starts: Ints, ends: Ints, source: str, conventions: Conventions
) -> str:
    """Whether q is the chance of dying within the whole ``band``, as in an abridged table, or a ``yearly`` one."""
    if conventions.band_q:
        return conventions.band_q
    if found["whole_band"].any():
        return "band"
    is_abridged = starts[:3].tolist() == _ABRIDGED
    for band in np.flatnonzero((starts <= 80) & (ends >= (50 if is_abridged else 80)))[-1:]:
        age = min(ends[band], 80)
        force = float(central_rate(q[starts[band]].to_numpy()[-1]) * np.divide(*usual_q(np.array([80, age]))))
        readings = {"yearly": force, "band": force / (ends[band] - starts[band] + 1)}
        usual = [kind for kind, each in readings.items() if _USUAL_AT_80[0] < each < _USUAL_AT_80[1]]
        if len(usual) == 1:
            note(f"{source}: by its size at age {age}, q is read as band_q={usual[0]}.")
            return usual[0]
    if is_abridged:
        warn(
            f"{source} has the ages of an abridged table, so q is read as band_q=band. If q is yearly, set "
            "band_q=yearly."
        )
        return "band"
    raise InputError(
        f"{source} is by age band, and does not say what its q is. Set band_q=band for the chance of dying within "
        "the whole band, or band_q=yearly for that within a year."
    )


def _spread(values: dict[str, Floats], within: Flags, kind: str, infants: bool) -> dict[str, Floats]:
    if "exposure" in values:
        exposure = ungroup(values["exposure"], within)
        return {"deaths": exposure * ungroup(values["deaths"], within, exposure, infants=infants), "exposure": exposure}
    if "m" in values:
        return {"m": ungroup_rates(values["m"], within, infants=infants)}
    certain = (values["q"] == 1) @ within
    forces = central_rate(np.where(values["q"] < 1, values["q"], np.nan))
    found = (
        ungroup(forces, within, infants=infants) if kind == "band" else ungroup_rates(forces, within, infants=infants)
    )
    return {"q": np.where(certain, 1, death_probability(found))}
