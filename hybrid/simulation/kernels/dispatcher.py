"""The dispatcher: it is told what happens, and says which truck is to be loaded with what.

A truck may begin its next load at any front, so free trucks wait in one pool until they are sent.
"""

from typing import Any

import numpy as np

from exact.kernels.jit import inlined
from exact.tolerances import SAME_TONNES, SURE_SHORTAGE
from hybrid.simulation.kernels.allocation import Quotas, restart
from hybrid.simulation.kernels.priorities import DUE, bid, is_closing, renew_quotas, withdraw
from hybrid.simulation.kernels.state import NONE, Desk

# The quotas are renewed after a share of the time that is left, within these shares of the shift.
REVIEW_SHARE, SHORTEST_REVIEW, LONGEST_REVIEW = 1 / 6, 1 / 240, 1 / 30
KEPT_TRUCKS = 1  # for the excavators that the plants cannot do without


@inlined
def open_shift(desk: Desk, lp: Quotas) -> None:
    """Forget the last run. No truck is ready until it is reported."""
    shift = desk.shift[0]
    shift.alarm_min, shift.is_stale = 0.0, True
    shift.turn = 0 if len(desk.timetable) else NONE
    for digger in desk.diggers:
        digger.is_up, digger.is_pressed, digger.route = True, False, NONE
        digger.booked_t = digger.done_min = digger.sent_t = 0.0
    for delivery in desk.deliveries:
        delivery.sent_t = 0.0
    for route in desk.routes:
        route.trips = 0
    for place in desk.places:
        place.sent_t, place.loading = 0.0, 0
    for material in desk.materials:
        material.sent_t = 0.0
    for fleet in desk.fleets:
        fleet.ready = fleet.awaited = 0
    for truck in range(len(desk.is_ready)):
        desk.is_ready[truck] = False
    restart(lp)


@inlined
def report_truck(desk: Desk, fleet: int, truck: int, is_ready: bool) -> None:
    if truck < desk.fleets[fleet].stop and is_ready != desk.is_ready[truck]:
        desk.fleets[fleet].ready += 1 if is_ready else -1
    desk.is_ready[truck] = is_ready


@inlined
def report_load(desk: Desk, index: int, tonnes: float, now: float) -> None:
    """An excavator's load is on its truck, and has been weighed. One that was lost weighs 0."""
    digger = desk.diggers[index]
    route = desk.routes[digger.route]
    if abs(tonnes - digger.booked_t) > SAME_TONNES:
        _leave_timetable(desk)
    _count_loading(desk, index, -1)
    _book(desk, route, tonnes - digger.booked_t)
    digger.route, digger.booked_t, digger.done_min = NONE, 0.0, now
    if not desk.shift[0].is_stale and desk.shift[0].turn == NONE:
        bid(desk, index, now)


@inlined
def report_breakdown(desk: Desk, index: int) -> None:
    """A load that is half done may never be finished, so it no longer counts."""
    digger = desk.diggers[index]
    digger.is_up, desk.shift[0].is_stale = False, True
    if digger.route != NONE:
        _count_loading(desk, index, -1)
        _book(desk, desk.routes[digger.route], -digger.booked_t)


@inlined
def report_repair(desk: Desk, index: int) -> bool:
    """Returns whether a load that was half done is to be finished: if its place still has room."""
    digger = desk.diggers[index]
    digger.is_up, desk.shift[0].is_stale = True, True
    if digger.route == NONE:
        return False
    route = desk.routes[digger.route]
    place = desk.places[desk.deliveries[route.delivery].place]
    if place.sent_t + digger.booked_t > place.high_t + SAME_TONNES:
        digger.route, digger.booked_t = NONE, 0.0
        return False
    _count_loading(desk, index, 1)
    _book(desk, route, digger.booked_t)
    return True


@inlined
def next_load(desk: Desk, lp: Quotas, now: float) -> tuple[int, int]:
    """A route and a truck that are to begin loading now, or NONE twice."""
    shift, route, truck = desk.shift[0], NONE, NONE
    if shift.turn != NONE:
        route, truck = _timetabled(desk, now)
    if shift.turn == NONE:
        if shift.is_stale or now >= shift.alarm_min:
            _review(desk, lp, now)
        route, truck = _most_urgent(desk, now)
    if route != NONE:
        _send(desk, route, truck, now)
    return route, truck


