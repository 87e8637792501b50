"""The cost of a co-simulation step of 1 ms, with three outputs read after each."""

import math
import tempfile
import time
from pathlib import Path

import linkwright as lw

STEP, STEPS, REPEATS = 1e-3, 1000, 5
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
            plant.setReal(torque, [0.1 * (1 + 0.2 * math.sin(0.05 * index))])
            plant.doStep(index * STEP, STEP)
            return plant.getReal(read)

        try:
            return _best(reset, step)
        finally:
            plant.freeInstance()


def _native(scenario):
    import fmpy
    from native_host import run_host

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "plant")
        fmpy.extract(lw.fmu(scenario, Path(name, "plant.fmu"), native=True), folder)
        cost = run_host(folder, "time", *folder.glob("binaries/*/*"), "-O2")
    return f"{cost * 1e6:.2f} µs a step, {round(STEP / cost, -2):,.0f}× real time"


def measure():
    racing = "torque_driven_four_bar"  # it speeds up from rest to 700 rpm within the second
    free = lw.load(racing, {"initial.crank.speed": "75 rpm", "motors.drive.torque": "0.1 N*m"})
    forces = (*READ[:2], "physics/joints/B/rocker/force")
    elastic = ("elastic/motors/drive/speed", "elastic/links/coupler/mid_deflection", "elastic/points/B/position")
    rows = [
        ("steady speed of 75 rpm", _stepped("steel_four_bar")),
        ("steady torque, from 75 rpm", _stepped(free)),
        ("a new torque at each step, from 75 rpm", _stepped(free, TORQUE, 0.1)),
        ("steady torque, racing to 700 rpm", _stepped(racing)),
        ("a new torque at each step, racing to 700 rpm", _stepped(racing, TORQUE, 1.5)),
        ("a new speed at each step", _stepped("steel_four_bar", SPEED, 7.85)),
        ("a new torque at each step, as an FMU through FMPy", _exported(free)),
        ("a new torque at each step, reading a pin's force", _stepped(free, TORQUE, 0.1, forces)),
        ("the same as a native FMU in a C host", _native(free)),
        ("the same, racing to 700 rpm", _native(racing)),
    ]
    bent = _stepped("speed_control", TORQUE, 2.0, elastic, 200)
    return [
        *((f"1 ms step of a rigid four-bar: {work}", measured) for work, measured in rows),
        ("1 ms step of an elastic four-bar: a new torque at each step", bent),
    ]
