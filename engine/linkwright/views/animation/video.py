"""Frames of pixels as a GIF or MP4 file."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from linkwright.errors import InputError, require
from linkwright.results.storage.atomic import DISK_FULL
from linkwright.results.storage.authorship import SIGNATURE

FRAME_RATE = 25  # a GIF counts time in hundredths of a second
Pixels = NDArray[np.uint8]  # (row, column, RGBA)
Paint = Callable[[int], Pixels]  # of a frame, by its number

_GIF_COLORS = 127
_LEVELS = 64  # of each of red, green and blue, in the table of nearest colors


def write_gif(path: Path, paint: Paint, frames: Sequence[int]) -> None:
    """All frames share one palette, so that nothing flickers and only what moves is stored."""
    from scipy.spatial import KDTree

    samples = np.concatenate([paint(frame)[..., :3].reshape(-1, 3) for frame in frames[:: -(-len(frames) // 4)]])
    inked = np.r_[samples[samples.min(axis=1) < 252], np.zeros((1, 3), np.uint8)]
    chosen = Image.fromarray(inked[None]).quantize(_GIF_COLORS - 1, Image.Quantize.MAXCOVERAGE, kmeans=1).getpalette()
    palette = np.array([255, 255, 255, *(chosen or ())], np.uint8).reshape(-1, 3)
    cube = np.indices((_LEVELS,) * 3).reshape(3, -1).T * (255 / (_LEVELS - 1))
    nearest = np.asarray(KDTree(palette).query(cube)[1], np.uint8)

    def indexed(frame: int) -> Image.Image:
        levels = (paint(frame) // (256 // _LEVELS)).astype(np.int32)
        image = Image.fromarray(nearest[(levels[..., 0] * _LEVELS + levels[..., 1]) * _LEVELS + levels[..., 2]])
        image.putpalette(palette.tobytes())
        return image

    indexed(frames[0]).save(
        path,
        format="GIF",
        save_all=True,
        append_images=map(indexed, frames[1:]),
        duration=1000 // FRAME_RATE,
        loop=0,
        comment=SIGNATURE,
        palette=palette.tobytes(),
        optimize=True,
    )


def find_ffmpeg() -> str:
    """That of the `video` extra, or else one on PATH."""
    if not find_spec("imageio_ffmpeg") and (program := shutil.which("ffmpeg")):
        return program
    try:
        return str(require("imageio_ffmpeg", "video").get_ffmpeg_exe())
    except RuntimeError:
        raise InputError("the 'video' extra has no ffmpeg for this system. Put one on PATH, or write a .gif") from None


def write_mp4(path: Path, paint: Paint, frames: Sequence[int]) -> None:
    height, width, _ = paint(frames[0]).shape
    source = ["-f", "rawvideo", "-pix_fmt", "rgba", "-s", f"{width}x{height}", "-r", str(FRAME_RATE), "-i", "-"]
    target = ["-pix_fmt", "yuv420p", "-crf", "20", "-movflags", "+faststart", "-f", "mp4", "-y", str(path.absolute())]
    with tempfile.TemporaryFile() as log:
        command = [find_ffmpeg(), "-loglevel", "error", *source, *target]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, restore_signals=False)
        with suppress(BrokenPipeError), process:
            assert process.stdin
            for frame in frames:
                process.stdin.write(paint(frame).tobytes())
        log.seek(0)
        cause = log.read().decode(errors="replace").strip()[-300:]
        if any(os.strerror(number) in cause for number in DISK_FULL):  # whatever its exit code
            raise OSError(cause)
        if process.returncode:
            raise InputError(f"ffmpeg failed ({cause or 'it gave no reason'}). Write a .gif instead")
