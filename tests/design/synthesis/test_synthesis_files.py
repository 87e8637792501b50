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
