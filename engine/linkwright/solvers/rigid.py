"""What a rigid solver can do."""

from typing import Any, Protocol

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats


class RigidSolver(Protocol):
    """Advances a mechanism's rigid motion. It is built from the mechanism and the motion at its start."""

    halt: str | None
    """Why the motion cannot go on, once it cannot."""

    def advance(self, times: Floats, forces: bool = True) -> Motion:
        """The motion at `times`, which rise and begin no earlier than the last call ended.

        If the motion cannot go on, it holds only the times that were reached, and `halt` says why.
        """

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from the last time reached."""

    def move_to(self, state: Motion) -> None:
        """Go on from the one time, and the positions and velocities, in `state`."""

    def save(self) -> dict[str, Any]:
        """The whole state, as numbers, arrays and lists of them."""

    def restore(self, state: dict[str, Any]) -> None:
        """Return to a saved state."""

    def close(self) -> None:
        """Free what the solver holds."""


class StaticSolver(Protocol):
    """Holds a mechanism still by clamping one coordinate for each of its freedoms."""

    def hold(self, pose: Motion, efforts: tuple[float | None, ...]) -> tuple[Floats, Motion]:
        """What the clamps carry, as forces at the mechanism's size, and the pose with its forces.

        The first sample of `pose` is at rest, and each other moves one freedom. `efforts` are as in `Inputs`.
        """

    def close(self) -> None:
        """Free what the solver holds."""
