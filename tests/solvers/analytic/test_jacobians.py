"""The constraints' derivatives against central differences, for every kind of joint and coordinate."""

from types import SimpleNamespace

import numpy as np
import pytest
from mechanisms import random_chain

import linkwright as lw
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.geometry.redundancy import _Closure
from linkwright.solvers.analytic.assembly.mobility import candidates
from linkwright.solvers.analytic.constraints import Constraints, Pose, State, residual

SOURCES = [*range(8), "scotch_yoke", "quick_return", "jansen_leg"]


def mechanism(source):
    return mechanism_of(lw.load(random_chain(source) if isinstance(source, int) else source))


def constraints_and_pose(source):
    """The pose is not closed, so that no term vanishes."""
    built = mechanism(source)
    constraints = Constraints(built, [*candidates(built)[0], Coordinate(2, 1)])
    return constraints, constraints.askew(constraints.sketch())


def differences(function, count, step):
    return np.column_stack([(function(step * unit) - function(-step * unit)) / (2 * step) for unit in np.eye(count)])


@pytest.mark.parametrize("source", SOURCES)
def test_jacobian(source):
    constraints, pose = constraints_and_pose(source)
    wanted = differences(
        lambda step: constraints.linearize(constraints.moved(pose, step))[0],
        constraints.moving.sum(),
        1e-5 * constraints.reach[1:].min(),
    )
    np.testing.assert_allclose(constraints.linearize(pose)[1][:, constraints.moving], wanted, atol=1e-7)


@pytest.mark.parametrize("source", SOURCES)
def test_jacobian_of_the_search_for_redundant_links(source):
    closure = _Closure(mechanism(source), 0.1 + 0.2j)
    pose = closure.sketch + 0.01 * np.random.default_rng(0).normal(size=len(closure.sketch))
    wanted = differences(lambda step: closure.linearize(pose + step / closure.scales)[0], len(pose), 1e-6)
    np.testing.assert_allclose(closure.linearize(pose)[1], wanted, atol=1e-7)


@pytest.mark.parametrize("source", SOURCES)
def test_rates_of_the_constraints(source):
    constraints, pose = constraints_and_pose(source)
    rng = np.random.default_rng(0)
    state = State.empty(len(pose.points), len(pose.angles), len(constraints.coordinates))
    state.points[:, 0, 0], state.angles[:, 0, 0], state.rotations[:, 0] = *pose, np.exp(1j * pose.angles)
    state.points[:-1, 1:, 0] = rng.normal(size=(len(pose.points) - 1, 2, 2)) @ [1, 1j]
    state.angles[1:, 1:, 0] = rng.normal(size=(len(pose.angles) - 1, 2))
    step = 1e-4
    before, now, after = (
        constraints.linearize(Pose(*(part[..., 0] @ [1, t, t**2 / 2] for part in state[:2])))[0]
        for t in (-step, 0, step)
    )
    terms = [SimpleNamespace(**dict(zip(term.dtype.names, term.item(), strict=True))) for term in constraints.terms]
    got = [
        np.bincount(constraints.terms["row"], [residual(term, state, 0, order) for term in terms]) for order in range(3)
    ]
    np.testing.assert_allclose(got[1], (after - before) / (2 * step), atol=1e-5)
    np.testing.assert_allclose(got[2], (after - 2 * now + before) / step**2, atol=1e-5)
