"""A run as a GIF or MP4."""

import math
import os
from collections.abc import Sequence
from numbers import Real
from pathlib import Path

import numpy as np

from linkwright.errors import InputError
from linkwright.numerics.compiled import Floats
from linkwright.results.result import Result, ResultOrFile
from linkwright.results.storage.atomic import keep_inputs, replacing
from linkwright.views.animation.film import film_of, pace_of, slowdown
from linkwright.views.animation.painter import Painter
from linkwright.views.animation.video import FRAME_RATE, find_ffmpeg, write_gif, write_mp4
from linkwright.views.reading import opened, warning_of
from linkwright.views.style import styled
from linkwright.views.thinning import Rows

_SHORTEST, _LONGEST = 3.0, 16.0  # s of playback, unless asked otherwise
_HURRY = 3.0  # how much faster than is comfortable a long run may play, before it is cut short instead
_GIF_PIXELS = 6e8  # the encoder holds every frame


def animate(
    result: ResultOrFile,
    path: str | os.PathLike[str],
    *,
    start: float | None = None,
    end: float | None = None,
    seconds: float | None = None,
    magnify: float | None = None,
    trace: str | Sequence[str] | None = None,
    width: int = 720,
) -> Path:
    """Write the motion as a .gif or .mp4 file, `width` pixels wide.

    It shows the run from `start` to `end` (s) in `seconds` of playback; by default at a speed that the eye can follow.
    `magnify` scales elastic deflection (default: until it is easy to see). `trace` names the points whose paths
    are drawn (default: those that draw coupler curves).
    """
    (result, kind), path = opened(result), Path(path)
    if kind != "run":
        what = "is a sweep, which holds many runs" if kind == "sweep" else f"holds {kind}, not motion"
        raise InputError(f"{what}. Use `plot` on it, or animate the result of `linkwright run`", file=result._file)
    if (suffix := path.suffix.lower()) not in (".gif", ".mp4"):
        raise InputError("must end in .gif or .mp4, which chooses the format", file=path)
    keep_inputs(path, result._file)
    for key, value, low, high in (
        ("seconds", seconds, 0.1, 600),
        ("magnify", magnify, 0, 1e12),
        ("width", width, 160, 3840),
    ):
        _check_range(key, value, low, high)
    if suffix == ".mp4":
        find_ffmpeg()
    shown, note = _schedule(result, start, end, seconds)
    rows, frames = np.unique(shown, return_inverse=True)
    film = film_of(result, rows, magnify, [trace] if isinstance(trace, str) else trace)
    with styled():
        units, title = result.scenario.display_units, result.scenario.name
        paint = Painter(film, units, 2 * round(width / 2), title, note, warning_of(result))
        if suffix == ".gif" and len(frames) * paint(0)[..., 0].size > _GIF_PIXELS:
            raise InputError("would be too large for a GIF. Write an .mp4, or lower --seconds or --width", file=path)
        with replacing(path) as temporary:
            (write_gif if suffix == ".gif" else write_mp4)(temporary, paint, frames.tolist())
    return path


def _check_range(key: str, value: object, low: float, high: float) -> None:
    if value is not None and not (isinstance(value, Real) and low <= float(value) <= high):
        raise InputError(f"must be a number from {low:.6g} to {high:.6g}, not {value}", key)


def _schedule(result: Result, start: float | None, end: float | None, seconds: float | None) -> tuple[Rows, str]:
    """The row that each frame shows, and words on the speed and on what is left out."""
    time = result["time"]
    _check_range("start", start, 0, time[-1])
    first = float(time[0]) if start is None else start
    _check_range("end", end, first, math.inf)
    last = float(time[-1]) if end is None else min(end, float(time[-1]))
    if first == last:
        return _nearest(time, np.array([first])), ""
    cut = ""
    if seconds is None:
        comfortable = (last - first) * slowdown(result, pace_of(result))
        seconds = float(np.clip(comfortable, _SHORTEST, _LONGEST))
        if end is None and comfortable > _HURRY * _LONGEST:
            last = first + (last - first) * _LONGEST / comfortable
            cut = f", to {last:.3g} s of {time[-1]:.4g} s"
    speed = (last - first) / seconds
    words = "Real time" if math.isclose(speed, 1, rel_tol=0.005) else f"{float(f'{speed:.2g}'):g}× real speed"
    return _nearest(time, np.linspace(first, last, max(2, round(seconds * FRAME_RATE)))), words + cut


def _nearest(time: Floats, wanted: Floats) -> Rows:
    return np.interp(wanted, time, np.arange(len(time))).round().astype(np.intp)
