import numpy as np

from linkwright.numerics.compiled import kernel
from linkwright.numerics.planar import phase, unit


@kernel
def trigonometry(angles, vectors, units, phases):
    for i in range(len(angles)):
        units[i], phases[i] = unit(angles[i]), phase(vectors[i])


def test_kernels_trigonometry_is_exact_to_rounding():
    angles = np.append(np.random.default_rng(0).uniform(-1e4, 1e4, 2000), np.arange(-16, 17) * np.pi / 16)
    vectors = np.exp(1j * angles)
    units, phases = np.empty_like(vectors), np.empty_like(angles)
    trigonometry(angles, vectors, units, phases)
    np.testing.assert_allclose(units, vectors, atol=5e-16, rtol=0)
    np.testing.assert_allclose(phases, np.angle(vectors), atol=1e-15, rtol=0)
