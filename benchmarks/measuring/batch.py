"""Runs many tasks side by side, and saves each as it finishes."""

import sys
from collections.abc import Mapping, Sequence

from joblib import Parallel, delayed

from benchmarks.measuring.machine import describe_setup
from benchmarks.measuring.records import Run, Task
from benchmarks.measuring.solving import measure
from benchmarks.measuring.store import Store
from exact.solvers import is_installed
from hybrid.mine.model import Mine
from hybrid.runtime.progress import progress_bar
from hybrid.search.shift.warmup import warm_up


def run_tasks(tasks: Sequence[Task], mines: Mapping[str, Mine], store: Store, jobs: int) -> None:
    """`mines` is by fingerprint. Each of the `jobs` workers solves on one core."""
    runnable = []
    for task in tasks:
        solver = task.entrant.method.solver
        if task.entrant.method.method != "exact" or is_installed(solver):
            runnable.append(task)
        elif task not in store.runs:
            note = f"{solver} is not installed"
            store.add_run(Run(task, "skipped", note=note, setup=describe_setup()))
    if not runnable:
        return
    warm_up()  # or every worker would compile the kernels
    jobs = min(jobs, len(runnable))
    minutes = sum(task.entrant.limit_seconds for task in runnable) / jobs / 60
    print(
        f"{len(runnable)} runs, {jobs} at a time: {minutes:.1f} minutes if none ends early.",
        file=sys.stderr,
    )
    parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    runs = parallel(delayed(measure)(mines[task.case.mine], task) for task in runnable)
    bar = progress_bar(iterable=runs, total=len(runnable), unit="run", smoothing=0)
    for run in bar:
        store.add_run(run)
        if run.status == "failed":
            bar.write(f"FAILED: {run.task.entrant}: {run.note}", file=sys.stderr)
