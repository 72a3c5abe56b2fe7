"""Reads and writes files safely. It knows nothing of mines."""
