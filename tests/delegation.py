"""Proofs and bounds of the MILP solver on tiny mines, with that solver in this process."""

import math
from dataclasses import dataclass

from exact.milp import whole_loads
from exact.milp.model import ANY_GAP, Limits
from exact.model.assumptions import sees_only_tonnes
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.stage import Stage
from exact.proof.reformulation import SolverProof
from exact.proof.root import bound_by_whole_loads, solve_root
from exact.solvers import solve_milp
from exact.steps import finish
from exact.tolerances import LEVEL_GAP, LEVEL_NOISE
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine
from tests.tiny import tiny_mine, tiny_ore_mine

SECONDS = 60  # only so that a fault cannot hang the suite


def varied(seed):
    """A tiny mine and options, with other ores and with short feed in some seeds."""
    mine = (tiny_mine, tiny_ore_mine)[seed % 2](seed)
    return mine, {"short_feed": True, "excavators": 1 + seed % 4 // 2} if seed % 3 == 2 else {}


def narrow_pit():
    """One load of ore, which asks for more waste than the second excavator's 910 t."""
    return Mine(
        shift_hours=1,
        stripping_ratio=10,
        feed_tolerance_pct=0,
        excavators=[Excavator("E1", 135), Excavator("E2", 910)],
        trucks=[Fleet("big", 135, 9), Fleet("small", 64, 9)],
        destinations=[Destination("plant", "plant", 135), Destination("dump", "dump")],
        materials=[Material("A", "ore", "ore", 5000), Material("B", "waste", "waste", 5000)],
        targets=[],
        cycles=[
            Cycle(front, place, truck, 10)
            for front, place in (("A", "plant"), ("B", "dump"))
            for truck in ("big", "small")
        ],
    )


def ask_cbc(milp, effort):
    return solve_milp("cbc", milp, Limits(SECONDS, ANY_GAP, only_branches=True))


def prove(stage, ask=ask_cbc):
    proof = SolverProof(stage, finish(solve_root(stage)), "cbc", ask)
    steps = proof.work()
    while stage.floor <= stage.cutoff and not stage.ledger.infeasible and next(steps):
        pass
    return proof


def delegated(problem, ranking):
    """A ledger whose plans and proofs are all from the leaves that CBC was given."""
    ledger, limits = Ledger(problem, ranking), WholeLimits(problem)
    prove(Stage(ledger, limits, None))
    for index in ledger.stages if ledger.best else ():
        prove(Stage(ledger, limits, ledger.caps(index)))
    return ledger


@dataclass
class Unbeaten:
    """A bracket that holds no plan."""

    cutoff: int
    floor: int = 0

    def prove(self, level, witness):
        self.floor = max(self.floor, level)


def tree_bound(problem, ranking, caps, cutoff):
    stage = Stage(Ledger(problem, ranking), WholeLimits(problem), caps, Unbeaten(cutoff))
    list(bound_by_whole_loads(stage))
    return stage.floor


def whole_load_bounds(problem, ranking, levels):
    """(stage, bound) from each relaxation, under the ceilings of these levels."""
    for index, goal in enumerate(ranking):
        if sees_only_tonnes(problem, goal.name) and levels[index]:
            ceilings = Ledger(problem, ranking).ceilings(levels[:index])
            yield index, tree_bound(problem, ranking, levels[:index], levels[index] + 50)
            for build in (whole_loads.without_fronts, whole_loads.with_fronts):
                limits = Limits(SECONDS, LEVEL_GAP, only_branches=True)
                outcome = solve_milp("cbc", build(problem, goal, ceilings), limits)
                assert outcome.status == "optimal"
                yield index, math.ceil(outcome.bound - LEVEL_NOISE)
