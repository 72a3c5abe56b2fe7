import random
import runpy
from dataclasses import replace

import pytest

from hybrid import Assignment, Excavator, Load, check, read_mine, read_plan
from hybrid.plan.constraints import Move, moves_of
from hybrid.plan.evaluation import assembled_plan, assembled_schedule
from hybrid.plan.figures import Figures
from hybrid.plan.file import plan_to_dict, result_from_dict
from hybrid.plan.options import ScheduleOptions
from tests.pits import assembled, block, pit, shift, stated


def standing_at(front):
    return pit(excavators=[Excavator("E1", 1200, starts_at=front), Excavator("E2", 1200)])


@pytest.mark.parametrize(
    ("shifts", "moves"),
    [
        ([shift(E1="A2 B2 C1")], 0),
        ([shift(E1="A2 B2 L1")], 1),
        ([shift(E1="rom1 A2 E1")], 2),
        ([shift(E1="A2"), shift(E2="B1")], 0),
        ([shift(E1="A2 B1"), shift(E1="B1 C2 D1")], 0),
        ([shift(E1="A2 B2"), shift(E1="A0 L2")], 1),
    ],
)
def test_valid_work_passes_with_its_moves(shifts, moves):
    verdict = check(pit(), stated(pit(), *shifts))
    assert (verdict.faults, verdict.values["moves"]) == ((), moves)
    assert assembled(pit(), *shifts).values == verdict.values


@pytest.mark.parametrize(
    ("work", "fault"),
    [
        (shift(E1="A2 B2 C2 D1"), "E1 is assigned 4 times; an excavator has at most 3 fronts"),
        (shift(E1="A1 E1"), "E1 leaves A for E before it is dug out: 100.0 t of one material"),
        (shift(E1="A1", E2="A0"), "A has 2 excavators"),
        (shift(E1="rom1 A2 rom1"), "E1 is at rom 2 times"),
        (shift(E1="C1"), "E1 is at C, which has no open face: it is no entry, and no block"),
        (shift(E1="A2", E2="B1"), "E1 digs A in the same shift, and no excavator waits"),
        (shift(E1="B2 A2"), "E1 digs A only afterwards"),
        (shift(E1="L1"), "E1 is at L, but A and 1 more of its cover are not dug out yet"),
        (shift(E1="A2 L1"), "E1 is at L, but B is not dug out yet"),
        (shift(E1="A2 B2", E2="L1"), "no excavator waits for another"),
    ],
)
def test_each_broken_rule_is_named(work, fault):
    (found,) = check(pit(), stated(pit(), work)).faults
    assert fault in found


def test_fronts_and_moves_share_the_hours():
    mine = pit(excavators=[Excavator("E1", 400)])
    assert check(mine, stated(mine, shift(E1="A2 B2"))).ok
    (fault,) = check(mine, stated(mine, shift(E1="A2 E2"))).faults
    assert "E1 digs 400.0 t, but can dig 340.0 t" in fault  # 5 minutes, and 4 for 40 m


@pytest.mark.parametrize(("remnant_t", "is_valid"), [(None, False), (100, False), (101, True)])
def test_the_remnant_says_what_is_dug_out(remnant_t, is_valid):
    mine = pit(remnant_t=remnant_t)
    assert check(mine, stated(mine, shift(E1="A1 B1 L1"))).ok == is_valid


@pytest.mark.parametrize(
    ("east", "z", "faults", "moves"),
    [(1.2, 20.9, 0, 0), (1.2, 21, 1, 1), (1.21, 21, 0, 1), (-1.2, 60, 1, 1), (1.2, 19, 0, 1)],
)
def test_the_edges_of_the_reach_and_of_a_bench(east, z, faults, moves):
    mine = pit([block("A", 0), block("B", east, z=z)])
    verdict = check(mine, stated(mine, shift(E1="A2 B1")))
    assert (len(verdict.faults), verdict.values["moves"]) == (faults, moves)


def test_where_an_excavator_starts_stays_open_after_it_has_left():
    mine = standing_at("C")
    schedule = assembled(mine, shift(E1="A1"), shift(E2="C1"))
    assert all(check(plan.mine, plan).ok for plan in schedule.shifts)


