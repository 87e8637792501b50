"""What a mechanism and a scenario are: frozen, in SI units, read from TOML."""
