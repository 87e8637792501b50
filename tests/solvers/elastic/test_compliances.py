"""Bearings and drives that give way, against the theory of single oscillators."""

from math import pi, sqrt

import numpy as np
import pytest
from solvers.elastic.cases import (
    DATA,
    LENGTH,
    LINE_MASS,
    RIGIDITY,
    acceptance,
    cantilever,
    changed,
    errors,
    frequencies,
)

import linkwright as lw

MASS, INERTIA, SHAFT, BEARING = 2.0, 0.05, 800.0, 5e4


def rotor(**keys):
    """A rigid disk on a motor, with no [elastic] table."""
    tables = {
        "points": {"O": [0, 0]},
        "ground": {"points": ["O"]},
        "links": {"disk": {"points": ["O"], "mass": MASS, "inertia": INERTIA}},
        "motors": {"drive": {"link": "disk", "speed": 0}},
        "run": {"duration": 0.2, "samples": 101},
    }
    return changed(tables, keys)


def test_a_rotor_on_a_shaft_and_a_bearing_has_their_frequencies():
    wanted = np.sqrt([SHAFT / INERTIA, BEARING / MASS, BEARING / MASS])
    scenario = rotor(motors__drive__stiffness=SHAFT, joints__O={"stiffness": BEARING})
    np.testing.assert_allclose(frequencies(scenario), wanted, rtol=2e-4)
    assert lw.modes(scenario, positions=1)["modes/motors/drive/share"][0, 0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("ratio", [0.0, 0.1])
def test_a_rotor_that_is_sped_up_rings_on_its_shaft(ratio):
    omega = sqrt(SHAFT / INERTIA)
    damping = {"elastic__damping__stiffness": 2 * ratio / omega} if ratio else {}
    result = lw.run(rotor(motors__drive__stiffness=SHAFT, motors__drive__acceleration=3.0, **damping))
    phase, root = omega * result["time"], sqrt(1 - ratio**2)
    twist = 3 / omega**2 * (1 - np.exp(-ratio * phase) * (np.cos(root * phase) + ratio / root * np.sin(root * phase)))
    assert errors(result["elastic/motors/drive/twist"], twist)[0] < 0.01
    assert errors(result["analytic/links/disk/angle"] - result["elastic/links/disk/angle"], twist)[0] < 0.01
    np.testing.assert_allclose(result["analytic/motors/drive/torque"], 3 * INERTIA)
    assert result.passed


@pytest.mark.parametrize("speed", [0.5, 2.0])
def test_an_unbalanced_rotor_whirls_as_jeffcotts_does(speed):
    omega, offset, ratio = sqrt(BEARING / MASS), 1e-4, 0.05
    keys = {"links__disk__center": [offset, 0], "motors__drive__speed": speed * omega, "elastic__start": "periodic"}
    result = lw.run(rotor(joints__O={"stiffness": BEARING}, elastic__damping__stiffness=2 * ratio / omega, **keys))
    whirl = offset * speed**2 / (1 - speed**2 + 2j * ratio * speed) * np.exp(1j * speed * omega * result["time"])
    assert errors(result["elastic/joints/O/disk/deflection"] @ [1, 1j], whirl)[1] < 2e-3
    force = BEARING * (1 + 2j * ratio * speed) * whirl
    assert errors(result["elastic/joints/O/ground/force"] @ [1, 1j], force)[1] < 2e-3


def test_a_dc_motor_winds_its_shaft_up_by_its_torque():
    motor = {"link": "disk", "stall_torque": 2.0, "no_load_speed": 10.0, "stiffness": SHAFT}
    result = lw.run(rotor(motors__drive__speed=None, **{f"motors__drive__{k}": v for k, v in motor.items()}))
    torque = result["elastic/motors/drive/torque"][1:]
    np.testing.assert_allclose(torque, SHAFT * result["elastic/motors/drive/twist"][1:], atol=1e-3)
    np.testing.assert_allclose(torque, 2 * (1 - result["elastic/motors/drive/speed"][1:] / 10), atol=1e-3)


def test_a_ram_bounces_on_its_actuator():
    tables = {
        "points": {"A": [0, 0]},
        "sliders": {"ram": {"point": "A", "mass": MASS}},
        "motors": {"screw": {"slider": "ram", "speed": 0.1, "acceleration": 2.0, "stiffness": BEARING}},
        "run": {"duration": 0.1},
    }
    result, omega = lw.run(tables), sqrt(BEARING / MASS)
    lag = 2 / omega**2 * (1 - np.cos(omega * result["time"]))
    assert errors(-result["elastic/points/A/displacement"][:, 0], lag)[0] < 0.01
    assert errors(result["elastic/motors/screw/force"], BEARING * lag)[0] < 0.01


def test_the_sags_of_a_bar_its_shaft_and_its_bearing_add_up():
    keys = {"motors__drive__stiffness": SHAFT, "joints__O": {"stiffness": BEARING}, "elastic__start": "static"}
    weight = 0.1 * LINE_MASS * LENGTH
    sag = weight * (LENGTH**3 / (8 * RIGIDITY) + LENGTH**2 / (2 * SHAFT) + 1 / BEARING)
    assert lw.run(cantilever(gravity=0.1, **keys))["elastic/points/A/displacement"][-1, 1] == pytest.approx(
        -sag, rel=1e-4
    )


def test_a_tooth_force_deflects_the_bearing_and_that_turns_the_wheel():
    wheel = {"points": ["P"], "mass": MASS, "inertia": INERTIA}
    keys = {"points__P": [0.3, 0], "ground__points": ["O", "P"], "links__wheel": wheel, "elastic__start": "static"}
    keys |= {"gears__mesh": {"links": ["disk", "wheel"], "centers": ["O", "P"], "teeth": [20, 40]}}
    result = lw.run(rotor(joints__P={"stiffness": BEARING}, loads__brake={"link": "wheel", "torque": 0.4}, **keys))
    tooth = 0.4 / 0.2
    moved = result["elastic/joints/P/wheel/deflection"][-1]
    np.testing.assert_allclose(moved, tooth / BEARING * np.array([np.tan(pi / 9), 1]), rtol=1e-3)
    assert result["elastic/links/wheel/angle"][-1] == pytest.approx(tooth / BEARING / 0.2, rel=1e-3)
    for path in ("joints/P/wheel/force", "joints/P/ground/force", "joints/O/disk/force", "motors/drive/torque"):
        np.testing.assert_allclose(result[f"elastic/{path}"], result[f"analytic/{path}"], rtol=1e-3)


def test_a_stiff_elastic_carrier_gives_the_rigid_forces():
    keys = {"links.carrier.section": {"shape": "circle", "diameter": "8 mm"}, "links.carrier.material": "hard"}
    keys |= {"materials.hard": {"youngs_modulus": "20000 GPa", "density": "1000 kg/m^3"}}
    keys |= {"elastic": {"links": ["carrier"], "start": "static", "damping": {"ratio": 0.3}, "step": "0.1 ms"}}
    result = lw.run(changed(DATA / "transmissions" / "planetary.toml", keys))
    for path in (
        path for path in result if path.startswith("analytic/") and path.endswith("force") and "joints" in path
    ):
        assert errors(result[path.replace("analytic", "elastic")], result[path])[0] < 5e-3, path


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"joints__A": {"stiffness": 0}}, "joints.A.stiffness", "greater than zero"),
        ({"motors__drive__stiffness": 0}, "motors.drive.stiffness", "greater than zero"),
        ({"motors__drive__stiffness": "1 N/mm"}, "motors.drive.stiffness", "torsional stiffness"),
        (
            {"motors__drive__stiffness": "10 N*m/rad", "elastic__model": "pinned"},
            "elastic.model",
            "rigid bearings and drives",
        ),
    ],
)
def test_a_bad_stiffness_is_refused_by_key(keys, key, words):
    with pytest.raises(lw.InputError, match=words) as refusal:
        lw.run(acceptance("elastic_four_bar_fast", **keys))
    assert refusal.value.key == key


def test_a_shaft_that_carries_no_mass_is_refused():
    with pytest.raises(lw.InputError, match="carries no mass") as refusal:
        lw.run(rotor(links__disk__mass=0, links__disk__inertia=0, motors__drive__stiffness=SHAFT))
    assert refusal.value.key == "motors.drive.stiffness"
