"""GRASP and VNS in numba, on arrays only. Internal to pitplan."""
