"""The search of several shifts: from a mine and options to a checked schedule."""
