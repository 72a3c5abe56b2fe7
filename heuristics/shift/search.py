"""The heuristic of one stage: assignments are proposed, and the best get their trips searched.

The two levels take turns. placing.py proposes assignments, valued by their LP bounds, and trips.py
searches the trips of those with the lowest. An assignment that yields nothing but still has hope
comes back later with twice the effort.

Beside that runs a large neighbourhood search. A blend within tight ceilings is hard to find again,
and several plants' difficulties multiply. So some plants keep the incumbent's tonnes of each ore,
and the same search runs on the smaller problem that is left. That leaves open which trucks bring
the ore, which excavators load it, and all the waste. One neighbourhood fixes every plant, and the
others all but one. A neighbourhood gets fewer steps the longer it gains nothing.
"""

import heapq
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from exact.arrays import Ints
from exact.model.assumptions import is_constant
from exact.model.ledger import SubproblemBounds
from exact.model.problem import Problem, Solution
from exact.model.stage import FixedBlends, Stage
from exact.proof.root import Root, solve_root
from exact.steps import Steps
from exact.tolerances import BLEND_DIGITS
from heuristics.shift.greedy import fill_with_waste
from heuristics.shift.placing import AssignmentSearch, Placement
from heuristics.shift.tally import NeighbourhoodTally
from heuristics.shift.trips import TripImprover

Plants = tuple[int, ...]


def fixable_plants(stage: Stage) -> list[tuple[str, Plants]]:
    """All the plants, where that leaves something to gain, and all but each one."""
    problem = stage.problem
    if stage.caps is None or not any(problem.is_local(goal.name) for goal in stage.goals):
        return []
    ores = stage.hauls[problem.material_is_ore[stage.haul_material]]
    plants = tuple(np.unique(problem.haul_destination[ores]).tolist())
    terms = problem.goals[stage.goal.name]
    is_held = all(is_constant(term, plants) for term in terms)
    choices = [] if is_held else [("hold every blend", plants)]
    choices += [("free one plant", plants[:p] + plants[p + 1 :]) for p in range(len(plants))]
    return [(name, fixed) for name, fixed in choices if fixed]


def blends(problem: Problem, plants: Plants, trips: Ints) -> dict[int, float]:
    """The tonnes of each delivery, that is of one material to one of these plants."""
    used = np.flatnonzero(trips)
    tonnes: dict[int, float] = {}
    for haul in used[np.isin(problem.haul_destination[used], plants)].tolist():
        delivery = int(problem.haul_delivery[haul])
        tonnes[delivery] = tonnes.get(delivery, 0.0) + trips[haul] * problem.haul_payload_t[haul]
    return {delivery: round(amount, BLEND_DIGITS) for delivery, amount in tonnes.items()}


def fix_blends(whole: Stage, plants: Plants, plan: Solution) -> Stage:
    """The stage with some plants' blends as in a plan."""
    problem = whole.problem
    fixed = FixedBlends(plants, blends(problem, plants, plan.trips), problem.costs(plan))
    return Stage(whole.ledger, whole.limits, whole.caps, SubproblemBounds(whole.bounds), fixed)


TRIP_STEPS = 2.0  # for each step on the assignments, while there are some to search
MOST_CREDIT = 50.0
MOST_EFFORT = 32
INCUMBENT_SHARE = 0.25  # of the searches for trips
NEIGHBOURHOOD_COST = 0.5  # a large neighbourhood's step, in steps of the whole stage's search
NEIGHBOURHOOD_WEAR = 0.02  # its steps count for this much more with each fruitless one


@dataclass
class _Neighbourhood:
    """A large neighbourhood: the plants whose blends it fixes, and how far its search is."""

    name: str
    plants: Plants
    incumbent: Solution | None = None
    subproblem: Stage | None = None
    steps: Iterator[None] = field(default_factory=lambda: iter(()))
    waited: float = 0.0  # steps since it last gained
    due: float = 0.0  # when it goes next, in steps of the whole stage's search

    def is_spent(self, stage: Stage) -> bool:
        if self.subproblem is None:
            return False
        is_current = self.incumbent is stage.incumbent
        return self.subproblem.is_too_large or (is_current and self.subproblem.floor > stage.cutoff)


