"""Controller FMUs: one compiled from C for each version of FMI, and the bundled example."""

import math
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from mechanisms import failed, pendulum

import linkwright as lw
from linkwright.scenario.bundled import bundled

fmpy = pytest.importorskip("fmpy")

SOURCE = Path(__file__).with_name("controller.c")
VARIABLES = [
    ("speed", 'causality="input"', 'unit="rpm" start="0"'),
    ("torque", 'causality="output"', 'unit="tq"'),
    ("p.gain", 'causality="parameter" variability="fixed"', 'start="1" min="0"'),
    ("target", 'causality="parameter" variability="fixed"', 'unit="rpm" start="0"'),
    ("fails_at", 'causality="parameter" variability="fixed"', 'unit="s" start="1e9"'),
]
WIRING = """
[controller]
fmu = "p.fmu"
step = "30 ms"
inputs = { speed = "physics/motors/drive/speed" }
outputs = { torque = "motors/drive/torque" }
parameters = { p.gain = 2, target = "5 rad/s" }
"""
ARM = pendulum(motors={"drive": {"link": "arm", "torque": 0}}, loads={"push": {"point": "A", "force": [0, 0]}})


def description(version):
    row = {
        2: '<ScalarVariable name="{1}" valueReference="{0}" {2}><Real {3}/></ScalarVariable>',
        3: '<Float64 name="{1}" valueReference="{0}" {2} {3}/>',
    }[version]
    token = "guid" if version == 2 else "instantiationToken"
    variables = "".join(row.format(index, *variable) for index, variable in enumerate(VARIABLES))
    return f"""<fmiModelDescription fmiVersion="{version}.0" modelName="p" {token}="1">
        <CoSimulation modelIdentifier="p"/>
        <UnitDefinitions>
            <Unit name="rpm"/><Unit name="s"/><Unit name="tq"><BaseUnit kg="1" m="2" s="-2" factor="0.001"/></Unit>
        </UnitDefinitions>
        <ModelVariables>{variables}</ModelVariables>
        <ModelStructure/>
    </fmiModelDescription>"""


@pytest.fixture(scope="module", params=[2, 3])
def entries(request, tmp_path_factory):
    """The files of the controller's FMU. Each function that its source lacks does nothing."""
    if sys.platform != "linux" or not shutil.which("gcc"):
        pytest.skip("needs gcc on Linux")
    from fmpy import fmi2, fmi3

    version, folder = request.param, tmp_path_factory.mktemp("build")
    names = [
        name for name in dir(fmi2.FMU2Slave if version == 2 else fmi3.FMU3Slave) if name.startswith(f"fmi{version}")
    ]
    (folder / "rest.c").write_text("".join(f"__attribute__((weak)) int {name}() {{ return 0; }}\n" for name in names))
    subprocess.run(
        ["gcc", "-shared", "-fPIC", f"-DFMI{version}", SOURCE, "rest.c", "-o", "p.so"], cwd=folder, check=True
    )
    platform = fmpy.platform if version == 2 else fmpy.platform_tuple
    return {"modelDescription.xml": description(version), f"binaries/{platform}/p.so": (folder / "p.so").read_bytes()}


def pack(path, entries):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in entries.items():
            archive.writestr(name, data)


@pytest.fixture
def scenario(entries, tmp_path):
    pack(tmp_path / "p.fmu", entries)
    (tmp_path / "arm.toml").write_text(lw.load(ARM).to_toml() + WIRING)
    return tmp_path / "arm.toml"


@pytest.fixture
def command(linkwright, scenario):
    """Runs the scenario with more arguments, and returns the exit code and all that was printed."""

    def run(*more):
        code, out, err = linkwright("run", scenario, "-o", scenario.with_suffix(".h5"), *more)
        return code, out + err

    return run


def test_an_fmu_in_other_units_gives_the_motion_of_the_same_law_in_python(scenario, command):
    def law(time, outputs):
        return {"motors/drive/torque": 2 * (5 - outputs["physics/motors/drive/speed"])}

    assert command("--allow-fmu")[0] == 0
    stored, wanted = lw.read(scenario.with_suffix(".h5")), lw.run(scenario, controller=law)
    assert wanted["physics/motors/drive/speed"][-1] == pytest.approx(5, rel=0.01)
    for result in (stored, lw.run(stored.scenario, allow_fmu=True)):
        assert not failed(result)
        for path in ("physics/links/arm/angle", "inputs/motors/drive/torque"):
            np.testing.assert_allclose(result[path], wanted[path], atol=1e-8)


