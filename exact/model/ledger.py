"""The best plans (incumbents) and the lower bounds of all stages, shared by every search.

Goals are optimized lexicographically: stage k minimises goal k, while each earlier goal stays at or
below its cap. The textbook method solves the stages one after another. Here all may be under way at
once, in several threads, so that a good plan for every goal exists early. Searches offer their
plans to the ledger and record their bounds in it. A better plan for an early goal lowers the caps,
which reopens the later stages. The solve is over when each stage's bound meets its incumbent.

All bounds are in levels (levels.py). A search sees the ledger through `SearchBounds`: the cutoff is
one level below the incumbent, and the floor is the lowest level not yet ruled out. It either finds
a plan at or below the cutoff, or raises the floor above it.
"""

import operator
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from exact.model.assumptions import fitted
from exact.model.levels import OWN_PROOFS, TRIVIAL, Criterion, Ranking
from exact.model.problem import Problem, Solution

Levels = tuple[int, ...]  # by stage


class Entry(NamedTuple):
    """A plan that keeps the rules, with what it achieves."""

    solution: Solution
    values: tuple[float, ...]  # by stage
    levels: Levels


class HistoryPoint(NamedTuple):
    """The best plan's values and the bounds, so many seconds into a solve."""

    seconds: float
    values: tuple[float, ...]  # by stage
    bounds: tuple[float, ...]


class Ledger:
    """Stage k minimises `ranking[k]`, with each earlier goal at or below its cap.

    A cap is the stage's best level plus its allowance. A better plan for an early stage moves the
    caps, and with them the best plans and the bounds of the later stages.

    Invariants, on which every claim of a proof rests:
    - Every entry keeps the rules, and its values were recomputed here.
    - A floor is stored with the caps that it was proven under. It holds under those and under
      tighter ones, and is never used for looser ones.
    - `best_within(caps)` only improves, even after the ledger has left those caps behind. So a
      search that is still running under old caps proves nothing false.
    - An entry is dropped only if another is as good on every goal, or it is over the first cap.
    """

    def __init__(self, problem: Problem, ranking: Ranking, started: float | None = None) -> None:
        self.problem, self.ranking = problem, fitted(problem, ranking)
        self.stages = range(len(ranking))
        self.started = time.perf_counter() if started is None else started
        self.infeasible = False  # set by whoever proves it
        self.history: list[HistoryPoint] = []
        self._incumbents: tuple[Entry, ...] = ()
        self._caps: Levels = ()
        self._entries: list[Entry] = []
        self._floors: dict[tuple[Levels, str], int] = {}  # by caps and proved_by
        self._floor_of: dict[Levels, int] = {}  # a memo, as searches ask at every step
        self._best_within: dict[Levels, Entry] = {}
        self._is_closed = False
        self._lock = threading.RLock()

    @property
    def best(self) -> Entry | None:
        """The plan to return: the incumbent of the last stage."""
        return self._incumbents[-1] if self._incumbents else None

    def incumbent(self, stage: int) -> Entry:
        """The best plan of a stage. There must be a plan."""
        return self._incumbents[stage]

    def best_within(self, caps: Levels) -> Entry:
        """The best plan of stage `len(caps)` under caps that it has now, or once had."""
        return self._best_within[caps]

    def caps(self, stage: int) -> Levels:
        """The highest level that each stage before this one may have."""
        return self._caps[:stage]

    def ceilings(self, caps: Levels) -> dict[str, float]:
        """The highest value that each goal with a cap may have."""
        return {goal.name: goal.ceiling(cap) for goal, cap in zip(self.ranking, caps, strict=False)}

    def offer(self, solution: Solution, wins_ties: bool = False) -> Entry | None:
        """Keep a plan if it may ever lead. Returns its entry, or None if it breaks a rule."""
        if not self.problem.is_feasible(solution):
            return None
        return self.enter(solution, self.problem.values(solution), wins_ties)

    def enter(
        self, solution: Solution, by_goal: Mapping[str, float], wins_ties: bool = False
    ) -> Entry:
        """`offer`, for a caller that has itself checked the rules and worked out the values."""
        values = tuple(by_goal[goal.name] for goal in self.ranking)
        entry = Entry(solution, values, tuple(map(Criterion.level, self.ranking, values)))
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

    def prove(self, caps: Levels, level: int, proved_by: str) -> None:
        """Record that no plan within `caps` has a level below `level` at stage `len(caps)`."""
        with self._lock:
            if level > self._floors.get((caps, proved_by), 0) and not self._is_closed:
                self._floors[caps, proved_by] = level
                self._floor_of.clear()
                self._note()

    def floor(self, caps: Levels) -> int:
        """The lowest level that stage `len(caps)` may still reach within `caps`."""
        with self._lock:
            if caps not in self._floor_of:
                self._floor_of[caps] = max(self._floors_for(caps))[0]
            return self._floor_of[caps]

    def proved_by(self, caps: Levels, level: int) -> str | None:
        """The surest argument that no plan within `caps` is below `level`, if there is one."""
        names = {name for floor, name in self._floors_for(caps) if floor >= level}
        return next((name for name in (*OWN_PROOFS, *sorted(names)) if name in names), None)

    def close(self) -> None:
        """Ignore whatever comes later, so that the result can be read in peace."""
        with self._lock:
            self._is_closed = True

    def bound(self, stage: int) -> float:
        """A valid lower bound on the stage's goal, for plans within its present caps."""
        with self._lock:
            floor = self.ranking[stage].floor(self.floor(self.caps(stage)))
            return min(floor, self.incumbent(stage).values[stage], self.incumbent(-1).values[stage])

    def is_proven(self, stage: int) -> bool:
        with self._lock:
            return bool(self._incumbents) and (
                self.floor(self.caps(stage)) >= self.incumbent(stage).levels[stage]
            )

    @property
    def is_finished(self) -> bool:
        with self._lock:
            return self.infeasible or all(map(self.is_proven, self.stages))

    def _floors_for(self, caps: Levels) -> list[tuple[int, str]]:
        with self._lock:
            return [(0, TRIVIAL)] + [
                (level, proved_by)
                for (under, proved_by), level in self._floors.items()
                if len(under) == len(caps) and within(caps, under)
            ]

    def _forget_refuted(self, levels: Levels) -> None:
        """A plan below a solver's bound shows that bound to be false."""
        for (caps, proved_by), floor in list(self._floors.items()):
            if proved_by not in OWN_PROOFS and within(levels, caps) and levels[len(caps)] < floor:
                del self._floors[caps, proved_by]
                self._floor_of.clear()

    def _elect(self) -> None:
        """Choose each stage's incumbent among the plans within the caps of the stages before it."""
        field, incumbents = self._entries, []
        caps: list[int] = []
        for stage, goal in enumerate(self.ranking):
            incumbents.append(min(field, key=lambda entry: entry.levels[stage:] + entry.levels))
            self._best_within.setdefault(tuple(caps), incumbents[-1])
            caps.append(goal.allowed_level(incumbents[-1].levels[stage]))
            field = [entry for entry in field if entry.levels[stage] <= caps[-1]]
            if stage == 0:  # the first cap only falls, so what is above it can never lead
                self._entries = field
        self._caps, self._incumbents = tuple(caps), tuple(incumbents)
        self._note()

    def _note(self) -> None:
        """Add a point to the history, if the best plan or a bound has changed."""
        if self.best is None:
            return
        state = self.best.values, tuple(map(self.bound, self.stages))
        if not self.history or self.history[-1][1:] != state:
            self.history.append(HistoryPoint(time.perf_counter() - self.started, *state))


