"""The elastic four-bar at 75 rpm beside Exudyn, at equal accuracy; and the steady state beside a long run."""

import time
from unittest.mock import patch

import numpy as np
from benchmarks.timing import against, best
from data.elastic.make_references import Case, Model
from mechanisms import DATA

import linkwright as lw
from linkwright.solvers.elastic.models.framed import FrameModel

NAME, LINKS = "elastic_four_bar_fast", ("crank", "coupler", "rocker")


def worst_rms(times, history):
    """Of the mid-deflections against the stored reference, as a share of each one's peak."""
    path = DATA / f"elastic/{NAME}.csv"
    table = dict(
        zip(path.read_text().partition("\n")[0].split(","), np.loadtxt(path, delimiter=",", skiprows=1).T, strict=True)
    )
    rows, paths = (
        np.abs(times[:, None] - table["time"]).argmin(axis=0),
        [f"links/{link}/mid_deflection" for link in LINKS],
    )
    return max(np.sqrt(np.mean((history(p)[rows] - table[p]) ** 2)) / np.abs(table[p]).max() for p in paths)


def exudyn_solve():
    """The time of Exudyn's solve alone, with the fewest elements and steps that stay within 1% RMS."""
    start = lw.kinematics(NAME)
    points = {name: complex(*start[f"analytic/points/{name}/position"][0]) for name in start.scenario.points}
    bars = {name: (list(link.points), 0.008) for name, link in start.scenario.links.items()}
    case = Case(points, ["O2", "O4"], bars, 2e-4, 6.4, speed=2.5 * np.pi, density=7800, gravity=0, samples=1441)
    model = Model(case, elements=4, quick=True)
    began = time.perf_counter()
    model.solve(14_400)
    seconds, columns = time.perf_counter() - began, model.columns()
    assert worst_rms(columns["time"], columns.get) < 0.01
    return seconds


def steady_state(title, scenario, ratio):
    """The direct solution beside a plain run that lasts until its transient is down to the same tolerance."""
    light = lw.load(scenario, {"elastic.damping": None, "elastic.damping.ratio": ratio})
    periodic = lw.load(light, {"elastic.start": "periodic", "run.revolutions": 1, "run.samples": 181})
    turns = int(np.ceil(np.log(3e-4) / np.log(lw.run(periodic)["elastic/floquet/largest"]))) + 1
    ringing = lw.load(light, {"run.revolutions": turns, "run.samples": 180 * turns + 1})
    times = best(lambda: lw.run(periodic), lambda: lw.run(ringing), least=3)
    return against(f"Periodic start at {ratio:.2%} damping, {title}", *times, f"{turns} turns")


def cost_of_checks(scenario):
    def unchecked():
        with patch.object(FrameModel, "_add_companion", lambda _: None):
            lw.run(scenario)

    checked, plain = best(lambda: lw.run(scenario), unchecked)
    return "The elastic checks, on the first of these", f"{checked / plain - 1:.0%} more time"


def measure():
    alone, whole = lw.load(NAME, {"run.solvers": ["analytic", "elastic"]}), lw.load(NAME)
    for scenario in (alone, whole):
        result = lw.run(scenario)
        assert worst_rms(result["time"], lambda path, result=result: result[f"elastic/{path}"]) < 0.01
    peer = min(exudyn_solve() for _ in range(5))
    times = best(lambda: lw.run(alone), lambda: lw.run(whole))
    return [
        against(f"`{NAME}`, analytic and elastic, within 1% RMS", times[0], peer, "Exudyn"),
        against("The same with PyBullet and the cross-check", times[1], peer, "Exudyn"),
        cost_of_checks(alone),
        *(steady_state("with PyBullet", whole, ratio) for ratio in (0.005, 0.001)),
        *(steady_state("analytic and elastic", alone, ratio) for ratio in (0.001, 0.0002)),
    ]
