"""Energy, power and momentum of a rigid motion."""

from typing import NamedTuple

import numpy as np

from linkwright.mechanism.forces.laws import spring_energy, spring_tension
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Forces, Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.planar import cross


class Account(NamedTuple):
    """One value for each sample."""

    kinetic: Floats
    potential: Floats  # of gravity, from the origin, and of the springs
    imbalance: Floats  # power put in, less power lost and stored
    throughput: Floats  # the sum of the sizes of those terms
    shaking_force: Vectors
    shaking_moment: Floats


def account(mechanism: Mechanism, motion: Motion, forces: Forces) -> Account:
    """What is not spent on accelerating the masses, of gravity and the loads, reaches the frame."""
    kinetic, potential, moment = np.zeros((3, len(motion)))
    force, powers = np.zeros(len(motion), complex), [-forces.loss]
    masses = [(mass, motion.points[point]) for point, mass in enumerate(mechanism.point_masses) if mass]
    for index, body in enumerate(mechanism.bodies):
        if body.mass or body.inertia:
            _, speed, acceleration = motion.angles[index]
            masses.append((body.mass, body.carry(motion, body.center)))
            kinetic += body.inertia * speed**2 / 2
            moment -= body.inertia * acceleration
            powers.append(-body.inertia * speed * acceleration)
    for drive in mechanism.drives:  # a link's inertia holds its rotor's by energy, which overstates its momentum
        if drive.reflected_inertia and (ratio := drive.gear_ratio):
            moment += drive.reflected_inertia * (1 - 1 / ratio) * motion.angles[drive.coordinate.body, 2]
    for mass, (position, velocity, acceleration) in masses:
        kinetic += mass * (velocity.real**2 + velocity.imag**2) / 2
        potential -= mass * (mechanism.gravity.conjugate() * position).real
        spare = mass * (mechanism.gravity - acceleration)
        force += spare
        moment += (position.conj() * spare).imag
        powers += [
            mass * (mechanism.gravity.conjugate() * velocity).real,
            -mass * (acceleration.conj() * velocity).real,
        ]
    for index, (element, effort) in enumerate(zip(mechanism.elements, forces.efforts, strict=True)):
        value, rate, _ = motion.of(element.coordinate)
        if element.stores:
            potential += spring_energy(element, value)
            powers.append(-spring_tension(element, value) * rate)
        if element.external or element.load or index < len(mechanism.drives):
            powers.append(effort * rate)
        if element.external:  # along a world axis, or about the normal to the plane
            push = effort * element.coordinate.direction
            force += push
            moment += cross(motion.points[element.coordinate.point, 0], push) if element.coordinate.linear else effort
    for energy, rate in (gap.stored(motion) for gap in mechanism.gaps if gap.stiffness):
        potential += energy
        powers.append(-rate)
    return Account(kinetic, potential, np.sum(powers, axis=0), np.abs(powers).sum(axis=0), force, moment)
