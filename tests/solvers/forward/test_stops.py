"""End stops against theory."""

import math

import numpy as np
import pytest
from mechanisms import DATA, block, failed, four_bar, pendulum, toggle_clamp

import linkwright as lw

SOLVERS = "analytic", "physics"
G = 9.81


def events(result, solver, part, kind):
    group = f"{solver}/{part}/events"
    chosen = result[f"{group}/kind"] == kind
    return result[f"{group}/instant"][chosen], result[f"{group}/speed"][chosen]


def dropped(height=1.0, mass=2.0, x=0.0, **stop):
    """A mass that falls along x on to a stop."""
    tables = block(mass, gravity=[-G, 0], stops={"floor": {"slider": "block", "lower": 0} | stop})
    tables["points"] = {"O": [x, 0], "P": [x + height, 0]}
    tables["sliders"]["block"]["through"] = "O"
    return tables


@pytest.mark.parametrize(("height", "mass", "x", "e"), [(1, 2, 0, 0.5), (1e-4, 1e-6, 0, 0.7), (50, 1e4, 1e4, 0.3)])
def test_a_bouncing_mass_comes_to_rest_in_finite_time(height, mass, x, e):
    fall = math.sqrt(2 * height / G)
    rest = fall * (1 + e) / (1 - e)
    result = lw.run(dropped(height, mass, x, restitution=e) | {"run": {"duration": 1.3 * rest, "samples": 41}})
    assert not failed(result)
    for solver in SOLVERS:
        times, speeds = events(result, solver, "stops/floor", "impact")
        bounce = np.arange(8)
        np.testing.assert_allclose(times[:8], rest - 2 * fall * e ** (bounce + 1) / (1 - e), rtol=1e-8)
        np.testing.assert_allclose(speeds[:8], G * fall * e**bounce, rtol=1e-6)
        assert events(result, solver, "stops/floor", "rest")[0] == pytest.approx([rest], rel=2e-5)
        assert result[f"{solver}/stops/floor/force"][-1] == pytest.approx(mass * G)
        assert result[f"{solver}/energy/dissipated"][-1] == pytest.approx(mass * G * height, rel=1e-7)
    assert result["figures/stops/floor/share_out_of_contact"] == pytest.approx(1 / 1.3, rel=1e-4)
    assert result["figures/stops/floor/peak_impact_speed"] == pytest.approx(G * fall)


def test_the_peak_force_of_a_compliant_stop_is_found_between_the_samples():
    result = lw.run(dropped(stiffness="1e7 N/m") | {"run": {"duration": 0.8, "samples": 5}})
    assert not failed(result)
    assert not result["analytic/stops/floor/force"].any()
    assert result["figures/stops/floor/peak_force"] == pytest.approx(2 * G * (1 + math.sqrt(1 + 1e7 / G)), rel=1e-5)


def test_a_damped_stop_never_pulls():
    """It lets go where kδ + cδ̇ = 0, which gives the restitution of Schwager and Pöschel."""
    stop = {"wall": {"slider": "block", "upper": 1.1, "stiffness": "20000 N/m", "damping": "80 N*s/m"}}
    result = lw.run(block(stops=stop, initial={"block": {"velocity": "1 m/s"}}))
    decay, frequency = 20.0, math.sqrt(1e4 - 400)
    parting = (math.pi - math.atan(2 * decay * frequency / (frequency**2 - decay**2))) / frequency
    assert not failed(result)
    for solver in SOLVERS:
        assert result[f"{solver}/sliders/block/velocity"][-1] == pytest.approx(-math.exp(-decay * parting), rel=1e-6)


def test_a_sample_on_an_impact_comes_before_it():
    stop = {"wall": {"slider": "block", "upper": 1.5, "restitution": 0.5}}
    result = lw.run(block(stops=stop, initial={"block": {"velocity": "1 m/s"}}))
    assert not failed(result)
    np.testing.assert_allclose(result["physics/sliders/block/velocity"][24:27], [1, 1, -0.5])


def test_a_stop_lets_go_when_the_load_turns():
    load = {"lift": {"point": "P", "time": [0, 2], "force": [[0, 0], [8 * G, 0]]}}
    tables = dropped(lower=1.0) | {"loads": load}
    result = lw.run(tables)
    assert not failed(result)
    for solver in SOLVERS:
        assert events(result, solver, "stops/floor", "release")[0] == pytest.approx([0.5], rel=1e-7)
        assert result[f"{solver}/sliders/block/position"][-1] == pytest.approx(1 + 2 * G * 0.5**3 / 6)


def test_a_stop_between_two_links_keeps_their_angular_momentum():
    tables = pendulum(
        stops={"dog": {"link": "arm", "relative_to": "disk", "upper": 0.5}}, initial={"arm": {"speed": 3.0}}
    )
    tables["links"]["disk"] = {"points": ["O"], "mass": 1, "inertia": "1 kg*m^2"}
    result = lw.run(tables)
    assert not failed(result)
    for link in ("arm", "disk"):
        assert result[f"physics/links/{link}/angular_velocity"][-1] == pytest.approx(3 * (1 / 3) / (4 / 3))


