"""The three solvers. They read one mechanism, and never each other."""
