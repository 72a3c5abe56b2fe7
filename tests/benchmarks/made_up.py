"""Runs with chosen levels and times, for testing what is made of them."""

from benchmarks.measuring.records import Entrant, Step, Task, TimedRun
from benchmarks.mines.cases import Case
from benchmarks.reporting.scores import Scores

CASE, OTHER_CASE = Case("key", 2, 0.0), Case("key", 3, 0.0)
HYBRID, HIGHS = Entrant("hybrid", 2.0), Entrant("highs", 10.0, by_stage=True)
OPEN = (0, 0, 0, 0)


def made_up(entrant, levels, seconds=1.0, *, floors=OPEN, case=CASE, seed=0, earlier=(), **fields):
    status = "optimal" if floors == levels else "feasible"
    steps = (*earlier, Step(seconds, levels, floors))
    return TimedRun(Task(case, entrant, seed), status, seconds, steps, **fields)


def planless(entrant, status, *, case=CASE, note=""):
    return TimedRun(Task(case, entrant, 0), status, 1.0, note=note)


def scored(*runs):
    return Scores([run.task for run in runs], {run.task: run for run in runs}, {"key": "mine"})
