"""Works out the `Geometry` of blocks.py, and what the rules, warnings and roads ask about places.

Blocks with the same x and y form a stack. The stacks within reach of each other are found through a
grid of squares as wide as the reach, and a binary search in each stack then gives the blocks beside
and above. Nothing here compares all pairs.

Of a stack's blocks above a front, only the nearest and the lowest still standing are listed as its
cover. That one cannot be dug before those above it, so the rule is the same, and the links grow
with the number of blocks rather than with the square of the pit's depth.
"""

from collections.abc import Container, Iterator, Sequence
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from hybrid.mine.blocks import BENCH_M, REACH_SLACK_M, Geometry, geometry, places, standing_fronts
from hybrid.mine.faults import Fault
from hybrid.mine.schema import AXES, MineFields

Indices = NDArray[np.intp]

PAIRS_AT_ONCE = 50_000  # that fit into the processor's cache


def never_open(mine: MineFields) -> NDArray[np.bool_]:
    """The fronts that would still lack a face, or lie under one that does, if all else were dug."""
    shape = geometry(mine)
    count, stands = len(shape.fronts), shape.among(standing_fronts(mine))
    under = shape.covers[np.argsort(shape.covers[:, 1]), ::-1]
    starts = [
        np.searchsorted(pairs[:, 0], np.arange(count + 1)) for pairs in (under, shape.neighbours)
    ]
    covers_left, lacks_face = (
        np.bincount(shape.covers[:, 0], minlength=count),
        shape.needs_face.copy(),
    )
    gone = np.flatnonzero(~stands | ((covers_left == 0) & ~lacks_face))
    while len(gone):
        stands[gone] = False
        below, beside = (
            pairs[_spans(first[gone], first[gone + 1])[1], 1]
            for pairs, first in zip((under, shape.neighbours), starts, strict=True)
        )
        np.subtract.at(covers_left, below, 1)
        lacks_face[beside] = False
        near = np.concatenate([below, beside])
        gone = np.unique(near[stands[near] & (covers_left[near] == 0) & ~lacks_face[near]])
    return stands


def _block_places(mine: MineFields) -> NDArray[np.float64]:
    place = geometry(mine).place
    return place[~np.isnan(place[:, 0])]


def width_m(mine: MineFields) -> float:
    """Between the two outermost blocks, along the axis on which they are farthest apart."""
    place = _block_places(mine)
    along = place[:, np.ptp(place, axis=0).argmax()]
    return float(np.linalg.norm(place[along.argmax()] - place[along.argmin()]))


def spacing_m(mine: MineFields) -> float:
    """In plan, from a block amid the table to the next stack. 0 if there is only one."""
    place = _block_places(mine)
    apart = np.hypot(*(place[:, :2] - place[len(place) // 2, :2]).T)
    return float(apart[apart > 0].min()) if apart.any() else 0.0


def place_faults(
    fronts: Sequence[str],
    x: Sequence[float | None],
    y: Sequence[float | None],
    z: Sequence[float | None],
    piles: Container[str],
) -> Iterator[Fault]:
    """By row of the materials: a place is whole, a front has one, and a block is alone in it."""
    place = np.array([x, y, z], float).T
    is_blank = np.isnan(place)
    for row, axis in np.argwhere(is_blank & ~is_blank.all(axis=1, keepdims=True)).tolist():
        yield Fault("materials", row, AXES[axis], "is blank, but a place needs x, y and z")
    first: dict[str, int] = {}
    for row in np.flatnonzero(~is_blank.any(axis=1)).tolist():
        if (twin := first.setdefault(fronts[row], row)) != row and any(place[row] != place[twin]):
            axis = int(np.argmax(place[row] != place[twin]))
            yield Fault("materials", row, AXES[axis], "its front has another place in", twin=twin)
    rows = np.array([row for front, row in first.items() if front not in piles], np.intp)
    rows = rows[np.lexsort(place[rows].T[::-1])]
    steps = np.diff(place[rows], axis=0)
    for at in np.flatnonzero((steps[:, :2] == 0).all(axis=1) & (steps[:, 2] < BENCH_M)).tolist():
        twin, row = sorted(rows[at : at + 2].tolist())
        near = "in the same place as" if steps[at, 2] == 0 else f"within {BENCH_M:g} m of"
        yield Fault("materials", row, "x", f"lies {near} the block in", twin=twin)


def pairs_to_try(mine: MineFields, reach_m: float) -> int:
    """How many pairs of a block and a stack `survey` would look at, without looking at them."""
    plan, stack = _stacks(np.array(list(places(mine).values()), float))
    heights = np.bincount(stack)
    return sum(int(heights @ (end - first)) for _, first, end in _squares(plan, reach_m))


def survey(mine: MineFields) -> Geometry:
    fronts = list(mine.pit_of)
    number = dict(zip(fronts, range(len(fronts)), strict=True))
    place = np.full((len(fronts), 3), np.nan)
    if given := places(mine):
        place[list(map(number.__getitem__, given))] = list(given.values())
    place[[number[pile] for pile in mine.stockpiles]] = np.nan
    listed = [(number[f], number[a]) for f, above in mine.dug_after.items() for a in above]
    covers, neighbours = np.array(listed, np.intp).reshape(-1, 2), np.empty((0, 2), np.intp)
    needs_face = np.zeros(len(fronts), bool)
    blocks = np.flatnonzero(~np.isnan(place[:, 0]))
    if mine.reach_m and len(blocks):
        stands = np.fromiter(map(standing_fronts(mine).__contains__, fronts), bool, len(fronts))
        above, beside = _links(place[blocks], stands[blocks], mine.reach_m + REACH_SLACK_M)
        covers, neighbours = np.concatenate([covers, blocks[above]]), blocks[beside]
        entries = [number[m.front] for m in mine.materials if m.entry]
        if not np.isnan(place[entries, 0]).all():
            needs_face[blocks] = True
            needs_face[entries + [number[e.starts_at] for e in mine.excavators if e.starts_at]] = 0
    pairs = (_sorted(each, len(fronts)) for each in (covers, neighbours))
    return Geometry(fronts, number, place, next(pairs), next(pairs), needs_face)


def _sorted(pairs: Indices, count: int) -> Indices:
    """Each pair once."""
    keys = np.sort(pairs[:, 0] * count + pairs[:, 1])
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], count))


