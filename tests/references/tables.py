"""Makes the tables in `tests/data/acceptance` again. From `tests/`: python -m references.tables [SCENARIO ...]"""

import sys
import tomllib
from pathlib import Path

import numpy as np

from references import rigid

CASES = Path(__file__).parents[1] / "data" / "acceptance"


def write_table(scenario, target):
    """Solve a scenario, and write about a dozen of its samples."""
    solve = rigid.double_four_bar if scenario.stem == "double_four_bar" else rigid.solve
    columns = solve(tomllib.loads(scenario.read_text("utf-8")))
    table = np.column_stack(list(columns.values()))
    rows = sorted({*range(0, len(table), max(len(table) // 10, 1)), len(table) - 1})
    np.savetxt(target, table[rows], fmt="%.12g", delimiter=",", header=",".join(columns), comments="")


if __name__ == "__main__":
    for path in [*map(Path, sys.argv[1:])] or sorted(CASES.glob("*.toml")):
        write_table(path, path.with_suffix(".csv"))
        print(path.with_suffix(".csv"))
