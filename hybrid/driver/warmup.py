"""Compiles the search's kernels, or loads them from disk, while no clock runs."""

from functools import cache

from hybrid.runtime.compiling import compile_once, is_on_disk


def is_compiled() -> bool:
    return is_on_disk("search")


@cache
def warm_up() -> None:
    compile_once("search", _call_every_kernel)


def _call_every_kernel() -> None:
    import numpy as np

    from exact.kernels import tree
    from exact.model.ledger import Ledger
    from exact.model.limits import WholeLimits
    from exact.model.stage import Stage
    from exact.proof.leaf import Leaf
    from exact.proof.root import solve_root
    from exact.proof.search import Proof
    from exact.steps import finish
    from heuristics.hauling import Hauler
    from heuristics.placing import Placer
    from heuristics.tally import Tally
    from hybrid.driver import lanes, staying  # noqa: F401  (loaded here, off the clock)
    from hybrid.driver.options import Options
    from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine
    from hybrid.plan.encoding import Encoding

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
    problem, rng = Encoding(mine, Options().scenario(mine)).problem, np.random.default_rng(0)
    stage = Stage(Ledger(problem, Options().ranking), WholeLimits(problem), None)
    root = finish(solve_root(stage))
    next(Proof(stage, root).work())
    search = Placer(stage, root, rng, Tally()).propose(None)
    for _ in range(2):
        while not next(search):
            pass
    box = finish(Leaf(stage, stage.fronts, problem.may_work).box(stage.cutoff))
    assert box is not None
    search_tree = tree.new_tree(box.polytope)
    finish(box.reduce(search_tree))
    Hauler(stage, rng, Tally(), True).search_trips(box, search_tree)
