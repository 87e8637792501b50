"""List the strongest harmonics of a history, taking the run as one period.

Usage: python results/harmonics.py RESULT.h5 physics/links/rocker/angle
"""

import sys

import numpy as np

import linkwright as lw


def main(path: str, dataset: str) -> None:
    result = lw.read(path)
    values, unit = result[dataset], result.units(dataset)
    if values.ndim != 1 or not np.isfinite(values).all():
        sys.exit(f"{dataset} is not one finite number at each time")
    if abs(values[-1] - values[0]) > 0.01 * np.ptp(values):
        sys.exit(f"{dataset} does not end where it starts: run whole cycles of a periodic motion")
    period = values[:-1]  # the last sample repeats the first
    amplitudes = 2 * np.abs(np.fft.rfft(period))[1 : (len(period) + 1) // 2] / len(period)
    print(f"mean: {period.mean():.6g} {unit}")
    for order in np.argsort(-amplitudes)[:5] + 1:
        print(f"order {order}, {order / result['time'][-1]:.6g} Hz: amplitude {amplitudes[order - 1]:.6g} {unit}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
