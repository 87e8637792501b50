"""Statics against theory, and against slow runs."""

import math
from pathlib import Path

import numpy as np
import pytest
from mechanisms import random_chain

import linkwright as lw
from linkwright.solvers.bullet.statics import PhysicsStatics

DATA = Path(__file__).parents[2] / "data"
G, MASS = 9.81, 2.0


def arm(length=0.5, origin=0.0, **tables):
    """A weight at the end of a light arm, sketched level."""
    points = {"O": [origin, origin], "P": [origin + length, origin]}
    links = {"arm": {"points": ["O", "P"]}}
    return {"gravity": G, "points": points, "ground": ["O"], "links": links, "point_masses": {"P": MASS}} | tables


@pytest.mark.parametrize(("length", "origin"), [(0.5, 0), (1e-4, 0), (300, 0), (0.5, 1e4)])
def test_arm_at_any_scale_and_place(length, origin):
    result = lw.statics(arm(length, origin, motors={"drive": {"link": "arm"}}), step="50 deg")
    moment = MASS * G * length
    assert result.passed
    assert result["physics/motors/drive/torque"] == pytest.approx(moment * np.cos(result["input"]), abs=1e-7 * moment)
    assert result["analytic/joints/O/arm/force"][3] == pytest.approx([0, MASS * G], abs=1e-7)
    assert result["figures/statics/motors/drive/min_torque"] == pytest.approx(-moment)  # between the rows
    assert result["equilibria/pose"] == pytest.approx([math.pi / 2, 3 * math.pi / 2])
    assert result["equilibria/stability"].tolist() == ["unstable", "stable"]
    assert result["equilibria/stiffness"] == pytest.approx([-moment, moment], 1e-4)


def test_stated_torque_moves_the_equilibria():
    result = lw.statics(arm(motors={"drive": {"link": "arm", "torque": MASS * G * 0.25}}))
    assert np.degrees(result["equilibria/pose"]) == pytest.approx([60, 300])


def test_spring_of_no_free_length_balances_every_pose():
    spring = {"points": ["T", "P"], "stiffness": MASS * G / 0.2, "free_length": 0}
    scenario = arm(springs={"balancer": spring}, ground=["O", "T"])
    scenario["points"]["T"] = [0, 0.2]
    result = lw.statics(scenario)
    assert result.passed
    assert result.notes == ["It is balanced in every pose."]


def test_hand_takes_least_along_its_path():
    least = lw.statics(arm(), "60 deg", hand="P")
    assert least["physics/hand/force"] == pytest.approx([MASS * G / 2])
    assert np.degrees(least["analytic/hand/direction"]) == pytest.approx([150])
    level = lw.statics(arm(), "60 deg", hand="P", direction="180 deg")
    assert level["physics/hand/force"] == pytest.approx([MASS * G / math.tan(math.pi / 3)])


def test_hand_meets_the_stated_effort_of_the_motor():
    pressed = lw.load(arm(gravity=0, motors={"drive": {"link": "arm", "torque": 3}}))
    assert lw.statics(pressed, 0.0, hand="P")["analytic/hand/force"] == pytest.approx([-6])


def test_band_of_a_pin_with_friction():
    """The pin carries the weight, so friction adds or takes μ·r·m·g."""
    joints = {"O": {"friction": 0.1, "static_friction": 0.2, "radius": 0.25}}
    result = lw.statics(arm(joints=joints), step="40 deg")
    moment, grip = MASS * G * 0.5 * np.cos(result["input"]), 0.05 * MASS * G
    assert result.passed
    for solver in ("analytic", "physics"):
        assert result[f"{solver}/holding/arm/lower_torque"] == pytest.approx(moment - grip)
        assert result[f"{solver}/holding/arm/upper_torque"] == pytest.approx(moment + grip)
    assert result["sticking/start"] == pytest.approx([math.acos(0.1), math.pi + math.acos(0.1)])
    assert result["sticking/end"] == pytest.approx([math.acos(-0.1), math.pi + math.acos(-0.1)])


@pytest.mark.parametrize("slope", [10, 35, 80])
def test_block_pushed_level_on_a_slope(slope):
    """P = W·tan(α ± φ), and no push moves it up once α + φ passes 90°."""
    alpha, phi = math.radians(slope), math.atan(0.3)
    block = {"point": "B", "angle": alpha, "mass": MASS, "friction": 0.3}
    scenario = {"gravity": G, "points": {"B": [0, 0]}, "sliders": {"block": block}}
    result = lw.statics(scenario, 0.0, hand="B", direction=0.0)
    up = MASS * G * math.tan(alpha + phi) if alpha + phi < math.pi / 2 else math.inf
    assert result.passed
    for solver in ("analytic", "physics"):
        assert result[f"{solver}/hand/lower_force"] == pytest.approx([MASS * G * math.tan(alpha - phi)])
        assert result[f"{solver}/hand/upper_force"] == pytest.approx([up])


