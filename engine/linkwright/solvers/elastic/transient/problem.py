"""What an elastic model is given."""

from collections.abc import Callable
from typing import NamedTuple

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.transient.timeline import Sampling
from linkwright.solvers.rigid import RigidSolver


class Problem(NamedTuple):
    """`start` is the rigid motion at time zero, and `new_rigid` makes a rigid solver there."""

    mechanism: Mechanism
    settings: Elastic
    sampling: Sampling
    start: Motion
    inputs: Inputs
    new_rigid: Callable[[], RigidSolver]
