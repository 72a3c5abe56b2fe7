"""For timetables: small haulages, slow obvious ways to judge and to fit them, and a plain mine."""

import random
from dataclasses import replace

import numpy as np

from exact.kernels.windows import in_any
from heuristics.timetable.haulage import Haulage, Outages
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine
from tests.quarry import plan_for

SLACK = 1e-6


def random_haulage(seed, loads=7, trucks=(0.6, 1, 1.5, 2, 2.4, 3), fronts=1):
    """The busiest excavator has little or no time to spare. Each has up to `fronts`."""
    rng = random.Random(seed)
    rates = [rng.choice([1, 1.5]) for _ in range(rng.choice([1, 2, 3]))]
    sizes = [rng.choice([3, 4, 6.5]) for _ in range(rng.choice([1, 2]))]
    hauls = [(rng.randrange(len(rates)), rng.randrange(len(sizes))) for _ in range(4)]
    excavator, fleet = np.array(hauls, np.int64).T
    trips = np.bincount([rng.randrange(4) for _ in range(loads)], minlength=4).astype(np.int64)
    loading = np.array(sizes, float)[fleet] / np.array(rates)[excavator]
    ready = np.array([rng.choice([0.0, 0.0, 2.5]) for _ in rates])
    other = random.Random(-seed)
    turn = np.array([other.randrange(fronts) for _ in hauls], np.int64)
    moves = [[0.0, *(other.choice([0, 1.5, 7]) for _ in range(fronts - 1))] for _ in rates]
    moved = np.cumsum(moves, axis=1)
    busy = ready + moved[:, -1] + np.bincount(excavator, trips * loading, len(rates))
    return Haulage(
        *(trips, excavator, fleet, loading),
        cycle=np.maximum(loading, [rng.choice([2, 8, rng.uniform(5, 14)]) for _ in hauls]),
        is_feed=np.array([True, True, False, True]),
        ready=ready,
        trucks=np.array([rng.choice(trucks) for _ in sizes], float),
        minutes=float(busy.max() * rng.choice([1, 1.1, 1.5])),
        front=fronts * excavator + turn,
        moved=moved[excavator, turn],
    )


def with_outages(haulage, seed):
    """Random windows for its machines and hauls, in a shift that is longer by some of them."""
    rng, minutes = random.Random(seed), haulage.minutes * 1.3

    def windows(chance):
        edges = sorted(rng.uniform(0, minutes) for _ in range(2))
        own = [(begin, min(begin + rng.uniform(0.02, 0.2) * minutes, minutes)) for begin in edges]
        return in_any([window for window in own if rng.random() < chance])

    down, off = ([windows(0.3) for _ in rows] for rows in (haulage.ready, haulage.trucks))
    pairs = zip(haulage.excavator, haulage.fleet, strict=True)
    hauls = [in_any(down[e], off[f], windows(0.2)) for e, f in pairs]
    parked = [[(*window, 1) for window in windows(0.3 * (n >= 2))] for n in haulage.trucks]
    ready = np.array([worked(own, 0, at) for own, at in zip(down, haulage.ready, strict=True)])
    return replace(haulage, minutes=minutes, ready=ready, outages=Outages(hauls, down, off, parked))


def worked(windows, now, minutes):
    """When a machine that stands in these windows has worked for so long."""
    for begin, end in windows:
        if now < end and minutes > max(begin - now, 0) + 1e-9:
            now, minutes = end, minutes - max(begin - now, 0)
    return now + minutes


def touches(windows, start, minutes):
    return [
        end for begin, end, *_ in windows if begin + SLACK < start + minutes and start < end - SLACK
    ]


def stop_min(haulage, fleet, share):
    off = haulage.windows.fleets[fleet]
    own = share * (haulage.minutes - sum(end - begin for begin, end in off))
    return haulage.minutes if share >= 1 else worked(off, 0, own)


