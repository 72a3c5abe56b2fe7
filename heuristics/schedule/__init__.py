"""The local search of schedules."""
