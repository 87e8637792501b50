"""Closed-form kinematics and reduced dynamics, independent of PyBullet."""
