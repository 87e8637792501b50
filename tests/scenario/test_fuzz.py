"""Whatever the readers are given, they answer with a value or with InputError.

Set LINKWRIGHT_FUZZ to a number of examples for a longer, unseeded run.
"""

import copy
import math
import os
import tomllib
from contextlib import suppress
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from linkwright import units
from linkwright.errors import InputError
from linkwright.mechanism.build import mechanism_of
from linkwright.scenario.loader import load, loads
from linkwright.scenario.schema.fields import Table, to_si
from linkwright.simulation.timing import duration_of
from linkwright.tables.columns import read_columns

EXAMPLES = int(os.environ.get("LINKWRIGHT_FUZZ", 0))
fuzz = settings(
    max_examples=EXAMPLES or 200,
    derandomize=not EXAMPLES,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)

TEXTS = [path.read_text() for path in sorted((Path(__file__).parents[1] / "data/acceptance").glob("*.toml"))]
TEXTS.append(
    (Path(__file__).parents[1] / "data/acceptance/lab_four_bar.toml").read_text().partition("[motors")[0]
    + """
[motors.drive]
link = "crank"
profile = { shape = "table", time = [0, 1, 2, 3], angle = [0, 50, 200, 360] }
[loads.push]
point = "B"
angle = [0, 180, 360]
force = [[0, 1], [2, 3], [0, 1]]
[springs.coil]
links = ["ground", "rocker"]
stiffness = "1 N*m/rad"
[joints.A]
friction = 0.1
radius = 2
[comparisons.lab]
against = { t = { path = "time", values = [0, 1] } }
columns = { x = { path = "points/B/position/x", unit = "mm", offset = "1 mm", values = [1, 2] } }
[run]
duration = 3
"""
)
KINDS = [kind for kind in vars(units).values() if isinstance(kind, units.Kind)]


def field_names(table):
    return {name for kind in table.__subclasses__() for name in (*kind.model_fields, *field_names(kind))}


KEYS = st.sampled_from(sorted(field_names(Table) | {"file", "sheet", "model", "remove", "units", "A", "crank", ""}))
UNIT_TEXT = st.lists(
    st.sampled_from([*"msNg190e^*/().,%°²⁻µ−G½ ", "-2", "**", "Hz", "kg", "rad", "per", "Pa", "pi", "dB"]),
    max_size=10,
).map("".join)
WORDS = st.sampled_from(
    "A B O2 crank rocker ground steel ramp harmonic cycloidal table circle tube time fit . A-B 5% 1rpm 1e14s".split()  # noqa: SIM905
)
NUMBERS = st.sampled_from([0, 1, -1, 2, 0.5, 1e-29, 1e-12, 1e14, 1e308, 10**400, math.inf, math.nan]) | st.floats()
ODD = [date(2020, 1, 1), "\udcb0", "a\0b"]
VALUES = st.recursive(
    NUMBERS | WORDS | UNIT_TEXT | st.booleans() | st.text(max_size=4) | st.sampled_from(ODD),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=5,
)


