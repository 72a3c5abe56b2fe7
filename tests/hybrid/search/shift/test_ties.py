"""Among plans of equal levels, excavators stay where they stand, and then cycles are short."""

import random
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest

from benchmarks.generator import generate_mine
from exact.model.ledger import Ledger
from exact.model.levels import Criterion
from exact.model.matching import cheapest_assignment
from exact.model.terms import EVERYWHERE, Term
from hybrid import (
    Cycle,
    Destination,
    Excavator,
    Fleet,
    Material,
    Mine,
    Target,
    check,
    solve,
    sweep,
)
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from hybrid.search.clock import Clock
from hybrid.search.shift.ties import TieBreaking
from tests.tiny import ENOUGH, assert_solved, brute_force, levels_of, tiny_mine

WAYS = [{}, {"method": "heuristic"}, {"method": "exact"}, {"whole_trucks": True}]


def plain(stands=("W", "A"), grades=(0.6, 0.6), **minutes):
    """One excavator is enough for the ore, and one for the waste."""
    minutes = {"A": 15, "B": 16, "W": 12, **minutes}
    ores = [
        Material(f, "ore", "ore", 90000, {"Cu": cu}) for f, cu in zip("AB", grades, strict=True)
    ]
    return Mine(
        shift_hours=8,
        stripping_ratio=0.5,
        feed_tolerance_pct=5,
        excavators=[Excavator(f"E{e}", 1000, starts_at=at) for e, at in enumerate(stands, 1)],
        trucks=[Fleet("T100", 100, 10)],
        destinations=[Destination("mill", "plant", 500), Destination("dump", "dump")],
        materials=[*ores, Material("W", "rock", "waste", 90000)],
        targets=[Target("mill", "Cu", min_pct=0.5)],
        cycles=[Cycle(f, "dump" if f == "W" else "mill", "T100", m) for f, m in minutes.items()],
    )


def fronts_of(plan):
    return {a.excavator: a.front for a in plan.assignments}


def minutes_of(plan):
    return sum(haul.trips * plan.mine.cycle_minutes(*haul.route) for haul in plan.hauls)


def standing(mine, seed):
    fronts = random.Random(seed).sample(list(mine.pit_of), len(mine.excavators))
    crew = [replace(e, starts_at=at) for e, at in zip(mine.excavators, fronts, strict=True)]
    return replace(mine, excavators=crew)


def staying(plan):
    at = fronts_of(plan)
    return sum(
        at[e.name] == e.starts_at if e.name in at else e.starts_at not in at.values()
        for e in plan.mine.excavators
    )


@pytest.mark.mostly_slow
@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("stands", list(permutations("ABW", 2)), ids="".join)
def test_only_an_excavator_that_is_needed_elsewhere_moves(way, stands):
    mine = plain(stands, grades=(0.6, 0.7))
    plan = solve(mine, iterations=100, **way)
    assert plan.values == {"grade": 0, "size": 0, "stripping": 0, "trips": 57}
    assert bool(plan.timetable) == ("whole_trucks" in way) and check(mine, plan).ok
    expected = stands if "W" in stands else ["W" if at == "B" else at for at in stands]
    assert fronts_of(plan) == dict(zip(("E1", "E2"), expected, strict=True))


@pytest.mark.mostly_slow
@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("near", "AB")
@pytest.mark.parametrize("stands", [("", ""), ("", "", ""), ("W", "A", "B"), ("W", "W")], ids=str)
def test_of_two_fronts_with_the_same_ore_the_nearer_is_taken(way, near, stands):
    plan = solve(plain(stands, **{near: 14}), iterations=100, **way)
    assert {haul.front: haul.trips for haul in plan.hauls} == {near: 38, "W": 19}


def test_a_near_front_that_is_too_small_gives_all_that_it_has():
    mine = plain(("W", "A", "B"))
    mine = replace(mine, materials=[replace(mine.materials[0], tonnes=1250), *mine.materials[1:]])
    plan = solve(mine, iterations=100)
    assert {haul.front: haul.trips for haul in plan.hauls} == {"A": 12, "B": 26, "W": 19}


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_goal_comes_before_staying_and_before_a_short_cycle(way):
    plan = solve(plain(grades=(0.4, 0.6)), iterations=100, **way)
    assert fronts_of(plan) == {"E1": "W", "E2": "B"} and plan.values["grade"] == 0


@pytest.mark.parametrize("change", [{"close": ["A"]}, {"pin": {"E2": "B"}}, {"pin": {"E1": "A"}}])
def test_a_closed_front_and_a_pin_come_before_staying(change):
    plan = solve(plain(), iterations=100, **change)
    assert plan.status == "optimal" and fronts_of(plan)["E2"] != "A"


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("hours", [8, 6])
def test_the_places_of_a_start_come_first(way, hours):
    start = solve(plain(("B", "W")), iterations=100)
    plan = solve(plain(("W", "A", "A")), start=start, hours=hours, iterations=100, **way)
    assert fronts_of(plan) == fronts_of(start) == {"E1": "B", "E2": "W"}


