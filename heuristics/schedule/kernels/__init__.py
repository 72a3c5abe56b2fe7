"""Compiled kernels of the search of schedules."""
