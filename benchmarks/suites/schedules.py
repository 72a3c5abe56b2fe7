"""The suite `schedules`. Each schedule is a run of the command line, in a process of its own."""

import json
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.measuring.machine import describe_setup
from benchmarks.measuring.process import run_python
from benchmarks.mines.cases import fingerprint, load_mine
from benchmarks.mines.known import FINGERPRINTS, PAPER_MINE
from benchmarks.mines.weeks import generate_week
from benchmarks.reporting.tables import section
from benchmarks.suites.catalogue import FIRST_HELD_OUT_SEED
from benchmarks.suites.targets import BUDGET_SHARE, Result
from hybrid.errors import InputError
from hybrid.io.atomic import ensure_writable, write_atomically
from hybrid.mine.files import write_mine
from hybrid.mine.model import Mine
from hybrid.plan.constraints import move_minutes
from hybrid.plan.depletion import after
from hybrid.plan.goals import MOVES
from hybrid.plan.options import DEFAULT_SECONDS, ScheduleOptions
from hybrid.search.shift.solve import run

PARTS = ("paper", "twelve", "month", "generated", "growth")
MINES, GENERATED_SHIFTS = 10, 6
ONE_BY_ONE_SHARE = 0.2  # of a shift's seconds: 2 s beside the default 10 s
GROWTH_SHIFTS = (6, 12, 28, 45, 90)
MOST_MB = 2000
RANKING = ScheduleOptions().ranking


class Measured(NamedTuple):
    values: Mapping[str, float]
    fed: int  # shifts in which no plant is short
    seconds: float
    peak_mb: float | None

    def __str__(self) -> str:
        memory = f", {self.peak_mb:,.0f} MB" if self.peak_mb else ""
        return f"{_text(self.values)}; {self.fed} shifts fed; {self.seconds:.1f} s{memory}"


def run_schedules(arguments: Namespace) -> bool:
    """Every schedule has passed the checker, or its run would have failed."""
    seconds, *others = arguments.time_limit or [DEFAULT_SECONDS]
    if others:
        raise InputError("--time-limit: the schedules suite takes one, the seconds for each shift")
    parts = list(dict.fromkeys(arguments.parts or PARTS))
    measuring = _Measuring(seconds, arguments.jobs, *_public_mines(arguments.mine or []))
    ensure_writable(arguments.out)
    rows = []
    for part in parts:
        for result in getattr(measuring, part)():
            rows.append([result.work, result.target, result.measured, result.verdict])
            print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    goals = " / ".join(goal.name for goal in RANKING)
    note = f"Goals are {goals}. {seconds:g} s for each shift, on {describe_setup()}."
    text = section("schedules", ["work", "target", "measured", "verdict"], rows, note) + "\n"
    write_atomically(arguments.out / f"schedules-{'-'.join(parts)}.md", text)
    print(text, end="")
    return True


def _public_mines(sources: list[str]) -> tuple[Mine | None, Mine | None]:
    """The paper's mine, and the 195-front deposit with a dig order."""
    paper = deposit = None
    for source in sources:
        mine = load_mine(source)
        unordered = replace(mine, materials=[replace(m, dig_after=()) for m in mine.materials])
        if fingerprint(mine) == FINGERPRINTS[PAPER_MINE]:
            paper = mine
        elif mine.above and fingerprint(unordered) == FINGERPRINTS["martins2024"]:
            deposit = mine
        else:
            wanted = f"{PAPER_MINE} nor martins2024 with a dig order"
            raise InputError(f"--mine: {source} is neither {wanted}")
    return paper, deposit


