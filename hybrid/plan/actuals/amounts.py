"""What each row of a table of actuals weighed, which fleet hauled it, and which rows are bad.

Actuals are facts, so tonnes that look wrong are still taken out, with a warning that names the
cell. Only a name that the mine lacks, or a blank that is needed, is a fault. An export of single
loads always has a few of those, and a sensor's spikes. There they are named and left out.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.errors import InputError, nearest, shown
from hybrid.io.coded import Coded, Indices, Mask, together
from hybrid.mine.model import Mine, can_load
from hybrid.mine.names import heading_key
from hybrid.mine.tables.numbers import rough_value
from hybrid.plan.actuals.hauls import SAME_TONNES, Flaw, HaulTable
from hybrid.plan.actuals.order import FEW, Warn
from hybrid.plan.file import refuse
from hybrid.wording import counted, number, tonnes

Floats = NDArray[np.float64]

USUAL_LOAD = 0.25  # the share by which weighed loads may differ from the payload without a warning
SAME_TRUCKS = 0.0051  # a spreadsheet may save only two decimals
BEST_RATE = 1.25  # times its stated rate, which an excavator may reach in a good shift
HEAVIEST_LOAD = 2  # payloads
MOST_LISTED = 20
MANY = 0.05  # of the rows. So many bad ones mean that the export and the mine do not agree.


class MineNames:
    """Says which names the mine lacks, and suggests the nearest."""

    def __init__(self, mine: Mine) -> None:
        self.mine = mine
        self.names: dict[str, Iterable[str]] = {
            "front": mine.pit_of,
            "excavator": [excavator.name for excavator in mine.excavators],
            "destination": [place.name for place in mine.destinations],
            "truck": [fleet.name for fleet in mine.trucks],
        }

    def cause(self, kind: str, name: str) -> str:
        known = self.names[kind]
        return (
            "" if name in known else f"the mine has no {kind} {shown(name)}{nearest(name, known)}"
        )

    def material_cause(self, front: str, name: str) -> str:
        there = [material.name for material in self.mine.materials_at(front)]
        is_sound = name in there or not there
        return "" if is_sound else f"{front} has no material {shown(name)}{nearest(name, there)}"

    def flaw(self, table: HaulTable, kind: str, among: Mask | bool = True) -> Flaw:
        """A blank cell is not among them."""
        rows = table[kind].where(lambda name: name and name not in self.names[kind]) & among
        return Flaw(kind, rows, lambda row: self.cause(kind, table[kind][row]))


class Amounts:
    """By row. Weighed tonnes count before trips, unless we wrote them before the trips changed.

    `tonnes` is 0 where the row does not tell. `are_loads` says whether the rows are single loads,
    each with its time.
    """

    def __init__(self, mine: Mine, table: HaulTable, hours: float) -> None:
        self.mine, self.table = mine, table
        self.payloads = {fleet.name: fleet.payload_t for fleet in mine.trucks}
        self.heaviest_t = HEAVIEST_LOAD * max(self.payloads.values())
        self.trips, self.weighed = (table[name].array(lambda n: n) for name in ("trips", "tonnes"))
        payload_t = table["truck"].array(self.payloads.get)
        by_trips = self.trips * payload_t
        is_counted = np.isnan(self.weighed) | _is_same(self.weighed, by_trips)
        is_odd = np.abs(self.weighed - by_trips) > USUAL_LOAD * by_trips
        is_whole = _is_same(self.weighed, np.round(self.weighed / payload_t) * payload_t)
        if table.is_ours:
            written = self._written_trips(60 * hours)
            is_whole &= written != self.trips
            for own_t in self.payloads.values():
                is_counted |= _is_same(self.weighed, written * own_t)
        is_counted &= ~np.isnan(by_trips)
        self.tonnes = np.nan_to_num(np.where(is_counted, by_trips, self.weighed))
        self.is_odd = (is_odd | is_whole) & ~is_counted & ~np.isnan(by_trips)
        is_single = (self.tonnes <= self.heaviest_t) & ~(self.trips > 1)
        self.are_loads = bool(table.times.has_clock and 2 * is_single.sum() >= len(table))
        self.are_loads &= not table.is_ours

    def _written_trips(self, minutes: float) -> Floats:
        """The trips that each row had when we wrote it, from the columns that nobody edits."""
        cycle, busy = (self.table[c].array(rough_value) for c in ("cycle_minutes", "trucks_busy"))
        with np.errstate(all="ignore"):
            trips = np.round(busy * minutes / cycle)
            is_exact = np.abs(trips * cycle / minutes - busy) <= SAME_TRUCKS
        return np.where(is_exact & (trips > 0), trips, np.nan)

    def flaws(self) -> Iterator[Flaw]:
        mine, table, known = self.mine, self.table, MineNames(self.mine)
        is_unweighed = np.isnan(self.weighed)
        yield from table.flaws
        limits = (*(p.capacity_t for p in mine.destinations), *(q.destination for q in mine.quotas))
        counts_tipped = bool(mine.stockpiles) or any(limits)
        yield from map(table.blanks, ["front", *["destination"] * counts_tipped])
        yield table.blanks("material", table["front"].where(mine.pit_of.__contains__))
        yield table.blanks("trips" if "trips" in table.columns else "tonnes", is_unweighed)
        yield table.blanks("truck", is_unweighed & (self.trips > 0))
        yield from (known.flaw(table, kind) for kind in ("front", "destination"))
        yield known.flaw(table, "truck", is_unweighed & ~np.isnan(self.trips))
        pairs = together(table["front"], table["material"])
        causes = pairs.mapped(lambda pair: pair[1] and known.material_cause(*pair))
        yield Flaw("material", causes.where(), causes.__getitem__)
        if self.are_loads:
            yield Flaw("tonnes", self.weighed == 0, lambda _: "is 0")
            is_spike = self.tonnes > self.heaviest_t * np.fmax(self.trips, 1)
            yield Flaw(
                "tonnes",
                is_spike,
                lambda r: f"{tonnes(self.tonnes[r])} is more than a truck carries",
            )

    def sound_rows(self, flaws: Iterable[Flaw], among: Mask, warn: Warn) -> Mask:
        """Those without a flaw. Raises InputError unless the others are a few of many loads."""
        table, is_bad = self.table, np.zeros(len(among), bool)
        found = []
        for flaw in flaws:  # a load is named once, and a table's every cell
            found.append(flaw._replace(rows=flaw.rows & among & ~(is_bad & self.are_loads)))
            is_bad |= found[-1].rows
        bad, total = int(is_bad.sum()), int(among.sum())
        lacks_column = any(f.rows.any() for f in found if f.column not in table.columns)
        if not self.are_loads or lacks_column:
            refuse(list(table.faults(found)))
        elif bad > min(max(FEW, MANY * total), total / 2):
            many = f"{bad:,} of its {counted(total, 'load')} cannot be taken"
            first = f"{table.label}: {many}, which is too many to leave out"
            raise InputError(first, *table.faults(found, FEW))
        for column, marked, cause in found:
            rows = np.flatnonzero(marked).tolist()
            for row in rows[:FEW]:
                warn(f"{table.place(row, column)}: {cause(row)}; the load is left out")
            if rest := rows[FEW:]:
                named = ", ".join(str(table.number(row)) for row in rest[:MOST_LISTED])
                more = f"{counted(len(rest), 'more load')} left out for a like cause"
                warn(f"{table.label}: {more}: row {named}{', ...' * (len(rest) > MOST_LISTED)}")
        return among & ~is_bad

    def oddities(self, among: Mask) -> Iterator[str]:
        """What is taken as it stands, but may be a slip."""
        table, known = self.table, MineNames(self.mine)
        _, strangers, cause = known.flaw(table, "excavator", among)
        rows = np.flatnonzero(strangers)
        for row in np.sort(rows[np.unique(table["excavator"].codes[rows], return_index=True)[1]]):
            yield f"{table.place(row, 'excavator')}: {cause(row)}; its tonnes are still taken out"
        for row in map(int, np.flatnonzero(self.is_odd & among)):
            counted_t = self.trips[row] * self.payloads[table["truck"][row]]
            yield (
                f"{table.place(row, 'tonnes')}: {tonnes(self.tonnes[row])} are taken as weighed, "
                f"though {counted(self.trips[row], 'trip')} would be {tonnes(counted_t)}; to go by "
                "the trips, empty this cell"
            )

    def too_heavy(self, rows: Indices, hours: float) -> Iterator[str]:
        """Names the heaviest row of each excavator that cannot have dug its tonnes."""
        rates = {excavator.name: excavator.rate_tph for excavator in self.mine.excavators}
        excavators = self.table["excavator"]
        crew = Coded(excavators.values, excavators.codes[rows]).mapped(lambda e: e * (e in rates))
        for code, total_t in enumerate(np.bincount(crew.codes, self.tonnes[rows])):
            name = crew.values[code]
            if total_t > BEST_RATE * (most_t := rates.get(name, sum(rates.values())) * hours):
                own = rows[crew.codes == code]
                row = own[self.tonnes[own].argmax()]
                place = self.table.place(row, "trips" if np.isnan(self.weighed[row]) else "tonnes")
                rest = f", and {tonnes(total_t)} with the shift's other rows" * (len(own) > 1)
                yield (
                    f"{place}: has {tonnes(self.tonnes[row])}{rest}, but "
                    f"{name or 'all the excavators'} can dig {tonnes(most_t)} in {number(hours)} "
                    "h; it is taken out, so correct it if it is wrong, or say how many shifts it "
                    "took"
                )

    def odd_loads(self, rows: Indices) -> Iterator[str]:
        """Tonnes that are in another unit, or a spike among single loads that have no times."""
        if not len(rows := rows[np.isnan(self.trips[rows])]):
            return
        row = rows[self.tonnes[rows].argmax()]
        heavy = int((self.tonnes[rows] > self.heaviest_t).sum())
        if self.tonnes[row] < USUAL_LOAD * min(self.payloads.values()):
            cause = "is the most in any row, and far less than one load"
            advice = "if it is in kilotonnes, head the column 'tonnes (kt)'"
        elif heavy and 5 * heavy <= len(rows):
            usual_t = float(np.median(self.tonnes[rows]))
            cause = f"is more than a truck carries, and the usual row has {tonnes(usual_t)}"
            more = f" ({counted(heavy, 'row')} are so heavy)" * (heavy > 1)
            advice = f"it is taken out, so correct it if it is wrong{more}"
        else:
            return
        yield f"{self.table.place(row, 'tonnes')}: {tonnes(self.tonnes[row])} {cause}; {advice}"

    def fleets_and_loads(self, among: Mask) -> tuple[Coded[str], Floats]:
        """A truck that is no fleet is of the one that its name begins with, as T100-07 does.

        Otherwise it is of that with the nearest payload, among those that the excavator loads.
        """
        table, fleets = self.table, self.mine.trucks
        names, payloads = list(self.payloads), np.array(list(self.payloads.values()))
        codes = table["truck"].array(lambda truck: _fleet_named(truck, names), int)
        load_t = self.tonnes / np.fmax(self.trips, 1)
        if (codes < 0).any():
            units = table["unit"]
            loads = np.bincount(units.codes, among, len(units.values)).clip(1)
            mean_t = np.bincount(units.codes, load_t * among, len(units.values)) / loads
            usual_t = np.where(units.where(), mean_t[units.codes], load_t)
            barred = {e.name: [not can_load(e, f) for f in fleets] for e in self.mine.excavators}
            crew = table["excavator"]
            penalties = 1e12 * np.array([barred.get(e, [False] * len(names)) for e in crew.values])
            least, is_unnamed = np.where(codes < 0, np.inf, -1), codes < 0
            for at, payload_t in enumerate(payloads):
                off_t = np.abs(usual_t - payload_t) + penalties[crew.codes, at]
                codes[is_unnamed & (off_t < least)], least = at, np.minimum(least, off_t)
        is_single = self.tonnes <= self.heaviest_t
        loads = np.where(is_single, 1.0, np.round(self.tonnes / payloads[codes]))
        return Coded(names, codes), np.where(np.isnan(self.trips), loads, self.trips)


def _fleet_named(truck: str, fleets: Sequence[str]) -> int:
    """Its place among them, or -1."""
    if truck in fleets:
        return fleets.index(truck)
    begun = (f for f in fleets if heading_key(f) and heading_key(truck).startswith(heading_key(f)))
    return fleets.index(own) if (own := max(begun, key=len, default="")) else -1


def _is_same(first_t: Floats, second_t: Any) -> Mask:
    return np.asarray(np.abs(first_t - second_t) <= SAME_TONNES)
