"""The motion that repeats."""
