"""The peers' side. It runs in their own environment, and prints the median seconds of one case."""

import sys
import time
from pathlib import Path
from statistics import median

import lifelib
import modelx
import numpy as np
import pandas as pd
import pystmomo

LIBRARIES = Path(lifelib.__file__).with_name("libraries")


def timed(work, prepare=lambda: None, runs=5):
    seconds = []
    for _ in range(runs):
        prepare()
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return median(seconds)


def lee_carter(ages):
    data = pd.read_csv("england.csv").query("age in @ages").pivot(index="age", columns="year")
    arrays = [each.to_numpy() for each in (data["deaths"], data["exposure"], data.index, data["deaths"].columns)]
    return lambda: pystmomo.lc().fit(*arrays)


def export(path):
    """The imitation of England and Wales that pystmomo ships."""
    data = pystmomo.load_ew_male(ages=np.arange(101))
    index = pd.MultiIndex.from_product([data.ages, data.years], names=["age", "year"])
    pd.DataFrame({"deaths": data.deaths.ravel(), "exposure": data.exposures.ravel()}, index).to_csv(path)
    return 0


def fit():
    return timed(lee_carter(range(101)))


def paths():
    fitted = lee_carter(range(55, 90))()
    return timed(lambda: pystmomo.simulate(fitted, nsim=10_000, h=50, seed=1))


def bootstrap():
    fitted = lee_carter(range(55, 90))()
    return timed(lambda: pystmomo.semiparametric_bootstrap(fitted, nboot=20, seed=1))


def monthly_bel():
    """On its points that are in force, which it has read already."""
    space = modelx.read_model(LIBRARIES / "basiclife" / "BasicTerm_ME").Projection
    space.model_point_table = space.model_point_table.loc[pd.read_csv("lifelib/portfolio.csv")["id"]]
    return timed(space.pv_net_cf, space.clear_all)


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
