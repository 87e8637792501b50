"""The residual vibration of links that motors leave free, such as a crane's load."""

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block
from linkwright.simulation.figures import panels
from linkwright.simulation.figures.definitions import labelled
from linkwright.solvers.residual import ResidualVibration

Rows = dict[tuple[str, int | None], int]  # by a history's path and axis


class Dwells:
    """Reads the drives' speeds and the points' places from the `rows` of each panel's values."""

    def __init__(self, mechanism: Mechanism, rows: Rows) -> None:
        fixed = mechanism.bodies[GROUND].points
        self._names = [name for point, name in enumerate(mechanism.points) if point not in fixed]
        self._speeds = [rows[f"{drive.path}/speed", None] for drive in mechanism.drives]
        self._places = [[rows[f"points/{name}/position", axis] for name in self._names] for axis in (0, 1)]
        self._residual = ResidualVibration(len(self._speeds), len(self._names))

    @classmethod
    def of(cls, mechanism: Mechanism, rows: Rows) -> "Dwells | None":
        """None unless every drive follows a law, and has its speed among the rows."""
        known = all(drive.exact and (f"{drive.path}/speed", None) in rows for drive in mechanism.drives)
        return cls(mechanism, rows) if known and mechanism.drives else None

    def add(self, spans: Floats, values: Floats) -> None:
        """Take the next panels, in order of time."""
        time, speeds = panels.node_times(spans), values[self._speeds]
        if self._residual.resting(flat := speeds.reshape(len(speeds), -1)).any():
            x, y = panels.evenly(values[self._places])
            self._residual.watch(panels.evenly(time), panels.evenly(speeds), np.asarray(x + 1j * y))
        else:
            self._residual.watch(time.ravel(), flat, None)

    def block(self) -> Block:
        """The figures, by their paths under /figures."""
        found = {f"points/{name}/residual_vibration": size for name, size in self._residual.found(self._names).items()}
        return {path: labelled(path, size, "m") for path, size in found.items()}
