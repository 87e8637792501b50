"""Welded frames against structural theory."""

from math import cos, cosh, sin, sinh

import numpy as np
import pytest
from scipy.optimize import brentq
from solvers.elastic.cases import (
    AREA,
    DIAMETER,
    LENGTH,
    LINE_MASS,
    MODULUS,
    RIGIDITY,
    ROD,
    SECOND_MOMENT,
    UNIT_FREQUENCY,
    cantilever,
    frequencies,
    has_note,
)

import linkwright as lw

ARM, LOAD = 0.3, 0.01


def l_frame(members=("O-A", "A-P"), **keys):
    """The cantilever, with an arm at right angles to its end."""
    bar = {"points": ["O", "A", "P"], "members": list(members), **ROD}
    return cantilever(**{"points__P": [LENGTH, ARM], "links__bar": bar, "elastic__start": "static"} | keys)


def test_an_l_frames_tip_moves_as_castigliano_says():
    thick = {"points": ["A", "P"], "section": {"shape": "circle", "diameter": 2 * DIAMETER}}
    result = lw.run(l_frame(["O-A", thick], loads__push={"point": "P", "force": [LOAD, 0]}))
    along = LOAD * (ARM**3 / (3 * 16 * RIGIDITY) + ARM**2 * LENGTH / RIGIDITY + LENGTH / (MODULUS * AREA))
    across = -LOAD * ARM * LENGTH**2 / (2 * RIGIDITY)
    np.testing.assert_allclose(result["elastic/points/P/displacement"][-1], [along, across], rtol=1e-3)
    np.testing.assert_allclose(result["elastic/links/bar/members/O-A/bending_moment"], -LOAD * ARM, rtol=1e-3)
    arm = "elastic/links/bar/members/A-P"
    moment = -LOAD * (ARM - result[f"{arm}/station"])
    np.testing.assert_allclose(result[f"{arm}/bending_moment"][-1], moment, atol=1e-3 * LOAD * ARM)
    stress = LOAD * (ARM * DIAMETER / 2 / SECOND_MOMENT + 1 / AREA)
    assert result["elastic/links/bar/peak_stress"] == pytest.approx(stress, rel=1e-3)
    assert result["elastic/peak_stress_member"] == "O-A"


def test_a_member_is_welded_to_a_point_that_it_passes():
    tee = {"points": ["O", "A", "M", "P"], "members": ["O-A", "M-P"], **ROD}
    keys = {"points__M": [LENGTH / 2, 0], "points__P": [LENGTH / 2, ARM], "elastic__start": "static"}
    result = lw.run(cantilever(links__bar=tee, loads__push={"point": "P", "force": [LOAD, 0]}, **keys))
    assert result["elastic/points/A/displacement"][-1, 1] == pytest.approx(
        -3 * LOAD * ARM * LENGTH**2 / (8 * RIGIDITY), rel=1e-3
    )


def test_a_slender_triangle_carries_its_load_as_a_truss():
    result = lw.run(l_frame(["O-A", "A-P", "P-O"], loads__push={"point": "P", "force": [LENGTH, ARM]}))
    tension = result["elastic/links/bar/members/P-O/axial_force"]
    np.testing.assert_allclose(tension, np.hypot(LENGTH, ARM), rtol=1e-3)


def test_a_portal_frame_sways_at_its_exact_frequency():
    """Three equal bars on two pins. Each column and each half of the beam is a sum of sin and sinh."""

    def determinant(k):
        c, s, ch, sh, x = cos(k), sin(k), cosh(k), sinh(k), k / 2
        rows = [[0, 0, sin(x), sinh(x)], [c, ch, -cos(x), -cosh(x)], [-s, sh, -sin(x), sinh(x)]]
        return np.linalg.det([*rows, [x * s - c, x * sh + ch, 0, 0]])  # the last: shear sways half the beam

    points = {"O": [0, -1], "A": [0, 0], "B": [0, LENGTH], "C": [LENGTH, LENGTH], "D": [LENGTH, 0]}
    links = {
        "base": {"points": ["O", "A", "D"], "mass": 1, "center": "A", "inertia": 1},
        "bar": {"points": ["A", "B", "C", "D"], "members": ["A-B", "B-C", "C-D"], **ROD},
    }
    keys = {f"points__{name}": place for name, place in points.items()} | {
        f"links__{n}": link for n, link in links.items()
    }
    found = frequencies(cantilever(motors__drive__link="base", **keys))[0]
    assert found == pytest.approx(brentq(determinant, 0.8, 1.5) ** 2 * UNIT_FREQUENCY, rel=5e-4)


@pytest.mark.parametrize("mass", [None, 3.0])
def test_members_give_a_rigid_link_its_mass_center_and_inertia(mass):
    keys = {"links__bar__mass": mass} if mass else {}
    scenario = l_frame(elastic=None, run__solvers=["analytic"], gravity=9.81, motors__drive__acceleration=2.0)
    result = lw.run(lw.load(scenario, {key.replace("__", "."): value for key, value in keys.items()}))
    line_mass = mass / (LENGTH + ARM) if mass else LINE_MASS
    inertia, moment = LENGTH**3 / 3 + ARM * LENGTH**2 + ARM**3 / 3, LENGTH**2 / 2 + ARM * LENGTH
    assert result["analytic/motors/drive/torque"][0] == pytest.approx(line_mass * (2 * inertia + 9.81 * moment))


