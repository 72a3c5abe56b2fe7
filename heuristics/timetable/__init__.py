"""The local search of timetables."""
