"""The annealing of whole trips against the horizon's own arithmetic, and against the checker."""

import numpy as np
import pytest

from exact.model.horizon import MOVES
from heuristics.schedule.rounding import WholeTrips, as_shifts
from heuristics.schedule.window import RULES
from hybrid.plan.checker import check
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.model import Plan, Schedule
from hybrid.plan.options import ScheduleOptions


def rounded(window, split, trials=20_000):
    none = np.zeros(len(window.model.fine))
    whole = WholeTrips(window, split, none, none)
    whole.anneal(2, trials, np.random.default_rng(0))
    return whole


def judged(window, shifts):
    horizon = window.horizon
    return list(map(horizon.judge, horizon.course(horizon.opening, shifts), shifts))


def test_the_kernels_goals_are_those_of_the_horizon_and_of_the_checker(encoding, window, walk):
    valid = [whole for split in walk[::3] if (whole := rounded(window, split)).values[RULES] < 1]
    assert len(valid) >= 5
    for whole in valid:
        work = [encoding.decode(shift) for shift in whole.shifts()]
        checked = assembled_schedule(
            encoding.mine, ScheduleOptions().for_mine(encoding.mine), work
        ).values
        for goal, name in enumerate(checked, 1):
            own = sum(values[name] for values in judged(window, whole.shifts()))
            assert own == pytest.approx(checked[name], abs=1e-4)
            assert name == MOVES or whole.values[goal] == pytest.approx(own, abs=1e-3)


def test_the_horizon_refuses_just_what_the_checker_does(encoding, window, walk):
    rng, scenario, verdicts = (
        np.random.default_rng(1),
        ScheduleOptions().scenario(encoding.mine),
        [],
    )
    for split in walk[5:]:
        shifts = rounded(window, split, 3000).shifts()
        at = rng.integers(len(shifts))
        trips, visits = shifts[at].trips.copy(), shifts[at].visits.copy()
        if rng.random() < 0.7 and len(trips):
            trips[rng.integers(len(trips))] += rng.choice([-1, 1, 9])
        else:
            visits[:2] = visits[1::-1]
        shifts[at] = shifts[at]._replace(trips=trips, visits=visits)
        plans = [
            Plan(status="feasible", scenario=scenario, assignments=assignments, hauls=hauls)
            for assignments, hauls in map(encoding.decode, shifts)
        ]
        verdicts.append(check(encoding.mine, Schedule(status="feasible", shifts=tuple(plans))).ok)
        assert (None not in judged(window, shifts)) == verdicts[-1]
    assert set(verdicts) == {True, False}


def test_split_trips_leave_the_piles_as_the_horizon_does(window, walk):
    horizon = window.horizon
    for split in walk:
        course = list(horizon.course(horizon.opening, as_shifts(split, split.trips)))
        held_t = np.array([each.left_t[horizon.piles[:, 1], None] for each in course])
        blends = np.array([each.blends for each in course])
        assert split.blend * held_t == pytest.approx(blends * held_t, abs=1e-2)  # an empty has none
    assert any((split.blend[-1] != split.blend[0]).any() for split in walk)


def test_another_cooling_never_loses_a_level(window, walk):
    whole = rounded(window, walk[-1], 500)
    levels = [whole.levels]
    for seed, goal in enumerate((2, 4, 6, 2, 6)):
        whole.anneal(min(goal, len(whole.values) - 1), 5000, np.random.default_rng(seed))
        levels.append(whole.levels)
    assert levels == sorted(levels, reverse=True) and levels[-1] < levels[0]