def within(levels: Levels, caps: Levels) -> bool:
    """Whether no level is above its cap. Levels past the last cap are free."""
    return all(map(operator.le, levels, caps))


class SearchBounds(Protocol):
    """The levels that a search still has in question, and where its lower bounds go.

    The cutoff never rises. The search is over once the floor is above it.
    """

    @property
    def incumbent(self) -> Solution | None:
        """The plan to beat."""

    @property
    def cutoff(self) -> int:
        """The highest level that would be an improvement."""

    @property
    def floor(self) -> int:
        """No lower level is possible, or wanted."""

    def prove(self, level: int, proved_by: str) -> None:
        """Record that no plan of the search has a lower level."""


@dataclass(frozen=True)
class StageBounds:
    """Those of a whole stage of the ledger."""

    ledger: Ledger
    caps: Levels

    @property
    def incumbent(self) -> Solution:
        return self.ledger.best_within(self.caps).solution

    @property
    def cutoff(self) -> int:
        return self.ledger.best_within(self.caps).levels[len(self.caps)] - 1

    @property
    def floor(self) -> int:
        return self.ledger.floor(self.caps)

    def prove(self, level: int, proved_by: str) -> None:
        self.ledger.prove(self.caps, level, proved_by)


@dataclass(frozen=True)
class FeasibilityBounds:
    """For a first plan: any number of trips will do. `floor` is the most that there can be."""

    ledger: Ledger
    floor: int
    incumbent = None

    @property
    def cutoff(self) -> int:
        return self.floor if self.ledger.best is None else -1

    def prove(self, level: int, proved_by: str) -> None:
        if level > self.floor:
            self.ledger.infeasible = True


@dataclass
class SubproblemBounds:
    """For some of the plans of a wider search. What is proven here holds for them alone."""

    whole: SearchBounds
    own_floor: int = 0

    @property
    def incumbent(self) -> Solution | None:
        return self.whole.incumbent

    @property
    def cutoff(self) -> int:
        return self.whole.cutoff

    @property
    def floor(self) -> int:
        return max(self.own_floor, self.whole.floor)

    def prove(self, level: int, proved_by: str) -> None:
        self.own_floor = max(self.own_floor, level)
