"""The simulator once more, as plainly as SimPy allows, to check the kernel and to time it against.

It takes the same random numbers, and asks the same dispatcher, which here runs as plain Python on
plain lists. It tells that dispatcher nothing but what has happened.
"""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import simpy

from exact.tolerances import SURE_SHORTAGE
from hybrid.simulation.batches import Stream, streams
from hybrid.simulation.kernels import dispatcher
from hybrid.simulation.kernels.state import NONE
from hybrid.simulation.layout import PitLayout
from hybrid.simulation.penalties import allocation_lp

Process = Generator[simpy.Event, Any, Any]


class Loaded(NamedTuple):
    route: int
    truck: int
    start_min: float
    end_min: float
    tonnes: float


class TwinRun(NamedTuple):
    loads: list[Loaded]  # in the order in which they were finished
    not_arrived_t: float


def twin_runs(layout: PitLayout, runs: int, batch: int = 0) -> Iterator[TwinRun]:
    state, lp = _plain(layout.state), _plain(allocation_lp(layout))
    factors = [_one_by_one(stream) for stream in streams(layout, batch)]
    machines = _plain(layout.machines)
    for _ in range(runs):
        shift = _TwinShift(state, lp, machines, factors)
        shift.env.run(until=layout.shift_min + SURE_SHORTAGE)
        yield TwinRun(shift.loads, shift.not_arrived_t)


def _plain(array: Any) -> Any:
    """Python reads lists much faster than arrays."""
    if isinstance(array, tuple):
        return type(array)(*map(_plain, array))
    names, rows = array.dtype.names, array.tolist()
    return [SimpleNamespace(**dict(zip(names, r, strict=True))) for r in rows] if names else rows


def _one_by_one(stream: Stream) -> Iterator[float]:
    while True:
        yield from stream(1000).tolist()


class _Machine:
    def __init__(self, shift: "_TwinShift", row: Any, on_change: Callable[[], object]) -> None:
        self.env, self.shift, self.row, self.on_change = shift.env, shift, row, on_change
        self.is_up, self.is_busy, self.gives_up = True, False, False
        self.flipped = self.env.event()
        if row.mtbf_min:
            uptime = row.mtbf_min / (row.mtbf_min + row.mttr_min)
            self.is_up = math.exp(-next(shift.failures)) < uptime
            self.env.process(self._break_down_and_get_repaired(self._spell_min()))

    def _spell_min(self) -> float:
        return (self.row.mtbf_min if self.is_up else self.row.mttr_min) * next(self.shift.failures)

    def _break_down_and_get_repaired(self, minutes: float) -> Process:
        while True:
            yield self.env.timeout(minutes)
            self.is_up = not self.is_up
            minutes = self._spell_min()
            self.on_change()
            self.flipped.succeed()
            self.flipped = self.env.event()

    def spend(self, minutes: float) -> Process:
        """The minutes pass only while it is up. Returns False if the job is given up."""
        while True:
            if not self.is_up:
                yield self.flipped
                if self.gives_up:
                    return False
            ends_min, done = self.env.now + minutes, self.env.timeout(minutes)
            yield done | self.flipped if self.row.mtbf_min else done
            if self.is_up:
                return True
            minutes = ends_min - self.env.now


class _TwinShift:
    def __init__(
        self, state: Any, lp: Any, rows: list[Any], factors: list[Iterator[float]]
    ) -> None:
        self.env, self.state, self.lp = simpy.Environment(), state, lp
        self.loadings, self.cycles, self.payloads, self.failures = factors
        self.left_t = [material.tonnes for material in state.materials]
        self.loads: list[Loaded] = []
        self.not_arrived_t = 0.0
        self.news = self.env.event()
        dispatcher.open_shift(state, lp)
        count = len(state.diggers)
        self.diggers = self._machines(rows[:count], self._report_digger)
        self.trucks = self._machines(rows[count:], self._report_truck)
        for index, digger in enumerate(self.diggers):
            if not digger.is_up:
                self._report_digger(index)
        for unit, truck in enumerate(self.trucks):
            if not truck.is_up:
                self.env.process(self._return(unit, truck.row.return_min))
            self._report_truck(unit)
        self.env.process(self._dispatch())

    def _machines(self, rows: list[Any], report: Callable[[int], None]) -> list[_Machine]:
        return [_Machine(self, row, partial(report, index)) for index, row in enumerate(rows)]

    def _dispatch(self) -> Process:
        while True:
            while self.env.peek() == self.env.now:  # first, all else that happens at this moment
                yield self.env.timeout(0)
            route, truck = dispatcher.next_load(self.state, self.lp, self.env.now)
            if route != NONE:
                self.env.process(self._trip(route, truck))
            else:
                self.news = self.env.event()
                yield self.news | self.env.timeout(self.state.shift[0].alarm_min - self.env.now)

    def _trip(self, index: int, unit: int) -> Process:
        route, start_min = self.state.routes[index], self.env.now
        digger, truck = self.diggers[route.digger], self.trucks[unit]
        material = self.state.deliveries[route.delivery].material
        tonnes = min(route.payload_t * next(self.payloads), self.left_t[material])
        loading_min = route.load_min * tonnes / route.payload_t * next(self.loadings)
        rest_min = route.rest_min * next(self.cycles)
        truck.is_busy = True
        if (yield from digger.spend(loading_min)):
            if self.env.now > truck.row.until_min + SURE_SHORTAGE:
                tonnes = 0.0
            else:
                self.left_t[material] -= tonnes
                self.loads.append(Loaded(index, unit, start_min, self.env.now, tonnes))
            dispatcher.report_load(self.state, route.digger, tonnes, self.env.now)
            self._wake_dispatcher()
            self.env.process(self._carry(truck, tonnes, truck.row.loaded_share * rest_min))
            yield from truck.spend(rest_min)
        truck.is_busy = False
        self._report_truck(unit)

    def _carry(self, truck: _Machine, tonnes: float, minutes: float) -> Process:
        self.not_arrived_t += tonnes
        yield from truck.spend(minutes)
        self.not_arrived_t -= tonnes

    def _return(self, unit: int, minutes: float) -> Process:
        truck = self.trucks[unit]
        truck.is_busy = True
        yield from truck.spend(minutes)
        truck.is_busy = False
        self._report_truck(unit)

    def _report_digger(self, index: int) -> None:
        if self.diggers[index].is_up:
            goes_on = dispatcher.report_repair(self.state, index, self.env.now)
            self.diggers[index].gives_up = not goes_on
        else:
            dispatcher.report_breakdown(self.state, index)
        self._wake_dispatcher()

    def _report_truck(self, index: int) -> None:
        truck = self.trucks[index]
        fleet = truck.row.group - len(self.diggers)
        dispatcher.report_truck(self.state, fleet, index, truck.is_up and not truck.is_busy)
        self._wake_dispatcher()

    def _wake_dispatcher(self) -> None:
        if not self.news.triggered:
            self.news.succeed()
