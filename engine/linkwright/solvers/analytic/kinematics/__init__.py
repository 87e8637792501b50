"""Positions, velocities and accelerations, Assur group by Assur group."""
