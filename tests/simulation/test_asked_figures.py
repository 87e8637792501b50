"""Figures that a scenario asks for: ratios, flywheels and residual vibration."""

import math

import numpy as np
import pytest

import linkwright as lw

CRANK, ROD = 0.2, 0.75  # of the bundled slider-crank
TRAVEL = {"ratios.travel": {"of": "piston", "to": "crank"}}


def slope(angle):
    """dx/dθ of an in-line slider-crank."""
    return -CRANK * np.sin(angle) * (1 + CRANK * np.cos(angle) / np.sqrt(ROD**2 - (CRANK * np.sin(angle)) ** 2))


def test_ratio_is_the_slope_of_one_coordinate_over_the_other():
    result = lw.run(lw.load("slider_crank", TRAVEL | {"ratios.swing": {"of": "rod", "to": "-drive"}, "run.samples": 9}))
    assert result.passed
    assert result.units("analytic/ratios/travel/ratio") == "m/rad"
    for solver in ("analytic", "physics"):
        assert result[f"{solver}/ratios/travel/ratio"] == pytest.approx(slope(20 * result["time"]), abs=1e-5)
    assert result["figures/ratios/travel/max_ratio"] == pytest.approx(slope(np.linspace(0, 7, 100_001)).max(), 1e-6)
    assert result["analytic/ratios/swing/ratio"][0] == pytest.approx(CRANK / ROD)


@pytest.mark.parametrize("start", [0, 17])
def test_ratio_has_no_bound_at_a_dead_center(start):
    changes = {"ratios.advantage": {"of": "crank", "to": "B.x"}, "motors.drive.angle": start}
    result = lw.run(lw.load("slider_crank", changes))
    assert result.passed
    assert [result[f"figures/ratios/advantage/{end}_ratio"] for end in ("min", "max")] == [-math.inf, math.inf]


def test_ratio_is_known_from_rest():
    ramp = {"motors.drive.angle": 50, "motors.drive.profile": {"shape": "ramp", "duration": 0.1}}
    found = lw.kinematics(lw.load("slider_crank", TRAVEL | ramp))["analytic/ratios/travel/ratio"]
    assert found[0] == pytest.approx(slope(math.radians(50)))


@pytest.mark.parametrize("kinematics", [False, True])
def test_sweeps_have_ratios(kinematics):
    scenario = lw.load("slider_crank", {"ratios.swing": {"of": "rod", "to": "crank"}})
    found = lw.sweep(scenario, {"links.crank.length": [100, 250]}, kinematics=kinematics, workers=1)
    assert found["figures/ratios/swing/max_ratio"] == pytest.approx(np.array([0.1, 0.25]) / ROD, 1e-6)


def test_flywheel_holds_the_speed_within_the_stated_fluctuation():
    """With it fitted, the crank is let go, and its speed ranges as asked but for the piston's own inertia."""
    sized = lw.run(lw.load("slider_crank", {"motors.drive.speed_fluctuation": "2%"}))
    inertia = float(sized["figures/motors/drive/flywheel_inertia"])
    assert inertia == pytest.approx(3 * slope(np.linspace(0, 7, 100_001)).max() ** 2 / 2 / 0.02, 1e-6)
    free = {"motors.drive": None, "run.duration": 0.4, "links.crank.inertia": f"{inertia} kg*m^2"}
    free |= {"links.crank.mass": 1, "links.crank.center": "O"}
    free |= {"initial.crank.speed": "20 rad/s", "run.solvers": ["analytic"]}
    speed = lw.run(lw.load("slider_crank", free))["analytic/links/crank/angular_velocity"]
    assert np.ptp(speed) / speed.mean() == pytest.approx(0.02, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ratios.r": {"of": "pistn", "to": "crank"}}, "ratios.r.of: .*Did you mean 'piston'"),
        ({"ratios.r": {"of": "B", "to": "crank"}}, "Write 'B.x' or 'B.y'"),
        ({"ratios.r": {"of": "rod", "to": "O.x"}}, "ratios.r.to: O is on the ground"),
        ({"ratios.r": {"of": "rod", "to": "crank"}, "springs.rod.points": ["O", "B"]}, "'links.rod' or 'springs.rod'"),
        ({"motors.drive.speed_fluctuation": 2}, "so below 1"),
        ({"motors.drive.speed_fluctuation": 0.02, "motors.drive.acceleration": "1 rad/s^2"}, "steady `speed`"),
    ],
)
def test_bad_request_is_refused(changes, words):
    with pytest.raises(lw.InputError, match=words):
        lw.load("slider_crank", changes)


def cycloidal_residual(travel, duration, frequency):
    """Peak to peak, of an undamped oscillator whose base makes a cycloidal move."""
    cycles = frequency * duration / math.tau
    return 2 * abs(travel * math.sin(math.pi * cycles) / (math.pi * cycles * (1 - cycles**2)))


def carriage(duration, **tables):
    """It moves by 10 mm, and dwells."""
    moves = [{"law": "cycloidal", "travel": 0.01, "duration": duration}, {"law": "dwell", "duration": 2 * duration}]
    motors = {"axis": {"slider": "rail", "moves": moves}}
    return {"motors": motors, "run": {"samples": 3, "solvers": ["analytic"]}} | tables


def test_residual_vibration_of_a_sprung_mass():
    sliders = {"rail": {"point": "A"}, "load": {"point": "B", "mass": 2}}
    springs = {"mount": {"points": ["A", "B"], "stiffness": 800}}
    scenario = carriage(0.5, points={"A": [0, 0], "B": [0.2, 0]}, sliders=sliders, springs=springs)
    result = lw.run(scenario)
    assert result["figures/points/B/residual_vibration"] == pytest.approx(cycloidal_residual(0.01, 0.5, 20), 1e-3)
    assert result["figures/points/A/residual_vibration"] < 1e-9


def test_residual_vibration_of_a_mass_on_a_cantilever():
    """Its stiffness is 3·E·I/L³, and the bar's own mass is a five-hundredth of the tip's."""
    bar = {"points": ["A", "B"], "section": {"shape": "circle", "diameter": 0.004}, "material": "light"}
    tables = {"points": {"A": [0, 0], "B": [0, 0.3]}, "links": {"mast": bar}, "point_masses": {"B": 0.2}}
    tables |= {"materials": {"light": {"youngs_modulus": 2e11, "density": 100}}}
    tables |= {"sliders": {"rail": {"point": "A", "link": "mast"}}}
    scenario = carriage(0.25, elastic={"links": ["mast"], "output": "B", "damping": {"ratio": 0}}, **tables)
    frequency = math.sqrt(3 * 2e11 * math.pi * 0.004**4 / 64 / 0.3**3 / 0.2)
    result = lw.run(scenario | {"run": {"samples": 3, "solvers": ["analytic", "elastic"]}})
    assert result["figures/elastic/residual_vibration"] == pytest.approx(
        cycloidal_residual(0.01, 0.25, frequency), 0.02
    )
