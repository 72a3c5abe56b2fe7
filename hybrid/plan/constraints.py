"""What a shift's scenario lets each machine do, for the solvers, the reports and the simulator.

Each rule has one home. Those that need no scenario are beside `Mine`: which fleets an excavator
loads, its pits, the minutes of a loading, and when a front is dug out. A destination's window is
`Scenario.window_t`. The rest are here. The checker uses none of them, and works each out again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import compress
from math import dist
from typing import TYPE_CHECKING, NamedTuple

from hybrid.mine.blocks import Geometry, geometry, is_block_mine, places, standing_fronts
from hybrid.mine.calendar import first_shift
from hybrid.mine.model import Destination, Excavator, Fleet, Mine, may_enter
from hybrid.plan.model import Assignment, Hauled, Plan, Scenario, room_t, stops
from hybrid.wording import dated

if TYPE_CHECKING:
    from exact.arrays import Bools


class Move(NamedTuple):
    """An excavator's way to a front. It may take no time, and still counts."""

    excavator: str
    origin: str
    front: str
    minutes: float


def capacity_t(mine: Mine, scenario: Scenario, excavator: Excavator) -> float:
    """The most that an excavator can dig in the shift."""
    return excavator.rate_tph * scenario.digging_hours(mine, excavator)


def trucks_available(mine: Mine, scenario: Scenario, fleet: Fleet) -> float:
    """How many of a fleet's trucks work, on average over the hours that are left."""
    return scenario.truck_count(fleet) * scenario.working_share(mine, fleet)


def fleet_minutes(mine: Mine, scenario: Scenario, fleet: Fleet) -> float:
    """What the cycles of all of a fleet's trips may add up to."""
    return trucks_available(mine, scenario, fleet) * scenario.hours_left(mine) * 60


def window_left_t(mine: Mine, scenario: Scenario, place: Destination) -> tuple[float, float]:
    """The least and the most that a plan's own hauls are to bring, on the mine as it now stands.

    The window is that of the whole shift, so a plant may be asked to catch up beyond its rate.
    """
    if scenario.actual is None:
        return scenario.window_t(mine, place)
    least_t, most_t = scenario.window_t(mine, replace(place, capacity_t=None))
    had_t = sum(each.tonnes for each in scenario.hauled if each.destination == place.name)
    most_t = min(most_t - had_t, room_t(mine, place)) if scenario.available(mine, place.name) else 0
    return max(least_t - had_t, 0.0), max(most_t, 0.0)


def kept_t(mine: Mine) -> dict[str, float]:
    """By each stockpile that has a min_t, what it must keep."""
    return {p.name: p.min_t for p in mine.destinations if p.min_t and p.kind == "stockpile"}


def without_face(mine: Mine) -> set[str]:
    """The blocks that are no entry, and lie beside none that is dug out."""
    if not mine.has_entries:
        return set()
    shape = geometry(mine)
    is_shut = lacks_face(shape, shape.among(standing_fronts(mine)))
    return set(compress(shape.fronts, is_shut.tolist()))


def lacks_face(shape: Geometry, stands: "Bools") -> "Bools":
    """The same by the fronts' numbers, given which of them are not dug out."""
    is_shut, (block, other) = shape.needs_face.copy(), shape.neighbours.T
    is_shut[block[~stands[other]]] = False
    return is_shut


def ready_from(mine: Mine, fronts: Iterable[str], shift: int = 1) -> str:
    """When the first of these unblasted fronts is ready. `shift` is the mine's, in a schedule."""
    front = min(fronts, key=mine.unblasted.__getitem__)
    given = (material.available_from for material in mine.materials_at(front))
    when = max(given, key=lambda when: first_shift(mine, when))
    return (
        dated(when) if isinstance(when, datetime) else f"shift {mine.unblasted[front] + shift - 1}"
    )


def allowed_fronts(mine: Mine, scenario: Scenario) -> dict[str, set[str]]:
    """Where each excavator may begin: at its pin, or else at any free front in its pits."""
    pins = scenario.pins
    barred = {*scenario.closed, *mine.covered, *mine.unblasted, *without_face(mine)}
    free = mine.pit_of.keys() - barred - {*pins.values()}
    return {
        e.name: {pins[e.name]}
        if e.name in pins
        else {front for front in free if may_enter(e, mine.pit_of[front])}
        for e in mine.excavators
    }


