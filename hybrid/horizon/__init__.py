"""Schedules of several shifts, and the mine as it stands after some of them."""
