"""Task files in, and scenarios, pictures and messages out."""

import json
from pathlib import Path

import ezdxf
import numpy as np
import pytest

import linkwright as lw
from linkwright.design.synthesis.task import load_task

THREE = "path = [[0, 0], [10, 4], [20, 0]]\n"


def write(keys, top=""):
    Path("task.toml").write_text(f'{top}\n[units]\nlength = "in"\nangle = "deg"\n[synthesis]\n{keys}', "utf-16")
    return "task.toml"


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ("", "path", "is missing"),
        ("path = []", "path", "too few"),
        ("path = [[0, 0], [1, 1]]", "path", "too few"),
        ("path = [[1, 1], [1, 1], [1, 1]]", "path", "the same at every target"),
        ("path = [[0, 0], [1, 1], [2]]", "path.2", "two values"),
        ("crank_angles = [0]\nrocker_angles = [0]", "crank_angles", "too few"),
        ("crank_angles = [0, 10, 20]", "crank_angles", "beside it"),
        ("rocker_angles = [0, 10, 20]", "crank_angles", "is missing"),
        (THREE + "coupler_angles = [0, 10]", "coupler_angles", "has 2 values, but `path` has 3"),
        (THREE + "crank_angles = [0, 90, 40]", "crank_angles", "rise, or fall"),
        (THREE + "crank_angles = [0, 200, 400]", "crank_angles", "more than a turn"),
        (THREE + "max_lenght = 4", "max_lenght", "Did you mean 'max_length'"),
        (THREE + "min_transmission_angle = 90", "min_transmission_angle", "below 90"),
        (THREE + "min_length = 5\nmax_length = 4", "min_length", "less than"),
        (THREE + "swing = 40", "path", "Keep one"),
        (THREE + "time_ratio = 1.2", "time_ratio", "swing"),
        ("swing = 40\ntime_ratio = 0.8", "time_ratio", "at least 1"),
        ("swing = 200", "swing", "180"),
        ("stroke = 4\nrocker_pivot = [0, 0]", "rocker_pivot", "no rocker"),
    ],
)
def test_bad_task_is_refused_by_key(keys, key, words, linkwright):
    outcome = linkwright("synthesize", write(keys), "-o", "found.toml")
    assert outcome.code == 2 and f"task.toml: synthesis.{key}: " in outcome.err and words in outcome.err
    assert not Path("found.toml").exists()


def test_candidates_are_written_in_the_tasks_units_with_a_picture(linkwright):
    name = 'A "hook"\n[run] $x$'
    outcome = linkwright("synthesize", write(THREE, f"name = {json.dumps(name)}"), "--candidates", 2, "--json")
    printed = json.loads(outcome.out)
    assert outcome.code == 0 and Path(printed["picture"]).read_bytes().startswith(b"\x89PNG")
    assert [Path(own["file"]).name for own in printed["candidates"]] == ["task.toml", "task.2.toml"]
    for own in printed["candidates"]:
        scenario = lw.load(own["file"])
        assert (scenario.name, scenario.display_units.length) == (name, "in")
        assert scenario.links["crank"].length == pytest.approx(own["lengths"]["crank"])
        assert lw.kinematics(scenario)["analytic/points/P/position"][0] == pytest.approx([0, 0], abs=1e-8)


@pytest.mark.parametrize(
    ("keys", "missed"),
    [
        ("path = [[0, 0], [50, 0], [100, 0]]\nmax_length = 5", "path: target"),
        ("swing = 120\ntime_ratio = 2\nmin_transmission_angle = 60", "swing: it is missed"),
        (THREE + "crank_pivot = [0, 0]\nrocker_pivot = [90, 0]\nmax_length = 50", "max_length: a length is"),
    ],
)
def test_task_that_cannot_be_met_gives_the_nearest_design(keys, missed, linkwright):
    outcome = linkwright("synthesize", write(keys), "-o", "near.toml", "--no-picture")
    assert outcome.code == 1 and "NOT met" in outcome.out and missed in outcome.out
    assert lw.kinematics("near.toml").complete


def test_only_an_earlier_candidate_is_replaced(linkwright):
    arguments = "synthesize", write("swing = 40"), "--candidates", 1, "--no-picture", "-o"
    before = Path("task.toml").read_bytes()
    assert linkwright(*arguments, "task.toml").code == 2 and Path("task.toml").read_bytes() == before
    assert [linkwright(*arguments, "found.toml").code for _ in range(2)] == [0, 0]


def test_an_edited_candidate_is_replaced_only_by_name(linkwright):
    arguments = "synthesize", write("swing = 40"), "--candidates", 1, "--no-picture"
    assert [linkwright(*arguments).code for _ in range(2)] == [0, 0]
    found = Path("results/task.toml")
    found.write_text(edited := found.read_text().replace("60 rpm", "90 rpm"))
    assert linkwright(*arguments).code == 2 and found.read_text() == edited
    assert linkwright(*arguments, "-o", found).code == 0


def test_targets_from_a_table(linkwright):
    Path("rows.csv").write_text("theta (rad);x (mm);y\n" + "".join(f"{n};{n},5;{2 * n}\n" for n in range(5)))
    read = load_task(write('file = "rows.csv"\npath = ["x", "y"]\ncrank_angles = "theta"\nsamples = 3')).synthesis
    assert read.crank_angles == (0, 2, 4)
    assert np.array(read.path) == pytest.approx(np.array([[0.0005, 0], [0.0025, 0.1016], [0.0045, 0.2032]]))
    assert len(load_task(write('file = "rows.csv"')).synthesis.path) == 5


