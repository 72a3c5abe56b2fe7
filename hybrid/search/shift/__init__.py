"""The search of one shift: from a mine and options to a checked plan."""
