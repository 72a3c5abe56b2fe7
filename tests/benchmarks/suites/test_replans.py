from dataclasses import replace

import pytest

from benchmarks.suites.replans import replan_targets, replanned
from tests.quarry import quarry


@pytest.mark.slow
def test_each_target_is_missed_by_what_it_forbids():
    found = replanned(quarry(), (3, 0), 0)
    assert found.same.actual.hauled and found.same.hauls and len(found.lost) == 3
    assert found.same.values["trips"] == found.plan.values["trips"]
    good = found._replace(seconds=[0.9])
    worse = [replace(goal, value=goal.value + 1) for goal in good.same.goals]
    misses = [
        good._replace(seconds=[1.1]),
        good._replace(lost=[replace(good.lost[0], status="feasible")]),
        good._replace(same=replace(good.same, goals=tuple(worse))),
    ]
    assert all(result.met for result in replan_targets([good]))
    verdicts = ([result.met for result in replan_targets([good, miss])] for miss in misses)
    assert [own.index(False) for own in verdicts] == [0, 1, 2]
