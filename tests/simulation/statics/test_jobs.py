"""The bundled jobs of statics and the table, each against a hand calculation."""

import cmath
import json
import math

import numpy as np
import pytest
from scipy.optimize import brentq

import linkwright as lw

G, INCH, POUND = 9.81, 0.0254, 4.4482216152605


def cross(a, b):
    return (np.conj(a) * b).imag


def meet(p, u, q, v):
    """Where the line through p along u crosses that through q along v."""
    return p + u * cross(q - p, v) / cross(u, v)


def four_bar(o2, a, b, o4, turn):
    """A and B once the link from o2 has turned, and how far the coupler has turned with it."""
    a_now = o2 + (a - o2) * cmath.exp(1j * turn)
    near, far, span = abs(b - a), abs(b - o4), o4 - a_now
    side = math.copysign(math.acos((near**2 + abs(span) ** 2 - far**2) / (2 * near * abs(span))), cross(o4 - a, b - a))
    b_now = a_now + near * cmath.exp(1j * (cmath.phase(span) + side))
    return a_now, b_now, (b_now - a_now) / (b - a)


def test_loader(linkwright):
    """Moments about the pivot."""
    foot, eye, tip = 0.2 - 0.6j, 0.9 - 0.35j, 2.2 - 1j

    def force(turn):
        arm = cross(eye * turn, eye * turn - foot) / abs(eye * turn - foot)
        return G * (180 * 1.1 / abs(tip) + 1200) * (tip * turn).real / arm

    result = lw.statics("loader")
    turns = np.exp(1j * result["analytic/links/boom/angle"]) * abs(tip) / tip
    assert result.passed
    assert result["input"][[0, -1]] == pytest.approx(abs(eye - foot) + np.array([0, 0.45]))
    assert result["input"] == pytest.approx(abs(eye * turns - foot))
    for solver in ("analytic", "physics"):
        assert result[f"{solver}/motors/lift/force"] == pytest.approx(force(turns), 1e-7)
    assert result["analytic/cylinders/lift/pressure"] == pytest.approx(force(turns) / (math.pi * 0.04**2))
    assert force(1) == pytest.approx(43_750, abs=5)
    level = json.loads(linkwright("statics", "loader", "--at", "boom=0", "--json").out)
    assert level["values"]["motors/lift/force"] == pytest.approx([force(abs(tip) / tip)])
    assert "43.75 kN" in linkwright("statics", "loader", "--at", "743.3034").out


def bonnet_by_hand(turn):
    """The opening, and the least lift at the edge, by moments about the instant center."""
    o2, o4, a, b, foot = -0.02j, -0.06 - 0.09j, 0.12 + 0.04j, 0.24 - 0.01j, 0.08 - 0.12j
    a_now, b_now, rotation = four_bar(o2, a, b, o4, turn)
    edge, ball, center = (a_now + (point - a) * rotation for point in (1.2, 0.42 + 0.03j, 0.6496 + 0.0501j))
    pole, strut = meet(o2, a_now - o2, o4, b_now - o4), ball - foot
    push = 600 * (1 + 0.25 * (0.5 - abs(strut)) / 0.15) * strut / abs(strut)
    return cmath.phase(rotation), (14 * G * (center - pole).real - cross(ball - pole, push)) / abs(edge - pole)


def test_bonnet(linkwright):
    result = lw.statics("bonnet")
    turns = result["analytic/links/rear/angle"] - result["analytic/links/rear/angle"][0]
    openings, lifts = np.array([bonnet_by_hand(turn) for turn in turns]).T
    balance = bonnet_by_hand(brentq(lambda turn: bonnet_by_hand(turn)[1], 0, turns[-1]))[0]
    assert result.passed
    assert result["input"] == pytest.approx(openings, abs=1e-9)
    assert result["analytic/hand/force"] == pytest.approx(lifts, abs=1e-6)
    assert result["equilibria/pose"] == pytest.approx([balance])
    assert math.degrees(balance) == pytest.approx(19.8, abs=0.05)
    out = linkwright("statics", "bonnet").out
    assert f"{lifts[0]:.2f} N" in out
    assert f"unstable  at {math.degrees(balance):.2f}°" in out


