"""The dispatcher: it is told what happens, and says which truck is to be loaded with what.

It follows a plan's timetable, if there is one, until a load cannot start on time or has another
weight. From then on it has two stages, as mines' dispatch systems do. The upper one is a small LP
(allocation.py), solved every few minutes and after each breakdown or repair, which sets the tonnes
that each material should send to each place. The lower one (priorities.py) gives each free truck to
the most urgent load. One truck is kept back for excavators that the plants need all the time.

It defends the plants' windows and then the plan's goals in their order, and does not look for a
better plan. A truck may begin its next load at any front, so free trucks wait in one pool.

It knows the calendar's windows, and begins no loading that would touch one at its nominal pace.
"""

from typing import Any

import numpy as np

from exact.kernels.jit import inlined
from exact.kernels.windows import end_after
from exact.tolerances import SAME_TONNES, SURE_SHORTAGE
from hybrid.simulation.kernels.allocation import AllocationLp, restart
from hybrid.simulation.kernels.priorities import (
    DUE,
    clear_ranks,
    is_barred,
    is_closing,
    move_on,
    rank_loads,
    reallocate,
    trips_left,
)
from hybrid.simulation.kernels.state import MEMBER, NONE, ROW, DispatchState, join, leave

# The LP is solved again after a share of the time that is left, within these shares of the shift.
REVIEW_SHARE, SHORTEST_REVIEW, LONGEST_REVIEW = 1 / 6, 1 / 240, 1 / 30
KEPT_TRUCKS = 1  # for the excavators that the plants cannot do without


@inlined
def open_shift(state: DispatchState, lp: AllocationLp) -> None:
    """Forget the last run. No truck is ready until it is reported."""
    shift = state.shift[0]
    shift.alarm_min, shift.is_stale, shift.span, shift.waiting = 0.0, True, 0, 0
    shift.turn = 0 if len(state.timetable) else NONE
    for digger in state.diggers:
        digger.is_up, digger.is_pressed, digger.route = True, False, NONE
        digger.booked_t = digger.done_min = digger.sent_t = 0.0
        digger.front, move_min = digger.first, state.fronts[digger.first].move_min
        digger.opens_min = end_after(state.windows[digger.down], 0.0, move_min)
    for delivery in state.deliveries:
        delivery.sent_t = 0.0
    for route in state.routes:
        route.trips = 0
    for place in state.places:
        place.sent_t, place.loading = 0.0, 0
    for material in state.materials:
        material.sent_t = 0.0
    for fleet in state.fleets:
        fleet.ready = fleet.awaited = 0
    for truck in range(len(state.is_ready)):
        state.is_ready[truck] = False
    for index in range(len(state.diggers)):
        state.queue[index][ROW] = NONE
        _move_as_timetabled(state, index, 0.0)
    restart(lp)


@inlined
def _move_as_timetabled(state: DispatchState, index: int, now: float) -> None:
    """While the timetable holds, an excavator leaves a front with its last load there."""
    digger = state.diggers[index]
    while state.shift[0].turn != NONE and digger.front < digger.last:
        left, front = 0, state.fronts[digger.front]
        for d in range(front.first, front.stop):
            left += trips_left(state, state.deliveries[d])
        if left or not move_on(state, index, now):
            return


@inlined
def report_truck(state: DispatchState, fleet: int, truck: int, is_ready: bool) -> None:
    own = state.fleets[fleet]
    if truck < own.stop and is_ready and not state.is_ready[truck]:
        join(state.pool, truck, own.first + own.ready)
        own.ready += 1
    elif truck < own.stop and state.is_ready[truck] and not is_ready:
        own.ready -= 1
        leave(state.pool, truck, own.first + own.ready)
    state.is_ready[truck] = is_ready


@inlined
def report_load(state: DispatchState, index: int, tonnes: float, now: float) -> None:
    """An excavator's load is on its truck, and has been weighed. One that was lost weighs 0."""
    digger = state.diggers[index]
    route = state.routes[digger.route]
    if abs(tonnes - digger.booked_t) > SAME_TONNES:
        _leave_timetable(state)
    _count_loading(state, index, -1)
    _book(state, route, tonnes - digger.booked_t)
    digger.route, digger.booked_t, digger.done_min = NONE, 0.0, now
    _move_as_timetabled(state, index, now)
    if not state.shift[0].is_stale and state.shift[0].turn == NONE:
        rank_loads(state, index, now)


@inlined
def report_breakdown(state: DispatchState, index: int) -> None:
    """A load that is half done may never be finished, so it no longer counts."""
    digger = state.diggers[index]
    digger.is_up, state.shift[0].is_stale = False, True
    if digger.route != NONE:
        _count_loading(state, index, -1)
        _book(state, state.routes[digger.route], -digger.booked_t)


@inlined
def report_repair(state: DispatchState, index: int, now: float) -> bool:
    """Returns whether a half done load is to be finished: if there is room and time for it."""
    digger = state.diggers[index]
    digger.is_up, state.shift[0].is_stale = True, True
    if digger.route == NONE:
        return False
    route = state.routes[digger.route]
    place = state.places[state.deliveries[route.delivery].place]
    if place.sent_t + digger.booked_t > place.high_t + SAME_TONNES or is_barred(state, route, now):
        digger.route, digger.booked_t = NONE, 0.0
        return False
    _count_loading(state, index, 1)
    _book(state, route, digger.booked_t)
    return True


