"""The command line as a user meets it: start-up, the first run, and growth with the size of a run."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.timing import show

# A child's peak memory starts from its parent's, so a small process stands between.
LAUNCH = """import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "linkwright", *sys.argv[1:]], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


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
        "11×; flat",
    )


def measure():
    with tempfile.TemporaryDirectory() as cache:
        first = command("run", "elastic_four_bar", repeat=1, NUMBA_CACHE_DIR=cache)[0]
    warm, memory = command("run", "elastic_four_bar")
    return [
        ("`linkwright --help`", show(command("--help", repeat=7)[0]), "0.3 s"),
        ("`linkwright run elastic_four_bar`, the first time", show(first), "40 s"),
        ("The same, warm", f"{show(warm)}, {memory:.0f} MB", "3 s, 400 MB"),
        growth(
            "`run`, elastic, 80 turns and then 800",
            *(("elastic_four_bar_fast", f"run.revolutions={n}", f"run.samples={180 * n + 1}") for n in (80, 800)),
        ),
        growth(
            "`run`, rigid, 100,000 samples and then a million",
            *(("lab_four_bar", f"run.samples={n}") for n in (100_000, 1_000_000)),
        ),
    ]
