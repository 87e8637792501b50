"""A rigid solver's motion as the datasets of a result."""

from linkwright.mechanism.motion import Forces, Motion
from linkwright.mechanism.outputs import Readings
from linkwright.numerics.series import Block, Series, vectors
from linkwright.simulation.histories.centrodes import centrodes
from linkwright.simulation.histories.energy import Account
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.kinematics.transmission import transmission_angles

_NOISE = {"analytic": 1e-9, "physics": 2e-5}  # of a rate, as a share of the fastest


def rigid_block(assembly: Assembly, solver: str, motion: Motion, energies: Account | None) -> Block:
    """Everything under /physics or /analytic, by paths within that group."""
    mechanism, block = assembly.mechanism, part_block(assembly, motion, energies)
    for body, (fixed, moving) in zip(mechanism.bodies[1:], centrodes(mechanism, motion, _NOISE[solver]), strict=True):
        words = f"instant center of {body.name}"
        block[f"links/{body.name}/instant_center"] = vectors(fixed, "m", words)
        block[f"links/{body.name}/moving_centrode"] = vectors(moving, "m", f"{words}, in its frame")
        block |= {output.path: output.series(motion) for output in body.center_outputs()}
    return block


def part_block(assembly: Assembly, motion: Motion, energies: Account | None) -> Block:
    """The histories that give key figures: all but those of links' centers."""
    block = dict(Readings(assembly.mechanism.outputs_for(motion), motion))
    for point, angle in transmission_angles(assembly.branch.plan, motion).items():
        block[f"points/{point}/transmission_angle"] = Series(angle, "rad", f"transmission angle at {point}")
    return block | (_account_block(motion.forces, energies) if motion.forces and energies else {})


def _account_block(forces: Forces, energies: Account) -> Block:
    return {
        "energy/kinetic": Series(energies.kinetic, "J", "kinetic energy"),
        "energy/potential": Series(energies.potential, "J", "potential energy"),
        "energy/motor_work": Series(forces.work[0], "J", "work done by motors"),
        "energy/load_work": Series(forces.work[1], "J", "work done by loads"),
        "energy/dissipated": Series(forces.work[2], "J", "energy lost to friction and damping"),
        "frame/shaking_force": vectors(energies.shaking_force, "N", "shaking force on the frame"),
        "frame/shaking_moment": Series(energies.shaking_moment, "N*m", "shaking moment about the origin"),
    }
