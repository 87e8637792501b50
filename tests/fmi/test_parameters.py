"""Another tool's variables: their units, and the values that they can take."""

import math

import pytest

from linkwright.fmi.parameters import declared_attributes, start_value
from linkwright.fmi.units import FmuUnits

fmpy = pytest.importorskip("fmpy")

UNITS = f"""<UnitDefinitions>
    <Unit name="A"><BaseUnit A="1"/></Unit>
    <Unit name="K"><BaseUnit K="1"/><DisplayUnit name="degC" offset="-273.15"/></Unit>
    <Unit name="N.m/A"><BaseUnit kg="1" m="2" s="-2" A="-1"/></Unit>
    <Unit name="1/s"><BaseUnit s="-1"/></Unit>
    <Unit name="Hz"><BaseUnit s="-1"/></Unit>
    <Unit name="rad/s"><BaseUnit s="-1"/></Unit>
    <Unit name="1/min"><BaseUnit s="-1" factor="{1 / 60}"/></Unit>
    <Unit name="tick"><BaseUnit s="1" factor="0.004"/></Unit>
</UnitDefinitions>"""
TYPES = {
    2: '<SimpleType name="Share"><Real min="0" max="1"/></SimpleType>',
    3: """<Float64Type name="Share" min="0" max="1"/><UInt8Type name="Few" max="9"/>
        <EnumerationType name="Mode"><Item name="off" value="1"/><Item name="on" value="4"/></EnumerationType>""",
}


@pytest.fixture
def described(tmp_path):
    def read(kind="Float64", attributes=""):
        version, head = 2 if kind in ("Real", "Integer") else 3, 'name="p" valueReference="0" causality="parameter"'
        variable = f'<{kind} {head} start="1" {attributes}/>'
        if version == 2:
            variable = f'<ScalarVariable {head} variability="fixed"><{kind} start="1" {attributes}/></ScalarVariable>'
        (tmp_path / "modelDescription.xml").write_text(
            f"""<fmiModelDescription fmiVersion="{version}.0" modelName="p"><CoSimulation modelIdentifier="p"/>{UNITS}
            <TypeDefinitions>{TYPES[version]}</TypeDefinitions><ModelVariables>{variable}</ModelVariables>
            <ModelStructure/></fmiModelDescription>"""
        )
        return fmpy.read_model_description(str(tmp_path), validate=False)

    return read


@pytest.fixture
def start(described, tmp_path):
    def value_of(kind, attributes, value):
        found = described(kind, attributes)
        return start_value(found.modelVariables[0], declared_attributes(tmp_path)["p"], value, FmuUnits(found))

    return value_of


@pytest.mark.parametrize(
    ("kind", "attributes", "good", "bad"),
    [
        ("UInt8", "", 255, 300),
        ("UInt8", "", 0, -1),
        ("Int16", "", -32768, 32768),
        ("Integer", "", 2**31 - 1, 2**31),
        ("UInt64", "", 2**53 - 1, 2**60),
        ("Float32", "", 1e38, 1e39),
        ("UInt16", 'min="3"', 3, 2),
        ("UInt8", 'declaredType="Few"', 9, 10),
        ("Real", 'declaredType="Share"', 1, 1.5),
        ("Float64", 'declaredType="Share"', 0, -0.5),
        ("Float64", 'declaredType="Share" max="2"', 2, 2.5),
        ("Enumeration", 'declaredType="Mode"', 4, 2),
        ("Float64", 'unit="A"', 2, "2 V"),
    ],
)
def test_a_value_must_fit(start, kind, attributes, good, bad):
    assert start(kind, attributes, float(good)) == good
    with pytest.raises(ValueError, match=r"must be|cannot be converted"):
        start(kind, attributes, bad)


@pytest.mark.parametrize(
    ("attributes", "value", "wanted"),
    [
        ('unit="A"', "2 A", 2),
        ('unit="A"', "500 mA", 0.5),
        ('unit="Ohm"', "2 kOhm", 2000),
        ('unit="N.m/A"', "30 mNm/A", 0.03),
        ('unit="1/min"', "300 1/min", 300),
        ('unit="1/min"', "300 rpm", 300),
        ('unit="1/min"', "2 Hz", 120),
        ('unit="rad/s"', "1 Hz", math.tau),
        ('unit="tick"', "20 ms", 5),
        ('unit="s"', "5 tick", 0.02),
        ('unit="K"', "20 degC", 293.15),
        ('unit="K"', "212 degF", 373.15),
        ('unit="K" relativeQuantity="true"', "20 degC", 20),
    ],
)
def test_parameters_are_converted(start, attributes, value, wanted):
    assert [start(kind, attributes, value) for kind in ("Real", "Float64")] == pytest.approx([wanted] * 2)


@pytest.mark.parametrize(("unit", "factor"), [("1/s", 1), ("s-1", 1), ("Hz", math.tau), ("1/min", math.tau / 60)])
def test_a_wired_speed_may_lack_the_radian(described, unit, factor):
    assert FmuUnits(described()).to_si(unit, "rad/s") == pytest.approx((factor, 0))
