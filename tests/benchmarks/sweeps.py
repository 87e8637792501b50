"""Times sweeps: the batched path beside pylinkage's ensemble, two workers beside one, and ten times the cases."""

import math
import os
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
from benchmarks.timing import best

import linkwright as lw

POSES = 360
LENGTHS = {"crank": (0.020, 0.026), "coupler": (0.066, 0.072), "rocker": (0.044, 0.050)}


def peer_ensemble(designs: np.ndarray):
    from pylinkage import Crank, Ground, RRRDyad
    from pylinkage.population import Ensemble
    from pylinkage.simulation import Linkage

    o2, o4 = Ground(0, 0), Ground(0.06, 0)
    crank = Crank(o2, 0.025, angular_velocity=math.tau / POSES)
    linkage = Linkage([o2, o4, crank, RRRDyad(crank.output, o4, 0.07, 0.045, x=0.084, y=0.038)])
    starts = np.tile([[0, 0], [0.06, 0], [0.025, 0], [0.084, 0.038]], (len(designs), 1, 1))
    return Ensemble(linkage, designs, starts)


def ensemble():
    """Both keep the position of every pin at every pose. pylinkage's first pose is one step past the start."""
    lengths = {f"links.{link}.length": np.linspace(*ends, 10) for link, ends in LENGTHS.items()}
    peer = peer_ensemble(np.array(list(product(*lengths.values()))))
    timing = {"run.samples": POSES, "run.revolutions": 1 - 1 / POSES, "motors.drive.angle": f"{360 / POSES} deg"}
    scenario = lw.load("four_bar", timing)
    in_mm = {key: 1e3 * values for key, values in lengths.items()}

    def ours(**options):
        return lw.sweep(scenario, in_mm, kinematics=True, histories="points/*/position", **options)

    found = ours()["histories/analytic/points/B/position"].reshape(1000, POSES, 2)
    np.testing.assert_allclose(found, peer.simulate(POSES, store=False)[:, :, 3], atol=1e-9)
    theirs, every, one = best(lambda: peer.simulate(POSES, store=False), ours, lambda: ours(workers=1), seconds=3)
    measured = (
        f"{theirs / every:.1f}× ({1e3 * every:.1f} ms against {1e3 * theirs:.1f} ms; {theirs / one:.1f}× on one thread)"
    )
    return [("1,000 designs × 360 poses: positions, and all key figures", measured)]


# A new process, so that neither its start nor its peak memory is shared with the benchmark's.
_REPORTING = """
import atexit, sys, psutil, threading, time
peak = 0
def watch():
    global peak
    while True:
        peak = max(peak, psutil.Process().memory_info().rss)
        time.sleep(0.02)
threading.Thread(target=watch, daemon=True).start()
atexit.register(lambda: print(peak))
from linkwright.cli.app import main
main(sys.argv[1:])
"""


def command(*arguments: str) -> tuple[float, float]:
    """The seconds that `linkwright sweep` takes from start to end, and the peak memory of its main process in MB."""
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-c", _REPORTING, "sweep", *arguments, "-o", str(Path(folder, "sweep.h5"))]
        began = time.perf_counter()
        done = subprocess.run(line, capture_output=True, text=True, check=True)
        return time.perf_counter() - began, float(done.stdout.split()[-1]) / 1e6


def two_cores():
    def runs(count: int, workers: int) -> float:
        vary = f"motors.drive.speed=1000:1200rpm:{count}"
        return command("elastic_slider_crank", "--vary", vary, "--workers", str(workers))[0]

    runs(2, 1)
    one, two = runs(200, 1), runs(200, 2)
    measured = f"{one / two:.2f}× ({two:.1f} s against {one:.1f} s, on {os.cpu_count()} cores)"
    return [("Sweep of 200 full runs with two workers, start included", measured)]


def ten_times():
    rows = []
    for work, count, options in (
        ("kinematic", 50_000, ["--kinematics"]),
        ("kinematic, with histories", 3_000, ["--kinematics", "--history", "points/B/position"]),
        ("full", 30, ["--workers", "1"]),
    ):
        _, (short, small), (long, large) = (
            command("four_bar", "--vary", f"links.crank.length=15:25mm:{cases}", *options)
            for cases in (2, count, 10 * count)
        )
        measured = f"{long / short:.1f}× the time; {small:.0f} MB, then {large:.0f} MB"
        rows.append((f"Sweep of {count:,}, then {10 * count:,} cases ({work})", measured))
    return rows


def measure():
    return [*ensemble(), *two_cores(), *ten_times()]
