"""From a rough sketch to the exact state at the start of a run."""

import math
from copy import copy
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.solvers.analytic.assembly.mobility import partition, pick
from linkwright.solvers.analytic.assembly.sketch import at_rest, choose_coordinates, close_as_sketched, mobility_text
from linkwright.solvers.analytic.assembly.stops import check_within_gaps, with_flush_stops
from linkwright.solvers.analytic.assembly.trains import refuse_locked_train
from linkwright.solvers.analytic.constraints import Pose
from linkwright.solvers.analytic.kinematics.branch import SINGULAR, Branch
from linkwright.solvers.analytic.kinematics.plan import make_plan
from linkwright.solvers.analytic.kinematics.poses import NEAR_SINGULAR
from linkwright.solvers.analytic.kinematics.travel import amount, range_text

Stated = list[tuple[str, Coordinate, float]]  # key, coordinate, value


@dataclass(frozen=True, eq=False)
class Assembly:
    """A mechanism put together. The branch's coordinates begin with the prescribed drives; copy it to use it."""

    mechanism: Mechanism
    branch: Branch
    start: Motion  # one sample, with the free coordinates' accelerations left at zero
    unit_rates: Motion  # at the start, one sample for each coordinate moving alone at a radian per second
    inputs: Inputs
    ideal: "Assembly | None" = None  # of the same mechanism with no gaps

    @property
    def coordinates(self) -> tuple[Coordinate, ...]:
        return self.branch.plan.constraints.coordinates

    @property
    def prescribed(self) -> bool:
        """Whether motors' laws alone decide the motion, and nothing can stop it."""
        return sum(drive.exact for drive in self.mechanism.drives) == len(self.coordinates) and not self.mechanism.gaps

    @property
    def eventful(self) -> bool:
        """Whether the solvers look for touches and sticking."""
        return bool(self.mechanism.gaps) or (self.mechanism.has_friction and not self.prescribed)


def assemble(mechanism: Mechanism, state: Motion | None = None) -> Assembly:
    """Close the loops as sketched, or take the branch that `state` is on, then turn to the stated start."""
    places, speeds = ([(s.key, s.coordinate, s.value) for s in mechanism.initial if s.order == n] for n in (0, 1))
    laws = sorted((drive for drive in mechanism.drives if drive.law), key=lambda drive: not drive.exact)
    preferred = [drive.coordinate for drive in laws] + [coordinate for _, coordinate, _ in places]
    optional = [drive.coordinate for drive in mechanism.drives] + [coordinate for _, coordinate, _ in speeds]
    coordinates = choose_coordinates(mechanism, list(dict.fromkeys(preferred)), [c for c in optional if not c.linear])
    if mechanism.transmissions:
        refuse_locked_train(mechanism, [drive.coordinate for drive in mechanism.drives])
    for index, drive in enumerate(laws):
        if coordinates[index : index + 1] != [drive.coordinate]:
            raise _too_many(mechanism, drive.name, len(coordinates), len(laws))
    if not coordinates:
        raise mechanism.blame(
            "links", f"they form a rigid structure: {mobility_text(mechanism, 0)}. Remove a link or a pin"
        )
    if state is None:
        branch, sketched = close_as_sketched(mechanism, coordinates)
    else:
        sketched = (branch := branch_through(mechanism, coordinates, state)).anchor.coordinates.copy()
    values = turn_to_start(branch, sketched, places)
    start, unit_rates = _start_motion(branch, values, speeds)
    for order, stated in enumerate((places, speeds)):
        _check_met(mechanism, start, stated, order, len(coordinates))
    starts = [float(start.of(drive.coordinate)[0, 0]) for drive in mechanism.drives]
    starts = [
        found if drive.start is None else drive.start for drive, found in zip(mechanism.drives, starts, strict=True)
    ]
    return Assembly(mechanism, branch, start, unit_rates, Inputs.of(mechanism, tuple(starts)))


def loosened(mechanism: Mechanism, ideal: Assembly) -> Assembly:
    """A mechanism with play in its joints starts in the middle of it, and moves as the ideal one does."""
    parts = list(mechanism.parts)
    for drive, followed in zip(mechanism.drives, ideal.mechanism.drives, strict=True):
        parts[parts.index(drive)] = own = copy(drive)
        own.law, own.start = followed.law, followed.start
    mechanism = replace(mechanism, parts=tuple(parts))
    start = replace(
        ideal.start, points=ideal.start.points[[*range(len(ideal.start.points)), *mechanism.twins.values()]]
    )
    check_within_gaps(mechanism, start, ideal.branch)
    mechanism = replace(mechanism, gaps=tuple(with_flush_stops(mechanism, ideal.branch)))
    laws = list(ideal.coordinates[: sum(drive.law is not None for drive in mechanism.drives)])
    pose = Pose(np.append(start.points[:, 0, 0], 0j), start.angles[:, 0, 0])
    branch = branch_through(mechanism, partition(mechanism, pose, laws), start)
    values = branch.plan.constraints.measure(pose)
    inputs = Inputs.of(mechanism, ideal.inputs.starts)
    return Assembly(mechanism, branch, start, _unit_rates(branch, values), inputs, ideal)


