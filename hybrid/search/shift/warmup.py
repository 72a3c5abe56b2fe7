"""Compiles the search's kernels, or loads them from disk, while no clock runs.

The two halves are compiled at the same time, so they should take about as long as each other. A
new kernel goes in the half of the kernels that it calls.
"""

from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from hybrid.runtime.compiling import compile_once, is_on_disk

if TYPE_CHECKING:
    from exact.model.stage import Stage


def is_compiled() -> bool:
    """Whether `warm_up` would only have to load the kernels."""
    return is_on_disk("search")


@cache
def warm_up() -> None:
    """Call each kernel once, on a tiny mine."""
    compile_once("search", _call_kernels_of_fronts, _call_kernels_of_trips)


def _call_kernels_of_fronts() -> None:
    import numpy as np

    from exact.proof.root import solve_root
    from exact.proof.search import Proof
    from exact.steps import finish
    from heuristics.shift.placing import AssignmentSearch
    from heuristics.shift.tally import NeighbourhoodTally

    import_module("hybrid.search.shift.portfolio")  # so that no budget pays for loading it
    stage = _tiny_stage()
    root = finish(solve_root(stage))
    next(Proof(stage, root).work())
    search = AssignmentSearch(stage, root, np.random.default_rng(0), NeighbourhoodTally()).propose(
        None
    )
    for _ in range(2):
        while not next(search):
            pass


def _call_kernels_of_trips() -> None:
    import numpy as np

    from exact.kernels import tree
    from exact.proof.leaf import Leaf
    from exact.steps import finish
    from heuristics.shift.tally import NeighbourhoodTally
    from heuristics.shift.trips import TripImprover

    stage = _tiny_stage()
    box = finish(Leaf(stage, stage.fronts, stage.problem.may_work).box(stage.cutoff))
    assert box is not None
    search_tree = tree.new_tree(box.polytope)
    finish(box.reduce(search_tree))
    TripImprover(stage, np.random.default_rng(0), NeighbourhoodTally(), True).search_trips(
        box, search_tree
    )


def _tiny_stage() -> "Stage":
    from exact.model.ledger import Ledger
    from exact.model.limits import WholeLimits
    from exact.model.stage import Stage
    from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine
    from hybrid.plan.encoding import Encoding
    from hybrid.plan.options import Options

    mine = Mine(
        shift_hours=1,
        stripping_ratio=0,
        feed_tolerance_pct=50,
        excavators=[Excavator("E1", 100), Excavator("E2", 100)],
        trucks=[Fleet("small", 10, 5), Fleet("large", 15, 5)],
        destinations=[Destination("plant", "plant", 100)],
        materials=[Material(front, "ore", "ore", 100) for front in "AB"],
        targets=[],
        cycles=[Cycle(front, "plant", truck, 10) for front in "AB" for truck in ("small", "large")],
    )
    problem = replace(Encoding(mine, Options().scenario(mine)).problem, rules=())  # so it has plans
    return Stage(Ledger(problem, Options().ranking), WholeLimits(problem), None)
