"""Both rigid solvers against independent references and published tables."""

import numpy as np
import pytest
from mechanisms import DATA, failed

import linkwright as lw

PHYSICS = {"angle": 1e-5, "position": 1e-5, "velocity": 1e-4, "acceleration": 1e-3, "force": 1e-3, "torque": 1e-3}
PHYSICS["curvature"] = 1e-3
RIGID = {"run.solvers": ["physics", "analytic"]}

CASES = [case for folder in ("acceptance", "transmissions") for case in sorted((DATA / folder).glob("*.toml"))]


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_reference_case(case):
    scenario = lw.load(case, RIGID)
    result = lw.run(scenario)
    assert not failed(result)
    table = case.with_suffix(".csv")
    reference = dict(
        zip(
            table.read_text().partition("\n")[0].split(","), np.loadtxt(table, delimiter=",", skiprows=1).T, strict=True
        )
    )
    rows = np.abs(result["time"][:, None] - reference.pop("time")).argmin(axis=0)
    free = not scenario.motors or not all(motor.prescribed for motor in scenario.motors.values())
    kinds = {column: column.partition(":")[0].rpartition("/")[2] for column in reference}
    for column, wanted in reference.items():
        path, _, axis = column.partition(":")
        kind = kinds[column]
        peak = max(np.abs(reference[other]).max() for other in reference if kinds[other] == kind)
        for solver, limit in (
            ("analytic", 1e-6 if free else 1e-8),
            ("physics", PHYSICS[kind.rpartition("_")[2]] * (10 if free else 1)),
        ):
            values = result[f"{solver}/{path}"][rows]
            error = (values[:, "xy".index(axis)] if axis else values) - wanted
            error = error - 2 * np.pi * np.round(error[0] / (2 * np.pi)) if kind == "angle" else error / peak
            assert np.abs(error).max() < limit, f"{solver}/{column}"


@pytest.mark.parametrize("solver", ["analytic", "physics"])
def test_solidworks_crank_rocker(solver):
    text = (DATA / "published/crank_rocker_solidworks.csv").read_text().replace(",", ".")
    table = np.loadtxt(text.splitlines(), delimiter=";", skiprows=2)
    result = lw.run(lw.load("crank_rocker", {"run.samples": 13}))
    for column, (link, offset) in enumerate([("coupler", 0), ("rocker", -180)]):
        angle, speed, acceleration = (
            np.degrees(result[f"{solver}/links/{link}/{leaf}"])
            for leaf in ("angle", "angular_velocity", "angular_acceleration")
        )
        np.testing.assert_allclose(angle + offset, table[:, 2 + column], atol=0.115)
        np.testing.assert_allclose(np.abs(speed), table[:, 4 + column], atol=0.215)
        np.testing.assert_allclose(np.abs(acceleration), table[:, 6 + column], atol=0.505)


@pytest.mark.parametrize("solver", ["analytic", "physics"])
def test_adams_four_bar_from_30_to_150_degrees(solver):
    table = np.loadtxt(DATA / "published/lab_four_bar_adams.csv", delimiter=",", skiprows=1)[1:6]
    result = lw.run(lw.load("lab_four_bar", {"run.samples": 13}))
    np.testing.assert_allclose(table[:, 1], 1e3 * np.hypot(*result[f"{solver}/points/G/velocity"][1:6].T), rtol=0.04)
    np.testing.assert_allclose(
        table[:, 2], np.degrees(np.abs(result[f"{solver}/links/coupler/angular_velocity"][1:6])), rtol=0.04
    )


def test_published_end_states():
    assert lw.kinematics("andrews_squeezer")["analytic/links/crank/angle"][-1] == pytest.approx(
        15.81077119629904, abs=1e-8
    )
    assert lw.kinematics("double_four_bar")["analytic/points/A0/position"][-1] == pytest.approx(
        [0.328458, 0.944519], abs=1e-6
    )
