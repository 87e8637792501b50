"""FMUs that need no Python: a mechanism with one freedom as tables, and C that steps any such tables."""
