"""Key figures against closed forms, with too few samples to show them."""

import math

import numpy as np
import pytest
from mechanisms import DATA, block, four_bar, pendulum

import linkwright as lw
from linkwright.mechanism.build import mechanism_of
from linkwright.results.summary import run as summary
from linkwright.simulation.figures import duty
from linkwright.simulation.figures.definitions import figures_from

G = 9.81
DOWN = {"gravity": [0, -G]}


def figures(tables, solver="analytic", changes=None, **options):
    result = lw.run(lw.load(tables, {"run.samples": 3, "run.solvers": [solver]} | (changes or {})), **options)
    return result, {path.removeprefix("figures/"): result[path] for path in result if path.startswith("figures/")}


def turned(speed=2.0, **tables):
    """The pendulum, whose inertia is 1/3, on a motor."""
    return pendulum(motors={"drive": {"link": "arm", "speed": speed, "angle": 0.3}}, run={}, **tables)


@pytest.mark.parametrize(("solver", "error"), [("analytic", 1e-7), ("physics", 1e-3)])
@pytest.mark.parametrize("speed", [-0.5, 30.0])
def test_the_figures_of_a_turning_weight(solver, error, speed):
    """The torque is (g/2) cos θ, and its work (g/2) sin θ."""
    result, found = figures(turned(speed, **DOWN), solver)
    wanted = {"peak_torque": G / 2, "rms_torque": G / 2 / math.sqrt(2), "energy_fluctuation": G, "mean_torque": 0}
    for name, value in wanted.items():
        assert found[f"motors/drive/{name}"] == pytest.approx(value, abs=error * G), name
    assert found["joints/O/peak_force"] == pytest.approx(G + speed**2 / 2, rel=error)
    assert found["points/A/path_width"] == pytest.approx(2, rel=error)
    assert abs(math.sin(0.3 + speed * result["peak_times/motors/drive/peak_torque"])) < math.sqrt(2 * error)


@pytest.mark.parametrize("gap", [1e-1, 1e-3, 1e-5, 1e-7])
def test_a_spike_near_a_change_point_is_found(gap):
    """The rocker's angle by the law of cosines, and its acceleration by the chain rule."""
    a, b, c, d = 0.25, 0.8 - 0.1 * gap, 0.45, 0.6
    found = figures(four_bar(a, b, c, d))[1]
    theta = np.sinh(np.linspace(-1, 1, 400_001) * np.arcsinh(math.pi / math.sqrt(gap) * 30)) * math.sqrt(gap) / 30
    pin = a * np.exp(1j * theta)
    span = d - pin
    coupler = b * span / abs(span) * np.exp(1j * np.arccos((b**2 + abs(span) ** 2 - c**2) / (2 * b * abs(span))))
    rocker = coupler - span

    def rates(known):
        """x and y in i x coupler - i y rocker = -known."""
        cross = (coupler.conj() * rocker).imag
        return -(known * rocker.conj()).real / cross, -(known * coupler.conj()).real / cross

    w3, w4 = rates(5j * pin)
    peak = np.abs(rates(-25 * pin - w3**2 * coupler + w4**2 * rocker)[1]).max()
    assert found["links/rocker/peak_angular_acceleration"] == pytest.approx(peak, rel=2e-6 + 1e-12 / gap)
    least = math.acos((b**2 + c**2 - (d - a) ** 2) / (2 * b * c))
    assert found["points/B/min_transmission_angle"] == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("acceleration", [0, 3])
def test_a_narrow_peak_in_a_load_table_is_found(acceleration):
    table = {"link": "arm", "angle": [0, 2.0, 2.0001, 2.0002, 7], "torque": [0, 0, -50, 0, 0]}
    found = figures(turned(loads={"knock": table}), changes={"motors.drive.acceleration": acceleration})[1]
    assert found["motors/drive/peak_torque"] == pytest.approx(50 + acceleration / 3, rel=2e-3 if acceleration else 1e-7)
    if not acceleration:
        assert found["motors/drive/mean_torque"] == pytest.approx(50e-4 / math.tau, rel=1e-6)
        assert found["motors/drive/rms_torque"] == pytest.approx(math.sqrt(2500 * 2e-4 / 3 / math.tau), rel=1e-6)


def test_a_brief_jump_in_acceleration_counts_on_both_sides():
    profile = {"shape": "table", "time": [0, 0.4, 0.4001, 1], "speed": [1, 1, 2, 2]}
    found = figures(pendulum(motors={"drive": {"link": "arm", "profile": profile}}))[1]
    assert found["motors/drive/peak_torque"] == pytest.approx(1e4 / 3, rel=1e-7)
    assert found["motors/drive/peak_power"] == pytest.approx(2e4 / 3, rel=1e-7)
    assert found["motors/drive/mean_power"] == pytest.approx((4 - 1) / 6, rel=1e-6)


