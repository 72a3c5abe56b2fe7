"""What the rest of the shift should bring, and which load each free excavator asks for."""

import math
from typing import Any

from exact.kernels.jit import inlined, jitter
from exact.tolerances import RULE_SLACK, SAME_TONNES
from hybrid.simulation.kernels.allocation import Quotas, solve
from hybrid.simulation.kernels.state import NONE, Desk

# An excavator is not counted on for its last load, nor for this share of its time.
WAITING_SHARE = 0.015
PRESSED = 0.9  # the share of an excavator's remaining time that leaves it no choice of trucks
LATE_SHARE = 0.03  # of the shift: a delivery this far behind takes a truck of any fleet
PLANNED_FLEET_SHARE = 0.1  # of the shift: the head start of a route that has planned trips left
LANDING_LOSS = 0.01  # the chance of ending in a plant's window that one load may give away
WEIGHED_LOADS = 3  # the last loads of a narrow window, which wait for each other's weights
DUE = 10.0  # added to the rank of ore that is due at a plant, which puts it above any other


@inlined
def renew_quotas(desk: Desk, lp: Quotas, now: float) -> None:
    shift, columns, hauled = desk.shift[0], len(desk.deliveries), 0.0
    for index in range(columns):
        delivery, kinks = desk.deliveries[index], lp.kinks[index]
        kinks[0], kinks[1] = delivery.sent_t, max(delivery.sent_t, delivery.planned_t)
        hauled += delivery.sent_t * lp.matrix[len(desk.diggers)][index]
    for index in range(len(desk.diggers)):
        digger, kinks = desk.diggers[index], lp.kinks[columns + index]
        kinks[2] = digger.sent_t + _room_t(shift, digger, now, True)
        kinks[3] = digger.sent_t + _room_t(shift, digger, now, False)
    lp.kinks[columns + len(desk.diggers)][2] = hauled + shift.haulage_tpm * (shift.end_min - now)
    solve(lp)
    _take_quotas(desk, lp)


@inlined
def _room_t(shift: Any, digger: Any, now: float, is_sure: bool) -> float:
    """What an excavator can be expected to load yet, or can be fairly sure to."""
    left_min = max(shift.end_min - max(now, digger.opens_min, digger.done_min), 0.0)
    if not digger.is_up:
        left_min -= digger.repair_min * (1 - math.exp(-left_min / digger.repair_min))
    left_min *= digger.uptime
    if is_sure:
        spread_min = shift.load_cv * math.sqrt(digger.load_min * left_min)
        left_min -= digger.load_min + WAITING_SHARE * left_min + spread_min
    return max(min(digger.rate_tpm * left_min, digger.most_t - digger.sent_t), 0.0)


@inlined
def _take_quotas(desk: Desk, lp: Quotas) -> None:
    """Only a plant's loads are ever dropped: the others go on for as long as there is time."""
    shift, asked_t, waste_t = desk.shift[0], 0.0, 0.0
    for index in range(len(desk.places)):
        desk.places[index].most_left_t = 0.0
    for index in range(len(desk.deliveries)):
        delivery = desk.deliveries[index]
        place = desk.places[delivery.place]
        least_t = delivery.sent_t if place.is_plant else max(delivery.sent_t, delivery.planned_t)
        delivery.quota_t = max(lp.values[index], least_t)
        place.most_left_t = max(place.most_left_t, delivery.quota_t - delivery.sent_t)
        asked_t += delivery.stripping * delivery.quota_t
        waste_t += delivery.is_waste * delivery.sent_t
    shift.waste_left_t = max(asked_t - shift.planned_short_t, shift.planned_waste_t) - waste_t


@inlined
def bid(desk: Desk, index: int, now: float) -> None:
    """For each fleet, the load that an excavator wants next, and how urgently."""
    shift, digger = desk.shift[0], desk.diggers[index]
    withdraw(desk, index)
    if digger.route != NONE or not digger.is_up or now < digger.opens_min:
        return
    feed_t, all_t = 0.0, 0.0
    for d in range(digger.first, digger.stop):
        left_t = max(desk.deliveries[d].quota_t - desk.deliveries[d].sent_t, 0.0)
        feed_t += left_t * desk.places[desk.deliveries[d].place].is_plant
        all_t += left_t
    room_t = _room_t(shift, digger, now, False) + 1
    feed_use, all_use = min(feed_t / room_t, 2.0), min(all_t / room_t, 2.0)
    digger.is_pressed = feed_use > PRESSED
    for d in range(digger.first, digger.stop):
        _bid_for(desk, desk.deliveries[d], now, feed_use, all_use)


