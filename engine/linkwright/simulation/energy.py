"""Energy, power and momentum of a rigid motion."""

from typing import NamedTuple

import numpy as np

from linkwright.compiled import Floats, Vectors
from linkwright.model.mechanism import Coil, Mechanism
from linkwright.model.motion import Forces, Motion, carried, coordinate_motion


class Account(NamedTuple):
    """One value for each sample."""

    kinetic: Floats
    potential: Floats  # of gravity, from the origin, and of the springs
    imbalance: Floats  # power put in, less power lost and stored
    throughput: Floats  # the sum of the sizes of those terms
    shaking_force: Vectors
    shaking_moment: Floats


def stretch(spring: Coil, motion: Motion) -> tuple[Floats, Floats]:
    """A spring's length or twist, and its rate."""
    first, second = spring.ends
    if spring.torsion:
        twist = motion.angles[second] - motion.angles[first]
        return twist[0], twist[1]
    span = motion.points[second] - motion.points[first]
    length = np.abs(span[0])
    return length, (span[0].conj() * span[1]).real / np.where(length, length, 1)


def account(mechanism: Mechanism, motion: Motion, forces: Forces) -> Account:
    """What is not spent on accelerating the masses, of gravity and the loads, reaches the frame."""
    kinetic, potential, moment = np.zeros((3, len(motion)))
    force, powers = np.zeros(len(motion), complex), [-forces.loss]
    masses = [(mass, motion.points[point]) for point, mass in enumerate(mechanism.point_masses) if mass]
    for index, body in enumerate(mechanism.bodies):
        if body.mass or body.inertia:
            _, speed, acceleration = motion.angles[index]
            masses.append((body.mass, carried(mechanism, motion, index, body.center)))
            kinetic += body.inertia * speed**2 / 2
            moment -= body.inertia * acceleration
            powers.append(-body.inertia * speed * acceleration)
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
    for spring in mechanism.springs:
        length, rate = stretch(spring, motion)
        potential += spring.stiffness * (length - spring.free) ** 2 / 2
        powers.append(-spring.stiffness * (length - spring.free) * rate)
    for load, value in zip(mechanism.loads, forces.loads, strict=True):
        if load.point >= 0:
            force += value
            moment += (motion.points[load.point, 0].conj() * value).imag
            powers.append((motion.points[load.point, 1].conj() * value).real)
        else:
            moment += value.real
            powers.append(value.real * motion.angles[load.body, 1])
    for drive, effort in zip(mechanism.drives, forces.efforts, strict=True):
        powers.append(effort * coordinate_motion(mechanism, motion, drive.coordinate)[1])
    return Account(kinetic, potential, np.sum(powers, axis=0), np.abs(powers).sum(axis=0), force, moment)
