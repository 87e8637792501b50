"""Scenarios and measures that the elastic tests share."""

from math import pi, sqrt
from pathlib import Path

import numpy as np

import linkwright as lw

DATA = Path(__file__).parents[2] / "data"

# One steel rod, for beam theory.
LENGTH, DIAMETER, MODULUS, DENSITY = 0.8, 0.008, 200e9, 7800.0
AREA, SECOND_MOMENT = pi * DIAMETER**2 / 4, pi * DIAMETER**4 / 64
RIGIDITY, LINE_MASS = MODULUS * SECOND_MOMENT, DENSITY * AREA
UNIT_FREQUENCY = sqrt(RIGIDITY / LINE_MASS) / LENGTH**2  # rad/s
ROD = {"section": {"shape": "circle", "diameter": DIAMETER}, "material": "steel"}


def changed(source, keys):
    """Keyword arguments stand for dotted keys, with __ for the dot. PyBullet is left out unless asked for."""
    changes = {"run.solvers": ["analytic", "elastic"]} | {key.replace("__", "."): value for key, value in keys.items()}
    return lw.load(source, changes)


def acceptance(name, **keys):
    return changed(DATA / "acceptance" / f"{name}.toml", keys)


def cantilever(**keys):
    """The rod, clamped at O by a motor at rest."""
    tables = {
        "points": {"O": [0, 0], "A": [LENGTH, 0]},
        "ground": {"points": ["O"]},
        "links": {"bar": {"points": ["O", "A"], **ROD}},
        "motors": {"drive": {"link": "bar", "speed": 0}},
        "materials": {"steel": {"youngs_modulus": MODULUS, "density": DENSITY}},
        "elastic": {"links": ["bar"]},
        "run": {"duration": 0.01, "samples": 11},
    }
    return changed(tables, keys)


def pinned_bar(**keys):
    """The rod on a pin at O and a roller at A. The pin rides on a rigid arm, which a motor holds."""
    tables = {
        "points": {"G": [0, -0.1], "O": [0, 0], "A": [LENGTH, 0]},
        "ground": {"points": ["G"]},
        "links": {"arm": {"points": ["G", "O"], "mass": 0.1}, "bar": {"points": ["O", "A"], **ROD}},
        "sliders": {"roller": {"point": "A"}},
        "motors": {"drive": {"link": "arm", "speed": 0}},
        "materials": {"steel": {"youngs_modulus": MODULUS, "density": DENSITY}},
        "elastic": {"links": ["bar"]},
        "run": {"duration": 0.01, "samples": 11},
    }
    return changed(tables, keys)


def frequencies(scenario, **options):
    """In rad/s, at the start."""
    return 2 * pi * lw.modes(scenario, positions=1, **options)["modes/frequency"][0]


def reference(name):
    """An Exudyn table's columns, by dataset."""
    table = np.genfromtxt(DATA / "elastic" / f"{name}.csv", delimiter=",", names=True, deletechars="")
    return {column: table[column] for column in table.dtype.names}


def history(result, column):
    """The dataset that a reference's column names. A stress is the largest along its link."""
    path, _, axis = column.partition(":")
    values = result[f"elastic/{path}"]
    return values[:, "xy".index(axis)] if axis else values.max(axis=1) if values.ndim > 1 else values


def errors(got, wanted):
    """RMS and largest error, as shares of the peak."""
    error = np.abs(got - wanted)[np.isfinite(wanted)] / np.nanmax(np.abs(wanted))
    return np.sqrt(np.mean(error**2)), error.max()


def has_note(result, words):
    return any(words in note for note in result.notes)


def random_four_bar(seed):
    """A steel crank-rocker of any size, at 1/160 to 1/16 of its coupler's frequency, with or without damping."""
    random = np.random.default_rng(seed)
    while True:
        crank, (coupler, rocker, ground) = random.uniform(0.15, 0.35), random.uniform(0.5, 1, 3)
        cosines = (coupler**2 + rocker**2 - np.array([ground - crank, ground + crank]) ** 2) / (2 * coupler * rocker)
        if np.abs(cosines).max() < np.cos(0.5):
            break
    size, a = 10 ** random.uniform(-1, 0.3), crank * np.exp(1j * random.uniform(0, 6.28))
    span = abs(ground - a)
    b = a + coupler * (ground - a) / span * np.exp(
        1j * np.arccos((coupler**2 + span**2 - rocker**2) / (2 * coupler * span))
    )
    diameters = size * random.uniform(0.006, 0.014, 3)
    frequency = pi**2 * diameters[1] / 4 * sqrt(MODULUS / DENSITY) / (size * coupler) ** 2
    damping = [{}, {"ratio": 0.002}, {"ratio": 0.02}, {"ratio": 0.05}][random.integers(4)]
    start = str(random.choice(["undeformed", "static", "periodic"][: 2 + bool(damping)]))
    links = {
        name: {"points": list(ends), "section": {"shape": "circle", "diameter": diameter}, "material": "steel"}
        for name, ends, diameter in zip(("crank", "coupler", "rocker"), ("OA", "AB", "QB"), diameters, strict=True)
    }
    tables = {
        "points": {name: [size * z.real, size * z.imag] for name, z in zip("OQAB", (0j, ground, a, b), strict=True)},
        "ground": ["O", "Q"],
        "gravity": 9.81 * random.integers(2),
        "links": links,
        "motors": {"drive": {"link": "crank", "speed": frequency * 10 ** random.uniform(-2.2, -1.2)}},
        "elastic": {"links": list(links), "damping": damping, "start": start},
        "run": {"revolutions": int(random.integers(1, 4))},
    }
    return changed(tables, {})
