"""What a plan or a schedule adds up to: its tonnes, quotas, metal, hours, cost and fuel.

Every figure is one `Total`, with a value for each shift and for all. The JSON holds these rows as
they are, and every table and sentence of totals is made from them.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from exact.tolerances import RULE_SLACK
from hybrid.mine.calendar import due_shift
from hybrid.mine.measures import Measure, measure
from hybrid.mine.model import Excavator, Fleet, Target
from hybrid.mine.moments import written
from hybrid.plan.constraints import trucks_available
from hybrid.plan.figures import Figures, figures_of
from hybrid.plan.model import Plan, Schedule
from hybrid.plan.quotas import counted_by_shift_t, described, due_t, kind_of

KINDS = ("ore", "waste", "rehandle")
MONEY = "money"  # in whatever currency cost_per_h is
STORED_DIGITS = 6

TROY_OUNCE_G = 31.1034768
# What a grade of 1 puts in a tonne. No unit is percent.
GRAMS = {"": 1e4, "kg/t": 1e3, "oz/t": TROY_OUNCE_G, "opt": TROY_OUNCE_G, "ppb": 1e-3}
GRAMS |= dict.fromkeys(("g/t", "gpt", "g/tonne", "ppm", "mg/kg"), 1.0)
PRECIOUS = "au|ag|pt|pd|rh|gold|silver|platinum|palladium|ouro|oro|prata|plata"
BASE = "cu|fe|ni|zn|pb|mo|co|sn|mn|li2o|u3o8|wo3|copper|iron|nickel|zinc|lead|cobre|ferro|hierro"
OXIDES = "al2o3|p2o5|tio2|cr2o3|v2o5|nb2o5|k2o"  # a product at one mine, and gangue at the next
METAL = re.compile(
    rf"t?(?:(?P<precious>{PRECIOUS})|{BASE}|(?P<oxide>{OXIDES}))[ _]?(?:t|tot|total|grade|pct)?",
    re.IGNORECASE,
)
RICHEST_PRECIOUS_G = 1000  # in a tonne of feed. More is a grade in g/t that lacks its unit.


class Total(NamedTuple):
    """By `figure`, the `name` is that of:

    "ore", "waste", "rehandle": a pit, or none where the fronts have no pits
    "quota": the row in words. It has what is `due`, and they come in the order of the table.
    "metal": a plant, with the quality as its `detail`
    "busy", "idle": a machine, with "excavator" or "fleet" as its `detail`. Trucks' hours add up.
    "cost", "fuel": the same, or none for all of them
    "moved", "cost_per_t": none

    A value is None where it cannot be known.
    """

    figure: str
    name: str
    unit: str
    total: float | None
    shifts: tuple[float | None, ...]
    detail: str = ""
    due: float | None = None

    @property
    def short(self) -> float:
        short = (self.due or 0.0) - (self.total or 0.0)
        return short if short > RULE_SLACK else 0.0


class Totals(list[Total]):
    def of(self, *figures: str) -> list[Total]:
        return [row for row in self if row.figure in figures]

    def value(self, figure: str, name: str = "") -> float | None:
        return next((row.total for row in self.of(figure) if row.name == name), None)


def totals_of(shifts: Sequence[Figures]) -> Totals:
    """Of shifts that follow each other. The quotas are those of the first one's mine."""
    moved = _summed("moved", "", "t", (figures.ore_t + figures.waste_t for figures in shifts))
    rows = Totals([*_by_pit(shifts), moved, *_quotas(shifts), *_metals(shifts)])
    machines = list(_machines(shifts))
    rows += (row for _, *hours in machines for row in hours)
    if cost := _paid("cost", MONEY, [(m.cost_per_h, busy) for m, busy, _ in machines]):
        each = tuple(map(_per_tonne, cost[-1].shifts, moved.shifts))
        whole = _per_tonne(cost[-1].total, moved.total)
        rows += *cost, Total("cost_per_t", "", f"{MONEY}/t", whole, each)
    rows += _paid("fuel", "L", [(m.fuel_lph, busy) for m, busy, _ in machines])
    return rows


def stored_totals(result: Plan | Schedule) -> list[dict[str, Any]] | None:
    """For its JSON. They need its mine."""
    plans = result.shifts if isinstance(result, Schedule) else (result,)
    shifts = [figures for plan in plans if (figures := figures_of(plan))]
    if not shifts or len(shifts) < len(plans):
        return None
    return [_stored(row, isinstance(result, Schedule)) for row in totals_of(shifts)]


def _stored(row: Total, has_shifts: bool) -> dict[str, Any]:
    def rounded(value: float | None) -> float | None:
        return value and round(value, STORED_DIGITS)

    data: dict[str, Any] = {"figure": row.figure, "name": row.name}
    data |= {"detail": row.detail} if row.detail else {}
    data |= {"unit": row.unit, "total": rounded(row.total)}
    data |= {} if row.due is None else {"due": rounded(row.due), "short": rounded(row.short)}
    return data | ({"shifts": list(map(rounded, row.shifts))} if has_shifts else {})


def _summed(
    figure: str, name: str, unit: str, values: Iterable[float | None], detail: str = ""
) -> Total:
    shifts = tuple(values)
    total = None if None in shifts else sum(filter(None, shifts), 0.0)
    return Total(figure, name, unit, total, shifts, detail)


