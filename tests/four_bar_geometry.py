"""Paths traced by random four-bars, and the measure of a written four-bar, with geometry apart from the engine's."""

import numpy as np


def four_bar_pose(o2, o4, crank, coupler, rocker, side, angle):
    """A and B at the crank's angles, by the law of cosines."""
    a = o2 + crank * np.exp(1j * angle)
    span = o4 - a
    bend = np.arccos((coupler**2 + abs(span) ** 2 - rocker**2) / (2 * coupler * abs(span)))
    return a, a + coupler * span / abs(span) * np.exp(1j * side * bend)


def worst_transmission(ground, crank, coupler, rocker):
    """In degrees, over a whole turn; 0 if the crank cannot make one."""
    cosines = (coupler**2 + rocker**2 - np.array([ground - crank, ground + crank]) ** 2) / (2 * coupler * rocker)
    return np.degrees(np.arccos(min(abs(cosines).max(), 1)))


def random_path(seed):
    """10 to 20 points of a crank-rocker's or double crank's coupler curve, over half a turn to a whole one.

    Odd seeds space the crank's angles unevenly. Links are 0.2 to 5 cranks long, and transmit at 30° or better.
    """
    random = np.random.default_rng([seed, 77])
    while worst_transmission(*(lengths := np.insert(random.uniform(0.2, 5, 3), 1, 1))) < 30:
        pass
    ground, crank, coupler, rocker = lengths
    count = random.integers(10, 21)
    steps = random.uniform(0.2, 1.8, count) if seed % 2 else np.ones(count)
    travel = random.choice([-1, 1]) * 2 * np.pi * min(random.uniform(0.5, 1.5), 1)
    angles = random.uniform(0, 2 * np.pi) + travel * steps.cumsum() / steps.sum()
    a, b = four_bar_pose(0, ground, crank, coupler, rocker, random.choice([-1, 1]), angles)
    point = a + (b - a) * complex(random.uniform(-0.5, 1.5), random.uniform(-1, 1))
    return point * np.exp(1j * random.uniform(0, 7)) + complex(*random.normal(size=2))


class FourBar:
    """A four-bar given by its points in one pose, as functions of the crank's turn from there."""

    def __init__(self, o2, a, b, o4, p, way=1):
        self.o2, self.a, self.b, self.o4, self.p, self.way = o2, a, b, o4, p, way
        self.lengths = np.abs([o4 - o2, a - o2, b - a, b - o4])
        self.longest = max(*self.lengths, abs(p - a), abs(p - b))
        self.transmission_angle = worst_transmission(*self.lengths)

    @classmethod
    def of(cls, result, unit=1.0):
        names = ("O2", "A", "B", "O4", "P" if "analytic/points/P/position" in result else "B")
        points = [complex(*result[f"analytic/points/{name}/position"][0]) / unit for name in names]
        return cls(*points, np.sign(result["analytic/links/crank/angular_velocity"][0]))

    def pose(self, turn):
        """P, and the coupler's and the rocker's turns as complex factors."""
        side = np.sign(((self.b - self.a) / (self.o4 - self.a)).imag)
        with np.errstate(invalid="ignore"):
            a, b = four_bar_pose(self.o2, self.o4, *self.lengths[1:], side, np.angle(self.a - self.o2) + turn)
        coupler = (b - a) / (self.b - self.a)
        return a + coupler * (self.p - self.a), coupler, (b - self.o4) / (self.b - self.o4)

    def errors(self, task):
        """The error at each target of a `[synthesis]` table in degrees, and whether they are met in order.

        An untimed target is met where the curve comes nearest. An angle counts as an arc at the path's radius.
        """
        path = np.reshape(task.get("path", []), (-1, 2)) @ [1, 1j]
        turns = {key: np.radians(np.array(own) - own[0]) for key, own in task.items() if key.endswith("_angles")}
        radius = abs(path - path.mean()).max() if len(path) else 1.0

        def squares(turn):
            point, coupler, rocker = self.pose(turn)
            links = {"coupler_angles": coupler, "rocker_angles": rocker}
            arcs = [radius * np.angle(got * np.exp(-1j * turns[key])) for key, got in links.items() if key in turns]
            return np.nan_to_num(sum(arc**2 for arc in arcs) + (abs(point - path) ** 2 if len(path) else 0), nan=np.inf)

        if "crank_angles" in turns:
            return np.sqrt(squares(turns["crank_angles"])), True
        found, grid = np.zeros(len(path)), np.linspace(-np.pi, np.pi, 20_000)
        for _ in range(5):
            found = found + grid[squares(found + grid[:, None]).argmin(axis=0)]
            grid = np.linspace(-1, 1, 201) * (grid[1] - grid[0])
        return np.sqrt(squares(found)), (np.diff(self.way * found) % (2 * np.pi)).sum() < 2 * np.pi + 0.05
