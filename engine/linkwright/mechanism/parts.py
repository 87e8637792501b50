"""What a part may declare: constraints, force elements, inputs and outputs. Solvers loop over these alone."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from linkwright import units
from linkwright.errors import InputError, suggestion
from linkwright.mechanism.bodies import Body
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.gaps import Gap
from linkwright.mechanism.outputs import Output
from linkwright.numerics.compiled import Floats
from linkwright.scenario.coordinates import Named
from linkwright.scenario.schema.fields import Units
from linkwright.scenario.schema.parts.stops import Play

_OVERTRAVEL = 1e-3  # of a part's range: what rounded coordinates may add to its travel


class Constraint(NamedTuple):
    """Σ factor × coordinate = value, over any number of terms. Its multiplier is the effort along that sum."""

    key: str
    terms: tuple[tuple[float, Coordinate], ...]
    value: float = 0.0


class Transfer(NamedTuple):
    """A share of a constraint's force that other joints carry, though it does no work: a tooth's on the bearings.

    With λ the reaction `source`, the reaction `target` gains signed × λ + pressing × max(|λ|, preload), in the
    axes of `body`. Where that depends on the pose, it is multiplied by the value of the coordinate `times`.
    """

    source: int
    target: int
    body: int
    signed: complex
    pressing: complex = 0j
    preload: float = 0.0
    times: Coordinate | None = None


class Curve(NamedTuple):
    """Efforts that are linear between the rows of `along`, which holds values of `over`, or with None, times."""

    along: Floats
    values: Floats
    over: Coordinate | None
    period: float  # after which it repeats; or 0, and it holds its end values

    @property
    def jumps(self) -> bool:
        return not np.diff(self.along).all() or bool(self.period and self.values[0] != self.values[-1])


@dataclass(frozen=True, eq=False)
class Element:
    """A force or torque along one coordinate x, which stays within ±`limit`:

        effort - stiffness × (x - free) - damping × ẋ - friction × |N| × sign(ẋ).

    A `curve` takes the place of a constant `effort`. N is the reaction `contact`. An `external` element pushes
    against something other than the frame, so it shakes the frame. The effort of a `load` does work from outside;
    any other curve is a spring's, over x, and stores its work.

    A force that is stated in the axes of another body than its coordinate's, `axes`, is a pair of elements that follow
    each other: its x `component` 0, and its y component 1.
    """

    key: str
    coordinate: Coordinate
    effort: float = 0.0
    curve: Curve | None = None
    stiffness: float = 0.0
    free: float = 0.0
    damping: float = 0.0
    friction: float = 0.0
    static: float = 0.0  # takes the place of `friction` at rest, and is no less
    contact: int = 0
    limit: float = math.inf
    external: bool = False
    load: bool = False
    axes: int | None = None
    component: int = 0

    @property
    def partner(self) -> int:
        """How many elements on its other component is, ±1; or 0 if it has no `axes`."""
        return 0 if self.axes is None else 1 - 2 * self.component

    @property
    def stores(self) -> bool:
        """Whether it holds potential energy."""
        return bool(self.stiffness or (self.curve and not self.load))


class Travel(NamedTuple):
    """The range of a coordinate within which a part works: its stroke or its table, in `words`."""

    key: str
    coordinate: Coordinate
    low: float
    high: float
    words: str

    def exceeded(self, low: float, high: float, shown: Units) -> str:
        """In words, how a motion from `low` to `high` leaves the range; empty if it does not."""
        slack = _OVERTRAVEL * (self.high - self.low)
        if self.low - slack <= low and high <= self.high + slack:
            return ""
        reached = high if high > self.high + slack else low
        first, last, end = (shown.text(value, self.coordinate.unit) for value in (self.low, self.high, reached))
        return f"reaches {end}, but its {self.words} runs from {first} to {last}"


class Input(NamedTuple):
    """What a controller may set: the speed of a drive, or the effort of an element. `start` is the scenario's."""

    role: Literal["speed", "effort"]
    element: int
    kind: units.Kind
    start: float
    description: str


