"""All that the dispatcher knows: the plan, the mine's nominal figures, and what has happened.

Nothing here tells when a truck will be back, what a load will weigh or when a repair will end.
In each kind of record, the fields before the blank line stay the same for all runs.
A field `shut` is a row of `DispatchState.windows`: when no truck can be loaded for it. 0 is never.
"""

from typing import Any, NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.jit import inlined

Records = Any  # a record array, whose rows have their fields as attributes
NONE = -1

# fmt: off
SHIFT = np.dtype([
    ("end_min", "f8"),
    ("load_cv", "f8"),
    ("payload_cv", "f8"),
    ("planned_waste_t", "f8"),
    ("planned_short_t", "f8"),  # of waste, against the ratio

    ("alarm_min", "f8"),  # when the dispatcher wants to be asked again, if nothing happens before
    ("is_stale", "?"),  # whether the allocation and the ranks are to be made anew
    ("waste_left_t", "f8"),
    ("span", "i8"),
    ("waiting", "i8"),  # how many diggers want a truck
    ("turn", "i8"),  # the timetable's next load, or NONE once the shift has left the timetable
], align=True)

# A part of the shift in which no window begins or ends.
SPAN = np.dtype([
    ("to_min", "f8"),
    ("haulage_tpm", "f8"),  # payload that the fleets keep moving: tonne-minutes in a minute
    ("later_tm", "f8"),  # tonne-minutes in all the spans after it
], align=True)

DIGGER = np.dtype([
    ("first", "i8"), ("last", "i8"),  # of its fronts
    ("rate_tpm", "f8"),
    ("load_min", "f8"),  # of a typical load
    ("most_t", "f8"),  # that the calendar leaves it
    ("uptime", "f8"),
    ("repair_min", "f8"),
    ("shut", "i8"),
    ("feed_shut", "i8"),  # the same for its ore to plants
    ("down", "i8"),  # its own windows, in which a move pauses

    ("front", "i8"),  # where it is, or is moving to
    ("opens_min", "f8"),  # when it is there
    ("farthest", "i8"),  # the last front that it can be expected to get to
    ("moves_min", "f8"),  # that it will take to get there
    ("is_up", "?"),
    ("is_pressed", "?"),  # whether the plants need nearly all its time
    ("route", "i8"),  # of the load that it is working on
    ("booked_t", "f8"),  # what that load is counted as
    ("done_min", "f8"),  # when that load should be on the truck
    ("sent_t", "f8"),
], align=True)

FRONT = np.dtype([
    ("first", "i8"), ("stop", "i8"),  # its deliveries
    ("move_min", "f8"),  # on the way there
    ("is_pile", "?"),
    ("from_share", "f8"), ("share", "f8"),  # of its digger's planned tonnes: before, and in it
], align=True)

DELIVERY = np.dtype([
    ("first", "i8"), ("stop", "i8"),  # its routes
    ("digger", "i8"), ("front", "i8"), ("material", "i8"), ("place", "i8"),
    ("is_waste", "?"),
    ("stripping", "f8"),  # the waste that each tonne asks for
    ("cycle_min", "f8"),
    ("planned_t", "f8"),
    ("least_t", "f8"),  # once it is begun, for the least parcel
    ("shut", "i8"),
    ("due_min", "f8"),  # its open minutes until its place is due

    ("sent_t", "f8"),
    ("allocated_t", "f8"),  # for the whole shift
], align=True)

ROUTE = np.dtype([
    ("delivery", "i8"), ("fleet", "i8"), ("digger", "i8"),
    ("payload_t", "f8"),
    ("load_min", "f8"),
    ("rest_min", "f8"),  # of the cycle
    ("planned", "i8"),
    ("shut", "i8"),

    ("trips", "i8"),
], align=True)

PLACE = np.dtype([
    ("is_plant", "?"),
    ("is_narrow", "?"),  # whether its last loads must be weighed one by one
    ("low_t", "f8"), ("high_t", "f8"),
    ("due_min", "f8"),  # by when it should have had its loads
    ("last_call_min", "f8"),  # from when a plant that is short takes any ore
    ("end_min", "f8"),  # of the last loading for it
    ("load_t", "f8"),  # the largest payload that it gets
    ("cell_t", "f8"),  # the step of its table of chances

    ("sent_t", "f8"),
    ("loading", "i8"),  # loads that are not weighed yet
    ("most_left_t", "f8"),  # of what any of its deliveries is allocated
], align=True)

MATERIAL = np.dtype([
    ("tonnes", "f8"),
    ("needed_t", "f8"),  # to be dug before its excavator may leave; 0 in a pile or a last front
    ("digger", "i8"), ("front", "i8"),
    ("row", "i8"),  # of the LP, if its excavator has several fronts. Otherwise NONE.

    ("sent_t", "f8"),
], align=True)

FLEET = np.dtype([
    ("first", "i8"), ("stop", "i8"),  # its whole trucks. A fraction of one has the number `stop`.
    ("fraction_min", "f8"),  # when that one stops, or 0 if there is none

    ("ready", "i8"),  # whole trucks
    ("awaited", "i8"),  # by how many pressed excavators that are loading
], align=True)

TURN = np.dtype([("start_min", "f8"), ("route", "i8"), ("truck", "i8")], align=True)
# fmt: on


class DispatchState(NamedTuple):
    """A delivery is one material to one place, and a route is a delivery by one fleet.

    A digger is an excavator that has fronts, which are listed in the order of work. A place is a
    destination.
    """

    shift: Records  # one row
    diggers: Records
    fronts: Records
    deliveries: Records
    routes: Records
    places: Records
    materials: Records
    fleets: Records
    spans: Records
    parked: Ints  # [span, fleet]: the trucks that must stand
    windows: Floats  # [row, window, 2]
    timetable: Records  # in the order of time
    may_load: Bools  # [fleet, digger]
    chances: Floats  # [place, fleet, cells of room]: how good it is to send one more load
    ranks: Floats  # [fleet, digger]: how much it wants such a truck; 0 is not at all
    offers: Ints  # [fleet, digger]: the route that it would load that truck for
    is_ready: Bools  # by truck
    pool: Ints  # [truck, 2]: from each fleet's `first`, its whole trucks that are ready
    queue: Ints  # [digger, 2]: those that want a truck


# The pool and the queue are sets in no order, so that nothing is looked for. One column has the
# members, and the other by each truck or digger its row, or NONE.
MEMBER, ROW = range(2)


@inlined
def join(members: Ints, member: int, row: int) -> None:
    members[row][MEMBER], members[member][ROW] = member, row


@inlined
def leave(members: Ints, member: int, last_row: int) -> None:
    join(members, members[last_row][MEMBER], members[member][ROW])
    members[member][ROW] = NONE


def records(kind: np.dtype[Any], rows: list[dict[str, Any]]) -> Records:
    """A field that is not given is 0."""
    table = np.zeros(len(rows), kind)
    for name in rows[0] if rows else ():
        table[name] = [row[name] for row in rows]
    return table.view(np.recarray)
