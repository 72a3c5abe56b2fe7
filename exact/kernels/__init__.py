"""Compiled kernels of the exact side. They allocate nothing: callers pass the room."""
