"""Text files, however they were saved."""

import codecs
import locale
import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from linkwright.errors import InputError

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949", "cp950", "cp1255",
    "cp1256", "cp874", "mac_roman", "cp850", "cp866",
)  # fmt: skip
# What other code pages look like when read as Western European: signs inside words, and runs of accents.
_GARBLED = re.compile(r"[A-Za-z][¡-¬®¯±³¸¹¼-¿ƒ†‡ˆ‰][A-Za-z]|[À-ÿ]{3}|[¢-ª¬-º][À-ÿ]|[^\x00-\x7f]{4}")
# The double-byte pages share their codes. Each is given with the first bytes of its everyday signs and characters,
# and the page with the fewest comes first.
_EAST_ASIAN = {
    "cp932": ("shift_jis", "Japanese", range(0x81, 0x99)),
    "cp949": ("euc_kr", "Korean", {0xA1, 0xA2, 0xA3, 0xA5, 0xA7, *range(0xB0, 0xC9)}),
    "gb18030": ("gb2312", "simplified Chinese", {0xA1, 0xA2, 0xA3, 0xA6, *range(0xB0, 0xD8)}),
    "cp950": ("big5", "traditional Chinese", range(0xA1, 0xC7)),
}
_SAMPLED_BYTES = 200_000  # from the start of a file: enough to tell its encoding
_EVERYDAY_SHARE = 0.85  # of the characters in a text
_ENOUGH_CHARACTERS = 12  # about half of a wider page's fit a narrower one, so this many do not by chance


def path_within(folder: Path, written: str) -> Path:
    """The file that a path written in `folder` names. Windows' backslashes part its folders on any system."""
    path = folder / written
    return path if os.path.exists(path) else folder / written.replace("\\", "/")  # noqa: PTH110 - it takes any text


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError("is a folder. Name a file in it", file=path)
        if not stat.S_ISREG(mode):
            raise InputError("is a device or a pipe. Name a file", file=path)
        with path.open("rb") as file:
            data = file.read(min(limit, path.stat().st_size) + 1)
    except FileNotFoundError:
        escaped = not str(path).isprintable()  # "data\torque.csv" holds a tab
        remedy = "Write its path with / between the folders" if escaped else "Check its name and folder"
        raise InputError(f"no such file. {remedy}", file=path) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "that is no file name"
        raise InputError(f"cannot be read: {cause}. Check its name and permissions", file=path) from None
    if len(data) > limit:
        raise InputError(f"is over the limit of {limit / 1e6:g} MB. Cut it down", file=path)
    return data


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, with plain line ends.

    It is refused if its code page is in doubt, unless only `#` comments depend on that.
    """
    data = read_bytes(path, limit)
    text = next(decodings(data, path))
    if not (_unicode_encoding(data) or _nearly_utf8(data)) and len(pages := _code_pages(data)[0]) > 1:
        for number, line in enumerate(text.split("\n"), start=1):
            if not re.sub(r"""("[^"]*"|'[^']*')|#.*""", r"\1", line).isascii():
                languages = " or ".join(_EAST_ASIAN[page][1] for page in pages)
                raise InputError(f"is not UTF-8, and could be {languages}. Save it as UTF-8", f"line {number}", path)
    return text


def decodings(data: bytes, path: Path) -> Iterator[str]:
    """The texts that `data` may stand for, likeliest first. Only a legacy code page leaves a choice."""
    if encoding := _unicode_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            raise InputError(f"is damaged {encoding.upper()} text. Save it again as UTF-8", file=path) from None
        yield _tidy(text, path)
        return
    if mixed := _nearly_utf8(data):
        yield _tidy(mixed, path)
    for page in dict.fromkeys(chain(*_code_pages(data))):
        with suppress(UnicodeError):
            yield _tidy(data.decode(page), path)


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 > min(even, odd):  # ASCII's high bytes in UTF-16
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeError:
        return None
    return "utf-8"


def _nearly_utf8(data: bytes) -> str | None:
    """UTF-8 with a few Western European bytes pasted in, if `data` is that."""
    start = data[:_SAMPLED_BYTES].decode("utf-8", "replace")
    stray = start.count("\ufffd")
    if not stray or len(re.findall(r"[^\x00-\x7f]", start)) < 3 * stray:
        return None
    codecs.register_error("linkwright.western", _as_western)
    return data.decode("utf-8", "linkwright.western")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _code_pages(data: bytes) -> tuple[list[str], list[str]]:
    """The likeliest code page, or several that cannot be told apart; and then all others by likelihood.

    Statistics mislead on a few signs such as °, so Western European gets the doubt.
    """
    lines = b"\n".join(line for line in data[:_SAMPLED_BYTES].splitlines() if not line.isascii())
    western = lines.decode("cp1252", "replace")
    if b"\0" in lines or ("\ufffd" not in western and not _GARBLED.search(western)):
        return ["cp1252"], list(_CODE_PAGES)
    from charset_normalizer import from_bytes

    likely = [*(match.encoding for match in from_bytes(lines, cp_isolation=list(_CODE_PAGES))), *_CODE_PAGES]
    return _east_asian(lines, likely[0] in _EAST_ASIAN) or likely[:1], likely


def _east_asian(lines: bytes, suspected: bool) -> list[str]:
    """The double-byte pages that `lines` may be in. Of several, this machine's own is taken."""
    everyday = {page: found for page in _EAST_ASIAN if (found := _everyday(lines, page))}
    for page, characters in everyday.items():
        if len(characters) >= _ENOUGH_CHARACTERS:
            return [page]
    fitting = list(everyday) or [
        page for page in _EAST_ASIAN if suspected and "\ufffd" not in lines.decode(page, "replace")
    ]
    own = locale.getencoding().lower().replace("cp936", "gb18030")
    return [own] if own in fitting else fitting


def _everyday(lines: bytes, page: str) -> set[str]:
    """The everyday characters in `lines` as `page` has them; none if they are not the bulk of its words."""
    standard, _, first_bytes = _EAST_ASIAN[page]
    text = lines.decode(page, "replace")
    runs = re.findall(r"([A-Za-z]?)([^\x00-\x7f]+)([A-Za-z]?)", text)
    characters = "".join(run for _, run, _ in runs)
    accents = sum(len(run) == 1 and bool(before or after) for before, run, after in runs)  # as in a Polish word
    usual = [one for one in characters if len(code := one.encode(standard, "ignore")) == 2 and code[0] in first_bytes]
    if "\ufffd" in text or 2 * accents > len(runs) or len(usual) < _EVERYDAY_SHARE * len(characters):
        return set()
    return {one for one in usual if one.isalpha()}


def _tidy(text: str, path: Path) -> str:
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # old tools pad a file, or end it with Ctrl-Z
    if "\0" in text:
        raise InputError("is not a text file. Save it as plain text, in UTF-8", file=path)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\n\ufeff", "\n")
    return text if "\n" in text.rstrip("\n") else re.sub("[\x85\u2028\u2029]", "\n", text)
