"""The key figures of a run, between its samples too."""
