"""The suite `schedules`: its parts, each a list of lines, and the target that each line is held to.

A `Line` names one or two series of runs, which differ only in their seeds, and a judge of them.
The runs that are not saved yet are measured first, and the report is made from the saved ones.
"""

import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.measuring.machine import describe_setup
from benchmarks.measuring.records import SCHEDULE_PARTS, ScheduleRun, ScheduleTask, Store
from benchmarks.measuring.scheduling import Writer, run_schedule_tasks
from benchmarks.mines.cases import fingerprint, load_mine
from benchmarks.mines.known import FINGERPRINTS, PAPER_MINE
from benchmarks.mines.pits import generate_pit, write_export
from benchmarks.mines.weeks import generate_week, just_met
from benchmarks.reporting.tables import bullets, section
from benchmarks.suites.catalogue import FIRST_HELD_OUT_SEED
from benchmarks.suites.targets import BUDGET_SHARE, Result
from exact.solvers import is_installed
from hybrid.errors import InputError
from hybrid.io.atomic import ensure_writable, write_atomically
from hybrid.mine.files import write_mine
from hybrid.mine.model import Mine
from hybrid.plan.file import read_result
from hybrid.plan.goals import QUOTA, SCHEDULE_GOALS
from hybrid.plan.model import Schedule
from hybrid.plan.options import ScheduleOptions

RANKING = ScheduleOptions().ranking
PUBLIC = {
    PAPER_MINE: FINGERPRINTS[PAPER_MINE],
    "martins2024 in order": "ef2abf4305ccad8d",
    "copper": "0201de948f625b1d",
    "iron": "924651bdbef07e3a",
}
# Those pits under the limits that the schedule beside each just meets. Their keys are their names.
TIGHT = {name: f"{name} with quotas" for name in ("copper", "iron")}
CORES, SHIFTS = 2, 14
BLOCK_SECONDS, FRONT_SECONDS = 1.0, 10 / 3  # for each shift
PITS, PEER, PEER_FACTOR = 10, "highs", 10
LARGE_BLOCKS, LARGE_EXCAVATORS, LARGE_SECONDS, LARGE_MB = 200_000, 12, 40, 1500
GROWTH_SHIFTS = (14, 45, 180)
FRONT_MARGIN = 1.01  # over what the mines of fronts have reached in 10 s a shift

Runs = Sequence[ScheduleRun]  # one for each seed


class Line(NamedTuple):
    """The judge gets the runs of each of `series`, and gives the figures and whether they do."""

    work: str
    target: str
    series: tuple[ScheduleTask, ...]
    judge: Callable[..., tuple[str, bool | None]]


def run_schedules(arguments: Namespace) -> bool:
    """Whether every run ended with a schedule that passes the checker."""
    seconds, *others = arguments.time_limit or [None]
    if others:
        raise InputError("--time-limit: the schedules suite takes one, the seconds for each shift")
    if unknown := [name for name in arguments.methods or () if name not in ("hybrid", PEER)]:
        raise InputError(f"--methods: no {unknown[0]} in schedules, which has only hybrid, {PEER}")
    parts = Parts(seconds, arguments.jobs or CORES, _public_mines(arguments.mine or []))
    lines = {part: list(getattr(parts, part)()) for part in arguments.parts or SCHEDULE_PARTS}
    chosen = _chosen(list(lines.values()), arguments.scenarios)
    ensure_writable(arguments.out)
    store = Store(arguments.out)

    def seeded(series: ScheduleTask) -> list[ScheduleTask]:
        count = arguments.solver_seeds if series.method == PEER else arguments.seeds
        return [series._replace(seed=seed) for seed in range(count)]

    if not arguments.report_only:
        tasks = [task for line in chosen for series in line.series for task in seeded(series)]
        due = list(_due(tasks, parts.writers, store, arguments))
        run_schedule_tasks(due, parts.writers, store, parts.cores)

    rows, used = [], dict[ScheduleTask, tuple[str, ScheduleRun]]()
    for part, own in lines.items():
        for number, line in enumerate(own, 1):
            found = [[store.schedules.get(t) for t in seeded(series)] for series in line.series]
            used |= {run.task: (line.work, run) for runs in found for run in runs if run}
            result = judged(line, found)
            rows.append([f"{part} {number}", *result[:3], result.verdict])
    faults = [f"{work}, seed {r.task.seed}: {r.fault}" for work, r in used.values() if r.fault]
    notes = [
        f"Goals are {' / '.join(goal.name for goal in RANKING)}, as the checker works them out.",
        f"Figures are medians over the seeds ({arguments.seeds}). Cores: {parts.cores}.",
        *(
            f"Measured on {setup}."
            if setup == describe_setup()
            else f"Saved from another version or machine: {setup}."
            for setup in dict.fromkeys(run.setup for _, run in used.values())
        ),
        *(f"{place} is unreadable, and was left out." for place in store.unreadable),
    ]
    table = section("schedules", ["line", "work", "target", "measured", "verdict"], rows)
    sections = table, bullets("Notes", notes), bullets("FAULTS", faults)
    text = "\n\n".join(filter(None, sections)) + "\n"
    name = "-".join(lines)
    write_atomically(arguments.out / f"schedules-{name}.md", text)
    print(text, end="")
    return not faults


