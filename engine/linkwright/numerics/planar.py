"""Planar vector algebra for kernels. The trigonometry has no branches or calls, so loops over it vectorize."""

import math

import numpy as np

from linkwright.numerics.compiled import inline

# Taylor coefficients, highest first, exact to rounding for |x| <= π/4 (sine, cosine) and tan(π/16) (arctangent).
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, -1, -1))
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) for k in range(10, -1, -1))
_HALF_PI_HEAD, _HALF_PI_TAIL = 1.5707963267341256, 6.077100506506192e-11  # the head has 33 bits
_TAN_1, _TAN_2, _TAN_3 = (math.tan(k * math.pi / 16) for k in (1, 2, 3))


@inline
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inline
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@inline
def times(scale: float, a: complex) -> complex:
    """scale * a, at half the cost of promoting `scale` to a complex number."""
    return complex(scale * a.real, scale * a.imag)


@inline
def turned(a: complex) -> complex:
    """`a` turned by +90°."""
    return complex(-a.imag, a.real)


@inline
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@inline
def unit(angle: float) -> complex:
    """exp(i * angle)."""
    quarters = np.rint(angle * (2 / math.pi))
    x = (angle - quarters * _HALF_PI_HEAD) - quarters * _HALF_PI_TAIL
    sine, cosine = x * _polynomial(_SINE, x * x), _polynomial(_COSINE, x * x)
    quadrant = quarters - 4 * np.floor(quarters / 4)
    odd = (quadrant == 1) | (quadrant == 3)
    sign = -1.0 if quadrant >= 2 else 1.0
    return complex(sign * (-sine if odd else cosine), sign * (cosine if odd else sine))


@inline
def phase(a: complex) -> float:
    """atan2(a.imag, a.real)."""
    x, y = abs(a.real), abs(a.imag)
    small, large = min(x, y), max(x, y)
    low, high = small < _TAN_1 * large, small > _TAN_3 * large
    tangent = 0.0 if low else (1.0 if high else _TAN_2)
    center = 0.0 if low else (math.pi / 4 if high else math.pi / 8)
    rest = (small - tangent * large) / (large + tangent * small)
    angle = center + rest * _polynomial(_ARCTANGENT, rest * rest)
    angle = math.pi / 2 - angle if y > x else angle
    angle = math.pi - angle if a.real < 0 else angle
    return -angle if a.imag < 0 else angle
