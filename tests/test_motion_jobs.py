"""The bundled jobs in which things move fast, each against a hand calculation."""

import numpy as np
import pytest
from mechanisms import failed

import linkwright as lw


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
