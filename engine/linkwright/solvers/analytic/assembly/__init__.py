"""From a sketch to the exact start: mobility, coordinates and the branch."""
