"""No reduction may lose a plan that an added goal or rule wants."""

from dataclasses import fields, replace
from functools import partial

import numpy as np
import pytest

from exact.milp.model import Limits
from exact.milp.schedule import whole_model
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits, granularity
from exact.model.problem import Problem
from exact.model.stage import Stage
from exact.model.terms import EVERYWHERE, Term, shortfall
from exact.proof.root import bound_by_whole_loads
from exact.solvers import solve_milp
from heuristics.shift.search import fix_blends
from heuristics.timetable.trimming import TripRemover
from hybrid import InputError, check, export, schedule, simulate, solve
from hybrid.mine.model import Fleet, Outage
from hybrid.plan.encoding import Encoding
from hybrid.plan.goals import RULES
from hybrid.plan.options import Options, ScheduleOptions
from hybrid.search.schedule.encoding import HorizonEncoding
from tests import added
from tests.added import ADDED, every_plan, levels, random_mine, two_dumps, with_pile
from tests.ledges import best_values
from tests.shifts import STEADY

LATTICE = {"prover": "lattice", "iterations": 3000}
WAYS = [
    LATTICE,
    {"method": "exact", "iterations": 3000},
    {"prover": "milp", "iterations": 3000},
    {"method": "heuristic", "iterations": 150},
    {"whole_trucks": True, **LATTICE},
]


@pytest.fixture
def add(monkeypatch):
    yield partial(added.add, monkeypatch)
    added.remove()


def encoded(mine, **options):
    return Encoding(mine, Options(**options).scenario(mine))


def test_the_guards_know_every_field():
    """A new field can end an assumption. Go through exact/model/assumptions.py, then add it."""
    assert Term._fields[2:] == (
        *("destination", "per_tonne", "over", "under", "limit", "per_trip", "per_haul", "per_dug"),
    )
    assert [each.name for each in fields(Problem)] == [
        *("capacity_t", "may_work", "can_load", "pinned", "payload_t", "fleet_minutes"),
        *("feed_min_t", "feed_max_t", "material_front", "material_tonnes", "material_is_ore"),
        *("haul_material", "haul_destination", "haul_fleet", "haul_minutes", "goals", "rules"),
        *("least_parcel_t", "remnant_t", "material_kept_t", "sent_t"),
    ]


@pytest.mark.parametrize("way", WAYS)
def test_waste_goes_to_the_far_cheap_dump(add, way):
    add(["tipping"])
    plan = solve(two_dumps(), **way)
    assert (plan.values["tipping"], plan.values["stripping"]) == (300, 0)
    assert plan.status == "optimal" or way.get("method") == "heuristic"
    assert "$ of tipping" in plan.details()


@pytest.mark.parametrize(
    ("goals", "rules", "is_kept"),
    [
        ([], [], False),
        (["fuel", "output"], ["rock"], False),
        (["idling"], [], True),
        ([], ["queue"], True),
    ],
)
def test_a_far_dump_is_left_out_unless_a_term_prefers_it(add, goals, rules, is_kept):
    add(goals, rules)
    names = encoded(two_dumps())
    assert (
        "far" in {names.destinations[d].name for d in names.problem.haul_destination}
    ) == is_kept


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", [name for name in ADDED if name != "rehandle"])
def test_an_added_goal_is_proven_at_what_brute_force_finds(add, name, seed):
    add([name])
    mine, order = random_mine(seed), [name] if seed % 2 else []
    best = every_plan(mine, order=order)[0][0]
    for way in WAYS[: 3 if seed == 0 else 1]:
        plan = solve(mine, order=order, **way)
        assert (levels(plan.values), plan.status) == (best, "optimal")


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rule", ["queue", "rock", "backfill", "output", "idling", "metal"])
def test_an_added_rule_gives_what_brute_force_finds(add, rule, seed):
    add(["fuel"], [rule])
    mine = random_mine(seed)
    plans = every_plan(mine)
    for way in WAYS[: 3 if seed == 0 else 1]:
        plan = solve(mine, **way)
        assert plan.status == ("optimal" if plans else "infeasible")
        assert not plans or levels(plan.values) == plans[0][0]
        assert plans or "added rule" in plan.reason


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(3))
def test_whole_trucks_keep_an_added_rule_and_claim_no_false_bound(add, seed):
    add(["tipping"], ["rock"])
    mine = random_mine(seed)
    plan = solve(mine, whole_trucks=True, short_feed=True, prover="lattice", iterations=200)
    assert check(mine, plan) and len(plan.timetable) == plan.values["trips"] > 0
    assert levels(plan.values) >= every_plan(mine, short_feed=True)[0][0]


