"""Figures that the standards prescribe, as cited data by edition."""
