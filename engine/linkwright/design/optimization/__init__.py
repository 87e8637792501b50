"""Searches over a scenario's keys: for the best figure, or for the best fit to measurements."""
