"""What was done in some shifts, from a plan, a schedule or a table. It need not keep the rules."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import median
from typing import NamedTuple

from hybrid.errors import nearest, shown
from hybrid.mine.model import Mine
from hybrid.plan.depletion import Delivery, deliveries
from hybrid.plan.edited import SAME_TONNES, assignments_of, shift_number
from hybrid.plan.file import origin_of
from hybrid.plan.hauls import HaulTable, Row, blanks, refuse
from hybrid.plan.model import Assignment, Haul, Plan, Scenario, Schedule
from hybrid.plan.sequence import hours_covered, in_shifts
from hybrid.wording import counted, number, tonnes

USUAL_LOAD = 0.25  # the share by which weighed loads may differ from the payload without a warning
SAME_TRUCKS = 0.0051  # a spreadsheet may save only two decimals
BEST_RATE = 1.25  # times its stated rate, which an excavator may reach in a good shift
HEAVIEST_LOAD = 2  # payloads


class Worked(NamedTuple):
    """One shift. An excavator that is assigned twice ends at its last front.

    `day`, `name` and `planned` tell it from another shift with the same tonnes, where known.
    """

    assignments: Sequence[Assignment] = ()
    deliveries: Sequence[Delivery] = ()
    day: str = ""
    name: str = ""
    planned: str = ""


def planned(mine: Mine, schedule: Schedule, most: int | None) -> list[Worked]:
    """Plans that were worked to the letter. Their names must be the mine's."""
    known, faults, plans = _Known(mine), [], schedule.shifts[:most]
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
    return [
        Worked(plan.assignments, deliveries(mine, plan.hauls), planned=_origin(schedule, count))
        for count, plan in enumerate(plans, 1)
    ]


def _origin(schedule: Schedule, count: int) -> str:
    """A steady mine's plans may be alike from shift to shift, but are made for other tonnes."""
    fronts = origin_of(schedule).get("fronts")
    return f"{count} {json.dumps(fronts, sort_keys=True)}" if fronts and count > 0 else ""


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
    spanned = 1 if table.has_shifts else most or 1
    for count, rows in in_shifts(table, befores, mine.shift_hours, spanned, warn)[:most]:
        before = befores[count - 1] if 0 < count <= len(befores) else nothing
        hours = before.scenario.shift_hours(mine)
        scales = _Scales(mine, hours, warn)
        weighed = [(row, weight) for row in rows if (weight := scales.tonnes(row)) > 0]
        hours = max(hours * spanned, hours_covered(rows))
        for line in (*_too_heavy(mine, weighed, hours), *_odd_loads(mine, weighed)):
            warn(line)
        # The last row of each excavator says where it ended.
        stands = assignments_of([row for row, _ in reversed(weighed)], before)[::-1]
        delivered = [Delivery(r.front, r.material, r.destination, t) for r, t in weighed]
        day = rows[0].time.lasting if rows else ""
        name = str(shift_number(rows[0]) or rows[0].shift.casefold()) if rows else ""
        worked.append(Worked(stands, delivered, day, name, _origin(original, count)))
    return worked


def _too_heavy(mine: Mine, weighed: Sequence[tuple[Row, float]], hours: float) -> Iterator[str]:
    """Names the heaviest row of each excavator that cannot have dug its tonnes, or of them all."""
    rates = {excavator.name: excavator.rate_tph for excavator in mine.excavators}
    dug: defaultdict[str, list[tuple[Row, float]]] = defaultdict(list)
    for row, weight_t in weighed:
        dug[row.excavator if row.excavator in rates else ""].append((row, weight_t))
    for name, own in dug.items():
        total_t, rate_tph = sum(t for _, t in own), rates.get(name, sum(rates.values()))
        if total_t > BEST_RATE * rate_tph * hours:
            row, weight_t = max(own, key=lambda pair: pair[1])
            who = name or "all the excavators"
            rest = f", and {tonnes(total_t)} with the shift's other rows" * (len(own) > 1)
            yield (
                f"{row.place('trips' if row.tonnes is None else 'tonnes')}: has {tonnes(weight_t)}"
                f"{rest}, but {who} can dig {tonnes(rate_tph * hours)} in {number(hours)} h; it is "
                "taken out, so correct it if it is wrong, or say how many shifts it took"
            )


def _odd_loads(mine: Mine, weighed: Sequence[tuple[Row, float]]) -> Iterator[str]:
    """Tonnes that are in another unit, or a sensor's spike among the rows of single loads."""
    if not (loads := [(row, t) for row, t in weighed if row.trips is None]):
        return
    payloads = [fleet.payload_t for fleet in mine.trucks]
    row, most_t = max(loads, key=lambda pair: pair[1])
    heavy = sum(t > HEAVIEST_LOAD * max(payloads) for _, t in loads)
    if most_t < USUAL_LOAD * min(payloads):
        cause = "is the most in any row, and far less than one load"
        advice = "if it is in kilotonnes, head the column 'tonnes (kt)'"
    elif heavy and 5 * heavy <= len(loads):
        usual_t = median(weight_t for _, weight_t in loads)
        cause = f"is more than a truck carries, and the usual row has {tonnes(usual_t)}"
        more = f" ({counted(heavy, 'row')} are so heavy)" * (heavy > 1)
        advice = f"it is taken out, so correct it if it is wrong{more}"
    else:
        return
    yield f"{row.place('tonnes')}: {tonnes(most_t)} {cause}; {advice}"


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
