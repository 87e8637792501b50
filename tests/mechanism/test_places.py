"""Points named as places, and plates."""

import numpy as np
import pytest
from mechanisms import pendulum

import linkwright as lw
from linkwright.mechanism.build import mechanism_of


def arm(link, **points):
    tables = pendulum()
    return tables | {"points": tables["points"] | points, "links": {"arm": {"points": ["O", "A"]} | link}}


def test_a_point_that_nothing_carries_marks_the_center_in_the_links_frame():
    scenario = lw.load(arm({"mass": 1, "inertia": 1, "center": "G"}, A=[0, 2], G=[0.5, 1]))
    assert mechanism_of(scenario).bodies[1].center == pytest.approx(1 - 0.5j)
    assert lw.load(scenario, {"name": ""}) == scenario


def test_a_line_passes_through_a_named_point_at_its_stated_length():
    tables = arm({"length": 1.5}, P=[1, 2], Q=[3, 3], H=[0, 4])
    tables["sliders"] = {
        "bead": {"point": "P", "guide": "arm", "through": "A", "angle": "90 deg"},
        "block": {"point": "Q", "through": "H"},
    }
    assert [slider.through for slider in mechanism_of(lw.load(tables)).sliders] == [1.5, 4j]


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("far", [0, 1e4])
def test_an_angle_plate_is_the_sum_of_its_two_rectangles(way, far):
    corners = np.array([[0, 0], [4, 0], [4, 1], [1, 1], [1, 3], [0, 3]])[::way] + far
    body = mechanism_of(lw.load(arm({"outline": corners, "thickness": 0.01, "material": "steel"}))).bodies[1]
    assert body.mass == pytest.approx(78.5 * 6)
    assert body.center - far * (1 + 1j) == pytest.approx(1.5 + 1j)
    assert body.inertia == pytest.approx(78.5 * (4 * (17 / 12 + 0.5) + 2 * (5 / 12 + 2)))


def test_a_stated_mass_is_spread_over_a_triangle_of_named_points():
    body = mechanism_of(lw.load(arm({"outline": ["O", "A", "B"], "mass": 3}, B=[0, 2]))).bodies[1]
    assert (body.center, body.inertia) == pytest.approx(((1 + 2j) / 3, 3 * (1 + 4 + 5) / 36))


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ({"outline": [[0, 0], [2, 2], [2, 0], [0, 1]], "mass": 1}, "outline: crosses itself"),
        ({"outline": ["O", "A", [2, 0]], "mass": 1}, "outline: encloses no area"),
        ({"outline": ["O", "A", [2, 1]], "material": "steel"}, "thickness: is missing"),
        ({"center": "Z", "mass": 1}, "center: unknown point 'Z'"),
    ],
)
def test_a_bad_plate_or_place_is_refused(link, words):
    with pytest.raises(lw.InputError, match=words):
        mechanism_of(lw.load(arm(link)))
