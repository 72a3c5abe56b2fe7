"""Mixed-integer models, in a form that any solver can take."""
