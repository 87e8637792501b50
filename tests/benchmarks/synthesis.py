"""Synthesis beside pylinkage's: five tasks, and paths traced by random four-bars. Times are processor times."""

import signal
import time
import tomllib
import warnings
from pathlib import Path

import numpy as np
from benchmarks.timing import show
from four_bar_geometry import FourBar, random_path

import linkwright as lw

TASKS = sorted((Path(__file__).parents[1] / "data/synthesis").glob("*.toml"))
PATIENCE = 10  # seconds for the peer
RECOVERED = 1e-4  # of a path's span


class OutOfTime(BaseException): ...


def give_up(*_):
    raise OutOfTime


def ours(source, unit):
    began = time.process_time()
    found = lw.synthesize(source, candidates=1)
    return FourBar.of(found.candidates[0].result, unit), time.process_time() - began


def peer_solutions(task):
    from pylinkage import synthesis

    path = [tuple(point) for point in task.get("path", [])]
    angles = {key: np.radians(own).tolist() for key, own in task.items() if key.endswith("_angles")}
    if "rocker_angles" in angles:
        return synthesis.function_generation(list(zip(angles["crank_angles"], angles["rocker_angles"], strict=True)))
    if "coupler_angles" in angles:
        poses = [synthesis.Pose(*point, angle) for point, angle in zip(path, angles["coupler_angles"], strict=True)]
        return synthesis.motion_generation(poses)
    if "crank_angles" in angles:
        return synthesis.path_generation_with_timing(path, angles["crank_angles"])
    return synthesis.path_generation(path)


def peer(task):
    """pylinkage's four-bar of least error, whatever limits it breaks; or why there is none."""
    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    began = time.process_time()
    try:
        with warnings.catch_warnings(action="ignore"):
            solutions = peer_solutions(task).raw_solutions
    except OutOfTime:
        return f"not finished in {PATIENCE} s", PATIENCE
    except ValueError:
        return "refuses the task", 0
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    seconds = time.process_time() - began
    points = [
        (s.ground_pivot_a, s.crank_pivot_b, s.coupler_pivot_c, s.ground_pivot_d, s.coupler_point) for s in solutions
    ]
    bars = [FourBar(*(complex(*(point or own[2])) for point in own)) for own in points]
    with np.errstate(all="ignore"):
        return min(bars, key=lambda bar: bar.errors(task)[0].max(), default=f"none, in {show(seconds)}"), seconds


def described(bar, seconds, task):
    if isinstance(bar, str):
        return bar
    with np.errstate(all="ignore"):
        error = (bar.errors(task)[0] ** 2).sum()
    return f"{error:.3g}, μ {bar.transmission_angle:.0f}°, {show(seconds)}"


def tasks():
    import pylinkage.synthesis  # noqa: F401 - its import is no part of its time

    ours(TASKS[0], 1e-3)
    for file in TASKS:
        text = file.read_text("utf-8")
        task = tomllib.loads(text)["synthesis"]
        measured = f"{described(*ours(file, 1e-3), task)}; pylinkage: {described(*peer(task), task)}"
        yield f"Synthesis, `{file.stem}`: sum of squared errors, transmission angle, time", measured


def random_paths(solve, who, count):
    recovered, angles, times = 0, [], []
    for seed in range(count):
        path = random_path(seed)
        task = {"path": np.column_stack([path.real, path.imag]).tolist()}
        bar, seconds = solve(task)
        times.append(seconds)
        if not isinstance(bar, str):
            errors, in_order = bar.errors(task)
            recovered += bool(in_order and errors.max() <= RECOVERED * abs(path - path[:, None]).max())
            angles.append(bar.transmission_angle)
    least = f"μ at least {min(angles):.0f}°, " if angles else ""
    return f"{who}{recovered} of {count}, {least}{show(np.median(times))} each (median)"


def measure():
    yield from tasks()
    both = random_paths(lambda task: ours({"synthesis": task}, 1), "", 200), random_paths(peer, "pylinkage: ", 3)
    yield "Synthesis: paths of random four-bars recovered to 1e-4 of their span", "; ".join(both)
