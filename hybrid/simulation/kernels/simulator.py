"""A discrete event simulator of one shift: excavators, trucks, their delays and their breakdowns.

Each machine has one next event: the end of its loading or its cycle, or else a breakdown or a
repair. A tournament tree over the machines is the event list, and the clock jumps to its root. The
dispatcher acts when all the events of one moment have happened, and learns only what it is told.
Random factors are drawn beforehand in Python, so a plain twin can be given the same ones.

Every machine breaks down and is repaired by its own clock, whatever it is doing. Loading pauses
while the excavator is down, and the rest of a cycle while the truck is. A machine is under repair
at the start as often as in the long run. The times are exponential, so it then is at any later
moment too.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.jit import inlined, kernel
from exact.tolerances import SURE_SHORTAGE
from hybrid.simulation.kernels import dispatcher
from hybrid.simulation.kernels.allocation import AllocationLp
from hybrid.simulation.kernels.state import NONE, DispatchState, Records

LOADING, CYCLE, PAYLOAD, FAILURE = STREAMS = range(4)
WORKING, BROKEN = range(2)
EVENTS_PER_CALL = 40_000  # about ten milliseconds

# fmt: off
MACHINE = np.dtype([
    ("group", "i8"),  # the excavators one by one, and then the fleets
    ("until_min", "f8"),  # when its shift ends
    ("loaded_share", "f8"),  # of the rest of a truck's cycle, until it has tipped
    ("mtbf_min", "f8"), ("mttr_min", "f8"),  # 0 if it never breaks down
    ("return_min", "f8"),  # of its cycle, that a truck which starts under repair has yet to drive

    ("is_up", "?"),
    ("is_busy", "?"),
    ("since_min", "f8"),  # how far its time has been accounted for
    ("flips_min", "f8"),  # when it breaks down, or is repaired
    ("ends_min", "f8"),  # when its loading or its cycle ends; infinite while that is paused
    ("left_min", "f8"),  # of a paused one; infinite if none is
    ("truck", "i8"), ("route", "i8"), ("tonnes", "f8"),  # of its load
    ("began_min", "f8"), ("rest_min", "f8"),
    ("empty_min", "f8"),  # of a truck's cycle, after it has tipped
], align=True)

CLOCK = np.dtype([
    ("run", "i8"),  # how many are done
    ("is_open", "?"),
    ("now_min", "f8"),
    ("logged", "i8"),
], align=True)

LOAD = np.dtype([
    ("route", "i8"), ("truck", "i8"), ("start_min", "f8"), ("end_min", "f8"), ("tonnes", "f8"),
], align=True)
# fmt: on


class Pit(NamedTuple):
    """What is really so in one run, of which the dispatcher knows only a part."""

    clock: Records  # one row
    machines: Records  # the excavators, and then the trucks
    times: Floats  # a tournament: node n holds the earlier of nodes 2n and 2n + 1
    owners: Ints  # by node: the machine whose time it holds
    left_t: Floats  # by material
    draws: Floats  # [stream, draw]: factors with a mean of 1
    used: Ints  # by stream


class Tally(NamedTuple):
    """What a batch of runs has delivered."""

    tonnes: Floats  # [run, delivery]
    trips: Ints  # [run, route]
    minutes: Floats  # [group, WORKING or BROKEN], over all the runs
    not_arrived_t: Floats  # [run, place]: the tonnes that are still on trucks at the end
    ends_at: Ints  # [run, digger]: the front
    log: Records  # the first loads that were finished, as many as there is room for


def new_pit(machines: Records, materials: int) -> Pit:
    """The draws are all used up."""
    nodes = 2 << max(len(machines) - 1, 1).bit_length()
    draws = np.zeros((len(STREAMS), 4096 + 2 * len(machines)))
    return Pit(
        np.zeros(1, CLOCK).view(np.recarray),
        machines.copy(),
        np.full(nodes, np.inf),
        np.zeros(nodes, np.int64),
        np.zeros(materials),
        draws,
        np.full(len(STREAMS), draws.shape[1], np.int64),
    )


@kernel
def work_shifts(pit: Pit, state: DispatchState, lp: AllocationLp, tally: Tally) -> None:
    """Go on with the runs of the tally. Returns early for more draws, or after some work."""
    clock, shift = pit.clock[0], state.shift[0]
    for _ in range(EVENTS_PER_CALL):
        if clock.run == len(tally.trips) or _is_low_on_draws(pit):
            return
        if not clock.is_open:
            _open(pit, state, lp)
        elif pit.times[1] <= clock.now_min:
            _happen(pit, state, tally, pit.owners[1])
        else:
            route, truck = dispatcher.next_load(state, lp, clock.now_min)
            if route != NONE:
                _begin_loading(pit, state, tally, route, truck)
            else:
                clock.now_min = min(pit.times[1], shift.alarm_min)
            if clock.now_min > shift.end_min + SURE_SHORTAGE:
                _close(pit, state, tally)


@inlined
def _is_low_on_draws(pit: Pit) -> bool:
    size = pit.draws.shape[1]
    return pit.used[LOADING] == size or pit.used[FAILURE] + 2 * len(pit.machines) >= size


@inlined
def _draw(pit: Pit, stream: int) -> float:
    pit.used[stream] += 1
    return pit.draws[stream, pit.used[stream] - 1]


@inlined
def _open(pit: Pit, state: DispatchState, lp: AllocationLp) -> None:
    pit.clock[0].is_open, pit.clock[0].now_min = True, 0.0
    dispatcher.open_shift(state, lp)
    for index in range(len(state.materials)):
        pit.left_t[index] = state.materials[index].tonnes
    for index in range(len(pit.machines)):
        machine = pit.machines[index]
        machine.is_up, machine.is_busy, machine.since_min = True, False, 0.0
        machine.flips_min = machine.ends_min = machine.left_min = np.inf
        machine.tonnes = 0.0
        if machine.mtbf_min:
            uptime = machine.mtbf_min / (machine.mtbf_min + machine.mttr_min)
            machine.is_up = math.exp(-_draw(pit, FAILURE)) < uptime  # a uniform number
            mean_min = machine.mtbf_min if machine.is_up else machine.mttr_min
            machine.flips_min = mean_min * _draw(pit, FAILURE)
        if not machine.is_up and index < len(state.diggers):
            dispatcher.report_breakdown(state, index)
        elif not machine.is_up:
            machine.is_busy, machine.left_min = True, machine.return_min
        _settle(pit, state, index)


@inlined
def _close(pit: Pit, state: DispatchState, tally: Tally) -> None:
    clock = pit.clock[0]
    for machine in pit.machines:
        _account(tally, machine, clock.now_min)
    for index in range(len(state.diggers)):
        tally.ends_at[clock.run, index] = state.diggers[index].front
    for index in range(len(state.diggers), len(pit.machines)):
        truck = pit.machines[index]
        left_min = min(truck.ends_min - state.shift[0].end_min, truck.left_min)
        if truck.is_busy and truck.tonnes and left_min > truck.empty_min + SURE_SHORTAGE:
            place = state.deliveries[state.routes[truck.route].delivery].place
            tally.not_arrived_t[clock.run, place] += truck.tonnes
    clock.run, clock.is_open = clock.run + 1, False


@inlined
def _account(tally: Tally, machine: Any, now: float) -> None:
    """To be called before a machine changes its state."""
    now = min(now, machine.until_min)
    if machine.is_busy or not machine.is_up:
        tally.minutes[machine.group, WORKING if machine.is_up else BROKEN] += (
            now - machine.since_min
        )
    machine.since_min = now


@inlined
def _settle(pit: Pit, state: DispatchState, index: int) -> None:
    """To be called after a machine has changed its state."""
    machine, node = pit.machines[index], len(pit.times) // 2 + index
    time, owner = min(machine.flips_min, machine.ends_min), index
    pit.times[node], pit.owners[node] = time, owner
    while node > 1:  # the winner so far is carried up, so that no level waits to read it back
        rival_time, rival = pit.times[node ^ 1], pit.owners[node ^ 1]
        loses = (rival_time < time) | ((rival_time == time) & (node & 1 == 1))
        time, owner, node = min(time, rival_time), rival if loses else owner, node >> 1
        pit.times[node], pit.owners[node] = time, owner
    diggers = len(state.diggers)
    if index >= diggers:
        is_ready = machine.is_up and not machine.is_busy
        dispatcher.report_truck(state, machine.group - diggers, index - diggers, is_ready)


@inlined
def _happen(pit: Pit, state: DispatchState, tally: Tally, index: int) -> None:
    """A machine's next event: its work ends, it breaks down, or it is repaired."""
    machine, now = pit.machines[index], pit.clock[0].now_min
    _account(tally, machine, now)
    if machine.ends_min <= now:
        machine.ends_min, machine.is_busy = np.inf, False
        if index < len(state.diggers):
            _finish_loading(pit, state, tally, index)
    elif machine.is_up:
        machine.is_up, machine.flips_min = False, now + machine.mttr_min * _draw(pit, FAILURE)
        machine.left_min, machine.ends_min = machine.ends_min - now, np.inf
        if index < len(state.diggers):
            dispatcher.report_breakdown(state, index)
    else:
        machine.is_up, machine.flips_min = True, now + machine.mtbf_min * _draw(pit, FAILURE)
        machine.ends_min, machine.left_min = now + machine.left_min, np.inf
        is_over = index < len(state.diggers) and not dispatcher.report_repair(state, index, now)
        if is_over and machine.is_busy:
            machine.ends_min, machine.is_busy = np.inf, False
            _drive(pit, state, machine.truck, 0.0)
    _settle(pit, state, index)


