import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from made_results import SWING, elastic_bar, made_result
from mechanisms import block, four_bar, rocker_chain
from PIL import Image

import linkwright as lw
from linkwright.cli.app import main
from linkwright.numerics.series import Series, vectors
from linkwright.results.result import Result
from linkwright.views.plots.plot import drawings_of
from linkwright.views.saving import figure_of
from linkwright.views.style import styled


def figure(result, what, against=None, kind="run"):
    with styled():
        return figure_of(drawings_of(result, kind, [what], against))


def names(result):
    return [drawing.name for drawing in drawings_of(result, "run", (), None)]


def words(drawn):
    return " ".join(text.get_text() for text in drawn.findobj(matplotlib.text.Text))


def analytic(tables, **changes):
    return lw.run(lw.load(tables, {"run.solvers": ["analytic"]} | changes))


@pytest.fixture(scope="module")
def elastic():
    return analytic(
        "elastic_four_bar", **{"run.samples": 41, "run.duration": 0.2, "run.solvers": ["analytic", "elastic"]}
    )


def test_physics_lies_over_analytic_with_the_residual_in_the_users_units():
    def off(time):
        return {"physics/links/rocker/angle": Series(1.001 + SWING * np.sin(np.pi * time), "rad", "angle")}

    values, residual = figure(made_result(more=off), "links/rocker/angle").axes
    crank = np.linspace(0, 360, 73)
    rocker = np.degrees(1 + SWING * np.sin(np.radians(crank)))
    np.testing.assert_allclose(values.lines[0].get_xydata(), np.c_[crank, rocker], atol=1e-9)
    np.testing.assert_allclose(values.lines[1].get_ydata(), rocker + np.degrees(0.001))
    np.testing.assert_allclose(residual.lines[0].get_ydata(), np.degrees(0.001))
    assert (values.get_ylabel(), residual.get_xlabel()) == ("Angle (deg)", "Input angle (deg)")


def test_a_long_run_is_drawn_against_time_unless_asked_otherwise():
    result = made_result(turns=3)
    assert figure(result, "motion").axes[-1].get_xlabel() == "Time (s)"
    assert figure(result, "motion", "input").axes[-1].get_xlim() == pytest.approx((0, 1080))


def test_any_part_of_a_vector_can_be_drawn_against_another():
    (axes,) = figure(made_result(), "physics/points/A/position/y", "points/A/position/x").axes
    np.testing.assert_allclose(np.hypot(*axes.lines[0].get_data()), 50)
    (axes,) = figure(made_result(), "/analytic/points/A/velocity/magnitude").axes
    np.testing.assert_allclose(axes.lines[0].get_ydata(), 50 * np.pi)
    assert np.ptp(axes.get_ylim()) > 1


def test_a_loop_gone_round_many_times_is_not_cut_across():
    (axes,) = figure(made_result(400_000, 3000.5), "physics/points/A/position/y", "points/A/position/x").axes
    x, y = axes.lines[0].get_data()
    assert len(x) < 40_000
    assert np.nanmin(np.hypot(x[1:] + x[:-1], y[1:] + y[:-1]) / 2) > 49.9


def test_a_dataset_over_time_and_station_is_a_color_map():
    axes, scale = figure(made_result(more=elastic_bar), "elastic/links/bar/deflection").axes
    np.testing.assert_allclose(axes.collections[0].get_array()[1], 2 * np.cos(np.linspace(0, 2, 73)))
    assert (axes.get_ylabel(), scale.get_ylabel()) == ("Station (mm)", "Deflection (mm)")


def test_a_spike_in_a_million_samples_is_drawn():
    def spike(time):
        torque = np.sin(np.pi * time)
        torque[[123_457, 876_543]] = 9, -7
        return {"analytic/motors/drive/torque": Series(torque, "N*m", "torque")}

    (line,) = figure(made_result(1_000_000, 500, solvers=["analytic"], more=spike), "forces").axes[0].lines
    x, y = line.get_data()
    assert (y.max(), y.min(), len(y) < 10_000) == (9, -7, True)
    assert x[y.argmax()] == pytest.approx(1000 * 123_457 / 999_999)


def test_each_result_gets_the_figures_that_it_calls_for(elastic):
    assert names(lw.kinematics("slider_crank")) == ["linkage", "motion", "sliders"]
    assert names(analytic(block(gravity=[1, 0]))) == ["linkage", "sliders", "forces", "energy"]
    assert names(elastic) == [
        "linkage",
        "motion",
        "forces",
        "energy",
        "transmission",
        "elastic",
        "bearings",
        "bars",
        "centrodes",
    ]


def test_the_bars_show_the_peak_of_the_stored_stress(elastic):
    stress = figure(elastic, "bars").axes[1]
    assert stress.lines[0].get_ydata().max() == pytest.approx(elastic["elastic/links/crank/stress"].max() / 1e6)


