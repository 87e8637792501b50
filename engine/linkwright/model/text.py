"""Text files, however they were saved."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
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
_GARBLED = re.compile(r"[A-Za-z][¡-¬®¯±³¸¹¼-¿ƒ†‡ˆ‰][A-Za-z]|[À-ÿ]{3}|[^\x00-\x7f]{4}")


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
    """The text of a file of at most `limit` bytes, with plain line ends."""
    return next(decodings(read_bytes(path, limit), path))


def decodings(data: bytes, path: Path) -> Iterator[str]:
    """The texts that `data` may stand for, likeliest first. Only a legacy code page leaves a choice."""
    if encoding := _unicode_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            raise InputError(f"is damaged {encoding.upper()} text. Save it again as UTF-8", file=path) from None
        yield _tidy(text, path)
        return
    if mended := _nearly_utf8(data):
        yield _tidy(mended, path)
    for page in _code_pages(data):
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
    start = data[:200_000].decode("utf-8", "replace")
    stray = start.count("\ufffd")
    if not stray or len(re.findall(r"[^\x00-\x7f]", start)) < 3 * stray:
        return None
    codecs.register_error("linkwright.western", _as_western)
    return data.decode("utf-8", "linkwright.western")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _code_pages(data: bytes) -> list[str]:
    """Code pages by likelihood. Statistics mislead on a few signs such as °, so Western European gets the doubt."""
    lines = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())
    western = lines.decode("cp1252", "replace")
    if b"\0" in lines or ("\ufffd" not in western and not _GARBLED.search(western)):
        return list(_CODE_PAGES)
    from charset_normalizer import from_bytes

    likely = [match.encoding for match in from_bytes(lines, cp_isolation=list(_CODE_PAGES))]
    return list(dict.fromkeys([*likely, *_CODE_PAGES]))


def _tidy(text: str, path: Path) -> str:
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # old tools pad a file, or end it with Ctrl-Z
    if "\0" in text:
        raise InputError("is not a text file. Save it as plain text, in UTF-8", file=path)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\n\ufeff", "\n")
    return text if "\n" in text.rstrip("\n") else re.sub("[\x85\u2028\u2029]", "\n", text)
