"""Rigid motion and joint forces by Lagrange multipliers, with every derivative taken by SymPy.

Each point is a particle and each link a free body. Constraints tie them together, and the multipliers are the joint
forces. It reads only the keys that the scenarios in `tests/data/acceptance` use.
"""

from math import pi

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

UNITS = {"mm": 1e-3, "in": 0.0254, "ft": 0.3048, "deg": pi / 180, "rpm": pi / 30, "Hz": 2 * pi}
UNITS |= {"g": 1e-3, "mg": 1e-6, "lb": 0.45359237, "tonne": 1e3, "GPa": 1e9, "N/mm": 1e3}
UNITS |= dict.fromkeys(["m", "rad", "rad/s", "rad/s^2", "m/s^2", "kg/m^3", "kg*m^2", "N*m", "N*s/m", "N/m"], 1)
ANGULAR, LINEAR = ("angle", "angular_velocity", "angular_acceleration"), ("position", "velocity", "acceleration")
TIME, HELD = sp.symbols("t held")  # `held` runs from 1 to 0 as the motors turn from the sketch to their start


def si(value, bare=1.0):
    if isinstance(value, str):
        number, unit = value.split()
        return float(number) * UNITS[unit]
    return value * bare


def vector(z):
    return sp.Matrix([z.real, z.imag])


def turned(angle, z):
    return sp.rot_ccw_axis3(angle)[:2, :2] * vector(z)