def test_a_goal_by_the_trip_is_not_taken_for_the_number_of_trips(add):
    add(["tolls"])
    assert solve(two_dumps(), **LATTICE).values["tolls"] == 180


@pytest.mark.parametrize("name", ["idling", "tolls", "wear"])
def test_the_mine_without_fronts_bounds_no_goal_too_high(add, name):
    add([name], ["queue"])
    mine, options = random_mine(1), Options(order=[name])
    names, plans = encoded(mine), every_plan(mine, order=[name])
    ledger = Ledger(names.problem, options.ranking)
    ledger.offer(names.encode(*plans[-1][1]))
    list(bound_by_whole_loads(Stage(ledger, WholeLimits(names.problem), ())))
    assert ledger.floor(()) <= plans[0][0][0]
    assert ledger.floor(()) > 0 or name == "idling"


def test_a_grain_divides_what_each_haul_adds(add):
    add(["fuel"])
    assert granularity(encoded(two_dumps()).problem, "fuel") == 0.01
    assert granularity(encoded(random_mine(0)).problem, "fuel") == 0.0001


def test_a_held_plant_still_pays_for_its_trips(add):
    add(["tolls"])
    names = encoded(two_dumps(stripping_ratio=0))
    ledger = Ledger(names.problem, Options(order=["tolls"]).ranking)
    plan = ledger.offer(names.encode(*every_plan(names.mine)[0][1])).solution
    held = fix_blends(Stage(ledger, WholeLimits(names.problem), ()), (0,), plan)
    assert plan.trips[held.hauls] @ held.model.per_trip[:, -1] * held.objective_unit == 180


def test_only_a_plain_shortfall_becomes_a_least_feed():
    lack = shortfall(0, 150.0)
    assert lack.least_t == 150
    assert (
        lack._replace(per_trip=-20.0).least_t == lack._replace(destination=EVERYWHERE).least_t == 0
    )


def test_no_load_is_dropped_that_an_added_rule_needs(add):
    add([], ["rock"])
    names = encoded(two_dumps(stripping_ratio=0))
    solution = names.encode(*every_plan(names.mine)[0][1])
    shedder = TripRemover(names.problem, Options().ranking, solution)
    assert not shedder.drop(np.ones(2, bool), np.ones(2))


def test_a_term_below_zero_is_refused():
    with pytest.raises(ValueError, match="rebate"):
        list(Term("over", "rebate", EVERYWHERE, 1.0, over=-1.0).sides(is_rule=False))


CLOSED = [Outage(1, "far", 0), Outage(2, "mill", 50)]
PIT_DOWN = [Outage(2, "E1", 0)]


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("mine", "goals", "rules"),
    [
        (two_dumps(), ["tipping"], []),
        (two_dumps(), ["tolls"], ["rock"]),
        (two_dumps(calendar=CLOSED), ["backfill", "output"], ["queue"]),
        (with_pile(calendar=PIT_DOWN), ["rehandle"], []),
        (with_pile(calendar=PIT_DOWN), ["metal"], ["queue"]),
    ],
)
def test_a_schedule_is_what_brute_force_finds_and_its_bounds_hold(add, mine, goals, rules):
    add(goals, rules)
    order = ["feed", *goals]
    best, result = (
        best_values(mine, 2, order=order),
        schedule(mine, shifts=2, order=order, iterations=3000),
    )
    assert result.values == pytest.approx(best, abs=1e-5)
    assert all(goal.bound <= best[goal.name] + 1e-6 for goal in result.goals)
    assert result.status == "optimal" or mine.stockpiles
    assert goals[0] in result.details()


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("mine", "goal", "rules"),
    [(two_dumps(), "tolls", ["rock"]), (with_pile(calendar=PIT_DOWN), "metal", ["queue"])],
)
def test_a_schedules_milp_has_added_goals_and_rules_and_stays_a_relaxation(add, mine, goal, rules):
    add([goal], rules)
    best = best_values(mine, 2, order=["feed", goal])
    horizon = HorizonEncoding(mine, ScheduleOptions().scenario(mine), 2).horizon
    milp = whole_model(horizon, best).milp({goal: 1}, {"feed": best["feed"] + 1e-6})
    bound = solve_milp("cbc", milp, Limits(100)).bound
    assert bound <= best[goal]
    assert mine.stockpiles or bound == pytest.approx(best[goal], abs=1e-3)


