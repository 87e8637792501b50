"""Joint forces by Newton-Euler, from PyBullet's own motion and loop forces.

PyBullet's joint force sensor is wrong inside a closed loop, so it is not used.
"""

from collections import defaultdict

import numpy as np

from linkwright.errors import Halt
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.forces.laws import FRICTION_LOCKS
from linkwright.mechanism.joints.transfers import add_transfers
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.planar import cross
from linkwright.solvers.bullet.model.couplings import Coupling
from linkwright.solvers.bullet.model.tree import Tree
from linkwright.solvers.forward.plant import Loaded

_NEWTON_STEPS = 30
_SETTLED = 1e-10  # of the largest pressure


def reactions(
    mechanism: Mechanism, tree: Tree, couplings: list[Coupling], seen: Loaded, loop_forces: Vectors
) -> Vectors:
    """Shape (reaction, sample), as `Forces` holds them. `loop_forces` act on second spots; the couplings' follow."""
    count = seen.angles.shape[2]
    motion, places = Motion(np.empty(count), seen.angles, seen.points), seen.points[:, 0]
    # What each joint must supply to all that it carries, with moments about the origin.
    force, moment = np.zeros((len(tree.joints) + 1, count), complex), np.zeros((len(tree.joints) + 1, count))
    on: dict[tuple[int, int], Vectors] = defaultdict(lambda: np.zeros(count, complex))  # (joint, point) -> pin force

    def receive(joint: int, point: int, push: Vectors) -> None:
        on[joint, point] += push
        force[joint] -= push
        moment[joint] -= (places[point].conj() * push).imag

    for point, host in tree.hosts.items():
        receive(
            host.joint,
            point,
            seen.forces[point] - mechanism.point_masses[point] * (seen.points[point, 2] - mechanism.gravity),
        )
    for loop, push in zip(tree.loops, loop_forces, strict=False):
        receive(loop.one.joint, loop.point, -push)
        receive(loop.two.joint, loop.point, push)
    found = np.zeros((mechanism.reaction_count, count), complex)
    joint_of = {GROUND: -1} | {joint.body: index for index, joint in enumerate(tree.joints) if joint.origin is not None}
    for coupling, push in zip(couplings, loop_forces[len(tree.loops) :].real, strict=True):
        found[coupling.reaction] = -push
        for body_index, arm in coupling.arms.items():
            moment[joint_of[body_index]] += arm * push
        if (track := coupling.track) and track.arms:
            slope = track.lift(track.turned(seen.angles[:, 0]))[1]
            for body_index, arm in track.arms.items():
                moment[joint_of[body_index]] -= arm * slope * push
    for index, joint in reversed(list(enumerate(tree.joints))):
        if joint.origin is not None:
            body = mechanism.bodies[joint.body]
            center, _, acceleration = body.carry(motion, body.center)
            inertial = body.mass * (acceleration - mechanism.gravity)
            force[index] += inertial - seen.pushes[joint.body]
            moment[index] -= cross(places[body.base[0]], seen.pushes[joint.body])
            moment[index] += (
                body.inertia * seen.angles[joint.body, 2] + (center.conj() * inertial).imag - seen.torques[joint.body]
            )
        force[joint.parent] += force[index]
        moment[joint.parent] += moment[index]
        if joint.slider >= 0:
            slider = mechanism.sliders[joint.slider]
            sign = -1 if joint.origin is not None and joint.body == slider.guide else 1
            line = slider.direction * np.exp(1j * seen.angles[slider.guide, 0])
            found[slider.normal] = sign * (force[index] / line).imag
            if joint.origin is not None and slider.link is not None:
                found[slider.moment] = sign * (moment[index] - (places[slider.point].conj() * force[index]).imag)
                on[joint_of[slider.link], slider.point] += sign * force[index]
        elif not joint.axis and joint.point >= 0:
            on[index, joint.point] += force[index]
            on[joint.parent, joint.point] -= force[index]
    for attachment, (carrier, point) in enumerate(mechanism.attachments):
        found[attachment] = on[joint_of[carrier], point]
    add_transfers(mechanism.transfers, motion, found)
    return found


def contact_pressures(forces: Vectors) -> Floats:
    """Solve p = |F₀ + Σ pⱼ (Fⱼ - F₀)| by Newton's method from p = 0, which finds the least of several solutions.

    `forces` is (sample, contact, 1 + contact): F₀ without friction, then Fⱼ with a unit pressure on contact j."""
    base, slopes = forces[..., 0], forces[..., 1:] - forces[..., :1]
    pressures, identity = np.zeros(base.shape), np.eye(base.shape[1])
    for _ in range(_NEWTON_STEPS):
        force = base + np.einsum("scj,sj->sc", slopes, pressures)
        size = np.abs(force)
        if (np.abs(size - pressures).max(axis=1) <= _SETTLED * np.maximum(size, np.abs(base)).max(axis=1)).all():
            return pressures
        gain = (np.exp(-1j * np.angle(force))[..., None] * slopes).real
        pressures = pressures + np.linalg.solve(identity - gain, (size - pressures)[..., None])[..., 0]
    raise Halt(FRICTION_LOCKS)
