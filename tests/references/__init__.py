"""Reference solvers, which share no code with Linkwright."""
