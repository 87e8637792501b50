"""The tables that the frame's kernels read and write.

The coordinates are displacements from the nominal motion, which is a rigid solver's. First come the nodal ones: the
rotations, then world x and y of each node. Those that are fixed follow the free ones. Last come each beam's own: its
two end slopes, which follow from the nodal coordinates, and its modes.

Indices that are never -1 are unsigned, which spares the kernels a test on each use. Where a beam has one real value
for each end, the pair is held as a complex number.
"""

from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.lifts import LIFT
from linkwright.numerics.compiled import Floats, Records, Vectors, record

Index = np.uint32


def _floats(*shape: int) -> Any:
    return np.float64, shape


# A state is an array (row, coordinate) with these rows, and its transpose is a table of STATE. The rows from FORCE to
# POWER run over the elements (beams, then connectors) instead. WORK is what an element has taken in since the start;
# of a beam, only what its stiffness damping has. The last column holds that of all mass damping. A record of a state
# ends with WORK, or if probed, with RESIDUAL and DEMAND.
_ROWS = "position", "velocity", "acceleration", "force", "work", "tangent_point", "power", "pseudo", "jerk"
POSITION, VELOCITY, ACCELERATION, FORCE, WORK, _, POWER, PSEUDO, _ = range(len(_ROWS))
RESIDUAL, DEMAND = WORK + 1, WORK + 2
STATE = record(**dict.fromkeys(_ROWS, np.float64))

# A node's nominal place is `share` of the way from one of the mechanism's points to another.
NODE = record(first=Index, second=Index, share=np.float64)

