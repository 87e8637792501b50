"""Commands that solve many mechanisms."""