@dataclass
class Heuristic:
    """One thread's heuristic. Without `use_lattice` it moves single trips only, for comparison."""

    rng: np.random.Generator
    tally: NeighbourhoodTally
    use_lattice: bool = True

    def search(self, stage: Stage, root: Root | None, home: Ints | None) -> Iterator[None]:
        """Improve the stage's best plan for ever. `home` is an assignment to start from.

        A stage that is too large has no root. It has only its neighbourhoods, and ends with them.
        """
        if stage.problem.wants_waste(stage.goal.name) and stage.incumbent:
            stage.ledger.offer(fill_with_waste(stage.problem, stage.incumbent))
        whole, now = root and self._explore(stage, root, home), 0.0
        around = [_Neighbourhood(name, plants) for name, plants in fixable_plants(stage)]
        while True:
            due = [near for near in around if near.due <= now and not near.is_spent(stage)]
            if due:
                near = min(due, key=lambda near: near.due)
                self._step(stage, near)
                near.due = max(near.due, now - 1) + NEIGHBOURHOOD_COST * (
                    1 + NEIGHBOURHOOD_WEAR * near.waited
                )
            elif whole:
                next(whole)
                now += 1
            elif left := [near.due for near in around if not near.is_spent(stage)]:
                now = min(left)
            else:
                return
            yield

    def _step(self, stage: Stage, near: _Neighbourhood) -> None:
        """Search on. If a new incumbent has other blends, fix those instead."""
        began, cutoff, incumbent = time.perf_counter(), stage.cutoff, stage.incumbent
        if incumbent is not None and incumbent is not near.incumbent:
            near.incumbent, fixed = incumbent, blends(stage.problem, near.plants, incumbent.trips)
            if near.subproblem is None or near.subproblem.fixed.tonnes != fixed:
                near.subproblem = fix_blends(stage, near.plants, incumbent)
                near.steps, near.waited = self._search_fixed(near.subproblem), near.waited / 2
        next(near.steps, None)
        near.waited = 0 if stage.cutoff < cutoff else near.waited + 1
        self.tally.add(near.name, 1, stage.cutoff < cutoff, time.perf_counter() - began)

    def _search_fixed(self, subproblem: Stage) -> Iterator[None]:
        if subproblem.is_too_large:
            return
        root = yield from solve_root(subproblem)
        yield
        incumbent = subproblem.incumbent
        yield from self._explore(subproblem, root, incumbent and incumbent.front_of)

    def _explore(self, stage: Stage, root: Root, home: Ints | None) -> Iterator[None]:
        """Alternate for ever between descents over assignments and searches of their trips."""
        while not len(stage.fronts):
            yield
        assignments = AssignmentSearch(stage, root, self.rng, self.tally)
        queue = _Queue(
            stage, assignments, TripImprover(stage, self.rng, self.tally, self.use_lattice)
        )
        search, credit = assignments.propose(home), 0.0
        while True:
            has_ended = next(search)
            credit = min(credit + TRIP_STEPS, MOST_CREDIT)
            yield
            while has_ended and credit > 0 and (steps := queue.next_search()):
                credit -= 1
                for _ in steps:
                    credit -= 1
                    yield
                yield


class _Queue:
    """The next assignment: the incumbent's, the best new one, or an old one with more effort."""

    def __init__(self, stage: Stage, assignments: AssignmentSearch, improver: TripImprover) -> None:
        self.stage, self.assignments, self.improver = stage, assignments, improver
        self.tried: list[tuple[int, float, Placement]] = []
        self.visits: dict[Placement, int] = {}  # to incumbents' assignments; 0 once hopeless

    def next_search(self) -> Steps[None] | None:
        ceiling, fresh, tried = (
            self.stage.ceiling(self.stage.cutoff),
            self.assignments.fresh,
            self.tried,
        )
        rng, incumbent = self.improver.rng, self.stage.incumbent
        if incumbent and rng.random() < INCUMBENT_SHARE:
            placement = tuple(incumbent.front_of.tolist())
            if self.visits.setdefault(placement, 1):
                return self._revisit(placement)
        if fresh and fresh[0][0] > ceiling:
            fresh.clear()
        while tried and tried[0][1] > ceiling:
            heapq.heappop(tried)
        if fresh and (not tried or rng.random() * (1 + 1 / tried[0][0]) < 1):
            return self._search(1, *heapq.heappop(fresh))
        return self._search(*heapq.heappop(tried)) if tried else None

    def _search(self, effort: int, bound: float, placement: Placement) -> Steps[None]:
        if (yield from self.improver.improve(placement, bound, min(effort, MOST_EFFORT))):
            heapq.heappush(self.tried, (2 * effort, bound, placement))

    def _revisit(self, placement: Placement) -> Steps[None]:
        visits = self.visits[placement]
        effort = min(visits & -visits, MOST_EFFORT)  # 1, 2, 1, 4, 1, 2, 1, 8 and so on
        bound = yield from self.assignments.bound_of(placement)
        has_hope = yield from self.improver.improve(placement, bound, effort)
        self.visits[placement] = visits + 1 if has_hope else 0
