"""Motors that follow a stated motion, against the closed forms of a two-link arm and a slider-crank."""

import numpy as np
import pytest
from mechanisms import failed, four_bar, random_chain

import linkwright as lw
from linkwright.errors import InputError

UPPER, FORE = 0.5, 0.4
HAND = 0.6 + 0.2j


def arm_angles(hand):
    """The shoulder's and the elbow's, with the elbow up."""
    elbow = -np.arccos((abs(hand) ** 2 - UPPER**2 - FORE**2) / (2 * UPPER * FORE))
    return np.angle(hand) - np.angle(UPPER + FORE * np.exp(1j * elbow)), elbow


def pairs(places):
    return [[place.real, place.imag] for place in np.atleast_1d(places).tolist()]


def arm(motion, scale=1.0, origin=0j, **tables):
    elbow = UPPER * np.exp(1j * arm_angles(HAND)[0])
    return {
        "gravity": 9.81,
        "points": dict(zip("OEP", pairs(origin + scale * np.array([0, elbow, HAND])), strict=True)),
        "ground": ["O"],
        "links": {"upper": {"points": ["O", "E"], "mass": 2}, "fore": {"points": ["E", "P"], "mass": 1}},
        "motors": {"shoulder": {"link": "upper"}, "elbow": {"link": "fore", "relative_to": "upper"}},
        "motions": {"hand": {"point": "P", "motors": ["shoulder", "elbow"]} | motion},
        "run": {"samples": 41},
    } | tables


def of(result, leaf, solver="analytic"):
    return result[f"{solver}/points/P/{leaf}"] @ [1, 1j]


def circle(center, radius, count=24):
    return center + radius * np.exp(2j * np.pi * np.arange(count + 1) / count)


def test_straight_moves_give_the_angles_of_the_law_of_cosines():
    moves = [{"to": [0.3, -0.4], "duration": 0.5, "law": "parabolic"}, {"law": "dwell", "duration": 0.25}]
    result = lw.run(arm({"moves": [*moves, {"to": "P", "duration": 0.25}]}))
    assert not failed(result)
    out, back = np.clip(result["time"] / 0.5, 0, 1), np.clip(4 * result["time"] - 3, 0, 1)
    share = np.where(out < 0.5, 2 * out**2, 1 - 2 * (1 - out) ** 2) - back + np.sin(2 * np.pi * back) / (2 * np.pi)
    hand = HAND + (0.3 - 0.4j - HAND) * share
    assert result["time"][-1] == 1
    assert of(result, "position", "physics") == pytest.approx(hand, abs=1e-6)
    for motor, angle in zip(("shoulder", "elbow"), arm_angles(hand), strict=True):
        assert result[f"analytic/motors/{motor}/angle"] == pytest.approx(angle, abs=1e-9)
    assert of(result, "acceleration")[1:11] == pytest.approx(16 * (0.3 - 0.4j - HAND), rel=1e-6)


@pytest.mark.parametrize(("scale", "origin", "speed"), [(1, 0, 0.7), (1e-3, 0, 1e-6), (50, 3e4 - 2e4j, -900)])
def test_once_around_a_circle_at_steady_speed(scale, origin, speed):
    center, radius = origin + scale * 0.5, 0.25 * scale
    result = lw.run(arm({"path": pairs(circle(center, radius)), "speed": speed}, scale, origin))
    assert not failed(result)
    assert not result.notes
    assert result["time"][-1] == pytest.approx(2 * np.pi * radius / abs(speed), rel=1e-6)
    spoke = np.exp(1j * speed / radius * result["time"])
    assert (of(result, "position") - center) / radius == pytest.approx(spoke, abs=1e-6)
    assert abs(of(result, "velocity")) == pytest.approx(abs(speed), rel=1e-7)
    assert of(result, "acceleration") * radius / speed**2 == pytest.approx(-spoke, abs=1e-4)


def test_a_move_goes_to_the_end_of_a_path_from_a_file(tmp_path):
    (file := tmp_path / "seam.csv").write_text("x (mm),y (mm)\n400,0\n500,100\n700,300\n")
    scenario = lw.load(arm({"file": str(file), "moves": [{"duration": 2, "law": "harmonic"}]}))
    result = lw.kinematics(lw.load(scenario, {"motions.hand.moves.0.duration": 3}))
    assert of(result, "position") == pytest.approx(0.4 + (0.3 + 0.3j) * (1 - np.cos(np.pi * result["time"] / 3)) / 2)


