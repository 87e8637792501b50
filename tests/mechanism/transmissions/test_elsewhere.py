"""Transmissions with elastic links, in sweeps, and stepped by a controller."""

import numpy as np
import pytest
from mechanisms import failed
from numpy.testing import assert_allclose
from transmissions import TURN, both, planetary, program, sliding_cam, swinging_cam, wheel

import linkwright as lw

ROD = {"section": {"shape": "circle", "diameter": 0.002}, "material": "steel"}
STRETCH = 0.2 / (200e9 * np.pi * 0.001**2)  # of such a rod, 0.2 m long, per newton


def pushing(tables, point="R", **changes):
    """The follower's point pushes a loaded block upward, through a thin elastic rod."""
    x, y = tables["points"][point]
    return lw.load(
        tables,
        {
            "points.T": [x, y + 0.2],
            "links.rod": {"points": [point, "T"]} | ROD,
            "materials.steel.youngs_modulus": 200e9,
            "sliders.tip": {"point": "T", "angle": TURN / 4, "mass": 0.05},
            "loads.pull": {"point": "T", "force": [0, 40]},
            "elastic": {"links": ["rod"], "damping": {"stiffness": 1e-4}, "start": "static"},
        }
        | changes,
    )


@pytest.mark.parametrize("kind", [sliding_cam, swinging_cam])
def test_a_slow_cam_stretches_an_elastic_rod_as_hooke_says(kind):
    result = lw.run(pushing(kind(), **{"motors.drive.speed": 5}))
    assert not failed(result)
    for path in ("cams/lobe/contact_force", "motors/drive/torque", "joints/O/disk/force"):
        wanted = result[f"analytic/{path}"]
        assert_allclose(result[f"elastic/{path}"], wanted, atol=2e-3 * np.abs(wanted).max())
    assert_allclose(result["elastic/points/T/displacement"][:, 1], 40 * STRETCH, rtol=0.02)


def test_a_soft_drive_lets_the_cam_lag_by_its_torque():
    changes = {"motors.drive.speed": 1, "motors.drive.stiffness": 2000, "elastic.damping.stiffness": 1e-3}
    result = lw.run(pushing(sliding_cam(), **changes))
    assert not failed(result)
    lag = -result["analytic/motors/drive/torque"] / 2000 * result["analytic/sliders/valve/velocity"]
    assert_allclose(result["elastic/points/R/displacement"][:, 1], lag, atol=0.02 * np.abs(lag).max())


def test_a_belt_deflects_a_bearing_by_the_pull_of_its_strands():
    result = lw.run(
        {
            "points": {"M": [0, 0], "O": [0.3, 0]},
            "ground": {"points": ["M", "O"]},
            "links": {"small": wheel("M"), "large": wheel("O")},
            "belts": {
                "belt": {"links": ["small", "large"], "centers": ["M", "O"], "radii": [0.05, 0.05], "tension": 200}
            },
            "joints": {"O": {"stiffness": 1e7}},
            "loads": {"brake": {"link": "large", "torque": -5.0}},
            "motors": {"drive": {"link": "small", "speed": 100.0}},
            "elastic": {"damping": {"stiffness": 1e-4}, "start": "static"},
            "run": {"samples": 5},
        }
    )
    assert not failed(result)
    assert_allclose(result["elastic/joints/O/large/force"], [[400, 0]] * 5, atol=0.1)


def assert_elastic_forces_are_rigid(result, paths, rows=slice(None)):
    assert not failed(result)
    for path in paths:
        wanted = result[f"analytic/{path}"]
        assert_allclose(result[f"elastic/{path}"][rows], wanted[rows], atol=5e-3 * np.abs(wanted).max(), err_msg=path)


@pytest.mark.parametrize("cam", [{}, {"roller_radius": None, "clockwise": True}])
def test_an_elastic_follower_bends_as_a_cantilever_from_its_spring(cam):
    bar = {"section": {"shape": "rectangle", "thickness": 0.02, "depth": 0.01}, "material": "steel"}
    changes = {"links.arm": bar, "motors.drive.speed": 3, "joints.O.stiffness": 1e8}
    elastic = {"links": ["arm"], "damping": {"stiffness": 1e-4}, "start": "static"}
    result = lw.run(lw.load(swinging_cam(cam | {"motion": program(0.1)}, elastic=elastic), changes))
    paths = ["cams/lobe/contact_force", "motors/drive/torque", "joints/O/disk/force", "joints/Q/arm/force"]
    assert_elastic_forces_are_rigid(result, [*paths, "joints/Q/ground/force"])
    if not cam:
        moment = 20 * (result["analytic/links/arm/angle"] + 0.5)
        assert_allclose(result["elastic/links/arm/stress"].max(axis=1), moment * 6 / (0.02 * 0.01**2), rtol=0.03)


