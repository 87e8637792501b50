"""Invariants of the frame in whole mechanisms."""

from math import pi

import numpy as np
import pytest
from solvers.elastic.cases import ROD, acceptance, cantilever, errors, has_note

import linkwright as lw

MID = "elastic/links/coupler/mid_deflection"
ONE_TURN = {"run__revolutions": 1, "run__samples": 181}


def stiffened(name, links, diameter, **keys):
    """An acceptance case whose `links` are elastic, but a hundred times as stiff as steel."""
    keys |= {"materials__hard": {"youngs_modulus": "20000 GPa", "density": "1000 kg/m^3"}}
    for link in links:
        keys |= {
            f"links__{link}__section": {"shape": "circle", "diameter": diameter},
            f"links__{link}__material": "hard",
        }
    elastic = {"links": links, "start": "static", "damping": {"ratio": 0.3}, "step": 1e-4}
    return acceptance(name, elastic=elastic, **keys)


FRICTION = {
    "sliders__ram__friction": 0.2,
    "sliders__block__friction": 0.1,
    "joints__B": {"friction": 0.2, "radius": "20 mm", "damping": "0.1 N*m*s"},
    "joints__O2": {"friction": 0.2, "radius": "20 mm"},
}
LOADS = {
    "loads__twist": {"link": "rod", "angle": [0, 90, 200, 360], "torque": [0, "30 N*m", "-10 N*m", 0]},
    "loads__push": {"point": "B", "time": [0, 0.3, 0.5], "force": [[0, 0], [100, 200], [0, 0]], "repeat": True},
    "springs__coil": {"links": ["lever", "rod"], "stiffness": "20 N*m/rad", "damping": "1 N*m*s"},
    "springs__strut": {"points": ["A", "C"], "stiffness": "1 N/mm", "damping": "10 N*s/m"},
}
LIMIT = {"motors__drive__max_torque": "80 N*m", "links__crank__inertia": "1 kg*m^2"}
DC = {"motors__drive__torque": None, "motors__drive__stall_torque": "5 N*m", "motors__drive__no_load_speed": "100 rpm"}
PRISMATIC = {
    "points__T": [478, 560],
    "links__tool": {"points": ["C", "T"], "mass": 2},
    "sliders__ram__link": "tool",
}


@pytest.mark.parametrize(
    ("name", "links", "diameter", "keys"),
    [
        ("quick_return", ["crank", "rod"], "10 mm", FRICTION),
        ("quick_return", ["crank", "rod"], "10 mm", LOADS),
        ("quick_return", ["crank", "rod"], "10 mm", LIMIT),
        ("quick_return", ["tool"], "10 mm", PRISMATIC),
        ("quick_return", ["lever"], "20 mm", FRICTION),
        ("five_bar", ["left_crank", "right_arm"], "10 mm", {}),
        ("stephenson_triad", ["crank", "push", "top", "side"], "10 mm", {}),
        ("torque_driven_four_bar", ["crank", "coupler"], "25 mm", DC),
    ],
    ids=["friction", "loads", "limit", "prismatic", "guide", "two motors", "triad", "DC motor"],
)
def test_stiff_links_give_the_rigid_forces(name, links, diameter, keys):
    result = lw.run(stiffened(name, links, diameter, **keys))
    forces = [path for path in result if path.startswith("elastic/") and "energy" not in path]
    forces = [path for path in forces if path.endswith(("/force", "/torque", "/normal_force", "/moment"))]
    assert result.complete and len(forces) > 6
    for path in forces:
        assert errors(result[path], result[path.replace("elastic", "analytic", 1)])[0] < 5e-3, path


@pytest.mark.parametrize("rigid", ["analytic", "physics"])
def test_a_free_swing_keeps_its_energy_for_ten_periods(rigid):
    hanging = {"points__A": [0.2, -0.22], "points__B": [0.95, -0.54], "motors__drive": None, "gravity": "9.81 m/s^2"}
    keys = {
        "elastic__damping": None,
        "run__duration": 16,
        "elastic__step": 4e-4,
        "run__samples": 801,
        "run__solvers": [rigid, "elastic"],
    }
    result = lw.run(acceptance("elastic_four_bar", **hanging, **keys))
    speed = result[f"{rigid}/links/crank/angular_velocity"][1:]
    assert np.count_nonzero(speed[1:] * speed[:-1] < 0) >= 20
    assert np.ptp(result["elastic/energy/total"]) < 1e-3 * result["elastic/energy/kinetic"].max()
    assert result["elastic/energy/strain"].max() > 10 * np.ptp(result["elastic/energy/total"])


