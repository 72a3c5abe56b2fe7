"""A leaf that holds a known plan is never called empty. PITPLAN_LEAF_MINES sets how many mines."""

import os
from functools import cache

import numpy as np
import pytest

from benchmarks.generator import generate_mine
from exact.kernels import tree
from exact.milp.model import ANY_GAP, Limits, sides
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.stage import Stage
from exact.proof.reformulation import reformulate
from exact.solvers import solve_milp
from exact.steps import finish
from exact.tolerances import LEAST_COEFFICIENT
from hybrid import solve
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from tests.real_solvers import each_direct, needs
from tests.stages import leaf_of

# With crumbs among their coefficients, CBC calls leaves of the first three infeasible.
TRICKY = [(9, 106), (4, 127), (4, 164)]
TRICKY += [(4, 36), (8, 13)]  # and of these, it has done so without cuts
TRICKY += [(11, 367), (7, 597), (7, 804)]  # and of these, both ways, if the counts range widely
MINES = TRICKY + [
    (4 + seed % 9, seed) for seed in range(int(os.environ.get("PITPLAN_LEAF_MINES", 3)))
]
NODES = 200


@cache
def leaves(fronts, seed):
    """(box, the plan's point in it) for each stage, with every ceiling as tight as it can be."""
    mine = generate_mine(fronts, seed)
    plan, found = solve(mine, method="heuristic", iterations=150), []
    encoding = Encoding(mine, plan.scenario)
    ledger, limits = Ledger(encoding.problem, Options().ranking), WholeLimits(encoding.problem)
    solution = encoding.encode(plan.assignments, plan.hauls)
    levels = ledger.offer(solution).levels if plan.found else ()
    for index, level in enumerate(levels):
        stage = Stage(ledger, limits, levels[:index])
        leaf = leaf_of(stage, solution.front_of)
        box = finish(leaf.box(level))
        assert box is not None
        trips = solution.trips[stage.hauls[leaf.hauls]]
        assert (trips <= box.most).all()
        if len(box.free) and tree.can_search(box.polytope):
            found.append((box, trips[box.free]))
    return found


def test_there_are_leaves_to_try():
    count = sum(len(leaves(*mine)) for mine in MINES)
    print(f"{count} leaves")
    assert count > 2 * len(MINES)


@pytest.mark.parametrize("mine", MINES)
def test_the_tree_does_not_end_without_a_plan(mine):
    for box, _ in leaves(*mine):
        room, outcome = tree.new_tree(box.polytope), tree.PAUSED
        while outcome == tree.PAUSED and room.state[tree.NODES] < 10 * NODES:
            outcome = box.advance(room, 10 * NODES)
        assert outcome != tree.EMPTY


@pytest.mark.parametrize("mine", MINES)
def test_the_reformulation_has_the_plan_and_no_crumbs(mine):
    for box, trips in leaves(*mine):
        model, polytope = finish(reformulate(box)), box.polytope
        counts = np.rint(np.linalg.solve(model.vectors.T, trips - model.origin))
        assert (model.origin + counts @ model.vectors == trips).all()
        terms, first_row = np.flatnonzero(polytope.parent >= 0), polytope.matrix.shape[1]
        excess = polytope.matrix[terms, : len(trips)] @ trips - polytope.high[first_row + terms]
        point, milp = np.append(counts, np.maximum(excess, 0)), model.milp
        assert ((milp.column_low <= point) & (point <= milp.column_high + 1e-9)).all()
        for side in sides(milp):
            total = np.dot(side.values, point[side.columns]) - side.limit
            assert {"<": total <= 0, ">": total >= 0, "=": total == 0}[side.sense]
        assert np.abs(milp.entry_value).min() >= LEAST_COEFFICIENT


@pytest.mark.slow
@each_direct
@pytest.mark.parametrize("mine", MINES)
def test_no_solver_calls_it_infeasible(mine, solver):
    for box, _ in leaves(*mine):
        milp = finish(reformulate(box)).milp
        for only_branches in (False, True) if solver == "cbc" else (False,):
            limits = Limits(0.5, ANY_GAP, NODES, only_branches=only_branches)
            assert solve_milp(solver, milp, limits).status != "infeasible"


@pytest.mark.slow
@needs("cbc")
@pytest.mark.parametrize("mine", TRICKY)
def test_a_whole_search_of_cbc_finds_a_point(mine):
    for box, _ in leaves(*mine):
        milp = finish(reformulate(box)).milp
        assert solve_milp("cbc", milp, Limits(60, ANY_GAP, only_branches=True)).point is not None
