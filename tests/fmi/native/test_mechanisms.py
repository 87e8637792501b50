"""Native FMUs of every kind of motion, held to theory and to the engine."""

import math
import shutil
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from mechanisms import DATA, block, four_bar, pendulum, random_chain

import linkwright as lw
from linkwright.fmi.export import write_fmu
from linkwright.fmi.native import binaries, model

fmpy = pytest.importorskip("fmpy")
FORMS = "CoSimulation", "ModelExchange"
ANGLE, SPEED = "links.arm.angle", "links.arm.angular_velocity"
INERTIA = 1 / 3  # of `pendulum`


@pytest.fixture(scope="module", autouse=True)
def compiled_once(tmp_path_factory):
    """The code is the same for every mechanism."""
    library, compile_ = tmp_path_factory.mktemp("code") / "library", binaries._compile
    once = cache(lambda compiler, version: compile_(compiler, version, library))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(binaries, "_compile", lambda compiler, version, _: once(tuple(compiler), version))
        yield


@pytest.fixture
def export(tmp_path):
    def write(scenario, changes=None):
        written = write_fmu(lw.load(scenario, changes), tmp_path / "plant.fmu", True, 3, ())
        return written, lambda form=FORMS[0], **options: fmpy.simulate_fmu(
            str(tmp_path / "plant.fmu"), fmi_type=form, **options
        )

    return write


def drive(link="crank", **table):
    return {"drive": {"link": link} | table}


def linkage(*lengths, duration=1.0, **tables):
    return four_bar(*lengths, gravity=9.81, run={"duration": duration, "samples": 11}, **tables)


FREE = {"motors.drive.speed": None, "motors.drive.torque": "1.5 N*m"}
RACK, CAM = DATA / "transmissions/belt_and_rack.toml", DATA / "transmissions/cam_follower.toml"
SMOOTH = {"run.friction_smoothing": "0.1 rad/s", "run.duration": 0.5}
TABLE = {"shape": "table", "time": [0, 0.3, 0.5, 1]}
CASES = {
    "no link turns": (linkage(0.5, 0.6, 0.5, 0.9, motors=drive(torque=0), initial={"crank": {"speed": 15}}),),
    "driven through dead centers": (linkage(motors=drive("rocker", torque=1)),),
    "change points": (linkage(0.3, 0.8, 0.5, 0.6, motors=drive(torque=3)),),
    "redundant": (DATA / "machines/three_cranks_rounded.toml",),
    "no mass": ("four_bar",),
    "tiny": (linkage(3e-5, 8e-5, 6e-5, 7e-5, mass=1e-5, duration=0.005, motors=drive(torque=2e-13)),),
    "far away": (DATA / "machines/far_from_origin.toml",),
    "DC motor": (linkage(motors=drive(stall_torque=10, no_load_speed=10, max_torque=6)),),
    "limited motor": (linkage(motors=drive(speed=8, max_torque=8), initial={"crank": {"speed": 0}}),),
    "harmonic, between limits": ("peaucellier",),
    "table of speeds": (linkage(motors=drive(profile=TABLE | {"speed": [1, 5, 5, -3]}), duration=1.5),),
    "table of angles": (linkage(motors=drive(profile=TABLE | {"angle": [1, 1.2, 2, 3]})),),
    "moves": ("pick_and_place", {"elastic": None}),
    "load over angle": ("quick_return",),
    "turning load": (linkage(loads={"tool": {"point": "B", "frame": "coupler", "force": [1, 2]}}),),
    "cylinder": (DATA / "machines/loader.toml",),
    "geared five-bar": (DATA / "transmissions/geared_five_bar.toml",),
    "planetary": (DATA / "transmissions/planetary.toml", FREE | {"motors.drive.acceleration": None}),
    "belt and rack": (RACK, {"belts.belt.radii": [20.123, 61.7771], "belts.belt.tension": "30 N"}),
    "cam": (CAM, FREE | {"run.duration": 0.3}),
    "cam and rocker": ("cam_and_rocker",),
    "friction": (linkage(joints={"B": {"friction": 0.3, "radius": 0.05}}, motors=drive(torque=3)), SMOOTH),
    "random": (random_chain(4) | {"motors": drive(torque=3)},),
}


@pytest.mark.parametrize("case", CASES)
def test_both_forms_agree_with_the_engine(case, export):
    written, simulate = export(*CASES[case])
    assert not written.proof.failures and max(written.proof.differences.values()) < 1e-5
    assert any("Left out" in note for note in written.notes) == (case == "redundant")
    stepped, exchanged = (
        simulate(form, stop_time=written.proof.duration, output_interval=written.proof.duration / 100)[-1]
        for form in FORMS
    )
    for name in (name for name in stepped.dtype.names if name.endswith(".angle")):
        assert exchanged[name] == pytest.approx(stepped[name], abs=1e-5)


