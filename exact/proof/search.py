"""Branch and bound over sets of fronts, then over who works them, then over the trips.

A walk through all the sets of fronts (exact/kernels/front_sets.py) makes a node of each set whose
LP bound leaves hope. A node is first searched as if each front had the best excavator allowed
there. It branches on the excavators only if no assignment can load the trips that turn up, or those
at the centre of a tree that has grown large (exact/model/matching.py). If such trips
have a small parcel, it branches on that (exact/model/parcels.py). Where the price of digging is in
play, a node is searched only once it has branched to one price at each front.

The trips are searched by the lattice tree, one level at a time. A loose ceiling gives a fat
polytope and a poor basis, so the search bisects between a node's bound and the cutoff, and reduces
a basis for each level that it tries. But a tree that had to work for its plan goes on at the lower
level, as it loses nothing that it has ruled out. Each node has a budget of tree nodes, which
doubles whenever it is too little, so that one hard leaf does not keep the easy ones waiting.

Invariants:
- Each plan at or below the cutoff lies in a set that the walk has yet to meet, or in an open node.
  The cutoff only falls, so what is closed stays closed.
- A node is open from its making until its `least` is above the cutoff, also while a thread has it.
  Its children are opened before it is closed.
- `least` rises only when an LP's certificate or a whole tree shows a level to be empty.
- A bound is recorded only once the walk has ended, and it is the lowest `least` of the open nodes.
"""

import heapq
import itertools
import math
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from exact.arrays import Bools, Ints
from exact.kernels import front_sets, tree
from exact.kernels.relaxation import Master, lp_bound, lps_per_step, new_master
from exact.model.levels import LATTICE
from exact.model.matching import hall_branches, price_branches
from exact.model.parcels import Choice, parcel_branches
from exact.model.stage import Stage
from exact.proof.leaf import Box, Leaf
from exact.proof.root import Root
from exact.steps import Steps
from exact.tolerances import TIE_DIGITS

MOST_LPS = 8  # in one step of the walk
BATCH = 200  # sets to collect, by turns with searching the most hopeful
FIRST_NODES = 4000  # of a leaf's first tree; each time that is too few, it gets GROWTH times more
GROWTH = 2
MATCHING_NODES = 1000  # after which a tree is given up if no assignment can load its central trips
MOST_KEPT = 30_000_000  # numbers in the tableaux of paused trees; any others start again
DIVE_NODES = 6  # for each haul: a tree that finds a plan in every so many hardly has to search
THINNER = 0.1  # of the levels that a tree was begun for
MOST_OPEN = 10_000
PLACES_THAT_TELL = 4  # of a set, how far the walk has come
NARROWER = 0.25  # of the gap between bound and cutoff, for the search after a plan is found


@dataclass(order=True)
class Node:
    """Some fronts, and who may work each. The least effort goes first, then the lowest bound."""

    effort: float
    bound: float  # of its LP, rounded; only for the order
    ticket: int  # falls, so that a branch is followed to its end
    least: int = field(compare=False)  # no plan of the node has a lower level
    fronts: Ints = field(compare=False)
    allowed: Bools = field(compare=False)
    choices: tuple[Choice, ...] = field(default=(), compare=False)
    times_lent: int = field(default=0, compare=False)
    paused: tuple[Box, tree.Tree] | None = field(default=None, compare=False)  # to go on with


