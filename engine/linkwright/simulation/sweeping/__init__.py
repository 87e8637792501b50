"""The parts of a sweep: what is varied, how a case is solved, and who solves it."""
