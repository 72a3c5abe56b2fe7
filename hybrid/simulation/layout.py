"""A plan and its mine as the records that the simulator and the dispatcher work on.

To make up for a delay, the dispatcher needs more than the plan's own hauls. So the layout has every
worthwhile route from each front that has an excavator, with the planned trips on it, or none.
Excavators keep their fronts, and the order of them. A fleet has the trucks that its availability
leaves, where breakdowns do not account for that already, and a fraction of a truck is a whole one
that stops early. Each record has the windows in which nothing can be loaded for it.

The simulator has its own figures for the built-in goals. Any other goal, and any added rule,
reaches it as terms (`added_terms`).
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.kernels.windows import (
    Windows,
    end_after,
    in_all,
    open_minutes,
    start_before,
    window_array,
)
from exact.model.terms import Term
from exact.tolerances import FEASIBLE
from hybrid.errors import InputError
from hybrid.mine.blocks import LOAD_SLACK_T, remnant_t
from hybrid.mine.model import (
    Destination,
    Excavator,
    Fleet,
    Material,
    Mine,
    can_load,
    loading_minutes,
)
from hybrid.plan.constraints import kept_t
from hybrid.plan.downtime import Downtime
from hybrid.plan.encoding import Encoding, with_fronts
from hybrid.plan.figures import LOADED_SHARE, Figures, Quality
from hybrid.plan.goals import MOVES, RULES
from hybrid.plan.model import Plan
from hybrid.simulation.delays import Delays
from hybrid.simulation.kernels import state
from hybrid.simulation.kernels.simulator import MACHINE
from hybrid.simulation.kernels.state import NONE, DispatchState, records
from hybrid.simulation.last_loads import window_chances

MOST_TRUCKS = 100_000
# Shares of the shift by which a plant should have its ore, so that there is time to make up for
# delays. A narrow window needs more, as its last loads must wait for the right trucks.
DUE_SHARE, NARROW_DUE_SHARE = 0.9, 0.8
LAST_CALL_LOADS = 2.5  # before the end, in the time that the slowest load of ore takes

Record = dict[str, Any]
Names = tuple[str, str, str, str]  # of a route, as in a haul


class PlannedDelivery(NamedTuple):
    """One material to one place, with the planned trips of each fleet that can take it there."""

    digger: int
    material: Material
    place: Destination
    trips: dict[int, int]
    cycles_min: dict[int, float]


class PitLayout:
    """Has the routes of every manned front, not only the plan's. The plan has no reserve.

    Of a running shift it has the rest: `figures` and `mine` leave out what `whole` has as done.
    """

    def __init__(self, mine: Mine, plan: Plan, delays: Delays) -> None:
        self.plan, self.delays, self.whole = plan, delays, Figures(mine, plan)
        self.figures = self.whole.rest
        self.mine = mine = self.figures.mine
        self.shift_min, self.left_min = 60 * self.figures.hours, 60 * self.figures.hours_left
        self.downtime = Downtime(mine, plan.scenario)
        self.diggers = [
            use for use in self.figures.excavators if use.front and use.excavator.rate_tph
        ]
        self.fronts = {
            front: at for at, front in enumerate(f for u in self.diggers for f in u.fronts)
        }
        self.trucks = [self._trucks(fleet) for fleet in mine.trucks]
        self.first_truck = [0, *accumulate(map(math.ceil, self.trucks))]
        self.deliveries = list(self._deliveries())
        self.routes = [(d, fleet) for d, own in enumerate(self.deliveries) for fleet in own.trips]
        self._window_rows: dict[Windows, int] = {(): 0}
        self._shut = [self._route_windows(*route) for route in self.routes]
        self.state = self._state()
        self.machines = records(MACHINE, list(self._machines()))

    @property
    def is_random(self) -> bool:
        return any(self.delays.cvs) or bool(self.machines.mtbf_min.any())

    @cached_property
    def parts(self) -> Floats:
        """[quality, mass or content, delivery]: what a tonne brings to each target's blend."""
        parts = np.zeros((len(self.figures.qualities), 2, len(self.deliveries)))
        for row, quality in zip(parts, self.figures.qualities, strict=True):
            for index, own in enumerate(self.deliveries):
                if own.place.name == quality.target.plant:
                    row[0, index], row[1, index] = quality.measure.parts(own.material)
        return parts

    @cached_property
    def sent_t(self) -> Floats:
        """By delivery: what is done."""
        keys = ((d.material.front, d.material.name, d.place.name) for d in self.deliveries)
        hauled = self.plan.scenario.hauled
        return np.array([sum(h.tonnes for h in hauled if h[1:4] == key) for key in keys], float)

    @property
    def unstripped_t(self) -> float:
        """What the loads that are done lack of waste. It is below 0 if they have some to spare."""
        whole, rest = self.whole, self.figures
        mined_t = whole.mined_ore_t - rest.mined_ore_t
        return self.mine.stripping_ratio * mined_t - (whole.waste_t - rest.waste_t)

    def blended(self, quality: Quality) -> tuple[float, float]:
        """The mass and the content that the loads that are done have brought to a target."""
        own = (flow for flow in self.whole.done if flow.destination.name == quality.target.plant)
        return quality.measure.totals((flow.material, flow.tonnes) for flow in own)

    def route_names(self, route: int) -> Names:
        delivery, fleet = self.routes[route]
        _, material, place, *_ = self.deliveries[delivery]
        return material.front, material.name, place.name, self.mine.trucks[fleet].name

    def _route_windows(self, delivery: int, fleet: int) -> Windows:
        digger, _, place, *_ = self.deliveries[delivery]
        names = self.diggers[digger].excavator.name, self.mine.trucks[fleet].name, place.name
        return self.downtime.windows(*names)

    def _shut_for_all(self, routes: Iterable[int]) -> Windows:
        return in_all(self._shut[route] for route in routes) if self.downtime.has_windows else ()

    def _row(self, windows: Windows) -> int:
        return self._window_rows.setdefault(windows, len(self._window_rows))

    def _stop_min(self, fleet: Fleet, share: float) -> float:
        """Of a truck that works for this share of its fleet's time."""
        windows = self.downtime.windows(fleet.name)
        own_min = share * open_minutes(windows, 0.0, self.shift_min)
        return end_after(windows, 0.0, own_min) if share < 1 else self.shift_min

    def _trucks(self, fleet: Fleet) -> float:
        """Breakdowns are part of what the availability takes, so only the rest takes trucks."""
        count = self.plan.scenario.truck_count(fleet) * self.downtime.best_share(fleet.name)
        count *= min(fleet.availability_pct / 100 / uptime(fleet), 1.0)
        if count > MOST_TRUCKS:
            raise InputError(
                f"{fleet.name} has {count:,.0f} trucks; at most {MOST_TRUCKS:,} can be simulated"
            )
        return round(count) if abs(count - round(count)) < FEASIBLE else count

    def _deliveries(self) -> Iterator[PlannedDelivery]:
        mine, planned = self.mine, Counter[Names]()
        for haul in self.plan.hauls:
            planned[haul.route] += int(haul.trips)
        for digger, use in enumerate(self.diggers):
            for material in (m for f in use.fronts for m in mine.materials_at(f) if m.tonnes > 0):
                yield from self._worthwhile(list(self._ways(digger, material, planned)))

    def _ways(
        self, digger: int, material: Material, planned: Counter[Names]
    ) -> Iterator[PlannedDelivery]:
        excavator = self.diggers[digger].excavator
        fleets = {
            at: f.name for at, f in enumerate(self.mine.trucks) if self._may_load(excavator, at)
        }
        for feed in self.figures.feeds:
            if feed.max_t != 0 and self.mine.may_haul(material, feed.destination):
                names = material.front, material.name, feed.destination.name
                cycles = {
                    at: minutes
                    for at, fleet in fleets.items()
                    if (minutes := self.mine.cycle_minutes(*names, fleet)) is not None
                }
                if trips := {at: planned[*names, fleets[at]] for at in cycles}:
                    yield PlannedDelivery(digger, material, feed.destination, trips, cycles)

    def _worthwhile(self, ways: list[PlannedDelivery]) -> Iterator[PlannedDelivery]:
        """Beyond the plan, no waste goes past a dump without a limit.

        No ore goes to a stockpile either, unless it is in its excavator's way. Nor does anything
        else where the mine has a least parcel, as a delay is made up for with a load or two.
        """

        def minutes(way: PlannedDelivery) -> float:
            return min(way.cycles_min.values())

        dumps = [way for way in ways if way.place.kind == "dump" and _is_endless(way.place)]
        nearest_min = min(map(minutes, dumps), default=math.inf)
        for way in ways:
            is_extra = way.place.kind == "stockpile" or self.mine.least_parcel_t
            is_open = not is_extra or self._needed_t(way) > 0
            if (is_open and minutes(way) <= nearest_min) or any(way.trips.values()):
                yield way

    def _needed_t(self, way: PlannedDelivery) -> float:
        """What must be dug of its material, before the excavator may go on to its next front."""
        front = way.material.front
        if front == self.diggers[way.digger].front or front in self.mine.stockpiles:
            return 0.0
        return max(way.material.tonnes - remnant_t(self.mine) + LOAD_SLACK_T, 0.0)

    def _may_load(self, excavator: Excavator, fleet: int) -> bool:
        return can_load(excavator, self.mine.trucks[fleet]) and self.trucks[fleet] > 0

    def _state(self) -> DispatchState:
        materials = {(d.material.front, d.material.name): d for d in self.deliveries}
        routes = records(state.ROUTE, list(self._routes()))
        deliveries = records(state.DELIVERY, list(self._delivery_rows(routes, list(materials))))
        places, tables = self._places(routes, deliveries)
        deliveries.due_min = places.due_min[deliveries.place]
        if parcel_t := self.mine.least_parcel_t:  # and half a load, as loads are rounded
            whole_t = parcel_t + places.load_t[deliveries.place] / 2
            deliveries.least_t = np.minimum(whole_t - self.sent_t, deliveries.planned_t)
        fleets, diggers = range(len(self.trucks)), self.diggers
        may_load = [[self._may_load(use.excavator, fleet) for use in diggers] for fleet in fleets]
        for row in deliveries if self.downtime.has_windows else ():
            windows = self._shut_for_all(range(row.first, row.stop))
            row.shut, row.due_min = self._row(windows), open_minutes(windows, 0.0, row.due_min)
        digger_rows = records(state.DIGGER, list(self._diggers(routes, deliveries, places)))
        return DispatchState(
            records(state.SHIFT, [self._shift()]),
            digger_rows,
            records(state.FRONT, list(self._front_rows(deliveries))),
            *(deliveries, routes, places),
            records(state.MATERIAL, list(self._material_rows(materials.values()))),
            records(state.FLEET, [self._fleet(fleet) for fleet in fleets]),
            *self._spans(),
            window_array(list(self._window_rows)),
            records(state.TURN, self._turns()),
            np.array(may_load, np.bool_).reshape(len(fleets), len(diggers)),
            tables,
            np.zeros((len(fleets), len(diggers))),
            np.zeros((len(fleets), len(diggers)), np.int64),
            np.zeros(self.first_truck[-1], np.bool_),
            np.zeros((self.first_truck[-1], 2), np.int64),
            np.zeros((len(diggers), 2), np.int64),
        )

    def _routes(self) -> Iterator[Record]:
        for index, (delivery, fleet) in enumerate(self.routes):
            own, payload_t = self.deliveries[delivery], self.mine.trucks[fleet].payload_t
            load_min = loading_minutes(self.diggers[own.digger].excavator, self.mine.trucks[fleet])
            yield dict(
                delivery=delivery,
                fleet=fleet,
                digger=own.digger,
                payload_t=payload_t,
                load_min=load_min,
                rest_min=max(own.cycles_min[fleet] - load_min, 0.0),
                planned=own.trips[fleet],
                shut=self._row(self._shut[index]),
            )

    def _delivery_rows(self, routes: Any, materials: list[tuple[str, str]]) -> Iterator[Record]:
        material_at = {key: index for index, key in enumerate(materials)}
        place_at = {place.name: index for index, place in enumerate(self.mine.destinations)}
        planned_t, cycles_min = routes.planned * routes.payload_t, routes.load_min + routes.rest_min
        stop = 0
        for digger, material, place, trips, _ in self.deliveries:
            own = slice(stop, stop := stop + len(trips))
            is_mined_ore = material.kind == "ore" and material.front not in self.mine.stockpiles
            yield dict(
                first=own.start,
                stop=own.stop,
                digger=digger,
                front=self.fronts[material.front],
                material=material_at[material.front, material.name],
                place=place_at[place.name],
                is_waste=material.kind == "waste",
                stripping=self.mine.stripping_ratio * is_mined_ore,
                cycle_min=_mean(cycles_min[own], planned_t[own]),
                planned_t=planned_t[own].sum(),
            )

    def _material_rows(self, ways: Iterable[PlannedDelivery]) -> Iterator[Record]:
        row = len(self.diggers)  # the LP's first rows are the excavators', and one for the trucks
        kept = kept_t(self.mine)
        for way in ways:
            row += (has_row := len(self.diggers[way.digger].fronts) > 1)
            yield dict(
                tonnes=max(way.material.tonnes - kept.get(way.material.front, 0.0), 0.0),
                needed_t=self._needed_t(way),
                digger=way.digger,
                front=self.fronts[way.material.front],
                row=row if has_row else NONE,
            )

    def _front_rows(self, deliveries: Any) -> Iterator[Record]:
        planned_t = np.bincount(deliveries.front, deliveries.planned_t, len(self.fronts))
        firsts = np.searchsorted(deliveries.front, np.arange(len(self.fronts) + 1)).tolist()
        for use in self.diggers:
            own_t = planned_t[[self.fronts[front] for front in use.fronts]]
            shares = own_t / own_t.sum() if own_t.any() else np.full(len(own_t), 1 / len(own_t))
            for at, front in enumerate(use.fronts):
                move = self.figures.moves.get(front)
                yield dict(
                    first=firsts[self.fronts[front]],
                    stop=firsts[self.fronts[front] + 1],
                    move_min=move.minutes if move else 0.0,
                    is_pile=front in self.mine.stockpiles,
                    from_share=shares[:at].sum(),
                    share=shares[at],
                )

    def _diggers(self, routes: Any, deliveries: Any, places: Any) -> Iterator[Record]:
        """An outage above 0% does not say when an excavator stops, so it limits only the tonnes."""
        is_feed = places.is_plant[deliveries.place[routes.delivery]] & (routes.planned > 0)
        digger, load_min, planned = routes.digger, routes.load_min, routes.planned
        for index, use in enumerate(self.diggers):
            excavator, own = use.excavator, np.flatnonzero(digger == index)
            is_slowed = any(0 < span.share < 1 for span in self.downtime.spans(excavator.name))
            yield dict(
                first=self.fronts[use.fronts[0]],
                last=self.fronts[use.fronts[-1]],
                rate_tpm=excavator.rate_tph / 60,
                load_min=_mean(load_min[own], planned[own]),
                most_t=use.capacity_t if is_slowed else math.inf,
                uptime=uptime(excavator),
                repair_min=_clock(excavator)["mttr_min"],
                shut=self._row(self._shut_for_all(own)),
                feed_shut=self._row(
                    self._shut_for_all(own[is_feed[own]] if is_feed[own].any() else own)
                ),
                down=self._row(self.downtime.windows(excavator.name)),
            )

    def _places(self, routes: Any, deliveries: Any) -> tuple[Any, Any]:
        rows, tables, place = [], [], deliveries.place[routes.delivery]
        is_plant_at = np.array([feed.destination.kind == "plant" for feed in self.figures.feeds])
        slowest_min = routes.load_min[is_plant_at[place] & (routes.planned > 0)].max(initial=0)
        for index, feed in enumerate(self.figures.feeds):
            own, shut = routes[place == index], self._shut_for_all(np.flatnonzero(place == index))
            open_min = open_minutes(shut, 0.0, self.shift_min)
            payloads = dict(zip(own.fleet.tolist(), own.payload_t.tolist(), strict=True))
            window = window_chances(feed, payloads, len(self.trucks), self.delays.cvs[2])
            is_plant = feed.destination.kind == "plant"
            share = (NARROW_DUE_SHARE if window.is_narrow else DUE_SHARE) if is_plant else 1.0
            tables.append(window.chances)
            rows.append(
                dict(
                    is_plant=is_plant,
                    is_narrow=window.is_narrow,
                    low_t=feed.min_t or 0.0,
                    high_t=math.inf if feed.max_t is None else feed.max_t,
                    due_min=end_after(shut, 0.0, share * open_min),
                    last_call_min=start_before(shut, self.shift_min, LAST_CALL_LOADS * slowest_min),
                    end_min=end_after(shut, 0.0, open_min),
                    load_t=max(payloads.values(), default=0.0),
                    cell_t=window.cell_t,
                )
            )
        places = records(state.PLACE, rows)
        if not self._pursues_feed:
            places.low_t = np.minimum(places.low_t, [feed.tonnes for feed in self.figures.feeds])
        return places, np.array(tables)

    @property
    def _pursues_feed(self) -> bool:
        """Not beyond the plan, if that gave up some feed for the sake of another goal."""
        goals = self.plan.goals
        return all(goal is goals[0] and goal.best is None for goal in goals if goal.name == "feed")

    def _shift(self) -> Record:
        figures = self.figures
        asked_t = self.mine.stripping_ratio * figures.mined_ore_t
        return dict(
            end_min=self.shift_min,
            load_cv=self.delays.cvs[0],
            payload_cv=self.delays.cvs[2],
            planned_waste_t=figures.waste_t,
            planned_short_t=max(asked_t - figures.waste_t, -self.unstripped_t),
        )

    def _spans(self) -> tuple[Any, Any]:
        """Their records, and the trucks that are parked in each."""
        downtime, fleets = self.downtime, list(zip(self.mine.trucks, self.trucks, strict=True))
        inner = (span.from_min for name in self.mine.outages for span in downtime.spans(name))
        edges = np.array(sorted({0.0, downtime.from_min, *inner, self.shift_min}))
        parked, tpm = np.zeros((len(edges) - 1, len(fleets)), np.int64), np.zeros(len(edges) - 1)
        for index, (fleet, count) in enumerate(fleets):
            for from_min, to_min, trucks in downtime.parkings(fleet.name, count):
                parked[(from_min <= edges[:-1]) & (edges[:-1] < to_min), index] = trucks
            windows = downtime.windows(fleet.name)
            works = np.array([open_minutes(windows, *span) > 0 for span in pairwise(edges)])
            tpm += fleet.payload_t * (count - parked[:, index]) * uptime(fleet) * works
        so_far_tm = np.cumsum(tpm * np.diff(edges))
        return np.rec.fromarrays([edges[1:], tpm, so_far_tm[-1] - so_far_tm], state.SPAN), parked

    def _fleet(self, fleet: int) -> Record:
        first, (whole, fraction) = self.first_truck[fleet], divmod(self.trucks[fleet], 1)
        fraction_min = self._stop_min(self.mine.trucks[fleet], fraction)
        return dict(first=first, stop=first + whole, fraction_min=fraction_min)

    def _turns(self) -> list[Record]:
        if not self.plan.timetable:
            return []
        route_at = {self.route_names(route): route for route in range(len(self.routes))}
        first = {
            fleet.name: n for fleet, n in zip(self.mine.trucks, self.first_truck, strict=False)
        }
        return [
            dict(
                start_min=load.start_min,
                route=route_at[load.route],
                truck=first[load.truck] + load.unit - 1,
            )
            for load in sorted(self.plan.timetable, key=lambda load: load.start_min)
        ]

    def _machines(self) -> Iterator[Record]:
        """A truck that starts under repair broke down halfway round an average cycle.

        If it were ready at once, the spare trucks of a fleet that breaks down would add loads.
        """
        routes, still = self.state.routes, dict(loaded_share=0.0, return_min=0.0)
        for group, use in enumerate(self.diggers):
            yield dict(group=group, until_min=self.shift_min, **still, **_clock(use.excavator))
        for index, (fleet, count) in enumerate(zip(self.mine.trucks, self.trucks, strict=True)):
            own = routes[routes.fleet == index]
            return_min = _mean(own.load_min + own.rest_min, own.planned) / 2
            row = dict(loaded_share=LOADED_SHARE, return_min=return_min, **_clock(fleet))
            for unit in range(math.ceil(count)):
                until_min = self._stop_min(fleet, count - unit)
                yield dict(group=len(self.diggers) + index, until_min=until_min, **row)