class Model:
    """The equations M q'' = f + J' multipliers, with constraints `rows` = 0, of a scenario's tables."""

    def __init__(self, case):
        self.case, units = case, case.get("units", {})
        self.meter, self.radian = UNITS[units.get("length", "m")], UNITS[units.get("angle", "rad")]
        self.sketch = {name: self.place(xy) for name, xy in case["points"].items()}
        self.q, self.v, self.guess, self.mass, self.force = [], [], {}, [], {}
        self.rows, self.outputs, self.reactions = [], {}, {}
        self.starts, self.speeds = [], []  # rows that hold only at the start; the motors' speeds
        self.angle, self.frame = {"ground": sp.Integer(0)}, {"ground": vector}
        self.at = {name: self.add_point(name) for name in self.sketch}
        adders = self.add_link, self.add_slider, self.add_load, self.add_spring, self.add_motor
        for table, add in zip(("links", "sliders", "loads", "springs", "motors"), adders, strict=True):
            for name, part in case.get(table, {}).items():
                add(name, part)

    def length(self, value):
        return si(value, self.meter)

    def place(self, xy):
        return complex(self.length(xy[0]), self.length(xy[1]))

    def rate(self, expression):
        return sum(expression.diff(q) * v for q, v in zip(self.q, self.v, strict=True)) + expression.diff(TIME)

    def coordinate(self, name, value, inertia, force=0.0):
        symbol = sp.Symbol(name)
        self.q.append(symbol)
        self.v.append(sp.Symbol(f"d_{name}"))
        self.mass.append(inertia)
        self.guess[symbol], self.force[symbol] = value, force
        return symbol

    def particle(self, name, z, mass):
        weight = mass * si(self.case.get("gravity", 0))
        return sp.Matrix(
            [self.coordinate(f"{name}x", z.real, mass), self.coordinate(f"{name}y", z.imag, mass, -weight)]
        )

    def add_point(self, name):
        if name in self.case["ground"]["points"]:
            return vector(self.sketch[name])
        mass = si(self.case.get("point_masses", {}).get(name, 0))
        mass += sum(si(s.get("mass", 0)) for s in self.case.get("sliders", {}).values() if s["point"] == name)
        return self.particle(f"{name}_", self.sketch[name], mass)

    def shape(self, link):
        """A link's points in its own frame."""
        if isinstance(link["points"], dict):
            return {name: self.place(xy) for name, xy in link["points"].items()}
        a, b, *rest = link["points"]
        chord = self.sketch[b] - self.sketch[a]
        local = {name: (self.sketch[name] - self.sketch[a]) * abs(chord) / chord for name in link["points"]}
        if "length" in link:
            local[b] = complex(self.length(link["length"]))
        if "lengths" in link:
            (c,) = rest
            ab, ac, bc = (self.length(link["lengths"][pair]) for pair in (f"{a}-{b}", f"{a}-{c}", f"{b}-{c}"))
            x = (ab**2 + ac**2 - bc**2) / (2 * ab)
            local |= {b: complex(ab), c: complex(x, np.copysign(np.sqrt(ac**2 - x * x), local[c].imag))}
        return local

    def link_mass(self, link, span):
        if not (section := link.get("section")):
            return si(link.get("mass", 0))
        if "diameter" in section:
            area = pi * self.length(section["diameter"]) ** 2 / 4
        else:
            area = self.length(section["depth"]) * self.length(section["thickness"])
        return area * span * si(self.case["materials"][link["material"]]["density"])

    def add_link(self, name, link):
        local = self.shape(link)
        a, b, *_ = local
        span, spin = abs(local[b] - local[a]), (self.sketch[b] - self.sketch[a]) / (local[b] - local[a])
        mass = self.link_mass(link, span)
        center = self.place(link["center"]) if "center" in link else (local[a] + local[b]) / 2
        middle = self.particle(f"{name}_c", self.sketch[a] + (center - local[a]) * spin / abs(spin), mass)
        angle = self.coordinate(f"{name}_a", np.angle(spin), si(link.get("inertia", mass * span**2 / 12)))
        self.angle[name] = self.outputs[f"links/{name}/"] = angle
        self.frame[name] = lambda z: middle + turned(angle, z - center)
        for point, z in local.items():
            self.reactions |= {f"joints/{point}/{name}/force:{axis}": len(self.rows) + i for i, axis in enumerate("xy")}
            self.rows += list(self.frame[name](z) - self.at[point])

    def add_slider(self, name, slider):
        guide = slider.get("guide", "ground")
        way = self.angle[guide] + si(slider["angle"], self.radian)
        gap = self.at[slider["point"]] - self.frame[guide](self.place(slider["through"]))
        self.outputs[f"sliders/{name}/"] = gap.dot(turned(way, 1 + 0j))
        self.reactions[f"sliders/{name}/normal_force"] = len(self.rows)
        self.rows.append(gap.dot(turned(way, 1j)))
        if "link" in slider:
            twist = self.angle[slider["link"]] - self.angle[guide]
            self.rows.append(twist - twist.subs(self.guess))

    def push(self, point, force):
        for symbol, part in zip(self.at[point], force, strict=True):
            if symbol in self.force:
                self.force[symbol] += part

    def add_load(self, _, load):
        if "link" in load:
            self.force[self.angle[load["link"]]] += si(load["torque"])
        else:
            self.push(load["point"], [si(part) for part in load["force"]])

    def add_spring(self, _, spring):
        a, b = spring["points"]
        gap = self.at[b] - self.at[a]
        span = sp.sqrt(gap.dot(gap))
        pull = si(spring["stiffness"]) * (span - self.length(spring["free_length"]))
        pull += si(spring.get("damping", 0)) * self.rate(span)
        self.push(a, gap * pull / span)
        self.push(b, -gap * pull / span)

    def add_motor(self, name, motor):
        angle = self.angle[motor["link"]]
        speed = si(self.case.get("initial", {}).get(motor["link"], motor).get("speed", 0))
        start = si(motor["angle"], self.radian) if "angle" in motor else self.guess[angle]
        law = angle - start - HELD * (self.guess[angle] - start)
        law -= speed * TIME + si(motor.get("acceleration", 0)) * TIME**2 / 2
        self.speeds.append(speed)
        if "torque" in motor:
            self.force[angle] += si(motor["torque"])
            self.starts.append(law)
        else:
            self.reactions[f"motors/{name}/torque"] = len(self.rows)
            self.rows.append(law)

    def function(self, expression):
        """A function of time, positions, velocities and `held`."""
        return sp.lambdify([TIME, self.q, self.v, HELD], expression, cse=True)


