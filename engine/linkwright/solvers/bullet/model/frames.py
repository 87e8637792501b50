"""Between the tree's joint coordinates and the motion of the mechanism's links and points."""

import cmath
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.loading import Exerted, Loading, exert
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Records, Vectors, kernel, record, records, stage
from linkwright.numerics.planar import cross, times, turned, unit
from linkwright.solvers.bullet.model.tree import WORLD, Tree
from linkwright.solvers.forward.plant import Loaded

_JOINT = record(
    parent=np.int64,
    parent_body=np.int64,
    body=np.int64,  # or -1 for a block or a carriage
    turns_with=np.int64,
    anchor=np.complex128,
    axis=np.complex128,  # per unit of q
    twist=np.float64,
    sign=np.float64,  # 0 for a slide
    base=np.int64,  # the body's base point
)
_HOST = record(joint=np.int64, turns_with=np.int64, place=np.complex128)


class Frames(NamedTuple):
    """The tree as kernels take it, with room for one state. The last row of a joint's array is the ground's."""

    joints: Records
    hosts: Records
    origins: Vectors  # (joint + 1, 3, 1)
    angles: Floats  # (body, 3, 1)
    rotations: Vectors  # (body, 1)
    points: Vectors  # (point, 3, 1)
    applied: Exerted
    forces: Vectors  # (joint + 1,): applied to all that a joint carries
    moments: Floats  # (joint + 1,): about its origin


def frames_of(mechanism: Mechanism, tree: Tree) -> Frames:
    """A slide's q is measured in the mechanism's size."""
    turns = [joint.body for joint in tree.joints] + [0]
    joints = [
        {
            "parent": joint.parent,
            "parent_body": turns[joint.parent],
            "turns_with": joint.body,
            "base": mechanism.bodies[joint.body].base[0],
        }
        | {"body": -1 if joint.origin is None else joint.body, "anchor": joint.anchor, "twist": joint.twist}
        | {"axis": joint.axis * mechanism.size, "sign": 0 if joint.axis else joint.sign}
        for joint in tree.joints
    ]
    hosts = [
        {"joint": joint, "turns_with": turns[joint], "place": place} for _, (joint, place) in sorted(tree.hosts.items())
    ]
    bodies = len(mechanism.bodies)
    return Frames(
        records(_JOINT, joints),
        records(_HOST, hosts),
        np.zeros((len(turns), 3, 1), complex),
        np.zeros((bodies, 3, 1)),
        np.ones((bodies, 1), complex),
        np.zeros((len(hosts), 3, 1), complex),
        Exerted.empty(mechanism),
        np.zeros(len(turns), complex),
        np.zeros(len(turns)),
    )


def joint_state(mechanism: Mechanism, tree: Tree, state: Motion) -> Floats:
    """The joints' positions and speeds, one after the other, for the one sample in `state`."""
    angles, origins = state.angles[:, :2, 0], {WORLD: (0j, 0j)}
    values = np.zeros((2, len(tree.joints)))
    for index, joint in enumerate(tree.joints):
        angle, spin = angles[0 if joint.parent == WORLD else tree.joints[joint.parent].body]
        rotation, (position, velocity) = cmath.rect(1, angle), origins[joint.parent]
        offset, rate = joint.anchor, 0j
        if joint.axis:
            wanted = (
                state.points[joint.point]
                if joint.origin is None
                else mechanism.bodies[joint.body].carry(state, joint.origin)
            )
            arm = wanted[0, 0] - position
            travel = ((arm / rotation - joint.anchor) / joint.axis).real
            speed = ((wanted[1, 0] - velocity - 1j * spin * arm) / rotation / joint.axis).real
            offset, rate = offset + travel * joint.axis, speed * joint.axis
            values[:, index] = travel / mechanism.size, speed / mechanism.size
        else:
            values[:, index] = joint.sign * (angles[joint.body] - [angle, spin])
        origins[index] = position + rotation * offset, velocity + rotation * (1j * spin * offset + rate)
    return values.ravel()