class Proof:
    """Shows that no plan reaches the cutoff, or finds one that does. Threads may share it."""

    proved_by = LATTICE

    def __init__(self, stage: Stage, root: Root) -> None:
        self.stage, model = stage, stage.model
        is_pinned = np.isin(stage.fronts, stage.problem.pinned)
        cost = root.costs.min(axis=0, initial=math.inf)
        order = np.lexsort((cost, -root.shares.sum(axis=0), ~is_pinned))
        self._walk = front_sets.new_walk(model, stage.fronts[order], int(is_pinned.sum()))
        self._master = new_master(model, len(self._walk.chosen))
        self._master.prices.row[:] = root.prices.row
        self._master.prices.excavator[:] = root.prices.excavator
        self.sets = math.comb(len(order), len(self._walk.chosen))
        self.has_walked = False
        self._waiting: list[Node] = []
        self._open: dict[int, Node] = {}
        self._hard: dict[int, Node] = {}  # those that have outgrown their first tree
        self._tickets = itertools.count(0, -1)
        self._turns = itertools.cycle((True, False))
        self._lock, self._walking = threading.RLock(), threading.Lock()

    def work(self) -> Iterator[bool]:
        """One thread's part, in short steps. Yields False when it has nothing to do for now."""
        master = new_master(self.stage.model, len(self._walk.chosen))
        while True:
            if self._wants_sets() and self._walking.acquire(blocking=False):
                # An exception could lose a set, so it leaves the lock held and the walk unfinished.
                self._collect_sets()
                self._walking.release()
            elif node := self._take():
                try:
                    for _ in self._search(node, master):
                        yield True
                finally:
                    self._put_back(node)
            else:
                self._record_bound()
                yield False
                continue
            self._record_bound()
            yield True

    @property
    def walked_share(self) -> float:
        """Of all the sets, if a walk is under way. The likeliest come first, and take longest."""
        count, size = len(self._walk.fronts), len(self._walk.chosen)
        places = self._walk.places[: max(0, min(self._walk.state[0], PLACES_THAT_TELL))].tolist()
        if not places:
            return 0.0
        later = sum(math.comb(count - at - 1, size - depth) for depth, at in enumerate(places))
        return 1 - (later + math.comb(count - places[-1] - 1, size - len(places))) / self.sets

    @property
    def has_hard_leaves(self) -> bool:
        with self._lock:
            return any(node.least <= self.stage.cutoff for node in self._hard.values())

    def hard_leaf(self) -> Leaf | None:
        """A leaf that has outgrown its first tree, for a MILP solver to look for plans in.

        It stays open here whatever the solver says: they have called leaves empty that were not.
        """
        with self._lock:
            hard = [node for node in self._waiting if 1 < node.effort < math.inf]
            if not hard:
                return None
            node = min(hard, key=lambda node: (node.times_lent, node.least))
            node.times_lent += 1
        return self._leaf(node)

    def _leaf(self, node: Node) -> Leaf:
        return Leaf(self.stage, node.fronts, node.allowed).given(node.choices)

    def _wants_sets(self) -> bool:
        with self._lock:
            is_idle = not self._waiting or self._waiting[0].effort > 1
            has_room = len(self._waiting) < BATCH and next(self._turns)
            return not self.has_walked and (is_idle or has_room) and len(self._open) < MOST_OPEN

    def _collect_sets(self) -> None:
        """Go on with the walk for one step, and open a node for each set that it stops at."""
        walk, stage = self._walk, self.stage
        lps = min(MOST_LPS, lps_per_step(self._master))
        for _ in range(lps):
            ceiling, steps = stage.ceiling(stage.cutoff), lps * front_sets.STEPS_PER_LP
            outcome = front_sets.next_set(stage.model, self._master, walk, ceiling, steps)
            if outcome != front_sets.PROMISING:
                self.has_walked = outcome == front_sets.EXHAUSTED
                return
            self._add(walk.chosen.copy(), walk.chosen_allowed.copy(), float(walk.bound[0]))

    def _add(
        self, fronts: Ints, allowed: Bools, bound: float, parent: Node | None = None, *new: Choice
    ) -> None:
        least = max(parent.least if parent else 0, self.stage.goal.level_of_bound(bound))
        with self._lock:
            if parent and (new or len(self._open) > MOST_OPEN):  # depth first opens few more
                bound = parent.bound
            order = 1, round(bound, TIE_DIGITS), next(self._tickets)
            node = Node(*order, least, fronts, allowed, (*parent.choices, *new) if parent else ())
            if least <= self.stage.cutoff:
                self._open[node.ticket] = node
                heapq.heappush(self._waiting, node)

    def _take(self) -> Node | None:
        with self._lock:
            while self._waiting and self._waiting[0].least > self.stage.cutoff:
                self._close(heapq.heappop(self._waiting))
            if self._waiting and self._waiting[0].effort < math.inf:
                return heapq.heappop(self._waiting)
        return None

    def _put_back(self, node: Node) -> None:
        with self._lock:
            if node.least > self.stage.cutoff:
                self._close(node)
            else:
                heapq.heappush(self._waiting, node)
                if node.effort > 1:
                    self._hard[node.ticket] = node

    def _close(self, node: Node) -> None:
        del self._open[node.ticket]
        self._hard.pop(node.ticket, None)

    def _search(self, node: Node, master: Master) -> Steps[None]:
        """Raise a node's bound past the cutoff, which may fall on the way, or raise its effort."""
        stage, share = self.stage, 1.0
        children = price_branches(stage.problem, node.allowed) if stage.is_priced else ()
        if (yield from self._branch(node, children, master)):
            return
        leaf = node.paused[0].leaf if node.paused else self._leaf(node)
        while (least := max(node.least, stage.floor)) <= (cutoff := stage.cutoff):
            level = least + int((cutoff - least) * share)
            if paused := node.paused:
                box: Box | None = paused[0]
            else:
                box = None if leaf.is_too_large else (yield from leaf.box(level))
            if leaf.is_too_large or (box and not tree.can_search(box.polytope)):
                node.effort = math.inf
                return
            outcome = (yield from self._search_box(node, box, master)) if box else tree.EMPTY
            level = box.level if box else level
            if outcome == tree.EMPTY:
                node.least, share = max(node.least, level + 1), min(1.0, 2 * share)
            elif outcome == tree.FOUND:
                share = 1.0 if paused else NARROWER
            elif level < stage.cutoff:
                share = 1.0
            else:
                node.effort *= GROWTH
                return
            yield

    def _search_box(self, node: Node, box: Box, master: Master) -> Steps[int]:
        """FOUND if the cutoff has fallen far below the box's level, or children have taken over."""
        stage, paused, node.paused = self.stage, node.paused, None
        search_tree, plans = paused[1] if paused else tree.new_tree(box.polytope), 0
        may_split = not paused
        while self._follows_cutoff(
            node, box, (done := search_tree.state[tree.NODES]) / max(plans, 1)
        ):
            if may_split and done > MATCHING_NODES:
                may_split = False
                if (yield from self._split(node, box.central_trips(search_tree), master)):
                    break
            # With nothing else to do, giving up would only mean starting again.
            is_alone = self.has_walked and len(self._open) == 1 and box.level == stage.cutoff
            nodes = math.inf if is_alone and node.effort > 1 else FIRST_NODES * node.effort
            if done >= nodes:
                self._keep(node, box, search_tree)
                return tree.PAUSED
            outcome = box.advance(search_tree, nodes)
            if outcome == tree.EMPTY:
                return outcome
            if outcome == tree.FOUND:
                trips, plans = box.trips(search_tree.point), plans + 1
                is_in_vain = not stage.offer(trips) or stage.cutoff >= box.level
                if is_in_vain and (yield from self._split(node, trips, master)):
                    break
            yield
        return tree.FOUND

    def _follows_cutoff(self, node: Node, box: Box, nodes_per_plan: float) -> bool:
        """Bring a box down to the cutoff, unless a new tree would do better.

        A tree that finds plans at once is in a fat polytope, and a much thinner one needs another
        basis. Otherwise starting again would repeat what is done.
        """
        cutoff, least = self.stage.cutoff, max(node.least, self.stage.floor)
        if cutoff < box.level:
            is_much_thinner = cutoff + 1 - least < THINNER * (box.first_level + 1 - least)
            if nodes_per_plan < DIVE_NODES * len(box.free) or is_much_thinner:
                return False
            box.lower(cutoff)
        return least <= box.level

    def _keep(self, node: Node, box: Box, search_tree: tree.Tree) -> None:
        """Pause a tree, to go on with it later, if there is memory for it."""
        with self._lock:
            trees = [paused[1] for other in self._hard.values() if (paused := other.paused)]
            has_room = sum(kept.tableaux.lines.size for kept in [*trees, search_tree]) <= MOST_KEPT
        node.paused = (box, search_tree) if has_room and box.level >= self.stage.cutoff else None

    def _split(self, node: Node, trips: Ints, master: Master) -> Steps[bool]:
        """If some trips are no plan of a node, replace it by children that exclude them."""
        problem, cutoff = self.stage.problem, self.stage.cutoff
        children = hall_branches(problem, trips, node.fronts, node.allowed)
        if (yield from self._branch(node, children, master)):
            return True
        for choice in (choices := parcel_branches(problem, trips, node.choices)):
            self._add(node.fronts, node.allowed, 0.0, node, choice)
        if choices:
            node.least = cutoff + 1
        return bool(choices)

    def _branch(self, node: Node, children: Iterable[Bools], master: Master) -> Steps[bool]:
        """Replace a node by children that differ in who may work where, if there are any."""
        stage, cutoff, children = self.stage, self.stage.cutoff, list(children)
        for allowed in children:
            bound = yield from lp_bound(
                stage.model, master, node.fronts, allowed, stage.ceiling(cutoff)
            )
            self._add(node.fronts, allowed, bound, node)
            if lps_per_step(master) == 1:
                yield
        if children:
            node.least = cutoff + 1
        return bool(children)

    def _record_bound(self) -> None:
        if self.has_walked:
            with self._lock:
                level = min([node.least for node in self._open.values()] + [self.stage.cutoff + 1])
            self.stage.bounds.prove(level, self.proved_by)
