"""Bounds and proofs: the root LP, and the branch and bound down to whole trips."""
