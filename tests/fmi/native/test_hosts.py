"""Native FMUs as hosts see them: FMPy in every form, and a C host."""

import os
import struct
import subprocess
import zipfile

import numpy as np
import pytest
from mechanisms import DATA, pendulum

import linkwright as lw

fmpy = pytest.importorskip("fmpy")
from fmpy.validation import validate_fmu  # noqa: E402
from native_host import HEADERS, run_host  # noqa: E402

REFERENCE = np.genfromtxt(DATA / "acceptance/torque_driven_four_bar.csv", delimiter=",", names=True, deletechars="")
WARNINGS = "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Wshadow", "-Wconversion", "-Werror"


@pytest.fixture(scope="module", params=[2, 3])
def folder(request, tmp_path_factory):
    """The torque-driven four-bar, unpacked beside `plant.fmu` in a folder whose name needs escaping."""
    folder = tmp_path_factory.mktemp("native") / "mécanisme 100% #1"
    path = lw.fmu(DATA / "acceptance/torque_driven_four_bar.toml", folder / "plant.fmu", native=True, fmi=request.param)
    fmpy.extract(path, folder)
    return folder


def test_it_validates_and_every_variable_has_a_unit(folder):
    assert validate_fmu(str(folder / "plant.fmu")) == []
    variables = {variable.name: variable for variable in fmpy.read_model_description(folder).modelVariables}
    assert all(variable.unit and variable.description for variable in variables.values())
    assert (variables["joints.A.coupler.force.x"].unit, variables["motors.drive.actual_torque"].unit) == ("N", "N.m")


@pytest.mark.parametrize("form", ["CoSimulation", "ModelExchange"])
def test_it_follows_the_reference(folder, form):
    found = fmpy.simulate_fmu(str(folder), fmi_type=form, output_interval=0.01, relative_tolerance=1e-11)[::10]
    np.testing.assert_allclose(found["time"], REFERENCE["time"], atol=1e-12)
    for name in REFERENCE.dtype.names[1:]:
        allowed = 1e-6 * (1 if name.endswith("angle") else 10 * np.abs(REFERENCE[name]).max())
        np.testing.assert_allclose(found[name.replace("/", ".").replace(":", ".")], REFERENCE[name], 0, allowed)


def test_only_what_follows_an_input_at_once_depends_on_it(folder):
    direct = {
        output.variable.name: any(known.causality == "input" for known in output.dependencies)
        for output in fmpy.read_model_description(folder).outputs
    }
    assert direct["links.rocker.angular_acceleration"] and direct["joints.B.rocker.force.x"]
    assert not direct["links.rocker.angular_velocity"] and not direct["points.B.position.x"]


def test_a_c_host_builds_the_source_and_runs_it_clean_under_the_sanitizers(folder):
    (source,) = folder.glob("sources/*.c")
    subprocess.run(["cc", *WARNINGS, "-O2", f"-I{HEADERS}", "-c", source, "-o", os.devnull], check=True)
    sanitizers = "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"
    end = REFERENCE["links/crank/angle"][-1]
    assert run_host(folder, "check", source, *sanitizers) == pytest.approx(end, abs=1e-6)
    assert run_host(folder, "check", *folder.glob("binaries/*/*")) == pytest.approx(end, abs=1e-6)


def test_damaged_or_foreign_tables_are_refused(folder, tmp_path):
    fmpy.extract(folder / "plant.fmu", tmp_path)
    tables, description = tmp_path / "resources/mechanism.bin", fmpy.read_model_description(tmp_path)
    whole, messages = tables.read_bytes(), []

    def refused(words):
        with pytest.raises(Exception, match="instantiate"):
            fmpy.instantiate_fmu(str(tmp_path), description, logger=lambda *parts: messages.append(parts[-1]))
        return words in messages.pop()

    for damaged in (b"", whole[:-8], whole[:99] + bytes([whole[99] ^ 1]) + whole[100:]):
        tables.write_bytes(damaged)
        assert refused(b"is missing or damaged")
    tables.write_bytes(whole)
    description.guid = "another"
    assert refused(b"not that of these tables")


def test_names_stay_text_and_the_code_is_the_same(folder, tmp_path):
    version, name = int(fmpy.read_model_description(folder).fmiVersion[0]), '*/ "<b>&%s\\'
    scenario = pendulum(name=name, description=name, gravity=9.81, loads={"Öl-1": {"link": "arm", "torque": 1}})
    path = lw.fmu(scenario, tmp_path / "1 odd;name.fmu", native=True, fmi=version)
    assert validate_fmu(str(path)) == [] and fmpy.read_model_description(path).modelName == name
    with zipfile.ZipFile(path) as archive:
        assert all(archive.read(f"sources/{c.name}") == c.read_bytes() for c in folder.glob("sources/*.[ch]"))


def test_other_platforms(tmp_path):
    """Windows is left out, since Zig takes over a minute to prepare for it."""
    pytest.importorskip("ziglang")
    path = lw.fmu(pendulum(gravity=9.81), tmp_path / "arm.fmu", native=True, platforms="macos")
    with zipfile.ZipFile(path) as archive:
        library = archive.read("binaries/darwin64/arm.dylib")
    assert struct.unpack_from(">II", library) == (0xCAFEBABE, 2)
    for part, processor in enumerate((0x01000007, 0x0100000C)):  # x86-64 and ARM64, as Mach-O numbers them
        listed, _, offset, size, _ = struct.unpack_from(">5I", library, 8 + 20 * part)
        assert struct.unpack_from("<II", library, offset) == (0xFEEDFACF, processor) == (0xFEEDFACF, listed)
        assert b"_fmi2DoStep" in library[offset : offset + size]
