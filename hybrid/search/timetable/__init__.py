"""Timetables for whole trucks, fitted to a given plan."""
