"""What can be measured, what is kept of each measurement, and the files that keep it.

A `Task` is one method, with its budget, on one case with one seed. Its `TimedRun` is added to a
`Store` as one line of JSON when it finishes, so an interrupted suite resumes, and suites share
the tasks that they have in common.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

from benchmarks.mines.cases import Case
from benchmarks.mines.known import GOAL_NAMES
from exact.model.ledger import Levels

WARM_SECONDS = 1.0  # of heuristic before a warm start, but never over half a stage's limit
SCHEDULE_PARTS = (
    *("copper", "iron", "generated", "large", "growth"),
    *("paper", "twelve", "month", "renamed", "quotas"),
)


class Method(NamedTuple):
    """The options of a solve that make it one of `METHODS`."""

    method: str  # as in `solve`
    solver: str = "cbc"
    use_lattice: bool = True
    cold: str = ""  # for a warm start, the name of the same method without one
    prover: str = "auto"


PEERS = ("highs", "gurobi", "cplex")
_COLD = {"exact": Method("exact"), **{peer: Method("exact", peer) for peer in PEERS}}
METHODS = {
    "hybrid": Method("hybrid"),
    "heuristic": Method("heuristic"),
    "prover-lattice": Method("hybrid", prover="lattice"),
    "prover-milp": Method("hybrid", prover="milp"),
    "hybrid-no-lattice": Method("hybrid", use_lattice=False),
    "heuristic-no-lattice": Method("heuristic", use_lattice=False),
    **_COLD,
    **{f"{name}-warm": method._replace(cold=name) for name, method in _COLD.items()},
}


class Entrant(NamedTuple):
    """A method with its budget: `seconds` for each stage if `by_stage`, or else for all four."""

    name: str
    seconds: float
    by_stage: bool = False

    @property
    def method(self) -> Method:
        return METHODS[self.name]

    @property
    def warm_seconds(self) -> float:
        return min(WARM_SECONDS, self.seconds / 2) if self.method.cold else 0.0

    @property
    def limit_seconds(self) -> float:
        """The longest that a run may take, which is what a miss counts as."""
        return self.seconds * (len(GOAL_NAMES) if self.by_stage else 1) + self.warm_seconds

    def __str__(self) -> str:
        return f"{self.name} {self.seconds:g} s{' a stage' if self.by_stage else ''}"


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
class TimedRun:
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
    goals: tuple[str, ...] = GOAL_NAMES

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
            "goals": tuple(data.get("goals", GOAL_NAMES)),
        }
        return cls(**data | typed)


@dataclass(frozen=True)
class ProbeFigures:
    """The figures of one probe of whole processes, one for each repeat."""

    probe: str
    mine: str
    figures: list[float]
    setup: str = ""


class ScheduleTask(NamedTuple):
    """One run of `schedule`. `mine` is a fingerprint, and `method` one of `METHODS`."""

    mine: str
    shifts: int
    seconds: float
    flags: str = ""
    is_renamed: bool = False  # by `renamed`, with this seed
    method: str = "hybrid"
    cores: int = 2
    seed: int = 0


@dataclass(frozen=True)
class ScheduleRun:
    """The goals as the checker worked them out, or else a `fault`."""

    task: ScheduleTask
    values: dict[str, float]
    seconds: float = 0.0  # of the search
    process_seconds: float = 0.0  # with start-up, reading and writing
    peak_mb: float | None = None
    fault: str = ""
    setup: str = ""

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        typed: dict[str, Any] = {"task": ScheduleTask(*data["task"])}
        return cls(**data | typed)


Record = TypeVar("Record")


class Store:
    """Nothing is ever rewritten. A later line for the same task replaces the earlier one."""

    def __init__(self, folder: Path) -> None:
        self._runs_path, self._readings_path = folder / "runs.jsonl", folder / "probes.jsonl"
        self.unreadable: list[str] = []  # such as a line that a kill cut short
        self.runs = {run.task: run for run in self._read(self._runs_path, TimedRun.from_json)}
        readings = self._read(self._readings_path, lambda data: ProbeFigures(**data))
        self.readings = {(reading.probe, reading.mine): reading for reading in readings}
        self._schedules_path = folder / "schedules.jsonl"
        schedules = self._read(self._schedules_path, ScheduleRun.from_json)
        self.schedules = {run.task: run for run in schedules}

    def add_run(self, run: TimedRun) -> None:
        _append(self._runs_path, run)
        self.runs[run.task] = run

    def add_reading(self, reading: ProbeFigures) -> None:
        _append(self._readings_path, reading)
        self.readings[reading.probe, reading.mine] = reading

    def add_schedule(self, run: ScheduleRun) -> None:
        _append(self._schedules_path, run)
        self.schedules[run.task] = run

    def _read(self, path: Path, parse: Callable[[dict[str, Any]], Record]) -> Iterator[Record]:
        lines = path.read_bytes().splitlines() if path.exists() else []
        for number, line in enumerate(lines, 1):
            try:
                yield parse(json.loads(line))
            except (ValueError, TypeError, KeyError):
                self.unreadable.append(f"{path.name}, line {number}")


def _append(path: Path, record: TimedRun | ProbeFigures | ScheduleRun) -> None:
    is_cut_short = False
    with path.open("a+b") as file:
        if size := file.tell():
            file.seek(size - 1)
            is_cut_short = file.read(1) != b"\n"
        file.write(b"\n" * is_cut_short + json.dumps(asdict(record)).encode() + b"\n")
