"""One rigid solver is made to fail. The other's answer must be whole, and the verdict must say what is unchecked."""

import json
import math

import numpy as np
import pytest
from mechanisms import block, failed, four_bar, pendulum

import linkwright as lw
from linkwright.results.summary import run as summary
from linkwright.simulation import rigid, session
from linkwright.solvers.forward.radau import GAVE_UP

pytestmark = pytest.mark.filterwarnings("ignore:The run is unchecked")


@pytest.fixture
def failing(monkeypatch):
    """Makes every solver of one name halt, or raise, past a time. Without a time it cannot be built."""

    def arrange(solver, time, reason="it was told to stop", raises=False):
        build = rigid.rigid_solver

        def new(scenario, name):
            if name == solver and time is None:
                raise RuntimeError(reason)
            made = build(scenario, name)
            whole = made.advance

            def advance(times, *arguments, **options):
                if times[-1] <= time:
                    return whole(times, *arguments, **options)
                if raises:
                    raise ZeroDivisionError(reason)
                motion, made.halt = whole(times, *arguments, **options), reason
                return motion[: np.searchsorted(times, time, "right")]

            if name == solver:
                made.advance = advance
            return made

        for module in (rigid, session):
            monkeypatch.setattr(module, "rigid_solver", new)

    return arrange


@pytest.mark.parametrize(("time", "raises"), [(0.5, False), (0.5, True), (-1, False), (None, True)])
def test_the_analytic_answer_outlasts_pybullet(failing, time, raises):
    alone = lw.run(four_bar(run={"solvers": ["analytic"]}))
    failing("physics", time, raises=raises)
    with pytest.warns(UserWarning, match="unchecked from .* PyBullet dropped out: .*it was told to stop"):
        result = lw.run(four_bar())
    assert result.complete
    assert not result.passed
    assert [check.path for check in result.checks if not check.passed] == ["physics/unchecked"]
    for path in ("analytic/motors/drive/torque", "figures/motors/drive/peak_torque"):
        np.testing.assert_allclose(result[path], alone[path], 1e-9, 1e-9)
    known = result["time"] <= (-1 if raises else time)
    np.testing.assert_array_equal(np.isfinite(result["physics/points/B/position"]).all(axis=1), known)
    since = result["time"][known].max(initial=0)
    assert f"UNCHECKED from {since:.6g} s to {math.tau / 5:.6g} s" in summary.verdict(result)


@pytest.mark.parametrize("raises", [False, True])
def test_pybullet_outlasts_the_analytic_integrator(failing, raises):
    failing("analytic", 0.2, GAVE_UP, raises)
    result = lw.run(pendulum(gravity=[0, -9.81]))
    assert result.complete
    assert np.isnan(result["analytic/links/arm/angle"][11:]).all()
    assert result["figures/links/arm/peak_angular_velocity"] == pytest.approx(math.sqrt(3 * 9.81), rel=1e-3)
    assert "the analytic solver dropped out" in summary.verdict(result)
    assert all(path.startswith("physics/") for path in summary.figures(result)["peaks"])


def test_a_limit_position_still_ends_the_run(failing):
    failing("physics", 0.1)
    with pytest.warns(UserWarning, match="limit position|unchecked"):
        result = lw.run(four_bar(0.5, 0.4, 0.4, 0.7, angle=0.2))
    reach = math.acos((0.5**2 + 0.7**2 - 0.8**2) / 0.7)
    assert result["analytic/motors/drive/angle"][-1] == pytest.approx(reach, abs=0.02)
    assert "limit position" in result.notes[0]
    assert "INCOMPLETE, and UNCHECKED" in summary.verdict(result)


TWO_WAY = {
    "motors.drive.speed": None,
    "motors.drive.acceleration": None,
    "motors.drive.torque": "0.02 N*m",
    "run.duration": 0.1,
}


@pytest.mark.parametrize("changes", [{"run.duration": 0.3}, TWO_WAY | {"elastic.start": "undeformed"}])
def test_the_elastic_solver_changes_its_carrier(failing, changes):
    scenario = lw.load("elastic_four_bar", changes | {"run.samples": 41})
    whole = lw.run(scenario)
    failing("physics", 0.6 * whole["time"][-1])
    result = lw.run(scenario)
    assert result.complete
    wanted = whole[path := "elastic/links/coupler/mid_deflection"]
    np.testing.assert_allclose(result[path], wanted, atol=0.01 * np.abs(wanted).max())


def test_a_controller_goes_on_with_the_other_solver(failing):
    """Each step's force is -2 x on 2 kg, which gives the next position exactly."""
    failing("physics", 0.45)
    scenario = block(motors={"ram": {"slider": "block", "force": 0}})
    result = lw.run(
        scenario, controller=lambda _, now: {"motors/ram/force": -2 * now["physics/sliders/block/position"]}, step=0.1
    )
    place, speed = 1.0, 0.0
    for _ in range(10):
        place, speed = place + 0.1 * speed - 0.005 * place, speed - 0.1 * place
    assert result["analytic/sliders/block/position"][-1] == pytest.approx(place, abs=1e-4)
    assert len(failed(result)) == 1


def test_every_command_copes(failing, linkwright, tmp_path):
    assert linkwright("run", "slider_crank", "-o", "whole.h5").code == 0
    failing("physics", 0.1)
    ran = linkwright("run", "slider_crank", "-o", "run.h5", "--json", "--report")
    said = json.loads(ran.out)
    assert (ran.code, said["complete"], said["passed"]) == (1, True, False)
    assert said["unchecked"]["physics"] in (tmp_path / "run.html").read_text(encoding="utf-8")
    assert "UNCHECKED" in linkwright("info", "run.h5").out
    assert linkwright("plot", "run.h5", "motors/drive/torque", "-o", "run.png").code == 0
    assert linkwright("export", "run.h5", "-o", "run.xlsx", "--every", 50).code == 0
    assert linkwright("compare", "run.h5", "whole.h5").code == 0
    swept = lw.sweep("slider_crank", {"motors.drive.speed": "20,200 rad/s"}, workers=1)
    assert list(swept["verdict"]) == ["failed", "passed"]
    assert "PyBullet dropped out" in swept["reason"][0]
    assert np.isfinite(swept["figures/motors/drive/peak_torque"]).all()
