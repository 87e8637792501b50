"""Builds and runs the C host in `fmi/native/host.c`, for the tests and the benchmark."""

import subprocess
from pathlib import Path

import fmpy

HOST, HEADERS = Path(__file__).parent / "fmi/native/host.c", Path(fmpy.__path__[0], "c-code")
NAMES = "motors.drive.torque", "links.crank.angle", "joints.B.rocker.force.x"


def run_host(folder, task, *linked):
    """The number that the host prints for the four-bar unpacked in `folder`. `linked` holds the FMU's code."""
    description, program = fmpy.read_model_description(folder), folder / "host"
    version, resources = description.fmiVersion[0], folder / "resources"
    subprocess.run(["cc", f"-DFMI={version}", f"-I{HEADERS}", HOST, *linked, "-lm", "-o", program], check=True)
    references = {variable.name: str(variable.valueReference) for variable in description.modelVariables}
    place = resources.as_uri() if version == "2" else f"{resources}/"
    command = [program, task, place, description.guid, *map(references.get, NAMES)]
    done = subprocess.run(command, capture_output=True, text=True, env={}, timeout=120)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return float(done.stdout)
