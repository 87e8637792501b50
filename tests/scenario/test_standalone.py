"""A scenario's readable text says the same as the scenario."""

import tomllib

import pytest

import linkwright as lw
from linkwright.scenario.bundled import bundled
from linkwright.scenario.standalone import readable_text

UNITS = [{"length": "in", "angle": "deg", "force": "lbf"}, {"length": "m", "angle": "rad"}]


def leaves(value, path=()):
    if isinstance(value, dict | list | tuple):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {own: leaf for key, item in items for own, leaf in leaves(item, (*path, key)).items()}
    return {path: value}


def assert_reads_back(scenario):
    again = lw.load(tomllib.loads(readable_text(scenario)))
    assert leaves(again.model_dump()) == {
        path: pytest.approx(value, rel=1e-13, abs=0) if isinstance(value, float) else value
        for path, value in leaves(scenario.model_dump()).items()
    }


@pytest.mark.parametrize("name", bundled("models") | bundled("scenarios"))
def test_every_bundled_scenario_reads_back_in_any_units(name):
    for units in UNITS:
        assert_reads_back(lw.load(tomllib.loads(lw.load(name).to_toml()) | {"units": units}))


def test_text_stays_text():
    point = {'points.é "x"': [1, 2], "ground.points": ["O2", "O4", 'é "x"']}
    assert_reads_back(lw.load("four_bar", point | {"name": "0.5 m", "description": '"\n[run]\x7f\0\\'}))
