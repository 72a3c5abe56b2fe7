from benchmarks.generator import generate_mine
from hybrid.plan.options import Options
from hybrid.search.params import ProofParams, SearchParams, StageParams, TieParams
from hybrid.search.shift.solve import run
from tests.tiny import ENOUGH, assert_solved, brute_force, tiny_mine

IMPATIENT = SearchParams(
    stages=StageParams(patience_seconds=0.001, turn_share=0.1),
    proof=ProofParams(many_sets=0, alone_seconds=0, head_start_seconds=0.05),
    ties=TieParams(exchange_steps=0),
)


def test_other_parameters_steer_the_search_but_prove_the_same_optimum():
    for mine in map(tiny_mine, range(6)):
        assert_solved(run(mine, Options(iterations=ENOUGH), params=IMPATIENT), brute_force(mine))
    mine, options = generate_mine(8, 0), Options(iterations=30)
    assert run(mine, options, params=IMPATIENT).hauls != run(mine, options).hauls
