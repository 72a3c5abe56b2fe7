"""What a new plan changes, against the one that it started from."""

from collections.abc import Iterator
from dataclasses import astuple

from hybrid.explain.words import listed
from hybrid.mine.model import Mine
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Plan


def changes(old: Plan, new: Plan) -> tuple[str, ...]:
    return (*_moves(old, new), *_hauls(old, new), *_goals(old, new)) or ("Nothing changed.",)


def strangers(start: Plan, mine: Mine) -> list[str]:
    """A warning if the start plan seems to belong to another mine."""
    known = {*mine.pit_of, *(e.name for e in mine.excavators), *(f.name for f in mine.trucks)}
    named = [name for a in start.assignments for name in (a.excavator, a.front)]
    lacking = sorted({*named, *(haul.truck for haul in start.hauls)} - known)
    if not lacking:
        return []
    return [f"start: this mine has no {listed(lacking)}, so that part of the plan was left out"]


def _moves(old: Plan, new: Plan) -> Iterator[str]:
    before, after = ({a.excavator: a.front for a in plan.assignments} for plan in (old, new))
    for name in {**before, **after}:
        if name not in new.scenario.excavators:
            yield f"{name} is out; it was at {before[name]}"
        elif name not in after:
            yield f"{name} has nothing to load; it was at {before[name]}"
        elif name not in before:
            yield f"{name} starts at {after[name]}"
        elif before[name] != after[name]:
            yield f"{name} moves from {before[name]} to {after[name]}"


def _hauls(old: Plan, new: Plan) -> Iterator[str]:
    before, after = ({astuple(h)[:4]: h.trips for h in plan.hauls} for plan in (old, new))
    for route in sorted({**before, **after}):
        was, now = before.get(route, 0), after.get(route, 0)
        if was != now:
            yield "{} {} to {} by {}: {} {}, was {}".format(
                *route, now, "trip" if now == 1 else "trips", was
            )


def _goals(old: Plan, new: Plan) -> Iterator[str]:
    for name, value in new.values.items():
        shown = "{:,.0f}" if GOALS[name].is_count else "{:,.1f} t"
        now, was = shown.format(value), shown.format(old.values.get(name, value))
        if now != was:
            yield f"{name}: {now}, was {was}"
