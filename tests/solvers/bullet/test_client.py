import subprocess
import sys

import pytest

THREADS = """
from concurrent.futures import ThreadPoolExecutor
import os
import linkwright as lw
from linkwright.solvers.bullet import client

client._GLIBC &= {glibc}
scenario = lw.load("crank_rocker")

def make(number):
    lw.Simulation(scenario).close()
    if client._GLIBC:
        os.write(1, b"made\\n")

with ThreadPoolExecutor(4) as pool:
    list(pool.map(make, range(40)))
print("made\\n" * 40 * (not client._GLIBC) + "done")
"""


@pytest.mark.parametrize("glibc", [True, False])
def test_simulations_made_on_threads_leave_standard_output_alone(glibc):
    done = subprocess.run([sys.executable, "-c", THREADS.format(glibc=glibc)], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("made\n" * 40 + "done\n", "")