@inlined
def _timetabled(desk: Desk, now: float) -> tuple[int, int]:
    """The timetable holds until a load cannot begin on time, or has another weight."""
    shift = desk.shift[0]
    if shift.turn == len(desk.timetable):
        shift.alarm_min = np.inf
        return NONE, NONE
    turn = desk.timetable[shift.turn]
    digger = desk.diggers[desk.routes[turn.route].digger]
    if now < turn.start_min:
        shift.alarm_min = turn.start_min
    elif desk.is_ready[turn.truck] and digger.is_up and digger.route == NONE:
        shift.turn += 1
        return turn.route, turn.truck
    elif now < turn.start_min + SURE_SHORTAGE / 2:  # rounding may have delayed them
        shift.alarm_min = turn.start_min + SURE_SHORTAGE / 2
    else:
        _leave_timetable(desk)
    return NONE, NONE


@inlined
def _leave_timetable(desk: Desk) -> None:
    if desk.shift[0].turn != NONE:
        desk.shift[0].turn, desk.shift[0].is_stale = NONE, True


@inlined
def _review(desk: Desk, lp: Quotas, now: float) -> None:
    shift = desk.shift[0]
    renew_quotas(desk, lp, now)
    share = min(max(REVIEW_SHARE * (1 - now / shift.end_min), SHORTEST_REVIEW), LONGEST_REVIEW)
    shift.alarm_min, shift.is_stale = now + share * shift.end_min, False
    for index in range(len(desk.diggers)):
        bid(desk, index, now)
        if now < desk.diggers[index].opens_min < shift.alarm_min:
            shift.alarm_min = desk.diggers[index].opens_min


@inlined
def _most_urgent(desk: Desk, now: float) -> tuple[int, int]:
    """The highest bid for a truck that is free, and that may yet be loaded in time."""
    shift, spare = desk.shift[0], -KEPT_TRUCKS
    for fleet in desk.fleets:
        spare += fleet.ready * (fleet.awaited > 0)
    chosen, highest, haste = NONE, 0.0, max(1 - shift.load_cv, 0.0)
    for f in range(len(desk.fleets)):
        fleet, ranks = desk.fleets[f], desk.ranks[f]
        if fleet.ready:
            until_min = shift.end_min
        elif now < fleet.fraction_min and desk.is_ready[fleet.stop]:
            until_min = fleet.fraction_min
        else:
            continue
        least = DUE if fleet.ready and fleet.awaited and spare <= 0 else 0.0
        for index in range(len(ranks)):
            if ranks[index] > max(highest, least):
                route = desk.offers[f][index]
                if now + haste * desk.routes[route].load_min <= until_min + SURE_SHORTAGE / 2:
                    chosen, highest = route, ranks[index]
    if chosen == NONE:
        return NONE, NONE
    truck = desk.fleets[desk.routes[chosen].fleet].first
    while not desk.is_ready[truck]:
        truck += 1
    return chosen, truck


@inlined
def _send(desk: Desk, index: int, truck: int, now: float) -> None:
    route = desk.routes[index]
    digger = desk.diggers[route.digger]
    material = desk.materials[desk.deliveries[route.delivery].material]
    digger.route, digger.done_min = index, now + route.load_min
    digger.booked_t = min(route.payload_t, material.tonnes - material.sent_t)
    route.trips += 1
    report_truck(desk, route.fleet, truck, False)
    withdraw(desk, route.digger)
    _count_loading(desk, route.digger, 1)
    _book(desk, route, digger.booked_t)


@inlined
def _count_loading(desk: Desk, index: int, change: int) -> None:
    digger = desk.diggers[index]
    desk.places[desk.deliveries[desk.routes[digger.route].delivery].place].loading += change
    if digger.is_pressed:
        for fleet in range(len(desk.fleets)):
            desk.fleets[fleet].awaited += change * desk.may_load[fleet][index]


@inlined
def _book(desk: Desk, route: Any, tonnes: float) -> None:
    """Near a limit, each load changes what the other excavators should do."""
    shift, delivery = desk.shift[0], desk.deliveries[route.delivery]
    delivery.sent_t += tonnes
    desk.diggers[route.digger].sent_t += tonnes
    desk.materials[delivery.material].sent_t += tonnes
    desk.places[delivery.place].sent_t += tonnes
    if delivery.is_waste:
        shift.is_stale |= min(shift.waste_left_t, shift.waste_left_t - tonnes) <= SAME_TONNES
        shift.waste_left_t -= tonnes
    shift.is_stale |= is_closing(desk, delivery.place)
