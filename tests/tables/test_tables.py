import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from linkwright import limits, units
from linkwright.errors import InputError
from linkwright.scenario.loader import load, loads
from linkwright.tables.columns import read_columns

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(text, *names, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return read_columns(tmp_path / "table.csv", names or ("t", "x"))

    return read


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "t (s),x (mm)\n0,1.5\n0.5,-1250.25\n",
        "T [S];X [MM]\n0;1,5\n0,5;−1250,25",
        "t / s\tx / mm\n0\t1,5\n0,5\t-1.250,25\n",
        't_s,x_mm\n0,1.5\n0.5,"-1,250.25"\n',
        '"t, s","x in mm"\n"0","1,5"\n"0,5","-1250,25"\n',
        "t (s) x (mm)\n0 1,5\n0,5 -1250,25\n",
        "  t (s)     x (mm)\n  0.0       1.5E0\n  5.0D-01  -1.25025e+03\n",
        "# made by a script, 2024\n# t x\n# s mm\n0 1.5\n# a pause\n0.5 -1250.25\n",
        "sep=;\nTest 4; 10 rpm\nrate;1000;2000\n\n;;\nt;x\n(s);(mm)\n\n0;1,5\n;\n0,5;-1 250,25\n;;\n",
        't,"x\n(mm)"\ns,\n0,1.5,\n0.5,-1250.25,\n',
        '5" crank\nt (s),x (mm),note\n0,1.5,"a\n0.5,-1250.25,b\n',
        ",t (s),x (mm)\n1,0,1.5\n2,0.5,-1250.25\nTotal,0.5,-1248.75\nEnd of data\n",
        "t (s)\t\tx (mm)\n0\t\t1.5\n0.50000000\t-1250.25\n",
        "t,x\n0 s,1.5 mm\n0.5 s,-1250.25mm\n",
        "t (s), x (mm)\nwhen, where\n0, 1.5\n0.5, -1250.25\n",
        "| t (s) | x (mm) |\n|---|---|\n| 0 | 1.5 |\n| 0.5 | -1250.25 |\n",
    ],
)
def test_one_table_saved_in_many_ways(read, text):
    time, place = read(text)
    assert_array_equal(time.values, [0, 0.5])
    assert_array_equal(place.values, [1.5, -1250.25])
    assert units.same(time.unit, "s") and units.same(place.unit, "mm")


@pytest.mark.parametrize("separator", ["\t", ",", ";", " "])
def test_tracker(read, separator):
    text = "mass_A\nt|x|v_{x}|y\n0.000E0|3.2E-2||1\n3.337E-2|3.4E-2|6.1E-2|2\n6.673E-2|3.6E-2||3\n"
    time, speed, height = read(text.replace("|", separator), "t", "vx (m/s)", "y")
    assert_array_equal(time.values, [0, 0.03337, 0.06673])
    assert_array_equal(speed.values, [NAN, 0.061, NAN])
    assert_array_equal(height.values, [1, 2, 3])
    assert (time.unit, speed.unit) == (None, "m/s")


def test_the_numbers_in_a_title_do_not_pick_the_separator(read):
    assert_array_equal(read("Run 4 at 10 rpm\nt\tx\ty\n0\t1\t2\n1\t\t3\n")[1].values, [1, NAN])


def test_tracks_side_by_side(read):
    text = "#multi:\n,mass A,,mass B,\nt,x,y,x,y\n0,1,2,3,4\n"
    assert [column.values[0] for column in read(text, "t", "mass B x", "mass A y")] == [0, 3, 2]


def test_labels_that_only_spaces_separate(read):
    text = "Frame Time (s) Coupler angle (deg) Rocker speed (deg/sec)\n1 0,5 33,28 4\n"
    assert [column.values[0] for column in read(text, "time", "rocker speed (°/s)")] == [0.5, 4]


@pytest.mark.parametrize(
    ("label", "asked", "unit"),
    [
        ("x_in", "x_in", None),
        ("a_G", "a_G", None),
        ("speed of G mm/s", "speed of G", "mm/s"),
        ("speed_deg_per_s", "speed", "deg/s"),
        ("angle°", "angle", "°"),
        ("c (N/(m/s))", "c", "N/(m/s)"),
        ("ratio (-)", "ratio", None),
        ("Speed (rocker)", "Speed (rocker) (rpm)", "rpm"),
        ("Winkel (Grad)", "Winkel (deg)", "deg"),
        ("Speed (G)", "Speed (G) (mm/s)", "mm/s"),
        ("x\n-;Grad", "x", "Grad"),
        ("x\n;Grad", "x (deg)", "deg"),
        ("a_m", "a_m (m/s^2)", "m/s^2"),
        ("angle (degs.)", "angle", "degs."),
        ("torque (Nmmm)", "torque", "Nmmm"),  # kept, so that it is refused and not read as bare
    ],
)
def test_units_in_labels(read, label, asked, unit):
    assert read(f"t;{label}\n0;1\n", "t", asked)[1].unit == unit


