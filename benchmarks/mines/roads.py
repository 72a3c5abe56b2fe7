"""A generated pit with a map of roads in place of its cycles.

On each bench, a road runs from block to block through some of them, with short cuts that may be
one-way. A ramp leads up to the next bench, and from the top one a road leads to each destination.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from random import Random

from hybrid.mine.blocks import places
from hybrid.mine.model import Mine, Road, Speed

RAMP_PCT = 10
SPEEDS_KMH = {-10: (24, 34), -5: (36, 46), 0: (44, 52), 5: (22, 40), 10: (12, 27)}  # loaded, empty


def with_roads(mine: Mine, roads: int, fleets: int, seed: int) -> Mine:
    """With so many roads, and with further fleets like its first until it has so many."""
    rng, place = Random(f"roads {seed}"), places(mine)
    benches: defaultdict[float, list[str]] = defaultdict(list)
    for front, (_, _, z) in place.items():
        benches[z].append(front)
    share = 0.7 * roads / len(place)
    named = [
        sorted(rng.sample(own, math.ceil(share * len(own))), key=place.__getitem__)
        for _, own in sorted(benches.items())
    ]

    def level(start: str, end: str) -> Road:
        return Road(start, end, round(math.dist(place[start], place[end])))

    laid = [level(*ends) for own in named for ends in pairwise(own)]
    for (lower, *_), (upper, *_) in pairwise(named):
        rise_m = place[upper][2] - place[lower][2]
        laid.append(Road(lower, upper, 100 * rise_m / RAMP_PCT, RAMP_PCT))
    laid.append(Road(named[-1][0], "exit", 200, RAMP_PCT))
    laid += [Road("exit", tip.name, rng.randint(500, 2000), 0, 40) for tip in mine.destinations]
    cuts = [(own[a], own[b]) for own in named for b in range(len(own)) for a in range(b - 1)]
    for ends in rng.sample(cuts, roads - len(laid)):
        laid.append(replace(level(*ends), one_way=rng.random() < 0.2))

    more = (replace(mine.trucks[0], name=f"hired{n}") for n in range(len(mine.trucks), fleets))
    slowest_tph = min(excavator.rate_tph for excavator in mine.excavators)
    trucks = [
        replace(fleet, fixed_min=math.ceil(60 * fleet.payload_t / slowest_tph) + 1)
        for fleet in (*mine.trucks, *more)
    ]
    speeds = [
        Speed(fleet.name, grade, loaded - rank, empty - rank)
        for rank, fleet in enumerate(trucks)
        for grade, (loaded, empty) in SPEEDS_KMH.items()
    ]
    return replace(mine, trucks=trucks, roads=laid, speeds=speeds, cycles=())
