"""A sweep's result: its file, its cases and its summary."""
