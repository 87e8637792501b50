"""The frame's state at time zero."""

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.elastic.elements.tables import POSITION
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.integrator import Integrator
from linkwright.solvers.elastic.frame.newmark import JUMP
from linkwright.solvers.elastic.modal.linear import equilibrium


def undeformed(integrator: Integrator, start: Motion, inputs: Inputs) -> Floats:
    """Straight links, with the accelerations that balance the first loads."""
    state = integrator.frame.new_state()
    integrator.integrate(state, start, integrator.frame.efforts(inputs, start), np.zeros(1), JUMP)
    state[POSITION] = 0.0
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
