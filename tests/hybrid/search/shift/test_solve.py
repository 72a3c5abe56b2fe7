import random
import signal
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest

from benchmarks.generator import generate_mine
from benchmarks.mines.cases import hard_example
from exact.model.ledger import Ledger
from exact.solvers import is_installed
from hybrid import InputError, solve
from hybrid.search.shift.warmup import warm_up
from tests.processes import PATIENCE_SECONDS
from tests.quarry import USUAL_GOALS, quarry
from tests.tiny import ENOUGH, assert_solved, assert_sound, brute_force, levels_of, tiny_mine

SEEDS = range(120)


@cache
def case(seed):
    """(a tiny mine, up to three options at random, the optimal levels)"""
    mine, rng = tiny_mine(seed), random.Random(seed)
    crew, fronts = [e for e in mine.excavators if e.name != "E1"], list(mine.pit_of)
    pins = [(e.name, f) for e in crew for f in fronts[::2] if not e.pits or "north" in e.pits]
    choices = {
        "order": rng.sample(list(USUAL_GOALS), 4),
        "allow": {
            goal: rng.choice([1, 3, "10%", "50%"]) for goal in rng.sample(list(USUAL_GOALS), 2)
        },
        "resolution": rng.choice([0.001, 1, 5]),
        "without": ["E1"],
        "close": [rng.choice(["F1", "south"])],
        "pin": dict(rng.sample(pins, min(1, len(pins)))),
        "trucks": {"T0": rng.choice([0, 1, 1.5, 4])},
        "hours": rng.choice([0.75, 1.1]),
        "grade_tolerance_pct": rng.choice([0, 4]),
    }
    options = dict(rng.sample(list(choices.items()), seed % 4))
    return mine, options, brute_force(mine, **options)


@pytest.mark.slow
def test_the_cases_have_every_option_with_a_plan_and_some_have_no_plan():
    used = {name for _, options, best in map(case, SEEDS) if best for name in options}
    assert len(used) == 9
    assert 10 < sum(case(seed)[2] is None for seed in SEEDS) < 60


@pytest.mark.mostly_slow(quick=40)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_hybrid_proves_what_brute_force_finds(seed):
    mine, options, best = case(seed)
    assert_solved(solve(mine, iterations=ENOUGH, seed=seed, **options), best)


@pytest.mark.mostly_slow(quick=8)
@pytest.mark.parametrize("seed", SEEDS[::3])
def test_two_threads_prove_the_same(seed):
    mine, options, best = case(seed)
    assert_solved(solve(mine, jobs=2, time_limit=PATIENCE_SECONDS, **options), best)


@pytest.mark.slow
def test_the_heuristic_claims_nothing_false_and_nearly_always_finds_the_optimum():
    reached = []
    for mine, options, best in map(case, SEEDS[:50]):
        plan = solve(mine, method="heuristic", iterations=250, **options)
        assert_sound(plan, best)
        reached += [plan.found and levels_of(plan) == best] if best else []
    assert sum(reached) >= 0.9 * len(reached)


@pytest.mark.slow
def test_a_run_cut_short_claims_nothing_false():
    statuses = set()
    for mine, options, best in map(case, SEEDS[:50]):
        for iterations in (1, 6, 14, 30):
            plan = solve(mine, iterations=iterations, **options)
            assert_sound(plan, best)
            statuses.add(plan.status)
    assert {"no_plan", "feasible"} <= statuses


@pytest.mark.parametrize("options", [{"close": ["north"]}, {"trucks": {"big": 0, "small": 0}}])
def test_a_shift_with_no_way_to_feed_the_plant_is_infeasible(options):
    assert_solved(solve(quarry(), iterations=ENOUGH, **options), None)


