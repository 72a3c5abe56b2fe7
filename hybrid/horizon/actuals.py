"""What was done in some shifts, from a plan, a schedule or a table. It need not keep the rules."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from hybrid.errors import nearest, shown
from hybrid.explain.words import counted, listed, tonnes
from hybrid.horizon.edited import MOST_SHIFTS, SAME_TONNES, assignments_of, shift_number
from hybrid.horizon.hauls import HaulTable, Row, blanks, refuse
from hybrid.horizon.model import Schedule
from hybrid.horizon.standing import Delivery, deliveries
from hybrid.mine.model import Mine
from hybrid.plan.model import Assignment, Haul, Plan, Scenario

USUAL_LOAD = 0.25  # the share by which weighed loads may differ from the payload without a warning
SAME_TRUCKS = 0.0051  # a spreadsheet may save only two decimals


class Worked(NamedTuple):
    """One shift. An excavator that is assigned twice ends at its last front."""

    assignments: Sequence[Assignment] = ()
    deliveries: Sequence[Delivery] = ()


def planned(mine: Mine, plans: Sequence[Plan]) -> list[Worked]:
    """Plans that were worked to the letter. Their names must be the mine's."""
    known, faults = _Known(mine), []
    for count, plan in enumerate(plans, 1):
        where = f"done: shift {count}" if len(plans) > 1 else "done"
        for haul in plan.hauls:
            causes = [cause for _, cause in known.strangers(haul, "truck")]
            causes += [f"{haul.trips} trips from {haul.front}"] * (not haul.trips >= 0)
            faults += [f"{where}: {cause}" for cause in causes]
        for a in plan.assignments:
            causes = [known.cause("excavator", a.excavator), known.cause("front", a.front)]
            faults += [f"{where}: {cause}" for cause in causes if cause]
    refuse(list(dict.fromkeys(faults)))
    return [Worked(plan.assignments, deliveries(mine, plan.hauls)) for plan in plans]


def recorded(
    mine: Mine, table: HaulTable, original: Schedule, most: int | None, warn: Callable[[str], None]
) -> list[Worked]:
    """The first shifts in a table. `original` is what it was written from, or has no shifts."""
    known = _Known(mine)
    refuse(_faults(mine, table, known))
    for row in {row.excavator: row for row in reversed(table.rows) if row.excavator}.values():
        if cause := known.cause("excavator", row.excavator):
            warn(f"{row.place('excavator')}: {cause}; its tonnes are still taken out")
    nothing = Plan(status="feasible", scenario=Scenario((), 0.0))
    befores = original.shifts
    worked = []
    for count, rows in list(_shifts(table, befores, warn).items())[:most]:
        before = befores[count - 1] if 0 < count <= len(befores) else nothing
        scales = _Scales(mine, before.scenario.shift_hours(mine), warn)
        weighed = [(row, weight) for row in rows if (weight := scales.tonnes(row)) > 0]
        # The last row of each excavator says where it ended.
        stands = assignments_of([row for row, _ in reversed(weighed)], before)[::-1]
        delivered = [Delivery(r.front, r.material, r.destination, t) for r, t in weighed]
        worked.append(Worked(stands, delivered))
    return worked


def _faults(mine: Mine, table: HaulTable, known: "_Known") -> list[str]:
    faults = blanks(table, "material", rows=(r for r in table.rows if r.front in mine.pit_of))
    faults += blanks(table, "destination") if mine.stockpiles else []
    unweighed = [row for row in table.rows if row.tonnes is None]
    faults += blanks(table, "trips" if "trips" in table.columns else "tonnes", rows=unweighed)
    faults += blanks(table, "truck", rows=(row for row in unweighed if row.trips))
    for row in table.rows:
        strangers = known.strangers(row, *(["truck"] if row.tonnes is None else []))
        faults += [f"{row.place(column)}: {cause}" for column, cause in strangers]
    return faults


