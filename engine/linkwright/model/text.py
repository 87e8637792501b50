"""Text files, however they were saved."""

from pathlib import Path

from linkwright.errors import InputError


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, with plain line ends."""
    try:
        with path.open("rb") as file:
            return file.read(limit).decode("utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot be read: {error}", file=path) from None
