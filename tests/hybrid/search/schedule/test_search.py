import time
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.mines.weeks import generate_week
from exact import solvers
from hybrid.errors import InputError
from hybrid.mine.example import schedule_example
from hybrid.mine.files import read_mine
from hybrid.mine.model import Cycle, Destination, Excavator, Outage
from hybrid.plan.checker import check
from hybrid.plan.constraints import move_minutes
from hybrid.plan.depletion import after
from hybrid.plan.goals import MOVES
from hybrid.plan.model import Assignment
from hybrid.plan.options import ScheduleOptions
from hybrid.search.schedule import methods, search
from hybrid.search.schedule.rolling import RollingHorizon
from hybrid.search.schedule.search import MOST_SHIFTS, schedule
from hybrid.search.shift.solve import run
from tests import ledges
from tests.ledges import best_values, ore, rock

QUICK = {"method": "heuristic", "iterations": 150}
MYOPIC = [ledges.ore_under_waste, ledges.pile_before_outage]


def one_by_one(mine, shifts, **options):
    """The summed goals of `solve`, shift after shift.

    It does not charge moves, so a shift that has some is solved again with its fronts pinned.
    """
    chosen, totals = ScheduleOptions(**options).one_shift(), Counter()
    for _ in range(shifts):
        plan = run(mine, chosen)
        moves = move_minutes(mine, plan.assignments)
        if any(moves.values()):
            pins = {each.excavator: each.front for each in plan.assignments}
            scenario = replace(plan.scenario, excavators=tuple(pins), pins=pins, move_minutes=moves)
            plan = run(mine, chosen, scenario=scenario)
        totals.update(plan.values | {MOVES: len(moves)})
        mine = after(mine, plan.assignments, plan.hauls)
    return dict(totals)


def use_params(monkeypatch, **changes):
    own = replace(search.DEFAULT_PARAMS.schedule, **changes)
    monkeypatch.setattr(search, "DEFAULT_PARAMS", replace(search.DEFAULT_PARAMS, schedule=own))


def fronts(result):
    return [{each.excavator: each.front for each in plan.assignments} for plan in result.shifts]


@pytest.mark.mostly_slow
@pytest.mark.parametrize("make", [*MYOPIC, ledges.move_that_does_not_pay])
def test_the_heuristic_alone_finds_what_brute_force_does(make):
    best = best_values(make(), 3)
    assert best["feed"] == 0
    assert schedule(make(), shifts=3, **QUICK).values == pytest.approx(best)
    assert one_by_one(make(), 3, **QUICK)["feed"] > 0


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(4))
def test_the_hybrid_is_optimal_on_tiny_mines_and_its_bounds_hold(seed):
    mine = ledges.random_ledges(seed)
    best, result = best_values(mine, 3), schedule(mine, shifts=3, iterations=5000)
    assert result.values == pytest.approx(best, abs=1e-5)
    assert all(goal.bound <= best[goal.name] + 1e-6 for goal in result.goals)
    assert result.status == "optimal" or mine.stockpiles


def test_the_exact_method_proves_a_tiny_schedule():
    result = schedule(ledges.ore_under_waste(), shifts=3, method="exact", iterations=8000)
    assert result.values == best_values(ledges.ore_under_waste(), 3)
    assert (result.status, result.goals[-1].proved_by) == ("optimal", "cbc")


@pytest.mark.slow
def test_an_order_ranks_the_sums_and_an_allowance_is_spent():
    mine = ledges.move_that_does_not_pay()
    first = schedule(mine, shifts=3, order="grade,moves,feed", **QUICK)
    assert first.values == pytest.approx(best_values(mine, 3, order="grade,moves,feed"))
    spent = schedule(mine, shifts=3, allow={"feed": 150}, **QUICK)
    assert (spent.values["feed"], spent.values["grade"], spent.values["moves"]) == (100, 0, 1)
    assert spent.goals[0].best == 0


def test_an_excavator_moves_while_the_mill_is_down():
    mine = replace(ledges.move_that_does_not_pay(), calendar=[Outage(1, "mill", 0)])
    result = schedule(mine, shifts=2, **QUICK)
    assert fronts(result) == [{"E1": "far"}] * 2
    assert (result.values["feed"], result.values["grade"], result.shifts[0].hauls) == (0, 0, ())


@pytest.mark.slow
def test_waste_goes_to_a_farther_dump_while_the_near_one_is_closed():
    mine = ledges.ore_under_waste()
    mine = replace(
        mine,
        destinations=[*mine.destinations, Destination("far", "dump")],
        cycles=[*mine.cycles, Cycle("cap", "far", "truck", 50)],
        calendar=[Outage(2, "tip", 0)],
    )
    result = schedule(mine, shifts=3, **QUICK)
    assert result.values["feed"] == 0
    assert "far" in {haul.destination for haul in result.shifts[1].hauls}


@pytest.mark.slow
def test_pins_and_closures_hold_in_every_shift():
    mine = ledges.ore_under_waste()
    pinned = schedule(mine, shifts=3, pin={"E2": "cap"}, **QUICK)
    assert [own["E2"] for own in fronts(pinned)] == ["cap"] * 3
    assert pinned.values["feed"] == 0
    assert schedule(mine, shifts=3, close=["cap"], **QUICK).values["feed"] == 200
    assert schedule(mine, shifts=2, reserve_pct=50, **QUICK).values["feed"] == 200


