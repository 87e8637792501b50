import codecs

import pytest

from linkwright.errors import InputError
from linkwright.model.loader import load
from linkwright.model.text import read_text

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