def two_arms(**tables):
    scenario = arm(point_masses={"Q": MASS}, **tables)
    scenario["points"]["Q"], scenario["links"]["forearm"] = [0.8, 0], {"points": ["P", "Q"]}
    return scenario


def test_two_motors():
    motors = {"shoulder": {"link": "arm"}, "elbow": {"link": "forearm", "relative_to": "arm"}}
    result = lw.statics(two_arms(motors=motors), {"Q.x": 0.5, "Q.y": 0.3})
    elbow = result["analytic/points/P/position"][0, 0]
    assert result.passed
    assert result["physics/motors/shoulder/torque"] == pytest.approx([MASS * G * 0.5])
    assert result["physics/motors/elbow/torque"] == pytest.approx([MASS * G * (0.5 - elbow)], abs=1e-6)


def test_link_that_nothing_holds_hangs():
    scenario = two_arms(motors={"shoulder": {"link": "arm"}}, ratios={"reach": {"of": "Q.y", "to": "arm"}})
    result = lw.statics(scenario, range=[0, 1], step=0.25)
    assert result.passed
    assert result["analytic/links/forearm/angle"] == pytest.approx([-math.pi / 2] * 5)
    assert result["analytic/motors/shoulder/torque"] == pytest.approx(MASS * G * 0.5 * np.cos(result["input"]))
    assert result["analytic/ratios/reach/ratio"] == pytest.approx(0.5 * np.cos(result["input"]))


@pytest.mark.parametrize(
    "source",
    [
        "quick_return",
        DATA / "acceptance/stephenson_triad.toml",
        DATA / "transmissions/geared_five_bar.toml",
        DATA / "transmissions/belt_and_rack.toml",
        DATA / "machines/excavator.toml",
    ],
    ids=lambda source: Path(source).stem,
)
def test_run_that_all_but_stands_still_has_the_same_forces(source):
    stated = lw.load(source, {"gravity": "9.81 m/s^2"})
    driven = {"link", "slider", "relative_to"}
    motors = {name: own.model_dump(include=driven) | {"speed": 1e-9} for name, own in stated.motors.items()}
    scenario = lw.Scenario(**dict(stated) | {"motors": motors, "initial": {}, "run": lw.Run(duration=1, samples=2)})
    slow = lw.run(scenario)
    first = next(iter(scenario.motors))
    result = lw.statics(scenario, slow[f"analytic/motors/{first}/{scenario.motors[first].coordinate}"][0])
    forces = [path for path in result if path.startswith("analytic/") and result.units(path) in ("N", "N*m")]
    largest = max(np.abs(slow[path]).max() for path in forces)
    assert result.passed
    assert largest > 1
    for path in forces:
        assert result[path][0] == pytest.approx(slow[path][0], abs=1e-6 * largest), path


def test_parallelogram_through_its_change_points():
    points = {"O2": [0, 0], "O4": [0.4, 0], "A": [0.06, 0.08], "B": [0.46, 0.08]}
    links = {"crank": ["O2", "A"], "coupler": ["A", "B"], "rocker": ["O4", "B"]}
    scenario = {"gravity": G, "points": points, "ground": ["O2", "O4"], "point_masses": {"B": MASS}}
    result = lw.statics(scenario | {"links": {n: {"points": p} for n, p in links.items()}}, over="crank", step="45 deg")
    assert result.passed
    assert result["analytic/holding/crank/torque"] == pytest.approx(MASS * G * 0.1 * np.cos(result["input"]), abs=1e-6)
    assert result["figures/statics/joints/A/peak_force"] == math.inf
    assert "indeterminate" in result.notes[0]


def test_cross_check_finds_a_wrong_force(monkeypatch):
    hold = PhysicsStatics.hold
    monkeypatch.setattr(PhysicsStatics, "hold", lambda *given: ((found := hold(*given))[0] + 0.1, found[1]))
    result = lw.statics(arm(), 0.0)
    assert [check.path for check in result.checks if not check.passed] == ["holding/arm/torque"]


