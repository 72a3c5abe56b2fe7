"""The dispatcher's rules: what the rest of the shift should bring, and which load goes next.

`reallocate` gives the LP (allocation.py) the tonnes sent so far and what the machines can still do.
Each free excavator then ranks its possible loads, one for each fleet, by a priority rule:
- Ore is spread evenly until its plant's due time, and waste over the whole shift. Ore that is due
  comes first, then the excavator with least time to spare, then the delivery most behind.
- A load takes its planned fleet, unless it is late or its excavator has no time to wait. So delays
  often add trips by small trucks.
- Near the top of a plant's window, only the sizes of truck with about the best chance of ending in
  it are sent (last_loads.py).
- Time in an outage's window does not count, for what is due or for what can still be done.

An excavator with several fronts loads only at the one where it stands. The LP must dig out each
front before the last that it has time to reach, and gets nothing from those beyond. Whatever lies
in the way of ore is as urgent as that ore. The excavator moves on when its front is dug out, or is
a pile, and nothing more is wanted from there.
"""

import math
from typing import Any

from exact.kernels.jit import inlined, jitter
from exact.kernels.windows import end_after, first_gap, open_minutes
from exact.tolerances import RULE_SLACK, SAME_TONNES, SURE_SHORTAGE
from hybrid.simulation.kernels.allocation import AllocationLp, solve
from hybrid.simulation.kernels.state import NONE, ROW, DispatchState, join, leave

# An excavator is not counted on for its last load, nor for this share of its time.
WAITING_SHARE = 0.015
PRESSED = 0.9  # the share of an excavator's remaining time that leaves it no choice of trucks
LATE_SHARE = 0.03  # of the shift: a delivery this far behind takes a truck of any fleet
PLANNED_FLEET_SHARE = 0.1  # of the shift: the head start of a route that has planned trips left
WINDOW_RISK = 0.01  # the chance of ending in a plant's window that one load may give away
WEIGHED_LOADS = 3  # the last loads of a narrow window, which wait for each other's weights
DUE = 10.0  # added to the rank of ore that is due at a plant, which puts it above any other
BEHIND, TIE_BREAK = 1e-3, 1e-7  # weights in a rank, so small that they only order near ties
HALF_LOAD = 0.501  # just over, so that exactly half a load left is not sent
LARGE_REST = 0.7  # of the most that any delivery has left: a short plant's extra load comes from it

for _function in end_after, first_gap, open_minutes:
    inlined(_function)


@inlined
def reallocate(state: DispatchState, lp: AllocationLp, now: float) -> None:
    """Move the LP's kinks to the present, solve it, and take its tonnes as the new aims."""
    shift, columns, hauled = state.shift[0], len(state.deliveries), 0.0
    for index in range(len(state.diggers)):
        _look_ahead(state, index, now)
    for index in range(columns):
        delivery, kinks = state.deliveries[index], lp.kinks[index]
        kinks[0], kinks[1] = delivery.sent_t, max(delivery.sent_t, delivery.planned_t)
        digger = state.diggers[delivery.digger]
        if 0 < delivery.sent_t < delivery.least_t:
            room_t = _room_t(state, digger, delivery.shut, now, False)
            kinks[0] = min(delivery.least_t, delivery.sent_t + room_t)
        if delivery.shut != digger.shut:
            kinks[2] = delivery.sent_t + _room_t(state, digger, delivery.shut, now, False)
            kinks[1] = min(kinks[1], kinks[2])
        hauled += delivery.sent_t * lp.matrix[len(state.diggers)][index]
    for index in range(len(state.diggers)):
        digger, kinks = state.diggers[index], lp.kinks[columns + index]
        kinks[2] = digger.sent_t + _room_t(state, digger, digger.shut, now, True)
        kinks[3] = digger.sent_t + _room_t(state, digger, digger.shut, now, False)
    span = state.spans[shift.span]
    haulage_tm = span.haulage_tpm * (span.to_min - now) + span.later_tm
    lp.kinks[columns + len(state.diggers)][2] = hauled + haulage_tm
    for material in state.materials:
        if material.row != NONE:
            digger, kinks = state.diggers[material.digger], lp.kinks[columns + material.row]
            is_open = digger.front <= material.front <= digger.farthest
            kinks[1] = material.needed_t if is_open and material.front < digger.farthest else 0.0
            kinks[2] = material.tonnes if is_open else material.sent_t
    solve(lp)
    _take_allocation(state, lp)