def test_a_bell_crank_may_carry_a_flywheel():
    result = lw.run(l_frame(links__bar__inertia=1.0, motors__drive__acceleration=0.01))
    np.testing.assert_allclose(result["elastic/motors/drive/torque"], result["analytic/motors/drive/torque"], rtol=1e-4)
    assert has_note(result, "fixed to it at its pivot")


def test_a_free_frame_keeps_its_energy():
    free = {"motors__drive": None, "gravity": 9.81, "run__duration": 1.0, "run__samples": 101}
    result = lw.run(l_frame(elastic__start="undeformed", **free))
    assert np.ptp(result["elastic/energy/total"]) < 0.1 * result["elastic/energy/strain"].max()


@pytest.mark.parametrize(
    ("members", "key", "words"),
    [
        (["O-A", "A-Q"], "links.bar.members", "A-Q names 'Q', which is not among the link's points"),
        (["O-A", "A-Z"], "links.bar.members", "names 'Z'"),
        (["O-A", "AP"], "links.bar.members", "'AP' is no pair"),
        (["O-A", "P-R"], "links.bar.members", "P-R is not joined to O-A"),
        (["O-A", "A-O"], "links.bar.members", "A-O overlaps O-A"),
        (["O-O"], "links.bar.members", "no length"),
        ([{"points": ["O", "A"], "material": "stel"}], "links.bar.members", "Did you mean 'steel'"),
        (["O-A", "A-P"], "elastic.links", "no member reaches R"),
    ],
)
def test_bad_members_are_refused_by_key(members, key, words):
    bar = {"points": ["O", "A", "P", "R"], "members": members, **ROD}
    keys = {"points__R": [0.2, 0.7], "points__Q": [0, 1], "ground__points": ["O", "Q"]}
    with pytest.raises(lw.InputError, match=words) as refusal:
        lw.run(l_frame(links__bar=bar, **keys))
    assert refusal.value.key == key


@pytest.mark.parametrize(
    ("shape", "rectangles"),
    [
        ({"shape": "rectangular_tube", "wall": 0.002}, [(0.02, 0.002, 0.019), (0.002, 0.036, 0)] * 2),
        ({"shape": "i_beam", "web": 0.003, "flange": 0.004}, [(0.02, 0.004, 0.018)] * 2 + [(0.003, 0.032, 0)]),
        ({"shape": "channel", "web": 0.003, "flange": 0.004}, [(0.017, 0.004, 0.018)] * 2 + [(0.003, 0.04, 0)]),
    ],
)
def test_a_section_is_the_sum_of_its_walls(shape, rectangles):
    """Each wall has a width, a depth, and its center's distance from the neutral axis."""
    area = sum(width * depth for width, depth, _ in rectangles)
    second_moment = sum(width * depth * (depth**2 / 12 + offset**2) for width, depth, offset in rectangles)
    assert lw.Section(depth=0.04, width=0.02, **shape).properties == pytest.approx((area, second_moment, 0.02))
    with pytest.raises(lw.InputError, match="Make it thinner"):
        lw.Section(depth=0.003, width=0.02, **shape)


def rounded_bar(pin, **keys):
    """A cantilever of 1,500 mm at a slant, loaded at a pin along it. All coordinates are whole millimeters."""
    link = {"points": ["O", "A", "P"], "section": {"shape": "circle", "diameter": 0.02}, "material": "steel", **keys}
    push = {"point": "P", "force": [-0.8, 0.6]}
    return cantilever(points__A=[0.9, 1.2], points__P=pin, links__bar=link, loads__push=push, elastic__start="static")


@pytest.mark.parametrize("keys", [{}, {"members": ["O-A"]}, {"length": 1.5004}], ids=["bar", "member", "length"])
def test_a_pin_that_rounding_puts_off_a_bar_is_on_it(keys):
    result, reach = lw.run(rounded_bar([0.45, 0.601], **keys)), 0.7508  # 0.6 mm off
    sag = reach**2 * (3 * 1.5 - reach) / (6 * MODULUS * np.pi * 0.02**4 / 64)
    assert result["elastic/points/A/displacement"][-1] @ [-0.8, 0.6] == pytest.approx(sag, rel=2e-3)
    assert result.passed and has_note(result, "P lies 0.0006 m off the axis")


@pytest.mark.parametrize(
    ("pin", "keys", "words"),
    [
        ([0.45, 0.604], {}, r"P lies 0.0024 m off.*Move P into line"),
        ([0.45, 0.60101], {"members": ["O-A"]}, "P, which lies 0.000606 m off O-A.*move P onto a member"),
        ([0.45, 0.61], {"mass": 1, "center": [0.75, 0], "inertia": 0.1875}, "P lies 0.006 m off.*move P into line"),
    ],
)
def test_a_gap_that_rounding_does_not_explain_is_given_with_its_remedy(pin, keys, words):
    with pytest.raises(lw.InputError, match=words):
        lw.run(rounded_bar(pin, **keys))
