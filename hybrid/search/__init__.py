"""The searches of a shift, a timetable and a schedule, on one clock."""
