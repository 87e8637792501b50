"""Mechanisms with gears, belts, racks, cams and slots that several tests share, as the tables of a file."""

import math

import numpy as np

TURN = math.tau


def wheel(center, inertia=1e-3, mass=0.5):
    return {"points": [center], "mass": mass, "center": [0, 0], "inertia": inertia}


def program(rise, law="cycloidal", back=None):
    """A rise over 120°, a dwell over 60°, a return over 120°, and a dwell."""
    dwell = {"law": "dwell", "over": TURN / 6}
    return [
        {"law": law, "over": TURN / 3, "rise": rise},
        dwell,
        {"law": back or law, "over": TURN / 3, "rise": -rise},
        dwell,
    ]


def sliding_cam(cam=None, **tables):
    """A cam at the origin that lifts a sprung block by 20 mm, on a line 8 mm to the right of its center."""
    lobe = {"link": "disk", "center": "O", "slider": "valve", "roller_radius": 0.01, "motion": program(0.02)}
    return {
        "points": {"O": [0, 0], "R": [0.008, 0.05], "S": [0.008, 0.15]},
        "ground": {"points": ["O", "S"]},
        "links": {"disk": wheel("O")},
        "sliders": {"valve": {"point": "R", "angle": TURN / 4, "mass": 0.4}},
        "springs": {"closer": {"points": ["R", "S"], "stiffness": 6000, "free_length": 0.125}},
        "cams": {"lobe": {key: value for key, value in (lobe | (cam or {})).items() if value is not None}},
        "motors": {"drive": {"link": "disk", "speed": 40.0}},
        "run": {"samples": 73},
    } | tables


def swinging_cam(cam=None, **tables):
    """A cam at the origin that swings a sprung arm by 0.2 rad."""
    lobe = {"link": "disk", "center": "O", "follower": "arm", "point": "R", "roller_radius": 0.01}
    lobe |= {"motion": program(0.2)} | (cam or {})
    return {
        "points": {"O": [0, 0], "Q": [-0.09, 0.045], "R": [0.005, 0.055]},
        "ground": {"points": ["O", "Q"]},
        "links": {"disk": wheel("O"), "arm": {"points": ["Q", "R"], "mass": 0.3}},
        "springs": {"closer": {"links": ["ground", "arm"], "stiffness": 20, "free_angle": -0.5}},
        "cams": {"lobe": {key: value for key, value in lobe.items() if value is not None}},
        "motors": {"drive": {"link": "disk", "speed": 40.0}},
        "run": {"samples": 73},
    } | tables


def planetary(planets=1, ring=84, **tables):
    """A sun of 24 teeth drives a loaded carrier, by planets of 30 within a fixed ring. The module is 2 mm."""
    places = {f"P{k}": 0.054 * np.exp(1j * TURN * k / planets) for k in range(planets)}
    links = {"sun": wheel("O"), "carrier": {"points": ["O", *places], "mass": 0.4, "center": [0, 0], "inertia": 1e-3}}
    gears = {}
    for k, point in enumerate(places):
        links[f"planet{k}"] = wheel(point, 1e-4, 0.2)
        gears[f"inner{k}"] = {"links": ["sun", f"planet{k}"], "centers": ["O", point], "teeth": [24, 30]}
        gears[f"outer{k}"] = {
            "links": [f"planet{k}", "ground"],
            "centers": [point, "O"],
            "teeth": [30, ring],
            "internal": True,
        }
    return {
        "points": {"O": [0, 0]} | {name: [place.real, place.imag] for name, place in places.items()},
        "ground": {"points": ["O"]},
        "links": links,
        "gears": gears,
        "loads": {"output": {"link": "carrier", "torque": -6.0}},
        "motors": {"drive": {"link": "sun", "speed": 30.0}},
        "run": {"samples": 25},
    } | tables


def planar(values):
    return values[..., 0] + 1j * values[..., 1]


def both(result, path):
    """A history in each rigid solver."""
    return np.array([result[f"{solver}/{path}"] for solver in ("analytic", "physics")])
