"""One item over a size limit is refused, by its key, before anything is built."""

import pytest

import linkwright as lw
from linkwright import limits

TOO_MANY = range(limits.LINKS + 1)
ROWS = [0.0] * (limits.PROFILE_ROWS + 1)
WHEELS = {"links": ["crank", "rocker"], "centers": ["O2", "O4"]}
CAM = {"link": "crank", "center": "O2", "follower": "rocker", "point": "B"}
SLOT = {"point": "B", "x": [0, 1, 2], "y": [0, 1, 0]}
DWELL = {"law": "dwell", "over": "360 deg"}
PARTS = {
    "gears": WHEELS | {"teeth": [20, 30]},
    "belts": WHEELS | {"radii": [1, 2]},
    "racks": {"link": "crank", "center": "O2", "slider": "block"},
    "cams": CAM | {"motion": [DWELL]},
    "slots": SLOT,
    "stops": {"link": "rocker", "lower": 0},
    "cylinders": {"points": ["O2", "B"], "bore": 50, "rod": 28},
}


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        *(({kind: {f"part{n}": part for n in TOO_MANY}}, kind) for kind, part in PARTS.items()),
        ({"cams.lobe": CAM | {"motion": [DWELL] * (limits.CAM_SEGMENTS + 1)}}, "cams.lobe.motion"),
        ({"cams.lobe": CAM | {"profile": {"angle": ROWS, "lift": ROWS}}}, "cams.lobe.profile.angle"),
        ({"slots.track": SLOT | {"x": ROWS, "y": ROWS}}, "slots.track.x"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_too_many(changes, key):
    with pytest.raises(lw.InputError, match=r"more than the limit .* Use fewer") as refusal:
        lw.load("four_bar", changes)
    assert refusal.value.key == key
