import csv
import tracemalloc
import zipfile

import ezdxf
import numpy as np
import openpyxl
import pytest
from made_results import elastic_bar, made_result
from numpy.testing import assert_allclose

import linkwright as lw
from linkwright.numerics.series import Series
from linkwright.results import flat
from linkwright.results.storage import stored
from linkwright.results.storage.sheets import Sheet, write_csv


def columns_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, dtype=float).T, strict=True))


def gaps(time):
    return {"physics/motors/drive/torque": Series(np.resize([np.nan, np.inf, 2.0], len(time)), "N*m", "torque")}


def test_csv_is_in_the_scenarios_units(tmp_path):
    found = columns_of(lw.export(made_result(5, more=elastic_bar), tmp_path / "run.csv"))
    assert len(found) == 1 + 2 * 10 + 3
    assert_allclose(found["time (s)"], [0, 0.5, 1, 1.5, 2])
    assert_allclose(found["analytic/links/crank/angle (deg)"], [0, 90, 180, 270, 360])
    assert_allclose(found["physics/points/A/position/y (mm)"], [0, 50, 0, -50, 0], atol=1e-9)
    assert_allclose(found["elastic/links/bar/deflection at 50 mm (mm)"], 2 * np.cos(found["time (s)"]))


def test_only_every_and_si(tmp_path):
    found = columns_of(lw.export(made_result(5), tmp_path / "run.csv", only="physics/*/crank", every=2, si=True))
    assert list(found) == ["time (s)", "physics/links/crank/angle (rad)"]
    assert_allclose(found["physics/links/crank/angle (rad)"], [0, np.pi, 2 * np.pi])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_compare_reads_what_export_writes(tmp_path, suffix):
    result = made_result(more=gaps, units={"length": "µm", "angle": "°"})
    path = lw.export(result, tmp_path / f"run{suffix}")
    columns = ["physics/points/A/velocity/x", "physics/links/rocker/angle", "physics/motors/drive/torque"]
    assert lw.compare(result, path, against="time", columns=columns, tolerance="1e-8 %").passed


def test_a_large_file_is_exported_without_being_read_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "_EAGER_BYTES", 0)
    monkeypatch.setattr(flat, "_BLOCK_VALUES", 20_000)
    result = lw.read(made_result(100_001).save(tmp_path / "run.h5"))
    assert result.scenario
    tracemalloc.start()
    lw.export(result, tmp_path / "run.csv", every=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_001 * 21 * 8 / 10
    assert_allclose(columns_of(tmp_path / "run.csv")["physics/links/crank/angle (deg)"], np.linspace(0, 360, 1001))


@pytest.mark.parametrize("name", ["=1+1", "<script>alert(1)</script>", "@SUM(A1)", "#REF!"])
def test_a_name_stays_text_in_a_workbook(tmp_path, name):
    path = lw.export(made_result(3, name=name, description="bell\a"), tmp_path / "run.xlsx")
    cell = openpyxl.load_workbook(path)["summary"]["B2"]
    assert (cell.value, cell.data_type) == (name, "s")
    with zipfile.ZipFile(path) as parts:
        assert not any(b"<f>" in parts.read(part) or b"<script" in parts.read(part) for part in parts.namelist())


def test_text_stays_text_in_csv(tmp_path):
    write_csv(tmp_path / "a.csv", Sheet.of({"=1+1": ["-2+3", 'a,"b"'], "n": [-1.5, 2]}))
    assert (tmp_path / "a.csv").read_text() == '\'=1+1,n\n\'-2+3,-1.5\n"a,""b""",2\n'


def test_workbook_has_a_sheet_for_each_solver(tmp_path):
    book = openpyxl.load_workbook(lw.export(made_result(3, more=gaps), tmp_path / "run.xlsx", only="motors"))
    assert book.sheetnames == ["summary", "physics", "analytic"]
    assert list(book["physics"].values) == [
        ("time (s)", "physics/motors/drive/angle (deg)", "physics/motors/drive/torque (N*m)"),
        (0, 0, None),
        (1, 180, "inf"),
        (2, 360, 2),
    ]


def test_too_many_rows_for_a_workbook(tmp_path):
    with pytest.raises(lw.InputError, match="1,048,577 rows, over the limit"):
        lw.export(made_result(1_048_576, solvers=["physics"]), tmp_path / "run.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("turns", "unit", "code", "radius"), [(1, "mm", 4, 50), (0.5, "inch", 1, 50 / 25.4)])
def test_dxf(tmp_path, turns, unit, code, radius):
    drawing = ezdxf.readfile(lw.export(made_result(turns=turns, units={"length": unit}), tmp_path / "run.dxf"))
    (curve,), (pivot,) = (drawing.modelspace().query(kind) for kind in ("LWPOLYLINE", "POINT"))
    assert (drawing.units, curve.dxf.layer, pivot.dxf.layer) == (code, "A", "O")
    assert (curve.closed, len(curve)) == ((True, 72) if turns == 1 else (False, 73))
    assert_allclose(np.hypot(*np.transpose(curve.get_points("xy"))), radius)
    assert not drawing.audit().has_errors


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("run.txt", {}, "must end in"),
        ("run.csv", {"only": "links/crank/angel"}, "Did you mean 'links/crank/angle'"),
        ("run.csv", {"every": 0}, "1 or more"),
        ("run.dxf", {"only": "links"}, "would be empty"),
    ],
)
def test_refuses(tmp_path, name, keys, cause):
    with pytest.raises(lw.InputError, match=cause):
        lw.export(made_result(), tmp_path / name, **keys)
    assert not list(tmp_path.iterdir())


def test_never_replaces_its_input(tmp_path):
    path = made_result().save(tmp_path / "misnamed.csv")
    with pytest.raises(lw.InputError, match="is an input"):
        lw.export(path, path)
    assert lw.read(path).complete
