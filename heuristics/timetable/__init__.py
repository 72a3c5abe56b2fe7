"""Timetables: a start time and a truck for each load of a plan.

haulage.py has the data and gives loads their trucks, starts.py the constructions, and search.py the
local search. trimming.py drops loads from a plan that whole trucks cannot drive.
"""
