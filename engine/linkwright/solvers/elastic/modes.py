"""Natural frequencies and shapes of a mechanism in a row of poses. Paths are relative to /modes."""

from typing import NamedTuple

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.precision import HALF_DIGITS, TINY
from linkwright.numerics.series import Block, Series
from linkwright.scenario.schema.elastic import MOST_MASSES, Elastic
from linkwright.solvers.elastic.elements.bars import ElasticBar, mass_counts
from linkwright.solvers.elastic.elements.tables import FORCE
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.stations import Stations, layout_block
from linkwright.solvers.elastic.modal.linear import Modes, Unloaded, equilibrium
from linkwright.solvers.elastic.models.pinned import pinned_links
from linkwright.solvers.elastic.transient.histories import displacements, under

_BY_MODE = ("input", "mode")


class _Shapes(NamedTuple):
    """The modes of every pose. Each array begins with the axes (pose, mode)."""

    frequencies: Floats  # rad/s
    points: Vectors  # (point,)
    deflections: list[Floats]  # (station,) for each bar
    shares: dict[str, Floats]  # by the group of a link, a bearing or a drive


_Layout = list[tuple[ElasticBar, Floats, Floats]]  # each bar with its stations and their masses


def natural_block(mechanism: Mechanism, settings: Elastic, poses: Motion, count: int, inputs: Inputs | None) -> Block:
    """The `count` lowest modes, or as many as there are. With `inputs`, under the loads and speeds of `poses`."""
    pinned = settings.model == "pinned"
    layout, shapes = (
        _pinned(mechanism, settings, len(poses), count)
        if pinned
        else _framed(mechanism, settings, poses, count, inputs)
    )
    values = np.concatenate([shapes.points, *shapes.deflections], axis=-1)
    scale = 1 / np.maximum(np.abs(values).max(axis=-1, keepdims=True), TINY)
    agreement = (values[1:] * values[:-1].conj()).real.sum(axis=-1, keepdims=True)
    scale[1:] *= np.cumprod(np.where(agreement < 0, -1, 1), axis=0)  # a shape keeps its sign from pose to pose
    block = {
        "mode": Series(np.arange(1, shapes.frequencies.shape[1] + 1), "1", "mode, lowest first", ("mode",)),
        "frequency": Series(shapes.frequencies / (2 * np.pi), "Hz", "natural frequency", _BY_MODE),
    }
    for index, name in enumerate(mechanism.points):
        place, move = poses.points[index, 0], shapes.points[..., index] * scale[..., 0]
        block[f"points/{name}/position"] = Series(_xy(place), "m", "position", ("input", "xy"))
        block[f"points/{name}/displacement"] = Series(_xy(move), "1", "displacement in the mode", (*_BY_MODE, "xy"))
    for index, (bar, stations, masses) in enumerate(layout):
        deflection = Series(shapes.deflections[index] * scale, "1", "deflection in the mode", (*_BY_MODE, "station"))
        block |= under(bar.group, layout_block(mechanism, bar, stations, masses) | {"deflection": deflection})
    for group, share in shapes.shares.items():
        block[f"{group}/share"] = Series(share, "1", "share of the mode's strain energy", _BY_MODE)
    return block


def _xy(values: Vectors) -> Floats:
    return np.stack([values.real, values.imag], axis=-1)


def _framed(
    mechanism: Mechanism, settings: Elastic, poses: Motion, count: int, inputs: Inputs | None
) -> tuple[_Layout, _Shapes]:
    masses = min(max(15, 4 * count + 1), MOST_MASSES)  # the highest mode within about 0.2%
    frame = Frame(mechanism, settings, mass_counts(settings, masses))
    found = [_modes_at(frame, poses[[row]], inputs) for row in range(len(poses))]
    count = min(count, *(len(modes.frequencies) for modes in found))
    if not count:
        raise frame.without_modes()
    frequencies, shapes, shares = (np.array([part[:count] for part in parts]) for parts in zip(*found, strict=True))
    small = HALF_DIGITS * mechanism.size * np.sqrt(mechanism.mass)  # keeps the offsets of inner nodes linear
    layout, deflections = _Layout(), []
    for stations in (Stations(frame, bar) for bar in frame.bars):
        angles = np.repeat(poses.angles[stations.bar.body], count, axis=1)
        bends = stations.bends(small * shapes.reshape(len(poses) * count, 1, -1), angles)[:, 0]
        deflections.append(stations.deflection(bends).reshape(len(poses), count, -1) / small)
        layout.append((stations.bar, stations.places, stations.masses))
    groups = [*(f"links/{name}" for name in frame.links), *(part.group for part in frame.connections.compliances)]
    points = displacements(frame, shapes)[: len(mechanism.points)].T
    return layout, _Shapes(frequencies, points, deflections, dict(zip(groups, np.moveaxis(shares, -1, 0), strict=True)))


def _modes_at(frame: Frame, pose: Motion, inputs: Inputs | None) -> Modes:
    rest = Unloaded(frame, pose)
    if inputs is None:
        return rest.modes()
    state = equilibrium(frame, pose, frame.efforts(inputs, pose))
    if state is None:
        modes = rest.modes()
        return modes._replace(frequencies=np.nan * modes.frequencies)
    return rest.modes(rest.stiffening(pose, state[FORCE]))


def _pinned(mechanism: Mechanism, settings: Elastic, poses: int, count: int) -> tuple[_Layout, _Shapes]:
    links = pinned_links(mechanism, settings)
    lowest = sorted((value, owner, k) for owner, link in enumerate(links) for k, value in enumerate(link.eigenvalues))[
        :count
    ]
    deflections = [
        np.tile([link.shapes[k] if owner == index else 0 * link.stations for _, owner, k in lowest], (poses, 1, 1))
        for index, link in enumerate(links)
    ]
    values, owners, _ = zip(*lowest, strict=True)
    still = np.zeros((poses, len(lowest), len(mechanism.points)), complex)
    shares = {
        link.bar.group: np.tile(1.0 * (np.array(owners) == index), (poses, 1)) for index, link in enumerate(links)
    }
    layout = [(link.bar, link.stations, link.masses) for link in links]
    return layout, _Shapes(np.tile(np.sqrt(values), (poses, 1)), still, deflections, shares)
