"""Answers that need no whole run."""
