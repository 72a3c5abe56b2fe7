"""On generated mines of other ores, no claim of ours contradicts a MILP solver's.

PITPLAN_ORE_MINES sets how many mines. With `-s`, it prints how many goals both have proven.
"""

import os
from collections import Counter

import pytest

from benchmarks.generator import generate_mine
from benchmarks.ores import ORES
from exact.solvers import is_installed
from hybrid import solve
from tests.tiny import level, levels_of


@pytest.mark.slow
def test_the_hybrid_agrees_with_a_second_solver():
    solver = next(filter(is_installed, ("gurobi", "highs")), None)
    if solver is None:
        pytest.skip("neither Gurobi nor HiGHS is installed")
    count, tally = int(os.environ.get("PITPLAN_ORE_MINES", 4)), Counter()
    for seed in range(count):
        mine = generate_mine(3 + seed % 5, seed, excavators=3, ore=list(ORES)[seed % len(ORES)])
        shift = {"short_feed": True, "excavators": 2} if seed % 3 == 2 else {}
        ours = solve(mine, iterations=1500, **shift)
        theirs = solve(mine, method="exact", solver=solver, iterations=3000, **shift)
        if "infeasible" in (ours.status, theirs.status):
            assert not (ours.found or theirs.found)
        tally["mines that both prove"] += ours.status == theirs.status == "optimal"
        for own, other in zip(ours.goals, theirs.goals, strict=False):
            assert level(own.name, own.bound) <= level(own.name, other.value), seed
            assert level(own.name, other.bound) <= level(own.name, own.value), seed
            tally["goals that both prove"] += own.proven and other.proven
            if level(own.name, own.value) != level(own.name, other.value):
                break  # the later bounds are for different ceilings
        if ours.status == theirs.status == "optimal":
            assert levels_of(ours) == levels_of(theirs)
    print(f"{count} mines beside {solver}: {dict(tally)}")
    assert tally["goals that both prove"] >= count
