"""The tables of a scenario, and the types of their values."""