def test_a_linkage_rests_on_its_stop_with_the_torque_of_virtual_work():
    stop = {"buffer": {"link": "rocker", "upper": 1.9, "restitution": 0.4}}
    motor = {"drive": {"link": "crank", "torque": "2 N*m"}}
    result = lw.run(four_bar(stops=stop, motors=motor, run={"duration": 2, "samples": 41}))
    assert not failed(result)
    crank, coupler, rocker = (result[f"analytic/links/{name}/angle"][-1] for name in ("crank", "coupler", "rocker"))
    ratio = 0.3 * math.sin(crank - coupler) / (0.6 * math.sin(rocker - coupler))
    assert rocker == pytest.approx(1.9, abs=1e-9)
    assert result["physics/stops/buffer/torque"][-1] == pytest.approx(-2 / ratio)


@pytest.mark.filterwarnings("ignore:Stopped")
def test_a_prescribed_motor_halts_at_a_rigid_stop():
    result = lw.run(
        pendulum(stops={"pin": {"link": "arm", "upper": 0.5}}, motors={"drive": {"link": "arm", "speed": 1.0}})
    )
    assert not result.complete
    assert "'drive' runs into the rigid stop 'pin' at 0.5 s" in " ".join(result.notes)
    assert result["time"][-1] == pytest.approx(0.5)


def test_a_prescribed_motor_compresses_a_compliant_stop():
    stop = {"pin": {"link": "arm", "upper": 0.5, "stiffness": "100 N*m/rad"}}
    result = lw.run(pendulum(stops=stop, motors={"drive": {"link": "arm", "speed": 1.0}}))
    assert not failed(result)
    np.testing.assert_allclose(
        result["physics/motors/drive/torque"], 100 * np.maximum(result["time"] - 0.5, 0), atol=1e-6
    )


def test_a_limited_motor_stalls_at_a_rigid_stop():
    motor = {"drive": {"link": "arm", "speed": 1.0, "max_torque": "5 N*m"}}
    result = lw.run(pendulum(stops={"pin": {"link": "arm", "upper": 0.45, "restitution": 0.5}}, motors=motor))
    assert not failed(result)
    assert result["physics/stops/pin/torque"][-1] == pytest.approx(-5)


def test_a_cylinder_stops_at_the_end_of_its_stroke():
    ram = {"points": ["O", "P"], "bore": 0.04, "rod": 0.02, "stroke": 0.4, "force": "10 N"}
    result = lw.run(block(cylinders={"ram": ram}, stops={"ends": {"slider": "ram"}}))
    assert not failed(result)
    assert events(result, "physics", "stops/ends", "impact")[0] == pytest.approx([0.4])
    assert result["physics/stops/ends/force"][-1] == pytest.approx(-10)
    assert "Nothing stops it" not in " ".join(result.notes)


def test_endless_chatter_ends_with_a_message_and_a_result(linkwright, tmp_path, monkeypatch):
    monkeypatch.setattr("linkwright.solvers.forward.solver._CHATTER", 40)
    stop = {"cage": {"slider": "block", "lower": 1 - 1e-6, "upper": 1 + 1e-6, "restitution": 1}}
    scenario = lw.load(block(stops=stop, initial={"block": {"velocity": "1 m/s"}}))
    (tmp_path / "rattle.toml").write_text(scenario.to_toml())
    outcome = linkwright("run", "rattle.toml", "-o", "rattle.h5")
    assert outcome.code
    assert "'cage' chatters without end" in outcome.out + outcome.err
    assert len(lw.read("rattle.h5")["analytic/stops/cage/events/instant"]) > 30


@pytest.mark.parametrize(
    ("stop", "key", "words"),
    [
        ({"lower": 1.5}, "lower", "starts at 1 m, beyond"),
        ({"upper": 0.5, "stiffness": "1 N/m"}, "upper", "beyond"),
        ({"restitution": 1.1}, "restitution", "from 0 to 1"),
        ({"upper": -1}, "upper", "greater than `lower`"),
        ({"damping": "1 N*s/m"}, "damping", "needs a `stiffness`"),
        ({"slider": "blok"}, "slider", "block"),
    ],
)
def test_a_bad_stop_is_refused_by_key(stop, key, words):
    with pytest.raises(lw.InputError, match=words) as refusal:
        lw.run(dropped(**stop))
    assert refusal.value.key == f"stops.floor.{key}"


@pytest.mark.parametrize("name", ["rocker_stop", "stick_slip", "clearance_slider_crank"])
def test_reference_case(name):
    result, table = lw.run(DATA / "contact" / f"{name}.toml"), DATA / "contact" / f"{name}.csv"
    assert not failed(result)
    for column, wanted in zip(
        table.read_text().split()[0].split(","), np.loadtxt(table, delimiter=",", skiprows=1).T, strict=True
    ):
        path, _, axis = column.partition(":")
        for solver, tolerance in zip(SOLVERS if path != "time" else (), (1e-6, 1e-4), strict=False):
            got = result[f"{solver}/{path}"][::10]
            got = got[:, "xy".index(axis)] if axis else got
            np.testing.assert_allclose(got, wanted, rtol=0, atol=tolerance * np.abs(wanted).max())


@pytest.mark.parametrize("duration", [0.001, 1, 1000])
def test_a_massless_linkage_that_never_meets_its_stop_passes(duration):
    moves = [{"law": "cycloidal", "travel": "-40 deg", "duration": duration}]
    joints = {pin: {"friction": 0.15, "radius": 0.004} for pin in "OAB"}
    result = lw.run(toggle_clamp({"upper": 0.03, "stiffness": 1e6}, moves=moves) | {"joints": joints})
    assert not failed(result)
    assert result["physics/motors/hand/torque"] == pytest.approx(0, abs=1e-9)
