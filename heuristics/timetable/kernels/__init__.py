"""The compiled kernel of the search of timetables."""
