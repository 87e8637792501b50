"""The cost of a co-simulation step of 1 ms, with three outputs read after each."""

import math
import tempfile
import time
from pathlib import Path

import linkwright as lw

STEP, STEPS, REPEATS = 1e-3, 1000, 5
TARGET = "5× real time"
TORQUE, SPEED = "motors/drive/torque", "motors/drive/speed"
READ = ("physics/links/crank/angle", "physics/links/crank/angular_velocity", "physics/points/B/position")


def _best(reset, step, steps=STEPS):
    """The least CPU time of a step, over several runs from the start."""
    costs = []
    for _ in range(REPEATS):
        reset()
        began = time.process_time()
        for index in range(steps):
            step(index)
        costs.append((time.process_time() - began) / steps)
    return f"{min(costs) * 1e6:.0f} µs a step, {STEP / min(costs):.2g}× real time"


def _stepped(scenario, name=None, mean=0.0, read=READ, steps=STEPS):
    """The input `name` swings about `mean`, and is new at every step."""
    with lw.Simulation(scenario) as plant:

        def step(index):
            if name:
                plant[name] = mean * (1 + 0.2 * math.sin(0.05 * index))
            plant.step(STEP)
            return [plant[path] for path in read]

        return _best(plant.reset, step, steps)


def _exported(scenario):
    import fmpy

    with tempfile.TemporaryDirectory() as folder:
        path = lw.fmu(scenario, Path(folder, "plant.fmu"))
        description = fmpy.read_model_description(path)
        references = {variable.name: variable.valueReference for variable in description.modelVariables}
        torque = [references["motors.drive.torque"]]
        read = [references[name.replace("/", ".").replace("position", "position.x")] for name in READ]
        plant = fmpy.instantiate_fmu(fmpy.extract(path, Path(folder, "plant")), description)

        def reset():
            plant.reset()
            plant.setupExperiment(startTime=0.0)
            plant.enterInitializationMode()
            plant.exitInitializationMode()

        def step(index):
            plant.setReal(torque, [1.5 * (1 + 0.2 * math.sin(0.05 * index))])
            plant.doStep(index * STEP, STEP)
            return plant.getReal(read)

        try:
            return _best(reset, step)
        finally:
            plant.freeInstance()


def measure() -> list[tuple[str, str, str]]:
    """Rows of (work, measured, target)."""
    free, turned = "torque_driven_four_bar", "steel_four_bar"
    forces = (*READ[:2], "physics/joints/B/rocker/force")
    elastic = ("elastic/motors/drive/speed", "elastic/links/coupler/mid_deflection", "elastic/points/B/position")
    return [
        ("Rigid four-bar, 1 ms steps, steady speed", _stepped(turned), TARGET),
        ("Rigid four-bar, 1 ms steps, steady torque", _stepped(free), TARGET),
        ("Rigid four-bar, 1 ms steps, a new torque at each", _stepped(free, TORQUE, 1.5), TARGET),
        ("The same as an FMU, through FMPy", _exported(free), ""),
        ("The same in Python, reading a pin's force", _stepped(free, TORQUE, 1.5, forces), ""),
        ("Rigid four-bar, 1 ms steps, a new speed at each", _stepped(turned, SPEED, 7.85), ""),
        (
            "Elastic four-bar, 1 ms steps, a new torque at each",
            _stepped("speed_control", TORQUE, 2.0, elastic, 200),
            "",
        ),
    ]


if __name__ == "__main__":
    for row in measure():
        print(*row, sep="  |  ")
