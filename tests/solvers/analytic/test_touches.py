"""Motion that just touches a limit position goes on, with continuous velocity."""

from itertools import pairwise

import numpy as np
import pytest
from mechanisms import failed, four_bar

import linkwright as lw

CRANK, ROD = 0.05, 0.2
ANALYTIC = {"solvers": ["analytic"]}


def harmonic(amplitude, period=1.0):
    return {"shape": "harmonic", "amplitude": amplitude, "period": period}


def engine(profile, scale=1.0, shift=0.0, **run):
    """A slider-crank driven by its piston, from the middle of the stroke."""
    x = CRANK**2 / (2 * ROD)
    points = {"O": [0, 0], "A": [x, np.sqrt(CRANK**2 - x**2)], "B": [ROD, 0]}
    return {
        "points": {name: scale * (np.array(place) + shift) for name, place in points.items()},
        "ground": ["O"],
        "links": {
            "crank": {"points": ["O", "A"], "mass": 5, "center": [0, 0], "inertia": 0.2 * scale**2},
            "rod": {"points": ["A", "B"], "mass": 0.5},
        },
        "sliders": {"piston": {"point": "B", "mass": 0.5}},
        "motors": {"ram": {"slider": "piston", "profile": profile}},
        "run": ANALYTIC | {"duration": 1} | run,
    }


def crank_angle(x):
    return np.arccos(np.clip((x**2 + CRANK**2 - ROD**2) / (2 * CRANK * x), -1, 1))


def assert_smooth(result, link):
    """Each rate is the derivative of the one before, by the trapezoidal rule."""
    leaves = [result[f"analytic/links/{link}/{leaf}"] for leaf in ("angle", "angular_velocity", "angular_acceleration")]
    for value, rate in pairwise(leaves):
        slopes = np.diff(value) / np.diff(result["time"])
        np.testing.assert_allclose(slopes, (rate[1:] + rate[:-1]) / 2, atol=2e-3 * np.abs(rate).max())


