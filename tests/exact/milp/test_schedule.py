from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from exact.milp import schedule
from exact.milp.flows import fixed_visits, open_visits, relaxation
from exact.milp.model import Limits
from exact.milp.schedule import whole_model
from exact.solvers import solve_milp
from hybrid.mine.model import Excavator, Fleet, Quota
from hybrid.plan.options import ScheduleOptions
from hybrid.search.schedule.encoding import HorizonEncoding
from tests import ledges
from tests.ledges import RULES, ore, random_blocks, random_ledges, with_rules

GOALS = "feed", "grade", "size", "stripping", "moves", "trips"


def horizon_of(mine, shifts):
    return HorizonEncoding(mine, ScheduleOptions().scenario(mine), shifts).horizon


def values_of(horizon, shifts, goals=GOALS):
    judged = list(map(horizon.judge, horizon.course(horizon.opening, shifts), shifts))
    assert None not in judged
    return {goal: sum(each[goal] for each in judged) for goal in goals}


def solved(model, goals=GOALS):
    """The schedule that a model gives, goal by goal, and what the model takes its goals for."""
    ceilings = {}
    for goal in goals:
        milp = model.milp({goal: 1}, ceilings)
        point = solve_milp("cbc", milp, Limits(100)).point
        ceilings[goal] = milp.cost @ point + 1e-5
    return model.shifts(point), ceilings


@cache
def case(make, seed):
    mine, shifts = make(seed), 3 if make is random_ledges else 2
    return horizon_of(mine, shifts), ledges.optimum(mine, shifts)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(3))
def test_the_plain_brute_force_agrees_with_the_one_that_asks_the_checker(seed):
    mine = random_ledges(seed)
    assert ledges.optimum(mine, 2) == pytest.approx(ledges.best_values(mine, 2), abs=1e-5)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(0, 24, 2))
@pytest.mark.parametrize("make", [random_blocks, random_ledges])
def test_without_a_pile_the_whole_model_is_exact(make, seed):
    horizon, best = case(make, seed)
    shifts, claimed = solved(whole_model(horizon, GOALS))
    assert values_of(horizon, shifts) == pytest.approx(best, abs=1e-5)
    assert claimed == pytest.approx(best, abs=1e-3)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(2, 12))
@pytest.mark.parametrize("make", [random_blocks, random_ledges])
def test_no_bound_passes_the_optimum_and_the_whole_models_is_the_higher(make, seed):
    horizon, best = case(make, seed)
    is_open = open_visits(horizon, horizon.opening, len(horizon)).any(axis=1)
    models, ceilings = (relaxation(horizon, GOALS, is_open), whole_model(horizon, GOALS)), {}
    for goal, value in best.items():
        lp, whole = (solve_milp("cbc", m.milp({goal: 1}, ceilings), Limits(100)) for m in models)
        assert lp.bound - 1e-3 <= whole.bound <= value + 1e-6
        ceilings[goal] = value + 1e-5


@pytest.mark.mostly_slow
@pytest.mark.parametrize("span", [range(2), range(1), range(1, 2)])
@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_the_visits_of_an_optimum_give_it_back_and_no_other_goal_breaks_their_order(seed, span):
    horizon, best = case(random_blocks, seed)
    guide, _ = solved(whole_model(horizon, GOALS))
    model = fixed_visits(horizon, GOALS, guide, span)
    assert values_of(horizon, solved(model)[0]) == pytest.approx(best, abs=1e-5)
    assert values_of(horizon, solved(model, ["trips"])[0])["trips"] <= best["trips"]


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("seed", "rules"),
    [
        (6, ["quota"]),
        (7, ["min_t"]),
        (2, ["dump"]),
        (2, ["cost"]),
        (6, ["parcel"]),
        (10, ["blast"]),
        (6, RULES),
        (7, RULES),
    ],
)
def test_under_each_rule_and_all_of_them_the_models_agree_with_brute_force(seed, rules):
    mine = with_rules(random_blocks(seed), seed, rules)
    horizon, best, ceilings = horizon_of(mine, 2), ledges.optimum(mine, 2), {}
    assert best != case(random_blocks, seed)[1]
    guide, claimed = solved(whole_model(horizon, best), best)
    again, fixed = solved(fixed_visits(horizon, best, guide, range(1)), best)
    for found in (claimed, fixed, values_of(horizon, guide, best), values_of(horizon, again, best)):
        assert found == pytest.approx(best, abs=0.05)
    lp = relaxation(horizon, best, open_visits(horizon, horizon.opening, 2).any(axis=1))
    for goal, value in best.items():
        assert solve_milp("cbc", lp.milp({goal: 1}, ceilings), Limits(100)).bound <= value + 1e-3
        ceilings[goal] = value + 1e-5


@pytest.mark.mostly_slow
@pytest.mark.parametrize(("held", "capacity_t", "short_t"), [(0, 150, 700), (5, 300, 700)])
def test_a_pile_takes_no_more_than_the_room_that_it_had(held, capacity_t, short_t):
    materials = [ore("face", 9), ore("pile", held, pit="pad")]
    crew = [Excavator("E1", 300, ["north"]), Excavator("loader", 200, ["pad"])]
    mine = ledges.ledges(materials, crew, quotas=[Quota("", "", "pile", 900, 3)])
    places = [
        replace(d, capacity_t=capacity_t) if d.name == "pile" else d for d in mine.destinations
    ]
    mine = replace(mine, destinations=places)
    best = ledges.optimum(mine, 3)
    assert solved(whole_model(horizon_of(mine, 3), best), best)[1] == pytest.approx(best, abs=1e-3)
    assert best["quota"] == short_t