def test_a_schedules_terms_follow_the_piles_and_the_calendar_only_where_they_do(add):
    add(["rehandle", "metal", "backfill"])
    mine = with_pile(calendar=CLOSED)
    horizon = HorizonEncoding(mine, ScheduleOptions().scenario(mine), 2).horizon
    goal = np.array([name for name, own in horizon.problem.goals.items() for _ in own])
    assert set(goal[horizon.is_blended]) == {"grade", "metal"}
    assert set(goal[horizon.is_rate]) == {"feed"}


@pytest.mark.slow
def test_a_schedule_with_whole_trucks_keeps_an_added_rule(add):
    add(["tipping"], ["queue"])
    quick = {"method": "heuristic", "iterations": 150}
    result = schedule(two_dumps(), shifts=2, whole_trucks=True, **quick)
    assert result.values["tipping"] == 600 and result.shifts[0].timetable


def test_a_schedule_refuses_a_rule_that_forces_work(add):
    add([], ["output"])
    with pytest.raises(InputError, match="forces work"):
        schedule(two_dumps(), shifts=2, iterations=10)


@pytest.mark.parametrize(
    "limit", [lambda mine: mine.materials[0].tonnes, lambda mine: 300 * mine.available("E1")]
)
def test_a_schedule_refuses_a_term_that_it_cannot_follow(add, limit):
    RULES.append(lambda site: [Term("over", "half", 0, 1.0, limit=limit(site.mine) / 2)])
    with pytest.raises(InputError, match=r"half: .* shift to shift"):
        schedule(two_dumps(calendar=PIT_DOWN), shifts=2, iterations=10)


def test_a_steady_simulation_gives_the_added_goals_their_planned_values(add):
    add(["tipping", "fuel", "output"], ["queue"])
    mine = two_dumps()
    plan = solve(mine, hours=2, **LATTICE)
    result = simulate(mine, plan, runs=2, jobs=1, **STEADY)
    assert {name: goal["mean"] for name, goal in result.goals.items()} == pytest.approx(plan.values)
    assert "$ of tipping" in result.details()


@pytest.mark.parametrize(("goals", "rules"), [(["queue"], []), ([], ["queue"])])
def test_the_dispatcher_does_not_make_up_for_breakdowns_at_a_barred_dump(add, goals, rules):
    add(goals, rules)
    materials = [replace(material, tonnes=9000) for material in two_dumps().materials]
    trucks = [Fleet("truck", 100, 3, mtbf_h=3, mttr_h=1)]
    mine = two_dumps(shift_hours=8, trucks=trucks, materials=materials)
    data = simulate(mine, solve(mine, order=goals, **LATTICE), runs=300, jobs=1).to_dict()
    if rules:
        assert data["rules"] == {"tip": {"kept_pct": 100}}
    else:
        assert data["goals"]["queue"]["mean"] == 0


def test_a_simulation_counts_the_trips_that_were_made_whatever_they_weighed(add):
    add(["wear"])
    mine = random_mine(0)
    goals = simulate(mine, solve(mine, **LATTICE), runs=30, jobs=1, payload_cv_pct=15).goals
    assert goals["wear"]["mean"] == pytest.approx(0.6 * goals["trips"]["mean"], abs=1e-5)


def test_an_export_has_the_added_rows_and_no_whole_ceiling_on_a_cost(add, tmp_path):
    add(["wear"], ["queue"])
    export(two_dumps(), tmp_path, order=["stripping", "wear"], **LATTICE)
    model = " ".join((tmp_path / "5-trips.lp").read_text().split())
    assert "most_over_tip_tip: 1 trips_B_rock_tip_truck <= 1" in model.replace("+ ", "")
    assert "<= 3.495" in model