def minutes_of_a_move(mine: Mine, *, changes_pit: bool) -> float:
    if changes_pit and mine.pit_move_minutes is not None:
        return mine.pit_move_minutes
    return mine.move_minutes


def fronts_of(assignments: Iterable[Assignment]) -> dict[str, tuple[str, ...]]:
    """Of each excavator that works, in the order of work."""
    fronts: dict[str, tuple[str, ...]] = {}
    for each in assignments:
        fronts[each.excavator] = (*fronts.get(each.excavator, ()), each.front)
    return fronts


def moves_to(
    mine: Mine, assignments: Iterable[Assignment], hauled: Iterable[Hauled] = ()
) -> dict[str, Move]:
    """By each front that takes a move, from where `hauled` has left the excavators."""
    return {move.front: move for move in _moves(mine, assignments, stops(hauled))}


def moves_made(mine: Mine, hauled: Iterable[Hauled]) -> list[Move]:
    """Those that the loads of a running shift show."""
    return list(_moves(mine, stops(hauled), ()))


def counts_done(mine: Mine, scenario: Scenario) -> dict[str, float]:
    """By goal: the trips and the moves before the plan, which a search leaves out."""
    trips = sum(each.loads for each in scenario.hauled)
    return {"trips": trips, "moves": len(moves_made(mine, scenario.hauled))}


def moving_cost(mine: Mine, moves: Iterable[Move]) -> float:
    per_h = {excavator.name: excavator.cost_per_h or 0.0 for excavator in mine.excavators}
    return sum(per_h[move.excavator] * move.minutes / 60 for move in moves)


def _moves(
    mine: Mine, assignments: Iterable[Assignment], before: Iterable[Assignment]
) -> Iterator[Move]:
    """A step to a block beside the last is none. Unknown names are left to the checker."""
    last = {each.excavator: each.front for each in before if each.front in mine.pit_of}
    stands = {e.name: last.get(e.name, e.starts_at) for e in mine.excavators}
    for name, front in ((a.excavator, a.front) for a in assignments):
        if name in stands and front in mine.pit_of:
            was, stands[name] = stands[name], front
            is_step = mine.reach_m and was in geometry(mine).beside.get(front, ())
            if was and was != front and not is_step:
                yield Move(name, was, front, _minutes_between(mine, was, front))


def _minutes_between(mine: Mine, origin: str, front: str) -> float:
    minutes = minutes_of_a_move(mine, changes_pit=mine.pit_of[origin] != mine.pit_of[front])
    ends = {origin, front}
    if mine.move_kmh and ends <= places(mine).keys() and not ends & mine.stockpiles:
        minutes += 60 * dist(places(mine)[origin], places(mine)[front]) / (1000 * mine.move_kmh)
    return minutes


def has_moves_goal(mine: Mine, plan: Plan) -> bool:
    """Every plan of a block mine has, whatever it states."""
    return "moves" in plan.values or is_block_mine(mine)


def scenario_with_moves(mine: Mine, plan: Plan) -> Scenario:
    """The minutes that a plan states are out of date once its fronts have been edited."""
    if not has_moves_goal(mine, plan):
        return plan.scenario
    lost = move_minutes(mine, plan.assignments, plan.scenario.hauled)
    return replace(plan.scenario, move_minutes=lost)


def moves_of(mine: Mine, plan: Plan) -> dict[str, Move]:
    """As `moves_to`, but only those that the plan pays for: one shift of fronts pays for none."""
    if has_moves_goal(mine, plan):
        return moves_to(mine, plan.assignments, plan.scenario.hauled)
    stated = plan.scenario.move_minutes
    stands = {excavator.name: excavator.starts_at for excavator in mine.excavators}
    stands |= {each.excavator: each.front for each in plan.scenario.hauled}
    return {
        a.front: Move(a.excavator, stands.get(a.excavator, ""), a.front, stated[a.excavator])
        for a in plan.assignments
        if a.excavator in stated
    }


def move_minutes(
    mine: Mine, assignments: Iterable[Assignment], hauled: Iterable[Hauled] = ()
) -> dict[str, float]:
    """What each excavator that moves loses of its shift. A move that takes no time is listed."""
    lost: dict[str, float] = {}
    for move in moves_to(mine, assignments, hauled).values():
        lost[move.excavator] = lost.get(move.excavator, 0) + move.minutes
    return lost
