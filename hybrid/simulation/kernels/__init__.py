"""Compiled kernels of the simulator and its dispatcher."""
