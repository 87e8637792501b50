"""Statics: what holds a mechanism still, at one pose or over a range."""
