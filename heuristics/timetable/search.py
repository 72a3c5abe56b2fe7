"""Searches for a timing of a plan's loads that fits the shift, and then for a tidy one.

An excavator that is busy all shift must never wait, so replaying a queue would not do. Instead each
excavator's loads stay in a sequence that fits, and the trucks that are out are counted on a grid of
a few seconds. Trucks of a fleet are alike, so a timetable exists as soon as no count is above its
fleet's size. Simulated annealing (kernels/timing.py) starts from an even pace and minimises the
shortage: the truck minutes beyond the fleets' sizes. A pass is a few dozen moves for each load.

The grid rounds against the trucks. So after each pass the order is also driven with exact times,
which finds fits that have no slack, and says by how much any other overruns the shift.

No load is ever in an outage's window. If that alone makes an excavator end too late, there is
nothing to anneal, and a pass tries other orders of its loads (starts.py).

Tidying goes on from a timing that fits, at falling temperatures, with two more costs: each ore's
distance from an even pace, and the trucks that an excavator uses beyond its share of the fleet.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.windows import window_array
from exact.steps import Steps
from exact.tolerances import FEASIBLE, RULE_SLACK
from heuristics.timetable.haulage import NOBODY, Haulage, Timing, changes, crew_sizes, number_trucks
from heuristics.timetable.kernels import timing
from heuristics.timetable.kernels.timing import MOVES_PER_CALL
from heuristics.timetable.starts import drive, even_starts, lined_up

CELLS_PER_LOAD = 64  # at least, of the busiest excavator
LEAST_CELLS, MOST_CELLS = 4096, 500_000
ROUND_CELLS = 15  # for each minute, times a power of two: round times then fall on cells' edges
CREW_CELL = 8  # cells of a fleet to one of a crew
MOVES_PER_LOAD = 40  # in one pass
LEAST_GAIN = 0.1  # the share of the shortage that must go, for a search to count as gaining
NEAR_FIT_WEAR = 0.4  # what a pass takes of the patience, once less than one loading is lacking

# Costs are in the truck time of an average loading. Untidiness is in changes of excavator.
TEMPERATURE = 0.002
CARE = 0.01  # untidiness for a square minute off an even pace, over the minutes between two loads
FIRST_TIDINESS, TIDINESS = 0.02, 0.03  # what untidiness costs in the first pass, and in tidying
TIDYING_TEMPERATURES = 0.009, 0.003, 0.001, 0.0003

HasTime = Callable[[], object]  # true for as long as a search may go on


def within_time(steps: Steps[object], has_time: HasTime) -> Steps[None]:
    while has_time() and next(steps, StopIteration) is not StopIteration:
        yield


class TimetableSearch:
    """The search for one plan's loads. `extra` minutes are added to the shift.

    `best` is the timing that overruns the real shift least. `shortage` has, by fleet, the truck
    minutes beyond its size, at the best point of the search.
    """

    def __init__(
        self,
        haulage: Haulage,
        rng: np.random.Generator,
        start: Floats | None = None,
        extra: float = 0.0,
    ) -> None:
        self.haulage, self.rng, self.extra = haulage, rng, extra
        self.due = even_starts(haulage, rng)
        wanted = self.due if start is None else start
        self.start = lined_up(haulage, wanted, haulage.minutes + extra, rng)
        self.best = drive(haulage, self.start)
        self._passes = 0
        self._calls = math.ceil(MOVES_PER_LOAD * len(self.start) / MOVES_PER_CALL)
        most = np.bincount(haulage.excavator, haulage.trips, 1).max()
        cells = np.clip(CELLS_PER_LOAD * most, LEAST_CELLS, MOST_CELLS) / (haulage.minutes + extra)
        self._per_minute = ROUND_CELLS * 2.0 ** math.ceil(math.log2(cells / ROUND_CELLS))
        self._unit = haulage.loading[haulage.haul].sum() / max(len(self.start), 1)
        self._windows = list(map(window_array, (haulage.windows.hauls, haulage.windows.excavators)))
        self._prices: timing.Cells | None = None
        self.shortage = _shortage(self._lay_out(self._last_part_time(), 0.0, False)[1])

    def fit(self, patience: int) -> Steps[bool]:
        """Search on, until a timing fits or `patience` passes in a row have gained little."""
        stalled, record = 0.0, math.inf
        while stalled < patience and not self._is_done():
            if self.lateness().any():
                self._line_up_again()
                stalled += 1
                yield
                continue
            last, tidiness = self._last_part_time(), 0.0 if self._passes else FIRST_TIDINESS
            is_clear = yield from self._anneal(last, tidiness, TEMPERATURE, is_tidying=False)
            self._passes += 1
            if is_clear and self.extra == 0:
                self.best = Timing(self.start, last)
                break
            self.best = min(self.best, drive(self.haulage, self.start), key=lambda t: t.overrun)
            if is_clear:
                return True
            stalled += 1 if self.shortage.sum() > self._unit else NEAR_FIT_WEAR
            if self.shortage.sum() < (1 - LEAST_GAIN) * record:
                stalled, record = 0, self.shortage.sum()
        return self._is_done()

    def lateness(self) -> Floats:
        """By load: the minutes of its loading that windows push beyond the end of the shift."""
        loading = self.haulage.loading[self.haulage.haul]
        late = (self.start + loading - self.haulage.minutes - self.extra).clip(max=loading)
        return np.where((late > RULE_SLACK) & bool(self.haulage.outages), late, 0.0)

    def _line_up_again(self) -> None:
        self.start = lined_up(self.haulage, self.start, self.haulage.minutes + self.extra, self.rng)
        self.best = min(self.best, drive(self.haulage, self.start), key=lambda t: t.overrun)
        self.shortage = _shortage(self._lay_out(self._last_part_time(), 0.0, False)[1])

    def with_extra(self, minutes: float) -> "TimetableSearch":
        """A search from the best timing, for a shift that is so much longer."""
        return TimetableSearch(self.haulage, self.rng, self.best.start, minutes)

    def without(self, loads: Ints) -> "TimetableSearch":
        """The same search, with fewer loads.

        With several fronts it starts afresh: the time gained at a last one is needed at the others.
        So it does if windows had packed the loads together.
        """
        haulage = self.haulage
        trips = haulage.trips - np.bincount(haulage.haul[loads], minlength=len(haulage.trips))
        has_several = len(np.unique(haulage.front)) > len(np.unique(haulage.excavator))
        start = None if has_several or self.lateness().any() else np.delete(self.start, loads)
        return TimetableSearch(replace(haulage, trips=trips), self.rng, start)

    def tidy(self) -> Steps[None]:
        """Replace `best`, which fits, by timings with steadier crews and more even feeds."""
        least, self.start, last = self._untidiness(self.best), *self.best[:2]
        for temperature in TIDYING_TEMPERATURES if len(self.start) else ():
            yield from self._anneal(last, TIDINESS, temperature, is_tidying=True)
            if (untidiness := self._untidiness(Timing(self.start, last))) < least:
                least, self.best = untidiness, Timing(self.start, last)

    def crowding(self) -> Floats:
        """By load: the minutes of its cycle in which its fleet lacks a truck."""
        loads, grid = self._lay_out(self._last_part_time(), 0.0, False)
        lacking = np.append(0, np.cumsum(grid.spare < 0)) / self._per_minute
        leaving, back = _cells(grid, loads.pools[:, 0], self.start, loads.cycle)
        return np.asarray(lacking[back] - lacking[leaving])

    def _is_done(self) -> bool:
        """An annealed timing is tidier than a driven one, so there is one pass in any case."""
        has_annealed = self._passes > 0 or not len(self.start)
        return has_annealed and self.best.overrun <= self.extra + RULE_SLACK

    def _anneal(
        self, last: Ints, tidiness: float, temperature: float, is_tidying: bool
    ) -> Steps[bool]:
        """One pass. Returns whether no truck is lacking."""
        loads, grid = self._lay_out(last, tidiness, is_tidying)
        timeline, temperature = (
            timing.new_timeline(loads, grid, self.start),
            temperature * self._unit,
        )
        width, is_clear = grid.first[grid.fleets], False
        for _ in range(self._calls):
            least_moves, seed = is_tidying * MOVES_PER_CALL, int(self.rng.integers(2**31))
            is_clear = timing.anneal(
                loads, grid, timeline, temperature * self._per_minute, least_moves, seed
            )
            self.start, self._prices = timeline.start.copy(), grid.price[:width]
            self.shortage = min(self.shortage, _shortage(grid), key=sum)
            if is_clear and not is_tidying:
                break
            yield
        return is_clear

    def _last_part_time(self) -> Ints:
        """By fleet: the last to return of the loads that its fraction of a truck may take."""
        haulage, haul = self.haulage, self.haulage.haul
        fleet, last = haulage.fleet[haul], np.full(len(haulage.trucks), NOBODY, np.int64)
        may = self.start + haulage.loading[haul] <= haulage.part_time[fleet] + self.extra + FEASIBLE
        back = np.where(may, self.start + haulage.cycle[haul], 0.0)
        for f in np.flatnonzero(haulage.part_time):
            last[f] = (back * (fleet == f)).argmax() if may[fleet == f].any() else NOBODY
        return last

    def _lay_out(
        self, last: Ints, tidiness: float, with_crews: bool
    ) -> tuple[timing.Loads, timing.Grid]:
        haulage, haul, minutes = self.haulage, self.haulage.haul, self.haulage.minutes + self.extra
        excavator, fleet = haulage.excavator[haul], haulage.fleet[haul]
        loading, cycle = haulage.loading[haul], haulage.cycle[haul].clip(max=2 * minutes)
        latest, leavers = minutes - loading, last[last != NOBODY]
        # A fraction of a truck is a whole one whose last load is in time, and never comes back.
        latest[leavers] -= haulage.minutes - haulage.part_time[last != NOBODY]
        cycle[leavers] = 2 * minutes
        pools, trucks = fleet[:, None], haulage.whole_trucks + (last != NOBODY)
        if with_crews:
            crews, crew = np.unique(fleet * len(haulage.ready) + excavator, return_inverse=True)
            pools = np.column_stack([fleet, len(trucks) + crew])
            trucks = np.append(trucks, crew_sizes(haulage).ravel()[crews])
        care = tidiness * CARE * self._per_minute * self._unit * haulage.trips / haulage.minutes
        front = haulage.front[haul]
        peers = [np.searchsorted(front, front, side) for side in ("left", "right")]
        loads = timing.Loads(
            *(excavator, loading, cycle, latest, self.due, (care * haulage.is_feed)[haul]),
            np.ascontiguousarray(pools, np.int64),
            np.searchsorted(excavator, np.arange(len(haulage.ready) + 1)).astype(np.int64),
            haulage.ready,
            np.column_stack(peers).astype(np.int64),
            haulage.move,
            haul,
            *self._windows,
        )
        return loads, self._grid(loads, trucks, tidiness)

    def _grid(self, loads: timing.Loads, trucks: Ints, tidiness: float) -> timing.Grid:
        fleets = len(self.haulage.trucks)
        per_minute = self._per_minute / np.where(np.arange(len(trucks)) < fleets, 1, CREW_CELL)
        widths = ((self.haulage.minutes + self.extra) * per_minute).astype(np.int64) + 1
        first = np.append(0, np.cumsum(widths)).astype(np.int64)
        price = np.full(first[-1], tidiness * CREW_CELL, np.float32)
        price[: first[fleets]] = 1 if self._prices is None else self._prices
        grid = timing.Grid(
            np.repeat(trucks.astype(np.float32), widths), price, first, per_minute, fleets
        )
        for pool in loads.pools.T:
            leaving, back = _cells(grid, pool, self.start, loads.cycle)
            edges = np.bincount(leaving, None, first[-1] + 1) - np.bincount(
                back, None, first[-1] + 1
            )
            grid.spare[:] -= np.cumsum(edges[:-1])
        for fleet, parked in enumerate(self.haulage.parked):
            for begin, end, count in parked:
                leaving, back = _cells(grid, np.array([fleet]), np.array([begin]), end - begin)
                grid.spare[leaving[0] : back[0]] -= count
        return grid

    def _untidiness(self, timed: Timing) -> float:
        """Infinite if the trucks cannot drive it."""
        haulage = self.haulage
        if (unit := number_trucks(haulage, timed)) is None:
            return math.inf
        care = (CARE * haulage.trips * haulage.is_feed / haulage.minutes)[haulage.haul]
        return changes(haulage, timed, unit) + float(care @ (timed.start - self.due) ** 2)


def _shortage(grid: timing.Grid) -> Floats:
    spare = grid.spare[: grid.first[grid.fleets]].reshape(grid.fleets, -1)
    return np.asarray((-spare).clip(0).sum(axis=1, dtype=np.float64) / grid.per_minute[0])


def _cells(
    grid: timing.Grid, pool: Ints, start: Floats, cycle: Floats | float
) -> tuple[Ints, Ints]:
    """The first cell of each cycle, and the first after it, as the kernel finds them."""
    first, per_minute = grid.first[pool], grid.per_minute[pool]
    leaving = first + (start * per_minute + FEASIBLE).astype(np.int64)
    back = first + np.ceil((start + cycle) * per_minute - FEASIBLE).astype(np.int64)
    return np.minimum(leaving, grid.first[pool + 1]), np.minimum(back, grid.first[pool + 1])
