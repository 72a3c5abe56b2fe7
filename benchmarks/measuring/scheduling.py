"""Runs `schedule` on the command line, each time in a fresh process, and checks what it prints."""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring.machine import describe_setup
from benchmarks.measuring.process import ProcessError, run_python
from benchmarks.measuring.records import METHODS, ScheduleRun, ScheduleTask, Store
from benchmarks.mines.cases import renamed
from hybrid.api import check
from hybrid.mine.files import read_mine, write_mine
from hybrid.plan.file import result_from_dict

Writer = Callable[[Path], None]  # of a mine, into a new folder


def run_schedule_tasks(
    tasks: Sequence[ScheduleTask], writers: Mapping[str, Writer], store: Store, cores: int
) -> None:
    """pitplan's runs have the cores to themselves. The peers have one each, side by side."""
    if not tasks:
        return
    # So that no measured run compiles the kernels.
    run_python(["-m", "hybrid", "schedule", "--shifts=2", "--time-limit=1", "--json"])
    with TemporaryDirectory() as scratch:
        for mine in dict.fromkeys(task.mine for task in tasks):
            writers[mine](Path(scratch, mine))
        own = [task for task in tasks if task.method == "hybrid"]
        for group, workers in ((own, 1), ([task for task in tasks if task not in own], cores)):
            pool = ThreadPoolExecutor(workers)
            try:
                pending = [pool.submit(measure, task, Path(scratch, task.mine)) for task in group]
                for number, done in enumerate(as_completed(pending), 1):
                    store.add_schedule(run := done.result())
                    values = ", ".join(f"{name} {own:,.1f}" for name, own in run.values.items())
                    heading = f"{number}/{len(group)} {run.task.method}, seed {run.task.seed}"
                    print(f"{heading}: {run.fault or values}", file=sys.stderr, flush=True)
            finally:
                pool.shutdown(cancel_futures=True)


def measure(task: ScheduleTask, folder: Path) -> ScheduleRun:
    method = METHODS[task.method]
    flags = [f"--shifts={task.shifts}", f"--time-limit={task.seconds}", *task.flags.split()]
    flags += [f"--method={method.method}", f"--solver={method.solver}"]
    flags += [f"--jobs={task.cores}", f"--seed={task.seed}", "--json"]
    with TemporaryDirectory() as scratch:
        if task.is_renamed:
            write_mine(renamed(read_mine(folder), task.seed), folder := Path(scratch, "mine"))
        try:
            usage = run_python(["-m", "hybrid", "schedule", str(folder), *flags])
        except ProcessError as error:
            return ScheduleRun(task, {}, fault=str(error), setup=describe_setup())
        data = json.loads(usage.output)
        verdict = check(read_mine(folder), result_from_dict(data))
    faults = list(verdict.faults)
    if len(data["shifts"]) != task.shifts:
        faults.append(f"it has {len(data['shifts'])} shifts of {task.shifts}")
    figures = data["seconds"], usage.seconds, usage.peak_mb
    return ScheduleRun(task, verdict.values, *figures, "; ".join(faults[:3]), describe_setup())
