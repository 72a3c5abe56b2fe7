"""The plans of one solve that have a timetable, and those that nearly have one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exact.model.ledger import Entry, Ledger
from exact.model.problem import Solution
from exact.steps import Steps
from heuristics.timetabling import HasTime, Timetabler, within_time
from heuristics.trimming import Shedder, trim
from hybrid.dispatch.loads import haulage_of, loads_of
from hybrid.dispatch.overrun import Overrun, overrun_of
from hybrid.plan.checker import check
from hybrid.plan.encoding import Encoding
from hybrid.plan.model import Load, Plan


class Candidate(NamedTuple):
    entry: Entry
    plan: Plan  # only its scenario, assignments and hauls
    tabler: Timetabler


def leads(ledger: Ledger) -> list[Entry]:
    """The plans that a result rests on: the best, and the one that each allowance counts from."""
    stages = [stage for stage in ledger.stages[:-1] if any(ledger.ranking[stage].allowance)]
    return [ledger.incumbent(stage) for stage in (-1, *stages)] if ledger.best else []


class Fitted:
    """Every plan in `ledger` has a timetable."""

    def __init__(self, encoding: Encoding, ledger: Ledger, rng: np.random.Generator) -> None:
        self.encoding, self.ledger, self.rng = encoding, ledger, rng
        self._tried: dict[bytes, Candidate] = {}
        self._given: dict[bytes, tuple[Load, ...]] = {}

    def keep(self, solution: Solution, loads: tuple[Load, ...]) -> None:
        """Take in an earlier plan with its timetable, if both are still valid."""
        if loads and check(self.encoding.mine, replace(self._plan(solution), timetable=loads)):
            self._given[_key(solution)] = loads
            self.ledger.offer(solution)

    def would_lead(self, entry: Entry) -> bool:
        ledger = Ledger(self.ledger.problem, self.ledger.ranking)
        names = [goal.name for goal in ledger.ranking]
        for known in (*leads(self.ledger), entry):
            ledger.enter(known.solution, dict(zip(names, known.values, strict=True)))
        return [e.levels for e in leads(ledger)] != [e.levels for e in leads(self.ledger)]

    def candidate(self, entry: Entry) -> Candidate:
        if (key := _key(entry.solution)) not in self._tried:
            plan = self._plan(entry.solution)
            tabler = Timetabler(haulage_of(self.encoding.mine, plan), self.rng)
            self._tried[key] = Candidate(entry, plan, tabler)
        return self._tried[key]

    def misses(self) -> list[Candidate]:
        """Those without a timetable that would lead if they had one, the nearest to it first."""
        unfit = [c for c in self._tried.values() if not c.tabler.best.fits]
        return sorted(
            (c for c in unfit if self.would_lead(c.entry)), key=lambda c: c.tabler.lack.sum()
        )

    def fit(self, candidate: Candidate, patience: int, has_time: HasTime) -> Steps[bool]:
        yield from within_time(candidate.tabler.fit(patience), has_time)
        if fits := candidate.tabler.best.fits:
            self.ledger.offer(candidate.entry.solution)
        return fits

    def trim(self, candidate: Candidate, has_time: HasTime) -> Steps[None]:
        """Take in what is left of a plan once it has lost enough loads, if that still leads."""
        problem, ranking = self.ledger.problem, self.ledger.ranking
        shedder = Shedder(problem, ranking, candidate.entry.solution)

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


def _key(solution: Solution) -> bytes:
    used = np.flatnonzero(solution.trips)
    return np.concatenate([solution.front_of, used, solution.trips[used]], dtype=np.int64).tobytes()
