"""What a simulator is worth: a timetable, queueing theory, uptimes, and a twin."""

import math
from collections import Counter
from dataclasses import replace

import pytest

from hybrid import Cycle, Destination, Excavator, Fleet, Material, Mine, check
from hybrid.mine.model import Outage
from hybrid.plan.model import Goal, Load
from hybrid.search.fit import timetable
from hybrid.simulation.simulation import simulate
from tests.quarry import plan_for
from tests.shifts import (
    HAULS,
    STEADY,
    block_pit,
    block_plan,
    fragile,
    layout_of,
    logged,
    pit,
    pit_plan,
    random_timetable,
    with_windows,
)


def named(layout, log):
    """Each load as (fleet, unit, route), and its times and tonnes."""
    for route, truck, *figures in log:
        unit = truck - layout.first_truck[layout.routes[route][1]] + 1
        yield (unit, *layout.route_names(route)), figures


@pytest.mark.parametrize("seed", range(8))
def test_without_variation_a_timetable_is_reproduced_to_the_minute(seed):
    mine, plan = random_timetable(seed)
    assert check(mine, plan).ok
    layout = layout_of(mine, plan, **STEADY)
    worked = sorted((load, start) for load, (start, *_) in named(layout, logged(layout)[0]))
    wanted = sorted(((load.unit, *load.route), load.start_min) for load in plan.timetable)
    assert [load for load, _ in worked] == [load for load, _ in wanted]
    assert [start for _, start in worked] == pytest.approx([s for _, s in wanted], abs=1e-6)
    for name, goal in simulate(mine, plan, runs=3, **STEADY).goals.items():
        assert list(goal.values()) == pytest.approx([plan.values[name]] * 5, abs=1e-5)


def test_a_timetable_that_is_early_by_the_checkers_slack_still_holds():
    mine, plan = random_timetable(0)
    early = [replace(x, start_min=x.start_min * (1 - 1e-8)) for x in plan.timetable]
    plan = replace(plan, timetable=tuple(early))
    assert simulate(mine, plan, runs=1, **STEADY).goals["trips"]["mean"] == len(early)


def queue(trucks, hours, loading_min=4, away_min=12):
    """One excavator, and a plant that takes all that it can load."""
    rate_tph = 6000 / loading_min
    mine = Mine(
        shift_hours=hours,
        stripping_ratio=0,
        feed_tolerance_pct=1,
        excavators=[Excavator("E1", rate_tph)],
        trucks=[Fleet("truck", 100, trucks)],
        destinations=[Destination("mill", "plant", 2 * rate_tph)],
        materials=[Material("F", "ore", "ore", 1e9)],
        targets=[],
        cycles=[Cycle("F", "mill", "truck", loading_min + away_min)],
    )
    trips = int(60 * hours * min(1 / loading_min, trucks / (loading_min + away_min)))
    hauls = [("F", "ore", "mill", "truck", trips)]
    return mine, plan_for(mine, [("E1", "F")], hauls, excavators=1, short_feed=True)


@pytest.mark.parametrize("trucks", [1, 2, 4, 7])
def test_exponential_times_give_the_throughput_of_the_finite_source_queue(trucks):
    mine, plan = queue(trucks, hours=500)
    idle = 1 / sum(math.perm(trucks, n) * (4 / 12) ** n for n in range(trucks + 1))
    result = simulate(mine, plan, runs=40, load_cv_pct=100, cycle_cv_pct=100, payload_cv_pct=0)
    trips = result.goals["trips"]
    error = (trips["p90"] - trips["p10"]) / 2.56 / math.sqrt(40)
    assert error < 0.004 * trips["mean"]
    assert trips["mean"] == pytest.approx(500 * 60 / 4 * (1 - idle), abs=4 * error)
    assert result.to_dict()["excavators"]["E1"]["waiting_pct"] == pytest.approx(100 * idle, abs=0.6)


def test_machines_are_up_for_their_share_of_the_time():
    mine, plan = queue(trucks=12, hours=500)
    excavators = [replace(mine.excavators[0], mtbf_h=3, mttr_h=1)]
    trucks = [replace(mine.trucks[0], mtbf_h=4.5, mttr_h=0.5, availability_pct=90)]
    mine = replace(mine, excavators=excavators, trucks=trucks)
    data = simulate(mine, plan, runs=60).to_dict()
    digger, fleet = data["excavators"]["E1"], data["fleets"]["truck"]
    assert digger["broken_pct"] == pytest.approx(25, abs=1)
    assert fleet["broken_pct"] == pytest.approx(10, abs=0.2)
    assert fleet["trucks"] == 12  # the availability is not applied again
    assert digger["tonnes"]["mean"] == pytest.approx(1500 * 500 * 0.75, rel=0.015)


