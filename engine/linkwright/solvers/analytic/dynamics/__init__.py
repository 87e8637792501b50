"""Joint forces, motor efforts and free accelerations."""