def _is_endless(place: Destination) -> bool:
    return place.rate_tph is None and place.capacity_t is None


def _clock(machine: Excavator | Fleet) -> Record:
    """A repair that takes no time is no breakdown."""
    mttr_h = machine.mttr_h or 0.0
    return dict(mtbf_min=60 * (machine.mtbf_h or 0.0) if mttr_h else 0.0, mttr_min=60 * mttr_h)


def uptime(machine: Excavator | Fleet) -> float:
    return machine.mtbf_h / (machine.mtbf_h + (machine.mttr_h or 0)) if machine.mtbf_h else 1.0


def _mean(values: Any, weights: Any) -> float:
    """Unweighted where there are no weights."""
    if total := weights.sum():
        return float(values @ weights / total)
    return float(values.sum() / max(len(values), 1))


OWN_GOALS = ("feed", "grade", "size", "stripping", MOVES, "trips")


class AddedTerm(NamedTuple):
    """A term of an added goal or rule, on the layout's deliveries and routes."""

    goal: str | None  # None in a rule
    term: Term
    per_tonne: Floats  # by delivery
    per_trip: Floats  # by route: what a trip adds beside its tonnes


def added_terms(layout: PitLayout) -> list[AddedTerm]:
    goals = [goal.name for goal in layout.plan.goals if goal.name not in OWN_GOALS]
    if not (goals or RULES):
        return []
    # Without the moves, whose cost is counted for those that are made.
    scenario = replace(layout.plan.scenario, move_minutes={})
    names = Encoding(with_fronts(layout.whole.mine, layout.fronts, scenario.hauled), scenario)
    routes = layout.state.routes
    problem = names.unreduced
    keys = zip(problem.haul_material, problem.haul_destination, problem.haul_fleet, strict=True)
    index = {
        (names.materials[m].front, names.materials[m].name, names.destinations[d].name, fleet): at
        for at, (m, d, fleet) in enumerate(keys)
    }
    own = (index[*layout.route_names(at)[:3], fleet] for at, fleet in enumerate(routes.fleet))
    hauls = np.fromiter(own, np.int64)
    firsts = hauls[layout.state.deliveries.first]
    crew = [excavator.name for excavator in names.excavators]
    digger = [crew.index(layout.diggers[own.digger].excavator.name) for own in layout.deliveries]
    terms: list[tuple[str | None, Term]] = [(None, rule) for rule in problem.rules]
    terms += [(goal, term) for goal in goals for term in problem.goals[goal]]
    return [
        AddedTerm(
            goal,
            term,
            problem.line(term._replace(per_trip=0.0, per_haul=None), firsts)
            / problem.haul_payload_t[firsts]
            + (0.0 if term.per_dug is None else term.per_dug[digger]),
            problem.line(term._replace(per_tonne=0.0), hauls),
        )
        for goal, term in terms
    ]
