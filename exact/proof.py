"""Branch and bound over sets of fronts, then over who works them, then over the trips."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from exact.kernels import front_sets, tree
from exact.kernels.jit import copy
from exact.kernels.relaxation import Master, new_master, relax
from exact.leaf import Leaf
from exact.problem import Bools, Floats, Ints
from exact.reformulation import Reformulation
from exact.root import Root
from exact.stage import Stage

WALK_STEPS = 20_000
FIRST_NODES = 1500
GROWTH = 4
MOST_HAULS = 120  # a tree's memory grows with the cube of its hauls
BATCH = 200  # sets to collect before the most hopeful is searched


@dataclass(order=True)
class Node:
    """Some fronts, and who may work each. `nodes` is the size of tree that it gets next."""

    nodes: float
    bound: float
    ticket: int
    fronts: Ints = field(compare=False)
    allowed: Bools = field(compare=False)


class Proof:
    """Shows that no plan reaches the stage's aim, or finds one that does. Threads may share it.

    The aim only falls, so what is closed stays closed. A node stays open until its search has
    ended, and the bound is recorded only once every set of fronts has been met.
    """

    def __init__(self, stage: Stage, root: Root) -> None:
        self.stage, model = stage, stage.model
        is_pinned = np.isin(stage.fronts, stage.problem.pinned)
        order = np.lexsort(
            (root.costs.min(axis=0, initial=math.inf), -root.shares.sum(axis=0), ~is_pinned)
        )
        self._walk = front_sets.new_walk(model, stage.fronts[order], int(is_pinned.sum()))
        self.sets = math.comb(len(order), len(self._walk.chosen))
        self._master = new_master(model, len(self._walk.chosen))
        copy(self._master.prices.row, root.prices.row)
        copy(self._master.prices.excavator, root.prices.excavator)
        self.has_walked = False
        self._waiting: list[Node] = []
        self._open: dict[int, Node] = {}
        self._tickets = itertools.count()
        self._lock, self._walking = threading.Lock(), threading.Lock()
        self._turn = 0

    def work(self) -> Iterator[bool]:
        """One thread's part, in short steps. Yields False when it has nothing to do for now."""
        master = new_master(self.stage.model, len(self._walk.chosen))
        while True:
            if self._wants_sets() and self._walking.acquire(blocking=False):
                try:
                    self._collect_sets()
                finally:
                    self._walking.release()
            elif node := self._take():
                for _ in self._process(node, master):
                    yield True
            else:
                yield False
                continue
            self._record_bound()
            yield True

    def delegate(self, is_empty: Callable[[Reformulation], bool]) -> bool:
        """Let a MILP solver try a leaf that has outgrown its first tree. False if there is none."""
        with self._lock:
            hard = [node for node in self._waiting if node.nodes > FIRST_NODES]
            if not hard:
                return False
            node = min(hard, key=lambda node: node.bound)
            self._waiting.remove(node)
            heapq.heapify(self._waiting)
        is_closed = False
        try:
            box = Leaf(self.stage, node.fronts, node.allowed).box(self.stage.aim)
            is_closed = box is None or (
                0 < len(box.free) <= MOST_HAULS and is_empty(Reformulation(box))
            )
        finally:
            self._put_back(node, is_closed)
        self._record_bound()
        return True

    def _wants_sets(self) -> bool:
        with self._lock:
            if self.has_walked:
                return False
            return not self._waiting or self._waiting[0].nodes > FIRST_NODES or self._next_turn()

    def _next_turn(self) -> bool:
        self._turn += 1
        return len(self._waiting) < BATCH and self._turn % 2 == 1

    def _collect_sets(self) -> None:
        walk, stage = self._walk, self.stage
        for _ in range(10):
            ceiling = stage.ceiling(stage.aim)
            outcome = front_sets.next_set(stage.model, self._master, walk, ceiling, WALK_STEPS)
            if outcome != front_sets.HOPEFUL:
                self.has_walked = outcome == front_sets.EXHAUSTED
                return
            self._add(walk.chosen.copy(), walk.chosen_allowed.copy(), float(walk.bound[0]))

    def _add(self, fronts: Ints, allowed: Bools, bound: float) -> None:
        with self._lock:
            node = Node(FIRST_NODES, bound, next(self._tickets), fronts, allowed)
            self._open[node.ticket] = node
            heapq.heappush(self._waiting, node)

    def _take(self) -> Node | None:
        with self._lock:
            if self._waiting and self._waiting[0].nodes < math.inf:
                return heapq.heappop(self._waiting)
        return None

    def _process(self, node: Node, master: Master) -> Iterator[None]:
        is_closed = yield from self._search(node, master)
        node.nodes *= GROWTH
        self._put_back(node, is_closed)

    def _put_back(self, node: Node, is_closed: bool) -> None:
        with self._lock:
            if is_closed:
                del self._open[node.ticket]
            else:
                heapq.heappush(self._waiting, node)

    def _search(self, node: Node, master: Master) -> Generator[None, None, bool]:
        """Whether the node is done with: empty at the aim, or replaced by its children."""
        stage, leaf = self.stage, None
        share = 1.0
        while (least := max(stage.level_of_bound(node.bound), stage.floor)) <= (aim := stage.aim):
            level = least + int((aim - least) * share)
            leaf = leaf or Leaf(stage, node.fronts, node.allowed)
            outcome = tree.EMPTY
            if box := leaf.box(level):
                if len(box.free) > MOST_HAULS:
                    node.nodes = math.inf
                    return False
                room = tree.new_tree(box.polytope)
                nodes = (
                    math.inf
                    if self.has_walked
                    and len(self._open) == 1
                    and level == aim
                    and node.nodes > 20 * FIRST_NODES
                    else node.nodes
                )
                while (outcome := (yield from box.search(room, nodes))) == tree.FOUND:
                    trips = box.trips(room.point)
                    if not stage.offer(leaf.hauls, trips) and self._split(
                        node, leaf, trips, master
                    ):
                        return True
                    if stage.aim < level:
                        break
            if outcome == tree.EMPTY:
                node.bound = stage.ranking.floor(stage.goal, level + 1)
                share = min(1.0, 2 * share)
            elif outcome == tree.FOUND:
                share = 0.25
            elif level == aim:
                return False
            else:
                share = 1.0
            yield
        return True

    def _split(self, node: Node, leaf: Leaf, trips: Floats, master: Master) -> bool:
        """Branch on who works the busiest front that several could. False if there is none."""
        stage, model = self.stage, self.stage.model
        is_shared = node.allowed & (
            (node.allowed.sum(axis=0) > 1) | (node.allowed.sum(axis=1) > 1)[:, None]
        )
        if not is_shared.any():
            return False
        dug = np.bincount(leaf.place, trips * model.haul_payload_t[leaf.hauls], len(node.fronts))
        place = int(np.argmax(np.where(is_shared.any(axis=0), dug, -1.0)))
        for allowed in _children(stage, node.allowed, place):
            ceiling = stage.ceiling(stage.aim)
            bound = max(node.bound, relax(model, master, node.fronts, allowed, ceiling))
            if bound <= ceiling:
                self._add(node.fronts, allowed, bound)
        return True

    def _record_bound(self) -> None:
        if self.has_walked:
            with self._lock:
                bounds = [node.bound for node in self._open.values()]
                level = self.stage.aim + 1
            if bounds:
                level = min(level, self.stage.level_of_bound(min(bounds)))
            self.stage.prove(level)


def _children(stage: Stage, allowed: Bools, place: int) -> Iterator[Bools]:
    """One for each kind of excavator that may take a place, and one for leaving it empty."""
    model, seen = stage.model, set()
    takers = np.flatnonzero(allowed[:, place])
    for excavator in takers:
        kind = (
            model.capacity_t[excavator],
            model.fleet_group[excavator],
            allowed[excavator].tobytes(),
        )
        if kind not in seen:
            seen.add(kind)
            child = allowed.copy()
            child[excavator] = child[:, place] = False
            child[excavator, place] = True
            yield child
    # If some taker is bound to be idle, it may as well stand there.
    if len(takers) < allowed[takers].any(axis=0).sum():
        child = allowed.copy()
        child[:, place] = False
        yield child