def with_breakdowns(machine, mtbf_h, mttr_h):
    return [replace(machine, mtbf_h=mtbf_h, mttr_h=mttr_h)]


def test_repairs_that_outlast_the_shift_take_their_long_run_share_of_it():
    mine, plan = queue(trucks=10, hours=8)
    excavators, trucks = (with_breakdowns(m[0], 70, 30) for m in (mine.excavators, mine.trucks))
    result = simulate(replace(mine, excavators=excavators, trucks=trucks), plan, runs=2000)
    data, text = result.to_dict(), " ".join(str(result).split())
    assert data["excavators"]["E1"]["broken_pct"] == pytest.approx(30, abs=3)
    assert data["fleets"]["truck"]["broken_pct"] == pytest.approx(30, abs=1)
    assert "under repair at the start of the shift as often as in the long run" in text
    assert "truck is up for only 70% of the time where the plan counts on 100%" in text


@pytest.mark.parametrize("mtbf_h, mttr_h", [(70, 30), (7, 3), (90, 10), (9, 1), (50, 50), (5, 0)])
def test_breakdowns_are_part_of_the_availability_and_add_no_delivery(mtbf_h, mttr_h):
    mine, plan = queue(trucks=7, hours=8, away_min=28)
    fleet = Fleet("truck", 100, 10, availability_pct=70)
    plain, worn = (
        simulate(replace(mine, trucks=trucks), plan, runs=1500).to_dict()
        for trucks in ([fleet], with_breakdowns(fleet, mtbf_h, mttr_h))
    )
    own = worn["fleets"]["truck"]
    up = own["trucks"] * (1 - own["broken_pct"] / 100)
    assert up == pytest.approx(10 * min(0.7, mtbf_h / (mtbf_h + mttr_h)), abs=0.15)
    assert worn["goals"]["trips"]["mean"] <= plain["goals"]["trips"]["mean"]


def test_loads_to_a_far_plant_are_counted_and_said_not_to_have_arrived():
    """Loading takes 4 minutes and the way there 248, so a load must start by minute 228."""
    mine, _ = queue(trucks=4, hours=8, away_min=496)
    hauls = [("F", "ore", "mill", "truck", 3)]
    plan = plan_for(mine, [("E1", "F")], hauls, excavators=1, short_feed=True)
    assert "At an even pace, 155 t are counted but have not arrived" in " ".join(str(plan).split())
    starts = enumerate((0, 228, 240), 1)
    loads = tuple(Load("truck", unit, start, "F", "ore", "mill") for unit, start in starts)
    plan = replace(plan, timetable=loads)
    result = simulate(mine, plan, runs=2, **STEADY)
    assert set(result.to_dict()["not_arrived_t"].values()) == {100}
    assert set(result.plants["mill"]["not_arrived_t"].values()) == {100}
    assert "But 100 t for mill are still on the road" in " ".join(str(result).split())
    for shown in plan, result:
        said = "100 t are counted but have not arrived by the end of the shift (100 t for mill)"
        assert said in " ".join(str(shown).split())


def awkward():
    """Fractions of trucks, a move, an outage, a dump with a limit and an ore that runs out."""
    mine = pit(
        trucks=[Fleet("big", 100, 6.5), Fleet("small", 45, 6, availability_pct=90)],
        calendar=[Outage(1, "E3", 70)],
    )
    materials = [replace(m, tonnes=3130) if m.name == "lean" else m for m in mine.materials]
    places = [*mine.destinations[:2], Destination("tip", "dump", 420)]
    mine = replace(mine, materials=materials, destinations=places)
    plan = pit_plan(mine)
    return mine, replace(plan, scenario=replace(plan.scenario, move_minutes={"E2": 40.0}))


def blocks(*, is_timetabled=False, **changes):
    plan = block_plan(mine := block_pit(**changes))
    return mine, timetable(mine, plan) if is_timetabled else plan


WINDOWS = ("E2", 60, 120), ("small", 200, 260), ("mill", 420, 480), ("big", 130, 400, 60)


def windowed(worn=lambda mine: mine):
    mine = with_windows(worn(pit()), *WINDOWS)
    hauls = [(*haul[:4], int(0.75 * haul[4])) for haul in HAULS]
    return mine, pit_plan(mine, hauls, short_feed=True)


