"""Compiled kernels of the heuristic."""
