"""Puts output files in place whole, or not at all."""

import errno
import glob
import os
import platform
import secrets
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from linkwright.errors import InputError

DISK_FULL = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def write_error(path: Path, error: BaseException) -> InputError:
    """The message for a file that could not be written."""
    number = getattr(error, "errno", None)
    cause = os.strerror(number) if number else "the disk may be full"
    return InputError(
        f"cannot be written: {cause}. Any earlier file is untouched. "
        "Close programs that hold it, free some space, or choose another place with -o",
        file=path,
    )


def check_writable(path: Path) -> None:
    """Refuse a path whose folder cannot be written, and leave nothing behind."""
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError("is a folder. Name a file with -o", file=path)
    try:
        with tempfile.TemporaryFile(dir=next(folder for folder in path.absolute().parents if folder.exists())):
            pass
    except OSError as error:
        raise write_error(path, error) from None


def keep_inputs(output: Path, *inputs: str | os.PathLike[str]) -> None:
    """Refuse an output that would replace one of the files that it is made from."""
    if os.path.exists(output) and any(os.path.exists(file) and output.samefile(file) for file in inputs):  # noqa: PTH110
        raise InputError("is an input of this command. Choose another name with -o", file=output)


def _prefix(target: Path) -> str:
    return f".{target.stem[:60]}.{zlib.crc32(platform.node().encode()):x}-"


def _remove_abandoned(target: Path) -> None:
    """Delete the temporary files for this target of processes on this machine that were killed."""
    for path in target.parent.glob(f"{glob.escape(_prefix(target))}*.partial*") if os.name == "posix" else ():
        with suppress(OSError, ValueError, OverflowError):
            try:
                os.kill(int(path.name.removeprefix(_prefix(target)).partition("-")[0]), 0)  # signal 0 only asks
            except ProcessLookupError:
                path.unlink()


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a new empty file beside `path`, which takes its place if the block ends without an exception.

    An unwritable folder is found on entry. The temporary name is unique and keeps the suffix.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f"{_prefix(target)}{os.getpid()}-{secrets.token_hex(4)}.partial{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError("is a folder or a device. Name a file with -o", file=path)
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(target)
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise write_error(Path(path), error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
