"""Tells a start that was made for another mine from one made before the mine was edited.

A plan's file records digests of its mine's setup, and of the names, tonnes, grades and cycle times
at a sample of fronts. A planner's edits leave at least one kind of figure standing at many fronts,
and another mine's tables leave none. A file without a record is judged by the names that it uses.
Stored plans hold these digests, so what goes into each must stay as it is.
"""

import json
import math
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hybrid.errors import shown
from hybrid.mine.model import Material, Mine
from hybrid.plan.checker import check
from hybrid.plan.model import Plan, Scenario, Schedule
from hybrid.plan.spelling import Spelling
from hybrid.wording import listed

MOST_FRONTS = 20  # a sample, so that the record of a large mine stays short
MARKS = ("materials", "tonnes", "grades", "cycles")

Cycles = dict[str, list[Sequence[Any]]]  # by front


def origin_of(plan: Plan | Schedule) -> Mapping[str, Any]:
    """Its `made_for`. A schedule's also has the tonnes that stood wherever it digs or tips.

    Those tell a later run how many of the shifts have been worked since.
    """
    if (mine := plan.mine) is None:
        return plan.made_for
    if isinstance(plan, Plan):
        return record_of(mine)
    worked = {haul.front for shift in plan.shifts for haul in shift.hauls} | mine.stockpiles
    worked |= {each.front for shift in plan.shifts for each in shift.scenario.hauled}
    tonnes: dict[str, dict[str, float]] = {}
    for front in filter(worked.__contains__, mine.pit_of):
        tonnes[front] = {material.name: material.tonnes for material in mine.materials_at(front)}
    return {**record_of(mine), "tonnes": tonnes}


def shifts_with_origins(schedule: Schedule) -> Iterator[Plan]:
    """Each with its record in place of its mine. Their mines share one sample, found once."""
    sample: Cycles = {}
    sampled = None
    for plan in schedule.shifts:
        if (mine := plan.mine) is None:
            yield plan
            continue
        if not (sampled and sampled.pit_of is mine.pit_of and sampled.cycles is mine.cycles):
            sample, sampled = _sample(mine), mine
        yield replace(plan, mine=None, made_for=_record(mine, sample))


def record_of(mine: Mine) -> dict[str, Any]:
    return _record(mine, _sample(mine))


def _record(mine: Mine, sample: Cycles) -> dict[str, Any]:
    return {"name": mine.name, "setup": _setup(mine), "fronts": _marks_at(mine, sample)}


def _sample(mine: Mine) -> Cycles:
    fronts = sorted(mine.pit_of)
    return _cycles_at(mine, fronts[:: math.ceil(len(fronts) / MOST_FRONTS) or 1])


def front_marks(mine: Mine, fronts: Iterable[str]) -> dict[str, str]:
    """For each of these fronts that the mine has, a digest for each of MARKS."""
    return _marks_at(mine, _cycles_at(mine, fronts))


def _cycles_at(mine: Mine, fronts: Iterable[str]) -> Cycles:
    cycles: Cycles = {front: [] for front in fronts if front in mine.pit_of}
    for c in mine.cycles:
        if c.front in cycles:
            cycles[c.front].append((c.material, c.destination, c.truck, c.minutes))
    return cycles


def _marks_at(mine: Mine, cycles: Cycles) -> dict[str, str]:
    return {front: _marks(mine.materials_at(front), own) for front, own in cycles.items()}


def _marks(materials: list[Material], cycles: list[Sequence[Any]]) -> str:
    names = [(m.name, m.kind, m.pit) for m in materials]
    tonnes = [(m.name, m.tonnes) for m in materials]
    grades = [(m.name, *quality) for m in materials for quality in m.qualities.items()]
    return f"{_digest(names)} {_digest(tonnes)} {_digest(grades)} {_digest(cycles)}"


def _setup(mine: Mine) -> str:
    settings = mine.stripping_ratio, mine.feed_tolerance_pct, mine.grade_tolerance_pct
    return _digest(
        [
            (mine.shift_hours, *settings),
            *((e.name, e.rate_tph, *e.pits, *e.trucks) for e in mine.excavators),
            *((f.name, f.payload_t, f.count, f.availability_pct) for f in mine.trucks),
            *((d.name, d.kind, d.rate_tph) for d in mine.destinations),
            *(
                (t.plant, t.quality, t.target_pct, t.min_pct, t.max_pct, t.weight)
                for t in mine.targets
            ),
        ]
    )


def _digest(rows: Iterable[Sequence[Any]]) -> str:
    """The same in any order of rows, and for 8 as for 8.0. A dash stands for no rows."""
    cells = sorted([c if isinstance(c, str) else _number(c) for c in row] for row in rows)
    return f"{zlib.crc32(json.dumps(cells).encode()):08x}" if cells else "-"