@inlined
def withdraw(desk: Desk, index: int) -> None:
    for fleet in range(len(desk.fleets)):
        desk.ranks[fleet][index] = 0.0


@inlined
def _bid_for(desk: Desk, delivery: Any, now: float, feed_use: float, all_use: float) -> None:
    """Each delivery is spread evenly until its place's due time. The one most behind goes first."""
    shift, place = desk.shift[0], desk.places[delivery.place]
    is_last_call = place.is_plant and now >= shift.last_call_min and is_short(place)
    left_t = delivery.quota_t - delivery.sent_t
    if left_t <= SAME_TONNES and not is_last_call:
        return
    planned_left = 0
    for r in range(delivery.first, delivery.stop):
        planned_left += max(desk.routes[r].planned - desk.routes[r].trips, 0)
    for r in range(delivery.first, delivery.stop):
        route = desk.routes[r]
        reached = (delivery.sent_t + route.payload_t / 2) / max(delivery.quota_t, SAME_TONNES)
        behind = (now - place.due_min * min(reached, 2.0)) / shift.end_min
        is_due = place.is_plant and (behind >= 0 or feed_use > PRESSED or now >= place.due_min)
        use = feed_use if is_due else all_use
        is_first = place.is_narrow and behind >= 0  # it can use few of the trucks that come
        if route.trips < route.planned:
            behind += PLANNED_FLEET_SHARE * (2 - route.trips / route.planned)
        elif planned_left and behind < LATE_SHARE and use <= PRESSED and now < place.due_min:
            continue
        rank = 1 + DUE * is_due + is_first + use + 1e-3 * behind + 1e-7 * jitter(r)
        if (
            rank > desk.ranks[route.fleet][delivery.digger]
            and (is_last_call or _is_wanted(shift, delivery, place, route.payload_t))
            and _is_there(desk, delivery, route)
            and _lands_well(desk, delivery.place, route, now)
        ):
            desk.ranks[route.fleet][delivery.digger] = rank
            desk.offers[route.fleet][delivery.digger] = r


@inlined
def is_short(place: Any) -> bool:
    return place.sent_t < place.low_t - RULE_SLACK


@inlined
def _is_wanted(shift: Any, delivery: Any, place: Any, payload_t: float) -> bool:
    """Ore is rounded to the nearest load, unless that would leave a plant short. Waste, up."""
    if delivery.is_waste:
        return shift.waste_left_t > SAME_TONNES
    left_t = delivery.quota_t - delivery.sent_t
    return left_t > 0.501 * payload_t or (is_short(place) and left_t > 0.7 * place.most_left_t)


@inlined
def _is_there(desk: Desk, delivery: Any, route: Any) -> bool:
    """A material's last load may be as light as any load may well be."""
    material, digger = desk.materials[delivery.material], desk.diggers[delivery.digger]
    least_t = route.payload_t * max(1 - 2 * desk.shift[0].payload_cv, 0.5) - 2 * RULE_SLACK
    return min(material.tonnes - material.sent_t, digger.most_t - digger.sent_t) >= least_t


@inlined
def is_closing(desk: Desk, index: int) -> bool:
    """Whether a place is within its last few loads."""
    place = desk.places[index]
    return place.high_t - place.sent_t < place.cell_t * (len(desk.landings[index][0]) - 1)


@inlined
def _lands_well(desk: Desk, index: int, route: Any, now: float) -> bool:
    """Whether one more load leaves a place about its best chance of ending within its limits.

    The dispatcher gets less choosy as the time runs out.
    """
    if not is_closing(desk, index):
        return True
    shift, place = desk.shift[0], desk.places[index]
    room_t = place.high_t - place.sent_t
    if room_t <= 0 or (shift.payload_cv == 0 and route.payload_t > room_t + 2 * RULE_SLACK):
        return False
    if not place.is_plant:
        return route.payload_t * (1 + shift.payload_cv) <= room_t + 2 * RULE_SLACK
    is_last_call = now >= shift.last_call_min
    is_last = room_t < WEIGHED_LOADS * place.load_t
    if place.is_narrow and place.loading and is_last and not is_last_call:
        return False
    table, cell = desk.landings[index], int(room_t / place.cell_t + 0.5)
    chance, stopping = table[route.fleet][cell], table[len(desk.fleets)][cell]
    if not is_short(place):
        return chance >= 1 - LANDING_LOSS
    best = 0.0
    for fleet in range(len(desk.fleets)):
        best = max(best, table[fleet][cell])
    late = max(now - place.due_min, 0.0) / (shift.end_min - place.due_min)
    return chance > stopping and (is_last_call or chance >= best - LANDING_LOSS - late**3)
