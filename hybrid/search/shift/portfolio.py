"""Shares one budget among the stages, and among the methods within each.

Divides one stage's time between the proof and the heuristic, by what each is achieving.
"""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from exact.arrays import Ints
from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.stage import Stage
from exact.proof.root import Root, bound_by_whole_loads, solve_root
from exact.proof.search import Proof
from heuristics.shift.greedy import feed_greedily
from heuristics.shift.groups import plan_in_groups
from heuristics.shift.search import Heuristic
from heuristics.shift.tally import NeighbourhoodTally
from hybrid.plan.options import Options
from hybrid.search.clock import Clock
from hybrid.search.shift.solver_tasks import hire

FEW_SETS = 1e7  # of fronts; a walk through more seldom ends
ALONE_SECONDS = 0.1  # in which most proofs end, so the heuristic would only delay them
TRIAL_SECONDS = 0.15  # that the heuristic is credited with before it has found anything
LEAST_SHARE, MOST_SHARE = 0.5, 0.95  # for the proof
ENDLESS_SHARE = 0.15
ON_COURSE_SHARE = 0.92
HEAD_START_SECONDS = 0.003  # of the heuristic, where the sets are many


class TimeSharing:
    def __init__(self, proof: Proof) -> None:
        self.proof = proof
        self._owed = HEAD_START_SECONDS * (proof.sets > FEW_SETS)  # to the heuristic
        self._proving = self._spent = 0.0
        self._fruitful, self._fruitless = TRIAL_SECONDS, 0.0  # up to its last gain, and since

    @property
    def is_proofs_turn(self) -> bool:
        return self._owed <= 0

    @property
    def has_had_first_try(self) -> bool:
        """Whether the stage has outlasted the easy ones."""
        return self._spent > ALONE_SECONDS

    def is_on_course(self, seconds_left: float) -> bool:
        """Whether the walk, at its pace so far, ends in time with no hard leaf behind it."""
        if self.proof.has_walked or self.proof.has_hard_leaves:
            return False
        done = self.proof.walked_share
        return self._proving * (1 - done) < seconds_left * done

    def proved(self, seconds: float, seconds_left: float) -> None:
        self._proving, self._spent = self._proving + seconds, self._spent + seconds
        self._owed += seconds * (1 / self._proof_share(seconds_left) - 1)

    def searched(self, seconds: float, has_gained: bool) -> None:
        self._owed = max(self._owed, 0.0) - seconds
        self._fruitless, self._spent = self._fruitless + seconds, self._spent + seconds
        if has_gained:
            self._fruitful, self._fruitless = self._fruitful + self._fruitless, 0.0

    def _proof_share(self, seconds_left: float) -> float:
        is_endless = self.proof.sets > FEW_SETS and not self.proof.has_walked
        if self._proving < ALONE_SECONDS:
            return ENDLESS_SHARE if is_endless else 1.0
        if self.is_on_course(seconds_left) and self._fruitless > TRIAL_SECONDS:
            return ON_COURSE_SHARE
        if is_endless:
            return ENDLESS_SHARE
        stalled = self._fruitless / (self._fruitless + self._fruitful)
        return LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * stalled


FIRST_PLAN = -1  # the index of the stage that only looks for a plan
GROUPS_SHARE = 0.3  # of the budget, for a mine with many excavators
GREED_AFTER_SECONDS = 0.5
FIRST_PATIENCE_SECONDS = 0.2
FIRST_PATIENCE_UNPROVEN = 0.03  # of the heuristic alone, where no proof ends a turn sooner
TURN_SHARE = 0.5  # of the time left, at most, for a stage that has others after it
LATER_SHARE = 0.25  # of a stage's patience, for the next open one: its work may yet be undone
RESERVE_SHARE = 0.03  # of the budget, kept back for each later stage

TOO_LARGE = (
    "the mine has too many targets or routes to be searched as a whole, so the plan may be far "
    "from the best; fewer targets would help"
)


