"""Whole trucks: timetables, and the simulator."""
