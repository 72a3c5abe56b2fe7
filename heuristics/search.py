"""The heuristic of one stage: assignments are proposed, and the best get their trips searched."""

import heapq
from collections.abc import Iterator

import numpy as np

from exact.problem import Ints
from exact.root import Root
from exact.stage import Stage
from heuristics.hauling import Hauler
from heuristics.placing import Placement, Placer
from heuristics.tally import Tally

PLACING_SHARE = 0.5  # of the steps, while assignments are waiting
MOST_EFFORT = 32


def search(
    stage: Stage,
    root: Root,
    home: Ints | None,
    rng: np.random.Generator,
    tally: Tally,
    use_lattice: bool,
) -> Iterator[None]:
    """Improve the stage's best plan for ever, in short steps. `home` is an assignment to start at."""
    while not len(stage.fronts):
        yield
    placer, hauler = Placer(stage, root, rng, tally), Hauler(stage, rng, tally, use_lattice)
    roaming = placer.roam(home)
    fresh: list[tuple[float, Placement]] = []
    tried: list[tuple[int, float, Placement]] = []
    credit = 0.0  # of the trips, in steps
    while True:
        while not next(roaming):
            credit += 1 / PLACING_SHARE - 1
            yield
        credit = min(credit + 0.5 / PLACING_SHARE, 50.0)
        while placer.fresh:
            heapq.heappush(fresh, placer.fresh.pop())
        yield
        while credit > 0:
            ceiling = stage.ceiling(stage.aim)
            if fresh and fresh[0][0] > ceiling:
                fresh.clear()
            if fresh and (not tried or rng.random() * (1 + 1 / tried[0][0]) < 1):
                effort, (bound, placement) = 1, heapq.heappop(fresh)
            elif tried:
                effort, bound, placement = heapq.heappop(tried)
            else:
                break
            if bound > ceiling:
                continue
            steps = hauler.improve(placement, bound, min(effort, MOST_EFFORT))
            try:
                while True:
                    credit -= 1
                    next(steps)
                    yield
            except StopIteration as ended:
                if ended.value:
                    heapq.heappush(tried, (2 * effort, bound, placement))
