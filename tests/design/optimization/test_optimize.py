"""The optimum is the one that theory gives, and the search keeps its promises when things go wrong."""

import json
import math
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster
from mechanisms import DATA, block
from scipy.optimize import minimize_scalar

import linkwright as lw
from linkwright.design.optimization import optimize as module
from linkwright.design.optimization.goals import goals_of, stated_goals
from linkwright.numerics.series import scalar
from linkwright.scenario.schema.fields import Units

CRANK = {"links.crank.length": "10:30"}
SWING, ANGLE, SHAKING = "links/rocker/swing", "points/B/min_transmission_angle", "frame/peak_shaking_force"


def crank_for(angle):
    """Of the bundled four-bar, in m, for a least transmission angle in degrees: by the law of cosines."""
    return 0.06 - math.sqrt(0.07**2 + 0.045**2 - 2 * 0.07 * 0.045 * math.cos(math.radians(angle)))


def test_the_engines_counterweight():
    angle, crank, rod, speed = np.linspace(0, math.tau, 2048, endpoint=False), 0.04, 0.14, 100 * math.pi
    piston = crank * np.cos(angle) + np.sqrt(rod**2 - (crank * np.sin(angle)) ** 2)
    orders = np.fft.fftfreq(len(angle), 1 / len(angle))

    def peak(center):
        moment = (2 * center + 0.55 * 100 / 140 * crank) * np.exp(1j * angle) + (0.4 + 0.55 * 40 / 140) * piston
        return abs(np.fft.ifft(np.fft.fft(moment) * (speed * orders) ** 2)).max()

    least = minimize_scalar(peak, bounds=(-0.04, 0.01), options={"xatol": 1e-10})
    found = lw.optimize("engine", {"links.crank.center.x": "-40:10"}, minimize=SHAKING, designs=15, workers=1)
    assert peak(-0.0145) == pytest.approx(1517, abs=1)
    assert found.passed and found.before[SHAKING] == pytest.approx(peak(0.008), rel=1e-5)
    assert found.values["links.crank.center.x"] == pytest.approx(least.x, abs=1e-6)
    assert found.figures[SHAKING] == pytest.approx(least.fun, rel=1e-4)


def test_shaking_vanishes_at_berkof_and_lowens_counterweights():
    share = (31.3 + 7.7j) / 70  # of the coupler's mass, that B carries
    scenario = lw.load("counterweights", {"links.coupler.center": [31.3, 7.7], "links.coupler.inertia": "40 kg*mm^2"})
    vary = {f"links.{link}.center.{axis}": "-21:17" for link in ("crank", "rocker") for axis in "xy"}
    found = lw.optimize(scenario, vary, minimize=SHAKING, designs=30, workers=1)
    centers = np.reshape(list(found.values.values()), (2, 2)) @ [1, 1j]
    assert centers == pytest.approx([-100 / 200 * 0.025 * (1 - share), -100 / 250 * 0.045 * share], abs=1e-6)
    assert found.passed and found.figures[SHAKING] < 1e-5 * found.before[SHAKING]


def test_the_lightest_arm_under_a_stress_limit():
    """A level cantilever's own weight stresses its root by 4 ρ g L² / d."""
    arm = {"points": ["O", "A"], "section": {"shape": "circle", "diameter": 0.02}, "material": "steel"}
    scenario = {
        "gravity": 9.81,
        "points": {"O": [0, 0], "A": [0.3, 0]},
        "ground": {"points": ["O"]},
        "links": {"arm": arm},
        "motors": {"drive": {"link": "arm", "speed": 1e-3}},
        "elastic": {"links": ["arm"], "start": "static", "damping": {"ratio": 0.1}},
        "run": {"duration": 0.01, "samples": 3},
    }
    goals = {"minimize": "mechanism/mass", "require": "elastic/peak_stress <= 4 MPa"}
    found = lw.optimize(scenario, {"links.arm.section.diameter": "2:20 mm"}, **goals, designs=10, workers=1)
    (diameter,) = found.values.values()
    assert diameter == pytest.approx(4 * 7850 * 9.81 * 0.3**2 / 4e6, rel=2e-3)
    assert found.figures["mechanism/mass"] == pytest.approx(7850 * math.pi / 4 * diameter**2 * 0.3)
    assert found.passed and "elastic/peak_stress" in found.binding
    assert found.result["figures/elastic/peak_stress"] <= 4e6