@pytest.mark.parametrize(("code", "metres"), [(4, 1e-3), (0, 0.0254)])
def test_targets_from_a_drawing(code, metres, linkwright):
    drawing = ezdxf.new(units=code)
    drawing.modelspace().add_lwpolyline([(0, 0), (4, 0), (4, 3)], close=True, dxfattribs={"layer": "Foot"})
    drawing.modelspace().add_lwpolyline([(2, 0, 1), (-2, 0, 0)], format="xyb", dxfattribs={"layer": "arch"})
    drawing.saveas("part.dxf")

    def path(keys):
        return np.array(load_task(write(f'file = "part.dxf"\n{keys}')).synthesis.path) @ [1, 1j] / metres

    assert path('layer = "foot"') == pytest.approx([0, 4, 4 + 3j, 0])
    assert path('layer = "foot"\nsamples = 7')[:4] == pytest.approx([0, 2, 4, 4 + 2j])
    assert path('layer = "arch"\nsamples = 5') == pytest.approx(2 * np.exp(1j * np.linspace(0, np.pi, 5)), abs=1e-4)
    with pytest.raises(lw.InputError, match=r"synthesis\.layer: .*Foot, arch"):
        path("")
    Path("part.dxf").write_bytes(Path("part.dxf").read_bytes()[:900])
    with pytest.raises(lw.InputError, match="cannot be read as a DXF"):
        path("")


def drawn(draw, keys=""):
    drawing = ezdxf.new(units=6)
    draw(drawing.modelspace())
    drawing.saveas("path.dxf")
    return write(f'file = "path.dxf"\n{keys}')


def slot(space):
    """Two lines and two half circles, out of order and partly backward; one twice, one in a block, and a speck."""
    space.add_line((0, -1), (4, -1))
    space.add_line((0, 1), (4, 1.00001))
    space.add_arc((4, 0), 1, -90, 90)
    space.add_line((4, -1), (0, -1))
    space.add_line((4, 1), (4, 1))
    space.doc.blocks.new("end").add_arc((0, 0), 1, -90, 90)
    space.add_blockref("end", (0, 0), {"xscale": -1})


def test_pieces_of_a_drawing_are_chained(linkwright):
    def corner(space):
        for ends in (((1, 0), (2, 0)), ((2, 3), (2, 0)), ((1, 0), (0, 1))):
            space.add_line(*ends)

    assert load_task(drawn(corner)).synthesis.path == ((0, 1), (1, 0), (2, 0), (2, 3))
    Path("path.dxf").write_text(Path("path.dxf").read_text().replace("\n", " \n"))
    assert len(load_task("task.toml").synthesis.path) == 4
    around = np.array(load_task(drawn(slot, "samples = 5")).synthesis.path) @ [1, 1j]
    quarter = (8 + 2 * np.pi) / 4 - 1j
    assert around == pytest.approx([-1j, quarter, 4 + 1j, 4 - quarter, -1j], abs=1e-3)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([((1, 0), (1, 1)), ((1, 0), (2, 0))], r"branches at \(1, 0\)"),
        ([((1.02, 0), (2, 1))], r"ends at \(1, 0\), 0.02 from the next"),
        ([((1, 0, 0), (1, 0, 1))], "xy plane"),
    ],
)
def test_pieces_that_make_no_one_path_are_refused(lines, words, linkwright):
    with pytest.raises(lw.InputError, match=rf"path\.dxf: .*{words}"):
        load_task(drawn(lambda space: [space.add_line(*ends) for ends in [((0, 0), (1, 0)), *lines]]))


def test_drawn_loop_is_judged_between_its_targets(linkwright):
    """Three points of a circle can be met exactly. The error is held against the run's distance from that circle."""
    found = lw.synthesize(
        drawn(lambda space: space.add_circle((0, 0), 1), "samples = 4\ntolerance = 1e-3"), candidates=1
    )
    (best,) = found.candidates
    curve = best.result["analytic/points/P/position"] @ [1, 1j]
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 1000))
    furthest = max(np.abs(np.abs(curve) - 1).max(), np.abs(circle[:, None] - curve).min(axis=1).max())
    assert best.exact and "between the targets" in found.misses["path"]
    assert best.deviation == pytest.approx(furthest, abs=np.abs(np.diff(curve)).max() / 2)


def test_sides_of_a_polyline_are_followed(linkwright):
    corners = [(0, 0), (100, 0), (90, 25), (50, 35), (10, 25)]
    found = lw.synthesize(drawn(lambda space: space.add_lwpolyline(corners, close=True)), candidates=1)
    curve = found.candidates[0].result["analytic/points/P/position"] @ [1, 1j]
    assert found.passed and np.abs(curve - np.linspace(0, 100, 50)[:, None]).min(axis=1).max() < 5


def test_rows_that_samples_leave_out_are_judged(linkwright):
    Path("rows.csv").write_text("x,y\n0,0\n5,40\n10,4\n15,3\n17,\n20,0\n")
    found = lw.synthesize(write('file = "rows.csv"\nsamples = 3\nmax_length = 15'), candidates=1)
    assert found.candidates[0].exact and "between the targets" in found.misses["path"]
    assert "rows.csv has an empty cell in row 6" in found.notes[0]


def test_crank_angles_of_a_table_may_fall_but_not_turn_back(linkwright):
    task = write('file = "rows.csv"\ncrank_angles = "in"\nrocker_angles = "out"')
    Path("rows.csv").write_text("in,out\n120,80\n100,71\n60,50\n")
    assert np.degrees(load_task(task).synthesis.crank_turns()) == pytest.approx([0, -20, -60])
    Path("rows.csv").write_text("in,out\n120,80\n100,71\n110,50\n")
    with pytest.raises(lw.InputError, match=r"target 3 in rows\.csv has 110° after 100°\. Sort the rows"):
        load_task(task)
