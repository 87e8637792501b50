"""Where a load points, what takes its reaction, and what it is tabled over: against virtual work."""

import numpy as np
import pytest
from mechanisms import block, failed, four_bar, pendulum

import linkwright as lw
from linkwright.errors import InputError

SOLVERS = ("analytic", "physics")


def run(tables):
    result = lw.run(tables)
    assert not failed(result)
    return result


def complex_of(result, path):
    return result[path] @ [1, 1j]


def massless_four_bar(load):
    return four_bar(mass=0, loads={"push": load}, run={"samples": 25})


@pytest.mark.parametrize("frame", [None, "crank", "rocker"])
@pytest.mark.parametrize("against", [None, "ground", "crank"])
def test_a_force_turns_with_its_frame_and_its_reaction_does_work(frame, against):
    keys = {"frame": frame, "against": against}
    result = run(massless_four_bar({"point": "B", "force": [30, -40]} | {k: v for k, v in keys.items() if v}))
    force = (30 - 40j) * (np.exp(1j * result[f"analytic/links/{frame}/angle"]) if frame else np.ones(25))
    place, velocity = (complex_of(result, f"analytic/points/B/{leaf}") for leaf in ("position", "velocity"))
    relative = velocity - (5j * place if against == "crank" else 0)
    for solver in SOLVERS:
        assert complex_of(result, f"{solver}/loads/push/force") == pytest.approx(force, abs=1e-4)
        assert result[f"{solver}/motors/drive/torque"] == pytest.approx(-(force.conj() * relative).real / 5, abs=1e-3)
        assert complex_of(result, f"{solver}/frame/shaking_force") == pytest.approx(force * (not against), abs=1e-4)
    on_ground = sum(complex_of(result, f"analytic/joints/{pivot}/ground/force") for pivot in ("O2", "O4"))
    assert on_ground == pytest.approx(force * (against != "crank"), abs=1e-8)


def test_a_torque_against_a_link_works_on_their_relative_speed():
    result = run(massless_four_bar({"link": "rocker", "torque": 2, "against": "coupler"}))
    relative = result["analytic/links/rocker/angular_velocity"] - result["analytic/links/coupler/angular_velocity"]
    assert result["physics/motors/drive/torque"] == pytest.approx(-2 * relative / 5, abs=1e-4)
    assert result["figures/frame/peak_shaking_moment"] == 0


def test_a_thruster_across_a_free_bar_spins_it_up_evenly():
    result = run(pendulum(loads={"jet": {"point": "A", "force": [0, 2], "frame": "arm"}}))
    for solver in SOLVERS:  # 2 N·m on 1/3 kg·m²
        assert result[f"{solver}/links/arm/angle"] == pytest.approx(3 * result["time"] ** 2, abs=1e-4)


def test_a_pressure_over_position_does_the_work_under_its_curve():
    gas = {"point": "P", "bore": 0.1, "direction": 0, "over": "block", "repeat": False}
    gas |= {"position": [1, 1.1, 1.1, 1.101, 1.102, 1.3, 1.3], "pressure": [4e3, 2e3, 0, 5e4, 0, 0, 0]}
    result = run(block(loads={"gas": gas}))
    work = np.pi / 4 * 0.1**2 * (300 + 50)
    for solver in SOLVERS:
        assert result[f"{solver}/sliders/block/velocity"][-1] == pytest.approx(np.sqrt(work), rel=1e-4)
    assert result["figures/loads/gas/peak_pressure"] == pytest.approx(5e4, rel=1e-4)
    assert result["figures/frame/peak_shaking_force"] == pytest.approx(np.pi / 4 * 0.1**2 * 5e4, rel=1e-4)


def test_a_controller_sets_a_pressure():
    simulation = lw.Simulation(block(loads={"air": {"point": "P", "bore": 0.02, "direction": np.pi, "pressure": 0}}))
    simulation["loads/air/pressure"] = "2 bar"
    simulation.step(0.1)
    assert simulation["physics/sliders/block/velocity"] == pytest.approx(-2e5 * np.pi * 1e-4 / 2 * 0.1)


def test_a_pressure_in_a_swinging_barrel_holds_its_piston_against_the_spin():
    tables = pendulum(motors={"m": {"link": "arm", "speed": 4}})
    tables["points"]["P"] = [0.5, 0]
    tables["sliders"] = {"piston": {"point": "P", "guide": "arm", "mass": 2}}
    air = {"point": "P", "frame": "arm", "bore": 0.02, "direction": np.pi, "pressure": 16 / (np.pi * 1e-4)}
    result = run(tables | {"loads": {"air": air}})
    assert result["physics/sliders/piston/position"] == pytest.approx(0.5, abs=1e-6)
    assert complex_of(result, "physics/loads/air/force") == pytest.approx(-16 * np.exp(4j * result["time"]))


def test_a_table_over_a_point_s_height():
    result = run(massless_four_bar({"point": "B", "over": "A.y", "position": [-1, 1], "force": [[-5, 0], [5, 0]]}))
    assert result["physics/loads/push/force"][:, 0] == pytest.approx(1.5 * np.sin(1 + 5 * result["time"]), abs=1e-5)


def test_a_table_over_a_rocker_need_not_cover_a_turn():
    result = run(massless_four_bar({"link": "rocker", "over": "rocker", "angle": [0, 1.5, 3], "torque": [0, 6, 3]}))
    angle, speed = (result[f"analytic/links/rocker/{leaf}"] for leaf in ("angle", "angular_velocity"))
    assert not result.notes
    wanted = -np.interp(angle, [0, 1.5, 3], [0, 6, 3]) * speed / 5
    assert result["physics/motors/drive/torque"] == pytest.approx(wanted, abs=1e-4)
    assert result["figures/loads/push/peak_torque"] == pytest.approx(6, rel=1e-6)


def test_a_note_names_the_rows_with_an_empty_cell(tmp_path):
    (file := tmp_path / "cut.csv").write_text("t,T,other\n0,1,\n0.25,,1\n,,2\n0.5,3,3\n,4,4\n1,3,5\n")
    scenario = lw.load(pendulum(loads={"cut": {"link": "arm", "file": str(file), "time": "t", "torque": "T"}}))
    assert scenario.loads["cut"].time == (0, 0.5, 1)
    (note,) = lw.run(lw.load(scenario, {"run.solvers": ["analytic"]})).notes
    assert "load 'cut' has an empty cell in rows 3, 6." in note


@pytest.mark.parametrize(
    ("load", "words"),
    [
        ({"point": "B", "pressure": 1, "bore": 0.1}, "direction: is missing"),
        ({"point": "B", "force": [1, 0], "bore": 0.1}, "bore: belongs to a `pressure`"),
        ({"point": "B", "force": [1, 0], "against": "rocker"}, "against: 'rocker' bears the load itself"),
        ({"point": "B", "force": [1, 0], "frame": "roker"}, "frame: unknown link"),
        ({"link": "rocker", "torque": 1, "frame": "crank"}, "frame: has no effect"),
        ({"link": "rocker", "torque": [1, 2], "position": [0, 1]}, "position: needs a first motor that moves"),
        ({"link": "rocker", "torque": [1, 2], "position": [0, 1], "over": "crank"}, "position: does not measure"),
        ({"link": "rocker", "torque": 1, "over": "crank"}, "over: needs a column"),
    ],
)
def test_refusals(load, words):
    with pytest.raises(InputError, match=f"loads.push.{words}"):
        lw.kinematics(massless_four_bar(load))
