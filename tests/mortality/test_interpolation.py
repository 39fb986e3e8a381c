"""The polynomial that spares simulations their exponentials gives the rates themselves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import made_up_history
from xlscr.inputs import kinds
from xlscr.inputs.conventions import Conventions
from xlscr.mortality.fit import fit_model
from xlscr.mortality.interpolation import Interpolation
from xlscr.mortality.projection import project


@given(slope=st.floats(-20, 20), cap=st.floats(-2, 2))
def test_steep_or_kinked_functions_keep_their_values_or_are_declined(slope, cap):
    def function(years, x):
        return np.exp(np.vstack([slope * x, np.minimum(x, cap) / 10]))

    points = np.linspace(-1, 1, 300)[None]
    for row in range(2):
        if (found := Interpolation(function, points).at(0, [row])) is not None:
            np.testing.assert_allclose(found[0], function(0, points)[row], rtol=1e-11)


def test_a_smooth_function_is_evaluated_at_few_points():
    sizes, points = [], np.linspace(-5, -4, 10_000).reshape(2, -1)
    interpolation = Interpolation(lambda years, x: sizes.append(x.size) or np.exp(x + years)[None], points)
    np.testing.assert_allclose(interpolation.at(1, [0])[0], np.exp(points[1] + 1), rtol=1e-11)
    assert sum(sizes) < 40


@pytest.mark.parametrize("spread", [0, 1, 10, 1000])
def test_many_paths_have_the_rates_of_each_alone(spread):
    projection = project(fit_model(kinds.HISTORY.read([made_up_history()], Conventions())))
    deviations = spread * np.random.default_rng(1).standard_normal((3, 2, 150))
    sex, age = np.repeat([0, 1], 101), np.tile(np.arange(20, 121), 2)
    alone = np.hstack([projection.rates(deviations[:, :, [path]])(2, sex, age) for path in range(150)])
    np.testing.assert_allclose(projection.rates(deviations)(2, sex, age), alone, rtol=1e-11)