def test_a_point_along_an_axis_leaves_the_other_way_to_a_motor_of_its_own():
    tables = arm({"direction": "90 deg", "speed": -0.1, "motors": ["elbow"]}, run={"duration": 1, "samples": 11})
    tables["motors"]["shoulder"]["speed"] = 0.1
    result = lw.run(tables)
    assert not failed(result)
    assert of(result, "position", "physics").imag == pytest.approx(0.2 - 0.1 * result["time"], abs=1e-6)


def test_a_piston_at_steady_speed_over_a_stroke():
    tables = {
        "points": {"O": [0, 0], "A": [0, 0.3], "B": [0.4, 0]},
        "ground": ["O"],
        "links": {"crank": {"points": ["O", "A"]}, "rod": {"points": ["A", "B"]}},
        "sliders": {"ram": {"point": "B", "through": "O"}},
        "loads": {"work": {"point": "B", "force": [-100, 0]}},
        "motors": {"servo": {"link": "crank"}},
        "motions": {"feed": {"slider": "ram", "position": 0.3, "speed": 0.1, "motors": ["servo"]}},
        "run": {"stroke": 0.499, "samples": 21},  # to 1 mm short of dead center
    }
    result = lw.run(tables)
    assert not failed(result)
    place = 0.3 + 0.1 * result["time"]
    assert result["analytic/motors/servo/angle"] == pytest.approx(np.arccos((place**2 - 0.16) / (0.6 * place)))
    assert result["physics/motors/servo/power"] == pytest.approx(10, rel=1e-4)
    with pytest.raises(InputError, match=r"feed: meets a limit position at 5 s, with 'ram' at 0.8 m: .* from 0.2 m"):
        lw.run(tables | {"run": {"stroke": 0.6}})


def test_a_cylinder_follows_its_boom_within_its_stroke():
    lift = {"points": ["foot", "eye"], "bore": 0.08, "rod": 0.04, "stroke": 0.2}
    tables = {
        "points": {"O": [0, 0], "foot": [0, -0.6], "eye": [0.8, 0]},
        "ground": ["O", "foot"],
        "links": {"boom": {"points": ["O", "eye"]}},
        "cylinders": {"lift": lift},
        "motions": {"raise": {"link": "boom", "speed": 0.1, "motors": ["lift"]}},
        "run": {"swing": 0.4},
    }
    result = lw.kinematics(tables)
    assert result["analytic/sliders/lift/position"] == pytest.approx(np.sqrt(1 + 0.96 * np.sin(0.1 * result["time"])))
    with pytest.raises(InputError, match=r"cylinders.lift: reaches 1.24"):
        lw.kinematics(tables | {"run": {"swing": 0.6}})


def test_each_design_of_a_sweep_has_its_own_inverse():
    tables = four_bar(motors={"m": {"link": "crank"}}, run={"duration": 1, "samples": 5})
    tables["motions"] = {"rock": {"link": "rocker", "speed": 0.2, "motors": ["m"]}}
    swept = lw.sweep(tables, {"links.crank.length": [0.29, 0.3, 0.31]}, kinematics=True)
    assert swept["figures/links/rocker/swing"] == pytest.approx(0.2)


def test_stepping_follows_the_motion_to_the_end_of_the_run():
    simulation = lw.Simulation(arm({"path": [[0.6, 0.2], [0.6, -0.2]], "speed": 0.4}))
    simulation.step(0.75)
    assert simulation["physics/points/P/position"] == pytest.approx([0.6, -0.1], abs=1e-6)
    with pytest.raises(InputError, match=r"run\.duration: ends at 1 s"):
        simulation.step(0.5)


@pytest.mark.parametrize(
    ("places", "words"),
    [(circle(0.5, 0.2, 4), "strays from the straight line"), (circle(0.5, 0.2, 60).round(3), "times as sharply")],
)
def test_a_note_doubts_corners_and_rounded_places(places, words):
    (note,) = lw.run(arm({"path": pairs(places), "speed": 1}, run={"solvers": ["analytic"]})).notes
    assert words in note


