import math
from dataclasses import replace
from random import Random

import pytest

from hybrid.mine.model import Fleet
from hybrid.plan.model import Load
from hybrid.report.orders import apportioned
from hybrid.report.plan import PlanReport
from tests.quarry import plan_for, quarry

BIG = (("F1", "rich", "mill", "big", 6), ("F2", "lean", "mill", "big", 4))  # 1 and 0.5 trucks


def sending(plan):
    return PlanReport(plan).orders.allocation


def with_big(count, availability_pct=100, hauls=BIG, **options):
    fleets = [Fleet("big", 100, count, availability_pct), Fleet("small", 50, 4)]
    return plan_for(quarry(trucks=fleets), hauls=hauls, **options)


def test_needs_are_rounded_up_while_the_fleet_lasts():
    sent = sending(plan_for(quarry()))
    assert (sent.of("E1"), sent.of("E2")) == ("1 x big", "1 x big, 1 x small")
    assert sent.notes == ["Trucks sent, of those available: 2 of 3 big and 1 of 2 small."]


def test_one_truck_for_two_excavators_is_said_to_be_shared():
    sent = sending(with_big(1, hauls=[(*BIG[0][:4], 4), (*BIG[1][:4], 2)]))
    assert (sent.of("E1"), sent.of("E2")) == ("1 x big", "0 x big*")
    assert sent.notes[1] == "* big trucks must be shared, for 2 trips at E2. Borrow from E1."


def test_a_truck_that_has_only_part_of_the_shift_is_not_sent_but_named():
    sent = sending(with_big(2, 75))
    assert [crew.trucks for crew in sent.groups] == [1, 0]
    assert sent.notes[1].endswith("Borrow a further truck that works 50% of the shift.")


def test_an_excavator_that_loses_time_needs_more_trucks_while_it_digs():
    plan = with_big(9)
    moving = replace(plan, scenario=replace(plan.scenario, move_minutes={"E1": 20}))
    assert (sending(plan).of("E1"), sending(moving).of("E1")) == ("1 x big", "2 x big")


def test_a_timetable_decides_where_each_truck_starts():
    routes = {"F1": ("F1", "rich", "mill"), "F2": ("F2", "lean", "mill")}
    loads = [(1, 0, "F1"), (1, 20, "F2"), (2, 15, "F1"), (1, 40, "F2")]
    plan = replace(
        with_big(2, 75, [(*route, "big", 2) for route in routes.values()]),
        timetable=tuple(Load("big", unit, start, *routes[front]) for unit, start, front in loads),
    )
    sent = sending(plan)
    assert [(c.trucks, c.borrowed_trips) for c in sent.groups] == [(2, 0), (0, 2)]
    assert "all 2 big (one for 50% of the shift)" in sent.notes[0]
    assert "1 of 2 trucks change excavator" in sent.notes[1]


@pytest.mark.parametrize("seed", range(5))
def test_no_more_are_sent_than_there_are_and_none_is_kept_from_a_need(seed):
    rng = Random(seed)
    for _ in range(200):
        needs = {f"E{n}": rng.choice([rng.uniform(0.01, 4), 2.0]) for n in range(rng.randint(1, 9))}
        total, trucks = sum(needs.values()), rng.randint(0, 25)
        sent = apportioned(needs, trucks)
        assert sum(sent.values()) == min(trucks, sum(map(math.ceil, needs.values())))
        for name, need in needs.items():
            assert need * min(trucks / total, 1) - 1 < sent[name] <= math.ceil(need)
