"""Runs another tool's FMU as the controller, through FMPy."""

import os
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib import invalidate_caches
from pathlib import Path
from typing import Any

from linkwright.errors import Halt, InputError, require
from linkwright.fmi.wiring import Wiring
from linkwright.fmi.workarounds import hand_back_log, retain, secure_exit
from linkwright.mechanism.parts import Input
from linkwright.results.storage.atomic import DISK_FULL
from linkwright.scenario.scenario import Scenario, blame
from linkwright.simulation.stepping.outputs import Outputs

_ERROR, _FATAL = 3, 4  # FMI's statuses: after the first an instance may only be freed, after the second not even that
_ROUNDING = 1e-6  # in the ratio of two step sizes


@contextmanager
def fmu_control(scenario: Scenario, outputs: Outputs, ports: dict[str, Input]) -> Iterator["FmuControl"]:
    """The scenario's controller FMU, unpacked, wired and initialized."""
    fmpy, table = require("fmpy", "fmi"), scenario.controller
    assert table is not None and table.fmu is not None and table.step is not None

    def fault(message: str) -> InputError:
        return blame(scenario, "controller.fmu", f"'{table.fmu}' {message}")

    if not os.path.isfile(table.fmu):  # noqa: PTH113 - unlike Path.is_file, it takes any text
        raise fault("is no file. The path counts from the scenario's folder")
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="linkwright-", ignore_cleanup_errors=True))
        try:
            fmpy.extract(table.fmu, folder)
            description = fmpy.read_model_description(folder, validate=False)
        except Exception as error:  # FMPy has no class of its own for these
            if getattr(error, "errno", None) in DISK_FULL:
                raise fault(f"cannot be unpacked in {tempfile.gettempdir()}, which is full. Free some space") from None
            raise fault(f"is damaged, or is not an FMU ({_brief(error, folder)}). Export it again") from None
        if description.fmiVersion[0] not in "23" or description.coSimulation is None:
            raise fault("is not a co-simulation FMU of FMI 2 or 3. Export it as one")
        if (library := _library(fmpy, description, Path(folder))) is None:
            raise fault(f"has no binary for {fmpy.platform_tuple}. Export it for this platform")
        control = FmuControl(description, Wiring(scenario, description, Path(folder), outputs, ports), table.step)
        stack.callback(control.close)
        if _crashes(library):
            raise fault("is damaged: loading its binary crashes. Export it again")
        try:
            control.start(folder, library, outputs)
        except Exception as error:
            raise fault(f"does not start ({control.why(error, folder)}). Check it and its parameters") from None
        yield control


def _library(fmpy: Any, description: Any, folder: Path) -> Path | None:
    """The binary for this machine: under its platform tuple, such as aarch64-linux, or under FMI 2's linux64."""
    name = description.coSimulation.modelIdentifier + fmpy.sharedLibraryExtension
    platforms = [fmpy.platform_tuple, *[fmpy.platform] * description.fmiVersion.startswith("2")]
    return next((path for own in platforms if (path := folder / "binaries" / own / name).is_file()), None)


def _step_notes(description: Any, step: float) -> Iterator[str]:
    internal = float(description.coSimulation.fixedInternalStepSize or 0.0)
    if internal > 0 and abs((ratio := step / internal) - round(ratio)) > _ROUNDING * ratio:
        yield (
            f"The controller FMU takes fixed steps of {internal:g} s (fixedInternalStepSize), so its outputs may be "
            f"of another time than the {step:g} s steps ask for. Set controller.step to a whole multiple of that."
        )


def _crashes(library: Path) -> bool:
    """Whether loading a library kills a process, as one that is cut short does."""
    trial = [sys.executable, "-I", "-S", "-c", "import ctypes, sys; ctypes.CDLL(sys.argv[1])", str(library)]
    with suppress(OSError, subprocess.TimeoutExpired):
        return subprocess.run(trial, capture_output=True, timeout=60).returncode < 0
    return False


def _brief(error: Exception, folder: str = "") -> str:
    text = str(error).replace(folder + os.sep, "") if folder else str(error)
    return " ".join(text.split())[:300].rstrip(".")