def _shifts(
    table: HaulTable, befores: Sequence[Plan], warn: Callable[[str], None]
) -> dict[int, list[Row]]:
    """The rows of each shift in turn, by its number. A shift between two others may have none."""
    if not table.has_shifts or not table.rows:
        return {1: list(table.rows)}
    numbers = [shift_number(row) for row in table.rows]
    first, last = min(numbers), max(numbers)
    if first == 0 or last - first >= MOST_SHIFTS:
        order = dict.fromkeys(row.shift.casefold() for row in table.rows)
        places = {name: -at for at, name in enumerate(order)}  # none is a shift of the original
        numbers, counts = [places[row.shift.casefold()] for row in table.rows], [*places.values()]
        if len(order) > 1:
            warn(f"{table.label}: is read as {counted(len(order), 'shift')}: {listed(order)}")
    else:
        if len(befores) >= last and not any(plan.hauls for plan in befores[: first - 1]):
            first = 1
            last = len(befores) if not any(plan.hauls for plan in befores[last:]) else last
        counts = list(range(first, last + 1))
        if first > 1:
            warn(f"{table.label}: its shift {first} is taken for the mine's next shift")
        if idle := sorted(set(counts) - set(numbers)):
            warn(
                f"{table.label}: has no rows for shift {listed(map(str, idle))}, which passes idle"
            )
    groups: dict[int, list[Row]] = {count: [] for count in counts}
    for row, count in zip(table.rows, numbers, strict=True):
        groups[count].append(row)
    return groups


class _Scales:
    """Weighed tonnes count before trips, unless they are what we wrote before the trips changed."""

    def __init__(self, mine: Mine, hours: float, warn: Callable[[str], None]) -> None:
        self.payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
        self.minutes, self.warn = 60 * hours, warn

    def tonnes(self, row: Row) -> float:
        payload_t = self.payload_t.get(row.truck)
        if row.trips is None or payload_t is None:
            return row.tonnes or 0.0
        counted_t = row.trips * payload_t
        if row.tonnes is None or _is_same(row.tonnes, counted_t):
            return counted_t
        written = self._written_trips(row)
        if written and any(_is_same(row.tonnes, written * t) for t in self.payload_t.values()):
            return counted_t
        is_whole = _is_same(row.tonnes, round(row.tonnes / payload_t) * payload_t)
        if (is_whole and written != row.trips) or abs(
            row.tonnes - counted_t
        ) > USUAL_LOAD * counted_t:
            self.warn(
                f"{row.place('tonnes')}: {tonnes(row.tonnes)} are taken as weighed, though "
                f"{counted(row.trips, 'trip')} would be {tonnes(counted_t)}; to go by the trips, "
                "empty this cell"
            )
        return row.tonnes

    def _written_trips(self, row: Row) -> int:
        """The trips that the row had when we wrote it, from the columns that nobody edits, or 0."""
        try:
            cycle, busy = (float(c.replace(",", ".")) for c in (row.cycle_minutes, row.trucks_busy))
            trips = round(busy * self.minutes / cycle)
        except (ValueError, ArithmeticError):
            return 0
        return trips if abs(trips * cycle / self.minutes - busy) <= SAME_TRUCKS else 0


def _is_same(first_t: float, second_t: float) -> bool:
    return math.isclose(first_t, second_t, abs_tol=SAME_TONNES)


class _Known:
    def __init__(self, mine: Mine) -> None:
        self.materials: dict[str, list[str]] = {front: [] for front in mine.pit_of}
        for material in mine.materials:
            self.materials[material.front].append(material.name)
        self.names: dict[str, Iterable[str]] = {
            "front": self.materials,
            "excavator": [excavator.name for excavator in mine.excavators],
            "destination": [place.name for place in mine.destinations],
            "truck": [fleet.name for fleet in mine.trucks],
        }

    def cause(self, kind: str, name: str) -> str:
        known = self.names[kind]
        return (
            "" if name in known else f"the mine has no {kind} {shown(name)}{nearest(name, known)}"
        )

    def strangers(self, haul: Haul | Row, *more: str) -> Iterator[tuple[str, str]]:
        """Each column with a name that the mine lacks, and the cause. A blank cell is not named."""
        for kind in ("front", "destination", *more):
            name = getattr(haul, kind)
            if (name or isinstance(haul, Haul)) and (cause := self.cause(kind, name)):
                yield kind, cause
        there, name = self.materials.get(haul.front), haul.material
        if there and (name or isinstance(haul, Haul)) and name not in there:
            yield "material", f"{haul.front} has no material {shown(name)}{nearest(name, there)}"