def test_every_scenario_of_a_grid_stays():
    plans = sweep(plain(("B", "W", "")), grade_tolerance_pct=[0, 1], jobs=1, iterations=100)
    assert [fronts_of(plan)["E2"] for plan in plans] == ["W"] * 4
    assert [fronts_of(plan)["E1"] for plan in plans[:2]] == ["B"] * 2


@pytest.mark.parametrize(("added", "front"), [("nothing", "A"), ("goal", "B"), ("rule", "B")])
def test_a_goal_or_a_rule_that_is_added_later_tells_like_fronts_apart(added, front):
    far = solve(plain(("W", "B")), iterations=100)
    encoding = Encoding(far.mine, far.scenario)
    problem, ranking = encoding.problem, Options().ranking
    toll = Term("over", "toll", EVERYWHERE, per_haul=1.0 * (problem.haul_front == 0))
    if added == "goal":
        problem = replace(problem, goals={**problem.goals, "toll": [toll]})
        ranking = [*ranking, Criterion("toll", 0.1)]
    if added == "rule":
        problem = replace(problem, rules=[toll])
    ledger = Ledger(problem, ranking)
    ledger.offer(encoding.encode(far.assignments, far.hauls))
    ties = TieBreaking(ledger, None, np.array([2, 0]))
    ties.exchange(Clock(np.inf, 100))
    assert [a.front for a in encoding.decode(ties.ledger.best.solution)[0]] == ["W", front]


def most_staying(plan, options):
    """An excavator whose front is outside its pits can stay only as one that is left out."""
    mine = plan.mine
    for size in range(len(mine.excavators), 0, -1):
        for crew in combinations(mine.excavators, size):
            barred = [e for e in crew if e.pits and mine.pit_of[e.starts_at] not in e.pits]
            held = {
                "pin": {e.name: e.starts_at for e in crew if e not in barred},
                "without": [e.name for e in barred],
                "close": [e.starts_at for e in barred],
            }
            if brute_force(mine, **held, **options) == levels_of(plan):
                return size
    return 0


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"resolution": 5}, {"resolution": 50, "short_feed": True}])
def test_as_many_stay_as_brute_force_finds_possible(options):
    compared = 0
    for seed in range(40):
        mine = standing(tiny_mine(seed), seed)
        plan = solve(mine, iterations=ENOUGH, **options)
        assert_solved(plan, brute_force(mine, **options))
        if plan.found:
            assert staying(plan) == most_staying(plan, options), seed
            compared += 1
    assert compared >= 10


@pytest.mark.slow
def test_no_front_is_worked_where_its_nearer_twin_is_free():
    compared = 0
    for seed in range(40):
        mine = tiny_mine(seed)
        twins = [replace(m, front="near") for m in mine.materials if m.front == "F0"]
        routes = [
            replace(c, front="near", minutes=c.minutes - 1) for c in mine.cycles if c.front == "F0"
        ]
        mine = replace(mine, materials=[*mine.materials, *twins], cycles=[*mine.cycles, *routes])
        worked = set(fronts_of(solve(mine, iterations=ENOUGH)).values())
        assert "near" in worked or "F0" not in worked, seed
        compared += "near" in worked
    assert compared >= 10


@pytest.mark.mostly_slow
@pytest.mark.parametrize("options", [{}, {"allow": {"stripping": 50}}, {"whole_trucks": True}])
def test_breaking_ties_costs_no_level_and_no_proof_and_repeats(monkeypatch, options):
    mines = [standing(generate_mine(8, seed), seed) for seed in (0, 2)]
    settled, again = ([solve(m, iterations=30, **options) for m in mines] for _ in range(2))
    monkeypatch.setattr(TieBreaking, "run", lambda self, seconds, is_hurried: None)
    gains = 0
    for plan, repeat in zip(settled, again, strict=True):
        bare = solve(plan.mine, iterations=30, **options)
        assert (plan.assignments, plan.hauls) == (repeat.assignments, repeat.hauls)
        assert plan.timetable == repeat.timetable and levels_of(plan) <= levels_of(bare)
        assert all(
            new.proven >= old.proven for new, old in zip(plan.goals, bare.goals, strict=True)
        )
        new, old = ((-staying(each), minutes_of(each)) for each in (plan, bare))
        assert new <= old
        gains += new < old
    assert gains


def test_the_cheapest_assignment_is_that_of_brute_force():
    rng = np.random.default_rng(0)
    for _ in range(300):
        cost = rng.choice([-3, -1, 0, 1, 2, 7, np.inf, np.inf], rng.integers((1, 0), 6))
        rows, columns = range(len(cost)), list(range(cost.shape[1]))
        totals = [cost[list(own), columns].sum() for own in permutations(rows, len(columns))]
        column_of, least = cheapest_assignment(cost), min(totals, default=np.inf)
        assert (column_of is None) == (least == np.inf)
        if column_of is not None:
            used = np.flatnonzero(column_of >= 0)
            assert sorted(column_of[used]) == columns and cost[used, column_of[used]].sum() == least
