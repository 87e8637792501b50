"""Drawn teeth mesh, in every frame."""

import numpy as np
import pytest
from matplotlib.path import Path
from transmissions import planetary, sliding_cam, swinging_cam, wheel

import linkwright as lw
from linkwright.views.diagram.poses import poses_of
from linkwright.views.diagram.scene import scene_of

RACK = {
    "points": {"O": [0.02, 0.03], "R": [0.1, 0]},
    "ground": {"points": ["O"]},
    "links": {"pinion": wheel("O")},
    "sliders": {"table": {"point": "R", "angle": 3.3}},
    "racks": {"mesh": {"link": "pinion", "center": "O", "slider": "table", "teeth": 24}},
    "motors": {"drive": {"link": "pinion", "speed": 4.0}},
}


def shapes_of(tables):
    result = lw.run(lw.load(tables, {"run.samples": 14, "run.solvers": ["analytic"]}))
    return scene_of(poses_of(result, np.arange(14), None), bare=True).shapes


def xy(places):
    return np.column_stack([places.real, places.imag])


@pytest.mark.parametrize(("tables", "count"), [(planetary(3), 5), (RACK, 2)])
def test_no_tooth_tip_enters_another_wheel(tables, count):
    toothed = [shape.places for shape in shapes_of(tables) if shape.fill and shape.places.shape[1] > 40]
    assert len(toothed) == count
    for frame in range(14):
        outlines = [places[frame % len(places)] for places in toothed]
        for one in (outline for outline in outlines if len(outline) in (6 * 24, 6 * 30)):
            tips = one.reshape(-1, 6)[:, 2:4].mean(axis=1)
            others = [other for other in outlines if other is not one]
            assert not any(Path(xy(other)).contains_points(xy(tips)).any() for other in others)
            assert min(np.abs(tips[:, None] - other).min() for other in others) < 0.003


@pytest.mark.parametrize("tables", [sliding_cam(), swinging_cam({"clockwise": True})])
def test_the_roller_is_drawn_on_its_cam(tables):
    shapes = shapes_of(tables)
    cam = next(shape for shape in shapes if shape.fill and shape.places.shape[1] > 100)
    roller = max(shapes, key=lambda shape: shape.radius)
    np.testing.assert_allclose(np.abs(cam.places - roller.places).min(axis=1), 0.01, atol=1e-4)