@inlined
def _look_ahead(state: DispatchState, index: int, now: float) -> None:
    """How far along its fronts an excavator can be expected to get, and its moves until there."""
    digger, before_t = state.diggers[index], 0.0
    digger.farthest, digger.moves_min = digger.front, 0.0
    while digger.farthest < digger.last:
        front, moves_min = state.fronts[digger.farthest], digger.moves_min
        for d in range(front.first, front.stop):
            delivery = state.deliveries[d]
            material = state.materials[delivery.material]
            if front.is_pile:
                before_t += max(delivery.planned_t - delivery.sent_t, 0.0)
            elif d == front.first or delivery.material != state.deliveries[d - 1].material:
                before_t += max(material.needed_t - material.sent_t, 0.0)
        digger.moves_min += state.fronts[digger.farthest + 1].move_min
        if _room_t(state, digger, digger.shut, now, False) <= before_t:
            digger.moves_min = moves_min
            return
        digger.farthest += 1


@inlined
def _room_t(state: DispatchState, digger: Any, shut: int, now: float, is_sure: bool) -> float:
    """What an excavator can be expected to load yet outside some windows, or is fairly sure to."""
    shift, free_min = state.shift[0], max(now, digger.opens_min, digger.done_min)
    left_min = max(_open_min(state, shut, free_min, shift.end_min) - digger.moves_min, 0.0)
    if not digger.is_up:
        left_min -= digger.repair_min * (1 - math.exp(-left_min / digger.repair_min))
    left_min *= digger.uptime
    if is_sure:
        spread_min = shift.load_cv * math.sqrt(digger.load_min * left_min)
        left_min -= digger.load_min + WAITING_SHARE * left_min + spread_min
    return max(min(digger.rate_tpm * left_min, digger.most_t - digger.sent_t), 0.0)


@inlined
def _take_allocation(state: DispatchState, lp: AllocationLp) -> None:
    """At an excavator's farthest front, only a plant's loads are ever dropped.

    The others go on for as long as there is time.
    """
    shift, asked_t, waste_t = state.shift[0], 0.0, 0.0
    for index in range(len(state.places)):
        state.places[index].most_left_t = 0.0
    for index in range(len(state.deliveries)):
        delivery = state.deliveries[index]
        place = state.places[delivery.place]
        goes_on = not place.is_plant and delivery.front == state.diggers[delivery.digger].farthest
        least_t = max(delivery.sent_t, delivery.planned_t) if goes_on else delivery.sent_t
        delivery.allocated_t = max(lp.values[index], least_t)
        place.most_left_t = max(place.most_left_t, delivery.allocated_t - delivery.sent_t)
        asked_t += delivery.stripping * delivery.allocated_t
        waste_t += delivery.is_waste * delivery.sent_t
    shift.waste_left_t = max(asked_t - shift.planned_short_t, shift.planned_waste_t) - waste_t


@inlined
def rank_loads(state: DispatchState, index: int, now: float) -> None:
    """For each fleet, the load that an excavator wants next, and how urgently."""
    shift, digger = state.shift[0], state.diggers[index]
    clear_ranks(state, index)
    if digger.route != NONE or not digger.is_up or now < digger.opens_min:
        return
    feed_t, all_t, leads_to_ore = 0.0, 0.0, False
    for f in range(digger.front, digger.farthest + 1):
        before_t, own_t = all_t, 0.0
        for d in range(state.fronts[f].first, state.fronts[f].stop):
            left_t = max(state.deliveries[d].allocated_t - state.deliveries[d].sent_t, 0.0)
            own_t += left_t * state.places[state.deliveries[d].place].is_plant
            all_t += left_t
        if f == digger.front or own_t > SAME_TONNES:
            feed_t, leads_to_ore = before_t + own_t, f > digger.front
    room_t = feed_room_t = _room_t(state, digger, digger.shut, now, False) + 1
    if digger.feed_shut != digger.shut:
        feed_room_t = _room_t(state, digger, digger.feed_shut, now, False) + 1
    feed_use, all_use = min(feed_t / feed_room_t, 2.0), min(all_t / room_t, 2.0)
    digger.is_pressed = feed_use > PRESSED
    front = state.fronts[digger.front]
    for d in range(front.first, front.stop):
        _rank_delivery(state, state.deliveries[d], now, feed_use, all_use, leads_to_ore, False)
    if digger.front < digger.last and state.queue[index][ROW] == NONE:
        rest, may_leave = _rest_of_front(state, front, now)
        if rest != NONE:
            last = state.deliveries[rest]
            _rank_delivery(state, last, now, feed_use, all_use, leads_to_ore, True)
        elif may_leave and move_on(state, index, now):
            shift.alarm_min = min(shift.alarm_min, digger.opens_min)


