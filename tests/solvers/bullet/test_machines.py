"""PyBullet is right whatever the speed, load, place, size or mix of massless and heavy parts."""

import numpy as np
import pytest
import random_mechanisms
from mechanisms import DATA, block, failed, four_bar, pendulum

import linkwright as lw
from linkwright.simulation.rigid import rigid_solver
from linkwright.simulation.timing import duration_of

MACHINES = DATA / "machines"
LOCKING = ("friction_lock_slow", "parallelogram_pin_friction")
ALONE = {"run.solvers": ["physics"]}


def solved(scenario):
    solver = rigid_solver(scenario, "physics")
    motion = solver.advance(np.linspace(0, duration_of(scenario), 5))
    solver.close()
    assert not solver.halt
    return motion, solver.steps


@pytest.mark.parametrize("name", [path.stem for path in sorted(MACHINES.glob("*.toml")) if path.stem not in LOCKING])
def test_the_solvers_agree(name):
    assert not failed(lw.run(MACHINES / f"{name}.toml"))


@pytest.mark.parametrize("speed", [1e-2, 1e-6])
def test_a_slow_cylinder_carries_the_boom_s_weight(speed):
    changes = {"motors.ram.speed": speed, "run.duration": 0.3 / speed}
    result = lw.run(lw.load(MACHINES / "slow_cylinder.toml", changes | ALONE))
    eye = result["physics/points/eye/position"] @ [1, 1j]
    cylinder = eye - (0.3 - 0.5j)
    lever = (eye.conj() * cylinder).imag / abs(cylinder)
    np.testing.assert_allclose(abs(cylinder), abs(0.7 + 0.7j) + speed * result["time"], atol=1e-7)
    np.testing.assert_allclose(
        result["physics/motors/ram/force"], 40 * 9.81 * eye.real / 2 / lever, rtol=2 * speed + 1e-5
    )


def test_a_scissor_lift_takes_the_force_of_virtual_work():
    """Two stages of massless bars of 1 m. The deck, at a height of 2 sin θ, rides on a foot at cos θ."""
    x, y = np.cos(0.3), np.sin(0.3)
    points = {"O": [0, 0], "F": [x, 0], "M": [x / 2, y / 2], "L": [0, y], "R": [x, y], "N": [x / 2, 1.5 * y]}
    points |= {"T": [0, 2 * y], "U": [x, 2 * y], "E": [1.2, 2 * y]}
    bars = {"a": "ORM", "b": "FLM", "c": "LUN", "d": "RTN"}
    result = lw.run(
        {
            "gravity": 9.81,
            "points": points,
            "ground": ["O"],
            "links": {name: {"points": list(ends)} for name, ends in bars.items()}
            | {"deck": {"points": ["T", "E"], "mass": 800}},
            "sliders": {"foot": {"point": "F"}, "roller": {"point": "U", "guide": "deck"}},
            "motors": {"screw": {"slider": "foot", "speed": -1e-4}},
            "run": {"duration": 5000},
        }
    )
    assert not failed(result)
    foot = x - 1e-4 * result["time"]
    wanted = -800 * 9.81 * 2 * foot / np.sqrt(1 - foot**2)
    np.testing.assert_allclose(result["physics/motors/screw/force"], wanted, rtol=1e-5)


def test_cost_does_not_grow_as_a_mechanism_slows():
    counts = [solved(lw.load("quick_return", {"motors.drive.speed": f"{rpm} rpm"}))[1] for rpm in (100, 1, 1e-3)]
    assert max(counts) < 2 * counts[0]


@pytest.mark.parametrize("damping", [1e2, 1e6])
def test_a_heavily_damped_arm_sinks_at_any_pace_for_the_same_cost(damping):
    """Without inertia to speak of, c θ' = -w cos θ."""
    lag = damping / (9.81 / 2)
    tables = pendulum(gravity=9.81, joints={"O": {"damping": damping}}, run={"duration": 2 * lag})
    motion, steps = solved(lw.load(tables))
    wanted = -np.arcsin(np.tanh(motion.time / lag))
    np.testing.assert_allclose(motion.angles[1, 0], wanted, atol=1e-6 + 1 / (damping * lag))
    assert steps < 20_000  # explicit steps would number 6 c² / w: up to 1e12


def test_a_heavy_load_floats_on_a_soft_spring():
    spring = {"points": ["O", "P"], "stiffness": 1, "free_length": 1 + 9810 + 0.01}
    tables = block(
        1000, {"angle": np.pi / 2}, gravity=9.81, points={"O": [0, 0], "P": [0, 1]}, springs={"coil": spring}
    )
    result = lw.run(tables | {"run": {"duration": 300}})
    assert not failed(result)
    wanted = 1.01 - 0.01 * np.cos(result["time"] / np.sqrt(1000))
    np.testing.assert_allclose(result["physics/sliders/block/position"], wanted, atol=1e-7)


def test_a_load_hangs_from_a_slow_motor():
    tables = four_bar(gravity=9.81, motors={"drive": {"link": "crank", "speed": 0.01}}, run={"duration": 3})
    x, y = tables["points"]["B"]
    tables["points"]["W"], tables["links"]["sling"] = [x, y - 0.3], {"points": ["B", "W"]}
    assert not failed(lw.run(tables | {"point_masses": {"W": 500}}))


def test_rounding_does_not_stir_a_pendulum_at_rest():
    hanging = pendulum(gravity=9.81, points={"O": [0, 0], "A": [0, -1]}, run={"duration": 1000})
    assert solved(lw.load(hanging))[1] < 20_000  # it could swing 600 times


@pytest.mark.parametrize("solvers", [["physics"], ["physics", "analytic"]])
@pytest.mark.parametrize(
    ("name", "link", "lock"),
    [
        ("friction_lock_slow", "OA", np.arcsin(0.06 / 0.05 * np.cos(np.arctan(0.67)))),  # the rod is on the cone
        ("parallelogram_pin_friction", "crank", 2 * np.pi - np.arcsin(0.1 * 0.003 / 0.03)),  # on the friction circle
    ],
)
def test_friction_locks_where_theory_says(name, link, lock, solvers):
    with pytest.warns(UserWarning, match="friction locks"):
        result = lw.run(lw.load(MACHINES / f"{name}.toml", {"run.solvers": solvers}))
    assert result.passed
    assert 0 < lock - result[f"physics/links/{link}/angle"][-1] < np.radians(1)


@pytest.mark.parametrize("index", range(22))
def test_random_mechanism(index):
    outcome, details, _ = random_mechanisms.judge(random_mechanisms.Case(7, index))
    assert outcome == "right", details


@pytest.mark.parametrize("lobes", [11, 39, 119])
def test_a_cycloidal_drive_whose_wheels_dwarf_its_eccentric(lobes):
    """The disk turns once backward for as many turns of the eccentric as it has lobes."""
    drive = {
        "points": {"O": [0, 0], "E": [0.001, 0]},
        "ground": ["O"],
        "links": {"eccentric": {"points": ["O", "E"]}, "disk": {"points": ["E"], "mass": 1, "inertia": 1e-3}},
        "gears": {
            "pins": {"links": ["disk", "ground"], "centers": ["E", "O"], "teeth": [lobes, lobes + 1], "internal": True}
        },
        "loads": {"output": {"link": "disk", "torque": 200}},
        "motors": {"drive": {"link": "eccentric", "speed": "1500 rpm"}},
    }
    result = lw.run(drive)
    assert result.passed
    assert result["physics/motors/drive/torque"] == pytest.approx(200 / lobes, rel=1e-6)
