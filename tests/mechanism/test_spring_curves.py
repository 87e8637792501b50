"""Springs whose force is read from a table."""

import numpy as np
import pytest
from mechanisms import block, failed, pendulum

import linkwright as lw
from linkwright.errors import InputError

CURVE = {"points": ["O", "P"], "deflection": [-1, 0, 0.1, 0.5], "force": [-200, 0, 20, 340]}  # 200, then 800 N/m


@pytest.mark.parametrize(("kind", "way"), [("compression", -1), ("extension", 1)])
def test_a_progressive_spring_stops_a_block_where_it_has_stored_its_energy(kind, way):
    result = lw.run(block(springs={"s": CURVE | {"kind": kind}}, initial={"block": {"velocity": way * 7**0.5}}))
    assert not failed(result)
    assert not result.notes
    # 7 J are 1 J on the soft part and 6 J on 0.1 m of the stiff one; the way back is soft throughout.
    assert result["figures/sliders/block/stroke"] == pytest.approx(0.2 + 0.07**0.5, rel=1e-5)
    assert result["figures/springs/s/peak_force"] == pytest.approx(100, rel=1e-5)
    assert result["figures/springs/s/" + ("max_length" if way > 0 else "min_length")] == pytest.approx(1 + 0.2 * way)
    assert result["physics/energy/kinetic"] + result["physics/energy/potential"] == pytest.approx(7, rel=1e-3)
    assert not result["analytic/energy/load_work"].any()


def test_preload_is_a_place_on_the_curve_and_a_note_says_when_the_run_leaves_it():
    spring = CURVE | {"kind": "compression", "preload": 100}
    result = lw.run(block(springs={"s": spring}, motors={"m": {"slider": "block", "speed": -0.4}}))
    assert result["physics/springs/s/force"] == pytest.approx(-np.minimum(100 + 320 * result["time"], 340))
    assert "its curve runs from 0.7 m" in result.notes[0]


def test_a_torsion_curve_from_a_file(tmp_path):
    (file := tmp_path / "bush.csv").write_text("twist (deg),torque (N*m)\n0,0\n30,1\n90,7\n")
    spring = {"links": ["ground", "arm"], "file": str(file), "deflection": "twist", "torque": "torque"}
    result = lw.run(pendulum(springs={"s": spring}, motors={"m": {"link": "arm", "speed": "90 deg/s"}}))
    assert not failed(result)
    assert result["analytic/motors/m/torque"] == pytest.approx(np.interp(result["time"], [0, 1 / 3, 1], [0, 1, 7]))
    assert result["analytic/energy/potential"][-1] == pytest.approx(np.radians(15 + 240))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "kind: is missing"),
        ({"kind": "extension", "stiffness": 5}, "stiffness: cannot stand beside a curve"),
        ({"kind": "extension", "preload": 400}, "preload: is beyond"),
        ({"kind": "extension", "force": 3}, "force: has 1 rows"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        lw.load(block(springs={"s": CURVE | keys}))
