"""A run as the frames of a moving diagram, for an animation or a report."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.build import mechanism_of
from linkwright.numerics.compiled import Floats
from linkwright.results.result import Result
from linkwright.results.summary.peaks import rigid_group
from linkwright.views.diagram.poses import magnification, poses_of
from linkwright.views.diagram.scene import ghosts_of, scene_of
from linkwright.views.diagram.shapes import Scene
from linkwright.views.diagram.traces import traces_of
from linkwright.views.reading import history, largest
from linkwright.views.thinning import Rows

_WATCHABLE_TURNING = math.tau / 3  # rad in each second of playback
_WATCHABLE_VIBRATION = 3.0  # cycles in each second of playback


class Film(NamedTuple):
    """`magnify` is None without elastic links. `peak_stress` tops the color scale, in Pa."""

    scene: Scene
    times: Floats
    magnify: float | None
    peak_stress: float

    @property
    def caption(self) -> str:
        if self.magnify is None:
            return ""
        return "Deflection to scale" if self.magnify == 1 else f"Deflection magnified {self.magnify:g}×"


def film_of(result: Result, rows: Rows, magnify: float | None = None, trace: Sequence[str] | None = None) -> Film:
    """One frame for each of `rows`. Every frame is a sample: none is interpolated."""
    elastic = any(path.startswith("elastic/links/") for path in result)
    magnify = None if not elastic else magnification(result) if magnify is None else magnify
    poses, behind = poses_of(result, rows, magnify), traces_of(result, trace)
    if elastic:
        behind += ghosts_of(poses)
    peaks = [largest(bar.stress) for bars in poses.bars.values() for bar in bars if bar.stress is not None]
    if "elastic/peak_stress" in result:
        peaks.append(largest(result["elastic/peak_stress"]))
    return Film(scene_of(poses, behind), result["time"][rows], magnify, max(peaks, default=0.0))


def pace_of(result: Result) -> float:
    """How fast the picture changes, in rad/s: the highest mean rate of any link or slider."""
    mechanism, group, time = mechanism_of(result.scenario), rigid_group(result), result["time"]
    scales = {f"links/{body.name}/angle": 1.0 for body in mechanism.bodies[1:]}
    scales |= {f"sliders/{slider.name}/position": mechanism.size for slider in mechanism.sliders}
    travels = [np.nansum(np.abs(np.diff(history(result, f"{group}/{path}")))) / scale for path, scale in scales.items()]
    return float(max(travels, default=0.0) / ((time[-1] - time[0]) or 1.0))


def slowdown(result: Result, pace: float) -> float:
    """The seconds of playback for each second of the run that let the eye follow its turning and its vibration."""
    frequency = largest(result["elastic/lowest_frequency"]) if "elastic/lowest_frequency" in result else 0.0
    turning = pace / _WATCHABLE_TURNING
    return max(turning, min(frequency / _WATCHABLE_VIBRATION, 4 * turning or math.inf))
