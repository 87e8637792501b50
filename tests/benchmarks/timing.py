"""How the benchmarks take a time."""

import time

from linkwright.numerics.kernels.dispatch import patience


def best(*jobs, seconds=1.0, least=5):
    """The shortest wall time of each job, warmed first. The jobs take turns, so that noise hits all alike."""
    with patience(0, 0):  # so that no kernel is still interpreted, or being compiled, while it is timed
        for job in jobs:
            job()
    times, began, rounds = [float("inf")] * len(jobs), time.perf_counter(), 0
    while rounds < least or time.perf_counter() - began < seconds:
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            times[index] = min(times[index], time.perf_counter() - start)
        rounds += 1
    return times


def show(seconds):
    return (
        f"{seconds:.2f} s"
        if seconds >= 1
        else f"{seconds * 1e3:.3g} ms"
        if seconds >= 1e-3
        else f"{seconds * 1e6:.0f} µs"
    )


def against(work, ours, theirs, peer):
    return work, f"{show(ours)}; {peer} {show(theirs)}: {theirs / ours:.1f}×"
