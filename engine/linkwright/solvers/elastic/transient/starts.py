"""The frame's state at time zero."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.elastic.elements.tables import ACCELERATION, POSITION, VELOCITY
from linkwright.solvers.elastic.frame.integrator import Integrator
from linkwright.solvers.elastic.frame.newmark import COARSE, KEEP, SETTLE
from linkwright.solvers.elastic.modal.linear import Modes, Unloaded, equilibrium
from linkwright.solvers.elastic.transient.periodic import Steady, rigid_period, steady_state
from linkwright.solvers.rigid import RigidSolver


def undeformed(integrator: Integrator, start: Motion, inputs: Inputs, step: float) -> Floats:
    """Straight links, with the accelerations that balance the first loads.

    A few backward Euler steps of the minute length `step` find those, although some coordinates have no mass.
    """
    state, count = integrator.frame.new_state(), 4
    frozen = start[np.zeros(count, int)]
    integrator.integrate(state, frozen, integrator.frame.efforts(inputs, frozen), np.full(count, step), KEEP | SETTLE)
    state[POSITION] = 0.0
    state[VELOCITY] -= count * step * state[ACCELERATION]
    return state


def _quasi_static(integrator: Integrator, two: Motion, inputs: Inputs) -> Floats | None:
    """The deflection that balances the first of two close samples, moving toward that of the second unless at rest."""
    frame = integrator.frame
    now, soon = ((two[[row]], frame.efforts(inputs, two[[row]])) for row in (0, -1))
    first, second = equilibrium(frame, *now), equilibrium(frame, *soon)
    if first is None or second is None or len(two) < 2 or two[:1].at_rest:
        return first
    return equilibrium(frame, *now, (second[POSITION] - first[POSITION]) / (two.time[-1] - two.time[0]))


def static(integrator: Integrator, inputs: Inputs, new_rigid: Callable[[], RigidSolver], step: float) -> Floats:
    """Links that are bent already by the first loads, so that nothing is released."""
    with closing(new_rigid()) as solver:
        state = _quasi_static(integrator, solver.advance(np.array([0.0, step])), inputs)
    if state is None:
        message = 'the links have no static shape under their first loads. Stiffen them, or use start = "undeformed"'
        raise integrator.frame.mechanism.blame("elastic.start", message)
    return state


def periodic(
    integrator: Integrator,
    inputs: Inputs,
    new_rigid: Callable[[], RigidSolver],
    step: float,
    rest: Unloaded,
    modes: Modes,
) -> Steady:
    """The steady state, with the state flattened."""
    frame = integrator.frame
    with closing(new_rigid()) as solver:
        cycle = rigid_period(frame.mechanism, solver, step, forces=False)
    guess = _quasi_static(integrator, cycle[:2], inputs)
    guess = frame.new_state() if guess is None else guess
    rigid = Motion(cycle.time[1:], cycle.angles[..., 1:].copy(), cycle.points[..., 1:].copy())
    efforts, steps = frame.efforts(inputs, rigid), np.full(len(rigid), cycle.time[1])

    stepping = COARSE * (step * modes.frequencies[0] > 1)

    def through(flat: Floats) -> Floats | None:
        state = flat.reshape(guess.shape).copy()
        return (
            state.ravel()
            if integrator.integrate(state, rigid, efforts, steps, KEEP | stepping)[0] == len(steps)
            else None
        )

    # Energy is measured in the modes at rest that the step resolves.
    count = max(int(np.count_nonzero(modes.frequencies * step < 2)), min(2, len(modes.frequencies)))
    shapes, frequencies = modes.shapes[:count], modes.frequencies[:count]
    norm = np.zeros((2, count, *guess.shape))
    amplitudes = shapes[:, rest.active] @ rest.mass
    norm[0][:, POSITION, rest.active], norm[1][:, VELOCITY, rest.active] = frequencies[:, None] * amplitudes, amplitudes
    nudge = np.zeros_like(guess)
    nudge[VELOCITY, : frame.size] = shapes.sum(axis=0) / np.sqrt(count)
    nudge *= 2e-4 * frequencies[0] / np.abs(shapes[0, rest.active] / rest.scales).max()
    return steady_state(
        frame.mechanism, through, guess.ravel(), nudge.ravel(), norm.reshape(2 * count, -1), cycle.time[-1]
    )
