"""On small random mines, CBC's leaves and whole-load bounds agree with a second solver.

PITPLAN_PROVER_MINES sets how many mines. With `-s`, it prints what was compared.
"""

import os
from collections import Counter

import pytest

from exact.milp.compact import Compact
from exact.milp.model import Limits
from exact.model.ledger import Ledger
from exact.solvers import is_installed, solve_milp
from exact.tolerances import LEVEL_GAP
from hybrid.plan.options import Options
from tests.delegation import SECONDS, delegated, varied, whole_load_bounds
from tests.stages import problem_of


def best_levels(solver, problem, ranking):
    ledger, compact = Ledger(problem, ranking), Compact(problem)
    for index, goal in enumerate(ranking):
        if not ledger.is_proven(index):
            milp = compact.level_milp([goal], ledger.ceilings(ledger.caps(index)))
            outcome = solve_milp(solver, milp, Limits(SECONDS, LEVEL_GAP, strict=True))
            if outcome.status == "infeasible" and index == 0:
                return None
            assert outcome.status == "optimal" and ledger.offer(compact.solution(outcome.point))
    return ledger.best.levels


@pytest.mark.slow
def test_the_bounds_of_cbc_agree_with_a_second_solver():
    solver = next(filter(is_installed, ("gurobi", "highs")), None)
    if solver is None:
        pytest.skip("neither Gurobi nor HiGHS is installed")
    count, tally = int(os.environ.get("PITPLAN_PROVER_MINES", 8)), Counter()
    for seed in range(count):
        mine, shift = varied(seed)
        problem = problem_of(mine, hours=1 + seed % 5 / 4, **shift)
        ranking = Options(**shift).ranking
        theirs, ours = best_levels(solver, problem, ranking), delegated(problem, ranking)
        assert ours.is_finished and (ours.best and ours.best.levels) == theirs, seed
        tally["mines with a plan"] += theirs is not None
        for index, level in enumerate(theirs or ()):
            tally[f"goals proven by {ours.proved_by(theirs[:index], level)}"] += 1
        for index, bound in whole_load_bounds(problem, ranking, theirs) if theirs else ():
            assert bound <= theirs[index], seed
            tally["whole-load bounds"] += 1
            tally["of those, tight"] += bound == theirs[index]
    print(f"{count} mines beside {solver}: {dict(tally)}")
    assert tally["goals proven by cbc"] and tally["of those, tight"]
