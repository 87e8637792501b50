"""The deflection of elastic links, on top of a rigid motion."""
