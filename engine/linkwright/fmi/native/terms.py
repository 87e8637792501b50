"""The terms of the equation of motion and of every output at given poses, found by probing the engine.

At one pose, forces are linear in 1, q̇², q̈ and the elements' efforts, and outputs are linear in the forces, in q̇
times an effort, and in the magnitude of an effort or a multiplier. So no kind of part needs a case of its own.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linkwright.fmi.units import powers
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.joints.transfers import add_transfers
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Forces, Motion
from linkwright.mechanism.outputs import Needs, Output
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.simulation.histories.energy import account
from linkwright.solvers.analytic.assembly.assembly import branch_through
from linkwright.solvers.analytic.dynamics.equations import Equations
from linkwright.solvers.analytic.dynamics.inverse import Samples

ONE, SPEED, SPEED_SQUARED, ACCELERATION, EFFORTS = range(5)  # signals, as in `sources/plant.h`
_REACTIONS, _EFFORTS = range(2)  # the parts of a `Response`
_LARGE = 2.0**80  # a probing force, beside which any constant in an output is lost in rounding
_MISFIT = 1e-6  # of a sum's terms and typical size: far above rounding, and far below what a missing term would leave


class Sum(NamedTuple):
    """One number that is read from a motion: an output, or its component `axis`."""

    output: Output
    axis: str = ""

    @property
    def path(self) -> str:
        return f"{self.output.path}/{self.axis}" if self.axis else self.output.path


class Response(NamedTuple):
    """The forces for one unit of a signal, without the transfers. What they leave unbalanced along q is left out."""

    reactions: Vectors
    efforts: Floats


class Magnitude(NamedTuple):
    """A signal that is the size of one row in a `part` of a `Response`, or else the `preload` if that is more."""

    part: int
    row: int
    preload: float = 0.0


def moving(unit: Motion, speed: float, acceleration: float) -> Motion:
    """From the motion at q̇ = 1 and q̈ = 0, that at other rates."""
    mixing = np.array([[1, 0, 0], [0, speed, 0], [0, acceleration, speed**2]])
    return Motion(unit.time, mixing @ unit.angles, mixing @ unit.points)


class Terms:
    """For motion at unit rate along q, about `state`, where `coordinate` can stand for the freedom.

    `scale` is how much of q compares with a radian.
    """

    def __init__(self, mechanism: Mechanism, coordinate: Coordinate, state: Motion, scale: float) -> None:
        self.mechanism, self._scale = mechanism, scale
        bare = {"stiffness": 0.0, "damping": 0.0, "friction": 0.0, "static": 0.0, "curve": None, "limit": math.inf}
        self._weighty = replace(
            mechanism,
            parts=tuple(part for part in mechanism.parts if not isinstance(part, Drive)),
            elements=tuple(replace(element, **bare) for element in mechanism.elements),  # type: ignore[arg-type]
            transfers=(),
        )
        self._weightless = replace(self._weighty, gravity=0j)
        self._equations = [
            Equations(branch_through(own, [coordinate], state), self._inputs(None))
            for own in (self._weightless, self._weighty)
            if mechanism.has_forces
        ]
        self.sums = [
            Sum(output, axis) for output in mechanism.outputs.values() for axis in ("xy" if output.vector else [""])
        ]
        multipliers = range(len(mechanism.attachments), len(mechanism.attachments) + len(mechanism.constraints))
        preloads = {transfer.source: transfer.preload for transfer in mechanism.transfers if transfer.preload}
        self.magnitudes = [
            *(Magnitude(_EFFORTS, index) for index in range(len(mechanism.elements))),
            *(Magnitude(_REACTIONS, index) for index in multipliers),
            *(Magnitude(_REACTIONS, index, preload) for index, preload in preloads.items()),
        ]
        self.contacts = [element.contact for element in mechanism.elements if element.friction]  # press on friction
        self.first_magnitude = EFFORTS + 2 * len(mechanism.elements)
        self.signals = self.first_magnitude + len(self.magnitudes)
        self._of_motion = np.flatnonzero([one.output.needs < Needs.FORCES for one in self.sums])

    def _inputs(self, pushing: int | None) -> Inputs:
        return Inputs((), (), tuple(float(index == pushing) for index in range(len(self.mechanism.elements))))

    def _solve(self, motion: Motion, gravity: bool = False, pushing: int | None = None) -> Response:
        if not self._equations:
            return self._no_forces(len(motion))
        equations = self._equations[gravity]
        equations.use(self._inputs(pushing))
        samples = Samples(motion.time, motion.angles, motion.points, 0)
        solution = equations.solve(samples, np.zeros((0, 2, len(motion))), loaded=pushing is not None)[0]
        solution.efforts[:] *= pushing is not None
        if gravity:
            work = np.zeros((3, len(motion)))
            equations.motion(motion.time, motion.angles, motion.points, solution, work)  # blanks what is indeterminate
        return Response(solution.reactions, solution.efforts)

    def _no_forces(self, count: int) -> Response:
        mechanism = self.mechanism
        return Response(
            np.zeros((mechanism.reaction_count, count), complex), np.zeros((len(mechanism.elements), count))
        )

    def _pushes(self, unit: Motion) -> list[Response]:
        rest = moving(unit, 0, 0)
        return [self._solve(rest, pushing=index) for index in range(len(self.mechanism.elements))]

    def motion(self, unit: Motion) -> Floats:
        """The columns of the table `motion` in `sources/plant.h`, shape (column, pose)."""
        mechanism, zero = self.mechanism, np.zeros(len(unit))
        forces, slow = _forces(self._no_forces(len(unit))), 1 / _LARGE
        inertial = account(self._weightless, unit, forces)
        gravity = account(self._weighty, moving(unit, slow, 0), forces).imbalance / slow * bool(mechanism.gravity)
        curvature = next((unit.of(drive.coordinate)[2] for drive in mechanism.drives if drive.law), zero)
        columns = [2 * inertial.kinetic, -inertial.imbalance, gravity, curvature]
        values = np.reshape([unit.of(element.coordinate) for element in mechanism.elements], (-1, 3, len(unit)))
        for element, (value, rate, _), push in zip(mechanism.elements, values, self._pushes(unit), strict=True):
            over = unit.of(element.curve.over)[0] if element.curve and element.curve.over else zero
            columns += [(push.efforts * values[:, 1]).sum(axis=0), value * bool(element.stiffness), rate, over]
        return np.array(columns)

    @property
    def typical_motion(self) -> Floats:
        """The size to expect of each column of `motion`."""
        mechanism, scale = self.mechanism, self._scale
        mass, size = mechanism.mass or 1.0, mechanism.size
        driven = next((mechanism.scale(drive.coordinate) for drive in mechanism.drives if drive.law), 1.0)
        sizes = [
            mass * size**2 / scale**2,
            mass * size**2 / scale**3,
            mass * (abs(mechanism.gravity) or 1) * size / scale,
        ]
        sizes.append(driven / scale**2)
        for element in mechanism.elements:
            own = mechanism.scale(element.coordinate) * _area(element.coordinate)
            over = mechanism.scale(element.curve.over) if element.curve and element.curve.over else 1.0
            sizes += [own / scale, own, own / scale, over]
        return np.array(sizes)

    def read(self, motion: Motion, response: Response, factor: float = 1.0) -> Floats:
        """With `factor` times these forces: each sum, each magnitude's number, and each contact's x and y."""
        forces = _forces(Response(factor * response.reactions, factor * response.efforts))
        add_transfers(self.mechanism.transfers, motion, forces.reactions)
        motion, rows = replace(motion, forces=forces), []
        for output in self.mechanism.outputs.values():
            value = output.read(motion)
            rows += [value.real, value.imag] if output.vector else [value.real]
        rows += [(forces.reactions, forces.efforts)[part][row].real for part, row, _ in self.magnitudes]
        return np.vstack(
            [*rows, *(part(forces.reactions[row]) for row in self.contacts for part in (np.real, np.imag))]
        )

    def _parts(self, motion: Motion, response: Response, size: float = _LARGE) -> tuple[Floats, Floats]:
        """What these forces add to each sum that changes its sign with them, and what does not."""
        one, other = (self.read(motion, response, factor) / size for factor in (size, -size))
        one[self._of_motion] = other[self._of_motion] = 0
        return (one - other) / 2, (one + other) / 2

    def responses(self, unit: Motion) -> dict[int, Response]:
        """By the signal that causes them."""
        weight, inertial = self._solve(moving(unit, 0, 0), gravity=True), (unit, moving(unit, 0, 1))
        found = [weight, *map(self._solve, inertial), *self._pushes(unit)]
        for response in found:
            response.reactions[np.isnan(weight.reactions)] = complex(np.nan, np.nan)
        return dict(zip([ONE, *range(SPEED_SQUARED, EFFORTS + len(self.mechanism.elements))], found, strict=True))

    def outputs(self, unit: Motion) -> Floats:
        """The factor of each signal in each sum, shape (sum × signal, pose)."""
        none, elements = self._no_forces(len(unit)), len(self.mechanism.elements)
        rest = moving(unit, 0, 0)
        still, forward, backward, starting = (
            self.read(motion, none) for motion in (rest, unit, moving(unit, -1, 0), moving(unit, 0, 1))
        )
        still = np.where(np.isnan(still), forward, still)  # a ratio of speeds has no value at rest
        factors = np.zeros((len(still), self.signals, len(unit)))
        factors[:, ONE], factors[:, SPEED] = still, (forward - backward) / 2
        factors[:, SPEED_SQUARED], factors[:, ACCELERATION] = (forward + backward) / 2 - still, starting - still
        for signal, response in self.responses(unit).items():
            (odd, _), is_effort = self._parts(rest, response), signal >= EFFORTS
            factors[:, signal] += odd
            if is_effort:
                factors[:, signal + elements] = self._parts(unit, response)[0] - odd
        for signal, magnitude in enumerate(self.magnitudes, start=self.first_magnitude):
            alone = self._no_forces(len(unit))
            alone[magnitude.part][magnitude.row] = 1
            factors[:, signal] = self._parts(rest, alone)[1]
            if preload := magnitude.preload:  # what is even below the preload is the plain magnitude's share
                plain = self.first_magnitude + self.magnitudes.index(magnitude._replace(preload=0.0))
                factors[:, plain] = self._parts(rest, alone, preload)[1] - self._parts(rest, none, preload)[1]
                factors[:, signal] -= factors[:, plain]
                factors[:, ONE] -= factors[:, signal] * preload
        return factors.reshape(-1, len(unit))

    @property
    def typical_outputs(self) -> Floats:
        """The size to expect of each column of `outputs`, from the units of its sum and its signal."""
        mechanism = self.mechanism
        pace = math.sqrt(abs(mechanism.gravity) / mechanism.size) or mechanism.pace
        bases = np.array([mechanism.mass or 1.0, mechanism.size, 1 / pace, 1.0])

        def size(unit: str) -> float:
            return float(np.prod(bases ** powers(unit)))

        efforts = [size(own.coordinate.effort[1]) / _area(own.coordinate) for own in mechanism.elements]
        magnitudes = [efforts[row] if part == _EFFORTS else size("N") for part, row, _ in self.magnitudes]
        speed, contacts = self._scale * pace, [size("N")] * 2 * len(self.contacts)
        signals = [1, speed, speed**2, speed * pace, *efforts, *(speed * effort for effort in efforts), *magnitudes]
        return np.outer(
            [*(size(one.output.units) for one in self.sums), *magnitudes, *contacts], np.reciprocal(signals)
        ).ravel()

    def misfits(self, unit: Motion) -> list[int]:
        """The sums that are no sum of these terms, as some arbitrary states show."""
        factors, responses = self.outputs(unit).reshape(-1, self.signals, len(unit)), self.responses(unit)
        typical, wrong = 1 / self.typical_outputs[: self.signals], np.zeros(len(factors), bool)
        for signals in np.random.default_rng(0).normal(size=(4, self.signals)) * typical / typical[ONE]:
            efforts, speed = signals[EFFORTS:][: len(self.mechanism.elements)], signals[SPEED]
            known = np.array([1, speed, speed**2, signals[ACCELERATION], *efforts, *(speed * efforts)])
            total = Response(
                *(np.tensordot(known[[*responses]], part, 1) for part in zip(*responses.values(), strict=True))
            )
            true = self.read(moving(unit, speed, signals[ACCELERATION]), total)
            sizes = np.maximum(
                np.abs(true[len(self.sums) :][: len(self.magnitudes)]).T, [own.preload for own in self.magnitudes]
            ).T
            values = np.vstack([np.outer(known, np.ones(len(unit))), sizes])
            terms = np.where(factors == 0, 0.0, factors * values)
            allowed = _MISFIT * (np.abs(terms).sum(axis=1) + self.typical_outputs[:: self.signals, None])
            wrong |= (np.abs(terms.sum(axis=1) - true) > allowed).any(axis=1)
        return np.flatnonzero(wrong).tolist()


def _area(coordinate: Coordinate) -> float:
    """The bore that a pressure acts on, whose coordinate is a volume; 1 for any other."""
    return abs(coordinate.direction) or 1.0


def _forces(response: Response) -> Forces:
    count = response.efforts.shape[1]
    return Forces(*response, np.zeros(count), np.zeros((3, count)))