@inlined
def next_load(state: DispatchState, lp: AllocationLp, now: float) -> tuple[int, int]:
    """A route and a truck that are to begin loading now, or NONE twice."""
    shift, route, truck = state.shift[0], NONE, NONE
    if shift.turn != NONE:
        route, truck = _timetabled(state, now)
    if shift.turn == NONE:
        if shift.is_stale or now >= shift.alarm_min:
            _review(state, lp, now)
        if shift.waiting:
            route, truck = _most_urgent(state, now)
    if route != NONE:
        _send(state, route, truck, now)
    return route, truck


@inlined
def _timetabled(state: DispatchState, now: float) -> tuple[int, int]:
    """The timetable holds until a load cannot begin on time, or has another weight."""
    shift = state.shift[0]
    if shift.turn == len(state.timetable):
        shift.alarm_min = np.inf
        return NONE, NONE
    turn = state.timetable[shift.turn]
    digger = state.diggers[state.routes[turn.route].digger]
    if now < turn.start_min:
        shift.alarm_min = turn.start_min
    elif state.is_ready[turn.truck] and digger.is_up and digger.route == NONE:
        shift.turn += 1
        return turn.route, turn.truck
    elif now < turn.start_min + SURE_SHORTAGE / 2:  # rounding may have delayed them
        shift.alarm_min = turn.start_min + SURE_SHORTAGE / 2
    else:
        _leave_timetable(state)
    return NONE, NONE


@inlined
def _leave_timetable(state: DispatchState) -> None:
    if state.shift[0].turn != NONE:
        state.shift[0].turn, state.shift[0].is_stale = NONE, True


@inlined
def _review(state: DispatchState, lp: AllocationLp, now: float) -> None:
    shift = state.shift[0]
    while shift.span + 1 < len(state.spans) and now >= state.spans[shift.span].to_min:
        shift.span += 1
    reallocate(state, lp, now)
    share = min(max(REVIEW_SHARE * (1 - now / shift.end_min), SHORTEST_REVIEW), LONGEST_REVIEW)
    shift.alarm_min, shift.is_stale = now + share * shift.end_min, False
    if shift.span + 1 < len(state.spans):
        shift.alarm_min = min(shift.alarm_min, state.spans[shift.span].to_min)
    for index in range(len(state.diggers)):
        rank_loads(state, index, now)
        if now < state.diggers[index].opens_min < shift.alarm_min:
            shift.alarm_min = state.diggers[index].opens_min


@inlined
def _most_urgent(state: DispatchState, now: float) -> tuple[int, int]:
    """The load of highest rank for a truck that is free, and that may yet be loaded in time."""
    shift, spare = state.shift[0], -KEPT_TRUCKS
    parked = state.parked[shift.span]
    for f in range(len(state.fleets)):
        spare += max(state.fleets[f].ready - parked[f], 0) * (state.fleets[f].awaited > 0)
    chosen, truck, highest, haste = NONE, NONE, 0.0, max(1 - shift.load_cv, 0.0)
    for f in range(len(state.fleets)):
        fleet, ranks = state.fleets[f], state.ranks[f]
        if fleet.ready > parked[f]:
            until_min, free = shift.end_min, state.pool[fleet.first + fleet.ready - 1][MEMBER]
        elif now < fleet.fraction_min and state.is_ready[fleet.stop]:
            until_min, free = fleet.fraction_min, fleet.stop
        else:
            continue
        least = DUE if free < fleet.stop and fleet.awaited and spare <= 0 else 0.0
        for row in range(shift.waiting):
            index = state.queue[row][MEMBER]
            if ranks[index] > max(highest, least):
                route = state.routes[state.offers[f][index]]
                is_in_time = now + haste * route.load_min <= until_min + SURE_SHORTAGE / 2
                if is_in_time and not is_barred(state, route, now):
                    chosen, truck, highest = state.offers[f][index], free, ranks[index]
    return chosen, truck


@inlined
def _send(state: DispatchState, index: int, truck: int, now: float) -> None:
    route = state.routes[index]
    digger = state.diggers[route.digger]
    material = state.materials[state.deliveries[route.delivery].material]
    digger.route, digger.done_min = index, now + route.load_min
    digger.booked_t = min(route.payload_t, material.tonnes - material.sent_t)
    route.trips += 1
    report_truck(state, route.fleet, truck, False)
    clear_ranks(state, route.digger)
    _count_loading(state, route.digger, 1)
    _book(state, route, digger.booked_t)


@inlined
def _count_loading(state: DispatchState, index: int, change: int) -> None:
    digger = state.diggers[index]
    state.places[state.deliveries[state.routes[digger.route].delivery].place].loading += change
    if digger.is_pressed:
        for fleet in range(len(state.fleets)):
            state.fleets[fleet].awaited += change * state.may_load[fleet][index]


@inlined
def _book(state: DispatchState, route: Any, tonnes: float) -> None:
    """Near a limit, each load changes what the other excavators should do."""
    shift, delivery = state.shift[0], state.deliveries[route.delivery]
    delivery.sent_t += tonnes
    state.diggers[route.digger].sent_t += tonnes
    state.materials[delivery.material].sent_t += tonnes
    state.places[delivery.place].sent_t += tonnes
    if delivery.is_waste:
        shift.is_stale |= min(shift.waste_left_t, shift.waste_left_t - tonnes) <= SAME_TONNES
        shift.waste_left_t -= tonnes
    shift.is_stale |= is_closing(state, delivery.place)
