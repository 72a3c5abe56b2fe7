"""Scores a suite's runs against the best levels known for each case, and cross-checks them.

The cross-check holds every bound and proof against every checked plan of the same case, whichever
method found it. A plan below a bound shows that the bound is false.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from statistics import geometric_mean

from benchmarks.measuring.records import Entrant, Step, Task, TimedRun
from benchmarks.mines.cases import Case
from benchmarks.mines.known import PUBLIC_NAMES, best_known
from benchmarks.reporting.tables import levels_text
from exact.model.ledger import Levels, within

SHORTEST_SECONDS = 0.001  # a shorter time counts as this, or it would swamp a geometric mean

TimeTo = Callable[[TimedRun], float | None]  # when a run got somewhere, or None if it never did


class Scores:
    """`saved` may hold other suites' runs too. Their plans count only towards the best levels."""

    def __init__(
        self, tasks: Sequence[Task], saved: Mapping[Task, TimedRun], names: Mapping[str, str]
    ) -> None:
        self.tasks, self.names = tasks, {**names, **PUBLIC_NAMES}
        self.cases = list(dict.fromkeys(task.case for task in tasks))
        self.all_runs = [saved[task] for task in tasks if task in saved]
        self.runs = [run for run in self.all_runs if run.counts]
        self.entrants = list(dict.fromkeys(run.task.entrant for run in self.runs))
        self.with_plan: defaultdict[Case, list[TimedRun]] = defaultdict(list)
        for run in saved.values():
            if run.steps:
                self.with_plan[run.task.case].append(run)
        self.best = {case: self._best_levels(case) for case in self.cases}

    def _best_levels(self, case: Case) -> Levels | None:
        """A published figure stays the mark even when it is beaten, so that it cannot drift."""
        if case in best_known():
            return best_known()[case].levels
        return min((run.steps[-1].levels for run in self.with_plan[case]), default=None)

    def label(self, case: Case) -> str:
        return f"{self.names[case.mine]} {case.excavators}:{case.grade_tolerance_pct:g}"

    def run_label(self, run: TimedRun) -> str:
        return f"{run.task.entrant}, seed {run.task.seed}"

    def of(self, entrant: Entrant, case: Case | None = None) -> list[TimedRun]:
        runs = (run for run in self.runs if run.task.entrant == entrant)
        return [run for run in runs if case in (None, run.task.case)]

    def to_best(self, run: TimedRun) -> float | None:
        return run.seconds_to(self.best[run.task.case])

    def speedup(self, entrant: Entrant, over: Entrant) -> float | None:
        """How many times sooner the best levels are reached, on the cases that both ran."""
        ratios = [
            mean_seconds(theirs, self.to_best) / mean_seconds(ours, self.to_best)
            for case in self.cases
            if (ours := self.of(entrant, case)) and (theirs := self.of(over, case))
        ]
        return geometric_mean(ratios) if ratios else None


def to_proof(run: TimedRun) -> float | None:
    return run.seconds_to_proof


def hits(runs: Iterable[TimedRun], clock: TimeTo) -> int:
    return sum(clock(run) is not None for run in runs)


def mean_seconds(runs: Iterable[TimedRun], clock: TimeTo) -> float:
    """The geometric mean, in which a miss counts as the time limit."""
    return geometric_mean(
        run.task.entrant.limit_seconds if (at := clock(run)) is None else max(at, SHORTEST_SECONDS)
        for run in runs
    )


def worst_levels(runs: Sequence[TimedRun]) -> Levels | None:
    """The levels of the worst of some runs, or None if one has no plan."""
    return max(run.steps[-1].levels for run in runs) if all(run.steps for run in runs) else None


def faults(scores: Scores) -> list[str]:
    """One line for each failed run, and for each run that contradicts or is contradicted."""
    return [
        f"{scores.label(run.task.case)}: {scores.run_label(run)} {fault}"
        for run in scores.runs
        if (fault := next(_faults_of(run, scores), None))
    ]


def _faults_of(run: TimedRun, scores: Scores) -> Iterator[str]:
    if run.status == "failed":
        yield f"failed: {run.note}"
    case, text = run.task.case, partial(levels_text, goals=run.goals)
    plans = {other.steps[-1].levels: scores.run_label(other) for other in scores.with_plan[case]}
    if known := best_known().get(case):
        plans.setdefault(known.levels, "the best known plan")
        if known.proven and run.levels is not None and run.levels < known.levels:
            yield f"has {text(run.levels)}, below the proven {text(known.levels)}"
    for levels, finder in plans.items():
        against = f"but {finder} has {text(levels)}"
        if run.status == "infeasible":
            yield f"proved that there is no plan, {against}"
        # A bound was a claim when it was made, even if the run has since moved on.
        for step in reversed(run.steps):
            if (goal := _undercut_goal(step, levels)) is not None:
                bounds = f"{text(step.floors)} on its plan of {text(step.levels)}"
                yield f"has a false {run.goals[goal]} bound: it proved {bounds}, {against}"


def _undercut_goal(step: Step, levels: Levels) -> int | None:
    """A bound speaks only of plans that keep the earlier goals within the step's levels."""
    for goal, floor in enumerate(step.floors):
        if levels[goal] < floor and within(levels, step.levels[:goal]):
            return goal
    return None