def test_redundant_rigid_links_leave_only_their_own_forces_unknown():
    top = {"points": ["A0", "A1", "A2"], "mass": 2, "center": [1, 0], "inertia": 0.6}
    keys = {"links__top0": top, "links__top1": None, "initial": None, "motors__m": {"link": "crank0", "speed": -1.0}}
    keys |= {"points__T": [0.3, 1.8], "points__G": [1.2, 2.2], "ground__points": ["O0", "O1", "O2", "G"]}
    keys |= {"links__a": {"points": ["A0", "T"], **ROD}, "links__b": {"points": ["G", "T"], **ROD}}
    result = lw.run(
        acceptance("double_four_bar", elastic={"links": ["a", "b"], "start": "static"}, run__duration=0.3, **keys)
    )
    for path in (path for path in result if path.startswith("analytic/joints/") and path.endswith("/force")):
        np.testing.assert_allclose(result[path.replace("analytic", "elastic")], result[path], atol=0.02, equal_nan=True)
    assert np.isnan(result["elastic/joints/O1/peak_force"]) and result["elastic/joints/T/peak_force"] > 0
    assert errors(result["elastic/motors/m/torque"], result["analytic/motors/m/torque"])[1] < 1e-3


def test_the_motors_work_goes_into_the_energy():
    keys = {"elastic__damping": None, "gravity": "9.81 m/s^2", "run__revolutions": 1, "run__samples": 4001}
    result = lw.run(acceptance("elastic_four_bar_fast", elastic__start="static", **keys))
    power = result["elastic/motors/drive/torque"] * result["elastic/motors/drive/speed"]
    work = np.cumsum(np.diff(result["time"]) * (power[1:] + power[:-1]) / 2)
    total = result["elastic/energy/total"]
    np.testing.assert_allclose(total[1:] - total[0], work, atol=1e-3 * np.ptp(total))


def test_mass_damping_does_not_brake_a_free_spin():
    free = {"motors__drive": None, "initial__bar": {"speed": 5.0}, "run__duration": 1.0}
    result = lw.run(cantilever(elastic__damping__mass=20.0, **free))
    np.testing.assert_allclose(result["elastic/links/bar/angular_velocity"], 5, rtol=1e-4)


def test_the_error_of_a_two_way_run_is_its_deformation_alone():
    keys = {"elastic__start": "static", "run__duration": 0.5, "elastic__output": "A"}
    driven = lw.run(cantilever(motors__drive__acceleration=4.0, **keys))
    torque = driven["analytic/motors/drive/torque"][0]
    pushed = lw.run(cantilever(motors__drive__speed=None, motors__drive__torque=torque, **keys))
    assert pushed["elastic/output_error"] == pytest.approx(driven["elastic/output_error"], rel=0.01)


@pytest.mark.parametrize("model", ["frame", "pinned"])
def test_the_step_converges_at_second_order(model):
    keys = {"elastic__model": model, **ONE_TURN}
    runs = [lw.run(acceptance("elastic_four_bar_fast", elastic__step=0.8 / 180 / n, **keys))[MID] for n in (16, 32, 64)]
    assert np.log2(errors(runs[0], runs[1])[0] / errors(runs[1], runs[2])[0]) == pytest.approx(2, abs=0.15)


def test_the_rates_are_those_of_the_deflection():
    lever = {"points": ["O", "P", "A"], **ROD}
    shake = {"shape": "harmonic", "amplitude": 0.2, "frequency": 20.0}
    keys = {"run__duration": 0.2, "run__samples": 2001, "elastic__start": "periodic", "elastic__damping__ratio": 0.02}
    result = lw.run(cantilever(points__P=[0.5, 0], links__bar=lever, motors__drive__profile=shake, **keys))
    for value, rate in (("deflection", "velocity"), ("velocity", "acceleration")):
        difference = np.gradient(result[f"elastic/links/bar/{value}"], result["time"], axis=0, edge_order=2)
        assert errors(difference, result[f"elastic/links/bar/{rate}"])[0] < 2e-3


