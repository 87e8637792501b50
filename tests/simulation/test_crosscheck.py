"""The cross-check can fail."""

import pytest

import linkwright as lw
from linkwright.mechanism.build import mechanism_of
from linkwright.solvers.bullet import solver


@pytest.fixture
def skew(monkeypatch):
    """Builds the PyBullet world, and nothing else, from a changed scenario."""

    def apply(changes):
        build = solver.Plant
        wrong = mechanism_of(lw.load("lab_four_bar", changes))
        monkeypatch.setattr(solver, "Plant", lambda _, inputs: build(wrong, inputs))

    return apply


def failures():
    result = lw.run("lab_four_bar")
    assert result.complete
    return {check.path for check in result.checks if not check.passed}


def test_the_true_world_passes(skew):
    skew({"links.rocker.length": 140})
    assert not failures()


def test_a_length_off_by_a_thousandth_fails(skew):
    skew({"links.rocker.length": 140.14})
    assert {"links/rocker/angle", "physics/loop_closure"} <= failures()


def test_a_mass_off_by_two_percent_fails(skew):
    skew({"links.coupler.mass": f"{9.1 * 1.02} g"})
    failed = failures()
    assert {"motors/drive/torque", "physics/power_balance"} <= failed
    assert "links/rocker/angle" not in failed


def test_a_failed_check_exits_1_and_is_saved(skew, linkwright):
    skew({"links.rocker.length": 140.14})
    outcome = linkwright("run", "lab_four_bar")
    assert outcome.code == 1
    assert "Verdict: FAILED" in outcome.out
    assert lw.read("results/lab_four_bar.h5")["checks/links/rocker/angle/passed"] == 0
