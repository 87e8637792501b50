"""Whole searches in one process, each with its confirming run. Times are processor times."""

import math
import time

from benchmarks.timing import show
from mechanisms import DATA

import linkwright as lw


def timed(search, *arguments, **options):
    search(*arguments, **options, workers=1)
    began = time.process_time()
    found = search(*arguments, **options, workers=1)
    assert found.passed
    return found, sum(found.statuses.values()), time.process_time() - began


def measure():
    lengths = {"links.crank.length": "10:30", "links.coupler.length": "40:80", "links.rocker.length": "25:60"}
    for ending, limit in (("clear of", ["points/B/max_transmission_angle <= 140"]), ("at", [])):
        goals = {"maximize": "points/B/min_transmission_angle", "require": ["links/rocker/swing == 70", *limit]}
        _, count, seconds = timed(lw.optimize, "four_bar", lengths, **goals)
        each = f"{show(seconds / count)} for each of {count:,} designs"
        yield f"Optimizing a four-bar's lengths at 361 poses, ending {ending} a change point", each

    counterweight = {"links.crank.center.x": "-40:10"}
    found, count, seconds = timed(lw.optimize, "engine", counterweight, minimize="frame/peak_shaking_force")
    best = f"{found.values['links.crank.center.x'] * 1e3:.2f} mm, {found.figures['frame/peak_shaking_force']:,.0f} N"
    yield "Optimizing the engine's counterweight", f"{best}: {count} designs in {show(seconds)}"

    stated = {"links.upper.inertia": 4.375e-4, "links.lower.inertia": 1.269e-3, "joints.O.damping": 2.371e-4}
    wrong = {key: value * factor for (key, value), factor in zip(stated.items(), (1.2, 0.8, 1.2), strict=True)}
    pendulum = lw.load(DATA / "published/double_pendulum.toml", wrong)
    found, count, seconds = timed(lw.fit, pendulum, {key: (value / 2, value * 2) for key, value in stated.items()})
    misfits = " and ".join(f"{math.degrees(rms):.2f}°" for rms in found.rms.values())
    yield "Fitting the measured pendulum from 20% wrong", f"{misfits} RMS: {count} designs in {show(seconds)}"