@pytest.mark.parametrize(("solver", "error"), [("analytic", 1e-7), ("physics", 1e-3)])
def test_a_falling_pendulum_peaks_at_the_bottom(solver, error):
    found = figures(pendulum(**DOWN), solver)[1]
    assert found["links/arm/peak_angular_velocity"] == pytest.approx(math.sqrt(3 * G), rel=error)
    assert found["joints/O/peak_force"] == pytest.approx(2.5 * G, rel=error)
    assert found["links/arm/swing"] == pytest.approx(math.pi, rel=error)


def test_a_controlled_run_counts_every_step():
    """A force of 8 N on 2 kg for the one step from 0.3 s to 0.4 s."""
    scenario = block(motors={"ram": {"slider": "block", "force": 0}})
    found = figures(scenario, controller=lambda t, _: {"motors/ram/force": 8.0 * (0.25 < t < 0.35)}, step=0.1)[1]
    wanted = {"peak_force": 8, "mean_force": 0.8, "rms_force": math.sqrt(6.4), "peak_power": 3.2, "mean_power": 0.16}
    assert {name: found[f"motors/ram/{name}"] for name in wanted} == pytest.approx(wanted, rel=1e-7)


def test_the_fluctuation_of_a_long_run_needs_only_the_hull(monkeypatch):
    monkeypatch.setattr(duty, "_PRUNED_AT", 100)
    scenario = turned(loads={"brake": {"link": "arm", "torque": -7}}, **DOWN)
    found = figures(scenario, changes={"run.revolutions": 30})[1]
    assert found["motors/drive/mean_torque"] == pytest.approx(7, rel=1e-7)
    assert found["motors/drive/energy_fluctuation"] == pytest.approx(G, rel=1e-6)


def test_forces_at_a_change_point_are_unbounded_only_under_a_load_across_it():
    parallelogram = four_bar(0.3, 0.7, 0.3, 0.7)
    result, found = figures(parallelogram | {"loads": {"brake": {"link": "rocker", "torque": 2}}})
    assert found["joints/A/peak_force"] == math.inf
    assert found["motors/drive/peak_torque"] == pytest.approx(2, rel=1e-5)
    assert "no bound" in " ".join(result.notes)
    assert "unbounded" in "\n".join(summary.lines(result))
    result, found = figures(parallelogram)  # each end of the coupler carries half its centripetal force
    assert found["joints/A/peak_force"] == pytest.approx(0.7 * 0.3 * 25 / 2, rel=1e-4)
    assert "leave out singular poses" in " ".join(result.notes)


def test_a_touch_of_a_limit_position_keeps_the_mean_power():
    """A ram takes a piston to its dead center and back, while the crank turns on against a torque."""
    scenario = {
        "points": {"O": [0, 0], "A": [0.125, math.sqrt(1 - 0.125**2)], "B": [4, 0]},
        "ground": {"points": ["O"]},
        "links": {"crank": {"points": ["O", "A"], "length": 1}, "rod": {"points": ["A", "B"], "length": 4}},
        "sliders": {"piston": {"point": "B", "through": [0, 0]}},
        "loads": {"brake": {"link": "crank", "torque": 3}},
        "motors": {"ram": {"slider": "piston", "profile": {"shape": "harmonic", "amplitude": 1, "period": 2}}},
        "run": {"duration": 1},
    }
    found = figures(scenario)[1]
    assert found["motors/ram/mean_power"] == pytest.approx(3 * 2 * math.acos(0.125), rel=1e-4)
    assert found["motors/ram/peak_force"] == math.inf


def test_a_sweep_holds_the_figures_of_its_runs():
    result, found = figures("slider_crank")
    swept = lw.sweep("slider_crank", {"run.samples": [3, 50]}, workers=1)
    assert {path.removeprefix("figures/") for path in swept if path.startswith("figures/")} == set(found)
    for path in set(found) - {"checks/worst"}:
        assert swept[f"figures/{path}"] == pytest.approx(float(found[path]), rel=1e-6, abs=1e-6), path
    stated = summary.figures(result)["peaks"]["analytic/motors/drive/torque"]["value"]
    assert stated == found["motors/drive/peak_torque"]


def test_a_new_kind_of_history_gets_its_figures():
    mechanism = mechanism_of(lw.load(pendulum()))

    def paths(source, units):
        return [figure.path for figure in figures_from(mechanism, source, units, vector=False)]

    assert paths("gears/pair/tangential_force", "N") == ["gears/pair/peak_tangential_force"]
    assert paths("cams/lobe/curvature", "1/m") == ["cams/lobe/min_curvature", "cams/lobe/max_curvature"]


def test_an_incomplete_run_labels_its_peaks(tmp_path):
    with pytest.warns(UserWarning, match="limit position"):
        result = lw.run(four_bar(0.5, 0.4, 0.4, 0.7, angle=0.2))
    assert "Rigid peaks (partial" in "\n".join(summary.lines(result))
    assert all(peak["partial"] for peak in summary.figures(result)["peaks"].values())
    assert "Motor drive (partial)" in lw.report(result, tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_file_without_figures_is_summarised_from_its_samples():
    result = lw.read(DATA / "format_1" / "result.h5")
    path, peak = next(iter(summary.figures(result)["peaks"].items()))
    assert peak["value"] == np.abs(result[path]).max()
