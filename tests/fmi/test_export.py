"""Exported FMUs, as a host sees them."""

import gc
import math
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
from mechanisms import four_bar, pendulum

import linkwright as lw
from linkwright.scenario.bundled import bundled
from linkwright.solvers.bullet.client import bullet

fmpy = pytest.importorskip("fmpy")
from fmpy.fmi1 import FMICallException  # noqa: E402
from fmpy.validation import validate_fmu  # noqa: E402

ARM = pendulum(motors={"drive": {"link": "arm", "torque": 1}})
ANGLE, TORQUE = "physics.links.arm.angle", "motors.drive.torque"


class Host:
    """One instance of an unpacked FMU, with its variables by name."""

    def __init__(self, folder):
        description, self.time = fmpy.read_model_description(folder), 0.0
        self.references = {variable.name: variable.valueReference for variable in description.modelVariables}
        self.fmu = fmpy.instantiate_fmu(folder, description, debug_logging=True)

    def start(self, starts=(), time=0.0):
        self.time = time
        self.fmu.setupExperiment(startTime=time)
        self.fmu.enterInitializationMode()
        for name, value in dict(starts).items():
            self[name] = value
        self.fmu.exitInitializationMode()
        return self

    def __setitem__(self, name, value):
        self.fmu.setReal([self.references[name]], [value])

    def __getitem__(self, name):
        return self.fmu.getReal([self.references[name]])[0]

    def step(self, dt):
        self.fmu.doStep(self.time, dt)
        self.time += dt


@pytest.fixture
def hosts(tmp_path):
    """Makes `count` instances of a scenario's FMU, and frees them at the end."""
    made = []

    def make(scenario, count=1):
        folder = tmp_path / f"a folder {len(made)}"
        fmpy.extract(lw.fmu(scenario, folder / "plant.fmu"), folder)
        made.extend(Host(folder) for _ in range(count))
        return made[-1] if count == 1 else made[-count:]

    yield make
    for host in made:
        host.fmu.freeInstance()


@pytest.fixture
def failing(capsys):
    """Expects a call to fail, with some words in the host's log, which FMPy prints, and on standard error."""

    @contextmanager
    def expect(words):
        with pytest.raises(FMICallException):
            yield
        log, err = capsys.readouterr()
        assert "[ERROR]" in log and words in log and words in err

    return expect


@pytest.mark.parametrize("name", [*bundled("models"), "speed_control", "elastic_slider_crank"])
def test_every_bundled_mechanism_gives_a_valid_fmu_whose_parameters_can_be_set(name, hosts, tmp_path):
    host = hosts(name)
    path = next(tmp_path.glob("*/plant.fmu"))
    assert validate_fmu(str(path)) == []
    variables = fmpy.read_model_description(path).modelVariables
    assert all(variable.unit and variable.description for variable in variables)
    outputs = [v.name for v in variables if v.name.endswith(("position.x", "position.y"))]
    before = [host[output] for output in outputs]
    first = next(v for v in variables if v.causality == "parameter" and float(v.start))
    host.start({first.name: float(first.start) * (1 + 1e-13)})  # which restates every parameter
    np.testing.assert_allclose([host[output] for output in outputs], before, atol=1e-6)


def test_odd_names_stay_text(hosts, failing, tmp_path):
    odd = 'a <b> & "é" 100%s'
    scenario = ARM | {
        "name": "x\x01<y>",
        "links": {odd: ARM["links"]["arm"]},
        "motors": {"1": {"link": odd, "torque": 1}},
    }
    assert validate_fmu(str(lw.fmu(scenario, tmp_path / "2 é.fmu"))) == []
    host = hosts(scenario)
    with failing(f"links.{odd}.mass: must be zero or more"):
        host.start({f"links.{odd}.mass": -1})