def bike_by_hand(turn):
    """In inches and pounds: the travel, the leverage from the instant centers, and the wheel force by virtual work."""
    main, horst, seat, pivot, bottom = 2.5j, -15.2, -3.8 + 11j, 0.5 + 10.5j, 2.8 + 3.2j
    horst_now, seat_now, rotation = four_bar(main, horst, seat, pivot, turn)
    axle = horst_now + (-17 + 0.5j - horst) * rotation
    top = pivot + (3.1 + 11.5j - pivot) * (seat_now - pivot) / (seat - pivot)
    pole = meet(main, horst_now - main, pivot, seat_now - pivot)
    rocker = ((seat_now - pole) / (seat_now - pivot)).real  # its speed, over the seatstay's
    leverage = (axle - pole).real / -(rocker * cross(top - pivot, top - bottom) / abs(top - bottom))
    return axle.imag - 0.5, leverage, (45 + 450 * (abs(3.1 + 11.5j - bottom) - abs(top - bottom))) / leverage


def test_bike(linkwright):
    result = lw.statics("bike")
    turns = result["analytic/links/chainstay/angle"] - result["analytic/links/chainstay/angle"][0]
    travel, leverage, force = np.array([bike_by_hand(turn) for turn in turns]).T
    assert result.passed
    assert result["input"] / INCH == pytest.approx(travel, abs=1e-9)
    assert result["analytic/ratios/leverage/ratio"] == pytest.approx(leverage)
    assert result["analytic/holding/axle.y/force"] / POUND == pytest.approx(force)
    assert leverage[[0, -1]] == pytest.approx([2.36, 2.62], abs=0.005)
    out = linkwright("statics", "bike").out
    assert out.index(f"{leverage[-1]:.3f}") < out.index(f"{force[-1]:.1f} lbf")


def test_homework(linkwright):
    """The loop O4→A = (4 + i·b)·exp(i·θ4), differentiated twice by hand."""
    crank = cmath.rect(2, math.radians(30))
    slide = math.sqrt(abs(crank - 6) ** 2 - 16)
    loop = 4 + 1j * slide
    axis = (crank - 6) / loop
    velocity, acceleration = 10j * crank / axis, (-25j - 100) * crank / axis
    spin = -velocity.real / slide
    slip = velocity.imag - 4 * spin
    spin_up = -(acceleration.real + 4 * spin**2 + 2 * spin * slip) / slide
    found = lw.table("homework", at="30 deg", polar=True)
    assert found["links/rocker/angle"] == pytest.approx([cmath.phase(axis)])
    assert found["links/rocker/angular_velocity"] == pytest.approx([spin])
    assert found["links/rocker/angular_acceleration"] == pytest.approx([spin_up])
    assert found["sliders/block/velocity"] / INCH == pytest.approx([slip])
    assert found["points/B/velocity/magnitude"] / INCH == pytest.approx([4 * abs(spin)])
    assert found["points/B/velocity/direction"] == pytest.approx([cmath.phase(1j * spin * axis)])
    coriolis = -2 * spin * slip * axis
    assert found["sliders/block/coriolis_acceleration"][0] / INCH == pytest.approx([coriolis.real, coriolis.imag])
    line = next(line for line in linkwright("table", "homework", "--at", 30).out.splitlines() if "Coriolis" in line)
    assert line.split()[2:5] == [f"{abs(coriolis):.2f}", "in/s²", f"{math.degrees(cmath.phase(coriolis)):.2f}°"]


def test_friction_in_the_pivot_shows_in_the_loaders_pressure():
    result = lw.statics(lw.load("loader", {"joints.pivot": {"friction": 0.2, "radius": 40}}))
    assert result.passed
    for end in ("lower", "upper"):
        wanted = result[f"analytic/motors/lift/{end}_force"] / (math.pi / 4 * 0.08**2)
        assert result[f"physics/cylinders/lift/{end}_pressure"] == pytest.approx(wanted, rel=1e-5)
    most = result["figures/statics/cylinders/lift/max_upper_pressure"]
    assert most == pytest.approx(wanted.max()) and most > result["figures/statics/cylinders/lift/max_pressure"]