def test_a_five_bar_cannot_be_driven_through_the_pose_in_which_its_arms_are_in_line():
    tables = {
        "points": {"L": [-1, 0], "R": [1, 0], "A": [-1.6, 0.8], "B": [1.6, 0.8], "P": [0, 2]},
        "ground": ["L", "R"],
        "links": {pair: {"points": list(pair)} for pair in ("LA", "RB")},
        "motors": {"left": {"link": "LA"}, "right": {"link": "RB"}},
        "motions": {"down": {"point": "P", "path": ["P", [0, 0.5]], "speed": 1, "motors": ["left", "right"]}},
    }
    tables["links"] |= {pair: {"points": list(pair), "length": 1.8} for pair in ("AP", "BP")}
    with pytest.raises(InputError, match=r"'left' and 'right' cannot control it at 1.4 s, with 'P' at \(0 m, 0.6 m\)"):
        lw.kinematics(tables)


LINE = {"path": [[0.6, 0], [1.0, 0]], "speed": 0.1}


@pytest.mark.parametrize(
    ("motion", "words"),
    [
        (LINE, r"hand: leaves the workspace at 3 s, with 'P' at \(0.9 m, 0 m\)"),
        (LINE | {"path": [[0.6, 0], [-0.6, 0]]}, r"leaves the workspace at 5 s, with 'P' at \(0.1 m, 0 m\)"),
        (LINE | {"path": [[1.0, 0], [0.6, 0]]}, r"starts at \(1 m, 0 m\), which P cannot reach"),
        (LINE | {"motors": ["elbow"]}, "motors: names 1 motor"),
        (LINE | {"motors": ["elbow", "sholder"]}, "Did you mean 'shoulder'"),
        (LINE | {"path": [[0.6, 0], [0.7, 0], [0.6, 0], [0.5, 0]]}, "path: doubles back near its place 2"),
        ({"path": LINE["path"], "moves": [{"travel": 0.5, "duration": 1}]}, "reaches 0.5 m, but its path runs"),
        (LINE | {"speed": -1}, "starts at the end of its path"),
        ({"speed": 1}, "moves: is missing"),
        ({"moves": [{"duration": 1}]}, r"moves.0.to: is missing"),
        ({"moves": [{"duration": 1, "to": [0.5, 0]}], "cycles": 2}, "cycles: needs a last move back"),
        ({"path": LINE["path"]}, "needs one of `speed`"),
    ],
)
def test_an_impossible_motion_says_where(motion, words):
    with pytest.raises(InputError, match=words):
        lw.kinematics(arm(motion))


def test_a_rocker_cannot_carry_its_crank_through_a_dead_center():
    tables = four_bar(motors={"m": {"link": "rocker"}})
    tables["motions"] = {"spin": {"link": "crank", "speed": 1, "motors": ["m"]}}
    folded = 180 + np.degrees(np.arccos((0.5**2 + 0.7**2 - 0.6**2) / (2 * 0.5 * 0.7)))
    with pytest.raises(InputError, match=rf"'m' cannot control it at .* with 'crank' at {folded:.2f}°"):
        lw.kinematics(tables)


def test_a_motion_that_leaves_its_motor_open_is_refused():
    tables = arm({"direction": 0, "speed": 0.1, "motors": ["elbow"]}, run={"duration": 1})
    del tables["motors"]["shoulder"]
    with pytest.raises(InputError, match="does not decide how 'elbow' must move"):
        lw.kinematics(tables)


def there_and_back(seed):
    """A random chain that its crank drives, and the same with the crank following the last point's motion."""
    tables = random_chain(seed) | {"run": {"duration": 1, "samples": 41}}
    tables["motors"]["drive"] = {"link": "crank", "speed": 0.1}
    forward = lw.kinematics(tables)
    point = [name for name in tables["points"] if name[0] == "P"][-1]
    places = forward[f"analytic/points/{point}/position"] @ [1, 1j]
    axis = np.exp(1j * np.angle(places[-1] - places[0]))
    profile = {"shape": "table", "time": forward["time"], "position": ((places - places[0]) / axis).real, "degree": 5}
    tables["motions"] = {"m": {"point": point, "direction": np.angle(axis), "profile": profile, "motors": ["drive"]}}
    return forward, lw.kinematics(tables | {"motors": {"drive": {"link": "crank"}}})


@pytest.mark.parametrize("seed", range(6))
def test_following_a_point_s_own_motion_gives_back_the_crank_s(seed):
    forward, back = there_and_back(seed)
    assert back["analytic/links/crank/angle"] == pytest.approx(forward["analytic/links/crank/angle"], abs=1e-8)


def test_a_point_that_turns_back_at_its_limit_is_refused():
    with pytest.raises(InputError, match=r"motions.m: (grazes|meets)"):
        there_and_back(130)
