"""The lexicographic driver: from a mine and options to a checked plan."""
