"""Co-simulation: a mechanism that a caller or a controller steps."""
