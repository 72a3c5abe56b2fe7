"""Timetables: a start time and a truck for each load of a plan.

haulage.py has the data and the constructions, search.py the local search, and trimming.py drops
loads from a plan that whole trucks cannot drive.
"""
