"""Design figures and the textbook table, against geometry and published tables."""

import csv
import json
from math import acos, asin, pi

import numpy as np
import pytest
from mechanisms import DATA, four_bar

import linkwright as lw

OKE = four_bar(0.3, 0.36, 0.36, 0.6, angle=0, motors={"drive": {"link": "crank", "speed": 10}})


def opposite(side, one, two):
    """The angle of a triangle that faces `side`."""
    return acos((one**2 + two**2 - side**2) / (2 * one * two))


@pytest.mark.parametrize(
    ("lengths", "name"),
    [
        ((3, 8, 6, 7), "crank-rocker"),
        ((6, 8, 3, 7), "crank-rocker"),
        ((7, 8, 6, 3), "double crank"),
        ((7, 3, 6, 8), "double rocker"),
        ((2, 5, 4, 7), "change point"),
        ((3, 3.6, 3.6, 6), "triple rocker"),
    ],
)
def test_grashof_class(lengths, name):
    assert lw.figures(four_bar(*lengths)).grashof == name


def test_crank_rocker():
    figures = lw.figures("crank_rocker")
    rocker, transmission = figures.outputs["rocker"], figures.transmission_angles["B"]
    dead = opposite(45, 95, 60), pi + opposite(45, 45, 60)
    assert (figures.mobility, figures.gruebler, figures.input_range) == (1, 1, None)
    assert rocker.travel == pytest.approx(opposite(95, 45, 60) - opposite(45, 45, 60), abs=1e-10)
    assert rocker.dead_centers == pytest.approx(dead, abs=1e-10)
    assert rocker.time_ratio == pytest.approx((dead[1] - dead[0]) / (2 * pi - dead[1] + dead[0]))
    assert (transmission.minimum, transmission.maximum) == pytest.approx((opposite(35, 70, 45), opposite(85, 70, 45)))
    assert rocker.mechanical_advantage.start == pytest.approx(35 / 25)
    assert rocker.mechanical_advantage.maximum == np.inf


def test_input_range():
    limit = opposite(0.72, 0.3, 0.6)
    assert lw.figures(OKE).input_range == pytest.approx((-limit, limit), abs=1e-8)


def test_change_points():
    assert lw.figures(four_bar(0.3, 0.7, 0.3, 0.7)).change_points == pytest.approx((0, pi), abs=1e-6)


def test_strokes_and_time_ratios():
    piston = lw.figures("offset_slider_crank").outputs["piston"]
    assert piston.travel == pytest.approx(np.sqrt(0.95**2 - 0.05**2) - np.sqrt(0.55**2 - 0.05**2))
    ram, half = lw.figures("quick_return").outputs["ram"], asin(100 / 250)
    assert (ram.travel, ram.time_ratio) == pytest.approx((0.4, (pi + 2 * half) / (pi - 2 * half)))


def test_table_reproduces_oke_s_four_bar():
    published = np.loadtxt(DATA / "published/four_bar_oke.csv", delimiter=",", skiprows=1)
    table = lw.table(OKE, "30 deg", "both")
    reached = table["status"] == "ok"
    assert sorted(set(np.degrees(table["input"][~reached]).round())) == [120, 150, 180, 210, 240]
    assert np.isnan(table["links/rocker/angle"][~reached]).all()
    ours = np.column_stack(
        [
            np.degrees(table["input"]),
            3 - table["assembly"],  # the paper numbers the assemblies the other way round
            np.degrees(table["links/rocker/angle"]),
            np.degrees(table["links/coupler/angle"]),
            table["links/rocker/angular_velocity"],
        ]
    )[reached]
    np.testing.assert_allclose(ours[np.lexsort((ours[:, 1], ours[:, 0]))], published, atol=0.0051)


def test_table_command_reproduces_oke_s_slider_crank(linkwright):
    published = np.loadtxt(DATA / "published/slider_crank_oke.csv", delimiter=",", skiprows=1)
    rows = list(csv.DictReader(linkwright("table", "offset_slider_crank", "--step", "30", "--csv").out.splitlines()))
    ours = [
        [float(row[key]) for key in ("input (deg)", "links/rod/angle (deg)", "sliders/piston/velocity (mm/s)")]
        for row in rows
    ]
    np.testing.assert_allclose(np.array(ours) / [1, 1, 1000], published[:, :3], atol=0.0051)
    assert {row["links/crank/angular_acceleration (rad/s^2)"] for row in rows} == {"10"}


def test_table_marks_another_circuit():
    table = lw.table(four_bar(7, 3, 6, 8), "60 deg")
    assert table["status"].tolist() == ["unreachable", "ok", *["unreachable"] * 3, "reassembled"]


def test_info_prints_figures(linkwright):
    assert "crank-rocker" in linkwright("info", "four_bar").out
    assert json.loads(linkwright("info", "five_bar", "--json").out)["mobility"] == 2
