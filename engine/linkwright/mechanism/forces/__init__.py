"""Kinds of force element, and the force laws that every solver applies."""
