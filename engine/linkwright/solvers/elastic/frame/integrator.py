"""The calls into the frame's kernel."""

import numpy as np

from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices, Records, Vectors
from linkwright.solvers.elastic.elements import tables as kinds
from linkwright.solvers.elastic.elements.tables import DEMAND, STATE, WORK, Tables, Work
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.newmark import PROBE, RECORD, integrate


def _rows(table: Records) -> Floats:
    """A table of STATE, seen as a state."""
    return table.view(np.float64).reshape(len(table), -1).T


class Integrator:
    """Steps and probes states of a frame, with the frame's tables unless given others."""

    def __init__(self, frame: Frame, tables: Tables | None = None) -> None:
        mechanism, self.frame, self._tables = frame.mechanism, frame, tables
        self._kept = np.zeros(frame.width, STATE)
        self._work = Work(
            state=np.zeros(frame.width, STATE),
            nodes=np.zeros(len(frame.mesh.nodes) + 1, kinds.NODE_NOW),
            bodies=np.zeros(len(mechanism.bodies), kinds.BODY_NOW),
            equations=np.zeros(frame.size, kinds.EQUATION),
            beams=np.zeros(len(frame.beams), kinds.BEAM_NOW),
            connectors=np.zeros(len(frame.tables.connectors), kinds.CONNECTOR_NOW),
            pins=np.zeros(len(mechanism.attachments) + 1, complex),
            matrix=np.zeros((frame.mesh.size, frame.mesh.size)),
        )
        self._work.bodies["rotation"] = 1.0
        node, base, turn, base_turn = (
            frame.tables.connectors[at] for at in ("at", "base_at", "turn", "reference_turn")
        )
        self._work.connectors["at"][:, :6] = np.transpose([node, node + 1, turn, base, base + 1, base_turn])
        self._work.connectors["entries"] = 6
        self.trial = _rows(self._work.state)  # the last step, kept or not

    def _call(
        self, rigid: Motion, efforts: Floats, steps: Floats, actions: Indices, records: Floats
    ) -> tuple[int, Vectors]:
        readings = np.empty(
            (len(records), len(self._work.pins) - 1 + self.frame.elements + len(self.frame.beams)), complex
        )
        points, angles = np.require(rigid.points, None, ["C", "W"]), np.require(rigid.angles, None, ["C", "W"])
        tables = self._tables or self.frame.tables
        return integrate(
            tables, self._work, points, angles, efforts, steps, actions, self._kept, records, readings
        ), readings

    def integrate(
        self, state: Floats, rigid: Motion, efforts: Floats, steps: Floats, actions: Indices | int
    ) -> tuple[int, Floats, Vectors]:
        """Advance `state` in place. Returns how many times were reached, and the states and readings recorded."""
        actions = np.full(len(steps), actions, np.int64)
        records = np.empty((np.count_nonzero(actions & RECORD), WORK + 1, self.frame.width))
        _rows(self._kept)[:] = state
        reached, readings = self._call(rigid, efforts, steps, actions, records)
        state[:] = _rows(self._kept)
        count = np.count_nonzero(actions[:reached] & RECORD)
        return reached, records[:count], readings[:count]

    def probe(self, states: Floats, sample: Motion, efforts: Floats) -> Floats:
        """Records of `states` at one instant, with their end slopes, residuals and demands."""
        count, records = len(states), states[:, : DEMAND + 1].copy()
        rigid = Motion(sample.time, sample.angles.repeat(count, axis=2), sample.points.repeat(count, axis=2))
        self._call(rigid, efforts.repeat(count, axis=2), np.zeros(count), np.full(count, PROBE | RECORD), records)
        return records
