"""What is asked for, and what is kept of it."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from benchmarks.measuring.methods import Entrant
from benchmarks.mines.cases import Case
from exact.model.ledger import Levels


class Task(NamedTuple):
    """One solve. With `fresh` it gets a process of its own, whose memory is measured."""

    case: Case
    entrant: Entrant
    seed: int
    fresh: bool = False


class Step(NamedTuple):
    """The best plan at one moment, and the lowest level that each goal's bound then left open."""

    seconds: float
    levels: Levels
    floors: Levels


@dataclass(frozen=True)
class Run:
    """What came of a task. `status` is the plan's, or "skipped" or "failed" with a `note`.

    The last of `steps` is the plan that was returned and checked. All times include
    `warm_seconds`, which the heuristic spent on a start.
    """

    task: Task
    status: str
    seconds: float = 0.0
    steps: tuple[Step, ...] = ()
    warm_seconds: float = 0.0
    neighbourhoods: tuple[tuple[str, int, int, float], ...] = ()
    peak_mb: float | None = None
    note: str = ""
    setup: str = ""
    proved_by: tuple[str, ...] = ()  # by goal; empty for one that is not proven

    @property
    def counts(self) -> bool:
        """A failed run counts, as a miss. Only a run that could not be made does not."""
        return self.status != "skipped"

    @property
    def levels(self) -> Levels | None:
        return self.steps[-1].levels if self.steps else None

    @property
    def goals_proven(self) -> int:
        if not self.steps:
            return 0
        _, levels, floors = self.steps[-1]
        return sum(floor >= level for level, floor in zip(levels, floors, strict=True))

    @property
    def seconds_to_proof(self) -> float | None:
        return self.seconds if self.status in ("optimal", "infeasible") else None

    @property
    def seconds_to_plan(self) -> float | None:
        return self.steps[0].seconds if self.steps else None

    def seconds_to(self, levels: Levels | None) -> float | None:
        """When the run first had these levels or better. None stands for a case with no plan."""
        if levels is None:
            return self.seconds_to_proof
        return next((step.seconds for step in self.steps if step.levels <= levels), None)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        case, entrant, *rest = data["task"]
        typed: dict[str, Any] = {
            "task": Task(Case(*case), Entrant(*entrant), *rest),
            "steps": tuple(Step(at, tuple(a), tuple(b)) for at, a, b in data["steps"]),
            "neighbourhoods": tuple(map(tuple, data["neighbourhoods"])),
            "proved_by": tuple(data.get("proved_by", ())),
        }
        return cls(**data | typed)


@dataclass(frozen=True)
class Reading:
    """The figures of one probe of whole processes, one for each repeat."""

    probe: str
    mine: str
    figures: list[float]
    setup: str = ""
