"""What small allowances on each goal buy on the later ones."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from hybrid.errors import InputError
from hybrid.mine.model import Mine
from hybrid.plan.changes import compared
from hybrid.plan.evaluation import unproven_plan
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Plan
from hybrid.plan.options import Options
from hybrid.plan.spelling import respelt
from hybrid.search.shift.solve import solve
from hybrid.study.axes import axis
from hybrid.study.batch import solve_each
from hybrid.study.offers import Offer, Tradeoffs

Amount = float | str


def tradeoffs(
    mine: Mine,
    *,
    allow: Mapping[str, Amount | Iterable[Amount]] | None = None,
    start: Plan | None = None,
    progress: bool = False,
    **options: Any,
) -> Tradeoffs:
    """Plan the shift strictly, and then again from that plan with one allowance at a time.

    `allow` gives the allowances to try on each goal; by default three on each but the last.
    `options` are those of `solve`, with limits for each plan. Ctrl-C returns what is done.
    """
    base = Options(**options)
    trials = _trials(base, allow)
    strict = solve(mine, start=start, **options)
    if not strict.found or strict.interrupted:
        return Tradeoffs(strict)
    runs = [replace(base, allow={goal: amount}) for goal, amount in trials]
    plans = solve_each(mine, runs, start=strict, progress=progress)
    strict = _best_for(mine, base, strict, plans, start and respelt(start, mine))
    offers = (
        Offer(*trial, _best_for(mine, run, plan, plans, strict))
        for trial, run, plan in zip(trials, runs, plans, strict=True)
    )
    return Tradeoffs(strict, tuple(offers))


def _trials(
    base: Options, allow: Mapping[str, Amount | Iterable[Amount]] | None
) -> list[tuple[str, Amount]]:
    *earlier, last = base.goal_order
    if not isinstance(allow, Mapping | None):
        raise InputError(f"allow: expected the allowances to try for each goal, got {allow!r}")
    allow = allow or {goal: GOALS[goal].usual_allowances for goal in earlier}
    if last in allow:
        raise InputError(f"allow: {last} is the last goal, so an allowance on it buys nothing")
    trials = [(goal, amount) for goal in allow for amount in axis("allow", allow[goal])]
    for goal, amount in trials:
        replace(base, allow={goal: amount})  # refuses a bad one before anything is solved
    return sorted(dict.fromkeys(trials), key=lambda trial: earlier.index(trial[0]))


def _best_for(mine: Mine, run: Options, own: Plan, plans: list[Plan], start: Plan | None) -> Plan:
    """A run's own plan, unless another run's beats it on its own terms.

    Otherwise, where time ran out, an allowance would get the credit for what a longer search
    found, or a larger one would seem to buy less than a smaller.
    """
    if not own.found:
        return own
    leader = _leader(run, [own, *plans])
    if leader is not own:
        taken = unproven_plan(mine, run, leader.assignments, leader.hauls)
        taken = replace(taken, timetable=leader.timetable, made_at=own.made_at)
        own = replace(
            taken, seconds=own.seconds, warnings=own.warnings, interrupted=own.interrupted
        )
    return compared(start, own) if start else own


def _leader(run: Options, plans: list[Plan]) -> Plan:
    """The best plan under a run's order and allowances; the first of equals."""
    field = [plan for plan in plans if plan.found]
    for goal in run.ranking:
        levels = [goal.level(plan.values[goal.name]) for plan in field]
        cap = goal.allowed_level(min(levels))
        field = [plan for plan, level in zip(field, levels, strict=True) if level <= cap]
    return field[0]
