"""Print the table of docs/performance.md: python tests/benchmarks/run.py [PART ...]"""

import sys
from importlib import import_module
from pathlib import Path

PARTS = ("rigid", "elastic", "contact", "sweeps", "stepping", "synthesis", "optimization", "command")

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])
    print("| Work | Measured |\n|---|---|")
    for part in sys.argv[1:] or PARTS:
        for row in import_module(f"benchmarks.{part}").measure():
            print(f"| {' | '.join(row)} |", flush=True)
