"""Many designs of one mechanism."""