def _public_mines(sources: Sequence[str]) -> dict[str, Mine]:
    """By fingerprint, or else by the name in TIGHT."""
    mines = {}
    for source in sources:
        mine = load_mine(source)
        if (key := fingerprint(mine)) not in PUBLIC.values():
            raise InputError(f"--mine: {source} is none of {', '.join(PUBLIC)}")
        mines[key] = mine
        path = Path(source).with_suffix(".json")
        for tight in (tight for name, tight in TIGHT.items() if PUBLIC[name] == key):
            if path.exists() and isinstance(schedule := read_result(path), Schedule):
                mines[tight] = just_met(mine, schedule)
    return mines


def _chosen(parts: Sequence[Sequence[Line]], choice: str | None) -> list[Line]:
    """Of each part, the lines in a list such as `1,4-6`."""
    most, numbers = max(map(len, parts)), set[int]()
    for item in (f"1-{most}" if choice is None else choice).split(","):
        span = re.fullmatch(r"(\d+)(?:-(\d+))?", item.strip())
        if not (span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= most):
            raise InputError(
                f"--scenarios: expected a number or range within 1-{most}, got {item!r}"
            )
        numbers.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return [line for part in parts for number, line in enumerate(part, 1) if number in numbers]


def _due(
    tasks: Sequence[ScheduleTask], writers: Mapping[str, Writer], store: Store, arguments: Namespace
) -> Iterator[ScheduleTask]:
    """Seed by seed, so that a campaign that is cut short has whole seeds to show."""
    reasons = set()
    for task in sorted(dict.fromkeys(tasks), key=lambda task: task.seed):
        saved = store.schedules.get(task)
        if task.method not in (arguments.methods or [task.method]):
            continue
        if saved and not saved.fault and not arguments.rerun:
            reasons.add("Using saved runs; --rerun takes them again.")
        elif task.mine not in writers and task.mine in TIGHT.values():
            reasons.add("To measure quotas, give --mine a pit that has its .json beside it.")
        elif task.mine not in writers:
            name = next(name for name, key in PUBLIC.items() if key == task.mine)
            reasons.add(f"To measure {name}, give its path to --mine.")
        elif task.method == PEER and not is_installed(PEER):
            reasons.add(f"{PEER} is not installed, and is skipped.")
        else:
            yield task
    for reason in sorted(reasons):
        print(reason, file=sys.stderr)


def judged(line: Line, found: Sequence[Sequence[ScheduleRun | None]]) -> Result:
    """Until every seed has run, there are figures but no verdict. A failed peer gives none."""
    runs = [[run for run in series if run] for series in found]
    if failed := [run.task.method for series in runs for run in series if run.fault]:
        is_own = "hybrid" in failed
        measured = f"{'hybrid' if is_own else PEER} failed"
        return Result(line.work, line.target, measured, False if is_own else None)
    if not runs[0]:
        return Result(line.work, line.target)
    if not all(runs):
        return Result(line.work, line.target, f"{_figures(runs[0])}; nothing to compare with")
    measured, is_met = line.judge(*runs)
    if missing := sum(map(len, found)) - sum(map(len, runs)):
        return Result(line.work, line.target, f"{measured}; runs to come: {missing}")
    return Result(line.work, line.target, measured, is_met)


