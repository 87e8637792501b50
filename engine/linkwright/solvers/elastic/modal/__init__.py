"""The frame at one instant: modes, buckling and static deflection."""
