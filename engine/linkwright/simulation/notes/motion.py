"""Notes on what a run's rigid motion met: limits, singular poses, and cams that would have to pull."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.drives.laws import Uniform
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.series import Block
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.settings import RUN_LENGTHS
from linkwright.simulation.assembled import ideal_assembly_of
from linkwright.simulation.timing import duration_of
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.assembly.mobility import gruebler
from linkwright.solvers.analytic.kinematics.cycles import linkage_cycle
from linkwright.solvers.analytic.prescribed import PrescribedSolver
from linkwright.solvers.rigid import RigidSolver
from linkwright.solvers.saturation import limited

_AT_LIMIT = 0.9999  # of a limit: either solver's peak reaches this share of it
_WHOLE = 0.999  # of a cycle: what rounded `revolutions` still cover
_PULLS = 1e-5  # of the peak contact force: beyond the solvers' error


def limit_notes(mechanism: Mechanism, figures: Block) -> Iterator[str]:
    """Drives whose limit kept them from their stated motion."""
    for index in limited(mechanism):
        drive, (effort, si) = mechanism.drives[index], mechanism.drives[index].coordinate.effort
        peak = figures.get(f"figures/{drive.path}/peak_{effort}")
        if peak is not None and peak.values >= _AT_LIMIT * drive.limit:
            yield (
                f"'{drive.name}' reaches its limit of {mechanism.units.written(drive.limit, si)}. While it is there, "
                "the forces decide its motion, and the travel that it loses is not made up."
            )


def cam_notes(mechanism: Mechanism, figures: Block) -> Iterator[str]:
    """Followers that their cams would have to pull, or that they push too steeply."""
    for cam in mechanism.all(Cam):
        least, peak, steepest = (
            float(figures[path].values) if (path := f"figures/{cam.path}/{leaf}") in figures else 0.0
            for leaf in ("min_contact_force", "peak_contact_force", "max_pressure_angle")
        )
        if least < -_PULLS * peak and not cam.groove:
            yield (
                f"Cam '{cam.name}' would have to pull its follower, with up to {mechanism.units.written(-least, 'N')}. "
                "A real one would jump, and this run keeps it on the cam. Add preload, run slower (`linkwright info` "
                "gives the speed), or set groove = true; or to let it jump, set jump = true."
            )
        if cam.follower.roller is not None and steepest > cam.table.max_pressure_angle:
            yield (
                f"The pressure angle of cam '{cam.name}' reaches {math.degrees(steepest):.1f}°, over its limit of "
                f"{math.degrees(cam.table.max_pressure_angle):.4g}°. `linkwright info` gives the least base radius."
            )


def cycle_notes(scenario: Scenario) -> Iterator[str]:
    """A run that is too short for the linkage or the cam which its one motor drives through gears."""
    assembly = ideal_assembly_of(scenario)
    mechanism, drives = assembly.mechanism, assembly.mechanism.drives
    if not mechanism.transmissions or len(drives) != 1 or not isinstance(law := drives[0].law, Uniform):
        return
    linear, travel = drives[0].coordinate.linear, abs(law(np.array([duration_of(scenario)]))[0, 0])
    cycle = None if linear else linkage_cycle(assembly.branch, assembly.branch.anchor, 0)
    if cycle and max(travel, math.tau) < _WHOLE * cycle.travel and travel:
        turns, stated = f"{cycle.travel / math.tau:.6g}", scenario.run.given(*RUN_LENGTHS)
        instead = f" in place of run.{stated[0]}" if stated and stated[0] != "revolutions" else ""
        yield (
            f"The run covers only {travel / cycle.travel:.1%} of the cycle of what '{drives[0].name}' drives, which "
            f"takes {turns} of its turns{'' if cycle.exact else ' or more'}, so peaks, swings and means leave the "
            f"rest out. Set run.revolutions = {turns}{instead}."
        )


def travel_notes(mechanism: Mechanism, ranges: Mapping[str, Sequence[float]]) -> Iterator[str]:
    """Parts that the motion takes beyond their stroke or their table."""
    for travel in mechanism.travels:
        if (span := ranges.get(travel.key)) and (cause := travel.exceeded(span[0], span[1], mechanism.units)):
            yield f"'{travel.key.partition('.')[2]}' {cause}. Nothing stops it there: limit the motion, or add a stop."


def touch_notes(solver: RigidSolver | None) -> Iterator[str]:
    """Where the motion could have gone on in two ways."""
    if isinstance(solver, PrescribedSolver) and (times := solver.course.touched):
        again = f" and {len(times) - 1} more time(s)" if len(times) > 1 else ""
        yield (
            f"The motion touches a limit position at {times[0]:.4g} s{again}, from which the links could go on in two "
            "ways. They pass through it, which keeps their velocity continuous. A motor has no leverage there, so "
            "forces can grow without bound: shorten the motion to stay clear."
        )


def indeterminacy_notes(assembly: Assembly, blanks: Mapping[str, int], samples: int) -> Iterator[str]:
    """`blanks` counts the samples at which each dataset of joints and sliders is NaN."""
    redundant = gruebler(assembly.mechanism) < len(assembly.coordinates)
    always = dict.fromkeys(path.split("/")[1] for path, count in blanks.items() if redundant and count == samples)
    sometimes = {path.split("/")[1]: count for path, count in blanks.items() if path.split("/")[1] not in always}
    if always:
        yield f"Redundant links make forces at {', '.join(always)} indeterminate: they are NaN, and not checked."
    if sometimes:
        yield (
            f"At {max(sometimes.values())} sample(s) the pose is singular, so forces at {', '.join(sometimes)} "
            "are indeterminate: they are NaN there, and grow without bound nearby."
        )