class Parts:
    """A method for each part. `seconds` for each shift, if given, replace every part's own."""

    def __init__(self, seconds: float | None, cores: int, public: Mapping[str, Mine]) -> None:
        self.seconds, self.cores = seconds, cores
        self.writers: dict[str, Writer] = {k: partial(write_mine, m) for k, m in public.items()}

    def copper(self) -> Iterator[Line]:
        yield self._public("copper", SHIFTS, BLOCK_SECONDS, grade=42)
        yield self._public(
            "copper", SHIFTS, BLOCK_SECONDS, "--allow=grade=50", stripping=0, moves=27
        )

    def iron(self) -> Iterator[Line]:
        yield self._public("iron", SHIFTS, BLOCK_SECONDS, grade=404)
        yield self._public(
            "iron", SHIFTS, BLOCK_SECONDS, "--allow=grade=400", stripping=0, moves=35
        )

    def paper(self) -> Iterator[Line]:
        flags, size = "--excavators=4 --grade-tolerance=3", FRONT_MARGIN * 16_130
        yield self._public(PAPER_MINE, 6, FRONT_SECONDS, flags, grade=0, size=size)

    def twelve(self) -> Iterator[Line]:
        yield self._public("martins2024 in order", 12, FRONT_SECONDS, grade=FRONT_MARGIN * 2935)

    def month(self) -> Iterator[Line]:
        yield self._public("martins2024 in order", 28, FRONT_SECONDS, grade=FRONT_MARGIN * 10_897)

    def generated(self) -> Iterator[Line]:
        for index in range(PITS):
            mine = generate_pit(FIRST_HELD_OUT_SEED + index)
            task = self._task(self._key(mine), SHIFTS)
            peer = task._replace(method=PEER, seconds=PEER_FACTOR * task.seconds, cores=1)
            target = f"ahead of HiGHS in {peer.seconds:g} s"
            yield Line(_work(mine.name, task), target, (task, peer), _ahead)

    def large(self) -> Iterator[Line]:
        """It is made only to be measured. A small pit from the same seed gives its fingerprint."""
        make = partial(generate_pit, FIRST_HELD_OUT_SEED, excavators=LARGE_EXCAVATORS)
        key = f"{fingerprint(make(100))}-{LARGE_BLOCKS}"
        self.writers[key] = lambda folder: write_export(make(LARGE_BLOCKS), folder)
        task = self._task(key, SHIFTS)
        name = f"an export of {LARGE_BLOCKS:,} blocks, {LARGE_EXCAVATORS} excavators"
        target = f"in all, within {LARGE_SECONDS} s and {LARGE_MB:,} MB"
        yield Line(_work(name, task), target, (task,), _fits)

    def growth(self) -> Iterator[Line]:
        seed, most = FIRST_HELD_OUT_SEED, max(GROWTH_SHIFTS)
        for mine in (generate_pit(seed, shifts=most), generate_week(200, seed, most)):
            key = self._key(mine)
            first, *longer = (self._task(key, shifts) for shifts in GROWTH_SHIFTS)
            for task in longer:
                target = f"time and memory for each shift as over {first.shifts}, or less"
                yield Line(_work(mine.name, task), target, (task, first), _in_step)

    def renamed(self) -> Iterator[Line]:
        mines = generate_pit(FIRST_HELD_OUT_SEED), generate_week(30, FIRST_HELD_OUT_SEED, SHIFTS)
        keys = {"copper": PUBLIC["copper"]} | {mine.name: self._key(mine) for mine in mines}
        for name, key in keys.items():
            task = self._task(key, SHIFTS)
            series = task, task._replace(is_renamed=True)
            target = "renaming shifts no goal by more than its range over the seeds"
            yield Line(_work(name, task), target, series, _alike)

    def quotas(self) -> Iterator[Line]:
        for name in TIGHT.values():
            yield self._public(name, SHIFTS, BLOCK_SECONDS, "--order=feed,quota", quota=0)

    def _key(self, mine: Mine) -> str:
        self.writers[key := fingerprint(mine)] = partial(write_mine, mine)
        return key

    def _task(
        self, key: str, shifts: int, seconds: float = BLOCK_SECONDS, flags: str = ""
    ) -> ScheduleTask:
        limit = round(shifts * (self.seconds or seconds), 3)
        return ScheduleTask(key, shifts, limit, flags, cores=self.cores)

    def _public(
        self, name: str, shifts: int, seconds: float, flags: str = "", **most: float
    ) -> Line:
        """The target keeps its own time, whatever limit the runs are given."""
        task, most = self._task(PUBLIC.get(name, name), shifts, seconds, flags), {"feed": 0} | most
        limits = (f"{goal} {'at most ' * (value > 0)}{value:,.6g}" for goal, value in most.items())
        target = f"{', '.join(limits)}, in {shifts * seconds:.3g} s"
        return Line(_work(name, task), target, (task,), partial(_within, most, shifts * seconds))