@pytest.mark.slow
def test_two_fleets_make_up_a_parcel_together():
    mine = ledges.ledges([ore("A", 4), ledges.rock("B", 1.7)], [Excavator("E1", 180)])
    cycles = [*mine.cycles, *(replace(cycle, truck="small") for cycle in mine.cycles)]
    fleets = [*mine.trucks, Fleet("small", 70, 1)]
    mine = replace(mine, trucks=fleets, cycles=cycles, least_parcel_t=150)
    horizon, best = horizon_of(mine, 2), ledges.best_values(mine, 2)
    assert values_of(horizon, solved(whole_model(horizon, GOALS))[0]) == pytest.approx(best)
    assert best["feed"] == 60


def test_a_start_sets_the_binaries_of_parcels_and_of_a_pile_under_its_least():
    mine = ledges.pile_before_outage()
    places = [replace(d, min_t=100) if d.name == "pile" else d for d in mine.destinations]
    crew = [replace(e, rate_tph=500) for e in mine.excavators]
    mine = replace(mine, destinations=places, excavators=crew, least_parcel_t=200)
    model = whole_model(horizon := horizon_of(mine, 3), GOALS)
    shifts, best = solved(model)
    assert (horizon.from_pile[shifts[2].hauls] == 0).any()
    start, whole = model.point(shifts), model.is_integer
    model.low[whole] = model.high[whole] = start[whole]
    assert solved(model)[1] == pytest.approx(best)


def test_a_blast_delays_its_front_and_what_lies_under_it():
    mine = ledges.ore_under_waste()
    late = [replace(m, available_from=3) if m.front == "cap" else m for m in mine.materials]
    horizon = horizon_of(replace(mine, materials=late), 6)
    assert open_visits(horizon, horizon.opening, 6)[:, 0].argmax(axis=0).tolist() == [0, 2, 4]


def test_two_payloads_and_a_move_that_outlasts_a_shift():
    horizon = horizon_of(ledges.two_payloads(), 2)
    shifts, _ = solved(whole_model(horizon, ["feed"]), ["feed"])
    assert values_of(horizon, shifts)["feed"] == pytest.approx(82)


def test_an_excavator_loads_only_its_own_fleet():
    crew = [Excavator("E1", 200, trucks=["small"]), Excavator("E2", 100)]
    mine = ledges.ledges([ore("A", 9), ore("B", 9)], crew[1:])
    cycles = [*mine.cycles, *(replace(cycle, truck="small") for cycle in mine.cycles)]
    mine = replace(
        mine, excavators=crew, trucks=[*mine.trucks, Fleet("small", 70, 0.5)], cycles=cycles
    )
    horizon = horizon_of(mine, 1)
    guide, _ = solved(whole_model(horizon, GOALS))
    again, _ = solved(fixed_visits(horizon, GOALS, guide, range(1)))
    assert values_of(horizon, guide)["feed"] == values_of(horizon, again)["feed"] == 30


def test_a_front_opens_no_sooner_than_its_cover_can_be_dug():
    horizon = horizon_of(ledges.ore_under_waste(), 4)
    is_open = open_visits(horizon, horizon.opening, 4)[:, 0]
    assert is_open.argmax(axis=0).tolist() == [0, 0, 2]


def test_near_a_guide_a_piles_blend_is_right_to_the_first_order():
    materials = [ore("poor", 99, 50), ore("rich", 99, 56), ore("pile", 100, 53)]
    crew = [Excavator(name, 400) for name in "ABC"]
    horizon = horizon_of(ledges.ledges(materials, crew), 2)
    tips, draws = np.flatnonzero(horizon.to_pile == 0), np.flatnonzero(horizon.from_pile == 0)
    everywhere = horizon.idle._replace(visits=np.arange(3)[:, None])
    drawing = everywhere._replace(hauls=draws, trips=np.array([2.0]))
    guide = [everywhere._replace(hauls=tips, trips=np.array([1.0, 1.0])), drawing]
    other = [everywhere._replace(hauls=tips, trips=np.array([3.0, 1.0])), drawing]
    model = fixed_visits(horizon, ["grade"], guide, range(2))
    model.low[model.trips] = model.high[model.trips] = model.point(other)[model.trips]
    claimed = solved(model, ["grade"])[1]["grade"]
    was, now = (values_of(horizon, shifts)["grade"] for shifts in (guide, other))
    assert claimed - was == pytest.approx(now - was, rel=0.03)
    assert now - was > 0.1


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", [0, 2, 10, 14])
def test_rounded_directions_relax_a_walk_and_with_a_guide_never_shorten_it(monkeypatch, seed):
    monkeypatch.setattr(schedule, "MOST_DIRECTIONS", 0)
    monkeypatch.setattr(schedule, "COARSE", 1)
    mine = replace(random_blocks(seed), move_kmh=1, move_minutes=0, fronts_per_shift=3)
    horizon, best = horizon_of(mine, 2), ledges.optimum(mine, 2)["feed"]
    assert solved(whole_model(horizon, ["feed"]), ["feed"])[1]["feed"] <= best + 1e-3
    shifts, _ = solved(whole_model(horizon, ["feed"], [horizon.idle] * 2), ["feed"])
    assert values_of(horizon, shifts)["feed"] >= best
