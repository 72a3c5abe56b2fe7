from dataclasses import replace

import pytest

from benchmarks.mines.costed import small_case
from benchmarks.suites.catalogue import AUTO
from benchmarks.suites.costs import (
    DISAGREES,
    FALSE,
    UNPROVEN,
    _gap_pct,
    held_against_gurobi,
    verdict_on,
)
from hybrid import solve
from tests.benchmarks.made_up import made_up
from tests.real_solvers import needs


def test_a_gap_counts_only_behind_proven_goals():
    def gap(*floors):
        return _gap_pct(
            replace(made_up(AUTO, (5, 1000, 9), floors=floors), goals=("grade", "cost", "trips"))
        )

    assert gap(5, 990, 0) == pytest.approx(1) and gap(4, 1000, 9) == float("inf")


@needs("gurobi")
@pytest.mark.mostly_slow(quick=2)
@pytest.mark.parametrize("seed", range(10, 15))
def test_small_mines_agree_with_gurobi(seed):
    assert held_against_gurobi(seed) == ""


@needs("gurobi")
@pytest.mark.slow
def test_each_kind_of_fault_is_told():
    mine, _ = small_case(0)
    plan = solve(mine, iterations=2000, prover="lattice", short_feed=True)

    def verdict(**changes):
        last = replace(plan.goals[-1], **changes)
        return verdict_on(replace(plan, goals=(*plan.goals[:-1], last)), mine, {"short_feed": True})

    more = plan.values["trips"] + 1
    assert verdict() == "" and verdict(bound=0, proven=False) == UNPROVEN
    assert verdict(value=more, proven=False) == DISAGREES
    assert verdict(value=more) == verdict(value=more, bound=more, proven=False) == FALSE
    none = replace(plan, status="infeasible", goals=())
    assert verdict_on(none, mine, {"short_feed": True}) == FALSE
