"""The lattice tree's bound from whole loads, on the mine without its fronts.

Where every excavator must be filled to the last load, each set of fronts and each crew fails for
the same reason. This one small leaf shows it for them all.
"""

from collections.abc import Iterator

import numpy as np

from exact.kernels import tree
from exact.model.brackets import Part
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.merged import merged, sees_only_tonnes
from exact.model.stage import Stage
from exact.model.witnesses import LATTICE
from exact.proof.leaf import Leaf

MOST_NODES = 20_000  # in all its trees: about a twentieth of a second


def bound_by_whole_loads(stage: Stage) -> Iterator[None]:
    """Bisect for the lowest level that the merged problem reaches, and record what is empty."""
    leaf, nodes = _merged_leaf(stage), MOST_NODES
    level = highest = stage.cutoff
    while leaf and nodes > 0 and stage.floor <= level:
        box = yield from leaf.box(level)
        if box and not tree.can_search(box.polytope):
            return
        outcome = tree.EMPTY
        if box:
            search_tree = tree.new_tree(box.polytope)
            while (outcome := box.advance(search_tree, nodes)) == tree.PAUSED:
                if search_tree.state[tree.NODES] >= nodes:
                    break
                yield
            nodes -= search_tree.state[tree.NODES]
        if outcome == tree.EMPTY:
            stage.bracket.prove(level + 1, LATTICE)
        else:
            highest = level - 1
        level = (stage.floor + min(highest, stage.cutoff)) // 2
        yield


def _merged_leaf(stage: Stage) -> Leaf | None:
    crew = len(stage.problem.capacity_t)
    if stage.caps is None or stage.problem.can_load.sum() > tree.MOST_HAULS:
        return None
    if not sees_only_tonnes(stage.problem, stage.goal.name):
        return None
    problem = merged(stage.problem)
    ledger = Ledger(problem, stage.ledger.ranking)
    relaxed = Stage(ledger, WholeLimits(problem), stage.caps, Part(stage.bracket))
    if relaxed.is_too_large:
        return None
    leaf = Leaf(relaxed, np.arange(crew, dtype=np.int64), np.eye(crew, dtype=bool))
    return None if leaf.is_too_large else leaf
