"""Numba kernels that run on the host with either backend: preparation and enumeration."""
