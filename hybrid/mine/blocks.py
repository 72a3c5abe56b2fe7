"""Where the blocks lie: which cover each other, which are side by side, and which need a face.

A block is a front with a place. Its `Geometry` holds the links as arrays, and shows them by name on
demand. It is worked out only when asked for: a mine without places is read without
numpy, which takes longer to load than such a mine does.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from operator import attrgetter, is_not
from typing import TYPE_CHECKING

from hybrid.mine.schema import MineFields

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Indices = NDArray[np.intp]

Place = tuple[float, float, float]

BENCH_M = 1.0  # blocks whose z differ by less are on one bench
REACH_SLACK_M = 1e-6
LOAD_SLACK_T = 1e-6  # by how much rounding may take a last load below its payload

_LAYOUT = attrgetter("front", "pit", "dig_after", "x", "y", "z", "entry")


def remnant_t(mine: MineFields) -> float:
    """A front is dug out when each of its materials has less than this."""
    return mine.remnant_t or min(fleet.payload_t for fleet in mine.trucks)


def standing_fronts(mine: MineFields) -> dict[str, None]:
    """The fronts that are not dug out, in the order of their rows."""
    least_t = remnant_t(mine) - LOAD_SLACK_T
    return {material.front: None for material in mine.materials if material.tonnes >= least_t}


def is_block_mine(mine: MineFields) -> bool:
    """Whether an excavator may work several fronts in a shift, or places decide the dig order."""
    return mine.fronts_per_shift > 1 or bool(mine.reach_m)


def places(mine: MineFields) -> dict[str, Place]:
    """Of each front that has one, stockpiles included. Do not change the result."""
    if "_places" not in vars(mine):
        vars(mine)["_places"] = {
            m.front: (m.x, m.y, m.z) for m in mine.materials if m.x is not None
        }
    found: dict[str, Place] = vars(mine)["_places"]
    return found


@dataclass(frozen=True, eq=False)
class Geometry:
    """Fronts are numbered in the order of `mine.pit_of`. Pairs are sorted by their first front."""

    fronts: list[str]
    number: dict[str, int]
    place: NDArray[np.float64]  # [front, 3]; NaN for a stockpile, and for a front without a place
    covers: Indices  # rows of a front and one above it, by reach_m or by dig_after
    neighbours: Indices  # rows of two blocks beside each other, both ways round
    needs_face: NDArray[np.bool_]  # whether it can be worked only beside a block that is dug out

    @cached_property
    def above(self) -> LinkedFronts:
        return LinkedFronts(self, self.covers)

    @cached_property
    def beside(self) -> LinkedFronts:
        return LinkedFronts(self, self.neighbours)

    def among(self, fronts: Mapping[str, object]) -> NDArray[np.bool_]:
        import numpy as np

        return np.fromiter(map(fronts.__contains__, self.fronts), bool, len(self.fronts))


class LinkedFronts(Mapping[str, tuple[str, ...]]):
    """Sorted pairs, seen by name. A front without a link is no key. Names are made on demand."""

    def __init__(self, shape: Geometry, pairs: Indices) -> None:
        self._fronts, self._number, self._others = shape.fronts, shape.number, pairs[:, 1]
        self._first = pairs[:, 0].searchsorted(range(len(shape.fronts) + 1))
        self._is_linked: list[bool] = (self._first[1:] > self._first[:-1]).tolist()

    def __contains__(self, front: object) -> bool:
        return front in self._number and self._is_linked[self._number[str(front)]]

    def __getitem__(self, front: str) -> tuple[str, ...]:
        if not self._is_linked[at := self._number[front]]:
            raise KeyError(front)
        others = self._others[self._first[at] : self._first[at + 1]].tolist()
        return tuple(map(self._fronts.__getitem__, others))

    def __iter__(self) -> Iterator[str]:
        return compress(self._fronts, self._is_linked)

    def __len__(self) -> int:
        return sum(self._is_linked)


def geometry(mine: MineFields) -> Geometry:
    """Worked out once for a mine. The mines that its shifts leave share it."""
    if "_geometry" not in vars(mine):
        vars(mine)["_geometry"] = _surveyed(mine)
    found: Geometry = vars(mine)["_geometry"]
    return found


def _surveyed(mine: MineFields) -> Geometry:
    import numpy as np

    from hybrid.mine.neighbours import each_once, links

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
        above, beside = links(place[blocks], stands[blocks], mine.reach_m + REACH_SLACK_M, BENCH_M)
        covers, neighbours = np.concatenate([covers, blocks[above]]), blocks[beside]
        entries = [number[m.front] for m in mine.materials if m.entry]
        if not np.isnan(place[entries, 0]).all():
            needs_face[blocks] = True
            needs_face[entries + [number[e.starts_at] for e in mine.excavators if e.starts_at]] = 0
    pairs = (each_once(each, len(fronts)) for each in (covers, neighbours))
    return Geometry(fronts, number, place, next(pairs), next(pairs), needs_face)


def carry_geometry(mine: MineFields, changed: MineFields) -> None:
    """Give an altered mine the geometry of its original, if its fronts lie as they did.

    The faces stay those of the original: a block that an excavator has left is still open.
    """
    if not (is_block_mine(mine) or "_geometry" in vars(mine)):
        return
    old, new = mine.materials, changed.materials
    if (mine.reach_m, mine.stockpiles, len(old)) != (changed.reach_m, changed.stockpiles, len(new)):
        return
    rows = () if old is new else compress(range(len(old)), map(is_not, old, new))
    if all(_LAYOUT(old[row]) == _LAYOUT(new[row]) for row in rows):
        vars(changed).update(_geometry=geometry(mine), _places=places(mine), pit_of=mine.pit_of)
