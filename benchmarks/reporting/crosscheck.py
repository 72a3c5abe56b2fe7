"""Holds every bound and proof against every checked plan of the same case."""

from collections.abc import Iterator

from benchmarks.measuring.records import Run, Step
from benchmarks.mines.known import GOAL_NAMES, best_known
from benchmarks.reporting.scores import Scores
from benchmarks.reporting.tables import levels_text
from exact.model.ledger import Levels, within


def faults(scores: Scores) -> list[str]:
    """One line for each failed run, and for each run that contradicts or is contradicted."""
    return [
        f"{scores.label(run.task.case)}: {scores.run_label(run)} {fault}"
        for run in scores.runs
        if (fault := next(_faults_of(run, scores), None))
    ]


def _faults_of(run: Run, scores: Scores) -> Iterator[str]:
    if run.status == "failed":
        yield f"failed: {run.note}"
    case = run.task.case
    plans = {other.steps[-1].levels: scores.run_label(other) for other in scores.witnesses[case]}
    if known := best_known().get(case):
        plans.setdefault(known.levels, "the best known plan")
        if known.proven and run.levels is not None and run.levels < known.levels:
            yield f"has {levels_text(run.levels)}, below the proven {levels_text(known.levels)}"
    for levels, finder in plans.items():
        against = f"but {finder} has {levels_text(levels)}"
        if run.status == "infeasible":
            yield f"proved that there is no plan, {against}"
        # A bound was a claim when it was made, even if the run has since moved on.
        for step in reversed(run.steps):
            if (goal := _undercut_goal(step, levels)) is not None:
                bounds = f"{levels_text(step.floors)} on its plan of {levels_text(step.levels)}"
                yield f"has a false {GOAL_NAMES[goal]} bound: it proved {bounds}, {against}"


def _undercut_goal(step: Step, levels: Levels) -> int | None:
    """A bound speaks only of plans that keep the earlier goals within the step's levels."""
    for goal, floor in enumerate(step.floors):
        if levels[goal] < floor and within(levels, step.levels[:goal]):
            return goal
    return None
