"""Tells Linkwright's own earlier output from a user's file, so that a default name replaces only the first."""

import csv
import os
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from linkwright.errors import InputError
from linkwright.results.storage.sheets import NUMBER

SIGNATURE = "Written by Linkwright"
IMAGE_METADATA: dict[str, Any] = {  # for matplotlib. With no date, one result always gives the same bytes
    "png": {"Software": SIGNATURE},
    "svg": {"Creator": SIGNATURE, "Date": None},
    "pdf": {"Creator": SIGNATURE, "CreationDate": None},
}
_WINDOW = 1 << 20  # bytes at each end of a file; a PDF has its metadata last
_ROWS = 100  # of a CSV file that are looked at
_OF_A_CAM = ["angle", "lift", "x", "y", "pressure angle", "curvature"]  # the first columns, and the last
_AXIS = re.compile(r"time \(s\)|input \(.+\)")  # of a run, or of statics
_HISTORY = re.compile(r"(physics|analytic|elastic)/.+")


def check_default(path: Path) -> Path:
    """`path`, a name that the user did not choose, unless it would replace a file that Linkwright did not write."""
    if os.path.isfile(path) and path.stat().st_size and not _is_own(path):  # noqa: PTH113
        raise InputError(
            "exists, and Linkwright did not write it as it is. Choose another name with -o, or move it away", file=path
        )
    return path


def _is_own(path: Path) -> bool:
    with suppress(OSError, ValueError, KeyError, zipfile.BadZipFile, csv.Error), path.open("rb") as file:
        if path.suffix == ".fmu":
            with zipfile.ZipFile(file) as archive, archive.open("modelDescription.xml") as description:
                return b'generationTool="Linkwright ' in description.read(_WINDOW)
        head = file.read(_WINDOW)
        if path.suffix == ".csv":
            return _is_export(head.decode("utf-8-sig", "replace"))
        file.seek(max(path.stat().st_size - _WINDOW, 0))
        return any(SIGNATURE.encode() in part for part in (head, file.read()))
    return False


def _is_export(text: str) -> bool:
    """A CSV file has no room for a signature. Its headers, digits and line ends tell; a spreadsheet changes those."""
    headers, *rows = csv.reader(text.split("\n")[:-1][:_ROWS])
    if "\r\n" in text:
        return False
    is_cam = [header.partition(" (")[0] for header in headers[:4] + headers[-2:]] == _OF_A_CAM
    if is_cam or (headers and _AXIS.fullmatch(headers[0]) and all(map(_HISTORY.fullmatch, headers[1:]))):
        return all(cell == NUMBER % float(cell) for row in rows for cell in row)
    return {"status", "verdict"} <= set(headers) and headers[-2:] == ["reason", "notes"]
