"""Bad input exits 2, names the file, the key and the cause, and writes nothing."""

from pathlib import Path

import pytest

from linkwright.scenario.bundled import bundled

GOOD = bundled("models")["four_bar"].read_text()
EXTRA_MOTOR = '[motors.second]\nlink = "rocker"\nspeed = "1 rpm"\n[run]'
LOOSE_LINK = '[links.tail]\npoints = ["B", "T"]\n[motors.drive]'


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (["length = 70", "length = 70 mm"], ["line 25", "quotes"]),
        (["length = 70", "lenght = 70"], ["links.coupler.lenght", "Did you mean 'length'"]),
        (["[motors.drive]", "[motor.drive]"], ["motor:", "Did you mean 'motors'"]),
        (['["A", "B"]', '["A", "BB"]'], ["links.coupler.points", "unknown point 'BB'", "'B'"]),
        (["length = 70", 'length = "70 kg"'], ["links.coupler.length", "needs a length"]),
        (["length = 70", 'length = "9**9**9 m"'], ["links.coupler.length"]),
        (['"60 rpm"', "60"], ["motors.drive.speed", "needs a unit"]),
        (["length = 70", "length = 0"], ["links.coupler.length", "greater than zero"]),
        (["length = 70", "length = -70"], ["links.coupler.length", "greater than zero"]),
        (["length = 70", "length = nan"], ["links.coupler.length", "finite"]),
        (["length = 70", "length = inf"], ["links.coupler.length", "finite"]),
        (["length = 70", "length = 10", "length = 45", "length = 20"], ["'coupler' and 'rocker'", "too short by 5 mm"]),
        (["length = 70", "length = 200"], ["cannot close", "by 120 mm"]),
        (["B = [84, 38]", "B = [84, 0]"], ["does not show the branch"]),
        (
            ["length = 70", "length = 30", "angle = 0", "angle = 180"],
            ["motors.drive.angle", "from -117.82° to 117.82°"],
        ),
        (["[run]", '[elastic]\nlinks = ["coupler"]\n[run]'], ["links.coupler.section", "elastic link"]),
        (["[run]", EXTRA_MOTOR], ["motors.second", "too many motors", "mobility is 1"]),
        (
            ["[motors.drive]", LOOSE_LINK, "A = [25, 0]", "A = [25, 0]\nT = [99, 9]", "revolutions", "duration"],
            ["links.tail", "mobility is 2"],
        ),
        (["angle = 0", 'torque = "1 N*m"'], ["motors.drive.speed", "[initial]"]),
        (["[run]", '[initial.rocker]\nspeed = "1 rpm"\n[run]'], ["initial.rocker.speed", "already decided"]),
        (["revolutions = 1", "samples = 1_000_000_000_000"], ["run.samples", "limit"]),
        (["revolutions = 1", "revolutions = 1e12"], ["run.revolutions", "limit"]),
        (['name = "Four-bar"', 'model = "bad.toml"'], ["model", "cycle"]),
    ],
)
def test_bad_scenario(linkwright, edits, words):
    text = GOOD
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    Path("bad.toml").write_text(text)
    outcome = linkwright("run", "bad.toml")
    assert outcome.code == 2
    for word in ["bad.toml", *words]:
        assert word in outcome.err
    assert [path.name for path in Path().rglob("*") if path.is_file()] == ["bad.toml"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "crank_roker"], "crank_rocker"),
        (["run", "four_bar", "--set", "links.crank.length"], "KEY=VALUE"),
        (["run", "four_bar", "--set", "links.crnk.length=2"], "Did you mean 'crank'"),
        (["table", "four_bar", "--step", "0"], "step"),
        (["table", "four_bar", "--assembly", "3"], "assembly"),
        (["table", "double_four_bar"], "needs a motor"),
        (["run", "four_bar", "-o", "motion.csv"], "`export`"),
        (["run", "double_four_bar", "--set", "run.duration=1e9"], "run.duration: forces move"),
        (["new", "fourbar"], "four_bar"),
    ],
)
def test_bad_arguments(linkwright, arguments, words):
    outcome = linkwright(*arguments)
    assert outcome.code == 2
    assert words in outcome.err
