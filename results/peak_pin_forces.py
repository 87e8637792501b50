"""List the largest force on each pin, reading the result with h5py alone.

Usage: python results/peak_pin_forces.py RESULT.h5
"""

import sys

import h5py
import numpy as np


def main(path: str) -> None:
    with h5py.File(path, "r") as file:
        solver = file["physics" if "physics" in file else "analytic"]
        if "joints" not in solver:
            sys.exit(f"{path} holds no forces: its mechanism has no mass, load or spring")
        time = file["time"][:]
        for pin, links in solver["joints"].items():
            for link, group in links.items():
                size = np.linalg.norm(group["force"][:], axis=1)
                if np.isnan(size).all():
                    print(f"{pin} on {link}: indeterminate")
                else:
                    print(f"{pin} on {link}: {np.nanmax(size):.6g} N at {time[np.nanargmax(size)]:.6g} s")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
