"""The efforts that switch between laws: drives, Coulomb friction and the ends of gaps. Each is a row of a table.

A row's `mode` is HELD while its rate is zero and its effort is whatever keeps it so, within its bounds. It is ±1 while
it moves that way against its bound, or for a compliant contact, 1 while that is pressed. It is APART otherwise.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import COORDINATE, Coordinate
from linkwright.mechanism.gaps import Gap
from linkwright.mechanism.lifts import LIFT
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats, Records, record, records
from linkwright.solvers.forward.plant import inertia_unit

DRIVE, LOOP, RIGID, COMPLIANT, FRICTION, SMOOTH = range(6)
APART, HELD = 0, 2
ACROSS = -2  # one more kind of coordinate: the travel of `point` around `base`, as seen from `body`

# Held rows may be redundant, as the pins of a four-bar at rest are. A slight compliance, which iteration then removes,
# shares the load out evenly, and gives friction only what drives and stops leave to it. A loop's is all but
# rounding, or it would give way beside a change point.
_COMPLIANCE = {FRICTION: 1e-6, LOOP: 1e-14}
_STIFF = 1e-10

_NUMBERS = ("limit", "scale", "unit", "sliding", "static", "smoothing", "compliance")
_LAW = ("stiffness", "damping", "power", "restitution")
ROW = record(
    **dict.fromkeys(("kind", "first", "stop", "law", "element", "reaction", "contact", "partner"), np.int64),
    **dict.fromkeys((*_NUMBERS, "way", *_LAW), np.float64),
)
_USUAL: dict[str, Any] = dict.fromkeys(("law", "element", "contact", "partner"), -1)
_USUAL |= {"way": 1.0, "scale": 1.0, "terms": (), "key": ""}
_TERM = record(**COORDINATE, **LIFT, factor=np.float64)


class Rows(NamedTuple):
    """A row measures way × (Σ factor × coordinate - limit) / scale over its terms, from `first` up to `stop`, less the
    travel of the `law` that it follows. Its effort is in units of `unit`, and is that of an `element` or a `reaction`.

    Friction is bound by `sliding` or `static` times the force `contact`, or times the effort of the row `partner`.
    A drive is bound by those two themselves.
    """

    table: Records
    terms: Records
    pieces: Floats  # of the terms' lifts


def rows_of(mechanism: Mechanism, loops: int) -> tuple[Rows, list[str], list[int]]:
    """The rows with a plant's `loops` last, the key of each one's part, and the reactions that press on friction."""
    rows, terms, energy = list[dict[str, Any]](), list[dict[str, Any]](), inertia_unit(mechanism)
    contacts = [element.contact for element in mechanism.elements if element.static]
    for row in (*_drives(mechanism), *_friction(mechanism), *_gaps(mechanism), *[{"kind": LOOP}] * loops):
        row = _USUAL | {"first": len(terms), "compliance": _COMPLIANCE.get(row["kind"], _STIFF)} | row
        terms += [c._asdict() | mechanism.lifts.fields(c.lift) | {"factor": factor} for factor, c in row["terms"]]
        row |= {"stop": len(terms), "unit": energy / row["scale"]}
        row |= {"partner": len(rows) - 1} if row["partner"] is None else {}
        row |= {bound: row.get(bound, math.inf) / row["unit"] for bound in ("sliding", "static")}
        rows.append(row)
    table = Rows(records(ROW, rows), records(_TERM, terms), mechanism.lifts.pieces)
    return table, [row["key"] for row in rows], contacts


def _along(mechanism: Mechanism, key: str, coordinate: Coordinate) -> dict[str, Any]:
    return {"key": key, "terms": ((1.0, coordinate),), "scale": mechanism.scale(coordinate)}


def _drives(mechanism: Mechanism) -> Iterator[dict[str, Any]]:
    for law, drive in enumerate(drive for drive in mechanism.drives if drive.law):
        own = {"kind": DRIVE, "law": law, "element": drive.index, "sliding": drive.limit, "static": drive.limit}
        yield _along(mechanism, drive.key, drive.coordinate) | own


def _friction(mechanism: Mechanism) -> Iterator[dict[str, Any]]:
    rubbing = ((index, element) for index, element in enumerate(mechanism.elements) if element.static)
    for contact, (index, element) in enumerate(rubbing):
        own = {"element": index, "contact": contact, "sliding": element.friction, "static": element.static}
        yield _along(mechanism, element.key, element.coordinate) | _coulomb(mechanism) | own


def _coulomb(mechanism: Mechanism) -> dict[str, Any]:
    return {"kind": SMOOTH, "smoothing": mechanism.smoothing} if mechanism.smoothing else {"kind": FRICTION}


def _gaps(mechanism: Mechanism) -> Iterator[dict[str, Any]]:
    for gap in mechanism.gaps:
        own = {
            "key": gap.key,
            "terms": gap.terms,
            "reaction": gap.reaction,
            "kind": COMPLIANT if gap.stiffness else RIGID,
        }
        own |= {name: getattr(gap, name) for name in _LAW} | {"scale": mechanism.size if gap.linear else 1.0}
        for way, limit in gap.ends():
            yield own | {"way": way, "limit": limit}
        if gap.journal:
            yield _journal(mechanism, gap)


def _journal(mechanism: Mechanism, gap: Gap) -> dict[str, Any]:
    """The pin's surface slides over the bore by its travel around the bore's center, and by its own turning."""
    assert gap.journal
    pin, bore, radius, sliding, static, reaction = gap.journal
    around = gap.terms[0][1]._replace(kind=ACROSS, body=bore)
    own = {"key": gap.key, "terms": ((1.0, around), (radius, Coordinate(pin, bore))), "scale": radius}
    return own | _coulomb(mechanism) | {"sliding": sliding, "static": static, "reaction": reaction, "partner": None}
