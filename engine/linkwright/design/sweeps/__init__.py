"""Grids and random draws of a scenario, on any number of workers."""
