"""Steps the solvers together, cross-checks them, and finds the figures."""