@contextmanager
def _apart(folder: str) -> Iterator[None]:
    """Keep the script of an FMU that pythonfmu made from mixing with another of its name, as they share this Python."""
    marker, path, here = Path(folder, "resources", "slavemodule.txt"), list(sys.path), Path.cwd()
    name = marker.read_text("utf-8").strip() if marker.is_file() else ""
    earlier = sys.modules.pop(name, None)
    invalidate_caches()
    try:
        yield
    finally:
        if module := sys.modules.pop(name, None):
            retain(vars(module))
            secure_exit(Path(folder))
        if earlier:
            sys.modules[name] = earlier
        sys.path[:] = path
        os.chdir(here)  # FMPy stays in the library's folder if loading fails


class FmuControl:
    """At each instant the FMU gets the outputs and takes one step. What it then gives holds over that same step."""

    def __init__(self, description: Any, wiring: Wiring, step: float) -> None:
        self._description, self._wiring, self._step = description, wiring, step
        self._fmi2 = description.fmiVersion.startswith("2")
        self._instance: Any = None
        self._stepping = False  # initialized and free of errors: only then does FMI allow it to be terminated
        self._steps, self._log = 0, deque[str](maxlen=2)
        self.notes = [f"The controller's inputs {', '.join(wiring.loose)} are not wired: they keep their start values."]
        self.notes *= bool(wiring.loose)
        self.notes += _step_notes(description, step)

    def start(self, folder: str, library: Path, outputs: Mapping[str, Any]) -> None:
        from fmpy import instantiate_fmu

        with _apart(folder):
            instance = instantiate_fmu(
                folder,
                self._description,
                "CoSimulation",
                debug_logging=True,
                logger=self._note,
                library_path=str(library),
            )
        self._instance = instance
        for variable, value in self._wiring.starts:
            self._set(variable, value)
        if self._fmi2:
            instance.setupExperiment(startTime=0.0)
        instance.enterInitializationMode()
        self._sense(outputs)
        instance.exitInitializationMode()
        self._stepping = True

    def _note(self, *arguments: Any) -> None:
        """Keep the FMU's last warnings and errors. Both versions of FMI end with status, category and message."""
        status, _, message = arguments[-3:]
        if status and message:
            self._log.append(" ".join(message.decode(errors="replace").split())[:300].rstrip("."))

    def why(self, error: Exception, folder: str = "") -> str:
        """The FMU's own words for a failure, or else FMPy's."""
        self._failed(error)
        return "".join(filter(str.isprintable, "; ".join(self._log) or _brief(error, folder)))

    def _failed(self, error: Exception) -> None:
        status = getattr(error, "status", None)
        self._stepping &= status not in (_ERROR, _FATAL)
        if status == _FATAL:
            self._instance = None

    def _set(self, variable: Any, value: Any) -> None:
        kind = {"Enumeration": "Integer" if self._fmi2 else "Int64"}.get(variable.type, variable.type)
        getattr(self._instance, f"set{kind}")([variable.valueReference], [value])

    def _sense(self, outputs: Mapping[str, Any]) -> None:
        for wire in self._wiring.sensors:
            self._set(wire.variable, (outputs[wire.path] - wire.offset) / wire.factor)

    def __call__(self, time: float, outputs: Mapping[str, Any]) -> dict[str, float]:
        from fmpy.fmi1 import FMICallException

        self._log.clear()
        try:
            self._sense(outputs)
            flags = self._instance.doStep(self._steps * self._step, self._step)
            if not self._fmi2 and flags[1]:
                raise Halt("as the controller FMU asked")
            self._steps += 1
            return {
                path: getattr(self._instance, f"get{variable.type}")([variable.valueReference])[0] * factor + offset
                for variable, path, factor, offset in self._wiring.actuators
            }
        except FMICallException as error:
            raise Halt(f"the controller FMU failed ({self.why(error)})") from None

    def close(self) -> None:
        if self._stepping:
            try:
                self._instance.terminate()
            except Exception as error:  # the run is over, and keeps what it has
                self._failed(error)
        if self._instance is not None:
            self._instance.freeInstance()
        if self._fmi2:
            hand_back_log()