def _by_pit(shifts: Sequence[Figures]) -> Iterator[Total]:
    """The piles come last."""
    hauled: defaultdict[tuple[bool, str, str], list[float]] = defaultdict(
        lambda: [0.0] * len(shifts)
    )
    for at, figures in enumerate(shifts):
        for flow in (flow for flow in figures.whole if flow.tonnes):
            kind = kind_of(figures.mine, flow.material)
            hauled[kind == "rehandle", flow.material.pit, kind][at] += flow.tonnes
    return (_summed(kind, pit, "t", own) for (_, pit, kind), own in sorted(hauled.items()))


def _quotas(shifts: Sequence[Figures]) -> Iterator[Total]:
    mine = shifts[0].mine
    counted = counted_by_shift_t(mine, [figures.sent for figures in shifts] * bool(mine.quotas))
    for quota, values in zip(mine.quotas, zip(*counted, strict=True), strict=True):
        is_dated = isinstance(quota.by_shift, date)
        when = written(quota.by_shift) if is_dated else f"shift {due_shift(mine, quota)}"
        name = f"{described(quota)} by {when}"
        yield _summed("quota", name, "t", values)._replace(due=due_t(mine, quota, len(shifts)))


def _metals(shifts: Sequence[Figures]) -> Iterator[Total]:
    """What a plant's feed holds, before any recovery. A grade that it only caps is no product."""
    mine = shifts[0].mine
    metals = [found for quality in mine.whole_grades if (found := METAL.fullmatch(quality))]
    for plant in (place.name for place in mine.destinations if place.kind == "plant"):
        for metal in metals:
            quality, is_precious = metal.string, bool(metal["precious"])
            own = (t for t in mine.targets if t.plant == plant)
            floors = [t.band_pct(0)[0] for t in own if t.quality.partition(":")[0] == quality]
            grams = GRAMS.get("".join(mine.unit(quality).casefold().split()))
            if grams and (any(floors) or not (floors or metal["oxide"])):
                graded = measure(mine, Target(plant, quality))
                values = (_metal(f, plant, graded, grams, is_precious) for f in shifts)
                yield _summed("metal", plant, "oz" if is_precious else "t", values, quality)


def _metal(
    figures: Figures, plant: str, graded: Measure, grams: float, is_precious: bool
) -> float | None:
    loads = [(f.material, f.tonnes) for f in figures.whole if f.destination.name == plant]
    if any(tonnes and ore.quality_pct(graded.quality) is None for ore, tonnes in loads):
        return None
    mass_t, content = graded.totals(loads)
    is_percent = not figures.mine.unit(graded.quality)
    if is_precious and is_percent and content * grams > RICHEST_PRECIOUS_G * mass_t:
        return None
    return content * grams / (TROY_OUNCE_G if is_precious else 1e6)


def _machines(shifts: Sequence[Figures]) -> Iterator[tuple[Excavator | Fleet, Total, Total]]:
    """Each with its busy and its idle hours."""
    mine, times = shifts[0].mine, [dict(_hours(figures)) for figures in shifts]
    for kind, machines in ("excavator", mine.excavators), ("fleet", mine.trucks):
        for machine in machines:
            if any((kind, machine.name) in own for own in times):
                pairs = [own.get((kind, machine.name), (0.0, 0.0)) for own in times]
                busy, idle = [b for b, _ in pairs], [max(there - b, 0.0) for b, there in pairs]
                yield (
                    machine,
                    _summed("busy", machine.name, "h", busy, kind),
                    _summed("idle", machine.name, "h", idle, kind),
                )


def _hours(figures: Figures) -> Iterator[tuple[tuple[str, str], tuple[float, float]]]:
    """Those that a machine works, and that it could. A move is work, and a reserve is idle."""
    mine, hours, scenario = figures.mine, figures.hours, figures.scenario
    whole = replace(scenario, reserve_pct=0.0, actual=None)
    for excavator in mine.excavators:
        name, rate_tph = excavator.name, excavator.rate_tph
        dug_t = sum(flow.tonnes for flow in figures.whole if flow.excavator == name)
        moves = *figures.moves_made, *figures.moves.values()
        busy = sum(move.minutes for move in moves if move.excavator == name) / 60
        busy += dug_t / rate_tph if rate_tph else 0.0
        there = hours * whole.available(mine, name)
        if name in scenario.excavators:
            yield ("excavator", name), (busy, there)
        elif dug_t and figures.done:  # it was taken out on shift
            there -= figures.hours_left * scenario.available(mine, name)
            yield ("excavator", name), (busy, there)
    for fleet in mine.trucks:
        busy = sum(f.trips * f.cycle_minutes for f in figures.whole if f.fleet is fleet) / 60
        yield ("fleet", fleet.name), (busy, hours * trucks_available(mine, whole, fleet))


def _paid(figure: str, unit: str, rated: Sequence[tuple[float | None, Total]]) -> list[Total]:
    """A row for each machine that has a rate for its busy hours, and then one for all."""
    rows = [
        _summed(figure, busy.name, unit, (rate * (h or 0.0) for h in busy.shifts), busy.detail)
        for rate, busy in rated
        if rate is not None
    ]
    sums = (sum(filter(None, own), 0.0) for own in zip(*(row.shifts for row in rows), strict=True))
    return rows and [*rows, _summed(figure, "", unit, sums)]


def _per_tonne(cost: float | None, tonnes: float | None) -> float | None:
    return (cost or 0.0) / tonnes if tonnes else None
