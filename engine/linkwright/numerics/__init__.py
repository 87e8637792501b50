"""Planar vectors, small linear algebra, quadrature, and the decorators that compile kernels."""
