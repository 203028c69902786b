"""Arithmetic, filters, vectors and the solver."""
