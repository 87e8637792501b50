"""Slips that the format allows get a note, or a message that names the remedy."""

import pytest
from mechanisms import pendulum

import linkwright as lw

DRIVEN = pendulum(motors={"drive": {"link": "arm", "speed": "1 rad/s"}})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gravity": "-9.81 m/s^2"}, "Gravity points up"),
        ({"links.arm.center": [150, 48]}, "center of mass of 'arm'"),
    ],
)
def test_a_likely_slip_gets_a_note(changes, words):
    assert not lw.run(DRIVEN).notes
    assert words in lw.run(lw.load(DRIVEN, changes)).notes[0]


def test_a_bare_mass_beside_pounds_gets_a_note():
    tables = DRIVEN | {"units": {"force": "lbf"}, "gravity": 0}
    arm = {"points": DRIVEN["links"]["arm"]["points"]}
    assert "links.arm.mass" in lw.run(tables | {"links": {"arm": arm | {"mass": 5}}}).notes[0]
    assert not lw.run(tables | {"links": {"arm": arm | {"mass": "5 lb"}}}).notes


def test_a_top_level_key_below_a_table_is_sent_to_the_top():
    with pytest.raises(lw.InputError, match=r"run\.gravity: .* top of the file"):
        lw.load(DRIVEN, {"run.gravity": 9.81})
