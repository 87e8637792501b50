"""A run as a moving diagram."""
