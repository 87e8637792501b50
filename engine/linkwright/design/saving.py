"""Writes a design that was found as a scenario file, which never takes the place of a person's own."""

import os
import re
import zlib
from pathlib import Path

from linkwright.errors import InputError
from linkwright.results.storage.atomic import check_writable, replacing

_HEADING = re.compile(rb"# Found by `linkwright \w+` \((?P<checksum>[0-9a-f]{8})\)\.\r?\n(?P<body>.*)", re.DOTALL)
_LONGEST = 1 << 27  # bytes that are read of an existing file


def check_replaceable(path: Path, chosen: bool = True) -> None:
    """Refuse a place that cannot be written, or that holds anything but an earlier design.

    One that was edited since is replaced only if the user has `chosen` its name.
    """
    check_writable(path)
    if path.suffix.lower() != ".toml":
        raise InputError("is to be a scenario. End its name in .toml", file=path)
    if not (os.path.isfile(path) and os.access(path, os.R_OK) and path.stat().st_size):  # noqa: PTH113
        return
    with path.open("rb") as file:
        found = _HEADING.match(file.read(_LONGEST))
    if not found:
        raise InputError("exists, and is no design that Linkwright found. Choose another name with -o", file=path)
    if not chosen and int(found["checksum"], 16) != zlib.crc32(found["body"]):
        raise InputError("was edited since Linkwright wrote it. Choose another name with -o, or move it", file=path)


def save_design(path: Path, text: str, command: str) -> None:
    """Write a scenario's text under a heading whose checksum shows later whether it was edited."""
    check_replaceable(path)
    body = text.encode("utf-8")
    with replacing(path) as temporary:
        temporary.write_bytes(f"# Found by `linkwright {command}` ({zlib.crc32(body):08x}).\n".encode() + body)