@stage
def ride(
    frames: Frames, joint: int, body: int, place: complex, rate: complex, second: complex, result: Vectors
) -> None:
    """The motion of a place that moves within a joint's frame."""
    rotation, spin, origin = frames.rotations[body, 0], frames.angles[body, 1, 0], frames.origins[joint]
    turning = complex(-spin * spin, frames.angles[body, 2, 0]) * place + times(2 * spin, turned(rate))
    result[0, 0] = origin[0, 0] + rotation * place
    result[1, 0] = origin[1, 0] + rotation * (times(spin, turned(place)) + rate)
    result[2, 0] = origin[2, 0] + rotation * (turning + second)


@stage
def pose(frames: Frames, values: Floats) -> None:
    """Forward kinematics, from the joints' positions, speeds and accelerations, one after the other."""
    count = len(frames.joints)
    for index in range(count):
        joint: Any = frames.joints[index]
        place = joint.anchor + times(values[index], joint.axis)
        rate, second = times(values[count + index], joint.axis), times(values[2 * count + index], joint.axis)
        ride(frames, joint.parent, joint.parent_body, place, rate, second, frames.origins[index])
        if joint.body >= 0:
            for order in range(3):
                own = joint.sign * values[order * count + index] + (0.0 if order else joint.twist)
                frames.angles[joint.body, order, 0] = frames.angles[joint.parent_body, order, 0] + own
            frames.rotations[joint.body, 0] = unit(frames.angles[joint.body, 0, 0])
    for point in range(len(frames.hosts)):
        host: Any = frames.hosts[point]
        ride(frames, host.joint, host.turns_with, host.place, 0j, 0j, frames.points[point])


@kernel
def observe(frames: Frames, loading: Loading, time: Floats, values: Floats, pressures: Floats, out: Loaded) -> None:
    """Fill `out` for each row of joint `values` and contact `pressures`."""
    applied = frames.applied
    for i in range(len(time)):
        pose(frames, values[i])
        exert(loading, time[i], frames.angles, frames.rotations, frames.points, pressures[i], applied)
        for order in range(3):
            out.power[order, i] = applied.power[order]
            for body in range(len(out.angles)):
                out.angles[body, order, i], out.torques[body, i] = frames.angles[body, order, 0], applied.torques[body]
            for point in range(len(out.points)):
                out.points[point, order, i], out.forces[point, i] = (
                    frames.points[point, order, 0],
                    applied.forces[point],
                )
        for body in range(len(out.angles)):
            out.pushes[body, i] = applied.pushes[body]
        for element in range(len(out.efforts)):
            out.efforts[element, i] = applied.efforts[element]


@stage
def _gather(frames: Frames, out: Floats) -> None:
    """The applied forces as they act along each joint: energy per unit of q."""
    applied, forces, moments, origins = frames.applied, frames.forces, frames.moments, frames.origins
    for index in range(len(forces)):
        forces[index], moments[index] = 0, 0
    for point in range(len(frames.hosts)):
        host: Any = frames.hosts[point]
        forces[host.joint] += applied.forces[point]
        moments[host.joint] += cross(frames.points[point, 0, 0] - origins[host.joint, 0, 0], applied.forces[point])
    for index in range(len(frames.joints) - 1, -1, -1):
        joint: Any = frames.joints[index]
        if joint.body >= 0:
            push, arm = applied.pushes[joint.body], frames.points[joint.base, 0, 0] - origins[index, 0, 0]
            forces[index] += push
            moments[index] += applied.torques[joint.body] + cross(arm, push)
        axis = frames.rotations[joint.parent_body, 0] * joint.axis
        out[index] = joint.sign * moments[index] + cross(forces[index], turned(axis))
        forces[joint.parent] += forces[index]
        moments[joint.parent] += moments[index] + cross(
            origins[index, 0, 0] - origins[joint.parent, 0, 0], forces[index]
        )


@kernel
def joint_efforts(
    frames: Frames,
    loading: Loading,
    time: Floats,
    values: Floats,
    pressures: Floats,
    energy_unit: float,
    efforts: Floats,
    power: Floats,
) -> None:
    """Fill a row of `efforts` along the joints, and one of the elements' `power`, for each row of joint `values`."""
    for i in range(len(time)):
        pose(frames, values[i])
        exert(loading, time[i], frames.angles, frames.rotations, frames.points, pressures[i], frames.applied)
        _gather(frames, efforts[i])
        for joint in range(efforts.shape[1]):
            efforts[i, joint] /= energy_unit
        for account in range(3):
            power[i, account] = frames.applied.power[account] / energy_unit