@inlined
def _rest_of_front(state: DispatchState, front: Any, now: float) -> tuple[int, bool]:
    """Of a front that offers no load: the delivery that is to dig it out, and whether it is done.

    That is the one with most left of its allocation, or else one to a dump or a pile.
    """
    chosen, most_t, is_done = NONE, -math.inf, True
    for d in range(front.first, front.stop):
        delivery = state.deliveries[d]
        material, place = state.materials[delivery.material], state.places[delivery.place]
        left_t, stands = delivery.allocated_t - delivery.sent_t, material.sent_t < material.needed_t
        is_done = is_done and not stands
        claim_t = left_t if left_t > SAME_TONNES else -1.0 * place.is_plant
        for r in range(delivery.first, delivery.stop):
            route = state.routes[r]
            if _is_there(state, delivery, route):
                if is_barred(state, route, now):
                    if left_t > HALF_LOAD * route.payload_t:
                        return NONE, False  # it is wanted once the window is over
                elif not _keeps_window(state, delivery.place, route, now):
                    if is_short(place) and place.loading and left_t > HALF_LOAD * route.payload_t:
                        return NONE, False  # the plant may want it, once its last load is weighed
                elif stands and claim_t > most_t:
                    chosen, most_t = d, claim_t
    return chosen, is_done


@inlined
def move_on(state: DispatchState, index: int, now: float) -> bool:
    """Send an excavator to its next front, unless the shift would end on the way."""
    digger = state.diggers[index]
    move_min = state.fronts[digger.front + 1].move_min
    opens_min = end_after(state.windows[digger.down], max(now, digger.opens_min), move_min)
    if opens_min > state.shift[0].end_min + SURE_SHORTAGE:
        return False
    digger.front, digger.opens_min = digger.front + 1, opens_min
    return True


@inlined
def clear_ranks(state: DispatchState, index: int) -> None:
    for fleet in range(len(state.fleets)):
        state.ranks[fleet][index] = 0.0
    if state.queue[index][ROW] != NONE:
        state.shift[0].waiting -= 1
        leave(state.queue, index, state.shift[0].waiting)


@inlined
def is_barred(state: DispatchState, route: Any, now: float) -> bool:
    """Whether a loading that began now would touch a window."""
    return route.shut != 0 and first_gap(state.windows[route.shut], now, route.load_min) > now


@inlined
def _open_min(state: DispatchState, shut: int, start: float, end: float) -> float:
    return open_minutes(state.windows[shut], start, end) if shut else end - start


