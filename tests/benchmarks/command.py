"""The command line as a user meets it: start-up, the first run, and growth with the size of a run."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.timing import best, show

# A child's peak memory starts from its parent's, so a small process stands between.
LAUNCH = """import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "linkwright", *sys.argv[1:]], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""

FEATURES = {"a triad": "stephenson_six_bar", "free motion": "torque_driven_four_bar"}
LONG_RUNS = {"planetary": 10, "cam_and_rocker": 10, "clearance_slider_crank": 2}


def command(*arguments, repeat=3, **environment):
    """The shortest wall time, and the peak memory in MB."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(repeat):
            began = time.perf_counter()
            done = subprocess.run(
                [sys.executable, "-c", LAUNCH, *arguments],
                cwd=folder,
                env=os.environ | environment,
                check=True,
                capture_output=True,
            )
            times.append(time.perf_counter() - began)
    return min(times), int(done.stdout) / (1e6 if sys.platform == "darwin" else 1e3)


def growth(work, *sizes):
    (short, small), (long, large) = (
        command("run", *(f"--set={key}" for key in keys), name, repeat=2) for name, *keys in sizes
    )
    return (
        work,
        f"{show(short)}, then {show(long)}: {long / short:.1f}×; {small:.0f} MB, then {large:.0f} MB",
    )


def floor():
    """The wall time of importing what any tool of this kind needs."""
    importing = [sys.executable, "-c", "import numpy, scipy.linalg, h5py, pybullet"]
    return best(lambda: subprocess.run(importing, check=True, capture_output=True))[0]


def start_up():
    least = floor()
    yield "Floor: `import numpy, scipy.linalg, h5py, pybullet`", show(least)
    for name in ("lab_four_bar", "elastic_four_bar"):
        with tempfile.TemporaryDirectory() as cache:
            first = command("run", name, repeat=1, NUMBA_CACHE_DIR=cache)[0]
            command("compile", name, repeat=1, NUMBA_CACHE_DIR=cache)
            warm, memory = command("run", name, repeat=5, NUMBA_CACHE_DIR=cache)
        yield f"`linkwright run {name}`, empty cache", f"{show(first)}: {first / least:.1f}× floor"
        yield "The same, compiled", f"{show(warm)}: {warm / least:.1f}× floor; {memory:.0f} MB"


def further_features():
    with tempfile.TemporaryDirectory() as cache:
        command("compile", "elastic_four_bar", repeat=1, NUMBA_CACHE_DIR=cache)
        for feature, name in FEATURES.items():
            first, later = (command("run", name, repeat=repeat, NUMBA_CACHE_DIR=cache)[0] for repeat in (1, 2))
            yield f"Then the first run with {feature} (`{name}`), and a later one", f"{show(first)}, {show(later)}"
        yield "Then `linkwright compile`", show(command("compile", repeat=1, NUMBA_CACHE_DIR=cache)[0])


def measure():
    return [
        ("`linkwright --help`", show(command("--help", repeat=7)[0])),
        *start_up(),
        *further_features(),
        growth(
            "`run`, elastic, 80 turns and then 800",
            *(("elastic_four_bar_fast", f"run.revolutions={n}", f"run.samples={180 * n + 1}") for n in (80, 800)),
        ),
        growth(
            "`run`, rigid, 100,000 samples and then a million",
            *(("lab_four_bar", f"run.samples={n}") for n in (100_000, 1_000_000)),
        ),
        *(
            growth(
                f"`run {name}`, {turns} turns and then {10 * turns}",
                *((name, f"run.revolutions={n}", f"run.samples={360 * n + 1}") for n in (turns, 10 * turns)),
            )
            for name, turns in LONG_RUNS.items()
        ),
    ]
