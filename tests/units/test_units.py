import math
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import linkwright as lw
from linkwright import units
from linkwright.design.sweeps.keys import in_si
from linkwright.scenario.schema.fields import Units, to_si
from linkwright.units import names as unit_names

LBF, DEG, RPM = 4.4482216152605, math.pi / 180, math.pi / 30

READ = {
    units.LENGTH: {
        "8 mm": 8e-3, "8MM": 8e-3, "8 Mm": 8e-3, "2 in.": 0.0508, "2 Inches": 0.0508, "5 µm": 5e-6, "5 μm": 5e-6,
        "−1,5 cm": -0.015, "0,125 m": 0.125, "1e3 mm": 1.0, "3 millimetres": 3e-3, "1 yard": 0.9144, "8\u00a0mm": 8e-3,
        '8"': 0.2032, "8”": 0.2032, "8″": 0.2032, "8''": 0.2032, "7 1/2 in": 0.1905, "-7-1/2 in": -0.1905,
        "7½ in": 0.1905, '7 ½"': 0.1905, '3/8"': 0.009525, "‘8 mm’": 8e-3, "5 mil": 1.27e-4, "5 MILS": 1.27e-4,
    },
    units.ANGLE: {
        "90°": math.pi / 2, "90 º": math.pi / 2, "1 DEG": DEG, "2 Degrees": 2 * DEG, "0.5 rev": math.pi,
        "1600 mil": math.pi / 2, "3200 mils": math.pi,
    },
    units.TIME: {"5 ms": 5e-3, "5 MS": 5e-3, "2 secs": 2.0, "1 min": 60.0, "3 S": 3.0},
    units.MASS: {"10 g": 0.01, "10 G": 0.01, "2 Kg": 2.0, "1 lb": 0.45359237, "3 mg": 3e-6},
    units.FORCE: {"5 mN": 5e-3, "5 MN": 5e6, "5 KN": 5e3, "5 n": 5.0, "1 lbf": LBF, "1 lb": LBF, "1 kgf": 9.80665},
    units.TORQUE: {
        "2 Nm": 2.0, "2 nm": 2.0, "2 NM": 2.0, "2 N·m": 2.0, "2 N m": 2.0, "2 N.m": 2.0, "2 mNm": 2e-3, "2 Nmm": 2e-3,
        "2 newton-mm": 2e-3, "1 lb-in": LBF * 0.0254, "1 ft-lbs": LBF * 0.3048, "16 oz*in": LBF * 0.0254,
    },
    units.ANGULAR_VELOCITY: {
        "1 Hz": math.tau, "1 HZ": math.tau, "1 hertz": math.tau, "1 kHz": 1e3 * math.tau, "1 RPM": RPM, "1 r/min": RPM,
        "1 1/min": RPM, "1 min⁻¹": RPM, "1 °/s": DEG, "1 degrees per second": DEG, "1 rads^-1": 1.0, "1 rads/sec": 1.0,
    },
    units.ANGULAR_ACCELERATION: {"1 deg/sec**2": DEG, "1 °/s²": DEG, "1 rpm/s": RPM, "1 Hz/s": math.tau},
    units.ACCELERATION: {"10 g": 98.0665, "1 m/s/s": 1.0, "1 m/s2": 1.0, "1 ms⁻²": 1.0, "1 M/S^2": 1.0},
    units.STRESS: {"1 MPa": 1e6, "1 mpa": 1e6, "1 Mpa": 1e6, "1 GPA": 1e9, "1 N/mm²": 1e6, "1 bar": 1e5},
    units.STIFFNESS: {"2 N/mm": 2e3, "2 Nm^-1": 2.0, "2 Nmm-1": 2e3, "1 lb/in": LBF / 0.0254},
    units.INERTIA: {"1 kgm^2": 1.0, "1 g*cm²": 1e-7, "1 lb*in^2": 0.45359237 * 0.0254**2, "1 lb*in*s^2": LBF * 0.0254},
    units.DENSITY: {"1 g/cm^3": 1e3, "1 kgm-3": 1.0, "1 Mg/m^3": 1e3},
    units.DAMPING: {"1 Ns/m": 1.0, "1 N/(mm/s)": 1e3},
    units.TORSION_DAMPING: {
        "1 N*m*s": 1.0, "1 Nm/rpm": 1 / RPM, "1 N*m/(deg/s)": 1 / DEG,
        "1 N*m/Hz": 1 / math.tau, "1 Nm/kHz": 1e-3 / math.tau, "1 N*m/(rev/min)": 1 / RPM,
    },
    units.VELOCITY: {"1 in./sec.": 0.0254, "36 km/h": 10.0},
    units.NUMBER: {"5 %": 0.05},
}  # fmt: skip