@dataclass
class _Measuring:
    """A method for each part. Without its mine, a target is not measured."""

    seconds: float  # for each shift
    jobs: int | None
    paper_mine: Mine | None
    deposit: Mine | None

    def paper(self) -> Iterator[Result]:
        result = Result(f"{PAPER_MINE}, 4:3, 6 shifts", "feed 0, grade 0, size at most 16,175")
        if self.paper_mine:
            got = self._scheduled(self.paper_mine, 6, "--excavators=4", "--grade-tolerance=3")
            is_met = _levels(got.values)[:2] == (0, 0) and got.values["size"] <= 16_175
            result = result._replace(measured=str(got), met=is_met)
        yield result

    def twelve(self) -> Iterator[Result]:
        result = Result("martins2024, 12 shifts", "feed 0, grade at most 3,200")
        if self.deposit:
            got = self._scheduled(self.deposit, 12)
            is_met = got.fed == 12 and got.values["grade"] <= 3200
            result = result._replace(measured=str(got), met=is_met)
        yield result

    def month(self) -> Iterator[Result]:
        result = Result("martins2024, 28 shifts", "all 28 shifts fed, in under 2 GB")
        if self.deposit:
            got = self._scheduled(self.deposit, 28)
            is_met = got.fed == 28 and (got.peak_mb or 0) < MOST_MB
            result = result._replace(measured=str(got), met=is_met)
        yield result

    def generated(self) -> Iterator[Result]:
        for index in range(MINES):
            mine = generate_week(12 + 3 * index, FIRST_HELD_OUT_SEED + index, GENERATED_SHIFTS)
            seconds = ONE_BY_ONE_SHARE * self.seconds
            rival = one_by_one(mine, GENERATED_SHIFTS, time_limit=seconds, jobs=self.jobs)
            got = self._scheduled(mine, GENERATED_SHIFTS)
            is_met = _levels(got.values) <= _levels(rival)
            yield Result(mine.name, f"one by one: {_text(rival)}", _text(got.values), is_met)

    def growth(self) -> Iterator[Result]:
        """Memory is in step if it grows no faster than the shifts do."""
        mine = self.deposit or generate_week(200, FIRST_HELD_OUT_SEED, max(GROWTH_SHIFTS))
        first_mb = None
        for shifts in GROWTH_SHIFTS:
            got, limit = self._scheduled(mine, shifts), shifts * self.seconds
            first_mb = first_mb or got.peak_mb or 0.0
            is_met = got.seconds <= limit * (1 + BUDGET_SHARE)
            is_met &= (got.peak_mb or 0) <= min(first_mb * shifts / GROWTH_SHIFTS[0], MOST_MB)
            target = f"within {limit:g} s, and memory in step"
            yield Result(f"{mine.name}, {shifts} shifts", target, str(got), is_met)

    def _scheduled(self, mine: Mine, shifts: int, *flags: str) -> Measured:
        options = [f"--shifts={shifts}", f"--time-limit={shifts * self.seconds}", *flags]
        options += [f"--jobs={self.jobs}"] if self.jobs else []
        with TemporaryDirectory() as scratch:
            write_mine(mine, folder := Path(scratch, "mine"))
            usage = run_python(["-m", "hybrid", "schedule", str(folder), *options, "--json"])
        data = json.loads(usage.output)
        values, *shift_values = (
            {goal["name"]: goal["value"] for goal in each["goals"]}
            for each in (data, *data["shifts"])
        )
        fed = sum(RANKING[0].level(own["feed"]) == 0 for own in shift_values)
        return Measured(values, fed, data["seconds"], usage.peak_mb)


def one_by_one(mine: Mine, shifts: int, **options: Any) -> dict[str, float]:
    """The summed goals of `solve`, shift after shift.

    It does not charge moves, so a shift that has some is solved again with its fronts pinned.
    """
    chosen, totals = ScheduleOptions(**options).one_shift(), Counter[str]()
    for _ in range(shifts):
        plan = run(mine, chosen)
        moves = move_minutes(mine, plan.assignments)
        if any(moves.values()):
            pins = {each.excavator: each.front for each in plan.assignments}
            scenario = replace(plan.scenario, excavators=tuple(pins), pins=pins, move_minutes=moves)
            plan = run(mine, chosen, scenario=scenario)
        totals.update(plan.values | {MOVES: len(moves)})
        mine = after(mine, plan.assignments, plan.hauls)
    return dict(totals)


def _levels(values: Mapping[str, float]) -> tuple[int, ...]:
    return tuple(goal.level(values[goal.name]) for goal in RANKING)


def _text(values: Mapping[str, float]) -> str:
    return " / ".join(f"{values[g.name]:,.{0 if g.is_count else 1}f}" for g in RANKING)
