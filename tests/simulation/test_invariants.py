"""What must hold for any mechanism."""

import numpy as np
import pytest
from mechanisms import failed, four_bar, random_chain

import linkwright as lw
from linkwright.simulation.assembled import assembly_of


@pytest.mark.parametrize("seed", range(25))
def test_random_chain_of_dyads(seed):
    scenario = lw.load(random_chain(seed))
    result = lw.run(scenario)
    assert not failed(result)
    assert not assembly_of(scenario).branch.plan.group_equations, "every dyad has a closed form"
    checked = {check.path for check in result.checks}
    assert {"analytic/loop_closure", "physics/power_balance", "motors/drive/torque"} <= checked
    for link in scenario.links.values():
        first, second = (result[f"analytic/points/{point}/position"] for point in link.points)
        sketched = np.hypot(*np.subtract(*(scenario.points[point] for point in link.points)))
        np.testing.assert_allclose(np.hypot(*(second - first).T), sketched, rtol=1e-12)


@pytest.mark.parametrize(("size", "rpm"), [(1e-3, 1), (1e-3, 10_000), (10, 1), (10, 10_000)])
def test_scale_changes_only_the_units(size, rpm):
    def run(size, speed):
        drive = {"drive": {"link": "crank", "speed": speed}}
        result = lw.run(four_bar(*np.array([0.3, 0.8, 0.6, 0.7]) * size, gravity=size * speed**2, motors=drive))
        assert not failed(result)
        return result["physics/links/rocker/angle"], result["physics/motors/drive/torque"] / (size**3 * speed**2)

    for scaled, plain in zip(run(size, rpm * np.pi / 30), run(1, 1.0), strict=True):
        np.testing.assert_allclose(scaled, plain, atol=2e-5 * np.abs(plain).max())


def test_units_do_not_matter():
    tables = four_bar(gravity=9.81)
    inches = four_bar(
        *np.array([0.3, 0.8, 0.6, 0.7]) / 0.0254,
        mass=0.0254,
        gravity="981 cm/s^2",
        units={"length": "in", "angle": "deg"},
    )
    inches["motors"]["drive"]["speed"] = f"{5 / (2 * np.pi)} Hz"
    one, two = (lw.kinematics(source, forces=True)["analytic/joints/B/rocker/force"] for source in (tables, inches))
    np.testing.assert_allclose(one, two, atol=1e-10)


@pytest.mark.parametrize(
    "tables",
    [{"point_masses": {"B": 3}, "gravity": 9.81}, {"loads": {"brake": {"link": "rocker", "torque": 500}}}],
    ids=["one point mass", "a load alone"],
)
def test_massless_links(tables):
    result = lw.run(four_bar(mass=0, **tables))
    assert not failed(result)
    force, along = (
        result["physics/joints/A/coupler/force"] @ [1, 1j],
        np.exp(1j * result["physics/links/coupler/angle"]),
    )
    assert np.abs((force / along).imag).max() < 1e-4 * np.abs(force).max(), "a massless bar carries force along itself"


def test_no_mass_leaves_forces_out():
    result = lw.run("crank_rocker")
    assert result.passed
    assert not [path for path in result if "force" in path or "torque" in path]


def test_moving_centrode_rolls_on_the_fixed_one():
    result = lw.run(lw.load("crank_rocker", {"motors.drive.angle": 120, "run.revolutions": 0.3, "run.samples": 4001}))
    fixed, moving = (result[f"analytic/links/coupler/{name}"] for name in ("instant_center", "moving_centrode"))
    arcs = [np.hypot(*np.diff(curve, axis=0).T).sum() for curve in (fixed, moving)]
    assert arcs[0] == pytest.approx(arcs[1], rel=1e-6)
    crank = result["analytic/points/A/position"] @ [1, 1j]
    np.testing.assert_allclose((fixed @ [1, 1j] / crank).imag, 0, atol=1e-9)  # Kennedy: it lies on the crank's line


def test_translation_puts_the_instant_center_at_infinity():
    result = lw.run(four_bar(0.3, 0.7, 0.3, 0.7))
    for solver in ("analytic", "physics"):
        assert np.isposinf(result[f"{solver}/links/coupler/instant_center"]).all()
        np.testing.assert_allclose(result[f"{solver}/links/rocker/instant_center"] - [0.7, 0], 0, atol=1e-12)