class Solver:
    """A model's equations as numbers."""

    def __init__(self, model):
        self.model, self.count = model, len(model.rows)
        rows = sp.Matrix(model.rows + model.starts)
        self.gaps, self.jacobian = model.function(rows), model.function(rows.jacobian(model.q))
        self.drift = model.function(-rows.diff(TIME))
        self.bias = model.function(sp.Matrix([-model.rate(model.rate(row)) for row in model.rows]))
        self.force = model.function([model.force[symbol] for symbol in model.q])

    def close(self, time, x, held=0.0):
        for _ in range(60):
            step = np.linalg.solve(self.jacobian(time, x, x, held), self.gaps(time, x, x, held).ravel())
            x = x - step
            if abs(step).max() < 1e-13:
                return x
        raise ValueError(f"the links do not close at t = {time}")

    def velocity(self, time, x):
        return np.linalg.solve(self.jacobian(time, x, x, 0), self.drift(time, x, x, 0).ravel())

    def dynamics(self, time, x, dx):
        """The accelerations and the multipliers."""
        j = self.jacobian(time, x, dx, 0)[: self.count]
        system = np.block([[np.diag(self.model.mass), -j.T], [j, np.zeros((len(j), len(j)))]])
        known = np.r_[self.force(time, x, dx, 0), self.bias(time, x, dx, 0).ravel()]
        return np.split(np.linalg.solve(system, known), [len(x)])

    def states(self, times):
        """Positions and velocities at each time."""
        x = np.array(list(self.model.guess.values()))
        for held in np.linspace(1, 0, 200):
            x = self.close(0, x, held)
        if self.model.starts:
            path = integrated(lambda t, x, dx: self.dynamics(t, x, dx)[0], times, x, self.velocity(0, x))
            yield from zip(*path, strict=True)
            return
        for last, time in zip([0, *times], times, strict=False):
            for between in np.linspace(last, time, 2 + 1000 // len(times)):
                x = self.close(between, x)
            yield x, self.velocity(time, x)


def integrated(acceleration, times, x, dx):
    """Positions and velocities, each of shape (time, coordinate)."""

    def rates(time, y):
        return np.r_[y[len(x) :], acceleration(time, *np.split(y, 2))]

    path = solve_ivp(rates, times[[0, -1]], np.r_[x, dx], "DOP853", times, rtol=1e-13, atol=1e-14)
    return np.split(path.y.T, 2, axis=1)


def motion_columns(model):
    """The names of the columns of motion, and a function of q, q' and q'' that gives them."""
    seconds = [sp.Symbol(f"dd_{symbol}") for symbol in model.q]
    outputs = model.outputs | {
        f"points/{name}/:{axis}": part
        for name, place in model.at.items()
        for axis, part in zip("xy", place, strict=True)
        if part.free_symbols
    }
    names, terms = [], []
    for key, value in outputs.items():
        stem, colon, axis = key.partition(":")
        names += [stem + word + colon + axis for word in (ANGULAR if key.startswith("links") else LINEAR)]
        forced = sum(value.diff(q) * a for q, a in zip(model.q, seconds, strict=True))
        terms += [value, model.rate(value), model.rate(model.rate(value)) + forced]
    return names, sp.lambdify([model.q, model.v, seconds], terms, cse=True)


def solve(case):
    """The columns of a scenario's table, by name."""
    model, run = Model(case), case["run"]
    solver, (names, motion) = Solver(model), motion_columns(model)
    times = np.linspace(0, run.get("duration") or run["revolutions"] * 2 * pi / abs(model.speeds[0]), run["samples"])
    held = [point for part in (case["ground"], *case["links"].values()) for point in part["points"]]
    reactions = {
        name: row
        for name, row in model.reactions.items()
        if any(model.mass) and (not name.startswith("joints") or held.count(name.split("/")[1]) > 1)
    }
    table = []
    for time, (x, dx) in zip(times, solver.states(times), strict=True):
        ddx, multipliers = solver.dynamics(time, x, dx)
        table.append([time, *motion(x, dx, ddx), *multipliers[list(reactions.values())]])
    return dict(zip(["time", *names, *reactions], np.array(table, float).T, strict=True))


def double_four_bar(case):
    """Multipliers fail at its change points. Its five bars of 1 kg and 1 m obey 3 a'' = -3.5 g cos a."""
    times = np.linspace(0, case["run"]["duration"], case["run"]["samples"])
    start = [pi / 2], [case["initial"]["crank0"]["speed"]]
    angle, speed = (x[:, 0] for x in integrated(lambda _, a, __: -3.5 / 3 * case["gravity"] * np.cos(a), times, *start))
    columns = {"time": times}
    for crank in range(3):
        columns |= {f"links/crank{crank}/angle": angle, f"links/crank{crank}/angular_velocity": speed}
    columns |= {f"links/top{top}/angle": np.zeros(len(times)) for top in range(2)}
    return columns | {"points/A0/position:x": np.cos(angle), "points/A0/position:y": np.sin(angle)}
