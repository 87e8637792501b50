"""Tables of loads: how they repeat, and the notes when a run does not match them."""

import math

import numpy as np
import pytest
from mechanisms import pendulum

import linkwright as lw
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.forces.load import Load


def rotor(load, speed="60 rpm", **run):
    """A bar whose motor torque is the load's opposite."""
    if "angle" in load:
        load = load | {"angle": [angle if isinstance(angle, str) else f"{angle} deg" for angle in load["angle"]]}
    return pendulum(
        motors={"drive": {"link": "arm", "speed": speed}},
        loads={"gas": {"link": "arm"} | load},
        run={"solvers": ["analytic"], "samples": 577} | run,
    )


def four_stroke(**keys):
    angle = np.arange(0, 720, 5)
    return {"angle": angle, "torque": np.sin(np.radians(angle) / 2) ** 2} | keys


def test_a_table_one_row_short_of_two_turns_repeats_every_two_turns():
    result = lw.run(rotor(four_stroke(repeat=True), revolutions=8))
    wanted = -(np.sin(math.pi * result["time"]) ** 2)
    np.testing.assert_allclose(result["analytic/motors/drive/torque"], wanted, atol=1e-9)
    assert not result.notes


@pytest.mark.parametrize(
    ("angle", "repeat", "period"),
    [
        (range(0, 721, 5), True, 720),
        (range(0, 726, 5), True, 720),
        (range(-360, 360, 10), True, 720),
        (range(0, 1080, 30), True, 1080),
        (range(0, 711, 5), True, 710),
        ([0, 20, 500, 540], True, 540),
        ([0, 400], True, 400),
        (["0 rad", "3 rad", "6.2832 rad"], None, 360),
        (["0 rad", "3 rad", "12.566 rad"], True, 720),
        (range(0, 720, 5), None, 0),
    ],
)
def test_periods(angle, repeat, period):
    keys = {"angle": list(angle), "torque": list(range(len(angle)))} | ({"repeat": repeat} if repeat else {})
    (load,) = mechanism_of(lw.load(rotor(keys))).all(Load)
    assert math.degrees(load.period) == pytest.approx(period)
    assert not period or load.along[-1] - load.along[0] == pytest.approx(load.period)


PULSE = {"time": [0, 1, 2], "torque": [0, 1, 0]}


@pytest.mark.parametrize(
    ("load", "run", "words"),
    [
        (four_stroke(), {}, ["0° to 715°", "only 0° to 360°", "run.revolutions = 2"]),
        (four_stroke(repeat=True), {}, ["run.revolutions = 2"]),
        (four_stroke(), {"duration": 1.5}, ["only 0° to 540°", "run.duration"]),
        (four_stroke(), {"revolutions": 4}, ["last row is held", "loads.gas.repeat = true"]),
        (four_stroke(), {"revolutions": 2, "speed": "-60 rpm"}, ["first row is held", "loads.gas.repeat"]),
        (four_stroke(), {"revolutions": 2}, []),
        (four_stroke(repeat=False), {"revolutions": 4}, []),
        (PULSE, {}, ["0 to 2 s", "run.duration = 2"]),
        (PULSE, {"duration": 3}, ["last row is held", "loads.gas.repeat"]),
        (PULSE, {"duration": 2}, []),
        ({"torque": 1}, {}, []),
    ],
)
def test_a_note_names_the_cause_and_the_key(load, run, words):
    notes = lw.run(rotor(load, **run)).notes
    assert len(notes) == bool(words)
    assert all(word in notes[0] for word in words)