def test_a_rack_runs_on_without_end_at_any_ratio(export):
    """The belt's ratio is no simple fraction, and the pinion is out of balance."""
    written, simulate = export(RACK, {"belts.belt.radii": [20.123, 61.7771], "run.duration": 0.1})
    end = simulate(stop_time=100, output_interval=50)[-1]
    assert not written.notes and abs(end["links.pinion.angle"]) > 1000 * math.tau
    assert end["links.pulley.angle"] * 20.123 == pytest.approx(end["links.pinion.angle"] * 61.7771, rel=1e-10)


def test_energy_is_kept_through_many_circuits_of_a_linkage_with_no_crank(export):
    scenario = four_bar(0.5, 0.6, 0.5, 0.9, motors={}, initial={"crank": {"speed": 15}}, run={"duration": 0.1})
    found = export(scenario)[1](stop_time=20, output_interval=0.01)
    a, b = (found[f"points.{name}.velocity.x"] + 1j * found[f"points.{name}.velocity.y"] for name in "AB")
    energy = (0.5 * abs(a) ** 2 + 0.5 * abs(b) ** 2 + 0.6 * (abs(a) ** 2 + (a * b.conj()).real + abs(b) ** 2)) / 6
    assert np.count_nonzero(np.diff(np.sign(found["links.crank.angular_velocity"]))) > 40
    np.testing.assert_allclose(energy, energy[0], rtol=1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_short_pulses_over_time_and_over_angle_are_not_missed(form, export):
    pulse = {"link": "arm", "torque": [0, 0, 50, 50, 0, 0]}
    timed = pendulum(loads={"kick": pulse | {"time": [0, 0.2, 0.2, 0.201, 0.201, 0.5], "repeat": True}})
    end = export(timed)[1](form, stop_time=2, output_interval=2)[-1]
    assert end[SPEED] == pytest.approx(4 * 50 * 0.001 / INERTIA, rel=1e-7)
    if form == "CoSimulation":
        loads = {"kick": pulse | {"angle": [0, 1, 1, 1.001, 1.001, math.tau]}}
        end = export(pendulum(loads=loads, motors=drive("arm", torque=3)))[1](stop_time=2, output_interval=2)[-1]
        work = 3 * end[ANGLE] + 3 * 50 * 0.001
        assert INERTIA * end[SPEED] ** 2 / 2 == pytest.approx(work, rel=1e-7)


@pytest.mark.parametrize("form", FORMS)
def test_inputs_replace_the_scenarios(form, export):
    loads = {"push": {"point": "P", "time": [0, 1], "force": [[0, 0], [7, 4]]}}
    springs = {"coil": {"points": ["O", "P"], "stiffness": 8}}
    simulate = export(block(loads=loads, springs=springs))[1]
    found = simulate(form, start_values={"loads.push.force.x": 2.0, "state.speed": 0.5})
    time = found["time"]
    wanted = 1 + (1 - np.cos(2 * time)) / 4 + np.sin(2 * time) / 4
    np.testing.assert_allclose(found["sliders.block.position"], wanted, atol=1e-8)
    np.testing.assert_allclose(found["sliders.block.normal_force"], -4 * time, atol=1e-12)


def test_a_speed_is_ramped_in_co_simulation_and_acts_at_once_in_model_exchange(export):
    simulate = export(pendulum(motors=drive("arm", speed=1)))[1]
    names = [("time", float), ("motors.drive.speed", float), ("motors.drive.acceleration", float)]
    rising = np.array([(0, 2, 6), (1, 8, 6)], names)
    stepped = simulate(input=rising, output_interval=0.1)[-1]
    exchanged = simulate(FORMS[1], input=rising, solver="Euler", step_size=1e-3, output_interval=1e-3)[-1]
    assert (exchanged[ANGLE], exchanged[SPEED]) == pytest.approx((5, 8), abs=4e-3)  # Euler's error is 3e-3
    assert (stepped[ANGLE], stepped[SPEED]) == pytest.approx((2 + 3 * 0.9**2, 7.4), abs=1e-9)  # one step behind
    assert stepped["motors.drive.torque"] == pytest.approx(6 * INERTIA) == exchanged["motors.drive.torque"]


@pytest.mark.parametrize("form", FORMS)
def test_a_limited_motor_catches_up_at_its_limit(form, export):
    scenario = pendulum(motors=drive("arm", speed=3, max_torque=2), initial={"arm": {"speed": 0}})
    found = export(scenario)[1](form, output_interval=0.2)
    np.testing.assert_allclose(found[SPEED], np.minimum(6 * found["time"], 3), atol=1e-7)
    np.testing.assert_allclose(found["motors.drive.torque"], 2.0 * (found["time"] < 0.5), atol=1e-4)
    assert found[ANGLE][-1] == pytest.approx(0.75 + 1.5, abs=1e-7)


def test_a_limit_position_discards_the_step(export, capsys):
    scenario = linkage(motors=drive("rocker", speed=0.1, angle=1.5), duration=0.1)
    written, simulate = export(scenario)
    limit = math.pi - math.acos((0.7**2 + 0.6**2 - 0.5**2) / (2 * 0.7 * 0.6))
    with pytest.raises(fmpy.fmi1.FMICallException, match="discard"):
        simulate(stop_time=100, output_interval=0.1)
    assert f"stopped after {math.floor((limit - 1.5) * 100) / 10} s: a limit position" in capsys.readouterr().out
    assert "holds the angle of drive from" in written.notes[0]


BOOM = {"points": {"O": [0, 0], "F": [0.6, -0.8], "E": [1, 0]}, "links": {"boom": {"points": ["O", "E"], "mass": 4}}}
RAM = {"points": {"O": [0, 1], "F": [0, 0], "E": [1, 0]}, "sliders": {"ram": {"point": "E", "mass": 4}}}


@pytest.mark.parametrize("machine", [BOOM, RAM], ids=["boom", "ram"])
@pytest.mark.parametrize("keys", [{"speed": -0.4}, {"force": -2}], ids=["speed", "force"])
def test_the_range_ends_where_a_cylinder_would_have_no_length(machine, keys, export):
    """The boom's eye and the cylinder's foot are equally far from its pivot."""
    lift = {"points": ["F", "E"], "bore": 0.05, "rod": 0.03, "stroke": 0.5, **keys}
    tables = machine | {"ground": ["O", "F"], "cylinders": {"lift": lift | {"retracted_length": 0.6}}}
    written, simulate = export(lw.load(tables | {"run": {"duration": 0.2}}))
    lengths = []
    with pytest.raises(fmpy.fmi1.FMICallException, match="discard"):
        simulate(
            stop_time=10,
            output_interval=0.01,
            step_finished=lambda _, rows: lengths.append(rows.result()["motors.lift.position"][-1]) or True,
        )
    assert 0 < min(lengths) < 0.02
    assert "does not stop cylinders.lift at the ends of its stroke, 0.6 m and 1.1 m" in written.notes[-1]


def test_an_export_leaves_fmpy_its_own_log(tmp_path, capsys):
    """FMPy keeps the last logger of FMI 2 that it was given, and would call that of the export after it is freed."""
    path = lw.fmu(linkage(motors=drive("rocker", speed=0.1, angle=1.5), duration=0.1), tmp_path / "a.fmu", native=True)
    with suppress(fmpy.fmi1.FMICallException):
        fmpy.simulate_fmu(str(path), stop_time=100, output_interval=10)
    assert "a limit position" in capsys.readouterr().out


def test_the_command_prints_the_difference_and_fails_on_a_wrong_table(linkwright, monkeypatch):
    command = "fmu", "torque_driven_four_bar", "--native", "--set", "run.duration=0.1"
    outcome = linkwright(*command)
    assert outcome.code == 0 and "differs from the analytic solver by at most: angles" in outcome.out
    right = model.Terms.motion
    monkeypatch.setattr(model.Terms, "motion", lambda terms, unit: 1.001 * right(terms, unit) - 1e-4)
    outcome = linkwright(*command)
    assert outcome.code == 1 and "FAILED: its angles" in outcome.out
    with pytest.warns(UserWarning, match="are off by"):
        lw.fmu(lw.load("torque_driven_four_bar", {"run.duration": 0.1}), "a.fmu", native=True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["five_bar", "--native"], "these have 2 (links.left_crank, links.right_crank). Export without --native"),
        (["elastic_four_bar", "--native"], "elastic crank, coupler, rocker. Export without --native"),
        (["four_bar", "--native", "--set", "motors.drive.stiffness=9 N*m/rad"], "add --set motors.drive.stiffness="),
        (["four_bar", "--native", "--set", "joints.B.stiffness=9 N/mm"], "cannot hold joints.B.stiffness"),
        (
            ["pick_and_place", "--native", "--set", "motors.servo.stiffness=9 N*m/rad"],
            "add --set elastic= --set motors.servo.stiffness=",
        ),
        (["clearance_slider_crank", "--native"], "cannot hold contact"),
        ([DATA / "machines/friction_lock_slow.toml", "--native"], "sliders.s: a native FMU cannot hold friction that"),
        (["four_bar", "--native", "--fmi", "1"], "--fmi: must be 2 or 3"),
        (["four_bar", "--native", "--platform", "windoze"], "Did you mean 'windows'?"),
        (["four_bar", "--fmi", "3"], "Add --native"),
    ],
)
def test_refusals(arguments, words, linkwright, tmp_path):
    outcome = linkwright("fmu", *arguments, "-o", "a.fmu")
    assert outcome.code == 2 and words in outcome.err and not [*tmp_path.iterdir()]


def test_a_missing_compiler_is_named(linkwright, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    monkeypatch.setattr(binaries, "find_spec", lambda name: None)
    assert "needs a C compiler" in linkwright("fmu", "four_bar", "--native").err
    monkeypatch.setenv("CC", "no-such-compiler")
    assert "the compiler 'no-such-compiler' failed" in linkwright("fmu", "four_bar", "--native").err
