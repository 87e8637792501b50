import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from linkwright.results.compare.sampling import sample, times_of


def test_converges_at_fourth_order_and_knows_its_error():
    at, errors = np.linspace(0, 3, 1001), []
    for count in (21, 41):
        time = np.linspace(0, 3, count)
        values, doubt = sample(time, np.sin(2 * time + 1), at)
        errors.append(np.abs(values - np.sin(2 * at + 1)).max())
        assert 0.7 < doubt.max() / errors[-1] < 1.4
    assert 14 < errors[0] / errors[1] < 18


def test_a_sample_beside_a_gap_is_kept():
    values, _ = sample(np.arange(5.0), np.array([0, 1, np.nan, 3, np.inf]), np.array([1, 1.5, 2, 3]))
    assert_array_equal(values, [1, np.nan, np.nan, 3])


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(0.01, 2), st.sampled_from([1, -1]), st.integers(4, 30))
def test_finds_the_time_of_a_value_from_rest(moment, way, count):
    time = np.linspace(0, 2, count)
    assert_allclose(times_of(time, way * time**2, np.array([way * moment**2])), moment, atol=1e-9)
