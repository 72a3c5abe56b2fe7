"""The three provers side by side, and their targets."""

from collections.abc import Iterator, Sequence

from benchmarks.measuring.methods import Entrant
from benchmarks.mines.cases import Case
from benchmarks.mines.known import table7
from benchmarks.reporting.parts import paired_runs
from benchmarks.reporting.scores import Scores
from benchmarks.suites import targets
from benchmarks.suites.suite import Suite
from benchmarks.suites.targets import Result

SECONDS = 30.0
AUTO, LATTICE, MILP = (
    Entrant(name, SECONDS) for name in ("hybrid", "prover-lattice", "prover-milp")
)
LEAST_PROVEN = 20  # of the paper's scenarios, by the solver


def enter_provers(suite: Suite, cases: Sequence[Case]) -> None:
    """The targets are for the paper's scenarios. Any other mine has only the tables."""
    suite.enter([AUTO, LATTICE, MILP], cases)
    if all(case in table7() for case in cases):
        suite.targets = _results


def _results(scores: Scores) -> Iterator[Result]:
    of = len(table7())
    yield targets.at_best(scores, MILP, of, of)
    yield targets.proven(scores, MILP, LEAST_PROVEN, of, SECONDS)
    theirs = {run.task: other.levels for run, other in paired_runs(scores, MILP, LATTICE)}
    yield targets.count_by_seed(
        f"{MILP}: at the levels of {LATTICE.name}, by seed",
        [run for run in scores.of(MILP) if run.task in theirs],
        lambda run: run.levels == theirs[run.task],
        of,
        of,
    )
    for entrant in (LATTICE, AUTO):
        yield targets.proven(scores, entrant, of, of, SECONDS)
