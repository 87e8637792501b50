"""Plots, animations and reports, drawn from a result alone."""
