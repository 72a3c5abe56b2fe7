"""What a suite holds, and the kinds of target that its measured figures are set against."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from statistics import linear_regression, median
from typing import NamedTuple

from benchmarks.measuring.probes import Probe
from benchmarks.measuring.records import PEERS, Entrant, ProbeFigures, Task, TimedRun
from benchmarks.mines.cases import Case, Scenario, fingerprint
from benchmarks.reporting.parts import paired_runs
from benchmarks.reporting.scores import Scores, hits, to_proof, worst_levels
from benchmarks.reporting.tables import figure, levels_text
from exact.model.ledger import Levels
from hybrid.mine.model import Mine

BUDGET_SHARE = 0.1  # by how much a run may overstep its budget, beside some seconds
MOST_EXPONENT = 1.25  # growth with the fronts that still counts as about linear


class Result(NamedTuple):
    """`met` is None where too little has been measured to say."""

    work: str
    target: str
    measured: str = "not measured"
    met: bool | None = None

    @property
    def verdict(self) -> str:
        return {True: "met", False: "MISSED", None: "incomplete"}[self.met]


def count_by_seed(
    work: str, runs: Sequence[TimedRun], is_good: Callable[[TimedRun], bool], least: int, of: int
) -> Result:
    """Every seed must do well on at least `least` of `of` cases."""
    target = f"{least} of {of}" if least == of else f"at least {least} of {of}"
    seeds = defaultdict(list)
    for run in runs:
        seeds[run.task.seed].append(is_good(run))
    if not seeds:
        return Result(work, target)
    measured = ", ".join(f"{sum(good)}/{len(good)}" for _, good in sorted(seeds.items()))
    if any(good.count(False) > of - least for good in seeds.values()):
        return Result(work, target, measured, False)
    return Result(work, target, measured, all(len(good) == of for good in seeds.values()) or None)


def at_best(scores: Scores, entrant: Entrant, least: int, of: int) -> Result:
    work = f"{entrant}: at the best known levels, by seed"
    runs = scores.of(entrant)
    return count_by_seed(work, runs, lambda run: scores.to_best(run) is not None, least, of)


def proven(scores: Scores, entrant: Entrant, least: int, of: int, within_seconds: float) -> Result:
    def is_proven(run: TimedRun) -> bool:
        is_in_time = within_seconds >= entrant.seconds or run.seconds <= within_seconds
        return run.status == "optimal" and is_in_time

    work = f"{entrant}: proven within {within_seconds:g} s, by seed"
    return count_by_seed(work, scores.of(entrant), is_proven, least, of)


def faster(scores: Scores, entrant: Entrant, peer: Entrant, times: float, of: int) -> Result:
    result = Result(f"{entrant}: time to the best levels, against {peer}", f"{times:g} x faster")
    if (speedup := scores.speedup(entrant, peer)) is None:
        return result
    is_whole = all(len({run.task.case for run in scores.of(e)}) == of for e in (entrant, peer))
    return Result(*result[:2], f"{figure(speedup)} x", speedup >= times if is_whole else None)


def reaches(scores: Scores, entrant: Entrant, case: Case, levels: Levels) -> Result:
    result = Result(f"{scores.label(case)}, {entrant}", f"{levels_text(levels)} or better")
    if not (runs := scores.of(entrant, case)):
        return result
    good = hits(runs, lambda run: run.seconds_to(levels))
    measured = f"{good}/{len(runs)} seeds, the worst {levels_text(worst_levels(runs))}"
    return Result(*result[:2], measured, good == len(runs))


def matches_peers(scores: Scores, entrant: Entrant, least: int, of: int) -> Result:
    """A case that no peer could run is left out, not won."""
    peers = defaultdict(list)
    for run in scores.runs:
        if run.task.entrant.name in PEERS:
            peers[run.task.case].append(run)

    def is_no_worse(run: TimedRun) -> bool:
        theirs = [peer.levels for peer in peers[run.task.case] if peer.levels is not None]
        if run.levels is None:
            return not theirs and run.status != "failed"
        return all(run.levels <= levels for levels in theirs)

    names = ", ".join(other.name for other in scores.entrants if other.name in PEERS) or "no peer"
    work = f"{entrant}: equal to or better than the best of {names}, by seed"
    runs = [run for run in scores.of(entrant) if run.task.case in peers]
    return count_by_seed(work, runs, is_no_worse, least, of)


def seeds_agree(scores: Scores, entrant: Entrant, least: int, of: int) -> Result:
    result = Result(f"{entrant}: all seeds at the same levels", f"at least {least} of {of}")
    levels = defaultdict(list)
    for run in scores.of(entrant):
        levels[run.task.case].append(run.levels)
    if not (alike := [len(set(own)) == 1 for own in levels.values() if len(own) > 1]):
        return result
    met = sum(alike) >= least if len(alike) == of else None
    return Result(*result[:2], f"{sum(alike)}/{len(alike)}", met)


def proves_as_many(scores: Scores, warm: Entrant, of: int) -> Result:
    result = Result(f"{warm}: proofs", "at least as many as cold")
    if not (pairs := paired_runs(scores, warm, warm._replace(name=warm.method.cold))):
        return result
    ours, cold = (hits(runs, to_proof) for runs in zip(*pairs, strict=True))
    is_whole = len({run.task.case for run, _ in pairs}) == of
    return Result(*result[:2], f"{ours} against {cold} cold", ours >= cold if is_whole else None)


def at_most(work: str, figures: Sequence[float | None], most: float, unit: str) -> Result:
    """The worst figure decides. None stands for a run that never got there."""
    result = Result(work, f"at most {figure(most)} {unit}")
    if not figures:
        return result
    known = [value for value in figures if value is not None]
    if len(known) < len(figures):
        return Result(*result[:2], f"never, in {len(figures) - len(known)}/{len(figures)}", False)
    measured = f"worst {figure(max(known))} {unit}, median {figure(median(known))} {unit}"
    return Result(*result[:2], measured, max(known) <= most)


def budgets_kept(
    scores: Scores, mine: str, budgets: Sequence[float], late_seconds: float = 0.1
) -> Iterator[Result]:
    for budget in budgets:
        runs = [
            r for r in scores.runs if (r.task.case.mine, r.task.entrant.seconds) == (mine, budget)
        ]
        most = budget * (1 + BUDGET_SHARE) + late_seconds
        work = f"{scores.names[mine]}: a budget of {budget:g} s"
        result = at_most(work, [run.seconds for run in runs], most, "s")
        if result.met is False:
            late = dict.fromkeys(run.task.entrant.name for run in runs if run.seconds > most)
            result = result._replace(measured=f"{result.measured}; late: {', '.join(late)}")
        yield result


def growth_exponent(sizes: Iterable[float], costs: Iterable[float]) -> float:
    """The power of the size that best fits the costs."""
    return linear_regression([*map(math.log, sizes)], [*map(math.log, costs)]).slope


def grows_linearly(work: str, by_fronts: dict[int, list[float | None]], unit: str) -> Result:
    """The exponent is fitted to the medians of all sizes: two alone differ too much by luck."""
    result = Result(work, f"as fronts ^ {MOST_EXPONENT} at most")
    known = {fronts: [v for v in values if v] for fronts, values in by_fronts.items()}
    if not all(known.values()):
        return result
    medians = {fronts: median(values) for fronts, values in sorted(known.items())}
    exponent = growth_exponent(medians.keys(), medians.values())
    series = ", ".join(f"{figure(value)} {unit} at {fronts}" for fronts, value in medians.items())
    return Result(*result[:2], f"^ {exponent:.2f}: {series}", exponent <= MOST_EXPONENT)


def probed(probe: Probe, reading: ProbeFigures | None) -> Result:
    result = Result(probe.name, f"at {'least' if probe.is_floor else 'most'} {probe.target:g}")
    if reading is None or not reading.figures:
        return result
    worst = min(reading.figures) if probe.is_floor else max(reading.figures)
    measured = f"worst {figure(worst)}, median {figure(median(reading.figures))}"
    met = worst >= probe.target if probe.is_floor else worst <= probe.target
    return Result(*result[:2], f"{measured}, of {len(reading.figures)}", met)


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
    table: Callable[[Scores], str] = lambda scores: ""  # a section of its own
    faults: list[str] = field(default_factory=list)  # that its targets came upon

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
