import math

import pytest

from hybrid import InputError, solve
from hybrid.plan.options import Options
from tests.quarry import quarry


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time_limit": 0}, "time_limit.*above 0"),
        ({"hours": math.nan}, "hours"),
        ({"resolution": 0}, "resolution"),
        ({"iterations": 2.5}, "iterations.*whole"),
        ({"seed": -1}, "seed"),
        ({"jobs": True}, "jobs"),
        ({"method": "quick"}, "method.*hybrid"),
        ({"prover": "cbc"}, "prover.*auto, lattice, milp"),
        ({"prover": "lattice", "method": "exact"}, "lattice uses no MILP solver"),
        ({"prover": "milp", "method": "heuristic"}, "milp needs a MILP solver"),
        ({"order": "size,grad"}, "'grad'.*grade"),
        ({"order": "size,size"}, "size is named twice"),
        ({"allow": {"size": "-1%"}}, "allow.*size"),
        ({"trucks": {"big": -1}}, "trucks.*big"),
        ({"trucks": {"bigg": 1}}, "no 'bigg'.*big"),
        ({"excavators": 4}, "1 to 3"),
        ({"close": ["F9"]}, "close.*'F9'"),
        ({"pin": {"E1": "F1"}, "without": ["E1"]}, "E1 is not among"),
        ({"pin": {"E1": "F1"}, "close": ["north"]}, "F1, which is closed"),
        ({"pin": {"E3": "F1"}}, "E3 may work only in south"),
        ({"pin": {"E1": "F1", "E2": "F1"}}, "E1 and E2 are both pinned"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(InputError, match=words):
        solve(quarry(), **options)


def test_names_match_in_any_case_and_a_pit_closes_its_fronts():
    scenario = Options(without="e1", close=" North", pin={"e3": "f3"}).scenario(quarry())
    assert (scenario.excavators, scenario.closed) == (("E2", "E3"), ("F1", "F2"))
    assert scenario.pins == {"E3": "F3"}


def test_goals_not_named_follow_in_their_usual_order():
    assert Options(order="trips, size").goal_order == ("trips", "size", "grade", "stripping")


def test_another_kind_of_limit_replaces_the_default_one():
    limits = {}, {"iterations": 5}, {"stage_limit": 1}, {"iterations": 5, "time_limit": 2}
    assert [Options(**limit).seconds for limit in limits] == [10, math.inf, math.inf, 2]