@pytest.mark.slow
@pytest.mark.skipif(not is_installed("highs"), reason="needs highspy")
@pytest.mark.parametrize("seed", [3, 9, 10, 13, 14, 16, 18, 19])  # those that HiGHS proves quickly
def test_agrees_with_highs_on_generated_mines(seed):
    mine, options = generate_mine(6, seed, excavators=3), {"hours": 1}
    mine = replace(mine, feed_tolerance_pct=15)
    peer = solve(mine, method="exact", solver="highs", time_limit=PATIENCE_SECONDS, **options)
    assert peer.status in ("optimal", "infeasible")
    assert_solved(solve(mine, iterations=ENOUGH, **options), levels_of(peer) or None)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hybrid", "heuristic"])
def test_iterations_and_a_seed_repeat_exactly_on_any_number_of_cores(method):
    def course(seed, jobs):
        plan = solve(mine, method=method, iterations=300, seed=seed, jobs=jobs)
        return (
            plan.assignments,
            plan.hauls,
            plan.goals,
            [(m.values, m.bounds) for m in plan.history],
        )

    mine = generate_mine(20, 7)  # too hard for the proof alone, which draws no random numbers
    assert course(1, jobs=1) == course(1, jobs=2) != course(2, jobs=1)


def test_the_history_only_improves_and_ends_at_the_plan():
    plan = solve(hard_example(), excavators=3, iterations=200)
    grades, bounds = zip(*((m.values[0], m.bounds[0]) for m in plan.history), strict=True)
    assert len(grades) > 2
    assert all(later <= earlier + 0.1 for earlier, later in pairwise(grades))
    assert plan.history[-1].values == pytest.approx(tuple(plan.values.values()))
    assert max(bounds) <= grades[-1] + 0.1


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_returns_the_best_plan_so_far(jobs, monkeypatch):
    offer, kept, once = Ledger.offer, [], [signal.SIGINT]

    def offer_and_interrupt(ledger, *args, **keywords):
        entry = offer(ledger, *args, **keywords)
        kept.extend([entry.levels] if entry else [])
        if len(kept) >= 3 and once:
            signal.raise_signal(once.pop())
        return entry

    warm_up()  # it offers plans of its own
    monkeypatch.setattr(Ledger, "offer", offer_and_interrupt)
    plan = solve(generate_mine(30, 1), jobs=jobs, time_limit=PATIENCE_SECONDS)
    assert plan.interrupted and plan.status == "feasible"
    assert levels_of(plan) <= min(kept)  # an exchange for a shorter cycle may gain, too


@pytest.mark.parametrize("amount", [1e308, "1e308%", 1e20])
@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_a_huge_allowance_is_as_good_as_no_ceiling(amount, method):
    plan = solve(quarry(), hours=1, allow={"grade": amount}, method=method, iterations=ENOUGH)
    ample = "1e8%" if isinstance(amount, str) else 1e6
    assert_solved(plan, brute_force(quarry(), hours=1, allow={"grade": ample}))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, 1e308) for name in ("hours", "resolution", "grade_tolerance_pct")),
        *((name, 10**400) for name in ("seed", "iterations", "time_limit")),
        ("trucks", {"big": 1e308}),
    ],
    ids=lambda case: str(case)[:20],
)
def test_a_number_that_would_overflow_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"^{name}: "):
        solve(quarry(), **{name: value})


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("method", "witnesses"),
    [("heuristic", {"lp"}), ("hybrid", {"lp", "lattice"}), ("exact", {"cbc"})],
)
def test_each_proven_goal_says_what_it_rests_on(method, witnesses):
    seen = set()
    for mine, options, _ in map(case, SEEDS[:16]):
        plan = solve(mine, method=method, iterations=200, **options)
        for goal, level in zip(plan.goals, levels_of(plan), strict=True):
            assert goal.proven == (goal.proved_by is not None)
            assert goal.proved_by != "trivial" or level == 0
            assert not goal.proven or goal.proved_by in plan.details()
            seen.add(goal.proved_by)
    assert seen - {None} == {"trivial", *witnesses}