@inlined
def _rank_delivery(
    state: DispatchState,
    delivery: Any,
    now: float,
    feed_use: float,
    all_use: float,
    leads_to_ore: bool,
    must_go: bool,
) -> None:
    """Each delivery is spread evenly over its front's share of the time until its place is due.

    The one most behind goes first.
    """
    shift, place, front = state.shift[0], state.places[delivery.place], state.fronts[delivery.front]
    is_last_call = place.is_plant and now >= place.last_call_min and is_short(place)
    left_t = delivery.allocated_t - delivery.sent_t
    if left_t <= SAME_TONNES and not (is_last_call or must_go):
        return
    planned_left = 0 if must_go else trips_left(state, delivery)
    worked_min = _open_min(state, delivery.shut, 0.0, now)
    for r in range(delivery.first, delivery.stop):
        route = state.routes[r]
        reached = (delivery.sent_t + route.payload_t / 2) / max(delivery.allocated_t, SAME_TONNES)
        reached = front.from_share + front.share * min(reached, 2.0)
        behind = (worked_min - delivery.due_min * reached) / shift.end_min
        is_pressing = behind >= 0 or feed_use > PRESSED or now >= place.due_min
        is_due = (place.is_plant or leads_to_ore) and is_pressing
        use = feed_use if is_due else all_use
        is_first = place.is_narrow and behind >= 0  # it can use few of the trucks that come
        if route.trips < route.planned:
            behind += PLANNED_FLEET_SHARE * (2 - route.trips / route.planned)
        elif planned_left and behind < LATE_SHARE and use <= PRESSED and now < place.due_min:
            continue
        rank = 1 + DUE * is_due + is_first + use + BEHIND * behind + TIE_BREAK * jitter(r)
        if (
            rank > state.ranks[route.fleet][delivery.digger]
            and (is_last_call or must_go or _is_wanted(shift, delivery, place, route.payload_t))
            and _is_there(state, delivery, route)
            and not is_barred(state, route, now)
            and _keeps_window(state, delivery.place, route, now)
        ):
            state.ranks[route.fleet][delivery.digger] = rank
            state.offers[route.fleet][delivery.digger] = r
            if state.queue[delivery.digger][ROW] == NONE:
                join(state.queue, delivery.digger, shift.waiting)
                shift.waiting += 1


@inlined
def trips_left(state: DispatchState, delivery: Any) -> int:
    """Of those that are planned."""
    left = 0
    for r in range(delivery.first, delivery.stop):
        left += max(state.routes[r].planned - state.routes[r].trips, 0)
    return left


@inlined
def is_short(place: Any) -> bool:
    return place.sent_t < place.low_t - RULE_SLACK


@inlined
def _is_wanted(shift: Any, delivery: Any, place: Any, payload_t: float) -> bool:
    """Ore is rounded to the nearest load, unless that would leave a plant short. Waste, up."""
    if delivery.is_waste:
        return shift.waste_left_t > SAME_TONNES
    left_t = delivery.allocated_t - delivery.sent_t
    return left_t > HALF_LOAD * payload_t or (
        is_short(place) and left_t > LARGE_REST * place.most_left_t
    )


@inlined
def _is_there(state: DispatchState, delivery: Any, route: Any) -> bool:
    """A material's last load may be as light as any load may well be, or as digs out its front."""
    material, digger = state.materials[delivery.material], state.diggers[delivery.digger]
    least_t = route.payload_t * max(1 - 2 * state.shift[0].payload_cv, 0.5) - 2 * RULE_SLACK
    is_left = material.tonnes - material.sent_t >= least_t or material.sent_t < material.needed_t
    return is_left and digger.most_t - digger.sent_t >= least_t


@inlined
def is_closing(state: DispatchState, index: int) -> bool:
    """Whether a place is within its last few loads."""
    place = state.places[index]
    return place.high_t - place.sent_t < place.cell_t * (len(state.chances[index][0]) - 1)


@inlined
def _keeps_window(state: DispatchState, index: int, route: Any, now: float) -> bool:
    """Whether one more load leaves a place about its best chance of ending within its limits.

    The dispatcher gets less choosy as the time runs out.
    """
    if not is_closing(state, index):
        return True
    shift, place = state.shift[0], state.places[index]
    room_t = place.high_t - place.sent_t
    if room_t <= 0 or (shift.payload_cv == 0 and route.payload_t > room_t + 2 * RULE_SLACK):
        return False
    if not place.is_plant:
        return route.payload_t * (1 + shift.payload_cv) <= room_t + 2 * RULE_SLACK
    is_last_call = now >= place.last_call_min
    is_last = room_t < WEIGHED_LOADS * place.load_t
    if place.is_narrow and place.loading and is_last and not is_last_call:
        return False
    table, cell = state.chances[index], int(room_t / place.cell_t + 0.5)
    chance, stopping = table[route.fleet][cell], table[len(state.fleets)][cell]
    if not is_short(place):
        return chance >= 1 - WINDOW_RISK
    best = 0.0
    for fleet in range(len(state.fleets)):
        best = max(best, table[fleet][cell])
    late = max(now - place.due_min, 0.0) / (place.end_min - place.due_min)
    return chance > stopping and (is_last_call or chance >= best - WINDOW_RISK - late**3)
