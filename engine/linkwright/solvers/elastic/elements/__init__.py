"""Beams, rigid inertia, and the connectors between them."""
