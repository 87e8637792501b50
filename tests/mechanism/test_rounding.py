"""A sketch with rounded coordinates solves as the mechanism that was meant."""

import numpy as np
import pytest
from mechanisms import failed, four_bar

import linkwright as lw

CRANK = 30 * np.exp(1.3j)


def sketch(points, ground, links, tilt=0.3, shift=0, write="{:.3f}", unit="mm", **tables):
    """A mechanism driven by its first link. Each link is named by its points, and has a mass of 50 g."""
    places = {name: place * np.exp(1j * tilt) + shift for name, place in points.items()}
    return {
        "gravity": "9.81 m/s^2",
        "units": {"length": unit},
        "points": {name: [float(write.format(x)) for x in (z.real, z.imag)] for name, z in places.items()},
        "ground": list(ground),
        "links": {name: {"points": list(name), "mass": 0.05} for name in links},
        "motors": {"drive": {"link": links[0], "speed": "60 rpm"}},
        "run": {"solvers": ["analytic"], "samples": 25},
    } | tables


def parallelogram(**keys):
    return sketch({"O": 0, "Q": 100, "A": CRANK, "B": 100 + CRANK}, "OQ", ["OA", "AB", "QB"], **keys)


def turning(result, link):
    return np.ptp(result[f"analytic/links/{link}/angle"])


@pytest.mark.parametrize(
    "keys",
    [{}, {"write": "{:.2f}"}, {"write": "{:.6g}"}, {"unit": "in"}, {"shift": 7000.1234 + 31.41592j}],
    ids=["microns", "hundredths", "significant", "inches", "shifted"],
)
def test_a_parallelogram_stays_one_at_any_tilt(keys):
    for tilt in np.random.default_rng(1).uniform(0, 2 * np.pi, 12):
        assert turning(lw.kinematics(parallelogram(tilt=tilt, **keys)), "AB") < 1e-8


@pytest.mark.parametrize("shift", [1e4, 1e7, 1e9])
def test_full_precision_far_from_the_origin_is_rounded_too(shift):
    for tilt in (0.3, 1.1, 4.0):
        result = lw.kinematics(parallelogram(tilt=tilt, shift=shift * (1 + 0.7j), write="{:.17g}"))
        assert turning(result, "AB") < 1e-6


def test_every_way_in_solves_the_exact_mechanism_and_says_what_moved(tmp_path):
    tables = parallelogram(tilt=0.31, shift=0.1234 + 0.5675j, run={"solvers": ["analytic"], "samples": 73})
    result = lw.run(tables)
    assert not failed(result)
    torque = 0.1 * 9.81 * 0.03 * np.cos(result["analytic/links/OA/angle"])
    np.testing.assert_allclose(result["analytic/motors/drive/torque"], torque, atol=2e-6)
    (note,) = lw.kinematics(tables).notes
    assert "B moved by 0.00" in note
    assert note in result.notes
    assert len(lw.figures(tables).change_points) == 2
    (tmp_path / "stored.toml").write_text(result.scenario.to_toml())
    np.testing.assert_array_equal(
        lw.kinematics(tmp_path / "stored.toml")["analytic/points/B/position"], result["analytic/points/B/position"]
    )
    swept = lw.sweep(tables, {"motors.drive.speed": ["1 rad/s", "2 rad/s"]}, kinematics=True, histories=["links/AB"])
    assert np.ptp(swept["histories/analytic/links/AB/angle"]) < 1e-8
    assert list(swept["notes"]) == [note, note]


def test_a_kite_takes_two_turns_to_come_round():
    a = 30 * np.exp(1.3j)
    b = np.exp(0.65j) * (30 * np.cos(0.65) + np.sqrt(70**2 - (30 * np.sin(0.65)) ** 2))
    tables = sketch({"O": 0, "Q": 30, "A": a, "B": b}, "OQ", ["OA", "AB", "QB"])
    result = lw.kinematics(lw.load(tables, {"run.revolutions": 2}))
    assert turning(result, "QB") == pytest.approx(2 * np.pi)


