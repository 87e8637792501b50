import sys

import numpy as np
import pytest
from made_results import made_result
from matplotlib.colors import to_rgb
from PIL import Image, ImageSequence

import linkwright as lw
from linkwright.results.result import Result
from linkwright.views.animation.animate import _schedule
from linkwright.views.style import COLORS


def crank_angles(frames):
    """In degrees, from where the crank's color is in each frame. The frames span a turn in even steps."""
    middles = []
    for pixels in frames:
        rows, columns = np.nonzero(np.abs(pixels - 255 * np.array(to_rgb(COLORS[0]))).max(axis=-1) < 50)
        middles.append(columns.mean() - 1j * rows.mean())
    return np.degrees(np.unwrap(np.angle(middles - np.mean(middles[:-1]))))


@pytest.mark.parametrize("sense", [1, -1])
def test_a_gif_shows_the_crank_turning_the_right_way_at_the_right_times(tmp_path, sense):
    with Image.open(lw.animate(made_result(speed=sense * np.pi), tmp_path / "a.gif", seconds=1)) as gif:
        frames = [(np.array(frame.convert("RGB")), frame.info["duration"]) for frame in ImageSequence.Iterator(gif)]
        assert (gif.width, gif.info["loop"]) == (720, 0)
    assert sum(duration for _, duration in frames) == 1000
    assert (frames[-1][0][0, 0] == 255).all()
    np.testing.assert_allclose(crank_angles(pixels for pixels, _ in frames), sense * np.linspace(0, 360, 25), atol=2)


def test_an_mp4_shows_the_same(tmp_path):
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    header, *frames = ffmpeg.read_frames(str(lw.animate(made_result(), tmp_path / "-a:b.mp4", seconds=1, width=641)))
    width, height = header["size"]
    assert (width, header["duration"]) == (640, 1)
    pixels = (np.frombuffer(frame, np.uint8).reshape(height, width, 3) for frame in frames)
    np.testing.assert_allclose(crank_angles(pixels), np.linspace(0, 360, 25), atol=2)


def test_only_an_mp4_needs_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(lw.InputError, match=r"\[video\]"):
        lw.animate(made_result(), tmp_path / "a.mp4")
    assert lw.animate(made_result(), tmp_path / "a.gif", seconds=0.1).exists()


def test_a_failure_of_ffmpeg_keeps_the_earlier_file(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "linkwright.views.animation.video.find_ffmpeg", lambda: sys.executable
    )  # it refuses ffmpeg's options
    (file := tmp_path / "a.mp4").write_bytes(b"earlier")
    with pytest.raises(lw.InputError, match="ffmpeg failed"):
        lw.animate(made_result(), file)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_a_run_of_many_turns_is_cut_short_and_says_so():
    rows, note = _schedule(made_result(36_001, turns=100), None, None, None)  # a row is a degree
    assert np.diff(rows).max() <= 15
    assert note.endswith("of 200 s")
    rows, note = _schedule(made_result(36_001, turns=100), 2, 6, 4)
    assert (rows[0], rows[-1], len(rows), note) == (360, 1080, 100, "Real time")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": 3}, "start: must be a number from 0 to 2"),
        ({"start": 1, "end": 0.5}, "end: must be"),
        ({"magnify": float("nan")}, "magnify: must be"),
        ({"seconds": 0}, "seconds: must be"),
        ({"trace": "a"}, "Did you mean 'A'"),
        ({"seconds": 600}, "too large for a GIF"),
        ({"path": "a.avi"}, "must end in .gif or .mp4"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(tmp_path, arguments, message):
    with pytest.raises(lw.InputError, match=message):
        lw.animate(made_result(), **arguments | {"path": tmp_path / arguments.get("path", "a.gif")})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", ["sweep", "modes"])
def test_what_is_not_a_run_is_refused(tmp_path, kind):
    with pytest.raises(lw.InputError, match=f"{kind}.*Use `plot`"):
        lw.animate(Result({}, {"kind": kind}, made_result().scenario), tmp_path / "a.gif")
