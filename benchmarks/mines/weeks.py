"""Mines for schedules: generated with a dig order, moves, a calendar and piles, or tightened."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from benchmarks.generator import generate_mine
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Outage, Quota
from hybrid.plan.depletion import deliveries
from hybrid.plan.model import Schedule
from hybrid.plan.quotas import counted_t

RECLAIM_MINUTES = 7.0


def generate_week(fronts: int, seed: int, shifts: int) -> Mine:
    """`generate_mine`, with about enough ore for these shifts. Not all can always be fed."""
    mine, rng = generate_mine(fronts, seed), Random(f"week {seed}")
    plants = [place for place in mine.destinations if place.kind == "plant"]
    feed_t = sum(plant.rate_tph or 0 for plant in plants) * mine.shift_hours
    ore_t = sum(material.tonnes for material in mine.materials if material.kind == "ore")
    scale = max(rng.uniform(1.4, 2.5) * shifts * feed_t / ore_t, 1.0)
    above = _dig_order(rng, mine)
    materials = [
        replace(m, tonnes=round(m.tonnes * (scale if m.kind == "ore" else 0.7), 1))
        for m in mine.materials
    ]
    near = rng.choice((0, 20, 30, 45))
    week = replace(
        mine,
        name=f"week-{fronts}-{seed}",
        materials=[replace(m, dig_after=above[m.front]) for m in materials],
        move_minutes=near,
        pit_move_minutes=near * rng.choice((1, 2, 3)),
        calendar=list(outages(rng, (mine.excavators, mine.trucks, mine.destinations), shifts)),
    )
    for number in range(rng.choice((1, 1, 2))):
        week = _with_pile(rng, week, f"pile{number + 1}", feed_t * rng.choice((0, 0.2, 0.6)))
    return _with_starts(rng, week)


def just_met(mine: Mine, schedule: Schedule) -> Mine:
    """With quotas, and limits of piles and dumps, that this schedule meets with nothing to spare.

    The quotas are on the waste and the ore, halfway and at the end, and on each plant's feed.
    """
    shifts = [deliveries(mine, plan.hauls) for plan in schedule.shifts]
    ends = sorted({(len(shifts) + 1) // 2, len(shifts)})
    quotas = [Quota(kind=kind, by_shift=end) for end in ends for kind in ("waste", "ore")]
    plants = [place.name for place in mine.destinations if place.kind == "plant"]
    quotas += [Quota(destination=plant, by_shift=len(shifts)) for plant in plants]
    tonnes = counted_t(replace(mine, quotas=[replace(q, tonnes=1) for q in quotas]), shifts)

    def limited(place: Destination) -> Destination:
        least_t = most_t = held_t = sum(m.tonnes for m in mine.materials if m.front == place.name)
        for delivered in shifts:
            tipped_t = sum(each.tonnes for each in delivered if each.destination == place.name)
            drawn_t = sum(each.tonnes for each in delivered if each.front == place.name)
            least_t, most_t = min(least_t, held_t - drawn_t), max(most_t, held_t + tipped_t)
            held_t += tipped_t - drawn_t
        min_t = least_t if place.kind == "stockpile" else None
        return place if place.kind == "plant" else replace(place, min_t=min_t, capacity_t=most_t)

    return replace(
        mine,
        destinations=list(map(limited, mine.destinations)),
        quotas=[replace(quota, tonnes=t) for quota, t in zip(quotas, tonnes, strict=True)],
    )


def _dig_order(rng: Random, mine: Mine) -> dict[str, tuple[str, ...]]:
    """Over half of the fronts lie under one or two earlier ones of their pit."""
    above = {}
    for at, (front, pit) in enumerate(mine.pit_of.items()):
        earlier = [other for other in list(mine.pit_of)[:at] if mine.pit_of[other] == pit]
        count = rng.choice((0, 1, 1, 1, 2)) * (at > len(mine.excavators))
        above[front] = tuple(rng.sample(earlier, min(count, len(earlier))))
    return above


def outages(
    rng: Random,
    tables: Sequence[Sequence[Excavator | Fleet | Destination]],
    shifts: int,
    period: int = 6,
) -> Iterator[Outage]:
    """In every period of shifts, one row of each table has some time off."""
    for first in range(1, shifts + 1, period):
        for rows in tables:
            shift = first + rng.randint(1, period - 2)
            share_pct = rng.choice((60, 80) if isinstance(rows[0], Fleet) else (0, 0, 50))
            name = rng.choice([row.name for row in rows])
            yield Outage(shift, name, share_pct, shift + rng.randint(0, 1))


def _with_pile(rng: Random, mine: Mine, name: str, tonnes: float) -> Mine:
    """It lies beside the first plant, so a haul to it takes as long as one to that plant."""
    plants = [place.name for place in mine.destinations if place.kind == "plant"]
    ore = rng.choice([material for material in mine.materials if material.kind == "ore"])
    to_pile = [
        replace(cycle, destination=name)
        for cycle in mine.cycles
        if cycle.destination == plants[0] and cycle.front not in mine.stockpiles
    ]
    back = [Cycle(name, plant, t.name, RECLAIM_MINUTES) for plant in plants for t in mine.trucks]
    pile = Material(name, "blend", "ore", round(tonnes, 1), ore.qualities, ore.pit)
    return replace(
        mine,
        destinations=[*mine.destinations, Destination(name, "stockpile")],
        materials=[*mine.materials, pile],
        cycles=[*mine.cycles, *to_pile, *back],
    )


def _with_starts(rng: Random, mine: Mine) -> Mine:
    free, excavators = [front for front in mine.pit_of if front not in mine.covered], []
    for excavator in mine.excavators:
        own: Sequence[str] = [f for f in free if mine.pit_of[f] in excavator.pits] or free
        front = rng.choice(own) if own and (not excavator.pits or own is not free) else ""
        free = [other for other in free if other != front]
        excavators.append(replace(excavator, starts_at=front))
    return replace(mine, excavators=excavators)
