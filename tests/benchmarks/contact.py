"""A loose pin's first impacts beside Exudyn, at equal accuracy; two turns of it; and what friction costs."""

import math
from functools import cache

import numpy as np
from benchmarks.timing import against, best, show
from mechanisms import DATA

import linkwright as lw
from linkwright.simulation.assembled import assembly_of
from linkwright.solvers.analytic.free import free_solver

CASE = DATA / "contact" / "clearance_slider_crank"
SPEED, CRANK, ROD, DURATION = 5000 * math.pi / 30, 0.05, 0.12, 0.002
TABLE = np.genfromtxt(CASE.with_suffix(".csv"), delimiter=",", names=True, deletechars="")
TIMES, WANTED = TABLE["time"].copy(), TABLE["sliders/piston/velocity"]


def error(velocities):
    return np.abs(velocities - WANTED).max() / np.abs(WANTED).max()


def ours(tolerance):
    assembly = assembly_of(lw.load(CASE.with_suffix(".toml")))
    return lambda: free_solver(assembly, tolerance).advance(TIMES, forces=False).points[2, 1].real


@cache
def impacts():
    """The speed of each, after a time in the flight before it."""
    solver = free_solver(assembly_of(lw.load(CASE.with_suffix(".toml"))))
    solver.advance(TIMES)
    events = [(0.0, "release", 0.0), *solver.listings(DURATION)["joints.B"]]
    return [((left + hit) / 2, speed) for (left, *_), (hit, _, speed) in zip(events[::2], events[1::2], strict=True)]


def theirs(steps, accuracy):
    """The law is a symbolic function, which runs without Python. It is told the speed of each impact beforehand."""
    import exudyn
    from exudyn import itemInterface as items
    from exudyn.advancedUtilities import CreateSymbolicUserFunction

    symbolic = exudyn.symbolic

    def hertz(mbs, t, item, depth, closing, stiffness, damping, force):
        approach = symbolic.Real(impacts()[0][1])
        for since, speed in impacts()[1:]:
            approach = symbolic.IfThenElse(t > since, symbolic.Real(speed), approach)
        return (
            6.6e10
            * symbolic.pow(symbolic.max(depth, symbolic.Real(0.0)), symbolic.Real(1.5))
            * (1 + 0.75 * (1 - 0.9**2) * closing / approach)
        )

    container = exudyn.SystemContainer()
    system = container.AddSystem()
    ground = system.AddMarker(
        items.MarkerNodeCoordinate(nodeNumber=system.AddNode(items.NodePointGround()), coordinate=0)
    )

    def body(mass, inertia, place, velocity):
        node = system.AddNode(items.NodeRigidBody2D(referenceCoordinates=place, initialVelocities=velocity))
        return node, system.AddObject(items.ObjectRigidBody2D(nodeNumber=node, mass=mass, inertia=inertia))

    def at(body, x):
        return system.AddMarker(items.MarkerBodyPosition(bodyNumber=body[1], localPosition=[x, 0, 0]))

    def hold(body, coordinate, speed=0.0):
        markers = [ground, system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=body[0], coordinate=coordinate))]
        system.AddObject(items.CoordinateConstraint(markerNumbers=markers, offset=speed, velocityLevel=bool(speed)))

    crank = body(0.3, 1e-4, [0, 0, 0], [0, 0, SPEED])
    rod = body(0.21, 2.5e-4, [CRANK + ROD / 2, 0, 0], [0, SPEED * CRANK / 2, -SPEED * CRANK / ROD])
    piston = body(0.14, 1.0, [CRANK + ROD + 1e-12, 0, 0], [0, 0, 0])  # centered, it has no normal
    for held in ((crank, 0), (crank, 1), (crank, 2, SPEED), (piston, 1), (piston, 2)):
        hold(*held)
    system.AddObject(items.RevoluteJoint2D(markerNumbers=[at(crank, CRANK), at(rod, -ROD / 2)]))
    ends = [at(rod, ROD / 2), at(piston, 0)]
    bore = system.AddObject(items.SpringDamper(markerNumbers=ends, referenceLength=5e-4))
    law = CreateSymbolicUserFunction(system, hertz, "springForceUserFunction", bore)
    system.SetObjectParameter(bore, "springForceUserFunction", law)
    velocity = exudyn.OutputVariableType.Velocity
    sensor = system.AddSensor(items.SensorNode(nodeNumber=piston[0], outputVariableType=velocity, storeInternal=True))
    settings = exudyn.SimulationSettings()
    settings.solution.file.write, settings.solution.sensors.writePeriod = False, TIMES[1]
    timing = settings.timeIntegration
    timing.endTime, timing.numberOfSteps, timing.adaptiveStep = DURATION, steps, False
    timing.newton.absoluteTolerance = 100 * accuracy
    timing.generalizedAlpha.useNewmark = timing.generalizedAlpha.useIndex2Constraints = True

    def solve(kept=(container, law)):
        system.Assemble()
        system.SolveDynamic(settings)
        return system.GetSensorStoredData(sensor)[:, 1]

    return solve


def first_impacts(accuracy):
    """Each at the coarsest of its settings that has the piston's velocity right to `accuracy` of its peak."""
    mine = next(job for job in map(ours, 10.0 ** -np.arange(4, 12)) if error(job()) <= accuracy)
    counts = (20 * round(50 * 2 ** (rung / 2)) for rung in range(20))
    peer = next(job for count in counts if error((job := theirs(count, accuracy))()) <= accuracy)
    return against(f"First seven impacts of a loose pin, to {accuracy:.0e}", *best(mine, peer, least=3), "Exudyn")


def friction(name, changes):
    plain, rubbing = best(lambda: lw.run(lw.load(name)), lambda: lw.run(lw.load(name, changes)), least=3)
    return f"`{name}` with friction, over the same without", f"{rubbing / plain:.1f}×"


def measure():
    yield from [first_impacts(accuracy) for accuracy in (1e-3, 1e-5, 1e-6)]
    yield (
        "Two turns of `clearance_slider_crank`",
        show(*best(lambda: lw.run("clearance_slider_crank"), least=2)),
    )
    pins = {f"joints.{pin}": {"friction": 0.1, "radius": "4 mm"} for pin in ("O2", "A", "B", "O4")}
    yield friction("torque_driven_four_bar", pins)
    yield friction("offset_slider_crank", {"sliders.piston.friction": 0.15})