@pytest.mark.parametrize(
    ("samples", "period", "scale", "shift"),
    [(2, 1, 1, 0), (9, 1, 1, 0), (200, 1e-3, 1e-3, 0), (2001, 1e3, 1e2, 0), (41, 1, 1, 30)],
)
def test_a_piston_s_full_stroke_turns_the_crank_round(samples, period, scale, shift):
    tables = engine(harmonic(CRANK * scale, period), scale, shift, samples=samples, duration=2 * period)
    result = lw.run(tables)
    assert not failed(result)
    phase = result["time"] / period
    strokes = np.floor(2 * phase + 0.5)
    within = crank_angle(ROD + CRANK * np.sin(2 * np.pi * phase))
    wanted = np.where(strokes % 2, -within, within) - 2 * np.pi * (strokes // 2)
    np.testing.assert_allclose(result["analytic/links/crank/angle"], wanted, atol=1e-6)
    assert any("touches a limit position" in note and "3 more" in note for note in result.notes)


def test_a_sample_on_the_dead_center_has_its_speed_and_no_force():
    result = lw.run(engine(harmonic(CRANK), samples=5))
    speeds = [-2 * np.pi / np.sqrt(1 + sign * CRANK / ROD) for sign in (1, -1)]  # from x'' = -r w² (1 ± r / l)
    np.testing.assert_allclose(result["analytic/links/crank/angular_velocity"][[1, 3]], speeds, rtol=1e-8)
    np.testing.assert_allclose(result["analytic/links/crank/angular_acceleration"][[1, 3]], 0, atol=1e-6)
    assert np.isnan(result["analytic/motors/ram/force"]).tolist() == [False, True, False, True, False]


def toggle():
    limit = np.arccos((0.3**2 + 0.6**2 - 0.72**2) / (2 * 0.3 * 0.6))
    motors = {"drive": {"link": "crank", "profile": harmonic(limit - 1, 2)}}
    return four_bar(0.3, 0.36, 0.36, 0.6, gravity=9.81, motors=motors), "rocker"


def cylinder():
    """A boom that a cylinder pushes until the two are in line. Newton's method solves it."""
    return {
        "gravity": 9.81,
        "points": {"O": [0, 0], "A": [1, 0], "G": [0, -0.75]},
        "ground": ["O", "G"],
        "links": {"boom": {"points": ["O", "A"], "mass": 1}, "barrel": {"points": ["G"]}},
        "sliders": {"piston": {"point": "A", "guide": "barrel"}},
        "motors": {"ram": {"slider": "piston", "profile": harmonic(0.5, 2)}},
    }, "boom"


def offset_slot():
    """A crank pin that comes as near to a lever's pivot as the offset of its slot."""
    return {
        "points": {"O": [0, 0], "A": [0, 0.3], "G": [0.4, 0]},
        "ground": ["O", "G"],
        "links": {"crank": {"points": ["O", "A"]}, "lever": {"points": ["G"], "mass": 1, "inertia": 0.1}},
        "sliders": {"block": {"point": "A", "guide": "lever", "through": [0, 0.3]}},
        "motors": {"drive": {"link": "crank", "profile": harmonic(np.arccos(2 / 3) - np.pi / 2, 2)}},
    }, "lever"


def two_motors():
    """Two blocks that draw a knee straight. Neither of them reverses."""
    return {
        "points": {"A": [0, 0], "K": [0.75, np.sqrt(1 - 0.75**2)], "B": [1.5, 0]},
        "links": {"thigh": {"points": ["A", "K"], "mass": 1}, "shin": {"points": ["K", "B"], "mass": 1}},
        "sliders": {"a": {"point": "A"}, "b": {"point": "B"}},
        "motors": {"a": {"slider": "a", "speed": 1, "acceleration": 4}, "b": {"slider": "b", "speed": 3}},
    }, "shin"


@pytest.mark.parametrize("case", [toggle, cylinder, offset_slot, two_motors])
def test_each_kind_of_group_passes_its_limit(case):
    tables, link = case()
    fine, coarse = (lw.run(tables | {"run": ANALYTIC | {"duration": 0.9, "samples": n}}) for n in (901, 4))
    assert not failed(fine) + failed(coarse)
    assert_smooth(fine, link)
    path = f"analytic/links/{link}/angle"
    np.testing.assert_allclose(coarse[path], fine[path][::300], atol=1e-9)
    assert any("limit position at 0.5 s," in note for note in coarse.notes)


def test_a_move_may_end_at_the_limit_and_rest_there():
    result = lw.run(engine({"shape": "cycloidal", "travel": CRANK, "duration": 0.5}, samples=21))
    assert result.complete
    wanted = crank_angle(result["analytic/points/B/position"][:, 0])
    np.testing.assert_allclose(result["analytic/links/crank/angle"], wanted, atol=1e-6)
    np.testing.assert_allclose(result["analytic/links/crank/angle"][10:], 0, atol=1e-6)
    np.testing.assert_allclose(result["analytic/links/crank/angular_velocity"][10:], 0, atol=1e-6)


def test_a_table_of_speeds_may_have_a_row_at_the_limit():
    result = lw.run(engine({"shape": "table", "time": [0, 0.5, 1], "speed": [0.2, 0, -0.2]}, samples=501))
    assert not failed(result)
    assert_smooth(result, "crank")
    assert result["analytic/links/crank/angle"][-1] == pytest.approx(-crank_angle(ROD))


def test_a_stroke_a_little_short_turns_back_and_one_a_little_long_stops():
    short = lw.run(engine(harmonic(CRANK * (1 - 1e-5)), duration=0.5, samples=4))
    assert short["analytic/links/crank/angle"][-1] == pytest.approx(crank_angle(ROD))
    assert not short.notes
    with pytest.warns(UserWarning, match="limit position"):
        assert not lw.run(engine(harmonic(CRANK * (1 + 1e-5)), samples=5)).complete


def test_with_a_free_link_the_run_stops_rather_than_rebound():
    def with_bob(amplitude):
        tables = engine(harmonic(amplitude), duration=0.3, samples=4)
        tables["points"]["P"], tables["links"]["bob"] = [ROD, -0.1], {"points": ["B", "P"], "mass": 0.1}
        return lw.kinematics(tables)

    assert with_bob(0.99 * CRANK).complete
    with pytest.warns(UserWarning, match="'ram' just touches one at 0.25 s"):
        assert not with_bob(CRANK).complete
