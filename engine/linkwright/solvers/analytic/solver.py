"""Picks the analytic solver that a mechanism needs."""

import math

import numpy as np

from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.prescribed import PrescribedSolver
from linkwright.solvers.rigid import RigidSolver

_NO_PLAY = "Add a motor or mass, or check for a missing pin or link"
_NO_INERTIA = 1e-20  # of mass times size squared: what velocities that are only rounding give
_LAST_DIGITS = 1e-14  # of the largest eigenvalue: the error of the smallest


def analytic_solver(assembly: Assembly) -> RigidSolver:
    """A solver at the start of the run."""
    if assembly.prescribed:
        return PrescribedSolver(assembly)
    from linkwright.solvers.analytic.free import free_solver

    check_decided(assembly)
    return free_solver(assembly)


def starting_rate(assembly: Assembly) -> float:
    """How fast forces move the mechanism at the start, in rad/s; zero if motors' laws decide all."""
    if assembly.prescribed:
        return 0.0
    start = analytic_solver(assembly).advance(np.zeros(1), forces=False)
    rates = np.concatenate([np.abs(start.angles), np.abs(start.points) / assembly.mechanism.size])
    return float(max(rates[:, 1].max(initial=0), math.sqrt(rates[:, 2].max(initial=0))))


def check_decided(assembly: Assembly) -> None:
    """Refuse a freedom that has neither a prescribed motion nor mass."""
    mechanism, laws = assembly.mechanism, sum(drive.law is not None for drive in assembly.mechanism.drives)
    units = assembly.unit_rates[laws:]
    if not len(units):
        return
    momenta = [np.sqrt(mechanism.point_masses)[:, None] * units.points[:, 1]]
    for index, body in enumerate(mechanism.bodies[1:], start=1):
        center = mechanism.bodies[index].carry(units, body.center)[1]
        momenta.append(np.array([math.sqrt(body.mass) * center, math.sqrt(body.inertia) * units.angles[index, 1]]))
    stacked = np.concatenate(momenta)
    values, vectors = np.linalg.eigh((stacked.conj().T @ stacked).real)
    if values[0] <= _NO_INERTIA * mechanism.mass * mechanism.size**2 + _LAST_DIGITS * values[-1]:
        loose = assembly.coordinates[laws + int(np.abs(vectors[:, 0]).argmax())]
        play = " and ".join(gap.key for gap in mechanism.gaps if not gap.key.startswith("stops."))
        remedy = f"The play in {play} frees the parts on both sides of it: give them mass" if play else _NO_PLAY
        raise mechanism.blame(
            mechanism.coordinates[loose],
            f"neither a motor nor mass decides its motion: the mobility is {len(assembly.coordinates)}, and "
            f"{laws} motor(s) prescribe motion. {remedy}",
        )
