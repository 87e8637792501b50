"""A cam's profile, fit to cut: as a drawing, or as a table over its turn."""

import math
from pathlib import Path

import numpy as np

from linkwright.errors import InputError, suggestion
from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.results.flat import shown_as
from linkwright.results.storage.sheets import Sheet, write_csv, write_xlsx
from linkwright.scenario.schema.fields import Units

_CHORD_ERROR, _CHORD_SHARE = 1e-6, 2e-5  # m, and for a small cam a share of its size: below any machine tool's error
_ROWS = [360 * parts for parts in (1, 2, 4, 5, 10, 20, 50, 100, 200, 500)]  # round steps of a degree and less


def export_cam(mechanism: Mechanism, name: str, path: Path, shown: Units | None) -> None:
    cams = {cam.name: cam for cam in mechanism.all(Cam)}
    if name not in cams:
        raise InputError(f"unknown cam '{name}'. {suggestion(name, cams) if cams else 'The scenario has none'}", "cam")
    cam = cams[name]
    turned = _fine_enough(cam)
    if path.suffix.lower() == ".dxf":
        from linkwright.results.export.dxf import write_dxf

        curves = cam.curves(cam.sketched + turned) | {"center": np.zeros(1, complex)}
        places = {layer: np.column_stack([curve.real, curve.imag]) for layer, curve in curves.items()}
        write_dxf(path, places, shown.length if shown else "m")
    elif path.suffix.lower() == ".csv":
        write_csv(path, _table(cam, turned, shown))
    else:
        write_xlsx(path, {"profile": _table(cam, turned, shown)})


def _fine_enough(cam: Cam) -> Floats:
    """Even steps of a turn, between which straight lines keep to every curve."""
    for rows in _ROWS:
        halves = np.linspace(0, math.tau, 2 * rows + 1)
        curves = np.array(list(cam.curves(cam.sketched + halves).values()))
        chords, middles = curves[:, 2::2] - curves[:, :-2:2], curves[:, 1::2] - curves[:, :-2:2]
        error = np.abs((middles * np.exp(-1j * np.angle(chords))).imag).max()
        if error <= 0.9 * min(_CHORD_ERROR, _CHORD_SHARE * np.abs(curves).max()):  # the worst is only near the middle
            break
    return halves[::2]


def _table(cam: Cam, turned: Floats, shown: Units | None) -> Sheet:
    angles = cam.sketched + turned
    contact = cam.contact_at(angles)
    columns = {"angle": (turned, "rad"), "lift": (cam.motion_at(turned)[0], cam.followed.unit)}
    for name, curve in cam.curves(angles).items():
        prefix = "" if name == "profile" else f"{name} "
        columns |= {f"{prefix}x": (curve.real, "m"), f"{prefix}y": (curve.imag, "m")}
    columns |= {
        "pressure angle": (contact.pressure_angle, "rad"),
        "curvature": (cam.follower.curvature(contact), "1/m"),
    }
    units = {name: shown_as(si, shown) for name, (_, si) in columns.items()}
    return Sheet.of({f"{name} ({unit})": scale * columns[name][0] for name, (scale, unit) in units.items()})
