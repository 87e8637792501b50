"""Beams, rigid inertia, and the ties between them."""