def test_the_command_line_tools_run_it_from_another_folder(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    scenario = tmp_path / "arm.toml"
    scenario.write_text(lw.load(ARM).to_toml())
    subprocess.run([sys.executable, "-m", "linkwright", "fmu", "arm.toml", "-o", "plant.fmu"], cwd=tmp_path, check=True)
    scenario.unlink()
    simulate = [sys.executable, "-m", "fmpy.cli", "simulate", "../plant.fmu", "--output-file", "out.csv"]
    subprocess.run(simulate, cwd=tmp_path / "elsewhere", check=True)
    table = fmpy.util.read_csv(tmp_path / "elsewhere" / "out.csv")
    assert table["time"][-1] == 1
    np.testing.assert_allclose(table[table.dtype.names[1]], 1.5 * table["time"] ** 2, atol=1e-7)


@pytest.mark.parametrize("name", ["steel_four_bar", "torque_driven_four_bar", "elastic_four_bar_fast"])
@pytest.mark.parametrize("steps", [[1e-4] * 500, [1e-3] * 50, [0.05], [1e-4, 0.0312, 7e-4, 0.018]], ids=len)
def test_outputs_match_run_at_any_communication_step(name, steps, hosts):
    scenario = lw.load(
        name, {"run.duration": f"{0.05 if len(steps) > 100 else 0.3} s", "run.samples": 2 if len(steps) > 100 else 7}
    )
    result, host, rows = lw.run(scenario), hosts(scenario).start(), []
    paths = [
        path for path in result if path.replace("/", ".") in host.references and not path.startswith("elastic/energy")
    ]
    paths += [path for path in result if f"{path.replace('/', '.')}.y" in host.references]
    for sample in range(len(result["time"])):
        for dt in steps if sample else ():
            host.step(dt)
        rows.append([host[path.replace("/", ".") + ".y" * (result[path].ndim > 1)] for path in paths])
    assert len(paths) > 40
    for path, values in zip(paths, np.transpose(rows), strict=True):
        wanted = result[path] if result[path].ndim == 1 else result[path][:, 1]
        np.testing.assert_allclose(values, wanted, atol=1e-6 * np.abs(wanted).max() + 1e-8, err_msg=path)


def test_lengths_and_masses_are_parameters(hosts, failing):
    host = hosts(ARM).start({"links.arm.length": 2.0, "links.arm.mass": 3.0})
    host.step(1.0)
    assert host[ANGLE] == pytest.approx(1 / 2 / (3 * 2**2 / 3))
    with failing("is fixed once"):
        host["links.arm.mass"] = 1.0


def test_a_mass_of_zero_follows_the_section(hosts):
    rod = {"points": ["O", "A"], "section": {"shape": "circle", "diameter": 0.02}, "material": "ice"}
    scenario = ARM | {"links": {"arm": rod}, "materials": {"ice": {"density": 900}}}
    derived, stated = hosts(scenario, 2)
    derived.start({"links.arm.length": 2.0}), stated.start({"links.arm.mass": 3.0})
    assert derived["physics.links.arm.angular_acceleration"] == pytest.approx(3 / (900 * math.pi * 1e-4 * 2**3))
    assert stated["physics.links.arm.angular_acceleration"] == pytest.approx(1.0)


def test_an_input_set_before_the_start_holds_from_the_start(hosts):
    host = hosts(pendulum(motors={"drive": {"link": "arm", "speed": 1}})).start({"motors.drive.speed": 0.0}, time=5.0)
    host.step(0.5)
    assert host[ANGLE] == pytest.approx(0, abs=1e-12)
    host["motors.drive.speed"] = 1.0
    host.step(0.5)
    assert host[ANGLE] == pytest.approx(0.25)


@pytest.mark.parametrize("when", ["never", "before the start", "after it"])
def test_an_input_acts_once_it_is_set_even_to_its_start_value(hosts, when):
    motors = {"drive": {"link": "arm", "speed": 4, "profile": {"shape": "ramp", "duration": 1}}}
    loads = {"cut": {"point": "A", "time": [0, 1], "force": [[0, 0], [900, 60]]}}
    zeros = {"motors.drive.speed": 0.0, "loads.cut.force.x": 0.0}
    host = hosts(pendulum(motors=motors, loads=loads)).start(zeros if when == "before the start" else {})
    for name in zeros if when == "after it" else ():
        host[name] = 0.0
    host.step(0.5)
    wanted = [2, 450] if when == "never" else [0, 0]
    assert [host["physics.motors.drive.speed"], host["physics.loads.cut.force.x"]] == pytest.approx(wanted, abs=1e-6)
    assert host["physics.loads.cut.force.y"] == pytest.approx(30)


def test_a_load_set_before_the_start_replaces_its_table_at_time_zero(hosts):
    brake = {"link": "arm", "time": [-1, 1], "torque": [0, 10], "repeat": True}
    host = hosts(ARM | {"loads": {"brake": brake}}).start({"loads.brake.torque": 0.0})
    assert host["physics.links.arm.angular_acceleration"] == pytest.approx(3)


def test_fmus_and_instances_do_not_mix(hosts):
    heavy = hosts(ARM | {"links": {"arm": {"points": ["O", "A"], "mass": 4}}}).start()
    many = [host.start() for host in hosts(ARM, 6)]
    for _ in range(10):
        for torque, host in enumerate([heavy, *many], start=1):
            host[TORQUE] = float(torque)
            host.step(0.01)
    assert [host[ANGLE] for host in [heavy, *many]] == pytest.approx(0.015 * np.array([1 / 4, 2, 3, 4, 5, 6, 7]))


@pytest.mark.parametrize("name", ["torque_driven_four_bar", "speed_control"])
def test_a_state_replays_the_same_numbers(name, hosts, failing):
    host, other = hosts(name, 2)
    host.start({"links.crank.length": 0.25}), other.start()

    def go(host, time):
        host.time, rows = time, []
        for index in range(6):
            host[TORQUE] = float(index)
            host.step(0.003)
            rows.append(host.fmu.getReal(list(host.references.values())))
        return rows

    go(host, 0.0)
    state, time = host.fmu.getFMUstate(), host.time
    first = go(host, time)
    host.fmu.setFMUstate(state)
    assert go(host, time) == first
    other.fmu.setFMUstate(other.fmu.deSerializeFMUstate(host.fmu.serializeFMUstate(state)))
    assert go(other, time) == first
    with failing("damaged"):
        other.fmu.setFMUstate(other.fmu.deSerializeFMUstate(b"nonsense"))


def test_resets_leak_nothing(hosts):
    host = hosts(ARM)

    def cycle(count):
        for _ in range(count):
            host.fmu.reset()
            host.start().step(0.001)
        clients = sum(bullet.isConnected(client) for client in range(1024))
        gc.collect()
        return clients, psutil.Process().memory_info().rss

    gc.collect()
    (clients, memory), (clients_after, memory_after) = cycle(20), cycle(100)
    assert clients_after == clients
    assert memory_after - memory < 1e6
    assert host[ANGLE] == pytest.approx(1.5e-6)


def test_failures_reach_the_log_in_words(hosts, failing):
    unbuildable, stuck, jumping = hosts(four_bar(crank=0.6, coupler=0.4, rocker=0.5, angle=0.8), 3)
    with failing("cannot close"):
        unbuildable.start({"links.crank.length": 5.0})
    with failing("limit position"):
        stuck.start().step(1.0)
    with failing("the FMU is at 0 s"):
        jumping.start().fmu.doStep(0.5, 0.01)


def test_only_an_fmu_is_overwritten(tmp_path):
    (path := tmp_path / "arm.toml").write_text(text := lw.load(ARM).to_toml())
    with pytest.raises(lw.InputError, match=r"must end in \.fmu"):
        lw.fmu(path, path)
    wired = ARM | {
        "controller": {"fmu": str(tmp_path / "pi.fmu"), "step": 0.1, "outputs": {"u": "motors/drive/torque"}}
    }
    with pytest.raises(lw.InputError, match="is the scenario's controller"):
        lw.fmu(wired, tmp_path / "pi.fmu")
    assert path.read_text() == text


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("gcc") or not sysconfig.get_config_var("Py_ENABLE_SHARED"),
    reason="needs gcc and libpython on Linux",
)
def test_a_host_written_in_c_runs_it_with_libpython_preloaded(tmp_path):
    path = lw.fmu(ARM, tmp_path / "plant.fmu")
    zipfile.ZipFile(path).extractall(tmp_path)
    subprocess.run(["gcc", Path(__file__).with_name("host.c"), "-o", tmp_path / "host", "-ldl"], check=True)
    reference = next(v.valueReference for v in fmpy.read_model_description(path).modelVariables if v.name == ANGLE)
    environment = os.environ | {
        "LD_PRELOAD": str(Path(*map(sysconfig.get_config_var, ("LIBDIR", "INSTSONAME")))),
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
    }
    command = [
        tmp_path / "host",
        tmp_path / "binaries/linux64/plant.so",
        (tmp_path / "resources").as_uri(),
        str(reference),
    ]
    printed = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, timeout=300).stdout
    assert [float(line) for line in printed.split()] == pytest.approx([0.015, 0.015])