@pytest.mark.parametrize("third", [200 + 30j, 170], ids=["plate", "coupling rod"])
def test_three_cranks_turn(third):
    pivots = {"O": 0, "P": 100, "Q": third}
    points = pivots | {name: pivot + CRANK for name, pivot in zip("ABC", pivots.values(), strict=True)}
    for tilt in (0.3, 2.0, 5.1):
        tables = sketch(points, "OPQ", ["OA", "PB", "QC", "ABC"], tilt, 12.3456 + 45.6789j)
        tables["links"]["ABC"] |= {"center": [0, 0], "inertia": "5e-4 kg*m^2"}
        result = lw.run(tables)
        assert not failed(result)
        assert turning(result, "ABC") < 1e-8
        assert turning(result, "QC") == pytest.approx(2 * np.pi)
    assert lw.figures(tables).change_points == ()


def trammel(tilt=0.0, write="{:.17g}"):
    """An elliptic trammel, with a redundant crank to the middle of its bar."""
    points = {"O": 0, "M": CRANK, "A": 2 * CRANK.real, "B": 2j * CRANK.imag}
    sliders = {"x": {"point": "A", "angle": tilt}, "y": {"point": "B", "angle": tilt + np.pi / 2}}
    return sketch(points, "O", ["OM", "AMB"], tilt, write=write, sliders=sliders)


@pytest.mark.parametrize("tilt", [0, 0.4, 2.5])
def test_a_trammel_s_bar_turns_against_its_crank(tilt):
    result = lw.run(trammel(tilt, "{:.3f}"))
    assert not failed(result)
    np.testing.assert_allclose(result["analytic/links/AMB/angular_velocity"], -2 * np.pi, rtol=1e-7)


def test_a_second_slider_leaves_a_trammel_no_change_points():
    tables = trammel()
    assert lw.figures(tables).change_points == ()
    del tables["sliders"]["y"]
    assert np.degrees(lw.figures(tables).change_points) == pytest.approx([90, 270])


def test_the_ground_moves_to_suit_stated_lengths():
    tables = parallelogram()
    for name, length in (("OA", 30), ("AB", 100), ("QB", 30)):
        tables["links"][name]["length"] = length
    result = lw.kinematics(tables)
    assert turning(result, "AB") < 1e-8
    assert "exact, Q moved" in result.notes[0]
    rod = result["analytic/points/B/position"] - result["analytic/points/A/position"]
    np.testing.assert_allclose(np.hypot(*rod.T), 0.1, rtol=1e-11)


def test_stated_lengths_stay_and_a_note_says_how_near_they_are():
    result = lw.kinematics(four_bar(0.3, 0.7, 0.30001, 0.7))
    assert turning(result, "coupler") > 0.5
    assert "miss a change point by only 1e-05 m" in result.notes[0]


def test_points_move_no_further_than_they_were_rounded():
    tables = parallelogram(tilt=0)
    tables["points"]["B"][1] = round(tables["points"]["B"][1] + 0.005, 3)
    (note,) = lw.kinematics(lw.load(tables, {"run.revolutions": 0.1})).notes
    assert "miss a change point" in note


@pytest.mark.parametrize("length", [None, 40])
def test_a_straight_bar_with_three_points_is_uniform(length):
    tables = sketch({"O": 0, "A": 40, "B": -60}, "O", ["OAB"], gravity=0)
    tables["links"]["OAB"] |= {"length": length} if length else {}
    energy = 0.05 * (0.1**2 / 12 + 0.01**2) * (2 * np.pi) ** 2 / 2
    assert lw.run(tables)["analytic/energy/kinetic"] == pytest.approx(energy, rel=1e-4)
    tables["points"]["B"][1] += 1
    with pytest.raises(lw.InputError, match=r"links\.OAB\.center: is missing.*not in line"):
        lw.run(tables)
