"""What tells how far an elastic answer can be trusted."""
