"""Mines with costs, quotas, limits on piles and dumps, and a least parcel."""

from dataclasses import replace
from random import Random
from typing import Any

from benchmarks.generator import generate_mine
from benchmarks.ores import ORES
from hybrid.mine.model import Mine, Quota
from hybrid.plan.options import Options

RULES = ("cost", "quota", "limits", "parcel")
PARCEL_LOADS = 3


def with_costs(mine: Mine) -> Mine:
    """Large machines cost less for each tonne, and excavators of one size differ."""
    return replace(
        mine,
        trucks=[replace(f, cost_per_h=round(95 + 1.4 * f.payload_t)) for f in mine.trucks],
        excavators=[
            replace(e, cost_per_h=round(140 + 0.27 * e.rate_tph + 40 * (number % 3)))
            for number, e in enumerate(mine.excavators)
        ],
    )


def with_parcels(mine: Mine) -> Mine:
    """Of three loads of its largest truck."""
    return replace(mine, least_parcel_t=PARCEL_LOADS * max(f.payload_t for f in mine.trucks))


def small_case(seed: int) -> tuple[Mine, dict[str, Any]]:
    """A generated mine with a shift of about ten loads, and options to solve it with.

    The seeds go through every mixture of RULES.
    """
    rng = Random(f"small {seed}")
    ore = rng.choice(("iron", *ORES))
    mine = generate_mine(rng.randint(3, 4), seed, excavators=rng.randint(2, 3), ore=ore)
    fleets = {fleet.name: fleet for fleet in mine.trucks[:2]}
    dug_t = rng.uniform(5, 10) * max(fleet.payload_t for fleet in fleets.values())
    hours = round(dug_t / sum(e.rate_tph for e in mine.excavators), 2)
    share = hours / mine.shift_hours
    mine = replace(
        mine,
        shift_hours=hours,
        feed_tolerance_pct=rng.choice((10, 20, 30)),
        trucks=[replace(fleet, count=fleet.count * 2) for fleet in fleets.values()],
        excavators=[
            replace(e, trucks=[name for name in e.trucks if name in fleets])
            for e in mine.excavators
        ],
        materials=[replace(m, tonnes=round(m.tonnes * share)) for m in mine.materials],
        cycles=[cycle for cycle in mine.cycles if cycle.truck in fleets],
    )
    return with_rules(mine, seed)


def with_rules(mine: Mine, seed: int) -> tuple[Mine, dict[str, Any]]:
    """With the mixture of RULES that the seed's last bits name, and priorities at random."""
    rng, bits = Random(f"rules {seed}"), seed % (2 ** len(RULES) - 1) + 1
    for bit, add in enumerate((_costs, _quotas, _limits, _parcel)):
        mine = add(mine, rng) if bits >> bit & 1 else mine
    goals = Options().for_mine(mine).goal_order
    choices = {
        "order": rng.sample(goals, len(goals)),
        "allow": {goal: rng.choice((2, 30, "2%", "20%")) for goal in rng.sample(goals, 2)},
        "short_feed": True,
    }
    return mine, {name: value for name, value in choices.items() if rng.random() < 0.4}


def _costs(mine: Mine, rng: Random) -> Mine:
    """Round figures put costs on the edges of levels, and some machines are free or alike."""

    def rate() -> float | None:
        return rng.choice((None, 150, 150, 300, round(rng.uniform(50, 900), 2)))

    first, *others = mine.excavators
    return replace(
        mine,
        trucks=[replace(fleet, cost_per_h=rate()) for fleet in mine.trucks],
        excavators=[
            replace(first, cost_per_h=300),
            *(replace(e, cost_per_h=rate()) for e in others),
        ],
    )


def _quotas(mine: Mine, rng: Random) -> Mine:
    dug_t, quotas = mine.shift_hours * sum(e.rate_tph for e in mine.excavators), []
    for material in rng.choices(mine.materials, k=rng.randint(1, 3)):
        places = [place.name for place in mine.destinations if mine.may_haul(material, place)]
        kind = "rehandle" if material.front in mine.stockpiles else material.kind
        pit, kind, place = (
            rng.choice((name, "")) for name in (material.pit, kind, rng.choice(places))
        )
        shifts = rng.choice((1, 3))
        quotas.append(
            Quota(pit, kind, place, round(dug_t * shifts * rng.uniform(0.1, 0.7)), shifts)
        )
    return replace(mine, quotas=quotas)


def _limits(mine: Mine, rng: Random) -> Mine:
    load_t, places = mine.trucks[0].payload_t, []
    for place in mine.destinations:
        room_t = round(load_t * rng.uniform(0, 6))
        if place.kind == "stockpile":
            held_t = mine.materials_at(place.name)[0].tonnes
            min_t = min(held_t, rng.choice((load_t / 2, max(held_t - room_t, 0))))
            place = replace(place, min_t=min_t, capacity_t=held_t + room_t)
        elif place.kind == "dump" and rng.random() < 0.7:
            place = replace(place, capacity_t=room_t)
        places.append(place)
    return replace(mine, destinations=places)


def _parcel(mine: Mine, rng: Random) -> Mine:
    """Of one to four loads, but seldom more than an excavator digs."""
    load_t = rng.choice(mine.trucks).payload_t
    most_t = mine.shift_hours * max(e.rate_tph for e in mine.excavators)
    least_t = min(load_t * rng.choice((1.5, 2, 3, 4)), round(0.6 * most_t))
    return replace(mine, least_parcel_t=least_t, remnant_t=rng.choice((None, None, 2 * load_t)))
