from itertools import combinations, cycle, islice

import pytest

from exact.kernels import tree
from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.steps import finish
from hybrid import solve
from tests.stages import MOST_STEPS, best_level, generated_stage, seeds_with_plans, tiny_stages
from tests.tiny import ENOUGH, assert_solved, brute_force, tiny_mine


@pytest.mark.mostly_slow(quick=8)
@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("seed", seeds_with_plans(20))
def test_goes_from_the_worst_plan_to_the_optimum_with_a_valid_bound_at_every_step(seed, workers):
    for stage, plans in tiny_stages([seed]):
        proof, best = Proof(stage, finish(solve_root(stage))), best_level(stage, plans)
        for work in islice(cycle([proof.work() for _ in range(workers)]), MOST_STEPS):
            next(work)
            assert stage.floor <= best
            if stage.floor > stage.cutoff:
                break
        assert stage.floor == stage.cutoff + 1 == best


@pytest.mark.parametrize("place", ["_add", "_search_box"])
def test_an_exception_in_one_thread_lets_no_other_prove_too_much(place, monkeypatch):
    sound, broken = getattr(Proof, place), 0

    def fail(*_):
        monkeypatch.setattr(Proof, place, sound)
        raise KeyboardInterrupt

    for stage, plans in tiny_stages(range(20)):
        proof, best = Proof(stage, finish(solve_root(stage))), best_level(stage, plans)
        monkeypatch.setattr(Proof, place, fail)
        try:
            all(islice(proof.work(), MOST_STEPS))
        except KeyboardInterrupt:
            broken += 1
        all(islice(proof.work(), MOST_STEPS))
        assert stage.floor <= best
        assert place == "_add" or stage.floor == best  # a node that was taken is put back
    assert broken > 20


@pytest.mark.mostly_slow(quick=6)
@pytest.mark.parametrize("seed", range(24))
def test_trees_that_pause_at_every_turn_and_follow_each_cutoff_prove_the_same(seed, monkeypatch):
    for name, value in (("FIRST_NODES", 1), ("DIVE_NODES", 0), ("THINNER", 0)):
        monkeypatch.setattr(f"exact.proof.search.{name}", value)
    mine = tiny_mine(seed)
    assert_solved(solve(mine, iterations=ENOUGH, prover="lattice"), brute_force(mine))


def test_splitting_every_crew_at_the_centre_loses_no_plan(monkeypatch):
    def made():
        tickets = 0
        for stage, plans in tiny_stages(range(20)):
            proof = Proof(stage, finish(solve_root(stage)))
            all(islice(proof.work(), MOST_STEPS))
            assert stage.floor == stage.cutoff + 1 == best_level(stage, plans)
            tickets -= next(proof._tickets)
        return tickets

    monkeypatch.setattr("exact.proof.leaf.Box.advance", one_node)
    late = made()
    monkeypatch.setattr("exact.proof.search.MATCHING_NODES", 1)
    assert made() != late


def one_node(box, search_tree, _):
    return tree.search(box.polytope, search_tree, 1, 100)


def test_the_walked_share_counts_the_sets_before_this_one():
    stage = generated_stage(0)
    proof = Proof(stage, finish(solve_root(stage)))
    sets = list(combinations(range(len(stage.fronts)), 3))
    proof._walk.state[0] = 3
    for before, places in enumerate(sets):
        proof._walk.places[:3] = places
        assert proof.walked_share == pytest.approx(before / len(sets))
