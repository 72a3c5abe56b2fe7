"""The rule of the least parcel, as columns and rows for a MILP of one shift.

A binary says that a delivery is sent: it is then at least a parcel, and otherwise nothing. Where a
shift can dig a material out, another says that it does, which lets its deliveries be smaller.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from exact.arrays import Floats, Ints
from exact.milp.model import Block, block
from exact.model.problem import Problem
from exact.tolerances import RULE_SLACK


class ParcelModel:
    """Of these hauls. Its columns are a binary for each of `deliveries`, then of `materials`."""

    def __init__(self, problem: Problem, hauls: Ints) -> None:
        self.problem, self.hauls = problem, hauls
        self.deliveries = self.materials = np.zeros(0, np.int64)
        if problem.has_parcels:
            self.deliveries = np.unique(problem.haul_delivery[hauls])
            materials = np.unique(problem.haul_material[hauls])
            self.materials = materials[np.isfinite(problem.dug_out_t[materials])]
        self.width = len(self.deliveries) + len(self.materials)

    def point(self, trips: Ints) -> Floats:
        if not self.width:
            return np.zeros(0)
        problem, tonnes = self.problem, trips * self.problem.haul_payload_t
        sent_t = np.bincount(problem.haul_delivery, tonnes)[self.deliveries]
        taken_t = np.bincount(problem.haul_material, tonnes)[self.materials]
        is_sent = sent_t >= problem.whole_parcel_t(self.deliveries) - RULE_SLACK
        is_dug_out = taken_t >= problem.dug_out_t[self.materials] - RULE_SLACK
        return np.append(is_sent, is_dug_out).astype(np.float64)

    def blocks(
        self, trips: Ints, own: Ints, most_t: Floats, waiver: ArrayLike | None = None
    ) -> Iterator[Block]:
        """`trips` and `own` are columns. `most_t` is what each material can give.

        The column `waiver`, if there is one, is the share by which the parcel is lowered.
        """
        if not self.width:
            return
        problem, deliveries, materials = self.problem, self.deliveries, self.materials
        sends, digs_out = np.split(own, [len(deliveries)])
        tonnes = trips, problem.haul_payload_t[self.hauls]
        parcel_t = problem.whole_parcel_t(deliveries)
        sent = problem.haul_delivery[self.hauls], *tonnes
        waived = [] if waiver is None else [(deliveries, waiver, parcel_t)]
        yield block("parcel", deliveries, sent, (deliveries, sends, -parcel_t), *waived, low=0)
        material, destination = np.divmod(deliveries, len(problem.feed_min_t))
        room_t = np.minimum(most_t[material], np.maximum(problem.feed_max_t[destination], parcel_t))
        may_end = np.isin(material, materials)
        ending = digs_out[materials.searchsorted(material[may_end])]
        ends = deliveries[may_end], ending, -parcel_t[may_end]
        yield block("sent", deliveries, sent, (deliveries, sends, -room_t), ends, high=0)
        taken = problem.haul_material[self.hauls], *tonnes
        dug_out = materials, digs_out, -problem.dug_out_t[materials]
        yield block("remnant", materials, taken, dug_out, low=0)
