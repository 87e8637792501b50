"""Elastic deflection: point masses joined by massless beams, riding on the rigid motion."""
