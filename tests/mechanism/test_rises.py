"""The rise laws against the factors that cam handbooks list for them."""

from math import pi, sqrt
from typing import get_args

import numpy as np
import pytest

from linkwright.mechanism.drives.rises import RISES, Segment, program_of
from linkwright.scenario.schema.parts.profiles import RiseLaw

# Peak speed, acceleration and, between the corners, jerk of a unit rise.
FACTORS = {
    "parabolic": (2, 4, 0),
    "trapezoidal": (1.5, 4.5, 0),
    "harmonic": (pi / 2, pi**2 / 2, pi**3 / 2),
    "cycloidal": (2, 2 * pi, 4 * pi**2),
    "modified_sine": (4 * pi / (4 + pi), 4 * pi**2 / (4 + pi), 16 * pi**3 / (4 + pi)),
    "modified_trapezoid": (2, 8 * pi / (2 + pi), 32 * pi**2 / (2 + pi)),
    "polynomial_345": (15 / 8, 10 / sqrt(3), 60),
    "polynomial_4567": (35 / 16, 84 * sqrt(5) / 25, 52.5),
}


def test_every_law_that_a_scenario_may_name_is_known():
    assert set(get_args(RiseLaw)) == set(RISES) == {"dwell", *FACTORS}


@pytest.mark.parametrize("law", FACTORS)
def test_a_rise_goes_from_rest_to_rest_with_the_handbooks_factors(law):
    x = np.linspace(0, 1, 24001)
    rise = RISES[law](x)
    assert rise[:2, [0, -1]] == pytest.approx(np.array([[0, 1], [0, 0]]), abs=1e-13)
    assert np.abs(rise[1:]).max(axis=1) == pytest.approx(FACTORS[law], rel=1e-6)
    orders = 2 if law in ("parabolic", "trapezoidal") else 3
    middles = RISES[law]((x[1:] + x[:-1]) / 2)
    assert np.abs(np.diff(rise[:orders]) / x[1] - middles[1 : orders + 1]).max() < 1e-5


def test_a_program_chains_its_segments_and_gives_a_corner_to_the_one_before():
    program = program_of([Segment("harmonic", 0.1, 3.0), Segment("dwell", 0.2), Segment("parabolic", 0.4, -1.0)])
    assert program.corners == pytest.approx([0, 0.1, 0.3, 0.5, 0.7])
    s, _, acceleration, _ = program(np.array([-1, 0, 0.1, 0.3, 0.5, 0.7, 9]))
    assert s == pytest.approx([0, 0, 3, 3, 2.5, 2, 2])
    assert acceleration == pytest.approx([0, 150 * pi**2, -150 * pi**2, 0, -25, 25, 0])
