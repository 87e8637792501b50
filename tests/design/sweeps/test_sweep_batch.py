"""The batched path against `kinematics`, case by case, and against closed forms."""

import warnings

import numpy as np
import pytest
from mechanisms import DATA, four_bar, random_chain

import linkwright as lw
from linkwright.design.sweeps import batched, dispatch, study

ACCEPTANCE = DATA / "acceptance"


@pytest.fixture
def singly(monkeypatch):
    """The cases that were solved one at a time, all in this process."""
    cases, solve = [], dispatch.solve_cases
    monkeypatch.setattr(
        dispatch, "solve_cases", lambda task, some, go_on: cases.extend(some) or solve(task, some, go_on)
    )
    return cases


def swept(scenario, vary=None, **options):
    return lw.sweep(scenario, vary, kinematics=True, histories=True, workers=1, **options)


def assert_like_kinematics(scenario, result, vary, drawn=()):
    """Every case's status and histories are those of its own scenario, solved alone."""
    for place in np.ndindex(result["status"].shape):
        values = {key: result[key][index] for key, index in zip(vary, place, strict=False)}
        values |= {key: result[key][place[-1]] for key in drawn}
        changes = {key: f"{float(value)!r} {result.units(key)}".removesuffix(" 1") for key, value in values.items()}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                alone = lw.kinematics(lw.load(scenario, changes))
        except lw.InputError as error:
            assert result["status"][place] in ("unassembled", "invalid"), changes
            assert error.message in result["reason"][place]
            assert np.isnan(result["histories/time"][place]).all()
            continue
        assert result["status"][place] == ("solved" if alone.complete else "stopped"), changes
        for path in set(alone) - {"xy"}:
            wanted, found = alone[path], result[f"histories/{path}"][place]
            slack = 1e-9 * (1 + np.abs(wanted).max(initial=0))
            np.testing.assert_allclose(found[: len(wanted)], wanted, 0, slack, err_msg=f"{path} {changes}")
            assert np.isnan(found[len(wanted) :]).all()


def assert_like_one_at_a_time(monkeypatch, scenario, result, vary=None, **options):
    monkeypatch.setattr(study, "batched", lambda *_: None)
    general = swept(scenario, vary, **options)
    assert set(general) == set(result)
    for path in general:
        assert general.units(path) == result.units(path)
        if general[path].dtype.kind == "f":
            share = 1e-7 if path.startswith("figures/") else 1e-8  # a run interpolates its extremes, to about 3e-8
            np.testing.assert_allclose(result[path], general[path], share, 1e-8, err_msg=path)
        else:
            cut = np.vectorize(lambda text: str(text).partition("limit position")[0])
            np.testing.assert_array_equal(cut(general[path]), cut(result[path]))


TRACER = {"points.P": [40, 55], "links.coupler.points": ["A", "B", "P"]}
TRIANGLE = TRACER | {"links.coupler.length": None, "links.coupler.lengths": {"A-B": 70, "A-P": 55, "B-P": 45}}
EXACT = TRACER | {"links.coupler.length": None, "links.coupler.points": {"A": [5, 5], "B": [5, 75], "P": [-30, 40]}}
RAMP = {"motors.drive.profile": {"shape": "ramp", "duration": 2}}
GRIDS = [
    (
        "crank_rocker",
        {},
        {"links.crank.length": "20,25", "links.coupler.length": "65,70", "links.rocker.length": "45,50"},
    ),
    ("crank_rocker", {}, {"points.O4.x": "58,64", "points.O4.1": "-5,0,5", "points.O2.y": "0,2"}),
    ("crank_rocker", {}, {"motors.drive.angle": "-400,-170,0,95,730", "motors.drive.speed": "-30,10 rpm"}),
    ("crank_rocker", {}, {"motors.drive.acceleration": "-2,-0.01,0,3 rad/s^2", "run.revolutions": "0.3,2"}),
    (
        "crank_rocker",
        {"run.duration": 2, "run.samples": 4},
        {"motors.drive.speed": "0,7,90 rpm", "run.duration": "1,3"},
    ),
    ("crank_rocker", {}, {"points.B.y": "-38,38", "points.A.y": "-10,0,10"}),
    ("crank_rocker", TRACER, {"links.coupler.length": "66,72", "points.P.y": "-20,55"}),
    ("crank_rocker", TRACER | {"points.P": [54.5, 19]}, {"links.coupler.length": "66,72"}),
    ("crank_rocker", TRIANGLE, {"links.coupler.lengths.A-B": "66,72", "links.coupler.lengths.B-P": "30,45"}),
    ("crank_rocker", EXACT, {"links.coupler.points.B.x": "-5,5", "links.coupler.points.P.y": "0,40"}),
    ("crank_rocker", RAMP, {"links.crank.length": "20,25", "motors.drive.angle": "0,200"}),
    ("offset_slider_crank", {}, {"sliders.*.through.y": "-0.005,0,0.005 m", "sliders.*.angle": "-5,0,180 deg"}),
    ("quick_return", {}, {"sliders.block.through.y": "-20,0,20", "sliders.block.angle": "0,4", "points.A.x": "90,100"}),
    ("jansen_leg", {}, {"motors.*.angle": "0,100 deg"}),
]


