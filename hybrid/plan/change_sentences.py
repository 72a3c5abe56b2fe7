"""The sentences that tell how a result differs from its start."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

from hybrid.plan.model import Change
from hybrid.wording import counted, spanned

Result = TypeVar("Result", bound=Any)  # a plan or a schedule


def with_changes(result: Result, changes: Iterable[Change]) -> Result:
    found = tuple(changes)
    return replace(result, differences=found, changes=tuple(map(sentence, found)))


def sentence(change: Change) -> str:
    shifts = spanned(change.first_shift, change.last_shift) if change.first_shift else ""
    if change.kind == "worked":
        next_one = f", so its shift {change.last_shift + 1} is shift 1 here" * (change.now > 0)
        return f"The mine stands as after {shifts} of the start{next_one}."
    if change.kind == "none":
        return "Nothing changed in the shifts that both have." if shifts else "Nothing changed."
    return f"{shifts}: {_what(change)}" if shifts else _what(change)


def amounts(change: Change) -> tuple[str, str]:
    """A goal's value now, and as it was."""
    shown = "{:,.0f}" if change.kind == "count" else "{:,.1f} t"
    return shown.format(change.now), shown.format(change.was)


def _what(change: Change) -> str:
    match change.kind:
        case "front" | "out":
            return _front(change)
        case "haul":
            trips = f"{change.now:.15g} trip{'s' * (change.now != 1)}, was {change.was:.15g}"
            return "{} {} to {} by {}: {}".format(*change.route, trips)
        case "trips":
            return f"{counted(change.now, 'trip')} added and {change.was:,g} dropped"
        case "new":
            return "new"
    return "{}: {}, was {}".format(change.name, *amounts(change))


def _front(change: Change) -> str:
    """In a schedule, another front than the start had for that shift need not be a move."""
    name, now, was = change.name, change.now_at, change.was_at
    if change.first_shift:
        work, before = f"works {now}" if now else "is idle", f"at {was}" if was else "idle"
        return f"{name} {work}; it was {before}"
    if not now:
        why = "is out" if change.kind == "out" else "has nothing to load"
        return f"{name} {why}; it was at {was}"
    return f"{name} moves from {was} to {now}" if was else f"{name} starts at {now}"