def test_sweep_has_the_figures():
    found = lw.sweep(arm(statics={"range": [0, 1], "over": "arm"}), {"point_masses.P": [1, 3]}, workers=1)
    assert found["figures/statics/holding/arm/max_torque"] == pytest.approx(G * 0.5 * np.array([1, 3]))


def test_cam_takes_the_work_that_lifts_its_follower():
    """By virtual work the torque is the follower's load times the slope of its lift."""
    scenario = lw.load(DATA / "transmissions/cam_follower.toml", {"ratios.slope": {"of": "valve", "to": "drive"}})
    result = lw.statics(scenario, step="25 deg")
    load = -result["analytic/springs/closer/force"] - scenario.gravity[1] * scenario.sliders["valve"].mass
    assert result.passed
    assert np.ptp(result["analytic/ratios/slope/ratio"]) > 0.01
    assert result["physics/motors/drive/torque"] == pytest.approx(
        load * result["analytic/ratios/slope/ratio"], abs=1e-6
    )


def test_band_is_where_a_run_sticks():
    joints = {"O": {"friction": 0.1, "static_friction": 0.2, "radius": 0.25}}
    upper = lw.statics(arm(joints=joints), 0.0)["analytic/holding/arm/upper_torque"].item()
    for share, moves in ((0.99, False), (1.01, True)):
        pushed = arm(joints=joints, motors={"drive": {"link": "arm", "torque": share * upper}})
        run = lw.run(pushed | {"run": {"duration": 0.1, "samples": 3, "solvers": ["analytic"]}})
        assert (run["figures/links/arm/swing"] > 1e-6) == moves


def test_drawer_jams_in_a_short_guide():
    """A weight at an overhang e presses the ends of a block of length l by W·e/l each. It sticks if 2·μ·e > l."""
    guide = {"point": "A", "link": "shelf", "angle": math.pi / 2, "friction": 0.25, "length": 0.1}
    scenario = {"gravity": G, "points": {"A": [0, 0], "P": [0.3, 0]}, "links": {"shelf": {"points": ["A", "P"]}}}
    result = lw.statics(scenario | {"sliders": {"guide": guide}, "point_masses": {"P": MASS}}, {"guide": 0.0})
    assert result.passed
    assert result["physics/holding/guide/lower_force"] == pytest.approx([MASS * G * (1 - 2 * 0.25 * 0.3 / 0.1)])


def test_rigid_stops_end_the_range_and_carry_the_arm():
    scenario = arm(stops={"ends": {"link": "arm", "lower": -0.5, "upper": 2.0}})
    result = lw.statics(scenario)
    assert result.passed
    assert result["equilibria/pose"] == pytest.approx([-0.5, math.pi / 2, 2.0])
    assert result["equilibria/stability"].tolist() == ["stable", "unstable", "stable"]
    with pytest.raises(lw.InputError, match=r"'ends' stops it at -28\.648°"):
        lw.statics(scenario, -0.6)


def test_sprung_stop_gives_way():
    result = lw.statics(arm(stops={"pad": {"link": "arm", "lower": 0, "stiffness": 100}}), range=[-0.3, 0.3], step=0.1)
    (rest,) = result["equilibria/pose"]
    assert result.passed
    assert -100 * rest == pytest.approx(MASS * G * 0.5 * math.cos(rest))
    assert result["physics/stops/pad/torque"] == pytest.approx(100 * np.maximum(-result["input"], 0), abs=1e-9)


def test_play_is_left_out():
    loose = {"O": {"clearance": 1e-4, "radius": 0.01, "material": "steel"}}
    result = lw.statics(arm(joints=loose), 0.0)
    assert result["physics/holding/arm/torque"] == pytest.approx([MASS * G * 0.5])
    assert "Clearance" in result.notes[0]


@pytest.mark.parametrize("seed", range(4))
def test_holding_torque_is_the_slope_of_the_potential_energy(seed):
    """The slope is taken from the Fourier series of a run's potential energy, with no force in it."""
    weighed = random_chain(seed) | {"motors": {"drive": {"link": "crank", "speed": 1, "angle": 0}}}
    weighed = {key: table for key, table in weighed.items() if key != "loads"}
    run = lw.run(weighed | {"run": {"samples": 37, "solvers": ["analytic"]}})
    slope = np.fft.irfft(1j * np.arange(19) * np.fft.rfft(run["analytic/energy/potential"][:-1]))
    result = lw.statics(weighed, step="10 deg")
    assert result.passed
    assert result["analytic/motors/drive/torque"][:-1] == pytest.approx(slope, abs=1e-5 * np.abs(slope).max())