def test_side_forces_cause_friction_in_the_elastic_frame_too():
    gearing = {"points.M": [0, -0.09], "ground.points": ["O", "S", "M"], "links.pinion": wheel("M")}
    gearing |= {"gears.timing": {"links": ["pinion", "disk"], "centers": ["M", "O"], "teeth": [40, 40]}}
    rubbing = {
        "sliders.valve.friction": 0.2,
        "joints.O": {"friction": 0.1, "radius": 0.01},
        "run.friction_smoothing": 0.05,
    }
    motor = {"motors.drive.link": "pinion", "motors.drive.speed": -5, "run.solvers": ["analytic", "elastic"]}
    result = lw.run(pushing(sliding_cam(), **gearing, **rubbing, **motor))
    paths = ["cams/lobe/contact_force", "motors/drive/torque", "sliders/valve/normal_force", "joints/O/ground/force"]
    assert_elastic_forces_are_rigid(result, paths, slice(1, None))


def test_an_elastic_guide_of_a_follower_is_refused():
    turning = {
        "points.S": [0, 0.15],
        "ground.points": ["O"],
        "links.disk": {"points": ["O", "S"]} | ROD,
        "sliders.valve.guide": "disk",
    }
    with pytest.raises(lw.InputError, match=r"'disk' cannot be elastic.*cams\.lobe"):
        lw.run(
            lw.load(
                sliding_cam({"link": "ground"}),
                turning | {"elastic.links": ["disk"], "points.R": [0, 0.05], "sliders.valve.angle": 0},
            )
        )


def test_a_sweep_varies_a_roller_and_a_count_of_teeth():
    swept = lw.sweep(sliding_cam(), {"cams.lobe.roller_radius": [0.005, 0.02]}, kinematics=True)
    assert np.diff(1 / swept["figures/cams/lobe/max_curvature"]) == pytest.approx(-0.015)
    swept = lw.sweep(planetary(), {"motors.drive.speed": [10, 20]})
    assert_allclose(swept["figures/gears/inner0/peak_tangential_force"], 6 / 0.054 / 2)


@pytest.mark.parametrize("law", ["cycloidal", "harmonic"])
def test_a_controlled_cam_moves_as_one_with_the_same_constant_torque(law):
    motor = {"drive": {"link": "disk", "torque": 6.0}}
    tables = sliding_cam(
        {"motion": program(0.02, law), "groove": True}, motors=motor, run={"duration": 0.06, "samples": 31}
    )
    result = lw.run(tables, controller=lambda *_: {"motors/drive/torque": 6.0}, step=0.002)
    assert not failed(result)
    assert_allclose(both(result, "links/disk/angle"), both(lw.run(tables), "links/disk/angle"), atol=1e-5)


def test_statics_holds_a_geared_cam_by_virtual_work_over_its_whole_cycle():
    gearing = {"points.M": [0, -0.09], "ground.points": ["O", "S", "M"], "links.pinion": wheel("M")}
    gearing |= {"gears.timing": {"links": ["pinion", "disk"], "centers": ["M", "O"], "teeth": [20, 40]}}
    harmonic = [{"law": "harmonic", "over": TURN / 2, "rise": rise} for rise in (0.02, -0.02)]
    result = lw.statics(lw.load(sliding_cam({"motion": harmonic}), gearing | {"motors.drive.link": "pinion"}))
    angle = result["input"] / 2
    assert np.ptp(angle) == pytest.approx(TURN)
    spring = 6000 * (0.025 + 0.01 * (1 - np.cos(angle)))
    assert_allclose(result["analytic/motors/drive/torque"], spring * 0.01 * np.sin(angle) / 2, atol=1e-9)


def test_statics_loads_the_teeth_of_a_planetary_train():
    result = lw.statics(planetary(), at=1.0)
    assert_allclose(result["analytic/gears/outer0/radial_force"], 6 / 0.054 / 2 * np.tan(np.radians(20)))


def test_planets_share_their_load_as_their_bearings_are_stiff():
    bearings = {f"P{k}": {"stiffness": stiffness} for k, stiffness in enumerate((1e7, 1e7, 2e7))}
    elastic = {"damping": {"stiffness": 1e-4}, "start": "static"}
    result = lw.run(planetary(3, joints=bearings, elastic=elastic, run={"duration": 0.05, "samples": 5}))
    assert not failed(result)
    shares = [np.abs(result[f"elastic/gears/inner{k}/tangential_force"][-1]) / (6 / 0.054 / 2) for k in range(3)]
    assert_allclose(shares, [0.25, 0.25, 0.5], rtol=0.01)
