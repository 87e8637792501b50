"""Elastic links: point masses joined by massless beams, displaced from the rigid motion."""
