"""The arrays that the frame's kernels read and write.

The coordinates are displacements from the rigid motion. First come the joints': world x and y of each point, the
turn of each rigid link, and the turn of each elastic link's section at each of its points. Those that are fixed
follow the free ones. Last come each span's own: its two end slopes, which follow from the joints', and its modes.
"""

from typing import NamedTuple

import numpy as np

from linkwright.compiled import Floats, Records, Vectors, record

# Rows of a state. The last two run over the elements: spans, then ties.
POSITION, VELOCITY, ACCELERATION, FORCE, PSEUDO, JERK, CORNER = range(7)
OFFSET, DISTANCE, ANGLE = range(3)  # what a tie measures

# A piece of an elastic bar between two points.
SPAN = record(
    body=np.int64,
    first_point=np.int64,
    second_point=np.int64,
    first=np.int64,  # coordinate x of the first point; y follows it
    second=np.int64,
    first_turn=np.int64,
    second_turn=np.int64,
    first_pin=np.int64,  # attachments
    second_pin=np.int64,
    start=np.int64,  # its own coordinates
    bends=np.int64,  # how many of them bend it
    stop=np.int64,
    axis=np.complex128,
    length=np.float64,
    axial=np.float64,  # EA / length
    flexural=np.float64,  # EI / length
)

# Rigid inertia about a point: a rigid link, a flywheel or a point mass.
LUMP = record(
    body=np.int64,
    point=np.int64,
    at=np.int64,
    turn=np.int64,
    pin=np.int64,
    mass=np.float64,
    moment=np.complex128,
    inertia=np.float64,
)

# A force along one measure: the offset of `point` from `base` along `direction`, which turns with `body`; their
# distance; or the angle of `body` less that of `reference`. The force resists the measure's growth. It is
#     stiffness * (measure - free) + damping * rate - effort + cap * saturation(gain * rate - effort),
# where the effort stands inside the saturation if `limit` is set, and before it otherwise. A joint is a stiff tie
# whose free measure is that of the rigid motion.
TIE = record(
    kind=np.int64,
    point=np.int64,
    base=np.int64,
    body=np.int64,
    reference=np.int64,
    at=np.int64,  # the coordinates of the four above
    base_at=np.int64,
    turn=np.int64,
    reference_turn=np.int64,
    pin=np.int64,  # the attachments that carry the force, or -1
    base_pin=np.int64,
    direction=np.complex128,
    joint=np.int64,
    stiffness=np.float64,
    free=np.float64,
    damping=np.float64,
    forcing=np.int64,  # its column in the table of efforts, or -1
    limit=np.float64,  # the cap of a drive
    friction=np.float64,  # the cap per pressing force
    contact=np.int64,  # the tie (for an offset) or the attachment (for an angle) whose force presses
    gain=np.float64,
)


class Tables(NamedTuple):
    """A frame's constants."""

    spans: Records
    lumps: Records
    ties: Records
    ends: Floats  # (span, 3, 6, 6): mass, stiffness and geometric stiffness over (x, y, slope) of both ends
    coupling: Floats  # (coordinate, 2, 6): mass and geometric stiffness between a span's coordinate and its ends
    geometric: Floats  # (coordinate, bend, 3): rows of `Beam.geometric`
    eigenvalues: Floats  # (coordinate,)
    weights: Floats  # (coordinate,): rough masses, to measure a correction by
    free: int  # how many joint coordinates are free
    gravity: complex
    viscosity: float  # Rayleigh's coefficient of the stiffness
    drag: float  # Rayleigh's coefficient of the mass, on every coordinate
    bend_drag: float  # the same, on the spans' own coordinates alone


class Work(NamedTuple):
    """Scratch arrays. Row -1 of `points`, `pins` and `efforts` stands for "none"."""

    points: Vectors  # (point + 1, 3): the rigid motion now
    angles: Floats  # (body, 3)
    rotations: Vectors  # (body,)
    efforts: Floats  # (forcing + 1, 2): an effort, and its change with the first motor's angle
    residual: Floats  # (coordinate,): inertial and internal forces less loads
    demand: Floats  # (element,): the force that each element's law asks for
    pins: Vectors  # (attachment + 1,): each point's force on each body
    chords: Vectors  # (span, 2): the deformed chord; its ends' axial accelerations as one complex number
    rows: Floats  # (coordinate, 8): the eliminated rows of the spans' equations
    block: Floats  # (8, 8)
    measures: Floats  # (tie, 10): see `ties`
    matrix: Floats  # (joint coordinate, joint coordinate)
    change: Floats  # (coordinate,): Newton's correction to the accelerations