@inlined
def _begin_loading(pit: Pit, state: DispatchState, tally: Tally, index: int, unit: int) -> None:
    route, now = state.routes[index], pit.clock[0].now_min
    digger, truck = pit.machines[route.digger], pit.machines[len(state.diggers) + unit]
    _account(tally, digger, now)
    _account(tally, truck, now)
    digger.is_busy, truck.is_busy, truck.tonnes = True, True, 0.0
    digger.truck, digger.route, digger.began_min = len(state.diggers) + unit, index, now
    left_t = pit.left_t[state.deliveries[route.delivery].material]
    digger.tonnes = min(route.payload_t * _draw(pit, PAYLOAD), left_t)
    digger.ends_min = now + route.load_min * digger.tonnes / route.payload_t * _draw(pit, LOADING)
    digger.rest_min = route.rest_min * _draw(pit, CYCLE)
    _settle(pit, state, route.digger)


@inlined
def _finish_loading(pit: Pit, state: DispatchState, tally: Tally, index: int) -> None:
    """A load counts if it is on the truck by the end of that truck's shift."""
    clock, digger = pit.clock[0], pit.machines[index]
    now, delivery = clock.now_min, state.routes[digger.route].delivery
    truck = pit.machines[digger.truck]
    counts = now <= truck.until_min + SURE_SHORTAGE
    if counts:
        truck.route, truck.tonnes = digger.route, digger.tonnes
        truck.empty_min = (1 - truck.loaded_share) * digger.rest_min
        pit.left_t[state.deliveries[delivery].material] -= digger.tonnes
        tally.tonnes[clock.run, delivery] += digger.tonnes
        tally.trips[clock.run, digger.route] += 1
    if counts and clock.logged < len(tally.log):
        load = tally.log[clock.logged]
        load.route, load.truck = digger.route, digger.truck - len(state.diggers)
        load.start_min, load.end_min, load.tonnes = digger.began_min, now, digger.tonnes
        clock.logged += 1
    dispatcher.report_load(state, index, digger.tonnes if counts else 0.0, now)
    _drive(pit, state, digger.truck, digger.rest_min)


@inlined
def _drive(pit: Pit, state: DispatchState, index: int, minutes: float) -> None:
    truck = pit.machines[index]
    if truck.is_up:
        truck.ends_min = pit.clock[0].now_min + minutes
    else:
        truck.left_min = minutes
    _settle(pit, state, index)
