"""A sweep's plots, report and tables."""

import csv

import numpy as np
import pytest
from matplotlib.figure import Figure
from mechanisms import DATA
from openpyxl import load_workbook

import linkwright as lw
from linkwright.results.summary import sweep as sweep_summary
from linkwright.results.sweeps.cases import Cases
from linkwright.views.plots.sweeps.plot import draw_panel

FILE = DATA / "acceptance" / "crank_rocker.toml"
CRANK, WIDTH = "links.crank.length", "figures/points/A/path_width"


def drawn(path, vary=None, against=None, **options):
    axes = Figure().add_subplot()
    draw_panel(axes, Cases(lw.sweep(FILE, vary, kinematics=True, **options)), path, against)
    return axes


def test_a_curve_is_sorted_in_the_users_units_and_marks_lost_cases():
    axes = drawn(WIDTH, {CRANK: [24, 50, 20]})
    np.testing.assert_allclose(axes.lines[0].get_xydata(), [[20, 40], [24, 48], [50, np.nan]])
    assert axes.lines[1].get_xdata() == pytest.approx([50])
    assert (axes.get_xlabel(), axes.get_ylabel()) == (f"{CRANK} (mm)", "Path width (mm)")


def test_a_map_puts_each_value_at_its_keys():
    axes = drawn(WIDTH, {"points.O4.x": "58:62:9", CRANK: "24:18:7"}, against=CRANK)
    np.testing.assert_allclose(axes.collections[0].get_array(), np.tile(np.arange(36, 49, 2), (9, 1)))
    assert axes.get_ylabel() == "points.O4.x (mm)"


def test_a_band_holds_95_percent_of_the_draws():
    axes = drawn(WIDTH, {CRANK: [20, 22]}, tolerances={CRANK: "uniform:1"}, draws=2000)
    heights = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == (pytest.approx(38.1, abs=0.05), pytest.approx(45.9, abs=0.05))


def test_paths_are_drawn_in_the_plane():
    axes = drawn("histories/analytic/points/A/position", {CRANK: [20, 22]}, histories="points/A")
    radii = np.linalg.norm(axes.collections[0].get_segments(), axis=2)
    np.testing.assert_allclose(radii, np.repeat([[20], [22]], 73, axis=1))


@pytest.fixture(params=["small", "large"])
def stored(request, tmp_path, monkeypatch):
    """A sweep's file, read whole or in parts. One case of each name cannot assemble."""
    monkeypatch.setattr("linkwright.results.storage.stored._EAGER_BYTES", 0 if request.param == "large" else 10**9)
    vary = {"name": ["=1+1", "<script>$x^$"], CRANK: [20, 22, 50]}
    return lw.sweep(FILE, vary, kinematics=True, histories="links/rocker/angle", output=tmp_path / "sweep.h5")


def test_tables_have_one_row_for_each_case(stored, tmp_path):
    with lw.export(stored, tmp_path / "sweep.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row[f"{CRANK} (mm)"] for row in rows] == ["20", "22", "50"] * 2
    assert [row["points/A/path_width (mm)"] for row in rows[:2]] == ["40", "44"]
    assert (rows[0]["name"], rows[2]["status"]) == ("'=1+1", "unassembled")
    page = load_workbook(lw.export(stored, tmp_path / "sweep.xlsx"))["cases"]
    assert (page.max_row, page["A2"].value, page["A2"].data_type) == (7, "=1+1", "s")
    np.testing.assert_allclose(stored.to_pandas()[WIDTH], [0.04, 0.044, np.nan] * 2)
    assert sweep_summary.figures(stored)["status"] == {"solved": 4, "unassembled": 2}
    with pytest.raises(lw.InputError, match="cannot hold a sweep"):
        lw.export(stored, tmp_path / "sweep.dxf")


def test_the_report_keeps_text_as_text(stored, tmp_path):
    page = lw.report(stored, tmp_path / "sweep.html").read_text("utf-8")
    assert "4 solved, 2 unassembled" in page and "&lt;script&gt;$x^$" in page and "<script>$x" not in page


def test_plots_are_chosen_by_path(tmp_path):
    result = lw.sweep(FILE, tolerances={CRANK: "normal:0.1"}, kinematics=True, histories="links/rocker/angle")
    assert [file.name for file in lw.plot(result, tmp_path / "plots")] == ["figures.png", "histories.png"]
    assert "Swing (deg)" in lw.plot(result, tmp_path / "one.svg", only="rocker/swing", against=CRANK)[0].read_text()
    for options, words in (({"only": "links/rocker/swng"}, "links/rocker/swing"), ({"against": "time"}, "not varied")):
        with pytest.raises(lw.InputError, match=words):
            lw.plot(result, tmp_path / "other.png", **options)
