"""Why a plant goes short in a shift. Every sentence states a fact of the schedule or the mine."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from graphlib import TopologicalSorter
from itertools import groupby
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools
from exact.tolerances import RULE_SLACK
from hybrid.explain.stocks import StandingRock, has_route, unblasted_ore
from hybrid.explain.unused_capacity import Route, UnusedCapacity
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Destination, least_load_t, may_enter
from hybrid.mine.routes import REMNANT_REMEDY, Remnant, remnants
from hybrid.plan.constraints import lacks_face
from hybrid.plan.figures import ExcavatorUse, Feed, Figures
from hybrid.wording import counted, listed, number, tonnes

COVERED, DUG_OUT, MACHINES = "still covered", "dug out", "beyond the machines"
CLOSED, NO_ROUTE, LOADS, CHOICE = "closed", "without a route", "not in whole loads", "left unhauled"
BURIED, NO_FACE, UNBLASTED = "covered for good", "without an open face", "not yet blasted"
KEPT, PARCEL = "held back by min_t", "not in whole parcels"
PLANT_OUT = "beyond the plant"
MOST_NAMED = 3


class Shortfall(NamedTuple):
    """`cause` says what the missing ore was, and `detail` gives the figures."""

    shift: int
    plant: str
    short_t: float
    cause: str
    detail: str


def shortfalls(shifts: Sequence[Figures]) -> Iterator[Shortfall]:
    shifts = [figures.rest for figures in shifts]
    if shifts and is_block_mine(shifts[0].mine):
        yield from _shortfalls_of_blocks(shifts)
        return
    # Only those of the start: one that a schedule leaves by its mix of trucks, another may not.
    left = remnants(shifts[0].mine) if shifts else []
    for shift, figures in enumerate(shifts, 1):
        for feed in figures.feeds:
            if feed.short_t > RULE_SLACK:
                why = _Supply(figures, feed, left).why()
                yield _with_blasts(shift, figures, feed, *why)


def _shortfalls_of_blocks(shifts: Sequence[Figures]) -> Iterator[Shortfall]:
    standing: dict[str, StandingRock] = {}  # by plant, from the first shift in which it is short
    for at, figures in enumerate(shifts):
        for ore in standing.values():
            ore.move_on(shifts[at - 1], figures.mine)
        for feed in (feed for feed in figures.feeds if feed.short_t > RULE_SLACK):
            if (plant := feed.destination.name) not in standing:
                is_routed = partial(has_route, figures.mine, feed.destination)
                standing[plant] = StandingRock(figures.mine, is_routed)
            why = _BlockSupply(figures, feed, standing[plant]).why()
            yield _with_blasts(at + 1, figures, feed, *why)


def _with_blasts(shift: int, figures: Figures, feed: Feed, cause: str, detail: str) -> Shortfall:
    if actual := figures.scenario.actual:
        detail = f"from {actual.at:%H:%M}, {detail}"
        if not figures.scenario.available(figures.mine, feed.destination.name):
            cause, detail = PLANT_OUT, "that is out for the rest of the shift"
    if cause in (UNBLASTED, COVERED, NO_FACE):
        waiting = unblasted_ore(figures.mine, [feed.destination], shift)
        detail += f"; {waiting}" * bool(waiting)
    return Shortfall(shift, feed.destination.name, feed.short_t, cause, detail)


def barred_among(standing: StandingRock, unused: UnusedCapacity, fronts: Bools) -> dict[str, Bools]:
    """Those of these fronts that nobody may work, by cause. The cause to be told is the first."""
    closed = fronts & standing.among(unused.scenario.closed)
    covered = fronts & ~closed & standing.covered()
    faceless = fronts & ~closed & ~covered & lacks_face(standing.shape, standing.stands)
    late = fronts & ~(closed | covered | faceless) & standing.among(unused.mine.unblasted)
    return {UNBLASTED: late, NO_FACE: faceless, COVERED: covered, CLOSED: closed}


def keeping(kept_t: Mapping[str, float]) -> str:
    return listed((f"{pile} keeps {tonnes(t)}" for pile, t in kept_t.items()), most=MOST_NAMED)


def _held_back(unused: UnusedCapacity, plant: Destination) -> dict[str, float]:
    """The piles that could give the plant another load, but for their min_t."""
    ores = (ore for pile in unused.kept_t for ore in unused.mine.materials_at(pile))
    routes = (route for ore in ores for route in unused.routes(ore))
    return unused.held_back(route for route in routes if route.destination is plant)


def _kept_too(why: tuple[str, str], unused: UnusedCapacity, plant: Destination) -> tuple[str, str]:
    """Ore that is not there to be dug may lie on a pile."""
    cause, detail = why
    if not (held := _held_back(unused, plant)):
        return why
    if cause == DUG_OUT:
        return KEPT, f"{detail}; {keeping(held)}"
    return cause, f"{detail}; and {keeping(held)} by min_t"


def may_yield_to_search(found: Sequence[Shortfall]) -> bool:
    return any(each.cause != BURIED for each in found)


def sentences(found: Sequence[Shortfall]) -> list[str]:
    """One for each plant and cause, with the figures of the shift that is shortest."""
    groups: defaultdict[tuple[str, str], list[Shortfall]] = defaultdict(list)
    for each in found:
        groups[each.plant, each.cause].append(each)
    return list(map(_sentence, groups.values()))


def _sentence(group: Sequence[Shortfall]) -> str:
    worst = max(group, key=lambda each: each.short_t)
    when, amount = f"Shift {worst.shift}", f"{tonnes(sum(each.short_t for each in group))} short"
    detail = worst.detail
    if len(group) > 1:
        when, amount = f"Shifts {_runs([each.shift for each in group])}", f"{amount} in all"
        detail = f"in shift {worst.shift}, {detail}"
    return f"{when}: {worst.plant} is {amount}. The ore is {worst.cause}: {detail}."


def named_shifts(shifts: Sequence[int]) -> str:
    return f"shift{'s' * (len(shifts) > 1)} {_runs(shifts)}"


def _runs(shifts: Sequence[int]) -> str:
    """Such as `1 to 3, 6 and 8`."""
    runs = groupby(enumerate(shifts), lambda pair: pair[1] - pair[0])
    spans = ([shift for _, shift in run] for _, run in runs)
    return listed((f"{s[0]} to {s[-1]}" if len(s) > 1 else str(s[0]) for s in spans), most=None)


class _Supply:
    """The ore that has a route to one plant, as one shift finds it."""

    def __init__(self, figures: Figures, feed: Feed, left: Sequence[Remnant]) -> None:
        self.left = left
        self.figures, self.mine, self.feed = figures, figures.mine, feed
        self.unused, self.plant = UnusedCapacity(figures), feed.destination.name
        self.routes: list[Route] = []
        self.ore_t: defaultdict[str, float] = defaultdict(float)  # by front
        least_t = least_load_t(self.mine)
        for ore in self.mine.materials:
            free_t = ore.tonnes - self.unused.kept_t.get(ore.front, 0.0)
            own = self.unused.routes(ore) if ore.kind == "ore" and free_t >= least_t else ()
            if routes := [route for route in own if route.destination is feed.destination]:
                self.routes += routes
                self.ore_t[ore.front] += free_t
        self.covered = [front for front in self.ore_t if front in self.mine.covered]
        unburied = [front for front in self.ore_t if front not in self.mine.covered]
        self.unblasted = [front for front in unburied if front in self.mine.unblasted]
        unburied = [front for front in unburied if front not in self.mine.unblasted]
        self.closed = [front for front in unburied if front in figures.scenario.closed]
        self.open = [front for front in unburied if front not in figures.scenario.closed]
        self.rivals_t = sum(
            flow.tonnes
            for flow in figures.flows
            if flow.destination.kind == "plant" and flow.destination is not feed.destination
            if flow.material.front in self.open
        )
        self.need_t = (feed.min_t or 0.0) + self.rivals_t

    def why(self) -> tuple[str, str]:
        if self.routes and not any(map(self.unused.has_space, self.routes)):
            return LOADS, "one more would be more than the plant takes"
        open_routes = [route for route in self.routes if route.material.front in self.open]
        is_left = any(map(self.unused.has_material, open_routes))
        is_tipped = any(flow.destination.kind == "stockpile" for flow in self.figures.flows)
        if self._tonnes(self.open) < self.need_t or not (is_left or is_tipped):
            return _kept_too(self._no_ore(), self.unused, self.feed.destination)
        if machines := self._machines(open_routes):
            return MACHINES, machines
        reach_t = self._reach_t(self.open)
        if reach_t < self.need_t:
            return _kept_too(self._scattered(reach_t), self.unused, self.feed.destination)
        return self._other_work(open_routes)

    def _tonnes(self, fronts: Sequence[str]) -> float:
        return sum(self.ore_t[front] for front in fronts)

    def _needed(self) -> str:
        others = f", after {tonnes(self.rivals_t)} for other plants" if self.rivals_t else ""
        return f"it needs {tonnes(self.feed.min_t or 0.0)}{others}"

    def _no_ore(self) -> tuple[str, str]:
        open_t = self._tonnes(self.open)
        there = f"only {tonnes(open_t)} can be dug" if open_t else "none can be dug"
        detail = f"{there} and {self._needed()}"
        if self.unblasted:
            return UNBLASTED, detail
        if self.covered:
            return self._buried(detail)
        if self.closed:
            shut = listed(self.closed, most=MOST_NAMED)
            return CLOSED, f"{detail}; {tonnes(self._tonnes(self.closed))} lie at {shut}"
        ores = (m for m in self.mine.materials if m.kind == "ore")
        ends = (route.destination for ore in ores for route in self.unused.routes(ore))
        if self.feed.destination not in ends:
            return NO_ROUTE, f"no cycle takes ore to {self.plant}"
        return DUG_OUT, detail

    def _buried(self, detail: str) -> tuple[str, str]:
        """Names the fronts that can be dug now, on the way down to the ore."""
        waiting, seen, tops = list(self.covered), set(self.covered), []
        for front in waiting:
            if above := self.mine.covered.get(front):
                waiting += [name for name in above if name not in seen]
                seen.update(above)
            else:
                tops.append(front)
        detail += (
            f"; {tonnes(self._tonnes(self.covered))} lie under {listed(tops, most=MOST_NAMED)}"
        )
        if late := [front for front in tops if front in self.mine.unblasted]:
            detail += f", and {listed(late, most=MOST_NAMED)} must first be blasted"
        over = {front for name in seen for front in self.mine.covered.get(name, ())}
        if not (left := [remnant for remnant in self.left if remnant.material.front in over]):
            return COVERED, detail
        blocking = {remnant.material.front for remnant in left}
        for front in TopologicalSorter(self.mine.covered).static_order():
            blocking |= (
                {front} if blocking.intersection(self.mine.covered.get(front, ())) else set()
            )
        is_for_good = all(blocking.intersection(self.mine.covered[f]) for f in self.covered)
        last = listed(map(str, left), most=MOST_NAMED)
        detail += f", and no truck that can work there has a payload to fit {last}"
        return BURIED if is_for_good else COVERED, f"{detail}; {REMNANT_REMEDY}"

    def _machines(self, routes: Sequence[Route]) -> str:
        able = {u.excavator.name: u for front in self.open for u in self.unused.candidates(front)}
        if not able:
            return f"no excavator may work at {listed(self.open, 'or', MOST_NAMED)}"
        if (capacity_t := sum(use.capacity_t for use in able.values())) < self.need_t:
            can_dig = (
                f"{listed(able)} can dig {tonnes(capacity_t)}{losses(self.figures, list(able))}"
            )
            return f"{can_dig} and {self._needed()}"
        if trucks := self.unused.truck_obstacle(routes):
            return f"{trucks}{losses(self.figures, [*dict.fromkeys(r.fleet.name for r in routes)])}"
        return ""

    def _reach_t(self, fronts: Sequence[str]) -> float:
        """No more than this can be dug with one excavator to a front, were they all uncovered."""
        pins, pit_of, capacities = self.figures.scenario.pins, self.mine.pit_of, []
        for use in self.figures.excavators:
            e = use.excavator
            own = (f for f in fronts if pins.get(e.name, f) == f and may_enter(e, pit_of[f]))
            capacities.append(min(use.capacity_t, max(map(self.ore_t.__getitem__, own), default=0)))
        held_t = sorted(map(self.ore_t.__getitem__, fronts), reverse=True)
        return sum(map(min, sorted(capacities, reverse=True), held_t))

    def _scattered(self, reach_t: float) -> tuple[str, str]:
        lost = losses(self.figures, self.figures.scenario.excavators)
        detail = (
            f"with one excavator to a front, the {counted(len(self.open), 'open front')} can give "
            f"{tonnes(reach_t)}{lost} and {self._needed()}"
        )
        if self.unblasted and self._reach_t([*self.open, *self.unblasted]) > reach_t:
            return UNBLASTED, detail
        if self.covered and self._reach_t([*self.open, *self.covered]) > reach_t:
            return self._buried(detail)
        is_last_ore = len(self.open) < len(self.figures.excavators) and not self.covered
        is_more = self.closed or self.unblasted or _held_back(self.unused, self.feed.destination)
        rest = "; all other ore is dug out" if is_last_ore and not is_more else ""
        return MACHINES, f"{detail}{rest}"

    def _other_work(self, routes: Sequence[Route]) -> tuple[str, str]:
        """The ore and the machines are there, but the schedule uses them otherwise."""
        uses, fed = self.figures.excavators, self.feed.tonnes + self.rivals_t
        other_t = sum(use.ore_t + use.waste_t for use in uses) - fed
        if other_t >= self.feed.short_t:
            return CHOICE, f"the excavators dig {tonnes(other_t)} for dumps, piles or other plants"
        ways = [(r, use) for r in routes if (use := self.unused.digger_at.get(r.material.front))]
        ways += (
            (route, use)
            for route in routes
            if route.material.front not in self.unused.digger_at
            for use in self.unused.candidates(route.material.front)
            if use.front is None
        )
        if parcel := self.unused.parcel_obstacle(ways):
            return PARCEL, parcel
        fits = (self.unused.fits(*way) for way in ways)
        unmanned = (front for front in self.open if front not in self.unused.digger_at)
        able = (use for front in unmanned for use in self.unused.candidates(front))
        if any(fits) or any(use.front is None and use.capacity_t for use in able):
            return CHOICE, "the machines have time to haul more"
        lost = losses(self.figures, [use.excavator.name for use in uses])
        why = MACHINES, f"no excavator can load more of it at its front{lost}"
        return _kept_too(why, self.unused, self.feed.destination)


class _BlockSupply:
    """The same among blocks, where a shift opens more ore as it goes.

    Ore counts as open if it was so when the shift began, or if the shift has reached it.
    """

    def __init__(self, figures: Figures, feed: Feed, standing: StandingRock) -> None:
        self.figures, self.mine, self.feed, self.standing = figures, figures.mine, feed, standing
        self.unused = UnusedCapacity(figures)
        is_unreached = (standing.tonnes > 0) & ~standing.among(self.unused.digger_at)
        self.barred = barred_among(standing, self.unused, is_unreached)
        self.is_open = (standing.tonnes > 0) & ~np.any(list(self.barred.values()), axis=0)
        self.open = [standing.shape.fronts[at] for at in np.flatnonzero(self.is_open).tolist()]

    def why(self) -> tuple[str, str]:
        feed, flows, fronts = self.feed, self.figures.flows, set(self.open)
        rivals_t = sum(
            flow.tonnes
            for flow in flows
            if flow.destination.kind == "plant" and flow.destination is not feed.destination
            if flow.material.front in fronts
        )
        if self._tonnes(self.is_open) < (feed.min_t or 0.0) + rivals_t:
            return _kept_too(self._no_ore(rivals_t), self.unused, feed.destination)
        if not any(map(self.unused.has_space, self._routes())):
            return LOADS, "one more would be more than the plant takes"
        pits = {self.mine.pit_of[front] for front in self.open}
        able = [u for u in self.figures.excavators if any(may_enter(u.excavator, p) for p in pits)]
        if not able:
            return MACHINES, f"no excavator may work at {listed(self.open, 'or', MOST_NAMED)}"
        names = [use.excavator.name for use in able]
        if (capacity_t := sum(use.capacity_t for use in able)) < (feed.min_t or 0.0):
            can_dig = f"{listed(names)} can dig {tonnes(capacity_t)}{losses(self.figures, names)}"
            why = MACHINES, f"{can_dig} and it needs {tonnes(feed.min_t or 0.0)}"
            return _kept_too(why, self.unused, feed.destination)
        if all(self.unused.truck_obstacle([route]) for route in self._routes()):
            fleets = [*dict.fromkeys(route.fleet.name for route in self._routes())]
            trucks = self.unused.truck_obstacle(list(self._routes()))
            return MACHINES, f"{trucks}{losses(self.figures, fleets)}"
        return _kept_too(self._other_work(able), self.unused, feed.destination)

    def _tonnes(self, fronts: Bools) -> float:
        return float(self.standing.tonnes[fronts].sum())

    def _routes(self) -> Iterator[Route]:
        ores = (m for front in self.open for m in self.mine.materials_at(front) if m.kind == "ore")
        routes = (route for ore in ores for route in self.unused.routes(ore))
        return (route for route in routes if route.destination is self.feed.destination)

    def _no_ore(self, rivals_t: float) -> tuple[str, str]:
        open_t, plant = self._tonnes(self.is_open), self.feed.destination
        there = f"only {tonnes(open_t)} are" if open_t else "none is"
        others = f", after {tonnes(rivals_t)} for other plants" if rivals_t else ""
        detail = (
            f"{there} open at the start of the shift or reached in it, "
            f"and it needs {tonnes(self.feed.min_t or 0.0)}{others}"
        )
        if barred := {why: t for why, fronts in self.barred.items() if (t := self._tonnes(fronts))}:
            rest = listed(f"{tonnes(t)} were {why}" for why, t in barred.items())
            return next(iter(barred)), f"{detail}; at that start, another {rest}"
        ores = (material for material in self.mine.materials if material.kind == "ore")
        if not any(has_route(self.mine, plant, ore) for ore in ores):
            return NO_ROUTE, f"no cycle takes ore to {plant.name}"
        return DUG_OUT, detail

    def _other_work(self, able: Sequence[ExcavatorUse]) -> tuple[str, str]:
        names = [use.excavator.name for use in able]
        own = [flow for flow in self.figures.flows if flow.excavator in names]
        other_t = sum(f.tonnes for f in own if f.destination is not self.feed.destination)
        if other_t >= self.feed.short_t:
            return CHOICE, f"the excavators dig {tonnes(other_t)} for dumps, piles or other plants"
        spare = [use for use in able if not self.unused.is_full(use)]
        if not spare:
            lost = losses(self.figures, names)
            return MACHINES, f"no excavator that may work there has time for another load{lost}"
        if self.mine.least_parcel_t:
            ways = (
                (r, use) for r in self._routes() for use in spare if self.unused.is_at_hand(r, use)
            )
            if parcel := self.unused.parcel_obstacle(ways):
                return PARCEL, parcel
        diggers = (
            (route, self.unused.digger_at.get(route.material.front)) for route in self._routes()
        )
        if any(use and self.unused.fits(route, use) for route, use in diggers) or any(
            map(self.unused.is_free, spare)
        ):
            spare_t = sum(use.spare_t for use in spare)
            return CHOICE, f"the excavators have time for {tonnes(spare_t)} more, less any moves"
        most = counted(self.mine.fronts_per_shift, "front")
        return (
            MACHINES,
            f"each excavator with time to spare has worked the {most} that a shift allows",
        )


def losses(figures: Figures, names: Sequence[str]) -> str:
    moves, notes = figures.scenario.move_minutes, []
    for name in names:
        if (share := figures.scenario.available(figures.mine, name)) < 1:
            notes.append(f"{name} is {f'at {number(100 * share)}%' if share else 'down'}")
        if moves.get(name):
            notes.append(f"{name} moves for {number(moves[name])} min")
    return f" ({listed(notes)})" if notes else ""
