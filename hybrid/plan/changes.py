"""What a new plan changes, against the one that it started from."""

from collections.abc import Iterator, Mapping

from hybrid.explain.changes import amounts, with_changes
from hybrid.mine.model import Mine
from hybrid.plan.goals import GOALS, Definition
from hybrid.plan.model import Change, Plan
from hybrid.wording import listed


def compared(old: Plan, new: Plan) -> Plan:
    """The new plan with its changes."""
    found = [*_moves(old, new), *haul_changes(old, new), *goal_changes(old.values, new.values)]
    return with_changes(new, found or [Change("none")])


def strangers(start: Plan, mine: Mine) -> list[str]:
    """A warning if the start plan seems to belong to another mine."""
    known = {*mine.pit_of, *(e.name for e in mine.excavators), *(f.name for f in mine.trucks)}
    named = [name for a in start.assignments for name in (a.excavator, a.front)]
    lacking = sorted({*named, *(haul.truck for haul in start.hauls)} - known)
    if not lacking:
        return []
    return [f"start: this mine has no {listed(lacking)}, so that part of the plan was left out"]


def _moves(old: Plan, new: Plan) -> Iterator[Change]:
    before, after = ({a.excavator: a.front for a in plan.assignments} for plan in (old, new))
    for name in {**before, **after}:
        if (was := before.get(name, "")) != (now := after.get(name, "")):
            yield Change("front" if name in new.scenario.excavators else "out", name, was, now)


def haul_changes(old: Plan, new: Plan) -> Iterator[Change]:
    before, after = ({h.route: h.trips for h in plan.hauls} for plan in (old, new))
    for route in sorted({**before, **after}):
        if (was := before.get(route, 0)) != (now := after.get(route, 0)):
            yield Change("haul", route=route, was=was, now=now)


def goal_changes(
    old: Mapping[str, float], new: Mapping[str, float], goals: Mapping[str, Definition] = GOALS
) -> Iterator[Change]:
    """Those that are large enough to show."""
    for name, now in new.items():
        kind = "count" if goals[name].is_count else "tonnes"
        change = Change(kind, name, was=old.get(name, now), now=now)
        if len(set(amounts(change))) > 1:
            yield change
