"""Elastic motion through time."""
