"""What a suite is, and what it is built from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from benchmarks.measuring.methods import Entrant
from benchmarks.measuring.probes import Probe
from benchmarks.measuring.records import Task
from benchmarks.mines.cases import Case, Scenario, fingerprint
from benchmarks.reporting.scores import Scores
from benchmarks.suites.targets import Result
from hybrid.mine.model import Mine


@dataclass
class Suite:
    """Tasks, or probes of its one mine. `compares` is off where only the targets are of interest.

    The methods that are a MILP solver alone are slow, so they have their own number of seeds.
    """

    seeds: int
    solver_seeds: int
    mines: dict[str, Mine] = field(default_factory=dict)  # by fingerprint
    tasks: list[Task] = field(default_factory=list)
    probes: Sequence[Probe] = ()
    targets: Callable[[Scores], Iterable[Result]] = lambda scores: ()
    compares: bool = True

    def cases(self, mine: Mine, scenarios: Iterable[Scenario]) -> list[Case]:
        """Take a mine into the suite, and name its scenarios."""
        key = fingerprint(mine)
        self.mines[key] = mine
        return [Case(key, *scenario) for scenario in scenarios]

    def enter(
        self, entrants: Iterable[Entrant], cases: Sequence[Case], *, fresh: bool = False
    ) -> None:
        for entrant in entrants:
            seeds = range(self.solver_seeds if entrant.method.method == "exact" else self.seeds)
            self.tasks += [Task(case, entrant, seed, fresh) for seed in seeds for case in cases]