@pytest.mark.parametrize("run", [{}, {"motors.hinge": {"link": "rear", "speed": "1 deg/s"}, "run.duration": 1}])
def test_the_best_gas_spring_leaves_equal_push_and_pull(run):
    """The hand's force is linear in the spring's, so its peak is least where its two extremes balance."""
    vary, peak = {"springs.strut.force": "400:800"}, "statics/hand/peak_force"
    found = lw.optimize(lw.load("bonnet", run | {"statics.step": 10}), vary, minimize=peak, designs=5, workers=1)
    least, greatest = (found.result[f"figures/statics/hand/{end}_force"] for end in ("min", "max"))
    assert found.passed and -least == pytest.approx(greatest, rel=1e-3) and found.figures[peak] < found.before[peak]


def test_a_figure_of_statics_without_its_prefix():
    with pytest.raises(lw.InputError, match="Did you mean 'statics/hand/peak_force'"):
        lw.optimize("bonnet", {"springs.strut.force": "400:800"}, minimize="hand/peak_force", workers=1)


def test_a_limit_on_the_worst_link_is_put_on_each():
    stresses = {"elastic/peak_stress": 5.0, "elastic/links/a/peak_stress": 5.0, "elastic/links/b/peak_stress": 2.0}
    figures = {path: scalar(value, "Pa", "") for path, value in stresses.items()}
    for relation, paths in (("<=", list(stresses)[1:]), (">=", list(stresses)[:1])):
        asked = stated_goals("elastic/peak_stress", None, f"elastic/peak_stress {relation} 3")
        assert [own.figure for own in goals_of(asked, figures, Units()).smooth] == paths


@pytest.mark.parametrize("relation", [">=", "=="])
def test_a_binding_requirement_among_designs_that_cannot_run(relation, linkwright):
    goals = "--maximize", SWING, "--require", f"{ANGLE}{relation}30"
    outcome = linkwright("optimize", "four_bar", "--vary", "links.crank.length=-5:200", *goals, "--json")
    printed = json.loads(outcome.out)
    assert outcome.code == 0 and printed["binding"] == [ANGLE]
    assert {"solved", "invalid", "stopped", "unassembled"} == set(printed["statuses"])
    assert printed["values"]["links.crank.length"] == pytest.approx(crank_for(30), rel=1e-4)
    assert lw.run(printed["file"])[f"figures/{SWING}"] == printed["figures"][SWING]


@pytest.mark.parametrize(("size", "place"), [(1e-3, 0), (1e3, 0), (1, 50)])
def test_the_optimum_is_the_same_at_any_size_and_place(size, place):
    base = lw.load("four_bar")
    changes = {f"points.{name}": [f"{x * size + place} m" for x in at] for name, at in base.points.items()}
    changes |= {f"links.{name}.length": f"{link.length * size} m" for name, link in base.links.items()}
    vary = {"links.crank.length": (10 * size, 30 * size)}
    found = lw.optimize(lw.load(base, changes), vary, maximize=SWING, require=f"{ANGLE}>=30", designs=200)
    assert found.values["links.crank.length"] == pytest.approx(crank_for(30) * size, rel=1e-4)


def test_what_cannot_be_met_gives_the_nearest_design(linkwright):
    goals = "--maximize", SWING, "--require", f"{ANGLE}>=60"
    outcome = linkwright("optimize", "four_bar", "--vary", "links.crank.length=10:30", *goals, "-o", "near.toml")
    assert outcome.code == 1 and "NOT met" in outcome.out and f"{ANGLE}: is 45.3" in outcome.out
    assert lw.load("near.toml").links["crank"].length == 0.01


def test_a_design_at_a_change_point_and_a_key_without_effect_are_named():
    vary = {"links.crank.length": "10:50", "motors.drive.speed": "10:90 rpm"}
    found = lw.optimize("four_bar", vary, maximize=SWING, designs=300, workers=1)
    assert found.values["links.crank.length"] == pytest.approx(0.035, abs=1e-4)  # Grashof's limit
    assert "assembly" in found.binding
    assert any("motors.drive.speed changes none" in note for note in found.notes)


def test_a_limit_that_only_the_confirming_run_misses_is_met_by_aiming_further_in(monkeypatch):
    run = module.confirming_run
    monkeypatch.setattr(module, "confirming_run", lambda own: run(lw.load(own, {"points.O4.x": 59.99})))
    found = lw.optimize("four_bar", CRANK, maximize=SWING, require=f"{ANGLE}>=30", designs=100)
    assert found.passed and found.values["links.crank.length"] == pytest.approx(crank_for(30) - 1e-5, abs=1e-5)


