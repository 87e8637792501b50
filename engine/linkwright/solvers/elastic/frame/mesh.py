"""The frame's nodes, and the numbering of their coordinates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.joints.pin import Pin
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Vectors, records
from linkwright.solvers.elastic.elements.bars import ElasticBar, hub_of
from linkwright.solvers.elastic.elements.tables import NODE


class Section(NamedTuple):
    """A cross-section of a bar at a node."""

    node: int
    turn: int  # the coordinate of its rotation
    pin: int  # the attachment; where there is none, their number


class Mesh:
    """The mechanism's points are the first nodes. A link in a bearing has a node of its own there, and a bar that
    guides a slider has more along its length.

    A rigid link has one rotation, and an elastic one has one at each node. A drive with a stiffness has one more
    coordinate, its `rotors` entry: the motor's own rotation, or how far an actuator is ahead of its slider.
    """

    def __init__(self, mechanism: Mechanism, bars: Sequence[ElasticBar]) -> None:
        self.mechanism, self.elastic = mechanism, {bar.body for bar in bars}
        self.pins = {attachment: index for index, attachment in enumerate(mechanism.attachments)}
        self._places = [(point, point, 0.0) for point in range(len(mechanism.points))]
        self.turning: list[int] = []  # the body of each rotation
        self._nodes = {(body, p.point): self._add_node(p.point) for p in mechanism.all(Pin) for body in p.bearings}
        self._turns: dict[tuple[int, int], int] = {}
        for body in mechanism.bodies[1:]:
            shared = None if body.index in self.elastic else self._add_turn(body.index)
            for point in body.points:
                self._turns[body.index, point] = self._add_turn(body.index) if shared is None else shared
        self.sections = {bar.group: self._sections(bar) for bar in bars}
        self.rotors = {
            drive.index: self._add_turn(GROUND if drive.coordinate.linear else drive.coordinate.body)
            for drive in mechanism.drives
            if drive.stiffness
        }
        self.nodes = records(NODE, [dict(zip(NODE.names or (), place, strict=True)) for place in self._places])
        fixed = list(mechanism.bodies[GROUND].points)
        moving = [node for node in range(len(self.nodes)) if node not in fixed]
        self.turns = len(self.turning)
        self.free = self.turns + 2 * len(moving)
        self.at = np.empty(len(self.nodes), np.int64)  # each node's coordinate x; y follows it
        self.at[moving + fixed] = self.turns + 2 * np.arange(len(self.at))
        self.nowhere = self.turns + 2 * len(self.at)  # two coordinates that stay zero
        self.size = self.nowhere + 2

    def _add_node(self, first: int, second: int | None = None, share: float = 0.0) -> int:
        self._places.append((first, first if second is None else second, share))
        return len(self._places) - 1

    def _add_turn(self, body: int) -> int:
        self.turning.append(body)
        return len(self.turning) - 1

    def _sections(self, bar: ElasticBar) -> list[Section]:
        sections = []
        for span, share in bar.nodes:
            point = bar.points[span]
            if share:
                node = self._add_node(point, bar.points[span + 1], share)
                sections.append(Section(node, self._add_turn(bar.body), len(self.pins)))
            else:
                turn = self._turns[bar.body, point]
                sections.append(Section(self.node(bar.body, point), turn, self.pins[bar.body, point]))
        return sections

    def node(self, body: int, point: int) -> int:
        """The node of a body at a point."""
        return self._nodes.get((body, point), point)

    def turn(self, body: int, point: int | None = None) -> int:
        """The coordinate by which a body turns at one of its points; by default at its hub."""
        if body == GROUND:
            return self.nowhere
        return self._turns.get((body, -1 if point is None else point), self._turns[body, hub_of(self.mechanism, body)])

    def spread(self, points: Vectors) -> Vectors:
        """The nominal motion of the nodes, from that of the points (point, ...)."""
        first, second = points[self.nodes["first"]], points[self.nodes["second"]]
        return np.asarray(first + ((second - first).T * self.nodes["share"]).T)