CASES = {
    "windows": lambda: (*windowed(), {}),
    "windows, breakdowns": lambda: (*windowed(fragile), {}),
    "blocks, windows": lambda: (with_windows(block_pit(), ("E2", 5, 25)), blocks()[1], {}),
    "blocks": lambda: (*blocks(), {}),
    "blocks, small remnant": lambda: (*blocks(remnant_t=31), {"payload_cv_pct": 30}),
    "blocks, breakdowns": lambda: (fragile(block_pit()), block_plan(block_pit()), {}),
    "blocks, timetable": lambda: (*blocks(is_timetabled=True), STEADY),
    "blocks, left": lambda: (fragile(block_pit(), 9), blocks(is_timetabled=True)[1], STEADY),
    "usual": lambda: (pit(), pit_plan(pit()), {}),
    "steady": lambda: (pit(), pit_plan(pit()), STEADY),
    "wild": lambda: (*awkward(), {"load_cv_pct": 100, "cycle_cv_pct": 100, "payload_cv_pct": 30}),
    "awkward": lambda: (*awkward(), {}),
    "breakdowns": lambda: (fragile(pit(), 1, 0.4), pit_plan(pit()), {}),
    "timetable": lambda: (*random_timetable(1), STEADY),
    "timetable left": lambda: (fragile(random_timetable(2)[0], 9), random_timetable(2)[1], STEADY),
}