def _number(value: float | None) -> str:
    return "" if value is None else f"{float(value):.12g}"


UNCHANGED_SHARE = 1 / 3  # of the fronts; round tonnages can agree by chance at a few
ROUNDING_T, ROUNDING_SHARE = 1.0, 0.01  # another program may have rounded its goals


def foreign_sign(start: Plan | Schedule, mine: Mine, *, is_example: bool) -> str:
    """What shows that the start is another mine's, or nothing.

    Nobody can edit the built-in example, so there any difference shows it.
    """
    if isinstance(start, Schedule):
        start = _as_one_plan(start)
    record = start.made_for
    if not _is_record(record):
        return _unlike_example(start, mine) if is_example else _unlike_names(start, mine)
    named = f"it was made for {shown(record['name'])}" if record.get("name") else "it was made"
    if is_example:
        own = record_of(mine)
        is_same = all(record.get(part) == own[part] for part in ("setup", "fronts"))
        return "" if is_same else f"{named} with other tables"
    return "" if _is_edit(record, mine) else f"{named} with other tonnes, grades and cycle times"


def _as_one_plan(schedule: Schedule) -> Plan:
    """With every name that the schedule uses."""
    return Plan(
        status=schedule.status,
        scenario=Scenario((), 0.0),
        assignments=tuple(a for plan in schedule.shifts for a in plan.assignments),
        hauls=tuple(haul for plan in schedule.shifts for haul in plan.hauls),
        made_for=schedule.made_for,
    )


def _is_record(record: Mapping[str, Any]) -> bool:
    fronts = record.get("fronts")
    if not fronts or not isinstance(fronts, Mapping):
        return False
    return all(isinstance(m, str) and len(m.split()) >= len(MARKS) for m in fronts.values())


def _is_edit(record: Mapping[str, Any], mine: Mine) -> bool:
    """Edits leave some kind of figure standing. Names count only under the mine's own name."""
    spelt = Spelling(mine).front
    before = {spelt(front): marks.split() for front, marks in record["fronts"].items()}
    after = {front: marks.split() for front, marks in front_marks(mine, before).items()}

    def stands(mark: int) -> bool:
        fronts = [front for front in before if before[front][mark] != "-"]
        same = sum(front in after and after[front][mark] == before[front][mark] for front in fronts)
        return same > 0 and same >= UNCHANGED_SHARE * len(fronts)

    is_namesake = record.get("name") == mine.name
    return any(stands(i) for i, mark in enumerate(MARKS) if mark != "materials" or is_namesake)


def _unlike_example(start: Plan, mine: Mine) -> str:
    used, known = _names(start, mine)
    if lacking := [name for kind in used for name in sorted(used[kind] - known[kind])]:
        return f"it uses {listed(lacking)}"
    stated, found = start.values, check(mine, start).values
    if stated.get("trips") != found["trips"]:  # its hauls were edited, so its goals say nothing
        return ""
    for goal, value in stated.items():
        if not math.isclose(value, found[goal], rel_tol=ROUNDING_SHARE, abs_tol=ROUNDING_T):
            return (
                f"its {goal} goal is {value:,.1f} t, but its hauls give {found[goal]:,.1f} t here"
            )
    return ""


def _unlike_names(start: Plan, mine: Mine) -> str:
    """A front or two may have gone since, but not most of what the plan names."""
    used, known = _names(start, mine)
    lacking = {kind: sorted(used[kind] - known[kind]) for kind in used}
    everything = [name for names in lacking.values() for name in names]
    gone = {f"{h.front} {h.material}" for h in start.hauls if h.front not in mine.pit_of}
    missing = set(lacking["material"]) - gone
    is_foreign = (
        2 * len(everything) > sum(map(len, used.values()))
        or len(lacking["front"]) == len(used["front"]) > 1
        or len(missing) > max(2, len(used["material"] - gone) / 2)
    )
    return f"it uses {listed(everything)}" if is_foreign else ""


def _names(start: Plan, mine: Mine) -> tuple[dict[str, set[str]], dict[str, set[str]]]:
    """The names of each kind that the start uses, and those that the mine has."""
    hauls = start.hauls
    used = {
        "front": {a.front for a in start.assignments} | {h.front for h in hauls},
        "material": {f"{h.front} {h.material}" for h in hauls},
        "excavator": {a.excavator for a in start.assignments},
        "destination": {h.destination for h in hauls},
        "truck": {h.truck for h in hauls},
    }
    known = {
        "front": set(mine.pit_of),
        "material": {f"{m.front} {m.name}" for m in mine.materials},
        "excavator": {e.name for e in mine.excavators},
        "destination": {d.name for d in mine.destinations},
        "truck": {f.name for f in mine.trucks},
    }
    return used, known
