"""A rigid motion as a result's datasets."""
