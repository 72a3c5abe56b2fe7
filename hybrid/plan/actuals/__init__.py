"""Tables of hauls: the actuals of worked shifts, and plans whose trips were edited."""
