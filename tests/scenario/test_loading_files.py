"""Models, changes, shapes, masses and the schema."""

import json
import math
import tomllib

import jsonschema
import pytest
from mechanisms import DATA, pendulum

import linkwright as lw
from linkwright.mechanism.build import mechanism_of
from linkwright.scenario.bundled import bundled
from linkwright.scenario.json_schema import scenario_schema
from linkwright.scenario.loader import loads

BUNDLED = bundled("models") | bundled("scenarios")


def test_each_file_keeps_its_own_units_and_keys_merge(tmp_path):
    (tmp_path / "base.toml").write_text('model = "crank_rocker"\n[links.rocker]\nlength = 0.046\nmass = 1')
    outer = 'model = "base.toml"\nremove = ["links.rocker.mass"]\n'
    outer += '[units]\nlength = "in"\n[links.crank]\nlength = 0.5\n[run]\nduration = 2'
    (tmp_path / "outer.toml").write_text(outer)
    scenario = lw.load(tmp_path / "outer.toml", {"links.coupler.length": 3})
    assert [link.length for link in scenario.links.values()] == pytest.approx([0.0127, 0.0762, 0.046])
    assert (scenario.run.duration, scenario.run.revolutions, scenario.links["rocker"].mass) == (2, None, None)


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_file_is_stored_and_copied_unchanged(name, linkwright):
    scenario = lw.load(name)
    assert loads(scenario.to_toml(), "stored") == scenario
    assert linkwright("new", name).code == 0
    assert lw.load(f"{name}.toml") == scenario
    assert linkwright("new", name).code == 2, "it never replaces a file"
    change = {f"points.{next(iter(scenario.points))}.x": 1}
    assert lw.load(name, change) == lw.load(f"{name}.toml", change), "--set has the model's units"
    assert name in linkwright("list").out


def test_revolutions_count_travel_under_acceleration():
    result = lw.kinematics(
        pendulum(motors={"m": {"link": "arm", "speed": -1, "acceleration": -2}}, run={"revolutions": 2})
    )
    assert result["analytic/links/arm/angle"][-1] == pytest.approx(-4 * math.pi, abs=1e-12)


@pytest.mark.parametrize("side", [1, -1])
def test_lengths_keep_the_sketch_s_handedness(side):
    plate = {"points": ["O", "A", "P"], "lengths": {"O-A": 5, "O-P": 3, "A-P": 4}}
    scenario = lw.load(pendulum(points={"O": [0, 0], "A": [0, 1], "P": [-side, 0.5]}, links={"plate": plate}))
    assert list(mechanism_of(scenario).bodies[1].points.values()) == pytest.approx([0, 5, 1.8 + 2.4j * side])


@pytest.mark.parametrize(
    ("section", "area", "second_moment"),
    [
        ({"shape": "circle", "diameter": 0.02}, math.pi * 1e-4, math.pi * 0.02**4 / 64),
        ({"shape": "rectangle", "depth": 0.03, "thickness": 0.01}, 3e-4, 0.01 * 0.03**3 / 12),
        ({"shape": "tube", "diameter": 0.02, "wall": 0.005}, math.pi * 0.75e-4, math.pi * (0.02**4 - 0.01**4) / 64),
    ],
)
def test_section_makes_a_uniform_bar(section, area, second_moment):
    link = {"points": ["O", "A"], "length": 2, "section": section, "material": "steel"}
    body = mechanism_of(lw.load(pendulum(links={"arm": link}, materials={"steel": {"density": 8000}}))).bodies[1]
    assert (body.mass, body.center, body.inertia) == pytest.approx((16000 * area, 1, 16000 * area / 3))
    assert body.bar.second_moment == pytest.approx(second_moment)


def test_objects_make_the_same_scenario_as_tables():
    built = lw.Scenario(
        points={"O": (0, 0), "A": ("1000 mm", 0)},
        ground=["O"],
        links={"arm": lw.Link(points=["O", "A"], mass=1)},
        run=lw.Run(duration=1, samples=51),
    )
    assert built == lw.load(pendulum())
    with pytest.raises(lw.InputError, match="Link: length: must be greater than zero"):
        lw.Link(points=["O", "A"], length=-1)


def test_schema_takes_every_example_and_refuses_a_misspelt_key():
    validator = jsonschema.Draft7Validator(json.loads(json.dumps(scenario_schema())))
    for path in [*BUNDLED.values(), *DATA.glob("*/*.toml")]:
        if "synthesis" not in (tables := tomllib.loads(path.read_text("utf-8"))):
            validator.validate(tables)
    assert not validator.is_valid({"links": {"crank": {"lenght": 1}}})
