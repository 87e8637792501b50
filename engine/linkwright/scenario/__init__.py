"""Scenario files: reading, merging, changing and checking them."""