def assert_drivable(haulage, start, unit):
    free, back, stands = list(haulage.ready), {}, {}
    for at, haul, number in sorted(zip(start, haulage.haul, unit, strict=True)):
        excavator, fleet = haulage.excavator[haul], haulage.fleet[haul]
        front, moved = stands.get(excavator, (0, 0.0))
        assert haulage.front[haul] >= front
        stands[excavator] = haulage.front[haul], haulage.moved[haul]
        down = haulage.windows.excavators[excavator]
        free[excavator] = worked(down, free[excavator], haulage.moved[haul] - moved)
        assert not touches(haulage.windows.hauls[haul], at, haulage.loading[haul])
        assert number >= 1 and at >= max(free[excavator], back.get((fleet, number), 0)) - SLACK
        free[excavator], back[fleet, number] = at + haulage.loading[haul], at + haulage.cycle[haul]
        share = min(1, haulage.trucks[fleet] - number + 1)
        assert free[excavator] <= stop_min(haulage, fleet, share) + SLACK
    for fleet, parked in enumerate(haulage.parked):
        for window in parked:
            loads = zip(start, haulage.haul, unit, strict=True)
            own = (x for x in loads if haulage.fleet[x[1]] == fleet)
            out = {n for at, haul, n in own if touches([window], at, haulage.cycle[haul])}
            assert len(out) <= np.ceil(haulage.trucks[fleet]) - window[2]


def can_fit(haulage):
    """Tries every order of the loads, each on every truck. The first truck is the one to park."""
    seen, windows = set(), haulage.windows

    def search(left, free, moved, back):
        if not any(left) or (left, free, moved, back) in seen:
            return not any(left)
        seen.add((left, free, moved, back))
        for haul in np.flatnonzero(left):
            e, loading, cycle = haulage.excavator[haul], haulage.loading[haul], haulage.cycle[haul]
            if np.dot(left, (haulage.excavator == e) & (haulage.front < haulage.front[haul])):
                continue
            there = worked(windows.excavators[e], free[e], haulage.moved[haul] - moved[e])
            for truck, (fleet, last_min, parked) in enumerate(trucks):
                at = max(there, back[truck])
                while ends := touches(windows.hauls[haul], at, loading) + touches(
                    parked, at, cycle
                ):
                    at = max(ends)
                is_free = fleet == haulage.fleet[haul] and at + loading <= last_min + 1e-9
                if is_free and search(
                    _with(left, haul, left[haul] - 1),
                    _with(free, e, at + loading),
                    _with(moved, e, haulage.moved[haul]),
                    _with(back, truck, at + cycle),
                ):
                    return True
        return False

    trucks = [
        (fleet, stop_min(haulage, fleet, count - n), () if n else windows.parked[fleet])
        for fleet, count in enumerate(haulage.trucks)
        for n in range(int(np.ceil(count)))
    ]
    unmoved = (0.0,) * len(haulage.ready)
    return search(tuple(haulage.trips), tuple(haulage.ready), unmoved, (0.0,) * len(trucks))


def _with(values, at, value):
    return (*values[:at], value, *values[at + 1 :])


def pit(cycles, trucks, rate_tph=1000, feed_tph=None):
    """One hour and one fleet, with an excavator and a front for each cycle time.

    At the usual rate, a load takes six minutes. Without `feed_tph`, any feed will do.
    """
    places = range(len(cycles))
    return Mine(
        shift_hours=1,
        stripping_ratio=0,
        feed_tolerance_pct=1 if feed_tph else 100,
        excavators=[Excavator(f"E{n}", rate_tph) for n in places],
        trucks=[Fleet("T", 100, 10, availability_pct=10 * trucks)],
        destinations=[Destination("mill", "plant", feed_tph or 10_000)],
        materials=[Material(f"F{n}", "ore", "ore", 10_000) for n in places],
        targets=[],
        cycles=[Cycle(f"F{n}", "mill", "T", cycles[n]) for n in places],
    )


def pit_plan(mine, trips, **options):
    assignments = [(f"E{n}", f"F{n}") for n in range(len(trips))]
    hauls = [(f"F{n}", "ore", "mill", "T", count) for n, count in enumerate(trips)]
    return plan_for(mine, assignments, hauls, excavators=len(trips), **options)
