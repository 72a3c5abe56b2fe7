"""Compiled kernels of the search of one shift."""