class Declarations:
    """The bodies that parts are added to, and all that those parts have declared."""

    def __init__(self, points: dict[str, complex], bodies: Sequence[Body], drives: int) -> None:
        self.units = Units()  # in which messages give numbers
        self.sketch, self.point_masses = np.array(list(points.values())), np.zeros(len(points))
        self.points = {name: index for index, name in enumerate(points)}
        self.bodies = {body.name: body for body in bodies}
        self.attachments = [(body.index, point) for body in bodies for point in body.points]
        self.parts: dict[str, Part] = {}
        self.constraints: list[Constraint] = []
        self.transfers: list[Transfer] = []
        self.travels: list[Travel] = []
        self.gaps: list[Gap] = []
        self.notes: list[str] = []
        self.derived = 0
        self.ideal = False  # whether joints are to have no play, and stops no effect
        self.twins: dict[int, int] = {}  # a link's own point at a pin with clearance -> the pin's point
        self.loose: dict[str, int] = {}  # the name of each pin with clearance -> the link that is loose on it
        self.moduli: dict[str, float | None] = {}  # Young's, by material
        self.drives: list[Element] = []
        self.elements: list[Element] = []
        self._drive_count = drives
        self.named: Callable[[str], Named]  # what a scenario's name for a coordinate stands for

    def constrain(self, constraint: Constraint) -> int:
        """Returns the index of the constraint's reaction."""
        self.constraints.append(constraint)
        return len(self.attachments) + len(self.constraints) - 1

    def engage(self, constraint: Constraint, table: Play, play: tuple[float, float] | None) -> int:
        """`constrain`; or leave the sum, which is a length, free between the offsets `play` from its value."""
        if play is None:
            return self.constrain(constraint)
        law = table.restitution or 0.0, table.contact_stiffness or 0.0, table.contact_damping or 0.0
        limits = constraint.value + play[0], constraint.value + play[1]
        reaction = self.leave(Gap(constraint.key, constraint.terms, 0, *limits, *law))
        return self.constrain(constraint) if self.ideal else reaction

    def leave(self, gap: Gap) -> int:
        """Add a gap, and return the index of its reaction. An ideal mechanism only notes it."""
        self.gaps.append(gap if self.ideal else gap._replace(reaction=self.derive()))
        return self.gaps[-1].reaction

    def derive(self) -> int:
        """The index of a reaction that no constraint has: a gap's, or a sum of transfers. These count from the end."""
        self.derived += 1
        return -self.derived

    def exert(self, element: Element) -> int:
        """Returns the index of the element's effort, which comes after those of all `drives`."""
        self.elements.append(element)
        return self._drive_count + len(self.elements) - 1

    def body(self, name: str, key: str) -> Body:
        """The body that a scenario names at `key`."""
        if name not in self.bodies:
            raise InputError(f"unknown link '{name}'. {suggestion(name, self.bodies)}", key)
        return self.bodies[name]

    def point(self, name: str, key: str) -> int:
        """The point that a scenario names at `key`."""
        if name not in self.points:
            raise InputError(f"unknown point '{name}'. {suggestion(name, self.points)}", key)
        return self.points[name]

    def point_of(self, body: Body, name: str, key: str) -> int:
        """The same, of a point that `body` must carry."""
        if (point := self.point(name, key)) not in body.points:
            raise InputError(f"'{body.name}' does not carry {name}. Add it to its points", key)
        return point

    @property
    def extent(self) -> float:
        """Of the sketch."""
        return float(abs(self.sketch - self.sketch[0]).max())


class Part:
    """A joint, a force element or a drive. Making one adds its equations to the declarations."""

    group: ClassVar[str]  # its table in a scenario, and its group in a result

    def __init__(self, name: str, table: Any, model: Declarations) -> None:
        self.name, self.key, self.path = name, f"{self.group}.{name}", f"{self.group}/{name}"
        model.parts[self.key] = self

    def outputs(self) -> Iterable[Output]:
        return ()

    def inputs(self) -> dict[str, Input]:
        return {}
