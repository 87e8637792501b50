import numpy as np
import pytest
from made_results import RADIUS, made_result
from mechanisms import random_chain

import linkwright as lw
from linkwright.mechanism.build import mechanism_of
from linkwright.numerics.series import Series, vectors
from linkwright.views.animation.film import film_of
from linkwright.views.diagram.poses import magnification, poses_of
from linkwright.views.diagram.scene import scene_of
from linkwright.views.plots.plane import centrodes_of
from linkwright.views.roles import tracers

ROWS = np.arange(73)


def bending(time, drift=None):
    """The crank's middle bows by 0.1 mm and its tip moves by 0.2 mm along y."""
    own, tip = "elastic/links/crank", 2e-4j + 0 * time
    block = {
        f"{own}/station": Series(RADIUS * np.array([0, 0.5, 1]), "m", "", ("station",)),
        f"{own}/ends": Series(np.array(["O", "A"]), "", "", ("end",)),
        f"{own}/deflection": Series(np.outer(1 + 0 * time, [0, 1e-4, 0]), "m", "", ("time", "station")),
        f"{own}/stress": Series(np.outer(1 + 0 * time, [3e6, 2e6, 0]), "Pa", "", ("time", "station")),
        "elastic/points/A/displacement": vectors(tip + (drift or 0), "m", ""),
    }
    return block | ({"elastic/points/A/error": vectors(tip, "m", "")} if drift else {})


def test_an_elastic_link_is_bent_by_the_stated_factor():
    result = made_result(more=bending)
    film = film_of(result, ROWS)
    assert magnification(result) == 20  # a tenth of 50 mm is 25 times 0.2 mm
    assert (film.caption, film.peak_stress) == ("Deflection magnified 20×", 3e6)
    (bar,) = (shape for shape in film.scene.shapes if shape.stress is not None)
    tip = RADIUS + 4e-3j
    np.testing.assert_allclose(bar.places[0], [0, tip / 2 + 2e-3j * tip / abs(tip), tip], atol=1e-12)


def test_the_drift_of_a_two_way_run_is_not_magnified():
    poses = poses_of(made_result(more=lambda time: bending(time, drift=0.01)), ROWS, 10)
    assert poses.points[1, 0] == pytest.approx(RADIUS + 0.01 + 2e-3j)
    assert poses.undeformed[1, 0] == pytest.approx(RADIUS + 0.01)


@pytest.mark.parametrize("seed", range(12))
def test_every_block_is_drawn_on_its_guide_and_every_shape_within_the_box(seed):
    result = lw.kinematics(lw.load(random_chain(seed)))
    poses = poses_of(result, np.arange(len(result["time"])), None)
    for slider in poses.mechanism.sliders:
        along = result[f"analytic/sliders/{slider.name}/position"]
        start, onward = poses.placed(slider.guide, slider.through + np.array([0, slider.direction])).T
        np.testing.assert_allclose(start + along * (onward - start), poses.points[slider.point], atol=1e-9)
    scene = scene_of(poses)
    for shape in scene.shapes:
        for part in (np.real, np.imag):
            assert (part(scene.low) < part(shape.places)).all()
            assert (part(shape.places) < part(scene.high)).all()


@pytest.mark.parametrize(("name", "traced"), [("jansen_leg", ["F"]), ("peaucellier", ["P"]), ("slider_crank", [])])
def test_the_points_that_draw_coupler_curves_are_traced(name, traced):
    mechanism = mechanism_of(lw.load(name))
    assert [mechanism.points[point] for point in tracers(mechanism)] == traced


def test_the_centrodes_of_a_trammel_are_cardans_circles():
    trammel = {
        "points": {"O": [0, 0], "X": [0.8, 0], "Y": [0, 0.6]},
        "ground": ["O"],
        "links": {"rod": {"points": ["X", "Y"]}},
        "sliders": {"x": {"point": "X"}, "y": {"point": "Y", "angle": np.pi / 2}},
        "motors": {"drive": {"link": "rod", "speed": 1}},
        "run": {"revolutions": 1, "samples": 50, "solvers": ["analytic"]},
    }
    (found,) = centrodes_of(lw.run(lw.load(trammel)))
    np.testing.assert_allclose(np.abs(found.fixed), 1)
    np.testing.assert_allclose(np.abs(found.moving - found.center / 2), 0.5)


def test_a_motors_arrow_is_right_however_far_apart_the_frames_are():
    for sense in (1, -1):
        result = made_result(3601, turns=10, speed=sense)
        assert poses_of(result, np.arange(0, 3601, 350), None).senses == {"drive": sense}
