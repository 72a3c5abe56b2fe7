"""What the rules, the warnings and the roads ask about the places of blocks."""

from collections.abc import Container, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hybrid.mine.blocks import BENCH_M, geometry, places, standing_fronts
from hybrid.mine.faults import Fault
from hybrid.mine.neighbours import spans, squares, stacks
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
            pairs[spans(first[gone], first[gone + 1])[1], 1]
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
    plan, stack = stacks(np.array(list(places(mine).values()), float))
    heights = np.bincount(stack)
    return sum(int(heights @ (end - first)) for _, first, end in squares(plan, reach_m))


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