def test_a_figure_says_what_it_leaves_out():
    chain = analytic(rocker_chain(6) | {"run": {"duration": 0.1, "samples": 5}})
    assert "The 8 largest of 13." in words(figure(chain, "motion"))
    blank = made_result(more=lambda time: {"analytic/joints/O/crank/force": vectors(time * np.nan * 1j, "N", "")})
    assert "Indeterminate: O" in words(figure(blank, "forces"))
    with pytest.warns(UserWarning, match="limit position"):
        stopped = analytic(four_bar(0.55, 0.5, 0.5, run={"duration": 1}))
    assert "Incomplete." in words(figure(stopped, "linkage"))


def test_a_declared_comparison_is_drawn_with_its_rows(tmp_path):
    (tmp_path / "rows.csv").write_text("t (s),crank (rad)\n0,1\n0.1,1.5\n0.2,2.5\n")
    table = {"file": str(tmp_path / "rows.csv"), "against": {"t": "time"}, "columns": {"crank": "links/crank/angle"}}
    drawn = figure(analytic(four_bar(run={"duration": 0.3}, comparisons={"lab": table})), "comparisons")
    ours, theirs = drawn.axes[0].lines
    np.testing.assert_allclose([ours.get_ydata(), theirs.get_ydata()], [[1, 1.5, 2], [1, 1.5, 2.5]])
    assert "lab, out of tolerance" in words(drawn)


def test_what_compare_returns_is_drawn_as_its_overlay(tmp_path):
    files = lw.plot(lw.compare(made_result(), made_result()), tmp_path)
    assert files == [tmp_path / "comparison.png"]
    assert Image.open(files[0]).format == "PNG"


def test_modes_are_drawn_as_frequencies_and_shapes(tmp_path):
    modes = lw.modes("elastic_four_bar", positions=4, count=2)
    lines = figure(modes, "frequencies", kind="modes").axes[0].lines
    np.testing.assert_allclose([line.get_ydata() for line in lines], modes["modes/frequency"].T)
    assert [file.name for file in lw.plot(modes, tmp_path)] == ["frequencies.png", "shapes.png"]
    assert "Natural frequencies in Hz" in lw.report(modes, tmp_path / "modes.html").read_text(encoding="utf-8")


def test_a_file_holds_all_figures_and_a_folder_one_for_each(tmp_path):
    result, only = made_result(), ["linkage", "links/rocker/angle"]
    assert lw.plot(result, tmp_path / "a.PNG", only=only) == [tmp_path / "a.PNG"]
    assert Image.open(tmp_path / "a.PNG").format == "PNG"
    (pdf,) = lw.plot(result, tmp_path / "a.pdf", only=only)
    assert len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) == 2
    lw.plot(result, tmp_path / "new/folder", only=only, format="svg")
    written = {file.relative_to(tmp_path).as_posix() for file in tmp_path.rglob("*") if file.is_file()}
    assert written == {"a.PNG", "a.pdf", "new/folder/linkage.svg", "new/folder/links_rocker_angle.svg"}


def test_a_name_is_never_parsed_as_mathematics_or_markup(tmp_path):
    with matplotlib.rc_context({"text.usetex": True}):
        (file,) = lw.plot(made_result(name="$\\nosuch{$ --><script>\x01 連桿"), tmp_path / "a.svg", only="linkage")
    assert not any("script" in element.tag for element in ElementTree.parse(file).iter())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"only": "links/roker/angle"}, "Did you mean 'links/rocker/angle'"),
        ({"only": "motoin"}, "Did you mean 'motion'"),
        ({"only": "bars"}, "has no 'bars' to draw"),
        ({"only": "xy"}, "makes no plot"),
        ({"against": "points/A/position"}, "add /x or /y"),
        ({"format": "jpg"}, "must be png, svg or pdf"),
        ({"path": "a.jpg"}, "must be a folder, or end in"),
        ({"path": "a.png", "format": "pdf"}, "Drop one of them"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(tmp_path, arguments, message):
    with pytest.raises(lw.InputError, match=message):
        lw.plot(made_result(), **arguments | {"path": tmp_path / arguments.get("path", "plots")})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("view", "name"), [("plot", "a.png"), ("animate", "a.gif"), ("report", "a.html")])
def test_no_view_replaces_its_input_or_fails_on_one_sample_or_none(tmp_path, view, name):
    file = made_result().save(tmp_path / name)
    with pytest.raises(lw.InputError, match="is an input"):
        getattr(lw, view)(file, file)
    with pytest.raises(lw.InputError, match="no samples"):
        getattr(lw, view)(Result({}, {"complete": False}, lw.read(file).scenario), file)
    assert getattr(lw, view)(made_result(samples=1), tmp_path / f"one{name}")


def test_the_commands_write_beside_the_result(tmp_path, capsys):
    file = made_result().save(tmp_path / "run.h5")
    for command, *rest in (["plot", "motion"], ["animate", "--seconds", "0.2"], ["report"]):
        with pytest.raises(SystemExit) as stop:
            main([command, str(file), *rest])
        assert stop.value.code == 0
    expected = [tmp_path / name for name in ("run_plots/motion.png", "run.gif", "run.html")]
    assert capsys.readouterr().out.splitlines() == [f"Wrote {path}" for path in expected]
    assert all(path.stat().st_size for path in expected)