def test_each_move_is_known_and_a_piles_place_is_only_for_the_map():
    mine = replace(standing_at("rom"), pit_move_minutes=7)
    (plan,) = assembled(mine, shift(E1="A2 B2 L1")).shifts
    down = pytest.approx(5 + 2**0.5)
    assert moves_of(mine, plan) == {"A": Move("E1", "rom", "A", 7), "L": Move("E1", "B", "L", down)}
    assert plan.scenario.move_minutes == {"E1": pytest.approx(12 + 2**0.5)}
    use = Figures(mine, plan).excavators[0]
    assert (use.fronts, use.front, use.ore_t) == (("A", "B", "L"), "L", 500)


def test_a_plan_with_the_goal_moves_pays_for_them_whatever_it_states():
    mine = pit(excavators=[Excavator("E1", 400)])
    plan = assembled_plan(mine, ScheduleOptions(), *shift(E1="A2 E2"))
    plan = result_from_dict(plan_to_dict(plan))
    verdict = check(mine, replace(plan, scenario=replace(plan.scenario, move_minutes={})))
    assert verdict.values["moves"] == plan.values["moves"] == 1
    assert verdict.faults == ("E1 digs 400.0 t, but can dig 340.0 t",)


@pytest.mark.parametrize(
    ("work", "loads", "fault"),
    [
        ("A2 B1", [("A", 0), ("A", 5), ("B", 10)], ""),
        ("A2 E1", [("A", 0), ("A", 5), ("E", 19)], ""),
        ("A2 E1", [("A", 0), ("A", 5), ("E", 18)], "before minute 19, after its move of 9 minutes"),
        ("A2 B1", [("A", 0), ("B", 5), ("A", 10)], "E1 has already gone on to B"),
        ("A2 rom0 E1", [("A", 0), ("A", 5), ("E", 19)], "not free before minute 20"),
    ],
)
def test_a_timetable_keeps_the_order_of_fronts_and_the_gaps_for_moves(work, loads, fault):
    schedule = assembled(pit(), shift(E1=work))
    timetable = [Load("truck", n, t, f, "ore", "mill") for n, (f, t) in enumerate(loads, 1)]
    plan = replace(schedule.shifts[0], timetable=tuple(timetable))
    for timed in plan, replace(schedule, shifts=(plan,)):
        assert [fault in line for line in check(pit(), timed).faults] == [True] * bool(fault)


def mutated(rng, mine, schedule):
    """Cut short after a shift in which one thing is changed."""
    *earlier, plan = schedule.shifts[: rng.randint(1, len(schedule.shifts))]
    work, hauls = list(plan.assignments), list(plan.hauls)
    at, other, haul = rng.randrange(len(work)), rng.randrange(len(work)), rng.randrange(len(hauls))
    match rng.randrange(6):
        case 0:
            work[at], work[other] = work[other], work[at]
        case 1:
            work[at] = replace(work[at], excavator=work[other].excavator)
        case 2:
            hauls[haul] = replace(hauls[haul], trips=hauls[haul].trips + rng.choice((-1, 1)))
        case 3:
            gone = work.pop(at).front
            hauls = [each for each in hauls if each.front != gone]
        case 4:
            work.insert(other, Assignment(work[at].excavator, rng.choice(list(mine.pit_of))))
        case 5:
            del earlier[-1:]
    plan = replace(plan, assignments=tuple(work), hauls=tuple(hauls))
    return replace(schedule, goals=(), shifts=(*earlier, plan))


@pytest.mark.parametrize("count", [8, pytest.param(150, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["copper", "iron"])
def test_the_outside_checker_agrees_on_real_schedules_and_their_mutations(shared, name, count):
    folder, rng = shared / "pits" / name, random.Random(count)
    mine, schedule = read_mine(folder), read_plan(folder.with_suffix(".json"))
    outside = runpy.run_path(str(shared / "check_plan.py"))["check"]
    ours = assembled_schedule(mine, ScheduleOptions(), schedule.shifts)
    assert outside(folder, plan_to_dict(ours)) == (pytest.approx(ours.values, abs=1e-6), [])
    assert all(check(plan.mine, plan).ok for plan in ours.shifts)
    verdicts = set()
    for _ in range(count):
        changed = mutated(rng, mine, schedule)
        verdict, (values, faults) = check(mine, changed), outside(folder, plan_to_dict(changed))
        assert verdict.ok == (not faults), (verdict.faults, faults)
        assert faults or verdict.values == pytest.approx(values, abs=1e-6)
        verdicts.add(verdict.ok)
    assert verdicts == {True, False}
