"""A solution pool for whole trucks: the plans that have a timetable, and those that nearly have.

Fitting a timetable is a search of its own, which may succeed if it is given longer. So each plan
that was tried is kept with the state of that search, and the nearest miss can be taken up again. A
plan enters the ledger only once it has a timetable, so the best can be returned at any moment.
"""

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


class Candidate(NamedTuple):
    """A plan, and the search for its timetable."""

    entry: Entry
    plan: Plan  # only its scenario, assignments and hauls
    timetabler: TimetableSearch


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
        if loads and self._adopt(solution, loads):
            self.ledger.offer(solution)

    def admits(self, solution: Solution, clock: Clock, patience: int) -> bool:
        """Whether a plan near the best has a timetable: the best one's starts, or else new ones."""
        if self._adopt(solution, _rerouted(self.loads(), self._plan(solution))):
            return True
        has_fitted = self._refit(solution, clock, patience, tidies=False)
        self._is_untidy |= has_fitted
        return has_fitted

    def tidy_again(self, clock: Clock, patience: int) -> None:
        """After `admits`. Tidying takes far longer than fitting, so only the last plan gets it."""
        if self._is_untidy and self.ledger.best:
            self._refit(self.ledger.best.solution, clock, patience, tidies=True)

    def _refit(self, solution: Solution, clock: Clock, patience: int, tidies: bool) -> bool:
        plan = self._plan(solution)
        timetabler = TimetableSearch(haulage_of(self.encoding.opening, plan), self.rng)
        for _ in within_time(timetabler.fit(patience), clock.left):
            clock.tick()
        if tidies and timetabler.best.fits:
            finish(within_time(timetabler.tidy(), clock.left))
        return timetabler.best.fits and self._adopt(
            solution, loads_of(plan, timetabler.haulage, timetabler.best)
        )

    def _adopt(self, solution: Solution, loads: tuple[Load, ...]) -> bool:
        """Record a timetable for a plan, if the checker passes it."""
        plan = replace(self._plan(solution), timetable=loads)
        if is_valid := check(self.encoding.opening, plan).ok:
            self._given[_key(solution)] = loads
        return is_valid

    def would_improve(self, entry: Entry) -> bool:
        """Whether this plan would better an incumbent, if it had a timetable."""
        ledger = Ledger(self.ledger.problem, self.ledger.ranking)
        names = [goal.name for goal in ledger.ranking]
        for known in (*incumbents(self.ledger), entry):
            ledger.enter(known.solution, dict(zip(names, known.values, strict=True)))
        return [e.levels for e in incumbents(ledger)] != [e.levels for e in incumbents(self.ledger)]

    def candidate(self, entry: Entry) -> Candidate:
        if (key := _key(entry.solution)) not in self._tried:
            plan = self._plan(entry.solution)
            timetabler = TimetableSearch(haulage_of(self.encoding.opening, plan), self.rng)
            self._tried[key] = Candidate(entry, plan, timetabler)
        return self._tried[key]

    def misses(self) -> list[Candidate]:
        """Those that would be better if they had a timetable, the nearest to having one first."""
        unfit = [c for c in self._tried.values() if not c.timetabler.best.fits]
        return sorted(
            (c for c in unfit if self.would_improve(c.entry)),
            key=lambda c: c.timetabler.shortage.sum(),
        )

    def fit(self, candidate: Candidate, patience: int, has_time: HasTime) -> Steps[bool]:
        """Go on with its search, until so many sweeps gain nothing. Takes it in if it fits."""
        yield from within_time(candidate.timetabler.fit(patience), has_time)
        if fits := candidate.timetabler.best.fits:
            self.ledger.offer(candidate.entry.solution)
        return fits

    def trim(self, candidate: Candidate, has_time: HasTime) -> Steps[None]:
        """Take in what is left of a plan once it has lost enough loads, if it is still better."""
        problem, ranking = self.ledger.problem, self.ledger.ranking
        remover = TripRemover(problem, ranking, candidate.entry.solution)

        def entry() -> Entry:
            return Ledger(problem, ranking).enter(
                remover.solution, problem.values(remover.solution)
            )

        steps = trim(remover, candidate.timetabler, has_time, lambda: self.would_improve(entry()))
        if timetabler := (yield from steps):
            # Recorded first, so that the ledger never holds a plan without a timetable.
            self._tried[_key(remover.solution)] = Candidate(entry(), candidate.plan, timetabler)
            self.ledger.offer(remover.solution)

    def tidy(self) -> Steps[None]:
        """Improve the best plan's timetable, unless crews may already be working to it."""
        if (best := self.ledger.best) and _key(best.solution) not in self._given:
            yield from self._tried[_key(best.solution)].timetabler.tidy()

    def loads(self) -> tuple[Load, ...]:
        """The best plan's timetable."""
        assert self.ledger.best is not None
        if (key := _key(self.ledger.best.solution)) in self._given:
            return self._given[key]
        _, plan, timetabler = self._tried[key]
        return loads_of(plan, timetabler.haulage, timetabler.best)

    def least_overrun(self) -> Overrun | None:
        """That of the plan which came nearest to fitting."""
        nearest = min(self.misses(), key=lambda c: c.timetabler.best.overrun, default=None)
        if nearest is None:
            return None
        _, plan, timetabler = nearest
        return overrun_of(self.encoding.opening, plan, timetabler.haulage, timetabler.best)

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
