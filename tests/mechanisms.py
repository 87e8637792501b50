"""Scenarios that several tests share, as the tables of a file."""

import math
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"


def four_bar(crank=0.3, coupler=0.8, rocker=0.6, ground=0.7, angle=1.0, side=1, mass=1.0, **tables):
    """A four-bar sketched exactly, with the crank at `angle`. Each link is a uniform bar of `mass` per length."""
    a = crank * np.exp(1j * angle)
    span = ground - a
    b = a + coupler * span / abs(span) * np.exp(
        1j * side * math.acos((coupler**2 + abs(span) ** 2 - rocker**2) / (2 * coupler * abs(span)))
    )
    links = {"crank": ("O2", "A", crank), "coupler": ("A", "B", coupler), "rocker": ("O4", "B", rocker)}
    return {
        "points": {"O2": [0, 0], "O4": [ground, 0], "A": [a.real, a.imag], "B": [b.real, b.imag]},
        "ground": {"points": ["O2", "O4"]},
        "links": {
            name: {"points": [p, q], "length": length, "mass": mass * length} for name, (p, q, length) in links.items()
        },
        "motors": {"drive": {"link": "crank", "speed": 5.0}},
    } | tables


def pendulum(**tables):
    """A uniform bar of 1 kg and 1 m, pinned at one end and sketched along x."""
    return {
        "points": {"O": [0, 0], "A": [1, 0]},
        "ground": {"points": ["O"]},
        "links": {"arm": {"points": ["O", "A"], "mass": 1}},
        "run": {"duration": 1, "samples": 51},
    } | tables


def block(mass=2.0, slider=None, **tables):
    """A block at x = 1 on the x axis."""
    return {
        "points": {"O": [0, 0], "P": [1, 0]},
        "ground": {"points": ["O"]},
        "sliders": {"block": {"point": "P", "through": [0, 0], "mass": mass} | (slider or {})},
        "run": {"duration": 1, "samples": 51},
    } | tables


def rocker_chain(dyads):
    """A crank, then `dyads` couplers and rockers in series."""
    points, links = {"O": [0, 0], "P0": [0.0, 0.1]}, {"crank": {"points": ["O", "P0"], "mass": 0.1}}
    for k in range(1, dyads + 1):
        points |= {f"G{k}": [0.5 * k, -0.3], f"P{k}": [0.5 * k, 0.1 + 0.02 * (k % 2)]}
        links[f"coupler{k}"] = {"points": [f"P{k - 1}", f"P{k}"], "mass": 0.2}
        links[f"rocker{k}"] = {"points": [f"G{k}", f"P{k}"], "mass": 0.2}
    ground = {"points": [name for name in points if name[0] != "P"]}
    return {
        "gravity": 9.81,
        "points": points,
        "ground": ground,
        "links": links,
        "motors": {"drive": {"link": "crank", "speed": 6.0}},
    }


def random_chain(seed):
    """A short crank and a few dyads of random kinds, sketched well away from their singular poses."""
    rng = np.random.default_rng(seed)
    points, fixed, moving = {"O": 0j, "P0": 0.08 * np.exp(1j * rng.uniform(0, 6.28))}, ["O"], ["P0"]
    links, sliders = {"crank": {"points": ["O", "P0"], "mass": 0.3}}, {}

    def bar(name, *ends):
        links[name] = {"points": list(ends), "mass": 10 ** rng.uniform(-2, 1)}

    for k in range(1, rng.integers(2, 6)):
        source, heading, new, pivot = rng.choice(moving).item(), np.exp(1j * rng.uniform(0, 6.28)), f"P{k}", f"G{k}"
        points[new] = points[source] + rng.uniform(0.6, 1.2) * heading
        across = heading * np.exp(1j * rng.choice([-1, 1]) * rng.uniform(1.2, 1.9))
        line = {"angle": np.angle(1j * across), "mass": rng.uniform(0, 2)}
        kind = rng.choice(["RRR", "RRP", "RPR", "RPP", "PRP"])
        if kind in ("RRR", "RRP"):
            bar(f"rod{k}", source, new)
        if kind == "RRR":
            points[pivot] = points[new] + rng.uniform(0.6, 1.2) * across
            bar(f"rocker{k}", pivot, new)
        elif kind == "RRP":
            sliders[f"ram{k}"] = {"point": new} | line
        elif kind == "RPP":
            bar(f"yoke{k}", new, f"Q{k}")
            points[f"Q{k}"] = points[source] + 0.1 * heading
            sliders[f"slot{k}"] = {"point": source, "guide": f"yoke{k}", "mass": 0.1}
            sliders[f"ways{k}"] = {"point": new, "link": f"yoke{k}"} | line | {"angle": np.angle(across)}
        else:
            points[pivot], points[new] = points[new], points[source] + 0.2 * heading
            bar(f"lever{k}", pivot, new)
            sliders[f"block{k}"] = {"point": source, "guide": f"lever{k}", "mass": 0.2}
            if kind == "PRP":
                points[f"Q{k}"] = points[source] + 0.4 * heading
                sliders[f"inner{k}"] = {"point": f"Q{k}", "guide": f"lever{k}", "mass": 0.3}
                sliders[f"outer{k}"] = {"point": f"Q{k}"} | line | {"angle": np.angle(across)}
        fixed += [pivot] * (pivot in points)
        moving.append(new)
    return {
        "gravity": 9.81,
        "points": {name: [place.real, place.imag] for name, place in points.items()},
        "ground": {"points": fixed},
        "links": links,
        "sliders": sliders,
        "motors": {"drive": {"link": "crank", "speed": rng.uniform(-30, 30), "acceleration": rng.uniform(-3, 3)}},
        "run": {"duration": 0.3, "samples": 41},
    }


def failed(result):
    """What went wrong in a run, for an assertion's message. Empty if nothing did."""
    return [check for check in result.checks if not check.passed] + result.notes[: not result.complete]


def toggle_clamp(stop=None, **motor):
    """A light 40 mm handle at 60°, which pushes a ram by a 60 mm rod. It toggles at 0°, against the `stop`."""
    pin = [0.02, 0.02 * math.sqrt(3)]
    return {
        "points": {"O": [0, 0], "A": pin, "B": [pin[0] + math.sqrt(0.06**2 - pin[1] ** 2), 0]},
        "ground": ["O"],
        "links": {"handle": {"points": ["O", "A"]}, "rod": {"points": ["A", "B"]}},
        "sliders": {"ram": {"point": "B"}},
        "stops": {"work": {"slider": "ram"} | stop} if stop else {},
        "motors": {"hand": {"link": "handle"} | motor},
    }
