"""The four-bar and slider-crank loops of a mechanism, and how near each is to having a change point."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats

NEAR = 1e-3  # of its longest side: a loop this near a change point is made exact, or gets a note


class Loop(NamedTuple):
    """Body k spans from pin k to the next. With a `slider`, the last body is its guide and the first pin its point."""

    pins: tuple[int, ...]
    bodies: tuple[int, ...]
    slider: int = -1

    def sums(self, shapes: Sequence[Mapping[int, Any]], lines: Sequence[tuple[Any, Any]]) -> tuple[list[Any], Any]:
        """Grashof's sums and the longest side, from bodies' points and sliders' lines, or from arrays of those.

        One sum is zero for each way in which the loop can fold flat: two for a parallelogram or a kite.
        """
        own = [shapes[body] for body in self.bodies]
        sides = [abs(shape[a] - shape[b]) for shape, a, b in zip(own, self.pins, self.pins[1:], strict=False)]
        if self.slider >= 0:
            (rod, crank), (through, direction) = sides, lines[self.slider]
            offset = ((own[-1][self.pins[-1]] - through) / direction).imag
            return [rod - crank + offset, rod - crank - offset], np.maximum(rod, crank)
        a, b, c, d = *sides, abs(own[-1][self.pins[-1]] - own[-1][self.pins[0]])
        return [a + b - c - d, a - b + c - d, a - b - c + d], np.maximum(np.maximum(a, b), np.maximum(c, d))

    def excesses(self, mechanism: Mechanism) -> tuple[Floats, float]:
        """The same, of one mechanism."""
        lines = [(slider.through, slider.direction) for slider in mechanism.sliders]
        sums, longest = self.sums([body.points for body in mechanism.bodies], lines)
        return np.array(sums), float(longest)


def loops_of(mechanism: Mechanism) -> Iterator[Loop]:
    """Every loop of four bodies and four pins, or of three bodies, three pins and a slider."""
    spans = defaultdict[int, list[tuple[int, int]]](list)  # pin -> (body, another of its pins)
    for index, body in enumerate(mechanism.bodies):
        pins = [point for point in body.points if point in mechanism.pins]
        for pin in pins:
            spans[pin] += [(index, other) for other in pins if other != pin]

    def dyads(start: int) -> Iterator[tuple[int, int, int, int]]:
        for first, middle in spans.get(start, ()):
            for second, end in spans[middle]:
                if second != first and end != start:
                    yield first, middle, second, end

    for start in spans:
        ways = defaultdict[int, list[tuple[int, int, int]]](list)
        for first, middle, second, end in dyads(start):
            if start < min(middle, end):
                ways[end].append((first, middle, second))
        for end, halves in ways.items():
            for (a, one, b), (d, two, c) in combinations(halves, 2):
                if one != two and len({a, b, c, d}) == 4:
                    yield Loop((start, one, end, two), (a, b, c, d))
    for index, slider in enumerate(mechanism.sliders):
        for rod, middle, crank, pivot in dyads(slider.point):
            if pivot in mechanism.bodies[slider.guide].points and crank != slider.guide and rod != slider.link:
                yield Loop((slider.point, middle, pivot), (rod, crank, slider.guide), index)
