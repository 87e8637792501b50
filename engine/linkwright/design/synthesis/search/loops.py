"""Position analysis of the two loops that synthesis chooses from, for many shapes at once.

A loop is in its own frame: the crank O2–A has length 1 and turns about the origin, and the ground link or the slider's
line runs along x. A `shape` (..., 3) holds the other proportions, and a `branch` of ±1 picks the assembly. A shape that
cannot close still gives finite numbers, so that a search can leave it: its transmission cosine is over 1.
"""

import math
from typing import Protocol

import numpy as np

from linkwright.numerics.compiled import Floats, Vectors

_LARGEST_LOG = 12.0  # of a proportion; keeps a wild trial step finite
TINY = 1e-30  # keeps a quotient finite, and its square too


class Loop(Protocol):
    def random_shapes(self, random: np.random.Generator, count: int) -> Floats:
        """Shapes (count, 3) spread over the proportions of everyday linkages."""

    def lengths(self, shape: Floats) -> Floats:
        """(..., links): the crank, the coupler, and then any rocker and ground."""

    def output_pin(self, shape: Floats, branch: Floats, crank_pin: Vectors) -> Vectors:
        """B (..., poses) for each place of A."""

    def transmission_cosines(self, shape: Floats, low: Floats, high: Floats) -> Floats:
        """(..., 2): cos μ at its greatest and −cos μ at its least, while the crank goes from `low` to `high`."""

    def dead_centers(self, shape: Floats) -> tuple[Floats, Floats]:
        """The swing or stroke, and by how much the crank's turn between the dead centers differs from half a turn."""


def _cosine_range(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest cosine between two angles."""
    ends = np.cos(low), np.cos(high)
    passes_half, passes_zero = ((high - at) // math.tau > (low - at) // math.tau for at in (math.pi, 0.0))
    return np.where(passes_half, -1.0, np.minimum(*ends)), np.where(passes_zero, 1.0, np.maximum(*ends))


def _proportions(shape: Floats) -> Floats:
    return np.exp(np.minimum(np.maximum(shape, -_LARGEST_LOG), _LARGEST_LOG))


def _included_angle(one: Floats, other: Floats, opposite: Floats) -> Floats:
    """The law of cosines."""
    return np.arccos(np.clip((one**2 + other**2 - opposite**2) / (2 * one * other + TINY), -1, 1))


class FourBar:
    """The shape is the logarithms of coupler, rocker and ground."""

    def random_shapes(self, random: np.random.Generator, count: int) -> Floats:
        ground = random.uniform(-1.6, 2.1, count)
        others = np.maximum(ground, 0) + random.uniform(-1.3, 1.0, (2, count))
        return np.stack([*others, ground], axis=-1)

    def lengths(self, shape: Floats) -> Floats:
        return np.concatenate([np.ones_like(shape[..., :1]), _proportions(shape)], axis=-1)

    def output_pin(self, shape: Floats, branch: Floats, crank_pin: Vectors) -> Vectors:
        lengths = _proportions(shape)
        coupler, rocker, diagonal = lengths[..., :1], lengths[..., 1:2], lengths[..., 2:] - crank_pin
        inverse_square = 1 / (diagonal.real**2 + diagonal.imag**2 + TINY)
        along = 0.5 + 0.5 * (coupler**2 - rocker**2) * inverse_square
        across = branch[..., None] * np.sqrt(np.maximum(coupler**2 * inverse_square - along**2, TINY))
        return crank_pin + diagonal * (along + 1j * across)

    def transmission_cosines(self, shape: Floats, low: Floats, high: Floats) -> Floats:
        lengths, (least, greatest) = _proportions(shape), _cosine_range(low, high)
        coupler, rocker, ground = lengths[..., 0], lengths[..., 1], lengths[..., 2]
        mean, scale = coupler**2 + rocker**2 - ground**2 - 1, 2 * coupler * rocker
        return np.stack([(mean + 2 * ground * greatest) / scale, -(mean + 2 * ground * least) / scale], axis=-1)

    def dead_centers(self, shape: Floats) -> tuple[Floats, Floats]:
        coupler, rocker, ground = np.moveaxis(_proportions(shape), -1, 0)
        reach = np.stack([coupler + 1, np.abs(coupler - 1)])  # O2–B, stretched out and folded
        at_rocker, at_crank = _included_angle(ground, rocker, reach), _included_angle(ground, reach, rocker)
        return at_rocker[0] - at_rocker[1], at_crank[1] - at_crank[0]


class SliderCrank:
    """The shape is the logarithm of the coupler, the offset of the slider's line, and an unused third number."""

    def random_shapes(self, random: np.random.Generator, count: int) -> Floats:
        coupler = random.uniform(-0.5, 2.1, count)
        return np.stack([coupler, np.exp(coupler) * random.uniform(-0.8, 0.8, count), np.zeros(count)], axis=-1)

    def lengths(self, shape: Floats) -> Floats:
        return np.concatenate([np.ones_like(shape[..., :1]), _proportions(shape[..., :1])], axis=-1)

    def output_pin(self, shape: Floats, branch: Floats, crank_pin: Vectors) -> Vectors:
        coupler, offset = _proportions(shape[..., :1]), shape[..., 1:2]
        along = np.sqrt(np.maximum(coupler**2 - (offset - crank_pin.imag) ** 2, TINY))
        return crank_pin.real + branch[..., None] * along + 1j * offset

    def transmission_cosines(self, shape: Floats, low: Floats, high: Floats) -> Floats:
        lowest, highest = _cosine_range(low - math.pi / 2, high - math.pi / 2)
        return np.stack([shape[..., 1] - lowest, highest - shape[..., 1]], axis=-1) / _proportions(shape[..., :1])

    def dead_centers(self, shape: Floats) -> tuple[Floats, Floats]:
        coupler = _proportions(shape[..., 0])
        reach = np.stack([coupler + 1, np.abs(coupler - 1) + TINY])
        slope = np.arcsin(np.clip(shape[..., 1] / reach, -1, 1))
        along = reach * np.cos(slope)
        return along[0] - along[1], slope[1] - slope[0]
