"""Scores a suite's runs against the best levels known for each case."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import geometric_mean

from benchmarks.measuring.methods import Entrant
from benchmarks.measuring.records import Run, Task
from benchmarks.mines.cases import Case
from benchmarks.mines.known import PUBLIC_NAMES, best_known
from exact.model.ledger import Levels

SHORTEST_SECONDS = 0.001  # a shorter time counts as this, or it would swamp a geometric mean

Clock = Callable[[Run], float | None]  # when a run got somewhere, or None if it never did


class Scores:
    """`saved` may hold other suites' runs too. Their plans count only towards the best levels."""

    def __init__(
        self, tasks: Sequence[Task], saved: Mapping[Task, Run], names: Mapping[str, str]
    ) -> None:
        self.tasks, self.names = tasks, {**names, **PUBLIC_NAMES}
        self.cases = list(dict.fromkeys(task.case for task in tasks))
        self.all_runs = [saved[task] for task in tasks if task in saved]
        self.runs = [run for run in self.all_runs if run.counts]
        self.entrants = list(dict.fromkeys(run.task.entrant for run in self.runs))
        self.witnesses: defaultdict[Case, list[Run]] = defaultdict(list)
        for run in saved.values():
            if run.steps:
                self.witnesses[run.task.case].append(run)
        self.best = {case: self._best_levels(case) for case in self.cases}

    def _best_levels(self, case: Case) -> Levels | None:
        """A published figure stays the mark even when it is beaten, so that it cannot drift."""
        if case in best_known():
            return best_known()[case].levels
        return min((run.steps[-1].levels for run in self.witnesses[case]), default=None)

    def label(self, case: Case) -> str:
        return f"{self.names[case.mine]} {case.excavators}:{case.grade_tolerance_pct:g}"

    def run_label(self, run: Run) -> str:
        return f"{run.task.entrant}, seed {run.task.seed}"

    def of(self, entrant: Entrant, case: Case | None = None) -> list[Run]:
        runs = (run for run in self.runs if run.task.entrant == entrant)
        return [run for run in runs if case in (None, run.task.case)]

    def to_best(self, run: Run) -> float | None:
        return run.seconds_to(self.best[run.task.case])

    def speedup(self, entrant: Entrant, over: Entrant) -> float | None:
        """How many times sooner the best levels are reached, on the cases that both ran."""
        ratios = [
            mean_seconds(theirs, self.to_best) / mean_seconds(ours, self.to_best)
            for case in self.cases
            if (ours := self.of(entrant, case)) and (theirs := self.of(over, case))
        ]
        return geometric_mean(ratios) if ratios else None


def to_proof(run: Run) -> float | None:
    return run.seconds_to_proof


def hits(runs: Iterable[Run], clock: Clock) -> int:
    return sum(clock(run) is not None for run in runs)


def mean_seconds(runs: Iterable[Run], clock: Clock) -> float:
    """The geometric mean, in which a miss counts as the time limit."""
    return geometric_mean(
        run.task.entrant.limit_seconds if (at := clock(run)) is None else max(at, SHORTEST_SECONDS)
        for run in runs
    )


def worst_levels(runs: Sequence[Run]) -> Levels | None:
    """The levels of the worst of some runs, or None if one has no plan."""
    return max(run.steps[-1].levels for run in runs) if all(run.steps for run in runs) else None