@pytest.mark.parametrize("options", [{"without": "E1,E2"}, {"close": "north"}, {"hours": 0.1}])
def test_a_mine_in_which_nothing_can_be_hauled_has_an_idle_schedule(options):
    result = schedule(ledges.ore_under_waste(), shifts=2, iterations=4000, **options)
    assert result.values["trips"] == 0 < result.values["feed"]


@pytest.mark.slow
def test_the_window_rolls_on_over_a_long_chain(monkeypatch):
    use_params(monkeypatch, window_shifts=(5, 5))
    materials = [ore("ore0", 4)]
    for at in range(1, 5):
        cap = replace(rock(f"cap{at}", 4), dig_after=[f"cap{at - 1}"] * (at > 1))
        materials += [cap, ore(f"ore{at}", 4, under=[cap.front])]
    mine = ledges.ledges(materials, [Excavator("E1", 200), Excavator("E2", 200)])
    assert schedule(mine, shifts=10, prover="lattice", iterations=60).values["feed"] == 0


def test_a_mine_too_large_to_search_is_planned_greedily_and_says_so(monkeypatch):
    use_params(monkeypatch, most_shift_rows=0)
    result = schedule(ledges.ore_under_waste(), shifts=2, **QUICK)
    assert methods.TOO_LARGE in result.warnings
    assert result.values["feed"] == 0


@pytest.mark.slow
def test_a_generated_week_repeats_and_beats_one_by_one():
    mine = generate_week(12, 3, 4)
    one, again = (schedule(mine, shifts=4, seed=2, **QUICK) for _ in range(2))
    assert one.shifts == again.shifts
    rival = one_by_one(mine, 4, method="heuristic", iterations=30)
    assert tuple(one.values.values()) < tuple(rival[goal] for goal in one.values)


@pytest.mark.slow
def test_a_start_that_still_holds_is_kept_after_advancing():
    mine = schedule_example()
    old = schedule(mine, shifts=4, **QUICK)
    moved_on = after(mine, old.shifts[0].assignments, old.shifts[0].hauls)
    new = schedule(moved_on, shifts=3, start=old, seed=1, method="heuristic", iterations=1)
    assert [plan.hauls for plan in new.shifts] == [plan.hauls for plan in old.shifts[1:]]


@pytest.mark.slow
def test_a_start_is_mended_where_the_actuals_fell_short():
    materials = [ore("open", 6), rock("cap", 4), ore("deep", 9, under=["cap"])]
    crew = [Excavator("E1", 200, starts_at="open"), Excavator("E2", 200, starts_at="cap")]
    mine = ledges.ledges(materials, crew)
    old = schedule(mine, shifts=4, **QUICK)
    only_ore = [haul for haul in old.shifts[0].hauls if haul.material == "ore"]
    new = schedule(after(mine, [Assignment("E1", "open")], only_ore), shifts=3, start=old, **QUICK)
    assert new.values["feed"] == 0
    assert fronts(new)[-1] == fronts(old)[-1]
    assert new.changes


@pytest.mark.slow
def test_whole_trucks_give_the_first_shift_a_timetable():
    mine = schedule_example()
    result = schedule(mine, shifts=2, whole_trucks=True, **QUICK)
    first = result.shifts[0]
    assert len(first.timetable) == sum(haul.trips for haul in first.hauls) > 0
    assert check(mine, result).ok


@pytest.mark.parametrize("whole_trucks", [False, True])
def test_ctrl_c_returns_the_best_schedule_so_far(monkeypatch, whole_trucks):
    def interrupted(work, until, stop):
        monkeypatch.setattr(RollingHorizon, "improve", lambda *_: stop())
        work()
        raise KeyboardInterrupt

    monkeypatch.setattr(search, "run_interruptibly", interrupted)
    result = schedule(schedule_example(), shifts=3, time_limit=600, whole_trucks=whole_trucks)
    assert result.interrupted
    assert result.values["trips"] > 0
    assert bool(result.shifts[0].timetable) == whole_trucks


def test_with_no_time_at_all_there_is_still_a_schedule():
    result = schedule(schedule_example(), shifts=5, time_limit=1e-9)
    assert len(result.shifts) == 5
    assert check(schedule_example(), result).ok


@pytest.mark.slow
def test_it_ends_long_before_its_limit_when_nothing_is_gained():
    began = time.perf_counter()
    schedule(ledges.move_that_does_not_pay(), shifts=2, prover="lattice", time_limit=3000)
    assert time.perf_counter() - began < 1500


@pytest.mark.slow
def test_without_its_solver_it_warns_and_looks_ahead_all_the_same(monkeypatch):
    monkeypatch.setattr(solvers, "is_installed", lambda solver: False)
    monkeypatch.setattr("exact.solvers.worker._idle", {})
    result = schedule(ledges.ore_under_waste(), shifts=3, solver="gurobi", iterations=4000)
    assert result.values["feed"] == 0
    assert any("went on without it" in warning for warning in result.warnings)


@pytest.mark.parametrize("shifts", [0, 1.5, True, "3", MOST_SHIFTS + 1])
def test_a_bad_number_of_shifts_is_refused(shifts):
    with pytest.raises(InputError, match="shifts: expected"):
        schedule(ledges.ore_under_waste(), shifts=shifts)


@pytest.mark.slow
def test_whole_trips_do_not_starve_the_last_shifts_of_the_papers_mine(shared):
    mine = read_mine(shared / "mines" / "martins2023")
    asked = {"excavators": 4, "grade_tolerance_pct": 3, "method": "heuristic", "iterations": 1500}
    for seed in range(2):
        assert schedule(mine, shifts=6, seed=seed, **asked).values["grade"] < 0.05