def places(value):
    """Every (container, key) in nested tables and lists."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def check_scenario(source, changes=None):
    """A scenario that loads can be stored and read back, and building it fails only with a message."""
    try:
        scenario = load(source, changes)
    except InputError as error:
        assert error.message
        return
    assert loads(scenario.to_toml().encode().decode(), "stored") == scenario
    with suppress(InputError):
        mechanism_of(scenario)
        assert 0 < duration_of(scenario) < math.inf


def test_the_seeds_are_sound():
    assert all(duration_of(load(tomllib.loads(text))) > 0 for text in TEXTS)


@pytest.mark.parametrize(
    ("text", "changes", "cause"),
    [
        ("points = 0", {}, "points: needs a table of keys"),
        ("a." * 100_000 + "a = 1", {}, "too many parts"),
        ("x = { " + '"a" . ' * 100_000 + "a = 1 }", {}, "too many parts"),
        ("a = " + "[" * 100_000, {}, "nested too deeply"),
        ("angle = 30°", {}, "go in quotes"),
        ('file = "C:\\Users\\data.csv"', {}, "with / between"),
        (TEXTS[0] + '[loads.a]\nfile = "data\\torque.csv"\ntime = "t"\ntorque = "M"', {}, "with / between"),
        (TEXTS[0] + "solvers = [0x" + "f" * 5000 + "]", {}, "not one of the choices"),
        (TEXTS[0], {"points.O." + "9" * 5000: 1}, "no item of that list"),
        (TEXTS[0], {"name": "\udcb0"}, "no text"),
        (TEXTS[0], {"links.\udcb0.mass": 1}, "no text"),
    ],
    ids=lambda value: str(value)[-20:].encode("ascii", "replace").decode(),
)
def test_faults_that_were_found(tmp_path, text, changes, cause):
    (tmp_path / "bad.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "bad.toml", changes)


def test_a_unit_that_is_no_text():
    with pytest.raises(InputError, match="no text"):
        load({"units": {"length": "\udcb0"}})


@fuzz
@given(st.sampled_from(["", "1", "-2.5e3 "]), UNIT_TEXT | st.text(max_size=8), st.sampled_from(KINDS))
def test_units(number, unit, kind):
    with suppress(ValueError):
        assert math.isfinite(to_si(number + unit, kind))


@fuzz
@given(st.sampled_from(TEXTS), st.data())
def test_scenario_with_other_values(text, data):
    tables = tomllib.loads(text)
    for _ in range(data.draw(st.integers(1, 2))):
        found = list(places(tables))
        table, key = found[data.draw(st.integers(0, len(found) - 1))]
        change = data.draw(st.sampled_from(["number", "value", "drop", "add", "copy"]))
        if change == "drop":
            del table[key]
        elif change == "copy":
            other, other_key = found[data.draw(st.integers(0, len(found) - 1))]
            table[key] = copy.deepcopy(other[other_key])
        else:
            key = data.draw(KEYS) if change == "add" and isinstance(table, dict) else key
            table[key] = data.draw(NUMBERS if change == "number" else VALUES)
    check_scenario(tables)


@fuzz
@given(st.sampled_from(TEXTS), st.data())
def test_scenario_with_changes(text, data):
    tables = tomllib.loads(text)
    parts, table = [], tables
    while isinstance(table, dict) and table and data.draw(st.integers(0, 5)):
        parts.append(data.draw(st.sampled_from(sorted(table))))
        table = table[parts[-1]]
    parts += data.draw(st.lists(KEYS | st.sampled_from(["x", "0", "7", "²", "9" * 5000]), max_size=2))
    check_scenario(tables, {".".join(parts): data.draw(VALUES | st.none())})


def damaged(data, content):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, 9999)) % (len(content) + 1)
        patch = data.draw(st.binary(max_size=3) | st.sampled_from([bytes([sign]) for sign in b'"[]{}=.,;\n\t#-\\ e9']))
        content = content[:start] + patch + content[start + data.draw(st.integers(0, 5)) :]
    return content


@fuzz
@given(st.sampled_from(TEXTS), st.sampled_from(["utf-8", "utf-16"]), st.data())
def test_damaged_scenario_file(tmp_path_factory, text, encoding, data):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(damaged(data, text.encode(encoding)))
    check_scenario(path)


def check_table(path, names=("t", "x")):
    with suppress(InputError):
        first, second = read_columns(path, names)
        assert len(first.values) == len(second.values) > 0


CELLS = st.sampled_from(
    [
        "t",
        "x",
        "x (mm)",
        "X",
        "",
        "1",
        "-2.5",
        "1,5",
        "1,234",
        "1.234",
        "1 000",
        "nan",
        "inf",
        '"',
        "#",
        "%",
        "s",
        "5 m",
    ]
) | st.text(max_size=3)


@fuzz
@given(st.lists(st.lists(CELLS, max_size=4), max_size=5), st.sampled_from(",;\t |"), st.integers(0, 5), st.data())
def test_table_of_odd_cells(tmp_path_factory, rows, separator, where, data):
    path = tmp_path_factory.getbasetemp() / "odd.csv"
    rows.insert(where, ["t", "x"])
    content = "\n".join(separator.join(row) for row in rows).encode()
    path.write_bytes(damaged(data, content) if data.draw(st.booleans()) else content)
    check_table(path, ("t", data.draw(st.just("x") | CELLS)))


@settings(fuzz, max_examples=fuzz.max_examples // 10)
@given(st.data())
def test_damaged_workbook(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "damaged.xlsx"
    book = openpyxl.Workbook()
    book.active.append(["t", "x"])
    for _ in range(2):
        book.active.append(data.draw(st.lists(st.sampled_from([1, 2.5, True, None, "a", "=A1", date(2020, 1, 1)]))))
    book.save(path)
    check_table(path)
    path.write_bytes(damaged(data, path.read_bytes()))
    check_table(path)