@pytest.mark.parametrize(("name", "changes", "vary"), GRIDS)
def test_regular_designs_are_all_batched_and_agree(name, changes, vary, singly, monkeypatch):
    scenario = lw.load(ACCEPTANCE / f"{name}.toml", changes)
    vary = {
        key.replace(
            "*",
            next(
                iter(
                    getattr(scenario, key.partition(".")[0]),
                ),
                "",
            )
            if "*" in key
            else "",
        ): v
        for key, v in vary.items()
    }
    result = swept(scenario, vary)
    assert singly == []
    assert_like_kinematics(scenario, result, vary)
    assert_like_one_at_a_time(monkeypatch, scenario, result, vary)


def every_dimension(scenario):
    keys = [f"points.{point}.{axis}" for point in scenario.points for axis in "xy"]
    keys += [f"links.{name}.length" for name, link in scenario.links.items() if link.length]
    keys += [f"links.{name}.lengths.{pair}" for name, link in scenario.links.items() for pair in link.lengths or ()]
    keys += [f"sliders.{name}.through.y" for name, slider in scenario.sliders.items() if slider.through]
    size = np.ptp(list(scenario.points.values()))
    return dict.fromkeys(keys, f"uniform:{3e-4 * size} m") | {
        f"sliders.{s}.angle": "normal:1 deg" for s in scenario.sliders
    }


@pytest.mark.parametrize("source", [*range(12), "jansen_leg", "watt_six_bar", "scotch_yoke", "five_bar", "peaucellier"])
def test_every_kind_of_dyad_with_every_dimension_scattered(source, singly):
    scenario = lw.load(random_chain(source) if isinstance(source, int) else source)
    tolerances = every_dimension(scenario)
    result = swept(scenario, tolerances=tolerances, draws=4)
    assert singly == np.flatnonzero(np.char.count(result["notes"], "miss a change point")).tolist()
    assert_like_kinematics(scenario, result, (), tolerances)


def test_a_driven_slider_and_a_prismatic_rod(singly):
    cylinder = {
        "points": {"O": [0, 0], "G": [1, 0], "A": [0.1, 0.6], "R": [0.55, 0.3], "T": [0.7, 0.2]},
        "ground": {"points": ["O", "G"]},
        "links": {"arm": {"points": ["O", "A"]}, "barrel": {"points": ["G", "T"]}, "rod": {"points": ["R", "A"]}},
        "sliders": {"piston": {"point": "R", "guide": "barrel", "link": "rod"}},
        "motors": {"drive": {"link": "arm", "speed": 1}},
        "run": {"duration": 0.5, "samples": 11},
    }
    pushed = lw.load("slider_crank", {"points.A": [0, 200], "points.B": [720, 0], "motors": None, "run.duration": 1})
    pushed = lw.load(pushed, {"motors.ram": {"slider": "piston", "speed": "50 mm/s", "position": 700}})
    for scenario, vary in (
        (lw.load(cylinder), {"points.A.y": [0.55, 0.65], "sliders.piston.link_angle": [0.0, 0.1]}),
        (
            pushed,
            {"motors.ram.position": [690, 740], "motors.ram.speed": "-30,60 mm/s", "sliders.piston.through.x": [0, 9]},
        ),
    ):
        assert_like_kinematics(scenario, swept(scenario, vary), vary)
    assert singly == []


def test_doubtful_designs_go_to_the_general_solver(singly, monkeypatch):
    """With a coupler of 70 and a ground of 60, a crank and rocker of (35, 45) or (20, 30) make a change point."""
    vary = {"links.crank.length": [-1, 20, 35, 40], "links.rocker.length": [30, 45, 100], "motors.drive.angle": [90, 0]}
    scenario = lw.load(ACCEPTANCE / "crank_rocker.toml", {"points.A": [0, 25], "points.B": [65, 45]})
    result = swept(scenario, vary)
    assert set(result["status"].flat) == {"solved", "stopped", "unassembled", "invalid"}
    assert result["status"][2, 1, 0] == result["status"][1, 0, 0] == "solved"
    assert 0 < len(singly) < 24
    assert np.isnan(result["figures/links/rocker/swing"][result["status"] != "solved"]).all()
    assert_like_kinematics(scenario, result, vary)
    assert_like_one_at_a_time(monkeypatch, scenario, result, vary)


@pytest.mark.parametrize(
    ("source", "samples", "tolerances"),
    [
        ("four_bar", 361, {f"links.{link}.length": "uniform:60%" for link in ("crank", "coupler", "rocker")}),
        ("slider_crank", 7, {"links.rod.length": "uniform:95%", "sliders.piston.through.y": "uniform:700"}),
        ("jansen_leg", 40, {}),
    ],
)
def test_designs_that_plainly_fail_are_judged_in_the_batch(source, samples, tolerances, singly, monkeypatch):
    scenario = lw.load(source, {"run.samples": samples})
    tolerances = tolerances or {key: "normal:7%" for key in every_dimension(scenario) if "length" in key}
    result = swept(scenario, tolerances=tolerances, draws=60)
    assert set(np.delete(result["status"], singly)) >= {"solved", "stopped"} and len(singly) < 30
    assert_like_kinematics(scenario, result, (), tolerances)
    assert_like_one_at_a_time(monkeypatch, scenario, result, tolerances=tolerances, draws=60)


