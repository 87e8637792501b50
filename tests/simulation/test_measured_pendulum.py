"""A real double pendulum, with the parameters that its builders identified. docs/validation.md has the credit."""

import numpy as np
import pytest
from mechanisms import DATA

import linkwright as lw


@pytest.mark.parametrize("solver", ["analytic", "physics"])
def test_the_arms_follow_the_encoders(solver):
    result = lw.run(DATA / "published/double_pendulum.toml")
    time, *measured = np.loadtxt(DATA / "published/double_pendulum.csv", delimiter=",", skiprows=1).T
    assert result.passed
    for arm, angles, published in zip(("upper", "lower"), measured, (0.20, 0.29), strict=True):
        ours = np.degrees(np.interp(time, result["time"], result[f"{solver}/links/{arm}/angle"]))
        assert np.sqrt(np.mean((ours - angles) ** 2)) == pytest.approx(published, abs=0.02)