@pytest.mark.parametrize("case", CASES)
def test_the_simpy_twin_gives_the_same_events_from_the_same_random_numbers(case):
    pytest.importorskip("simpy")
    from benchmarks.measuring.twin import twin_runs

    mine, plan, delays = CASES[case]()
    layout = layout_of(mine, plan, seed=5, **delays)
    runs = 26 if case == "breakdowns" else 4  # enough to use up the kernel's first draws
    loads, tally = logged(layout, runs)
    twins = list(twin_runs(layout, runs))
    assert tally.trips.sum(axis=1).tolist() == [len(twin.loads) for twin in twins]
    left_t = [twin.not_arrived_t for twin in twins]
    assert tally.not_arrived_t.sum(axis=1).tolist() == pytest.approx(left_t, abs=1e-6)
    assert min(tally.trips.sum(axis=1)) > 50
    ours, theirs = (
        [figure for load in sorted(own, key=lambda x: (round(x[2], 6), x)) for figure in load]
        for own in (loads, [load for twin in twins for load in twin.loads])
    )
    assert ours == pytest.approx(theirs, abs=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_every_run_keeps_the_rules_of_whole_trucks(seed):
    mine, plan = awkward()
    layout = layout_of(mine, plan, seed=seed, cycle_cv_pct=0, load_cv_pct=40)
    front_free, back, dug = Counter(B=40.0), Counter(), Counter()
    for load, (start, end, tonnes) in named(layout, logged(layout)[0]):
        unit, front, material, place, fleet = load
        assert start >= max(front_free[front], back[fleet, unit]) - 1e-9
        assert end <= 480 * min({"big": 6.5, "small": 5.4}[fleet] - unit + 1, 1) + 1e-3
        nominal = {"big": 100, "small": 45}[fleet] * 60 / {"A": 735, "B": 800, "C": 600}[front]
        front_free[front] = end
        back[fleet, unit] = end + mine.cycle_minutes(front, material, place, fleet) - nominal
        dug[material] += tonnes
        dug[front] += tonnes
    assert 3000 < dug["lean"] <= 3130 + 1e-9
    assert dug["C"] <= 600 * 8 * 0.7 + 15  # a last load may be heavy
    assert ("small", 6) in back


@pytest.mark.parametrize("case", [case for case in CASES if case.startswith("blocks")])
@pytest.mark.parametrize("seed", range(4))
def test_an_excavator_digs_out_each_block_and_then_loses_its_move(case, seed):
    mine, plan, delays = CASES[case]()
    layout = layout_of(mine, plan, seed=seed, **delays)
    loads, dug = {}, Counter()
    for (_, front, *_), (start, end, tonnes) in named(layout, logged(layout)[0]):
        loads.setdefault(front, []).append((start, end))
        dug[front] += tonnes
    assert loads["rom"][0][0] >= 20 and "a2" in loads
    for front, then, move in ("a1", "a2", 0), ("a2", "a3", 26), ("rom", "b1", 20), ("b1", "b2", 0):
        if then in loads:
            assert loads[then][0][0] >= loads[front][-1][1] + move - 1e-9
            assert front == "rom" or -1e-9 <= 2030 - dug[front] < (mine.remnant_t or 100)


@pytest.mark.parametrize("seed", range(3))
def test_no_loading_falls_in_a_window_and_parked_trucks_stand(seed):
    mine, plan = windowed()
    layout = layout_of(mine, plan, seed=seed, load_cv_pct=0, cycle_cv_pct=0, payload_cv_pct=0)
    loads = list(named(layout, logged(layout)[0]))
    assert len(loads) >= 0.95 * plan.values["trips"]
    cycles = []
    for (_, *route), (start, end, _) in loads:
        names = {"B": "E2"}.get(route[0]), *route
        for name, first, last in WINDOWS[:3]:
            assert name not in names or end <= first + 1e-6 or start >= last
        cycles += [(start, start + mine.cycle_minutes(*route))] * (route[3] == "big")
    out = [sum(a <= at < b - 1e-6 for a, b in cycles) for at, _ in cycles if 130 <= at < 400]
    assert max(out) <= 4


def test_a_window_is_kept_where_it_is_and_not_spread_over_the_shift():
    """The excavator and its trucks are out at different times, so it loses both."""
    mine, _ = queue(trucks=7, hours=8)
    for windows, loads in (
        ((("E1", 0, 120), ("truck", 0, 120)), 90),
        ((("E1", 0, 120), ("truck", 240, 360)), 60),
    ):
        own = with_windows(mine, *windows)
        hauls = [("F", "ore", "mill", "truck", 90)]
        plan = plan_for(own, [("E1", "F")], hauls, excavators=1, short_feed=True)
        result = simulate(own, plan, runs=2, **STEADY)
        data = result.to_dict()
        assert data["goals"]["trips"]["mean"] == loads
        assert data["excavators"]["E1"]["away_pct"] == data["fleets"]["truck"]["away_pct"] == 25
    assert "Outages: E1 06:00 to 08:00 and truck 10:00 to 12:00." in str(result)
    assert "Mon 4 Jan 2027 06:00 to 14:00" in str(result)


def test_ore_is_loaded_before_its_plant_stops_and_waste_afterwards():
    mine = with_windows(pit(), ("mill", 300, 480))
    hauls = [
        ("A", "rich", "mill", "big", 32),
        ("B", "lean", "mill", "big", 24),
        ("B", "rock", "tip", "big", 30),
    ]
    plan = pit_plan(mine, hauls, short_feed=True)
    result = simulate(mine, plan, runs=100)
    assert result.plants["mill"]["in_window_pct"] >= 90
    assert result.to_dict()["excavators"]["E2"]["tonnes"]["mean"] > 5200


def test_a_timetable_of_several_fronts_is_reproduced_to_the_minute():
    mine, plan = blocks(is_timetabled=True)
    layout = layout_of(mine, plan, **STEADY)
    worked = sorted((load, start) for load, (start, *_) in named(layout, logged(layout)[0]))
    assert worked == [
        (load, pytest.approx(start, abs=1e-6))
        for load, start in sorted(((x.unit, *x.route), x.start_min) for x in plan.timetable)
    ]


def test_the_dispatcher_alone_delivers_a_plan_of_blocks():
    mine, plan = blocks()
    plan = replace(plan, goals=(*plan.goals, Goal("moves", 3, 0, False)))
    for name, goal in simulate(mine, plan, runs=1, **STEADY).goals.items():
        assert goal["mean"] == pytest.approx(plan.values[name], abs=1e-5), name
    data = simulate(mine, plan, runs=200).to_dict()
    assert data["fed_pct"] >= 98 and data["on_grade_pct"] >= 98
    assert data["excavators"]["E1"]["reached_pct"] == {"a1": 100, "a2": 100, "a3": 100}
    assert data["excavators"]["E1"]["away_pct"] == pytest.approx(100 * 26 / 480)


def test_a_front_that_is_often_not_reached_is_named_and_its_move_not_counted():
    mine, plan = blocks()
    mine = replace(
        mine, excavators=[*with_breakdowns(mine.excavators[0], 4, 3), mine.excavators[1]]
    )
    result = simulate(
        mine, replace(plan, goals=(*plan.goals, Goal("moves", 3, 0, False))), runs=200
    )
    own = result.to_dict()["excavators"]["E1"]
    reached = own["reached_pct"]["a3"] / 100
    assert 0.2 < reached < 0.8 and result.goals["moves"]["mean"] == pytest.approx(2 + reached)
    assert "E1 gets as far as a" in " ".join(str(result).split())