def test_the_batch_says_where_a_crank_locks(singly):
    scenario = lw.load(four_bar(crank=0.5, coupler=0.65, rocker=0.6))
    reason = swept(scenario, {"links.rocker.length": [0.4]})["reason"][0]
    limit = np.degrees(np.arccos((0.5**2 + 0.7**2 - 1.05**2) / (2 * 0.5 * 0.7)))
    assert not singly and 0 < limit - float(reason.partition("just past ")[2].partition("°")[0]) < 1


def test_a_limit_position_between_two_samples_is_not_jumped():
    scenario = lw.load(four_bar(crank=0.5, coupler=0.65, rocker=0.6, run={"samples": 2}))
    result = swept(scenario, {"links.rocker.length": [0.6, 0.5499]})
    assert result["status"].tolist() == ["solved", "stopped"]
    assert "limit position" in result["reason"][1]


def test_a_triad_takes_the_general_path(singly):
    scenario, vary = lw.load(ACCEPTANCE / "stephenson_triad.toml"), {"motors.drive.speed": "10,20 rpm"}
    assert_like_kinematics(scenario, swept(scenario, vary), vary)
    assert singly == [0, 1]


def test_a_part_that_the_batch_does_not_know_takes_the_general_path(singly):
    gears = {"links": ["crank", "wheel"], "centers": ["O2", "G"], "teeth": [20, 40]}
    changes = {
        "points.G": [-30, 0],
        "ground.points": ["O2", "O4", "G"],
        "links.wheel.points": ["G"],
        "gears.pair": gears,
    }
    result = swept(lw.load("four_bar", changes), {"links.crank.length": "20,22"})
    assert singly == [0, 1]
    np.testing.assert_allclose(result["figures/links/wheel/swing"], np.pi)


def test_a_redundant_link_is_held_to_its_length_in_each_design(singly):
    scenario = lw.load(four_bar(), {"links.twin": {"points": ["O4", "B"], "length": 0.6}})
    assert swept(scenario, {"links.twin.length": [0.6, 0.61]})["status"].tolist() == ["solved", "unassembled"]


def test_figures_follow_the_law_of_cosines():
    a, b, c, d = np.linspace(0.1, 0.3, 5)[:, None], np.linspace(0.75, 0.85, 4), 0.6, 0.7
    scenario = four_bar(run={"samples": 3601}, motors={"drive": {"link": "crank", "speed": 5, "angle": 0}})
    result = lw.sweep(scenario, {"links.crank.length": a[:, 0], "links.coupler.length": b}, kinematics=True)

    def opposite(side, one, two):
        return np.arccos((one**2 + two**2 - side**2) / (2 * one * two))

    np.testing.assert_allclose(
        result["figures/links/rocker/swing"], opposite(b + a, c, d) - opposite(b - a, c, d), 1e-6
    )
    np.testing.assert_allclose(result["figures/points/B/min_transmission_angle"], opposite(d - a, b, c))
    np.testing.assert_allclose(result["figures/points/B/max_transmission_angle"], opposite(d + a, b, c))
    np.testing.assert_allclose(result["figures/points/A/peak_acceleration"], 25 * a + 0 * b)
    np.testing.assert_allclose(result["figures/points/A/path_height"], 2 * a + 0 * b)


def test_workers_and_pieces_change_no_bit(monkeypatch):
    vary = {"links.crank.length": "15:25mm:30", "motors.drive.speed": "5:50rpm:20"}
    options = {"kinematics": True, "histories": "points/*/position"}
    one = lw.sweep("four_bar", vary, workers=1, **options)
    monkeypatch.setattr(batched, "_PIECE_CASES", 451)
    three = lw.sweep("four_bar", vary, workers=3, **options)
    for path in one:
        np.testing.assert_array_equal(one[path], three[path])


@pytest.mark.parametrize(
    "vary",
    [{"points.G.y": [-0.8, -1.0, -1.2]}, {"points.A.x": [0.15, 0.25]}, {"sliders.piston.angle": [0.0, 2.0, 3.0]}],
    ids=lambda vary: next(iter(vary)),
)
def test_a_barrel_with_one_point_is_aimed_in_each_design(vary, singly):
    scenario = {
        "points": {"O": [0, 0], "A": [0.2, 0.1], "G": [0.6, -1]},
        "ground": ["O", "G"],
        "links": {"crank": {"points": ["O", "A"]}, "barrel": {"points": ["G"]}},
        "sliders": {"piston": {"point": "A", "guide": "barrel"}},
        "motors": {"drive": {"link": "crank", "speed": 5}},
        "run": {"samples": 37},
    }
    assert_like_kinematics(scenario, swept(scenario, vary), vary)
    assert not singly