def _spans(first: Indices, end: Indices) -> tuple[Indices, Indices]:
    """Each index in each range, with the number of its range."""
    owner = np.repeat(np.arange(len(first)), end - first)
    return owner, np.arange(len(owner)) + (end - np.cumsum(end - first))[owner]


def _stacks(place: NDArray[np.float64]) -> tuple[NDArray[np.complex128], Indices]:
    """Each stack's place in plan, and each block's stack."""
    return np.unique(place[:, 0] + 1j * place[:, 1], return_inverse=True)


def _squares(
    plan: NDArray[np.complex128], reach_m: float
) -> Iterator[tuple[Indices, Indices, Indices]]:
    """For each of the nine squares around each stack: its stacks, as a range of an order."""
    square = np.floor(plan.real / reach_m) + 1j * np.floor(plan.imag / reach_m)
    order = np.argsort(square)
    known = square[order]
    for east, north in product((-1, 0, 1), repeat=2):
        wanted = square + complex(east, north)
        yield order, np.searchsorted(known, wanted), np.searchsorted(known, wanted, "right")


def _links(
    place: NDArray[np.float64], stands: NDArray[np.bool_], reach_m: float
) -> tuple[Indices, Indices]:
    """The pairs of a block and its cover, and those of blocks side by side."""
    plan, stack = _stacks(place)
    levels, level = np.unique(place[:, 2], return_inverse=True)
    upwards = np.argsort(stack * len(levels) + level)
    keys = (stack * len(levels) + level)[upwards]
    bottom = np.searchsorted(stack[upwards], np.arange(len(plan) + 1))
    same_bench = np.searchsorted(levels, levels - BENCH_M, "right")
    next_bench = np.searchsorted(levels, levels + BENCH_M)
    standing = np.append(np.flatnonzero(stands[upwards]), len(place))
    above, beside = [], []
    for order, first, end in _squares(plan, reach_m):
        own, at = _spans(first, end)
        is_near = np.abs(plan[own] - plan[order[at]]) <= reach_m
        own, other = own[is_near], order[at[is_near]]
        pair, at = _spans(bottom[own], bottom[own + 1])
        block, other = upwards[at], other[pair]
        low = np.searchsorted(keys, other * len(levels) + same_bench[level[block]])
        high = np.searchsorted(keys, other * len(levels) + next_bench[level[block]])
        pair, at = _spans(low, high)
        beside.append(np.column_stack([block[pair], upwards[at]])[block[pair] != upwards[at]])
        lowest = standing[np.searchsorted(standing, high)]
        for at, is_new in ((high, True), (lowest, lowest > high)):
            is_there = is_new & (at < bottom[other + 1])
            above.append(np.column_stack([block[is_there], upwards[at[is_there]]]))
    return np.concatenate(above), np.concatenate(beside)


def nearest_on_bench(mine: MineFields, named: Sequence[str]) -> dict[str, str]:
    """For each block with any of these on its bench, the nearest. Of equals, the first in `named`.

    Blocks are compared with every named one on their bench, a batch at a time.
    """
    given = places(mine)
    blocks = [front for front in given if front not in mine.stockpiles]
    place, ends = (np.array([given[f] for f in fronts], float) for fronts in (blocks, named))
    upwards, levels = np.argsort(place[:, 2]), np.unique(ends[:, 2])
    heights = place[upwards, 2]
    low = np.searchsorted(levels, heights - BENCH_M, "right")
    high = np.searchsorted(levels, heights + BENCH_M)
    cuts = [*np.flatnonzero(np.diff(low + high, prepend=-1)).tolist(), len(blocks)]
    nearest = np.full(len(blocks), -1)
    for first, end in pairwise(cuts):
        own = np.flatnonzero(np.isin(ends[:, 2], levels[low[first] : high[first]]))
        batches = min(len(own) * (end - first) // PAIRS_AT_ONCE + 1, end - first)
        east, north = ends[own, 0], ends[own, 1]
        for rows in np.array_split(upwards[first:end], batches) if len(own) else ():
            squares = (place[rows, :1] - east) ** 2 + (place[rows, 1:2] - north) ** 2
            nearest[rows] = own[squares.argmin(axis=1)]
    return {front: named[at] for front, at in zip(blocks, nearest.tolist(), strict=True) if at >= 0}
