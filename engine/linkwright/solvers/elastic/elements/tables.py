"""The tables that the frame's kernels read and write.

The coordinates are displacements from the rigid motion. First come the joints': the turn of each rigid link, the turn
of each elastic link's section at each of its points, and world x and y of each point. Those that are fixed follow
the free ones. Last come each span's own: its two end slopes, which follow from the joints', and its modes.

Indices that are never -1 are unsigned, which spares the kernels a test on each use. Where a span has one real value
for each end, the pair is held as a complex number.
"""

from typing import Any, NamedTuple

import numpy as np

from linkwright.numerics.compiled import Floats, Records, Vectors, record

Index = np.uint32


def _floats(*shape: int) -> Any:
    return np.float64, shape


# A state is an array (row, coordinate) with these rows, and its transpose is a table of STATE. FORCE and CORNER run
# over the elements (spans, then ties) instead. A record of a state has RESIDUAL and DEMAND after FORCE.
POSITION, VELOCITY, ACCELERATION, FORCE, PSEUDO, JERK, CORNER = range(7)
RESIDUAL, DEMAND = FORCE + 1, FORCE + 2
STATE = record(
    **dict.fromkeys(("position", "velocity", "acceleration", "force", "pseudo", "jerk", "corner"), np.float64)
)

# A piece of an elastic bar between two points.
SPAN = record(
    body=Index,
    first_point=Index,
    second_point=Index,
    first=Index,  # coordinate x of the first point; y follows it
    second=Index,
    first_turn=Index,
    second_turn=Index,
    first_pin=Index,  # attachments
    second_pin=Index,
    start=Index,  # its own coordinates
    bends=Index,  # how many of them bend it
    stop=Index,
    axis=np.complex128,
    length=np.float64,
    axial=np.float64,  # EA / length
    flexural=np.float64,  # EI / length
    ends=_floats(3, 6, 6),  # mass, stiffness and geometric stiffness over (x, y, slope) of both ends
)

# The constants of a coordinate. All but the weight belong to spans' own.
COORDINATE = record(
    weight=np.float64,  # a rough mass, to measure a correction by
    eigenvalue=np.float64,
    along=np.complex128,  # the mass that it shares with the ends' axial motion
    across=np.complex128,  # with their transverse motion
    turning=np.complex128,  # with their slopes
    stretching=np.complex128,  # with the two axial modes, as the chord turns
    stiffening=np.complex128,  # the geometric stiffness that it shares with their slopes
    own_stiffening=np.float64,
)

# An entry of a span's geometric stiffness: per tension, and per axial acceleration of each end.
GEOMETRIC = record(tension=np.float64, first=np.float64, second=np.float64)

# Rigid inertia about a point: a rigid link, a flywheel or a point mass.
LUMP = record(
    body=Index,
    point=Index,
    at=Index,
    turn=Index,
    pin=np.int64,  # the attachment, or -1
    mass=np.float64,
    moment=np.complex128,
    inertia=np.float64,
)

# A force along one of the mechanism's coordinates, by the law of its force element, with the sign that resists the
# coordinate's growth. With a `limit` it is limit * clip(gain * rate - effort / limit, ±1). A constraint is a stiff
# tie (a `joint`) that is slack in the rigid motion. One of several terms is a row of ties, whose first holds the force.
TIE = record(
    kind=Index,
    factor=np.float64,
    first=Index,  # the ties of its sum; `stop` is 0 in all but the first
    stop=Index,
    point=np.int64,  # or -1
    base=np.int64,
    body=Index,
    reference=Index,
    at=Index,  # the coordinates of the four above
    base_at=Index,
    turn=Index,
    reference_turn=Index,
    pin=np.int64,  # the attachments that carry the force, or -1
    base_pin=np.int64,
    direction=np.complex128,
    joint=Index,
    stiffness=np.float64,
    free=np.float64,
    damping=np.float64,
    limit=np.float64,
    friction=np.float64,
    contact=Index,  # the attachment whose force presses; or beyond those, the number of attachments plus a tie's
    gain=np.float64,
)

POINT_NOW = record(position=np.complex128, velocity=np.complex128, acceleration=np.complex128)
BODY_NOW = record(angle=np.float64, speed=np.float64, spin_up=np.float64, rotation=np.complex128)

# One coordinate's equation in Newton's method.
EQUATION = record(
    residual=np.float64,  # inertial and internal forces less loads
    change=np.float64,  # the correction to the acceleration
    gradient=np.float64,  # of its span's stretch
    row=_floats(8),  # as eliminated from its span's equations
)

# What an element works out at one state.
SPAN_NOW = record(
    demand=np.float64,  # the force that its law asks for
    direction=np.complex128,  # of the deformed chord
    inverse_length=np.float64,
    pulls=np.complex128,  # the ends' axial accelerations
    bow=np.complex128,  # each end's share of Σ m w, for masses m with deflection w
    lean=np.complex128,  # each axial mode's
    bow_inertia=np.float64,  # Σ m w²
    block=_floats(8, 8),
)
TIE_NOW = record(
    demand=np.float64,
    effort=np.float64,
    effort_slope=np.float64,  # per growth of the first motor's coordinate
    growth=np.float64,  # of the measure, over the rigid motion's
    gradient=_floats(6),
    argument=np.float64,  # of the saturation
    tangent=np.float64,  # force per acceleration of the measure
)


class Tables(NamedTuple):
    """A frame's constants."""

    spans: Records
    lumps: Records
    ties: Records
    coordinates: Records
    geometric: Records  # (coordinate, bend)
    free: int  # how many joint coordinates are free
    grounded: int  # how many points are fixed
    gravity: complex
    viscosity: float  # Rayleigh's coefficient of the stiffness
    drag: float  # Rayleigh's coefficient of the mass, on every coordinate
    bend_drag: float  # the same, on the spans' own coordinates alone


class Work(NamedTuple):
    """Scratch tables. Row -1 of `points` and `pins` stands for "none"."""

    state: Records  # the one being solved for
    points: Records  # the rigid motion now
    bodies: Records
    equations: Records
    spans: Records
    ties: Records
    pins: Vectors  # each point's force on each body
    matrix: Floats  # of the joints' equations
