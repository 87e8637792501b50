"""Figures that belong to one kind of part."""
