"""The bundled jobs in which things move fast, each against a hand calculation."""

import numpy as np
import pytest
from mechanisms import failed
from scipy.linalg import eigh

import linkwright as lw
from linkwright.scenario.schema.parts.sections import BUILT_IN

MODULUS, DENSITY, _ = BUILT_IN["aluminum"]


def test_engine():
    result, speed, crank, rod = lw.run("engine"), 100 * np.pi, 0.04, 0.14
    assert not failed(result)
    assert not result.notes
    # Lagrange's equation at constant speed: the torque is the slope of the kinetic energy, less the gas's share.
    angle = np.linspace(0, 4 * np.pi, 144_001)
    pin = crank * np.exp(1j * angle)
    piston = pin.real + np.sqrt(rod**2 - pin.imag**2)
    center, tilt = pin + (piston - pin) * 0.04 / rod, np.angle(piston - pin)

    def slope(values):
        return np.gradient(values, angle, edge_order=2)

    kinetic = speed**2 / 2 * (0.4 * slope(piston) ** 2 + 0.55 * abs(slope(center)) ** 2 + 0.0018 * slope(tilt) ** 2)
    gas = result.scenario.loads["gas"]
    torque = slope(kinetic) + np.interp(angle, gas.angle, gas.pressure) * np.pi / 4 * 0.08**2 * slope(piston)
    by_hand = {
        "peak_torque": abs(torque).max(),
        "mean_torque": torque.mean(),
        "rms_torque": np.sqrt((torque**2).mean()),
        "energy_fluctuation": np.ptp(np.cumsum(torque - torque.mean())) * angle[1],
    }
    by_hand["flywheel_inertia"] = by_hand["energy_fluctuation"] / (0.02 * speed**2)
    for figure, value in by_hand.items():
        assert result[f"figures/motors/crankshaft/{figure}"] == pytest.approx(value, rel=1e-4)
    # At top dead center: the rotating masses, and the reciprocating ones with their second harmonic. No gas.
    reciprocating, rotating = 0.4 + 0.55 * 0.04 / rod, 0.55 * 0.1 / rod
    shaking = speed**2 * (2 * 0.008 + rotating * crank + reciprocating * crank * (1 + crank / rod))
    assert result["figures/frame/peak_shaking_force"] == pytest.approx(shaking, rel=1e-6)


def test_output_motion():
    result = lw.run("output_motion")
    assert not failed(result)

    def poses(time):
        """The crank's angle, and the places of both pins, from the triangle of crank, coupler and diagonal."""
        pin = 0.1 + 0.08 * np.exp(1j * (np.arctan2(78.8, 13.5) + 0.1 * np.sin(2 * np.pi * time)))
        crank = np.angle(pin) + np.arccos((0.04**2 + abs(pin) ** 2 - 0.12**2) / (2 * 0.04 * abs(pin)))
        return np.array([crank, 0.04 * np.exp(1j * crank), pin])

    # D'Alembert: a uniform bar of 1 kg has the energy (|u|² + u·v + |v|²) / 6, with u and v its ends' velocities.
    step, time = 1e-4, result["time"]
    before, now, after = (poses(time + shift) for shift in (-step, 0, step))
    _, a, b = (after - 2 * now + before) / step**2
    turn = 1j * (now[2] - now[1])
    per_crank = 1j * now[1], 1j * (now[2] - 0.1) * (now[1] / turn).real / ((now[2] - 0.1) / turn).real
    forces = 2 * a / 3 + b / 6 + 9.81j, 2 * b / 3 + a / 6 + 9.81j
    torque = sum((force.conj() * way).real for force, way in zip(forces, per_crank, strict=True))
    assert result["analytic/motors/servo/angle"] == pytest.approx(now[0].real, abs=1e-9)
    assert result["analytic/motors/servo/torque"] == pytest.approx(torque, abs=1e-6)


def overhang(tip_mass):
    """The arm of pick_and_place as five cubic beam elements on pins at 0 and 0.3 m: its stiffness and mass matrices,
    and the inertia forces of a unit acceleration across it."""
    h, stiffness, mass = 0.1, np.zeros((12, 12)), np.zeros((12, 12))
    scale = np.outer([1, h, 1, h], [1, h, 1, h])
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) * scale / h**3
    inertia = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) * scale * h / 420
    for first in range(0, 10, 2):
        stiffness[first : first + 4, first : first + 4] += MODULUS * 0.008 * 0.012**3 / 12 * bending
        mass[first : first + 4, first : first + 4] += DENSITY * 0.008 * 0.012 * inertia
    mass[10, 10] += tip_mass
    free = np.setdiff1d(range(12), [0, 6])
    return stiffness[np.ix_(free, free)], mass[np.ix_(free, free)], (mass @ np.tile([1, 0], 6))[free]


def test_pick_and_place():
    result, radius, travel = lw.run("pick_and_place"), np.hypot(0.06, 0.104), np.radians(-70)
    assert not failed(result)
    assert result["time"][-1] == pytest.approx(0.7)
    time = np.linspace(0, 0.7, 70_001)
    out, back = (2 * np.pi * np.clip((time - start) / 0.15, 0, 1) for start in (0, 0.35))
    angle = np.arctan2(104, -60) + travel * (out - np.sin(out) - back + np.sin(back)) / (2 * np.pi)
    acceleration = travel * 2 * np.pi / 0.15**2 * (np.sin(out) - np.sin(back))
    carried = 0.3 + DENSITY * 0.008 * 0.012 * 0.5  # it only translates
    torque = (0.4 / 3 + carried) * radius**2 * acceleration + (0.2 + carried) * 9.81 * radius * np.cos(angle)
    assert result["figures/motors/servo/rms_torque"] == pytest.approx(np.sqrt((torque**2).mean()), rel=1e-4)
    # The first mode alone, shaken by the height of its pins: Duhamel's integral. It leaves out the axial forces.
    stiffness, mass, forces = overhang(0.3)
    squares, shapes = eigh(stiffness, mass)
    pole = np.sqrt(squares[0]) * (-0.02 + 1j * np.sqrt(1 - 0.02**2))
    lift = np.gradient(np.gradient(radius * np.sin(angle), time), time)
    response = (np.exp(pole * time) * np.cumsum(np.exp(-pole * time) * lift) * time[1]).imag / pole.imag
    tip = shapes[-2, 0] * (shapes[:, 0] @ forces) * response
    ringing = max(np.ptp(tip[(time >= start) & (time <= start + 0.2)]) for start in (0.15, 0.5))
    assert result["figures/elastic/residual_vibration"] == pytest.approx(ringing, rel=0.03)
