"""The frame's state at time zero."""

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.elastic.elements.tables import ACCELERATION, POSITION, VELOCITY
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.integrator import Integrator
from linkwright.solvers.elastic.frame.newmark import KEEP, SETTLE
from linkwright.solvers.elastic.modal.linear import equilibrium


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


def quasi_static(frame: Frame, two: Motion, inputs: Inputs) -> Floats | None:
    """The deflection that balances the first of two close samples, moving toward that of the second unless at rest."""
    now, soon = ((two[[row]], frame.efforts(inputs, two[[row]])) for row in (0, -1))
    first, second = equilibrium(frame, *now), equilibrium(frame, *soon)
    if first is None or second is None or len(two) < 2 or two[:1].at_rest:
        return first
    return equilibrium(frame, *now, (second[POSITION] - first[POSITION]) / (two.time[-1] - two.time[0]))


def static(frame: Frame, two: Motion, inputs: Inputs) -> Floats:
    """Links that are bent already by the first loads, so that nothing is released."""
    if (state := quasi_static(frame, two, inputs)) is None:
        message = 'the links have no static shape under their first loads. Stiffen them, or use start = "undeformed"'
        raise frame.mechanism.blame("elastic.start", message)
    return state