@pytest.mark.parametrize(("name", "encoding"), [("úhel členu", "cp1250"), ("угол", "cp1251"), ("角度", "gbk")])
def test_the_names_asked_for_pick_the_code_page(read, name, encoding):
    assert read(f"t;{name} (°)\n0;1\n", "t", name, encoding=encoding)[1].unit == "°"


def test_letter_case_tells_columns_apart_when_it_must(read):
    assert [column.values[0] for column in read("t,T (Nm)\n1,2\n", "T", "t")] == [2, 1]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("t;x\n0;1,250\n1;2,500\n", [1.25, 2.5]),
        ("t,x\n0,1.250\n1,950\n", [1.25, 950]),
        ("t;x\n0,5;1.250\n1;950\n", [1250, 950]),
        ("t\tx\n0.5\t1,250\n1\t950\n", [1250, 950]),
        ("t\tx\n0\t1,250\n1\t0,950\n", [1.25, 0.95]),
        ("t\tx\n0\t1,250\n1\t1,000,000\n", [1250, 1e6]),
    ],
)
def test_other_cells_tell_decimals_from_thousands(read, text, values):
    assert_array_equal(read(text)[1].values, values)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t\tx\n0\t1,250\n1\t950\n", "row 2, column 'x': the ',' in '1,250' could mark decimals or thousands"),
        ("t;x\n0;1.250\n1;950\n", "decimals or thousands"),
        ("t,x\n0,1\n0,5,1,5\n", "row 3: has 4 values under 2 headers. With decimal commas"),
        ("t x y\n0 1 2\n1 3\n", "row 3: has 2 values under 3 headers"),
        ("t,x\n0,1\n1,1O\n2,3\n", "row 3, column 'x': '1O' is not a number"),
        ("t,x\n0:00,1?\n1,2\n", "row 2, column 't'"),
        ("t\t\tx\n0\t1\n1\t2\n", "row 2: has a value under no header"),
        ("t,x\nO.5,1\n1,2\n", "row 2, column 't'"),
        ("t,x\n0,1\n1,1_0\n", "'1_0' is not a number"),
        ("t,x\n0,1\n1,#DIV/0!\n", "'#DIV/0!' is not a number"),
        ("t,x\n0,1\n#REF!,1\n", "'#REF!' is not a number"),
        ("t,x\n0,1\nt,x\n0,2\n", "row 3"),
        ("t,x\n0,1 mm\n1,2 cm\n", "one unit for a column"),
        ("t,x (mm)\ns,cm\n0,1\n", "both in 'mm' and in 'cm'"),
        ("t,x,x\n0,1,2\n", "fits both column 2"),
        ("title\nt,y\n0,1\n", "no column 'x'. Its columns are 't', 'y'"),
        ("t,x\n0,\n1,\n", "column 'x': holds no numbers"),
        ("t,x\n", "no rows of numbers"),
        ("0,1\n1,2\n", "no header"),
        ("", "no header"),
        ("t,x\n" + "1," * 200_000, "line over the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_refuses_with_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_unit_asked_for_may_not_contradict_the_header(read):
    with pytest.raises(InputError, match=r"no column 'x \(m\)'"):
        read("t,x (mm)\n0,1\n", "t", "x (m)")


def test_workbook(tmp_path):
    rows = [["Run 4"], [], [None, "T", "X"], [None, "s", "mm"], [None, 0, 1.234], [], [None, 1, "2,5"], [None, 2]]
    path = workbook(tmp_path / "book.xlsx", notes=[["See the next sheet"]], data=rows)
    time, place = read_columns(path.rename(tmp_path / "misnamed.csv"), ["t", "x"])
    assert_array_equal(time.values, [0, 1, 2])
    assert_array_equal(place.values, [1.234, 2.5, NAN])
    assert place.unit == "mm"


def test_sheets_alike_need_a_choice(tmp_path):
    path = workbook(tmp_path / "book.xlsx", one=[["t", "x"], [0, 1]], two=[["t", "x"], [0, 2]])
    assert read_columns(path, ["t", "x"], "Two")[1].values[0] == 2
    for sheet, cause in ((None, "'one' and 'two' both"), ("tow", "no sheet 'tow'")):
        with pytest.raises(InputError, match=cause):
            read_columns(path, ["t", "x"], sheet)


def test_formulas_without_values(tmp_path):
    with pytest.raises(InputError, match="formulas"):
        read_columns(workbook(tmp_path / "book.xlsx", data=[["t", "x"], [0, "=1+1"]]), ["t", "x"])


LAUGHS = "".join(f'<!ENTITY e{level} "{f"&e{level - 1};" * 10}">' for level in range(1, 10))
SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize(
    ("part", "change", "cause"),
    [
        (SHEET, lambda xml: xml + " " * 101_000_000, "unpacks to over the limit"),
        ("xl/styles.xml", lambda xml: xml + " " * 11_000_000, "unpacks to over the limit"),
        (SHEET, lambda xml: xml.replace('<row r="2"', '<row r="999999999"'), "limit of 10,000 rows"),
        (SHEET, lambda xml: f'<!DOCTYPE a [<!ENTITY e0 "ha">{LAUGHS}]>' + xml.replace(">1<", ">&e9;<"), "damaged"),
        (SHEET, lambda xml: xml[:-40], "damaged"),
    ],
)
def test_hostile_workbooks(tmp_path, monkeypatch, part, change, cause):
    monkeypatch.setattr(limits, "TABLE_ROWS", 10_000)
    clean = zipfile.ZipFile(workbook(tmp_path / "clean.xlsx", data=[["t", "x"], [0, 1]]))
    with clean, zipfile.ZipFile(tmp_path / "bad.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bad:
        for name in clean.namelist():
            bad.writestr(name, change(clean.read(name).decode()) if name == part else clean.read(name))
    with pytest.raises(InputError, match=cause):
        read_columns(tmp_path / "bad.xlsx", ["t", "x"])


def test_too_many_rows(read):
    with pytest.raises(InputError, match="limit of 2,000,000 rows"):
        read("t,x\n" + "0,1\n" * 2_001_000)


def test_a_load_table_is_inlined_in_the_units_of_its_scenario(tmp_path, request):
    (tmp_path / "load.txt").write_text("Winkel;M (Nmm)\n0;1,5\n90;\n360;−2\n", encoding="utf-16")
    text = (request.config.rootpath / "tests/data/acceptance/lab_four_bar.toml").read_text()
    (tmp_path / "run.toml").write_text(text + '[loads.a]\nlink="rocker"\nfile="load.txt"\nangle="winkel"\ntorque="M"\n')
    stored = load(tmp_path / "run.toml").to_toml()
    (tmp_path / "load.txt").unlink()
    table = loads(stored, "stored").loads["a"]
    assert_allclose(table.angle, [0, 2 * np.pi])
    assert_allclose(table.torque, [1.5e-3, -2e-3])


@st.composite
def saved_tables(draw):
    """The bytes of a table saved in some ordinary way, and its numbers."""
    separator = draw(st.sampled_from([",", ";", "\t", " ", "   ", ", "]))
    mark, style = draw(st.sampled_from(".,")), draw(st.sampled_from(["{:.2f}", "{:.4f}", "{:.3E}", "{:.6g}"]))
    minus, blanks = draw(st.sampled_from("-−")), separator.strip(" ") != ""
    numbers = st.floats(-1e4, 1e4).map(style.format)
    rows = draw(st.lists(st.tuples(numbers, numbers | st.just("") if blanks else numbers, numbers), max_size=6))
    rows.insert(draw(st.integers(0, len(rows))), tuple(map(style.format, (0.25, 0.5, 0.75))))

    def cell(text):
        text = text.replace(".", mark).replace("-", minus)
        return f'"{text}"' if "," in text and "," in separator else text

    header = draw(st.sampled_from([["t (s)|x (µm)|a (°/s²)"], ["T|X|A", "s|µm|°/s²"], ["t|x|a", "[s]|[µm]|[deg/s^2]"]]))
    lines = [*draw(st.lists(st.sampled_from(["Run 4, 10 rpm", "", "mass_A", "rate|100", "# note", "||"]), max_size=3))]
    for line in (*header, *("|".join(map(cell, row)) for row in rows)):
        lines += [line, *[""] * draw(st.integers(0, 1))]
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(lines).replace("|", separator)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", *["cp1252"] * (minus == "-")]))
    return text.encode(encoding), [[float(text or "nan") for text in column] for column in zip(*rows, strict=True)]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(saved_tables())
def test_any_ordinary_way_of_saving_gives_the_same_numbers(tmp_path_factory, saved):
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_bytes(saved[0])
    columns = read_columns(path, ["t", "x", "a"])
    assert_array_equal([column.values for column in columns], saved[1])
    assert all(map(units.same, (column.unit for column in columns), ("s", "um", "deg/s^2")))
