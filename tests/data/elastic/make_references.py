"""Compute the tables of CASES with Exudyn 1.13.6, without Linkwright: python make_references.py

Each bar is a row of ANCF cable elements, which are exact for large rotation. Each case is solved at half and at full
resolution, and the largest RMS change of any column is printed.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import pi
from pathlib import Path

import exudyn
import exudyn.itemInterface as items
import numpy as np

MODULUS = 200e9
Output = exudyn.OutputVariableType


@dataclass
class Case:
    """Round steel bars. The first is the crank, which has a constant `speed` or else a constant `torque`."""

    points: dict[str, complex]
    ground: list[str]
    bars: dict[str, tuple[list[str], float]]  # points in line, and the diameter
    viscosity: float
    duration: float
    speed: float = 0.0
    torque: float = 0.0
    flywheel: float = 0.0
    density: float = 7850.0
    gravity: float = 9.81
    samples: int = 401
    masses: dict[str, float] = field(default_factory=dict)
    springs: list[tuple[str, str, float]] = field(default_factory=list)


CASES = {
    "six_bar": Case(
        {"O2": 0j, "O4": 0.5, "O6": 1 + 0.1j, "A": 0.12j, "B": 0.5 + 0.3j, "C": 0.5 + 0.45j, "D": 0.95 + 0.5j},
        ["O2", "O4", "O6"],
        {
            "crank": (["O2", "A"], 0.008),
            "coupler": (["A", "B"], 0.006),
            "lever": (["O4", "B", "C"], 0.010),
            "tie": (["C", "D"], 0.005),
            "output": (["O6", "D"], 0.006),
        },
        viscosity=1e-4,
        duration=0.8,
        speed=5 * pi,
        masses={"D": 0.1},
        springs=[("D", "O4", 40.0)],
    ),
    "flywheel": Case(
        {"O2": 0j, "O4": 0.7, "A": 0.26 + 0.15j, "B": 0.96 + 0.54j},
        ["O2", "O4"],
        {"crank": (["O2", "A"], 0.008), "coupler": (["A", "B"], 0.008), "rocker": (["O4", "B"], 0.008)},
        viscosity=2e-4,
        duration=1.2,
        torque=1.2,
        flywheel=0.02,
    ),
}
CASES["no_flywheel"] = replace(CASES["flywheel"], flywheel=0.0, duration=0.8)


def parts(z):
    return [complex(z).real, complex(z).imag]


def first_velocities(case):
    """Each point's velocity and each bar's angular velocity, from v_q = v_p + iω (q - p)."""
    names = [name for name in case.points if name not in case.ground]
    size = 2 * len(names) + len(case.bars)
    velocity = {name: np.zeros(size, complex) for name in case.points}
    for index, name in enumerate(names):
        velocity[name][2 * index : 2 * index + 2] = 1, 1j
    spins, rows = np.eye(size)[2 * len(names) :], []
    for spin, (points, _) in zip(spins, case.bars.values(), strict=True):
        for p, q in pairwise(points):
            rows += [velocity[q] - velocity[p] - 1j * spin * (case.points[q] - case.points[p])]
    rates = np.linalg.solve(np.vstack([spins[0], np.real(rows), np.imag(rows)]), case.speed * np.eye(size)[0])
    return {name: row @ rates for name, row in velocity.items()}, spins @ rates


class Model:
    """`quick` is for the benchmark: Exudyn's cheapest settings that stay within 1%, and no stresses."""

    def __init__(self, case, elements, quick=False):
        self.case, self.quick, self.container = case, quick, exudyn.SystemContainer()
        self.system = self.container.AddSystem()
        self.velocity, spins = first_velocities(case)
        floor = self.system.AddObject(items.ObjectGround())
        self.pins = {name: self.on_body(floor, case.points[name]) for name in case.ground}
        self.probes = {}
        for name, spin in zip(case.bars, spins, strict=True):
            self.add_bar(name, spin, elements)
        for name, mass in case.masses.items():
            start = {"referenceCoordinates": parts(case.points[name]), "initialVelocities": parts(self.velocity[name])}
            node = self.system.AddNode(items.NodePoint2D(**start))
            self.join(name, self.on_body(self.weighed(items.ObjectMassPoint2D(nodeNumber=node, mass=mass))))
        for p, q, stiffness in case.springs:
            law = {"stiffness": stiffness, "referenceLength": abs(case.points[p] - case.points[q])}
            self.system.AddObject(items.ObjectConnectorSpringDamper(markerNumbers=[self.pins[p], self.pins[q]], **law))
        self.system.Assemble()

    def on_body(self, body, place=0j):
        return self.system.AddMarker(items.MarkerBodyPosition(bodyNumber=body, localPosition=[*parts(place), 0]))

    def weighed(self, definition):
        body = self.system.AddObject(definition)
        if self.case.gravity:
            marker = self.system.AddMarker(items.MarkerBodyMass(bodyNumber=body))
            self.system.AddLoad(items.LoadMassProportional(markerNumber=marker, loadVector=[0, -self.case.gravity, 0]))
        return body

    def join(self, point, marker):
        if point in self.pins:
            self.system.AddObject(items.ObjectJointRevolute2D(markerNumbers=[self.pins[point], marker]))
        self.pins.setdefault(point, marker)

    def sensor(self, kind, output, **where):
        return self.system.AddSensor(kind(outputVariableType=output, storeInternal=True, writeToFile=False, **where))

    def add_bar(self, name, spin, elements):
        points, diameter = self.case.bars[name]
        origin, chord = self.case.points[points[0]], self.case.points[points[-1]] - self.case.points[points[0]]
        tangent, piece = chord / abs(chord), abs(chord) / elements
        nodes = [
            self.system.AddNode(
                items.NodePoint2DSlope1(
                    referenceCoordinates=parts(origin + arm) + parts(tangent),
                    initialVelocities=parts(self.velocity[points[0]] + 1j * spin * arm) + parts(1j * spin * tangent),
                )
            )
            for arm in np.linspace(0, chord, elements + 1)
        ]
        area, second_moment = pi * diameter**2 / 4, pi * diameter**4 / 64
        section = {"massPerLength": self.case.density * area, "length": piece}
        section["useReducedOrderIntegration"] = 1 if self.quick else 2
        for kind, stiffness in (("axial", MODULUS * area), ("bending", MODULUS * second_moment)):
            section |= {f"{kind}Stiffness": stiffness, f"{kind}Damping": self.case.viscosity * stiffness}
        cables = [self.weighed(items.ObjectANCFCable2D(nodeNumbers=list(pair), **section)) for pair in pairwise(nodes)]
        for point in points:
            place = abs(self.case.points[point] - origin) / piece
            assert abs(place - round(place)) < 1e-9, "a pin must fall on a node"
            if name == "crank" and point == points[0]:
                self.add_hub(point, nodes[0], tangent)
            else:
                self.join(point, self.system.AddMarker(items.MarkerNodePosition(nodeNumber=nodes[round(place)])))
        places = [self.sensor(items.SensorNode, Output.Position, nodeNumber=nodes[k]) for k in (0, elements // 2, -1)]
        strains = [
            [
                self.sensor(items.SensorBody, output, bodyNumber=cable, localPosition=[x, 0, 0])
                for output in (Output.StrainLocal, Output.CurvatureLocal)
            ]
            for cable in cables
            for x in (0, piece)
            if not self.quick
        ]
        self.probes[name] = places, strains

    def add_hub(self, point, root, tangent):
        case, add = self.case, self.system.AddMarker
        pose = [*parts(case.points[point]), float(np.angle(tangent))]
        node = self.system.AddNode(
            items.NodeRigidBody2D(referenceCoordinates=pose, initialVelocities=[0, 0, case.speed])
        )
        hub = self.system.AddObject(items.ObjectRigidBody2D(nodeNumber=node, mass=0.0, inertia=case.flywheel))
        self.join(point, self.on_body(hub))
        frames = [add(items.MarkerNodeRigid(nodeNumber=one)) for one in (node, root)]
        self.system.AddObject(items.ObjectJointGeneric(markerNumbers=frames, constrainedAxes=[1, 1, 0, 0, 0, 1]))
        angle = add(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=2))
        if case.speed:
            zero = add(
                items.MarkerNodeCoordinate(nodeNumber=self.system.AddNode(items.NodePointGround()), coordinate=0)
            )
            law = {"offsetUserFunction": lambda _system, time, _item, _offset: case.speed * time}
            self.system.AddObject(items.ObjectConnectorCoordinate(markerNumbers=[zero, angle], **law))
        else:
            self.system.AddLoad(items.LoadCoordinate(markerNumber=angle, load=case.torque))
        self.crank_speed = self.sensor(items.SensorNode, Output.Coordinates_t, nodeNumber=node)

    def solve(self, steps):
        settings = exudyn.SimulationSettings()
        settings.solution.file.write = False
        settings.solution.sensors.writePeriod = self.case.duration / (self.case.samples - 1)
        settings.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
        timing = settings.timeIntegration
        timing.endTime, timing.numberOfSteps, timing.adaptiveStep = self.case.duration, steps, False
        timing.generalizedAlpha.spectralRadius = 0.9 if self.quick else 0.7
        timing.newton.residualMode, timing.newton.absoluteTolerance = 1, 1e-6 if self.quick else 1e-10
        self.system.SolveDynamic(settings)

    def columns(self):
        """By the path of the matching dataset. A stress is the largest along its link."""
        read = self.system.GetSensorStoredData
        table = {"time": read(self.crank_speed)[:, 0], "motors/drive/speed": read(self.crank_speed)[:, 3]}
        for name, (places, strains) in self.probes.items():
            first, middle, last = (read(sensor)[:, 1:3] @ [1, 1j] for sensor in places)
            table[f"links/{name}/mid_deflection"] = ((middle - first) / (last - first)).imag * abs(last - first)
            radius = self.case.bars[name][1] / 2
            fibers = [abs(read(strain)[:, 1]) + radius * abs(read(curvature)[:, 1]) for strain, curvature in strains]
            if fibers:
                table[f"links/{name}/stress"] = MODULUS * np.max(fibers, axis=0)
        return table


def main():
    for name, case in CASES.items():
        tables = []
        for elements, steps in ((12, 20_000), (24, 40_000)):
            model = Model(case, elements)
            model.solve(steps)
            tables.append(np.column_stack(list((columns := model.columns()).values())))
        change = np.sqrt(np.mean((tables[1] - tables[0]) ** 2, axis=0)) / np.abs(tables[1]).max(axis=0)
        print(f"{name}: half the resolution changes a column by at most {change.max():.2%} RMS")
        path = Path(__file__).with_name(f"{name}.csv")
        np.savetxt(path, tables[1], fmt="%.5g", delimiter=",", header=",".join(columns), comments="")


if __name__ == "__main__":
    main()
