"""The levels that a search still has in question, and where its findings go."""

from dataclasses import dataclass
from typing import Protocol

from exact.model.ledger import Ledger, Levels
from exact.model.problem import Solution


class Bracket(Protocol):
    """The cutoff never rises. The search is over once the floor is above it."""

    @property
    def incumbent(self) -> Solution | None:
        """The plan to beat."""

    @property
    def cutoff(self) -> int:
        """The highest level that would be an improvement."""

    @property
    def floor(self) -> int:
        """No lower level is possible, or wanted."""

    def prove(self, level: int, witness: str) -> None:
        """Record that no plan of the search has a lower level."""


@dataclass(frozen=True)
class Recorded:
    """A whole stage of the ledger."""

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

    def prove(self, level: int, witness: str) -> None:
        self.ledger.prove(self.caps, level, witness)


@dataclass(frozen=True)
class AnyPlan:
    """Any number of trips will do, and `floor` is the most that a plan can have."""

    ledger: Ledger
    floor: int
    incumbent = None

    @property
    def cutoff(self) -> int:
        return self.floor if self.ledger.best is None else -1

    def prove(self, level: int, witness: str) -> None:
        if level > self.floor:
            self.ledger.infeasible = True


@dataclass
class Part:
    """Some of the plans of a wider search. What it proves holds for itself alone."""

    whole: Bracket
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

    def prove(self, level: int, witness: str) -> None:
        self.own_floor = max(self.own_floor, level)
