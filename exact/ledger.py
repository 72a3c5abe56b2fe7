"""The best plans and the bounds of all four stages, shared by every method and thread."""

import threading
import time
from typing import NamedTuple

import numpy as np

from exact.levels import Ranking
from exact.problem import Floats, Problem, Solution
from exact.witnesses import OWN_WITNESSES, TRIVIAL

Levels = tuple[int, ...]  # by stage


class Entry(NamedTuple):
    solution: Solution
    values: tuple[float, ...]  # by stage
    levels: Levels


class Moment(NamedTuple):
    seconds: float
    values: tuple[float, ...]  # by stage
    bounds: tuple[float, ...]


class Ledger:
    """Stage k minimises goal `ranking.order[k]`, with each earlier goal at or below its cap.

    A cap is the stage's best level plus its allowance. A better plan for an early stage moves the
    caps, and with them the best plans and the bounds of the later stages.
    """

    def __init__(self, problem: Problem, ranking: Ranking, started: float | None = None) -> None:
        self.problem, self.ranking = problem, ranking
        self.started = time.perf_counter() if started is None else started
        self.infeasible = False  # set by whoever proves it
        self.history: list[Moment] = []
        self._leaders: tuple[Entry, ...] = ()
        self._caps: Levels = ()
        self._entries: list[Entry] = []
        self._floors: dict[tuple[Levels, str], int] = {}  # by caps and witness
        self._best_within: dict[Levels, Entry] = {}
        self._is_closed = False
        self._lock = threading.RLock()

    @property
    def best(self) -> Entry | None:
        """The plan to return: the leader of the last stage."""
        return self._leaders[-1] if self._leaders else None

    def leader(self, stage: int) -> Entry:
        """The best plan of a stage. There must be a plan."""
        return self._leaders[stage]

    def best_within(self, caps: Levels) -> Entry:
        """The best plan of stage `len(caps)` under caps that it has now, or once had."""
        with self._lock:
            return self._best_within[caps]

    def caps(self, stage: int) -> Levels:
        """The highest level that each stage before this one may have."""
        return self._caps[:stage]

    def ceilings(self, caps: Levels) -> Floats:
        """The highest value that each goal may have under `caps`, by goal; infinite if free."""
        ceilings = np.full(4, np.inf)
        for goal, cap in zip(self.ranking.order, caps, strict=False):
            ceilings[goal] = self.ranking.ceiling(goal, cap)
        return ceilings

    def offer(self, solution: Solution, wins_ties: bool = False) -> Entry | None:
        """Keep a plan if it may ever lead. Returns its entry, or None if it breaks a rule."""
        if not self.problem.is_feasible(solution):
            return None
        by_goal, order = self.problem.values(solution.trips), self.ranking.order
        values = tuple(float(by_goal[goal]) for goal in order)
        entry = Entry(solution, values, tuple(map(self.ranking.level, order, values)))
        with self._lock:
            if self._is_closed:
                return entry
            self._forget_refuted(entry.levels)
            for caps, best in self._best_within.items():
                stage = len(caps)
                if within(entry.levels, caps) and entry.levels[stage] < best.levels[stage]:
                    self._best_within[caps] = entry
            rivals = [o for o in self._entries if not (wins_ties and o.levels == entry.levels)]
            if not any(within(other.levels, entry.levels) for other in rivals):
                kept = [other for other in self._entries if not within(entry.levels, other.levels)]
                self._entries = [*kept, entry]
                self._elect()
        return entry

    def prove(self, caps: Levels, level: int, witness: str) -> None:
        """Record that no plan within `caps` has a level below `level` at stage `len(caps)`."""
        with self._lock:
            if level > self._floors.get((caps, witness), 0) and not self._is_closed:
                self._floors[caps, witness] = level
                self._note()

    def floor(self, caps: Levels) -> int:
        """The lowest level that stage `len(caps)` may still reach within `caps`."""
        return max(self._floors_for(caps))[0]

    def witness(self, caps: Levels, level: int) -> str | None:
        """The surest witness that no plan within `caps` is below `level`, if there is one."""
        names = {name for floor, name in self._floors_for(caps) if floor >= level}
        return next((name for name in (*OWN_WITNESSES, *sorted(names)) if name in names), None)

    def close(self) -> None:
        """Ignore whatever comes later, so that the result can be read in peace."""
        with self._lock:
            self._is_closed = True

    def bound(self, stage: int) -> float:
        """A valid lower bound on the stage's goal, for plans within its present caps."""
        with self._lock:
            floor = self.ranking.floor(self.ranking.order[stage], self.floor(self.caps(stage)))
            return min(floor, self.leader(stage).values[stage], self.leader(3).values[stage])

    def is_proven(self, stage: int) -> bool:
        with self._lock:
            return bool(self._leaders) and (
                self.floor(self.caps(stage)) >= self.leader(stage).levels[stage]
            )

    @property
    def is_finished(self) -> bool:
        with self._lock:
            return self.infeasible or all(map(self.is_proven, range(4)))

    def _floors_for(self, caps: Levels) -> list[tuple[int, str]]:
        with self._lock:
            return [(0, TRIVIAL)] + [
                (level, witness)
                for (under, witness), level in self._floors.items()
                if len(under) == len(caps) and within(caps, under)
            ]

    def _forget_refuted(self, levels: Levels) -> None:
        """A plan below a solver's bound shows that bound to be false."""
        for (caps, witness), floor in list(self._floors.items()):
            if witness not in OWN_WITNESSES and within(levels, caps) and levels[len(caps)] < floor:
                del self._floors[caps, witness]

    def _elect(self) -> None:
        field, leaders = self._entries, []
        caps: list[int] = []
        for stage, goal in enumerate(self.ranking.order):
            leaders.append(min(field, key=lambda entry: entry.levels[stage:] + entry.levels))
            self._best_within.setdefault(tuple(caps), leaders[-1])
            caps.append(self.ranking.allowed_level(goal, leaders[-1].levels[stage]))
            field = [entry for entry in field if entry.levels[stage] <= caps[-1]]
            if stage == 0:  # the first cap only falls, so what is above it can never lead
                self._entries = field
        self._caps, self._leaders = tuple(caps), tuple(leaders)
        self._note()

    def _note(self) -> None:
        if self.best is None:
            return
        state = self.best.values, tuple(map(self.bound, range(4)))
        if not self.history or self.history[-1][1:] != state:
            self.history.append(Moment(time.perf_counter() - self.started, *state))


def within(levels: Levels, caps: Levels) -> bool:
    """Whether no level is above its cap. Levels past the last cap are free."""
    return all(level <= cap for level, cap in zip(levels, caps, strict=False))