def _unit_rates(branch: Branch, values: Floats) -> Motion:
    rates = np.repeat(at_rest(values), len(values), axis=2)
    rates[:, 1] = np.diag(1 / branch.weights)
    return Motion(np.zeros(len(values)), *branch.copy().follow(rates))


def _too_many(mechanism: Mechanism, name: str, mobility: int, motors: int) -> InputError:
    if motors > mobility:
        cause = f"too many motors: {mobility_text(mechanism, mobility)}, and {motors} motor(s) prescribe motion"
        remedy = "Remove a motor or a link, or drive by torque"
    else:
        cause = (
            f"{mobility_text(mechanism, mobility)}, but what it drives is locked, driven already or at a dead center"
        )
        remedy = "Check the pins and each slider's `guide`, or sketch another pose"
    return mechanism.blame(f"motors.{name}", f"{cause}. {remedy}")


def turn_to_start(branch: Branch, sketched: Floats, places: Stated) -> Floats:
    """Move the branch to the stated start, the shorter way that it can go, and return the coordinates there."""
    mechanism, coordinates = branch.plan.constraints.mechanism, branch.plan.constraints.coordinates
    stated = {coordinates.index(c): (key, value) for key, c, value in reversed(places) if c in coordinates}
    values, ways = sketched.copy(), [[value] for value in sketched]
    for index, (_, value) in stated.items():
        whole_way = coordinates[index].linear or mechanism.transmissions
        short = value - sketched[index] if whole_way else math.remainder(value - sketched[index], math.tau)
        turns = [short] if whole_way else [short, short - math.copysign(math.tau, short)]
        values[index], ways[index] = value, [sketched[index] + turn for turn in turns]
    origin = branch.anchor
    for way in islice(product(*ways), 64):
        trial = Branch(branch.plan, origin.copy())
        if trial.follow(at_rest(np.array(way)))[0].size:
            whole_turns = math.tau * np.round((values - way) / math.tau)
            branch.anchor = branch.jump(trial.anchor, trial.anchor.coordinates + whole_turns)
            return values
    index = max(stated, key=lambda index: abs(ways[index][0] - sketched[index]) * branch.weights[index])
    key, value = stated[index]
    raise mechanism.blame(
        key,
        f"{amount(mechanism, coordinates[index], value)} cannot be reached from the sketch: the links close only "
        f"{range_text(branch, origin, index)}. Start within that range, or change the lengths",
    )


def _start_motion(branch: Branch, values: Floats, speeds: Stated) -> tuple[Motion, Motion]:
    """Laws and stated speeds decide the velocities. Any freedom that is left starts at rest."""
    mechanism, coordinates = branch.plan.constraints.mechanism, branch.plan.constraints.coordinates
    units, zero = _unit_rates(branch, values), np.zeros(1)
    laws = {drive: drive.law(zero)[:, 0] for drive in mechanism.drives if drive.law}
    wanted = [(drive.coordinate, law[1]) for drive, law in laws.items() if drive.exact]
    wanted += [(coordinate, value) for _, coordinate, value in speeds]
    wanted += [(drive.coordinate, law[1]) for drive, law in laws.items()] + [(c, 0.0) for c in coordinates]
    rates = np.array([units.of(c)[1] / mechanism.scale(c) for c, _ in wanted])
    rows = pick(rates, len(rates))
    motion = at_rest(values)
    motion[:, 1, 0] = (
        np.linalg.solve(rates[rows], [wanted[r][1] / mechanism.scale(wanted[r][0]) for r in rows]) / branch.weights
    )
    for drive, law in laws.items():
        if drive.exact:
            motion[coordinates.index(drive.coordinate), 1:, 0] = law[1:]
    return Motion(zero, *branch.copy().follow(motion)), units


def _check_met(mechanism: Mechanism, start: Motion, stated: Stated, order: int, mobility: int) -> None:
    for key, coordinate, value in stated:
        error = float(start.of(coordinate)[order, 0]) - value
        if abs(error) > HALF_DIGITS * (abs(value) + mechanism.scale(coordinate)):
            found = mechanism.units.text(value + error, coordinate.unit + "/s" * order)
            raise mechanism.blame(
                key,
                f"is already decided ({found}), since {mobility_text(mechanism, mobility)}. "
                "Remove it, or what decides it",
            )


def branch_through(mechanism: Mechanism, coordinates: list[Coordinate], state: Motion) -> Branch:
    """The branch on which a moving mechanism is. At a change point its velocity tells."""
    pose = Pose(np.append(state.points[:, 0, 0], 0j), state.angles[:, 0, 0].copy())
    speed = max(np.abs(state.angles[:, 1]).max(), np.abs(state.points[:, 1]).max() / mechanism.size)
    plan = make_plan(mechanism, coordinates, pose)
    if np.abs(plan.sides(pose)).min(initial=1) < NEAR_SINGULAR and speed:
        back = -0.03 / speed
        earlier = Pose(
            pose.points + back * np.append(state.points[:, 1, 0], 0j), pose.angles + back * state.angles[:, 1, 0]
        )
        branch = Branch.near(plan, earlier, plan.constraints.measure(earlier))
        if (branch.anchor.margins > SINGULAR).all():
            return branch
    return Branch.near(plan, pose, plan.constraints.measure(pose))