@pytest.mark.parametrize("scale", [1e-3, 30.0])
def test_a_scaled_mechanism_has_the_same_stress(scale):
    """With every length times s and the speed over s, strain is unchanged."""

    def run(s):
        keys = {f"points__{name}": [x * s, y * s] for name, (x, y) in acceptance("elastic_four_bar").points.items()}
        for name, length in (("crank", 0.3), ("coupler", 0.8), ("rocker", 0.6)):
            keys |= {f"links__{name}__length": length * s, f"links__{name}__section__diameter": 0.008 * s}
        keys |= {"motors__drive__speed": f"{75 / s} rpm", "elastic__damping__stiffness": 2e-4 * s}
        return lw.run(acceptance("elastic_four_bar_fast", **keys, **ONE_TURN))

    one, other = run(1.0), run(scale)
    assert errors(other[MID] / scale, one[MID])[1] < 1e-4
    assert errors(other["elastic/links/crank/stress"], one["elastic/links/crank/stress"])[1] < 1e-3
    assert other["elastic/buckling_margin"] == pytest.approx(one["elastic/buckling_margin"], rel=1e-2)


def test_a_link_listed_backwards_bends_the_same_way():
    forth = lw.run(acceptance("elastic_four_bar_fast", **ONE_TURN))
    back = lw.run(acceptance("elastic_four_bar_fast", links__coupler__points=["B", "A"], **ONE_TURN))
    mirrored = -back["elastic/links/coupler/deflection"][:, ::-1]
    assert errors(mirrored, forth["elastic/links/coupler/deflection"])[1] < 1e-5


def test_an_uneven_bar_keeps_its_mass_center_and_inertia():
    keys = {"links__coupler__mass": 0.5, "links__coupler__center": [0.3, 0], "links__coupler__inertia": "0.035 kg*m^2"}
    result = lw.run(acceptance("elastic_four_bar_fast", **keys, **ONE_TURN))
    masses, arms = result["elastic/links/coupler/mass"], result["elastic/links/coupler/station"] - 0.3
    np.testing.assert_allclose([masses @ arms**power for power in range(3)], [0.5, 0, 0.035], atol=1e-10)
    assert has_note(result, "no uniform bar")


def test_a_static_start_releases_no_vibration():
    keys = {"gravity": "9.81 m/s^2", "run__duration": 0.3, "run__samples": 301, "motors__drive__speed": "5 rpm"}
    ringing = {
        start: np.abs(
            lw.run(acceptance("elastic_four_bar", elastic__start=start, **keys))["elastic/links/coupler/acceleration"]
        ).max()
        for start in ("static", "undeformed")
    }
    assert ringing["static"] < 0.01 * ringing["undeformed"]


@pytest.mark.parametrize("model", ["frame", "pinned"])
def test_a_lightly_damped_periodic_state_repeats(model):
    keys = {"elastic__start": "periodic", "elastic__damping": {"stiffness": 2e-5}, "elastic__model": model}
    bend = lw.run(acceptance("elastic_four_bar_fast", run__revolutions=2, run__samples=181, **keys))[MID]
    assert errors(bend[:91], bend[90:])[1] < 1e-3


def test_critical_speeds_are_where_the_steady_state_resonates():

    critical = lw.modes(cantilever(), positions=1)["modes/critical_speed"][0, 0]

    def peak(rate):
        shake = {"shape": "harmonic", "amplitude": 1e-4, "frequency": rate}
        keys = {"elastic__start": "periodic", "elastic__damping__ratio": 0.01, "run__duration": 2 * pi / rate}
        return lw.run(cantilever(motors__drive__profile=shake, **keys))["elastic/output_error"]

    # At resonance the tip swings 1/(2ζ) times the first mode's share, 4/βL² = 1.138, of the rigid swing.
    assert peak(critical) == pytest.approx(1e-4 * 0.8 * 1.1377 / 0.02, rel=0.01)
    assert max(peak(0.9 * critical), peak(1.1 * critical)) < peak(critical) / 5
