"""Natural frequencies and shapes of a mechanism in a row of poses. Paths are relative to /modes."""

from typing import NamedTuple

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.series import Block, Series
from linkwright.scenario.schema.elastic import MOST_MASSES, Elastic
from linkwright.solvers.elastic.elements.bars import ElasticBar
from linkwright.solvers.elastic.elements.tables import FORCE
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.stations import Stations, layout_block
from linkwright.solvers.elastic.modal.linear import Modes, Unloaded, equilibrium
from linkwright.solvers.elastic.transient.histories import displacements, under
from linkwright.solvers.elastic.transient.pinned import pinned_links

_BY_MODE = ("input", "mode")


class _Shapes(NamedTuple):
    """The modes of every pose. Each array begins with the axes (pose, mode)."""

    frequencies: Floats  # rad/s
    points: Vectors  # (point,)
    deflections: list[Floats]  # (station,) for each bar
    shares: Floats  # (bar,)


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
    scale = 1 / np.maximum(np.abs(values).max(axis=-1, keepdims=True), 1e-300)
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
        share = Series(shapes.shares[..., index], "1", "share of the mode's strain energy", _BY_MODE)
        block |= under(
            f"links/{bar.name}",
            layout_block(mechanism, bar, stations, masses) | {"deflection": deflection, "share": share},
        )
    return block


def _xy(values: Vectors) -> Floats:
    return np.stack([values.real, values.imag], axis=-1)


def _framed(
    mechanism: Mechanism, settings: Elastic, poses: Motion, count: int, inputs: Inputs | None
) -> tuple[_Layout, _Shapes]:
    frame = Frame(
        mechanism, settings, masses=min(max(15, 4 * count + 1), MOST_MASSES)
    )  # the highest mode within about 0.2%
    found = [_modes_at(frame, poses[[row]], inputs) for row in range(len(poses))]
    count = min(count, *(len(modes.frequencies) for modes in found))
    frequencies, shapes, shares = (np.array([part[:count] for part in parts]) for parts in zip(*found, strict=True))
    small = 1e-7 * mechanism.size * np.sqrt(frame.mass)  # keeps the offsets of inner points linear
    layout, deflections = _Layout(), []
    for stations in (Stations(frame, bar) for bar in frame.bars):
        axis = np.repeat(stations.bar.axis * np.exp(1j * poses.angles[stations.bar.body, 0]), count)[:, None]
        bends = stations.bends(small * shapes.reshape(len(axis), 1, -1), axis)[:, 0]
        deflections.append(stations.deflection(bends).reshape(len(poses), count, -1) / small)
        layout.append((stations.bar, stations.places, stations.masses))
    return layout, _Shapes(frequencies, displacements(frame, shapes).T, deflections, shares)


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
    shares = np.tile(np.eye(len(links))[list(owners)], (poses, 1, 1))
    layout = [(link.bar, link.stations, link.masses) for link in links]
    return layout, _Shapes(np.tile(np.sqrt(values), (poses, 1)), still, deflections, shares)
