"""The plans of one solve that have a timetable, and those that nearly have one."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exact.model.ledger import Entry, Ledger
from exact.model.problem import Solution
from exact.steps import Steps, finish
from heuristics.timetable.search import HasTime, TimetableSearch, within_time
from heuristics.timetable.trimming import TripRemover, trim
from hybrid.plan.checker import check
from hybrid.plan.encoding import Encoding
from hybrid.plan.model import Load, Plan
from hybrid.search.clock import Clock
from hybrid.search.timetable.loads import Overrun, haulage_of, loads_of, overrun_of

TIE_PATIENCE = 2  # sweeps without a gain, for a plan that is no better on any goal


class Candidate(NamedTuple):
    entry: Entry
    plan: Plan  # only its scenario, assignments and hauls
    tabler: TimetableSearch


def incumbents(ledger: Ledger) -> list[Entry]:
    """The plans that a result rests on: the best, and the one that each allowance counts from."""
    stages = [stage for stage in ledger.stages[:-1] if any(ledger.ranking[stage].allowance)]
    return [ledger.incumbent(stage) for stage in (-1, *stages)] if ledger.best else []


class TimetablePool:
    """Every plan in `ledger` has a timetable."""

    def __init__(self, encoding: Encoding, ledger: Ledger, rng: np.random.Generator) -> None:
        self.encoding, self.ledger, self.rng = encoding, ledger, rng
        self._tried: dict[bytes, Candidate] = {}
        self._given: dict[bytes, tuple[Load, ...]] = {}
        self._is_untidy = False

    def keep(self, solution: Solution, loads: tuple[Load, ...]) -> None:
        """Take in an earlier plan with its timetable, if both are still valid."""
        if loads and self._adopts(solution, loads):
            self.ledger.offer(solution)

    def admits(self, solution: Solution, clock: Clock) -> bool:
        """Whether a plan near the best has a timetable: the best one's starts, or else new ones."""
        if self._adopts(solution, _rerouted(self.loads(), self._plan(solution))):
            return True
        has_fitted = self._refits(solution, clock, tidies=False)
        self._is_untidy |= has_fitted
        return has_fitted

    def tidy_again(self, clock: Clock) -> None:
        """After `admits`. Tidying takes far longer than fitting, so only the last plan gets it."""
        if self._is_untidy and self.ledger.best:
            self._refits(self.ledger.best.solution, clock, tidies=True)

    def _refits(self, solution: Solution, clock: Clock, tidies: bool) -> bool:
        plan = self._plan(solution)
        tabler = TimetableSearch(haulage_of(self.encoding.mine, plan), self.rng)
        for _ in within_time(tabler.fit(TIE_PATIENCE), clock.left):
            clock.tick()
        if tidies and tabler.best.fits:
            finish(within_time(tabler.tidy(), clock.left))
        return tabler.best.fits and self._adopts(
            solution, loads_of(plan, tabler.haulage, tabler.best)
        )

    def _adopts(self, solution: Solution, loads: tuple[Load, ...]) -> bool:
        plan = replace(self._plan(solution), timetable=loads)
        if is_valid := check(self.encoding.mine, plan).ok:
            self._given[_key(solution)] = loads
        return is_valid

    def would_lead(self, entry: Entry) -> bool:
        ledger = Ledger(self.ledger.problem, self.ledger.ranking)
        names = [goal.name for goal in ledger.ranking]
        for known in (*incumbents(self.ledger), entry):
            ledger.enter(known.solution, dict(zip(names, known.values, strict=True)))
        return [e.levels for e in incumbents(ledger)] != [e.levels for e in incumbents(self.ledger)]

    def candidate(self, entry: Entry) -> Candidate:
        if (key := _key(entry.solution)) not in self._tried:
            plan = self._plan(entry.solution)
            tabler = TimetableSearch(haulage_of(self.encoding.mine, plan), self.rng)
            self._tried[key] = Candidate(entry, plan, tabler)
        return self._tried[key]

    def misses(self) -> list[Candidate]:
        """Those without a timetable that would lead if they had one, the nearest to it first."""
        unfit = [c for c in self._tried.values() if not c.tabler.best.fits]
        return sorted(
            (c for c in unfit if self.would_lead(c.entry)), key=lambda c: c.tabler.shortage.sum()
        )

    def fit(self, candidate: Candidate, patience: int, has_time: HasTime) -> Steps[bool]:
        yield from within_time(candidate.tabler.fit(patience), has_time)
        if fits := candidate.tabler.best.fits:
            self.ledger.offer(candidate.entry.solution)
        return fits

    def trim(self, candidate: Candidate, has_time: HasTime) -> Steps[None]:
        """Take in what is left of a plan once it has lost enough loads, if that still leads."""
        problem, ranking = self.ledger.problem, self.ledger.ranking
        shedder = TripRemover(problem, ranking, candidate.entry.solution)

        def entry() -> Entry:
            return Ledger(problem, ranking).enter(
                shedder.solution, problem.values(shedder.solution.trips)
            )

        steps = trim(shedder, candidate.tabler, has_time, lambda: self.would_lead(entry()))
        if tabler := (yield from steps):
            # Recorded first, so that the ledger never holds a plan without a timetable.
            self._tried[_key(shedder.solution)] = Candidate(entry(), candidate.plan, tabler)
            self.ledger.offer(shedder.solution)

    def tidy(self) -> Steps[None]:
        if (best := self.ledger.best) and _key(best.solution) not in self._given:
            yield from self._tried[_key(best.solution)].tabler.tidy()

    def loads(self) -> tuple[Load, ...]:
        """The best plan's timetable."""
        assert self.ledger.best is not None
        if (key := _key(self.ledger.best.solution)) in self._given:
            return self._given[key]
        _, plan, tabler = self._tried[key]
        return loads_of(plan, tabler.haulage, tabler.best)

    def least_overrun(self) -> Overrun | None:
        nearest = min(self.misses(), key=lambda c: c.tabler.best.overrun, default=None)
        if nearest is None:
            return None
        _, plan, tabler = nearest
        return overrun_of(self.encoding.mine, plan, tabler.haulage, tabler.best)

    def _plan(self, solution: Solution) -> Plan:
        assignments, hauls = self.encoding.decode(solution)
        scenario = self.encoding.scenario
        return Plan(status="feasible", scenario=scenario, assignments=assignments, hauls=hauls)


def _rerouted(loads: tuple[Load, ...], plan: Plan) -> tuple[Load, ...]:
    """Loads that the plan no longer has go to routes that lack some, of their fleet if possible."""
    lacking = Counter({haul.route: haul.trips for haul in plan.hauls})
    lacking.subtract(load.route for load in loads)
    rerouted = list(loads)
    for at, load in enumerate(loads):
        if lacking[load.route] < 0 and (routes := +lacking):
            new = min(routes, key=lambda r: (r[3] != load.truck, r[2] != load.destination))
            rerouted[at] = replace(load, front=new[0], material=new[1], destination=new[2])
            lacking.update({load.route: 1, new: -1})
    return tuple(rerouted)


def _key(solution: Solution) -> bytes:
    used = np.flatnonzero(solution.trips)
    return np.concatenate([solution.front_of, used, solution.trips[used]], dtype=np.int64).tobytes()