class SharedStage:
    """What the threads share about one stage."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.ready: tuple[Root, Proof] | None = None
        self._rooting = solve_root(stage)
        self._lock = threading.Lock()

    def prepare(self) -> None:
        """One step towards being `ready`."""
        with self._lock:
            try:
                if self.ready is None:
                    next(self._rooting)
            except StopIteration as ended:
                self.ready = ended.value, Proof(self.stage, ended.value)

    @property
    def is_preparing(self) -> bool:
        return self.ready is None and not self.stage.is_too_large

    @property
    def is_over(self) -> bool:
        """Proven, or overtaken by a better plan for an earlier goal."""
        stage, ledger = self.stage, self.stage.ledger
        is_stale = stage.caps is not None and ledger.caps(len(stage.caps)) != stage.caps
        return is_stale or stage.floor > stage.cutoff or ledger.infeasible


@dataclass
class Portfolio:
    """The hybrid and the heuristic method. `home` is an assignment to start from."""

    ledger: Ledger
    options: Options
    clock: Clock
    home: Ints | None = None
    use_lattice: bool = True
    tally: NeighbourhoodTally = field(default_factory=NeighbourhoodTally)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.limits = WholeLimits(self.ledger.problem)
        self._shared: dict[int, SharedStage] = {}
        self._lock = threading.Lock()

    def run(self, threads: int) -> None:
        """Each thread has its own heuristic, and all share the proofs. The last has the solver."""
        lanes = [SearchThread(self, number, threads) for number in range(threads)]
        with ThreadPoolExecutor(threads) as pool:
            others = [pool.submit(lane.run) for lane in lanes[1:]]
            lanes[0].run()
        for other in others:
            other.result()

    def shared(self, index: int) -> SharedStage:
        with self._lock:
            caps = None if index == FIRST_PLAN else self.ledger.caps(index)
            if index not in self._shared or self._shared[index].stage.caps != caps:
                stage = Stage(self.ledger, self.limits, caps)
                self._shared[index] = SharedStage(stage)
                if stage.is_too_large and TOO_LARGE not in self.warnings:
                    self.warnings.append(TOO_LARGE)
            return self._shared[index]


class SearchThread:
    """One thread's rounds through the open stages.

    A stage keeps its turn while it improves, since work on later ones would be lost. Each round is
    twice as patient as the last.
    """

    def __init__(self, search: Portfolio, number: int, threads: int) -> None:
        self.search, self.clock, options = search, search.clock, search.options
        self.rng = np.random.default_rng([options.seed, number])
        self._is_first, has_solver = number == 0, number == threads - 1
        self.refiner = (
            hire(options, self.clock, self.rng, threads, search.tally) if has_solver else None
        )
        self._efforts: dict[int, tuple[SharedStage, Iterator[None]]] = {}
        self._credit = [options.stage_limit or math.inf for _ in search.ledger.stages]

    def run(self) -> None:
        try:
            if self._is_first:
                self._plan_in_groups()
            if self.search.ledger.best is None:
                self._find_first_plan()
            elif not self.search.ledger.best.solution.trips.any():  # as where feed is a goal
                self._feed_greedily()
            is_alone = self.search.options.method == "heuristic"
            patience = FIRST_PATIENCE_UNPROVEN if is_alone else FIRST_PATIENCE_SECONDS
            reserve = RESERVE_SHARE * self.clock.left()
            stages = self.search.ledger.stages
            while any(map(self._is_open, stages)):
                for index in filter(self._is_open, stages):
                    rank = sum(map(self._is_open, stages[:index]))
                    later = stages[index + 1 :]
                    spare = self.clock.left() - len(later) * reserve
                    if spare > 0 or not any(map(self._is_open, later)):
                        most = min(spare * (TURN_SHARE if later else 1), self._credit[index])
                        taken = self._take_turn(index, patience * LATER_SHARE**rank, most)
                        self._credit[index] = self._credit[index] - taken if taken < math.inf else 0
                patience *= 2
        finally:
            self.clock.stop()
            self._efforts.clear()  # their trees are large, and they refer back to this lane
            if self.refiner:
                self.refiner.close()
                self.search.warnings += self.refiner.warnings

    def _plan_in_groups(self) -> None:
        clock, search = self.clock, self.search
        until = clock.now() + GROUPS_SHARE * clock.left()
        for _ in plan_in_groups(
            search.ledger, search.limits, self.rng, lambda: clock.now() > until
        ):
            clock.tick()
            if not clock.left() or search.ledger.is_finished:
                return

    def _find_first_plan(self) -> None:
        """The search gives a better start than greed does, but on a huge mine it may take long."""
        ledger, clock = self.search.ledger, self.clock
        self._take_turn(FIRST_PLAN, math.inf, min(GREED_AFTER_SECONDS, clock.left() / 4))
        if ledger.best is None and not ledger.infeasible:
            self._feed_greedily()
            if ledger.best is None and clock.left():
                self._take_turn(FIRST_PLAN, math.inf, math.inf)

    def _feed_greedily(self) -> None:
        if solution := self.clock.finish(feed_greedily(self.search.ledger.problem)):
            self.search.ledger.offer(solution)

    def _is_open(self, index: int) -> bool:
        ledger, has_time = self.search.ledger, self.clock.left() and self._credit[index] > 0
        return bool(has_time and ledger.best) and not ledger.is_proven(index)

    def _take_turn(self, index: int, patience: float, most: float) -> float:
        """Work on a stage until it stalls or has had `most`.

        Returns the time taken, which is infinite if there is nothing more to try.
        """
        clock = self.clock
        began = gained = clock.now()
        shared = self.search.shared(index)
        if index not in self._efforts or self._efforts[index][0] is not shared:
            self._efforts[index] = shared, self._effort(shared)
        cutoff = shared.stage.cutoff
        for _ in self._efforts[index][1]:
            clock.tick()
            now = clock.now()
            if shared.stage.cutoff < cutoff or shared.is_preparing:
                cutoff, gained = shared.stage.cutoff, now
            if shared.is_over or not clock.left() or now - gained > patience or now - began > most:
                return clock.now() - began
        return math.inf

    def _effort(self, shared: SharedStage) -> Iterator[None]:
        """The heuristic goes first. Then it shares the steps with the proof and the solver."""
        while shared.is_preparing:
            shared.prepare()
            yield
        stage, clock, own = shared.stage, self.clock, self.search
        root, proof = shared.ready or (None, None)
        home = stage.incumbent.front_of if stage.incumbent else own.home
        heuristic = Heuristic(self.rng, own.tally, own.use_lattice).search(stage, root, home)
        if root is None or proof is None or own.options.method == "heuristic":
            yield from heuristic
            return
        proving, sharing = proof.work(), TimeSharing(proof)
        has_tree = own.use_lattice and own.options.prover != "milp"
        bounding = bound_by_whole_loads(stage) if has_tree and self._is_first else iter(())
        while True:
            if sharing.has_had_first_try:
                yield from bounding
            began, cutoff = clock.now(), stage.cutoff
            if self.refiner and self.refiner.wants(stage):
                self.refiner.take_turn(stage, root, proof)
            elif sharing.is_proofs_turn and has_tree and next(proving):
                sharing.proved(clock.step_since(began), clock.left())
            else:
                next(heuristic)
                sharing.searched(clock.step_since(began), stage.cutoff < cutoff)
            yield
