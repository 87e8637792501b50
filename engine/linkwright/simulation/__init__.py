"""Steps the solvers together, cross-checks them, and sweeps designs."""
