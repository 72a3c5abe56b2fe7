from dataclasses import replace

import pytest

from benchmarks.mines.known import levels_of
from benchmarks.suites.trucks import WholeTruckSolve, costs_section, outcome, paper_targets
from hybrid import timetable
from tests.quarry import plan_for, quarry


def verdicts(*outcomes):
    return [result.met for result in paper_targets(outcomes)]


@pytest.mark.slow
def test_each_target_is_missed_by_what_it_forbids():
    plan = timetable(quarry(), plan_for(quarry()))
    grade, size, stripping, trips = levels_of(list(plan.values.values()))
    good = WholeTruckSolve("good", (grade, size, stripping, trips), plan)
    assert verdicts(good) == [True] * 6
    misses = [
        good._replace(plan=replace(plan, timetable=plan.timetable[1:])),
        good._replace(plan=replace(plan, seconds=5.1)),
        good._replace(pooled=(grade - 1, size, stripping, trips)),
        good._replace(pooled=(grade, size - 1, stripping, trips)),
        good._replace(pooled=(grade, size, stripping - 11, trips)),
        good._replace(pooled=(grade, size, stripping, trips - 1)),
    ]
    assert [verdicts(good, miss).index(False) for miss in misses] == list(range(6))
    assert all(verdicts(good, good._replace(pooled=(grade, size, stripping - 10, trips - 5))))
    assert "| +1.1 " in costs_section(misses)


def test_an_unknown_mine_is_held_against_its_own_pooled_plan():
    own = outcome(quarry(), (3, 0), 0)
    assert own.is_valid and not any(own.cost.values())
    assert outcome(quarry(), (1, 0), 0) is None
