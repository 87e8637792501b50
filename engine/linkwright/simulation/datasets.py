"""A rigid solver's motion as the datasets of a result."""

import numpy as np

from linkwright.analytic.assembly import Assembly
from linkwright.analytic.transmission import transmission_angles
from linkwright.model.layout import LINEAR, MotionData, motion_layout
from linkwright.model.mechanism import Mechanism
from linkwright.model.motion import Forces, Motion, carried, coordinate_motion
from linkwright.model.series import Block, Series, vectors
from linkwright.simulation.centrodes import centrodes
from linkwright.simulation.energy import Account, stretch

_NOISE = {"analytic": 1e-9, "physics": 2e-5}  # of a rate, as a share of the fastest


def rigid_block(assembly: Assembly, solver: str, motion: Motion, books: Account | None) -> Block:
    """Everything under /physics or /analytic, by paths within that group."""
    mechanism = assembly.mechanism
    block = part_block(assembly, motion, books)
    for index, (fixed, moving) in enumerate(centrodes(mechanism, motion, _NOISE[solver]), start=1):
        body = mechanism.bodies[index]
        block[f"links/{body.name}/instant_center"] = vectors(fixed, "m", f"instant center of {body.name}")
        block[f"links/{body.name}/moving_centrode"] = vectors(
            moving, "m", f"instant center of {body.name}, in its frame"
        )
        for (leaf, units), values in zip(
            LINEAR, carried(mechanism, motion, index, body.center) if body.mass else (), strict=False
        ):
            block[f"links/{body.name}/center/{leaf}"] = vectors(
                values, units, f"{leaf} of the center of mass of {body.name}"
            )
    return block


def part_block(assembly: Assembly, motion: Motion, books: Account | None) -> Block:
    """The histories that give key figures: all but those of links' centers."""
    mechanism = assembly.mechanism
    block = dict(MotionData(mechanism, motion, motion_layout(mechanism, ""), {}))
    for point, angle in transmission_angles(assembly.branch.plan, motion).items():
        block[f"points/{point}/transmission_angle"] = Series(angle, "rad", f"transmission angle at {point}")
    for index, drive in enumerate(mechanism.drives):
        value, speed, _ = coordinate_motion(mechanism, motion, drive.coordinate)
        group, leaf = f"motors/{drive.name}", "position" if drive.coordinate.linear else "angle"
        block[f"{group}/{leaf}"] = Series(value, drive.coordinate.unit, f"{leaf} of {drive.name}")
        block[f"{group}/speed"] = Series(speed, f"{drive.coordinate.unit}/s", f"speed of {drive.name}")
        if motion.forces is not None:
            block[f"{group}/power"] = Series(motion.forces.efforts[index] * speed, "W", f"power of {drive.name}")
    if motion.forces is not None and books is not None:
        block |= force_block(mechanism, motion, motion.forces) | _account_block(motion.forces, books)
    return block


def force_block(mechanism: Mechanism, motion: Motion, forces: Forces) -> Block:
    """The forces in motors, joints, sliders, springs and loads."""
    block: Block = {}
    for drive, effort in zip(mechanism.drives, forces.efforts, strict=True):
        leaf, units = drive.effort_name, "N" if drive.coordinate.linear else "N*m"
        block[f"motors/{drive.name}/{leaf}"] = Series(effort, units, f"{leaf} of {drive.name}")
    for (body, point), force in zip(mechanism.attachments, forces.pins, strict=True):
        if point in mechanism.pins:
            pin, link = mechanism.points[point], mechanism.bodies[body].name
            block[f"joints/{pin}/{link}/force"] = vectors(force, "N", f"force of pin {pin} on {link}")
    for slider, normal, moment in zip(mechanism.sliders, forces.normals, forces.moments, strict=True):
        block[f"sliders/{slider.name}/normal_force"] = Series(normal, "N", f"normal force on {slider.name}")
        if slider.link is not None:
            block[f"sliders/{slider.name}/moment"] = Series(moment, "N*m", f"moment in {slider.name}")
    for spring in mechanism.springs:
        length, rate = stretch(spring, motion)
        leaf, units = ("torque", "N*m") if spring.torsion else ("force", "N")
        tension = spring.stiffness * (length - spring.free) + spring.damping * rate
        block[f"springs/{spring.name}/{leaf}"] = Series(tension, units, f"{leaf} in {spring.name}")
    for load, value in zip(mechanism.loads, forces.loads, strict=True):
        if load.point >= 0:
            block[f"loads/{load.name}/force"] = vectors(value, "N", f"force of {load.name}")
        else:
            block[f"loads/{load.name}/torque"] = Series(
                np.ascontiguousarray(value.real), "N*m", f"torque of {load.name}"
            )
    return block


def _account_block(forces: Forces, books: Account) -> Block:
    return {
        "energy/kinetic": Series(books.kinetic, "J", "kinetic energy"),
        "energy/potential": Series(books.potential, "J", "potential energy"),
        "energy/motor_work": Series(forces.work[0], "J", "work done by motors"),
        "energy/load_work": Series(forces.work[1], "J", "work done by loads"),
        "energy/dissipated": Series(forces.work[2], "J", "energy lost to friction and damping"),
        "frame/shaking_force": vectors(books.shaking_force, "N", "shaking force on the frame"),
        "frame/shaking_moment": Series(books.shaking_moment, "N*m", "shaking moment about the origin"),
    }
