"""Commands that solve one mechanism."""
