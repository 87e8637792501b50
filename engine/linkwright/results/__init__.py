"""Results in memory and in HDF5, their export, and their comparison with measurements."""