def test_whole_numbers_and_bounds_over_many_decades():
    """A mass on a damper, pushed steadily, reaches the speed F (1 − exp(−c t / m)) / c."""
    speed = 6 * (1 - math.exp(-0.3)) / 0.3
    scenario = block(1.0, {"damping": 1.0}, loads={"push": {"point": "P", "force": [6, 0]}})
    goals = {"minimize": "sliders/block/stroke", "require": f"sliders/block/peak_velocity >= {speed}"}
    vary = {"sliders.block.damping": (1e-3, 2), "run.samples": (3, 6)}
    found = lw.optimize(scenario, vary, **goals, designs=10, workers=1)
    assert found.values["sliders.block.damping"] == pytest.approx(0.3, rel=1e-3)
    assert found.scenario.run.samples == found.values["run.samples"] in range(3, 7)


def test_a_whole_number_ends_at_a_local_optimum():
    scenario, key, peak = DATA / "transmissions/geared_five_bar.toml", "gears.mesh.teeth.1", "motors/drive/peak_torque"
    found = lw.optimize(scenario, {key: "20:60"}, minimize=peak, designs=1, workers=1)
    teeth = [count for step in (-1, 0, 1) if 20 <= (count := found.values[key] + step) <= 60]
    peaks = lw.sweep(scenario, {key: teeth}, workers=1)[f"figures/{peak}"]
    assert found.passed and found.figures[peak] == pytest.approx(np.nanmin(peaks), rel=1e-9)


def test_the_run_is_of_the_design_that_is_written_though_a_neighbour_is_better(monkeypatch):
    monkeypatch.setattr(module.Search, "polish", lambda *_: None)
    found = lw.optimize("four_bar", CRANK, maximize=SWING, designs=1)
    assert found.values["links.crank.length"] < 0.0299 and found.result.scenario == found.scenario


def test_the_seed_decides_the_design_wherever_it_is_solved():
    def found(seed=3, **where):
        vary = {"links.crank.center.x": "-20:15", "links.rocker.center.x": "-20:25"}
        best = lw.optimize("counterweights", vary, minimize="motors/drive/rms_torque", designs=12, seed=seed, **where)
        return best.values, best.statuses

    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", **quiet
    ) as cluster:
        assert found(workers=1) == found(workers=2) == found(scheduler=cluster.scheduler_address) != found(4, workers=1)


def test_ctrl_c_keeps_the_best_so_far(linkwright, monkeypatch):
    monkeypatch.setattr(
        module.Search,
        "polish",
        lambda self, shares: (os.kill(os.getpid(), signal.SIGINT), self.solve(np.array([[0.01234]]))),
    )
    outcome = linkwright("optimize", "four_bar", "--vary", "links.crank.length=10:30", "--maximize", SWING)
    assert outcome.code == 3 and "best so far" in outcome.out
    assert lw.load("results/four_bar_best.toml").links["crank"].length > 0.029


def test_progress_rises_and_can_stop_the_search():
    shares = []
    with pytest.warns(UserWarning, match="best so far"):
        found = lw.optimize("four_bar", CRANK, maximize=SWING, progress=lambda s: shares.append(s) or s < 0.1)
    assert shares == sorted(shares) and not found.complete and not found.passed and found.result is None
    assert found.figures[SWING] > found.before[SWING]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (f"--maximize {SWING}", "vary: needs a key"),
        ("--vary links.crank.length=10:30", "needs one figure"),
        (f"--vary links.crank.length=10:30:5 --maximize {SWING}", "links.crank.length: needs two bounds"),
        (f"--vary links.crank.length=30:10 --maximize {SWING}", "links.crank.length: needs a lower bound below"),
        (f"--vary links.crank.lenght=10:30 --maximize {SWING}", "Did you mean 'length'"),
        (f"--vary links.crank.center.x=0:1 --maximize {SWING}", "--set links.crank.center="),
        (f"--vary links.crank.length=200:300 --maximize {SWING}", "cannot close"),
        ("--vary links.crank.length=10:30 --maximize links/rocker/swng", f"Did you mean '{SWING}'"),
        (f"--vary links.crank.length=10:30 --minimize {SHAKING}", "Nothing has mass"),
        (f"--vary links.crank.length=10:30 --maximize {SWING} --require {ANGLE}", "Quote it"),
        (f"--vary links.crank.length=10:30 --maximize {SWING} --require {ANGLE}>3kg", f"{ANGLE}: needs an angle"),
        (f"--vary links.crank.length=10:30 --maximize {SWING} -o mine.toml", "no design that Linkwright found"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(arguments, words, linkwright):
    Path("mine.toml").write_text("# mine")
    outcome = linkwright("optimize", "four_bar", *arguments.split())
    assert outcome.code == 2 and words in outcome.err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("mine.toml", "# mine")]
