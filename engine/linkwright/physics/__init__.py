"""The PyBullet world. Nothing outside this package imports pybullet."""