def _within(most: Mapping[str, float], seconds: float, runs: Runs) -> tuple[str, bool]:
    def holds(values: Mapping[str, float]) -> bool:
        goals = (SCHEDULE_GOALS[name].criterion() for name in most)
        return all(goal.level(values[goal.name]) <= goal.level(most[goal.name]) for goal in goals)

    reached = f"reached by {sum(holds(run.values) for run in runs)} of {len(runs)} seeds"
    is_in_time = _median(runs, "seconds") <= seconds * (1 + BUDGET_SHARE)
    return f"{_figures(runs)}; {reached}", holds(_medians(runs)) and is_in_time


def _ahead(runs: Runs, peers: Runs) -> tuple[str, bool]:
    """Goals are compared in order, so the middle run stands for each side, and a tie is a miss."""
    own, peer = (sorted(each, key=_levels)[len(each) // 2] for each in (runs, peers))
    is_in_time = _median(runs, "seconds") <= own.task.seconds * (1 + BUDGET_SHARE)
    measured = f"{_figures([own])}; HiGHS: {_figures([peer])}"
    return measured, _levels(own) < _levels(peer) and is_in_time


def _fits(runs: Runs) -> tuple[str, bool | None]:
    if _median(runs, "process_seconds") > LARGE_SECONDS:
        return _figures(runs), False
    peak_mb = _median(runs, "peak_mb")
    return _figures(runs), peak_mb <= LARGE_MB if peak_mb else None


def _in_step(runs: Runs, first: Runs) -> tuple[str, bool | None]:
    most = runs[0].task.shifts / first[0].task.shifts * (1 + BUDGET_SHARE)
    measured = f"{_figures(runs)}; over {first[0].task.shifts}: {_usage(first)}"
    if _median(runs, "process_seconds") > most * _median(first, "process_seconds"):
        return measured, False
    peak_mb = _median(runs, "peak_mb")
    return measured, peak_mb <= most * _median(first, "peak_mb") if peak_mb else None


def _alike(runs: Runs, others: Runs) -> tuple[str, bool | None]:
    """One seed has no range, and so gives no verdict."""
    before, after = _medians(runs), _medians(others)
    by_goal = {goal.name: [run.values[goal.name] for run in runs] for goal in RANKING}
    ranges = {name: max(values) - min(values) for name, values in by_goal.items()}
    measured = f"{_text(before)}; renamed: {_text(after)}; range: {_text(ranges)}"
    is_met = all(
        g.level(abs(after[g.name] - before[g.name])) <= g.level(ranges[g.name]) for g in RANKING
    )
    return measured, is_met if len(runs) > 1 else None


def _levels(run: ScheduleRun) -> tuple[int, ...]:
    return tuple(goal.level(run.values[goal.name]) for goal in RANKING)


def _medians(runs: Runs) -> dict[str, float]:
    return {name: median(run.values[name] for run in runs) for name in runs[0].values}


def _median(runs: Runs, figure: str) -> float:
    """0 for memory that could not be measured."""
    return median(float(getattr(run, figure) or 0) for run in runs)


def _work(name: str, task: ScheduleTask) -> str:
    return f"{name}, {task.shifts} shifts, {task.seconds:.3g} s {task.flags}".strip()


def _figures(runs: Runs) -> str:
    return f"{_text(_medians(runs))}; {_usage(runs)}"


def _usage(runs: Runs) -> str:
    seconds, whole, peak_mb = (_median(runs, f) for f in ("seconds", "process_seconds", "peak_mb"))
    return f"{seconds:.1f} s, {whole:.1f} s in all" + f", {peak_mb:,.0f} MB" * bool(peak_mb)


def _text(values: Mapping[str, float]) -> str:
    usual = " / ".join(f"{values[g.name]:,.{0 if g.is_count else 1}f}" for g in RANKING)
    return f"{usual}, quota {values[QUOTA]:,.1f}" if QUOTA in values else usual
