"""A schedule as people read it."""