@pytest.mark.parametrize(
    ("kind", "text", "value"), [(kind, *case) for kind, cases in READ.items() for case in cases.items()]
)
def test_reads(kind, text, value):
    assert to_si(text, kind) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("5 mn", units.FORCE, "milli or mega"),
        ("5 Mn", units.FORCE, "milli or mega"),
        ("5 MNM", units.TORQUE, "milli or mega"),
        ("200 mPa", units.STRESS, "millipascal"),
        ("5 mN", units.TORQUE, "needs a torque"),
        ("5 Nm", units.LENGTH, "needs a length"),
        ("5 NM", units.LENGTH, "needs a length"),
        ("5 1/s", units.ANGULAR_VELOCITY, "rad, deg or turns"),
        ("5 rpm", units.RATE, "needs a rate"),
        ("5 rad", units.NUMBER, "needs a pure number"),
        ("90 Grad", units.ANGLE, "degrees or gradians"),
        ("2 ton", units.MASS, "several sizes"),
        ("10 kg*cm", units.TORQUE, "kgf"),
        ("20 °C", units.ANGLE, "unknown unit"),
        ("8 milimeter", units.LENGTH, "Did you mean 'millimeter'"),
        ("1,234 mm", units.LENGTH, "decimals or thousands"),
        ("1 000 mm", units.LENGTH, "cannot read"),
        ("1 3/2 in", units.LENGTH, "cannot read the fraction"),
        ("1/0 in", units.LENGTH, "cannot read the fraction"),
        ("1.5 1/2 in", units.LENGTH, "cannot read"),
        ('30"', units.ANGLE, "needs an angle"),
        ("5' 3\"", units.LENGTH, "cannot read"),
        ("200 gr", units.MASS, "grams or grains"),
        ("200 GR", units.MASS, "grams or grains"),
        ("2 gr*cm^2", units.INERTIA, "grams or grains"),
        ("1 N*m/(1/min)", units.TORSION_DAMPING, "rad, deg or turns"),
        ("9**9**9 m", units.LENGTH, "cannot read"),
        ("1 m**9**9**9", units.LENGTH, "cannot read"),
        ("1 N/(m", units.STIFFNESS, "cannot read"),
        ("1 GPa^9 GPa^9 GPa^9 GPa^9", units.STRESS, "too large"),
        ("nan m", units.LENGTH, "cannot read"),
        ("1e999 m", units.LENGTH, "finite"),
    ],
)
def test_refuses(text, kind, cause):
    with pytest.raises(ValueError, match=cause):
        to_si(text, kind)


def test_listed_units_are_as_pint_defines_them():
    spelt_out = {"lbm": "lb", "ozf": "force_ounce", "rev": "turn", "dps": "degree/second", "%": "percent"}
    spelt_out |= {"mil": "thou", "gpm": "gallon/minute", "GPM": "gallon/minute", "lpm": "L/minute", "LPM": "L/minute"}
    for name, unit in unit_names.EVERYDAY.items():
        if name == "angular_mil":  # pint's is a tenth of the usual 1/6400 of a turn
            continue
        theirs = unit_names.rare(spelt_out.get(name, name))
        assert (unit.size, unit.powers) == (pytest.approx(theirs.size, rel=1e-13), theirs.powers), name


def test_everyday_units_do_not_start_pint():
    code = "import sys; from linkwright.units import factor; factor('lbf*in', 'N*m'); print('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.floats(-1e12, 1e12).filter(lambda number: abs(number) > 1e-20), st.sampled_from(list(READ)))
def test_what_is_written_reads_back_exactly(number, kind):
    assert to_si(f"{number!r} {kind.si}", kind) == number


@pytest.mark.parametrize(
    ("own", "value", "hint"),
    [
        ({"length": "in", "force": "lbf"}, "3 lbf", "such as lbf/in"),
        ({"length": "in", "force": "lbf"}, 3, 'like "3 lbf/in"'),
        ({"length": "ft", "force": "kip"}, "stiff", 'as in "8 kip/ft"'),
        ({"length": "cm"}, "3 N", "such as N/cm"),
        ({}, "3 N", "such as N/mm"),
    ],
)
def test_a_hint_is_in_the_files_own_units(own, value, hint):
    spring = {"points": ["O", "A"], "stiffness": value}
    with pytest.raises(lw.InputError, match=f"springs.coil.stiffness.*{hint}"):
        lw.load({"units": own, "points": {"O": [0, 0], "A": [1, 0]}, "springs": {"coil": spring}})


@pytest.mark.parametrize(
    "kind", [kind for kind in vars(units).values() if isinstance(kind, units.Kind)], ids=lambda kind: kind.name
)
def test_every_hint_beside_inches_and_pounds_is_a_fitting_unit_and_not_metric(kind):
    with pytest.raises(ValueError, match="such as") as refusal:
        in_si("1 kg*s^3", kind, Units(length="in", force="lbf"))
    hint = str(refusal.value).rpartition("such as ")[2]
    assert units.convert(1.0, hint, kind) > 0 and not re.search(r"\b(N|mm?|kg|MPa|bar|L)\b", hint)
