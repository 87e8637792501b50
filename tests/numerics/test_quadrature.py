"""The running integral of power."""

import numpy as np
import pytest

from linkwright.numerics.quadrature import integrate


@pytest.mark.parametrize("way", [1, -1], ids=["last", "first"])
def test_a_jump_in_an_outer_step_is_flagged_though_its_neighbor_is_minute(way):
    time, power = way * np.array([0, 1, 2, 2 + 1e-13, 3.0])[::way], np.array([[1, 1, 1, 1, 0.0][::way]])
    errors = np.zeros(4)
    integrate(time, power, np.zeros((1, 5)), errors)
    assert errors[::way][-1] > 0.1  # the true error is 0.5