def test_nothing_is_loaded_without_leave(scenario, command, monkeypatch):
    monkeypatch.delattr(fmpy, "extract")
    code, printed = command()
    assert code == 2 and "--allow-fmu" in printed
    with pytest.raises(lw.InputError, match="allow_fmu=True"):
        lw.run(scenario)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("fmu=absent.fmu", "is no file"),
        ("step=", "controller.step: is missing"),
        ("outputs=", "controller.outputs: is missing"),
        ("inputs.sped=physics/motors/drive/speed", "no input 'sped'. Did you mean 'speed'?"),
        ("inputs.torque=physics/motors/drive/torque", "That is its output"),
        ("inputs.speed=physics/motors/drive/sped", "Did you mean 'physics/motors/drive/speed'?"),
        ("inputs.speed=physics/points/A/velocity", "Pick one"),
        ("inputs.speed=physics/points/A/velocity/x", "in 'rpm', which cannot be converted to the m/s"),
        ("outputs.torque=motors/drive/speed", "here 'motors/drive/torque'"),
        ("outputs.torque=loads/push/force", "Pick one"),
        ("outputs.torque=loads/push/force/x", "in 'tq', which cannot be converted to the N"),
        ("parameters.gain=1", "Did you mean 'p.gain'?"),
        ("parameters.target=3 m", "cannot be converted"),
        ("parameters.target=[1, 2]", "needs one number"),
        ("parameters.target=nan", "finite"),
        ("parameters.p.gain=true", "cannot take that value"),
        ("parameters.p.gain=-1", "must be from 0"),
        ("parameters.p.gain=0", "does not start (a gain is needed)"),
    ],
)
def test_bad_wiring_is_named(scenario, command, setting, words):
    code, printed = command("--allow-fmu", "--set", f"controller.{setting}")
    assert (code, "arm.toml" in printed, words in printed) == (2, True, True), printed
    assert not scenario.with_suffix(".h5").exists()


def test_a_corrupt_fmu_is_named(scenario, entries, command):
    path, here = scenario.with_name("p.fmu"), Path.cwd()
    whole, (xml, binary) = path.read_bytes(), entries
    for content, words in [
        (b"", "is damaged"),
        (whole[: len(whole) // 2], "is damaged"),
        ({binary: entries[binary]}, "is damaged"),
        (entries | {xml: entries[xml][:200]}, "is damaged"),
        (entries | {xml: entries[xml].replace("CoSimulation", "ModelExchange")}, "not a co-simulation FMU"),
        ({xml: entries[xml]}, "has no binary"),
        (entries | {binary: b"not a library"}, "does not start"),
        (entries | {binary: entries[binary][:5000]}, "is damaged"),
    ]:
        path.write_bytes(content) if isinstance(content, bytes) else pack(path, content)
        code, printed = command("--allow-fmu")
        assert (code, "p.fmu" in printed, words in printed, Path.cwd()) == (2, True, True, here), printed


def test_an_fmu_that_fails_midway_leaves_what_was_solved(scenario, command):
    code, printed = command("--allow-fmu", "--set", "controller.parameters.fails_at=500 ms")
    assert code == 3 and "the winding is too hot" in printed
    assert lw.read(scenario.with_suffix(".h5"))["time"][-1] == pytest.approx(0.5)


def test_only_a_sound_instance_is_terminated(scenario, capfd):
    lw.run(scenario, allow_fmu=True)
    assert capfd.readouterr().err == "terminated\n"
    with pytest.warns(UserWarning, match="too hot"):
        lw.run(lw.load(scenario, {"controller.parameters.fails_at": 0.1}), allow_fmu=True)
    with pytest.raises(lw.InputError, match="does not start"):
        lw.run(lw.load(scenario, {"controller.parameters.p.gain": 0}), allow_fmu=True)
    assert capfd.readouterr().err == ""


def test_a_binary_is_found_under_any_platform_tuple(scenario, entries, monkeypatch):
    for module in (fmpy, fmpy.fmi3):
        monkeypatch.setattr(module, "platform_tuple", "aarch64-linux")
    xml, binary = entries.values()
    pack(scenario.with_name("p.fmu"), {"modelDescription.xml": xml, "binaries/aarch64-linux/p.so": binary})
    assert lw.run(scenario, allow_fmu=True).complete


@pytest.mark.parametrize(("internal", "noted"), [("0.01", False), ("0.02", True), ("0.1", True)])
def test_a_step_that_misses_the_fmus_own_is_noted(scenario, entries, internal, noted):
    if 'fmiVersion="2' in entries["modelDescription.xml"]:
        pytest.skip("the attribute is of FMI 3")
    xml = entries["modelDescription.xml"].replace("<CoSimulation", f'<CoSimulation fixedInternalStepSize="{internal}"')
    pack(scenario.with_name("p.fmu"), entries | {"modelDescription.xml": xml})
    assert any("controller.step" in note for note in lw.run(scenario, allow_fmu=True).notes) == noted


def test_an_input_that_is_not_wired_is_noted(scenario):
    result = lw.run(lw.load(scenario, {"controller.inputs": None}), allow_fmu=True)
    assert "speed are not wired" in result.notes[0]


def test_both_forms_of_the_bundled_controller_give_one_motion(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    scripts = bundled("scenarios", ".py")
    function, fmu = (
        runpy.run_path(str(scripts[n]), run_name="__main__")["result"] for n in ("pi_controller", "pi_controller_fmu")
    )
    assert not failed(function) and not failed(fmu)
    for path in ("elastic/motors/drive/speed", "elastic/links/coupler/mid_deflection", "inputs/motors/drive/torque"):
        np.testing.assert_allclose(fmu[path], function[path], atol=1e-9)
    assert fmu["elastic/motors/drive/speed"][fmu["time"] > 2].mean() == pytest.approx(math.tau, rel=0.005)
    brief = lw.load("results/pi_controller_fmu.toml", {"run.duration": 0.02, "run.samples": 3})
    assert all(lw.run(brief, allow_fmu=True).complete for _ in range(4))
