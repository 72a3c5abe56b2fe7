"""Why a quota ends short. Every sentence states a fact of the mine, or of the plan or schedule.

First comes what rules the quota out over all its shifts: too little rock, room or digging. Where
that does not account for the shortfall, each shift is asked what stops one more load that counts.
What a later shift needs, of rock or of room, is taken as gone.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from math import inf

import numpy as np

from exact.arrays import Bools, Floats
from exact.tolerances import RULE_SLACK
from hybrid.explain.shortfall import (
    CHOICE,
    DUG_OUT,
    KEPT,
    MACHINES,
    MOST_NAMED,
    NO_ROUTE,
    PARCEL,
    barred_among,
    keeping,
    losses,
    named_shifts,
)
from hybrid.explain.stocks import StandingRock
from hybrid.explain.unused_capacity import Route, UnusedCapacity
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.calendar import due_shift
from hybrid.mine.model import Destination, Material, Quota, can_load, least_load_t, may_enter
from hybrid.plan.constraints import kept_t
from hybrid.plan.depletion import after_deliveries
from hybrid.plan.figures import ExcavatorUse, Figures, Flow
from hybrid.plan.model import Goal, room_t
from hybrid.plan.quotas import is_source
from hybrid.plan.totals import Total, Totals
from hybrid.wording import counted, listed, number, tonnes

FULL, NO_ROOM = "beyond the destinations", "held back by capacity_t"
ELSEWHERE, GIVEN_UP = "sent elsewhere", "given up for an earlier goal"
MOST_QUOTAS = 3  # explained one by one, the shortest first
MOST_CAUSES = 3  # of one quota, those of the most shifts first
MOST_BLOCKS = 50  # of a pit's open ones, whose routes are looked at
SMALL_REST = 0.1  # of a shortfall, that needs no cause of its own

Why = tuple[str, str]  # what the missing rock is, and the figures


def quota_limits(shifts: Sequence[Figures], totals: Totals, goals: Sequence[Goal]) -> Iterator[str]:
    pairs = zip(shifts[0].mine.quotas, totals.of("quota"), strict=True)
    short = sorted((pair for pair in pairs if pair[1].short), key=lambda pair: -pair[1].short)
    names = [goal.name for goal in goals]
    is_proven = any(goal.name == "quota" and goal.proven for goal in goals)
    earlier = names[: names.index("quota")] if is_proven else []
    rests = [figures.rest for figures in shifts]
    for quota, total in short[:MOST_QUOTAS]:
        done = (f for f in shifts[0].done if quota.destination in ("", f.destination.name))
        done_t = sum(f.tonnes for f in done if is_source(shifts[0].mine, quota, f.material))
        left = total._replace(total=(total.total or 0) - done_t, due=(total.due or 0) - done_t)
        yield _ShortQuota(rests, quota, left, earlier).sentence()
    if rest := short[MOST_QUOTAS:]:
        rest_t = sum(total.short for _, total in rest)
        yield f"Another {tonnes(rest_t)} fall on {counted(len(rest), 'other quota')}."


class _ShortQuota:
    """`earlier` names the goals before the quotas, where those are proven."""

    def __init__(
        self, shifts: Sequence[Figures], quota: Quota, total: Total, earlier: Sequence[str]
    ) -> None:
        self.mine, self.quota, self.total, self.earlier = shifts[0].mine, quota, total, earlier
        self.shifts = shifts[: max(due_shift(self.mine, quota), 0)]
        self.places = [p for p in self.mine.destinations if quota.destination in ("", p.name)]
        kinds = {"waste" if place.kind == "dump" else "ore" for place in self.places}
        self.noun = quota.kind.replace("rehandle", "ore") or (
            "rock" if len(kinds) > 1 else min(kinds)
        )
        self._ways = UnusedCapacity(shifts[0])
        self.standing = StandingRock(self.mine, self._is_wanted)
        self.piles = [
            ore
            for pile in sorted(self.mine.stockpiles)
            for ore in filter(self._is_wanted, self.mine.materials_at(pile))
        ]
        piles = {ore.front for ore in self.piles}
        self.kept = {pile: t for pile, t in kept_t(self.mine).items() if pile in piles}

    def sentence(self) -> str:
        told = [f"The quota for {self.total.name} is {tonnes(self.total.short)} short."]
        if not self.shifts:
            return f"{told[0]} It fell due before shift 1."
        most_t, cause, detail = min(self._ceilings(), key=lambda ceiling: ceiling[0])
        if most_t < (self.total.due or 0.0) - RULE_SLACK:
            told.append(f"The {self.noun} is {cause}: {detail}.")
            load_t = max(fleet.payload_t for fleet in self.mine.trucks)
            if most_t - (self.total.total or 0.0) < max(SMALL_REST * self.total.short, load_t):
                return " ".join(told)
        causes: defaultdict[str, dict[int, str]] = defaultdict(dict)
        for shift, (cause, detail) in self._by_shift():
            causes[cause][shift] = detail
        for cause in sorted(causes, key=lambda cause: -len(causes[cause]))[:MOST_CAUSES]:
            shifts = list(details := causes[cause])
            when = f" in {named_shifts(shifts)}" * (len(self.shifts) > 1)
            first = f"in shift {shifts[0]}, " * (len(set(details.values())) > 1)
            what = "More" if len(told) > 1 else f"The {self.noun}"
            told.append(f"{what} is {cause}{when}: {first}{details[shifts[0]]}.")
        return " ".join(told)

    def _routes(self, material: Material) -> Iterator[Route]:
        if is_source(self.mine, self.quota, material):
            routes = self._ways.routes(material)
            yield from (r for r in routes if self.quota.destination in ("", r.destination.name))

    def _is_wanted(self, material: Material) -> bool:
        return any(self._routes(material))

    def _counts(self, flow: Flow) -> bool:
        return self.quota.destination in ("", flow.destination.name) and self._is_source(flow)

    def _is_source(self, flow: Flow) -> bool:
        return is_source(self.mine, self.quota, flow.material)

    def _ceilings(self) -> Iterator[tuple[float, str, str]]:
        """The most that could count by each limit alone."""
        mine, kept, piles = self.mine, self.kept, [ore.front for ore in self.piles]
        tipped = defaultdict[str, float](float)
        for flow in (flow for figures in self.shifts[:-1] for flow in figures.flows):
            tipped[flow.destination.name] += flow.tonnes
        there_t = float(self.standing.tonnes[~self.standing.among(mine.stockpiles)].sum())
        there_t += sum(
            max(ore.tonnes + tipped[ore.front] - kept.get(ore.front, 0.0), 0.0)
            for ore in self.piles
        )
        there = (
            f"there is only {tonnes(there_t)} to be had" if there_t else "there is none to be had"
        )
        there += " with what is tipped on the piles" * any(tipped[pile] for pile in piles)
        sources = (m for m in mine.materials if is_source(mine, self.quota, m))
        if kept:
            yield there_t, KEPT, f"{there}, as {keeping(kept)}"
        elif not (there_t or piles) and any(m.tonnes >= least_load_t(mine) for m in sources):
            yield there_t, NO_ROUTE, f"no cycle takes it to {self.quota.destination or 'any place'}"
        else:
            yield there_t, DUG_OUT, there
        if there_t:
            yield self._room()
            yield self._digging()

    def _room(self) -> tuple[float, str, str]:
        kinds = {"waste": ["dump"], "ore": ["plant", "stockpile"], "rehandle": ["plant"]}
        places = [p for p in self.places if p.kind in kinds.get(self.quota.kind, [p.kind])]
        most_t, is_capped = 0.0, False
        for place in places:
            feeds = (feed for figures in self.shifts for feed in figures.feeds)
            own = (feed.max_t for feed in feeds if feed.destination.name == place.name)
            rate_t = sum(inf if max_t is None else max_t for max_t in own)
            flows = (flow for figures in self.shifts[:-1] for flow in figures.flows)
            held_t = room_t(self.mine, place)
            held_t += sum(flow.tonnes for flow in flows if flow.material.front == place.name)
            most_t, is_capped = most_t + min(rate_t, held_t), is_capped or held_t <= rate_t
        names = listed((place.name for place in places), most=MOST_NAMED)
        detail = "" if most_t == inf else f"{names} can take {tonnes(most_t)}"
        return most_t, NO_ROOM if is_capped else FULL, detail

    def _digging(self) -> tuple[float, str, str]:
        fronts = [*self._fronts(self.standing.tonnes > 0), *(ore.front for ore in self.piles)]
        pits = {self.mine.pit_of[front] for front in fronts}
        uses = (use for figures in self.shifts for use in figures.excavators)
        able = [use for use in uses if any(may_enter(use.excavator, pit) for pit in pits)]
        most_t, names = sum(u.capacity_t for u in able), {u.excavator.name: 0 for u in able}
        if not able:
            return 0.0, MACHINES, f"no excavator may work in {listed(sorted(pits), 'or')}"
        return most_t, MACHINES, f"{listed(names)} can dig {tonnes(most_t)} in all"

    def _fronts(self, among: Bools) -> list[str]:
        return [self.standing.shape.fronts[at] for at in np.flatnonzero(among).tolist()]

    def _by_shift(self) -> Iterator[tuple[int, Why]]:
        """A shift has no cause of its own if later ones dig all that it left open."""
        last, standing = self.shifts[-1], self.standing
        mines = [*(f.mine for f in self.shifts[1:]), after_deliveries(last.mine, (), last.sent)]
        end = copy(standing)
        end.tonnes, end.stands = standing.tonnes.copy(), standing.stands.copy()
        for figures, left in zip(self.shifts, mines, strict=True):
            end.move_on(figures, left)
        is_pile = standing.among(self.mine.stockpiles)
        spares: list[UnusedCapacity] = []
        for figures in reversed(self.shifts):
            spares.append(UnusedCapacity(figures, spares[-1] if spares else None))
        for shift, (unused, left) in enumerate(zip(reversed(spares), mines, strict=True), 1):
            left_t = end.tonnes.copy()
            for ore in self.piles:
                spare_t = sum(map(unused.left_t, unused.mine.materials_at(ore.front)))
                left_t[standing.shape.number[ore.front]] = spare_t * (spare_t >= least_load_t(left))
            if is_block_mine(left):  # blocks open within a shift, and fronts after it
                standing.move_on(unused.figures, left)
            barred = barred_among(standing, unused, (standing.tonnes > 0) | (left_t > 0))
            standing.move_on(unused.figures, left)
            is_free = ~np.any(list(barred.values()), axis=0)
            if (is_open := is_free & (left_t > 0)).any():
                yield shift, self._of_open(unused, self._fronts(is_open))
            elif not (is_free & (standing.tonnes > end.tonnes) & ~is_pile).any():
                yield shift, self._of_barred(barred, left_t)

    def _of_barred(self, barred: dict[str, Bools], left_t: Floats) -> Why:
        for cause, fronts in barred.items():
            if names := self._fronts(fronts & (left_t > 0)):
                where = listed(names, most=MOST_NAMED)
                return cause, f"{tonnes(float(left_t[fronts].sum()))} lie at {where}"
        return self._of_none()

    def _of_none(self) -> Why:
        flows = [flow for figures in self.shifts for flow in figures.flows if self._is_source(flow)]
        if others := [flow for flow in flows if flow.trips and not self._counts(flow)]:
            places = listed(dict.fromkeys(f.destination.name for f in others), most=MOST_NAMED)
            return ELSEWHERE, f"{tonnes(sum(flow.tonnes for flow in others))} go to {places}"
        if self.kept:
            return KEPT, keeping(self.kept)
        return DUG_OUT, "less than a load is left of each material"

    def _of_open(self, unused: UnusedCapacity, fronts: list[str]) -> Why:
        mine, figures = unused.mine, unused.figures
        if is_block_mine(mine):
            seen = Counter[str]()
            fronts = [f for f in fronts if f in unused.digger_at or _is_few(seen, mine.pit_of[f])]
        every = (r for f in fronts for m in mine.materials_at(f) for r in self._routes(m))
        if not (routes := list(filter(unused.has_material, every))):
            return self._of_none()
        if not any(map(unused.has_space, routes)):
            return self._of_full(unused, list(dict.fromkeys(r.destination for r in routes)))
        routes = list(filter(unused.has_space, routes))
        pairs = [(r, u) for u in figures.excavators for r in routes if _may_load(unused, r, u)]
        able = {use.excavator.name: use for _, use in pairs}
        if not able:
            return MACHINES, f"no excavator may load it at {listed(fronts, 'or', MOST_NAMED)}"
        other_t = sum(
            f.tonnes for f in figures.flows if f.excavator in able and not self._counts(f)
        )
        other = f"{tonnes(other_t)} that the quota does not count"
        if not (pairs := [(r, use) for r, use in pairs if use.can_dig(r.fleet.payload_t)]):
            busy = f"{listed(able)} cannot load another truck{losses(figures, list(able))}"
            return MACHINES, busy + f", after {other}" * bool(other_t)
        if unused.truck_obstacle([route for route, _ in pairs]):
            fleets = list(dict.fromkeys(route.fleet.name for route, _ in pairs))
            spare = number(max(sum(unused.spare_minutes[fleet] for fleet in fleets), 0.0), 0)
            short = f"the {listed(fleets)} trucks have only {spare} min to spare"
            return MACHINES, short + losses(figures, fleets)
        pairs = [(route, use) for route, use in pairs if unused.is_at_hand(route, use)]
        if any(unused.fits(route, use) for route, use in pairs):
            return self._chosen("the machines have time for more" + _less_moves(figures))
        if parcel := unused.parcel_obstacle(pairs):
            return PARCEL, parcel
        if other_t:
            return self._chosen(f"the excavators that may work there dig {other}")
        most = counted(mine.fronts_per_shift, "front")
        return MACHINES, f"with {most} a shift for each, no excavator can load more of it"

    def _of_full(self, unused: UnusedCapacity, places: Sequence[Destination]) -> Why:
        names = [place.name for place in places]
        flows = (flow for flow in unused.figures.flows if flow.destination.name in names)
        other_t = sum(flow.tonnes for flow in flows if not self._counts(flow))
        detail = f"{listed(names, most=MOST_NAMED)} cannot take another load"
        detail += f", after {tonnes(other_t)} that the quota does not count" * bool(other_t)
        return NO_ROOM if any(map(unused.is_at_capacity, places)) else FULL, detail

    def _chosen(self, fact: str) -> Why:
        """No rule stops it. Only a proof shows that a goal does."""
        if not self.earlier:
            return CHOICE, fact
        rival = " or another quota" * (len(self.mine.quotas) > 1)
        proven = f"no plan with as good {listed(self.earlier)} is less short of the quotas"
        return GIVEN_UP + rival, f"{fact}, but {proven}"


def _may_load(unused: UnusedCapacity, route: Route, use: ExcavatorUse) -> bool:
    """At a front that is known to be open."""
    front, mine = route.material.front, unused.mine
    if not can_load(use.excavator, route.fleet):
        return False
    if is_block_mine(mine):
        return may_enter(use.excavator, mine.pit_of[front])
    return unused.may_work(use, front)


def _is_few(seen: Counter[str], pit: str) -> bool:
    seen[pit] += 1
    return seen[pit] <= MOST_BLOCKS


def _less_moves(figures: Figures) -> str:
    return ", less any move" * bool(figures.moves or figures.mine.move_minutes)
