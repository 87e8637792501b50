import codecs

import pytest

from linkwright.errors import InputError
from linkwright.scenario.loader import load
from linkwright.scenario.toml_text import parse
from linkwright.tables.text import read_text

TEXT = 'name = "Kurbelschwinge, Maß 5 µm"\nangle = "30°"\narea = "2 mm²"\n'


def read(tmp_path, data, limit=10_000):
    (tmp_path / "file").write_bytes(data)
    return read_text(tmp_path / "file", limit)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    assert read(tmp_path, TEXT.replace("\n", end).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Кривошипно-коромысловый механизм, угол 30°", "cp1251"),
        ("Czworobok przegubowy: kąt wahacza, prędkość łącznika 30°", "cp1250"),
        ("四節リンク機構のクランクの角度です", "cp932"),
    ],
)
def test_other_code_pages(tmp_path, text, encoding):
    assert read(tmp_path, f'name = "{text}"\n'.encode(encoding)) == f'name = "{text}"\n'


NAMES = {
    "gbk": [
        "四杆机构",
        "曲柄摇杆机构",
        "连杆",
        "曲柄滑块",
        "挖掘机",
        "平面连杆机构",
        "发动机",
        "凸轮",
        "剪叉式升降台",
        "A点B杆",
    ],
    "cp949": ["크랭크", "사절 링크 기구", "크랭크 로커 기구의 운동과 하중을 해석합니다"],
    "big5": ["四連桿機構", "曲柄搖桿", "連桿"],
    "cp932": ["クランク", "四節機構"],
}


@pytest.mark.parametrize(("encoding", "name"), [(page, name) for page, names in NAMES.items() for name in names])
def test_a_short_east_asian_name_is_right_or_refused(tmp_path, encoding, name):
    text = f'name = "{name}"\n'
    try:
        assert read(tmp_path, text.encode(encoding)) == text
    except InputError as error:
        assert "line 1" in str(error) and "Save it as UTF-8" in str(error)
        # GBK has 四, 摇 and 升 where Korean has no syllable, and a dozen syllables are no accident.
        assert not set(name) & set("摇升") and name != "四杆机构" and len(name) < 15


def test_doubt_is_settled_by_the_machines_code_page_and_does_not_matter_in_a_comment(tmp_path, monkeypatch):
    assert read(tmp_path, 'name = "a" # 连杆'.encode("gbk")).startswith('name = "a" #')
    monkeypatch.setattr("locale.getencoding", lambda: "cp936")
    assert read(tmp_path, 'name = "连杆"'.encode("gbk")) == 'name = "连杆"'


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("‘60 rpm’", "60 rpm"),
        ("„60 rpm“  # it’s “fast”", "60 rpm"),
        ("‘Watt’s link’", "Watt’s link"),
        ('[‘A’, “B”, "Watt’s, 8"]', ["A", "B", "Watt’s, 8"]),
        ('8"', '8"'),
        ('["7 1/2"", 2"]', ['7 1/2"', '2"']),
        ("“data\\cut.csv”", "data\\cut.csv"),
    ],
)
def test_quotes_as_people_type_them(typed, value):
    assert parse(f"key = {typed}\n", "file") == {"key": value}


def test_windows_paths(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/cut.csv").write_text("t (s),M (N*m)\n0,1\n1,2\n")
    (tmp_path / "data/base.toml").write_text('model = "four_bar"')
    (tmp_path / "top.toml").write_text(
        "model = 'data\\base.toml'\nloads.cut = { link = 'crank', file = 'data\\cut.csv', time = 't', torque = 'M' }"
    )
    assert load(tmp_path / "top.toml").loads["cut"].torque == (1, 2)


def test_marks_padding_and_a_stray_byte(tmp_path):
    assert read(tmp_path, codecs.BOM_UTF8 * 2 + TEXT.encode() + b"\x1a") == TEXT
    assert read(tmp_path, TEXT.encode() + b"# 5\xb0") == TEXT + "# 5°"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x89HDF\r\n\x1a\n\0\0\0\0\1", "not a text file"),
        (b"\xff\xfea\0b", "damaged UTF-16"),
        (b"a" * 10_001, "limit"),
    ],
)
def test_refuses(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, data)


def test_refuses_what_is_no_file(tmp_path):
    for path, cause in ((tmp_path, "folder"), (tmp_path / "none", "no such file"), (tmp_path / "a\0", "no file name")):
        with pytest.raises(InputError, match=cause):
            read_text(path, 100)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows(tmp_path, request, encoding):
    clean = request.config.rootpath / "tests/data/acceptance/lab_four_bar.toml"
    text = (
        clean.read_text()
        .replace("m/s^2", "m/s²")
        .replace("angle = 0", 'angle = "0°"')
        .replace('rpm"\n\n[run', 'RPM"\n\n[run')
    )
    (tmp_path / "saved.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert load(tmp_path / "saved.toml") == load(clean)
