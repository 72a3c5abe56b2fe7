"""The hybrid method: a portfolio of a proof, a heuristic and a MILP solver, on one budget.

The goals are ranked, so each has a stage, which minimises it with the earlier goals held at their
best levels. Solving the stages strictly in turn would let one hard stage starve the others. So each
thread goes round the open stages, stays with one while it improves, and is twice as patient in the
next round. A gain on an early goal changes the caps of the later stages, which then begin afresh.

Within a stage the three methods take short steps by turns, and meet only in the ledger: a better
plan tightens the proof's cutoff, and a bound ends the search for plans. Nobody knows beforehand
which of them a mine needs, so each one's share of the time follows what it is achieving. The
heuristic method is the same search with the heuristic alone.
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
from hybrid.search.params import DEFAULT_PARAMS, ProofParams, SearchParams
from hybrid.search.shift.solver_tasks import TaskSelector
from hybrid.search.solver_client import SolverClient

FIRST_PLAN = -1  # the index of the stage that only looks for a plan
TOO_LARGE = (
    "the mine has too many targets or routes to be searched as a whole, so the plan may be far "
    "from the best; fewer targets would help"
)


class TimeSharing:
    """Divides one stage's time between the proof and the heuristic.

    Each step of the proof runs up a debt to the heuristic, which has the turn until it is paid.
    """

    def __init__(self, proof: Proof, params: ProofParams) -> None:
        self.proof, self.params = proof, params
        self._owed = params.head_start_seconds * (proof.sets > params.many_sets)
        self._proving = self._spent = 0.0
        # The heuristic's seconds up to its last gain, and since:
        self._fruitful, self._fruitless = params.trial_seconds, 0.0

    @property
    def is_proofs_turn(self) -> bool:
        return self._owed <= 0

    @property
    def has_had_first_try(self) -> bool:
        """Whether the stage has outlasted the easy ones."""
        return self._spent > self.params.alone_seconds

    def is_on_course(self, seconds_left: float) -> bool:
        """Whether the enumeration, at its pace so far, ends in time with no hard leaf behind it."""
        if self.proof.has_walked or self.proof.has_hard_leaves:
            return False
        done = self.proof.walked_share
        return self._proving * (1 - done) < seconds_left * done

    def proved(self, seconds: float, seconds_left: float) -> None:
        """Count a step of the proof."""
        self._proving, self._spent = self._proving + seconds, self._spent + seconds
        self._owed += seconds * (1 / self._proof_share(seconds_left) - 1)

    def searched(self, seconds: float, has_gained: bool) -> None:
        """Count a step of the heuristic."""
        self._owed = max(self._owed, 0.0) - seconds
        self._fruitless, self._spent = self._fruitless + seconds, self._spent + seconds
        if has_gained:
            self._fruitful, self._fruitless = self._fruitful + self._fruitless, 0.0

    def _proof_share(self, seconds_left: float) -> float:
        params = self.params
        is_endless = self.proof.sets > params.many_sets and not self.proof.has_walked
        if self._proving < params.alone_seconds:
            return params.many_sets_share if is_endless else 1.0
        if self.is_on_course(seconds_left) and self._fruitless > params.trial_seconds:
            return params.on_course_share
        if is_endless:
            return params.many_sets_share
        stalled = self._fruitless / (self._fruitless + self._fruitful)
        return params.least_share + (params.most_share - params.least_share) * stalled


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
    """What the threads of one search share. `start` has each excavator's front to begin from."""

    ledger: Ledger
    options: Options
    clock: Clock
    start: Ints | None = None
    use_lattice: bool = True
    tally: NeighbourhoodTally = field(default_factory=NeighbourhoodTally)
    params: SearchParams = DEFAULT_PARAMS
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.limits = WholeLimits(self.ledger.problem)
        self._shared: dict[int, SharedStage] = {}
        self._lock = threading.Lock()

    def run(self, threads: int) -> None:
        """Each thread has its own heuristic, and all share the proofs. The last has the solver."""
        workers = [SearchThread(self, number, threads) for number in range(threads)]
        with ThreadPoolExecutor(threads) as pool:
            others = [pool.submit(each.run) for each in workers[1:]]
            workers[0].run()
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
    """One thread's rounds through the open stages. Its work on each goes on where it left off."""

    def __init__(self, portfolio: Portfolio, number: int, threads: int) -> None:
        self.portfolio, self.clock, options = portfolio, portfolio.clock, portfolio.options
        self.rng = np.random.default_rng([options.seed, number])
        self._is_first, has_solver = number == 0, number == threads - 1
        self.params, self.selector = portfolio.params.stages, None
        if has_solver and options.may_use_solver:
            client = SolverClient(options.solver, self.clock, self.rng)
            self.selector = TaskSelector(
                options, client, threads, portfolio.tally, portfolio.params.solver
            )
        self._work: dict[int, tuple[SharedStage, Iterator[None]]] = {}
        self._seconds_left = [options.stage_limit or math.inf for _ in portfolio.ledger.stages]

    def run(self) -> None:
        try:
            if self._is_first:
                self._plan_in_groups()
            if self.portfolio.ledger.best is None:
                self._find_first_plan()
            elif not self.portfolio.ledger.best.solution.trips.any():  # as where feed is a goal
                self._feed_greedily()
            self._go_round()
        finally:
            self.clock.stop()
            self._work.clear()  # their trees are large, and they refer back to this thread
            if self.selector:
                self.selector.close()
                self.portfolio.warnings += self.selector.warnings

    def _go_round(self) -> None:
        """A stage keeps its turn while it improves, since work on later ones would be lost."""
        params, stages = self.params, self.portfolio.ledger.stages
        is_alone = self.portfolio.options.method == "heuristic"
        patience = params.heuristic_patience_seconds if is_alone else params.patience_seconds
        reserve = params.reserve_share * self.clock.left()
        while any(map(self._is_open, stages)):
            for index in filter(self._is_open, stages):
                rank, later = sum(map(self._is_open, stages[:index])), stages[index + 1 :]
                spare = self.clock.left() - len(later) * reserve
                if spare > 0 or not any(map(self._is_open, later)):
                    most = min(
                        spare * (params.turn_share if later else 1), self._seconds_left[index]
                    )
                    taken = self._take_turn(
                        index, patience * params.later_patience_share**rank, most
                    )
                    self._seconds_left[index] = (
                        self._seconds_left[index] - taken if taken < math.inf else 0
                    )
            patience *= 2

    def _plan_in_groups(self) -> None:
        clock, portfolio = self.clock, self.portfolio
        until = clock.now() + self.params.groups_share * clock.left()
        for _ in plan_in_groups(
            portfolio.ledger, portfolio.limits, self.rng, lambda: clock.now() > until
        ):
            clock.tick()
            if not clock.left() or portfolio.ledger.is_finished:
                return

    def _find_first_plan(self) -> None:
        """The search gives a better start than greed does, but on a huge mine it may take long."""
        ledger, clock = self.portfolio.ledger, self.clock
        most = min(self.params.first_plan_seconds, self.params.first_plan_share * clock.left())
        self._take_turn(FIRST_PLAN, math.inf, most)
        if ledger.best is None and not ledger.infeasible:
            self._feed_greedily()
            if ledger.best is None and clock.left():
                self._take_turn(FIRST_PLAN, math.inf, math.inf)

    def _feed_greedily(self) -> None:
        if solution := self.clock.finish(feed_greedily(self.portfolio.ledger.problem)):
            self.portfolio.ledger.offer(solution)

    def _is_open(self, index: int) -> bool:
        ledger, has_time = (
            self.portfolio.ledger,
            self.clock.left() and self._seconds_left[index] > 0,
        )
        return bool(has_time and ledger.best) and not ledger.is_proven(index)

    def _take_turn(self, index: int, patience: float, most: float) -> float:
        """Work on a stage until it stalls or has had `most`.

        Returns the time taken, which is infinite if there is nothing more to try.
        """
        clock = self.clock
        began = gained = clock.now()
        shared = self.portfolio.shared(index)
        if index not in self._work or self._work[index][0] is not shared:
            self._work[index] = shared, self._steps(shared)
        cutoff = shared.stage.cutoff
        for _ in self._work[index][1]:
            clock.tick()
            now = clock.now()
            if shared.stage.cutoff < cutoff or shared.is_preparing:
                cutoff, gained = shared.stage.cutoff, now
            if shared.is_over or not clock.left() or now - gained > patience or now - began > most:
                return clock.now() - began
        return math.inf

    def _steps(self, shared: SharedStage) -> Iterator[None]:
        """The heuristic goes first. Then it shares the steps with the proof and the solver."""
        while shared.is_preparing:
            shared.prepare()
            yield
        stage, clock, portfolio = shared.stage, self.clock, self.portfolio
        root, proof = shared.ready or (None, None)
        start = stage.incumbent.front_of if stage.incumbent else portfolio.start
        heuristic = Heuristic(self.rng, portfolio.tally, portfolio.use_lattice).search(
            stage, root, start
        )
        if root is None or proof is None or portfolio.options.method == "heuristic":
            yield from heuristic
            return
        proving, sharing = proof.work(), TimeSharing(proof, portfolio.params.proof)
        has_tree = portfolio.use_lattice and portfolio.options.prover != "milp"
        bounding = bound_by_whole_loads(stage) if has_tree and self._is_first else iter(())
        while True:
            if sharing.has_had_first_try:
                yield from bounding
            began, cutoff = clock.now(), stage.cutoff
            if self.selector and self.selector.is_due(stage):
                self.selector.take_turn(stage, root, proof)
            elif sharing.is_proofs_turn and has_tree and next(proving):
                sharing.proved(clock.step_since(began), clock.left())
            else:
                next(heuristic)
                sharing.searched(clock.step_since(began), stage.cutoff < cutoff)
            yield