# A corotational beam: the piece of an elastic bar between two nodes.
BEAM = record(
    body=Index,
    first_node=Index,
    second_node=Index,
    first=Index,  # coordinate x of the first node; y follows it
    second=Index,
    first_turn=Index,
    second_turn=Index,
    first_pin=Index,  # attachments; where there is none, their number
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

# The constants of a coordinate. All but the weight belong to beams' own.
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

# An entry of a beam's geometric stiffness: per tension, and per axial acceleration of each end.
GEOMETRIC = record(tension=np.float64, first=np.float64, second=np.float64)

# Rigid inertia about a node: a rigid link, a flywheel or a point mass.
LUMP = record(
    body=Index,
    node=Index,
    at=Index,
    turn=Index,
    pin=np.int64,  # the attachment, or -1
    mass=np.float64,
    moment=np.complex128,
    inertia=np.float64,
)

# A force along one of the mechanism's coordinates, by the law of its force element, with the sign that resists the
# coordinate's growth. With a `limit` it is limit * clip(gain * rate - effort / limit, ±1). A constraint is a `penalty`
# spring. One of several terms is a row of connectors, whose first holds the force.
CONNECTOR = record(
    **LIFT,
    scaled=Index,  # whether the lift is a factor, taken at the nominal angle between the next two bodies
    cam=Index,
    carrier=Index,
    kind=Index,
    factor=np.float64,
    first=Index,  # the connectors of its sum; `stop` is 0 in all but the first
    stop=Index,
    node=np.int64,  # or -1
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
    origin=np.float64,  # where a displacement is zero, along `direction` from `base`
    guide_start=np.int64,  # the beams that `node` slides on, if any. The section under it is the base or the reference
    guide_stop=np.int64,
    series=np.float64,  # 1 if the coordinate `turn` adds to a displacement
    slack=Index,  # whether its spring is slack in the nominal motion
    penalty=Index,  # whether that spring stands for something rigid
    preload=np.float64,  # the least that `pressing` gives
    pressing=np.float64,  # its force per size of the force at `contact`
    stiffness=np.float64,
    free=np.float64,
    damping=np.float64,
    limit=np.float64,
    friction=np.float64,
    contact=Index,  # the attachment whose force presses; or beyond those, their number plus a connector's
    gain=np.float64,
    second_contact=Index,  # at an end of a block: the connector of its moment, which presses by `lever` times itself
    lever=np.float64,
    parting=Index,  # whether it follows the law `gap`
    gap=Index,
    tight=Index,  # whether it counts as rigid for the modes, though there is play in it
    argument=Index,  # the connector by whose growth its effort has a slope, or over whose value its table runs
    tabled=Index,  # whether it is a spring that follows `curve`
    curve=Index,
    other_curve=Index,  # a load's other component
)
CURVE = record(start=np.int64, stop=np.int64, over=np.int64, period=np.float64)  # as `look_up` reads them

GAP = record(**dict.fromkeys(("stiffness", "damping", "power", "restitution", "lower", "upper", "grazing"), np.float64))

NODE_NOW = record(position=np.complex128, velocity=np.complex128, acceleration=np.complex128)
BODY_NOW = record(angle=np.float64, speed=np.float64, spin_up=np.float64, rotation=np.complex128)

# One coordinate's equation in Newton's method.
EQUATION = record(
    residual=np.float64,  # inertial and internal forces less loads
    change=np.float64,  # the correction to the acceleration
    gradient=np.float64,  # of its beam's stretch
    row=_floats(8),  # as eliminated from its beam's equations
)

# What an element works out at one state.
BEAM_NOW = record(
    demand=np.float64,  # the force that its law asks for
    direction=np.complex128,  # of the deformed chord
    inverse_length=np.float64,
    axial_accelerations=np.complex128,  # of the ends
    first_moment=np.complex128,  # each end's share of Σ m w, for masses m with deflection w
    axial_moment=np.complex128,  # each axial mode's
    second_moment=np.float64,  # Σ m w²
    stretch_rate=np.float64,
    modal_power=np.float64,  # lost to the damping of all but the stretch, per `stiffness_damping`
    block=_floats(8, 8),
)
MOST_ENTRIES = 9  # in a connector's gradient: a node, a rotation and both ends of a beam
CONNECTOR_NOW = record(
    demand=np.float64,
    effort=np.float64,
    effort_slope=np.float64,  # per growth of `argument`
    share=np.float64,  # of a load's `curve` in its effort
    other_share=np.float64,
    looked_at=np.float64,  # where Newton's last pass read those curves, or NaN
    found=np.float64,  # and what it read
    stiffness=np.float64,  # that a curve adds to Newton's matrix
    value=np.float64,  # of its coordinate
    rate=np.float64,
    growth=np.float64,  # of the value, over the nominal motion's
    entries=Index,  # how many of the next two hold
    at=(Index, (MOST_ENTRIES,)),
    gradient=_floats(MOST_ENTRIES),
    argument=np.float64,  # of the saturation
    tangent=np.float64,  # force per second rate
)


class Tables(NamedTuple):
    """A frame's constants."""

    nodes: Records
    beams: Records
    lumps: Records
    connectors: Records
    coordinates: Records
    geometric: Records  # (coordinate, bend)
    curves: Records
    curve_rows: Floats  # (2, row): the curves' coordinates, and their efforts
    gauges: int  # how many of the last connectors only measure
    gaps: Records
    free: int  # how many nodal coordinates are free
    grounded: int  # how many nodes are fixed
    gravity: complex
    pieces: Floats  # of the mechanism's lifts
    stiffness_damping: float = 0.0  # Rayleigh's coefficients
    mass_damping: float = 0.0  # on every coordinate
    bending_mass_damping: float = 0.0  # on the beams' own coordinates alone
    instant: float = 0.0  # a time in which only the joints' penalty springs can follow a jump of the loads


class Work(NamedTuple):
    """Scratch tables. The last row of `nodes` and `pins` stands for "none"."""

    state: Records  # the one being solved for
    nodes: Records  # the nominal motion now
    bodies: Records
    equations: Records
    beams: Records
    connectors: Records
    pins: Vectors  # each point's force on each body
    matrix: Floats  # of the nodal equations
