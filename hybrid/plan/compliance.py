"""Plan against actual: the tonnes and blends of a plan or a schedule, beside those hauled.

Only the shifts that the actuals reach are compared. Of a shift that is still running, only a part
is *due*: the loads that its timetable has begun, or else what each excavator has dug if it works
its fronts in order, at an even pace. In a shift that is over, all that was planned is due.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, NamedTuple

from hybrid.errors import InputError
from hybrid.io.coded import Indices, split_by
from hybrid.mine.calendar import shift_at, shift_start
from hybrid.mine.measures import measure
from hybrid.mine.model import Material, Mine
from hybrid.plan.actuals.hauls import Source, read_hauls
from hybrid.plan.actuals.order import AS_NEXT, follows_clock
from hybrid.plan.actuals.rates import Row, seen_rates
from hybrid.plan.actuals.shifts import Actuals, Moment, actuals_of, shifts_of_plans
from hybrid.plan.actuals.times import moment_of
from hybrid.plan.changes import as_schedule, shifts_worked
from hybrid.plan.checker import Verdict, check
from hybrid.plan.constraints import fronts_of, moves_of
from hybrid.plan.depletion import after, after_deliveries
from hybrid.plan.downtime import Downtime
from hybrid.plan.file import FORMAT
from hybrid.plan.model import Hauled, Plan, Schedule
from hybrid.printing import Printable
from hybrid.wording import counted, spanned, tonnes

STORED_DIGITS = 12  # significant ones


@dataclass(frozen=True)
class Compliance(Verdict, Printable):
    """The verdict on a plan, and the plan against what was hauled. It prints as a report.

    Attributes:
        plan: the plan or the schedule, with its mine.
        figures: the tables of the comparison, as the JSON has them under "actual".
        warnings: what was left out of the actuals, or assumed of them.
    """

    plan: Plan | Schedule = field(repr=False)
    figures: Row = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def compliance_pct(self) -> float | None:
        """For each front the lesser of its planned and actual tonnes, over the planned tonnes.

        Of the shifts that the actuals reach. None if nothing was planned in them.
        """
        share: float | None = self.figures["compliance_pct"]
        return share

    def to_dict(self) -> Row:
        """As in compliance.json."""
        return {
            "format": FORMAT,
            "compliance_pct": self.compliance_pct,
            "valid": self.ok,
            "faults": list(self.faults),
            "warnings": list(self.warnings),
            "actual": self.figures,
        }


class _Side(NamedTuple):
    """Hauls, and the mine as it stood before them, since a pile's grades change."""

    mine: Mine
    hauled: Sequence[Hauled]

    def ores(self, destination: str) -> Iterator[tuple[Material, float]]:
        for each in (each for each in self.hauled if each.destination == destination):
            rows = self.mine.materials_at(each.front)
            yield next(row for row in rows if row.name == each.material), each.tonnes


class _Shift(NamedTuple):
    plan: Plan
    minute: float | None  # that it has reached, if it is running
    planned: _Side
    due: _Side
    actual: _Side


def compliance(mine: Mine, plan: Plan | Schedule, actual: Source, at: Moment | None) -> Compliance:
    """The plan is spelt as the mine is. It need not keep the rules."""
    schedule, verdict = as_schedule(plan), check(mine, plan)
    if not schedule.shifts:
        raise InputError(f"plan: there is no plan in it: its status is {plan.status}")
    shifts_of_plans(mine, schedule, None, "plan")  # which refuses names that the mine lacks
    table = read_hauls(actual, mine)
    warnings = list(table.warnings)
    actuals = actuals_of(mine, table, warnings.append, at=at)
    ahead = _shifts_ahead(mine, plan, actuals, warnings)
    reached = _reached(mine, actuals, at)
    shifts = dict(_paired(mine, schedule, actuals, ahead, reached))
    if others := [count for count in reached if count + ahead + 1 not in shifts]:
        other_t = sum(each.tonnes for count in others for each in actuals.shifts[count].hauled)
        warnings.append(
            f"{table.label}: also has {counted(len(others), 'shift')} that the plan does not, "
            f"whose {tonnes(other_t)} are left out"
        )
    by_shift = []
    for number in range(1, len(schedule.shifts) + 1):
        begins, own = shift_start(mine, number - ahead), shifts.get(number)
        state = "not reached" if own is None else "over" if own.minute is None else "running"
        row: Row = {"shift": number, "start": begins and begins.isoformat(), "state": state}
        by_shift.append(
            row | ({"minute": own.minute} | _compared(mine, [own], actuals) if own else {})
        )
    is_running = any(own.minute is not None for own in shifts.values())
    figures: Row = {"source": table.label, "until": _until(mine, actuals) if is_running else None}
    figures |= _compared(mine, list(shifts.values()), actuals) | {"shifts": by_shift}
    rows = [actuals.rows[number - ahead - 1] for number in shifts]
    return Compliance(
        verdict.values,
        verdict.faults,
        replace(plan, mine=mine),
        _rounded(_with_details(figures, mine, schedule, actuals, rows)),
        tuple(dict.fromkeys(warnings)),
    )


def _paired(
    mine: Mine, schedule: Schedule, actuals: Actuals, ahead: int, reached: range
) -> Iterator[tuple[int, _Shift]]:
    """Each shift that both have, by its number in the plan."""
    if not mine.start and ahead:  # the actuals begin later than the mine stands
        for plan in schedule.shifts[shifts_worked(schedule, mine) : ahead]:
            mine = after(mine, plan.assignments, plan.hauls)
    planned = mine
    for count, worked in enumerate(actuals.shifts[: max(len(schedule.shifts) - ahead, 0)]):
        own = schedule.shifts[count + ahead] if count + ahead >= 0 else None
        if own and count in reached:
            is_running = actuals.is_running and count == len(actuals.shifts) - 1
            minute = actuals.minute if is_running else None
            sides = *_planned(planned, own, minute), _Side(mine, worked.hauled)
            yield count + ahead + 1, _Shift(own, minute, *sides)
        mine = after_deliveries(mine, worked.assignments, worked.deliveries)
        planned = after(planned, own.assignments, own.hauls, own.scenario.hauled) if own else mine


def _shifts_ahead(mine: Mine, plan: Plan | Schedule, actuals: Actuals, warnings: list[str]) -> int:
    """How many of the plan's shifts come before the first of the actuals. It may be below 0."""
    schedule, table = as_schedule(plan), actuals.amounts.table
    if mine.start and (begins := schedule.shifts[0].shift_start or plan.shift_start):
        return 1 - shift_at(mine, begins)
    first = actuals.shifts[0].number if actuals.shifts else 0
    if 1 < first <= len(schedule.shifts) and not table.times.is_dated:
        warnings[:] = [line for line in warnings if not line.endswith(AS_NEXT)]
        return first - 1
    if worked := shifts_worked(schedule, mine):
        warnings.append(
            f"the mine stands as after {spanned(1, worked)} of the plan, but {table.label} is set "
            "against its shift 1; check against the mine that the plan was made for"
        )
    return 0


def _reached(mine: Mine, actuals: Actuals, at: Moment | None) -> range:
    """Among the actuals' shifts, from 0. An idle one between two others has been reached."""
    has_rows = [count for count, rows in enumerate(actuals.rows) if len(rows)]
    end = len(actuals.shifts) - (actuals.minute == 0 and len(actuals.shifts) - 1 not in has_rows)
    if not len(actuals.amounts.table) and at is None:
        return range(0)
    is_late = follows_clock(mine, actuals.amounts.table) and not actuals.has_begun
    return range(has_rows[0] if is_late and has_rows else 0, end)


def _until(mine: Mine, actuals: Actuals) -> str | None:
    begins = shift_start(mine, len(actuals.shifts))
    return (begins + timedelta(minutes=actuals.minute or 0)).isoformat() if begins else None


def _planned(mine: Mine, plan: Plan, minute: float | None) -> tuple[_Side, _Side]:
    """All its hauls in the order of work, and what is due of them by this minute, or by the end.

    What was hauled before a replan is part of it, and is taken to have gone at an even pace.
    """
    payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
    digger = {each.front: each.excavator for each in plan.assignments}
    rank = {front: at for at, front in enumerate(digger)}
    hauls = [
        Hauled(digger.get(h.front, ""), *h.route, h.trips, h.trips * payload_t[h.truck])
        for h in sorted(plan.hauls, key=lambda haul: rank.get(haul.front, len(rank)))
        if h.trips
    ]
    whole, first_min = _Side(mine, [*plan.scenario.hauled, *hauls]), plan.scenario.from_min
    if minute is None:
        return whole, whole
    if plan.timetable:
        begun = _sums((load.route, load.start_min <= minute) for load in plan.timetable)
        shares = [min(begun.get(each[1:5], 0) / each.loads, 1) for each in hauls]
    else:
        by_front = _shares_due(mine, plan, _sums((h.front, h.tonnes) for h in hauls), minute)
        shares = [by_front.get(each.front, 1.0) for each in hauls]
    shares[:0] = [min(minute / first_min, 1.0) if first_min else 1.0] * len(plan.scenario.hauled)
    pairs = zip(whole.hauled, shares, strict=True)
    return whole, _Side(mine, [h._replace(tonnes=h.tonnes * share) for h, share in pairs])


def _shares_due(mine: Mine, plan: Plan, dug_t: dict[str, float], minute: float) -> dict[str, float]:
    """By front. An excavator's outages and moves take their own minutes."""
    shares, moves = {}, {front: move.minutes for front, move in moves_of(mine, plan).items()}
    downtime = Downtime(mine, plan.scenario)
    for name, fronts in fronts_of(plan.assignments).items():
        spans = downtime.spans(name)
        gone = sum(share * max(min(end, minute) - first, 0) for first, end, share in spans)
        digging = sum(share * (end - first) for first, end, share in spans)
        digging -= sum(moves.get(front, 0) for front in fronts)
        total_t = sum(dug_t.get(front, 0) for front in fronts)
        for front in fronts:
            gone -= moves.get(front, 0)
            minutes = digging * dug_t[front] / total_t if front in dug_t else 0
            shares[front] = min(max(gone / minutes, 0.0), 1.0) if minutes > 0 else 1.0
            gone -= minutes
    return shares


def _sums(pairs: Iterable[tuple[Any, float]]) -> dict[Any, float]:
    sums: defaultdict[Any, float] = defaultdict(float)
    for key, amount in pairs:
        sums[key] += amount
    return dict(sums)


def _compared(mine: Mine, shifts: Sequence[_Shift], actuals: Actuals) -> Row:
    """These shifts taken together. A table that the actuals have no column for is empty."""
    sides = ([s.planned for s in shifts], [s.due for s in shifts], [s.actual for s in shifts])
    planned, due, actual = ([h for side in own for h in side.hauled] for own in sides)
    in_plan = {each.front for each in planned}
    outside = [each for each in actual if each.front not in in_plan]
    hauls = {"planned_t": planned, "due_t": due, "actual_t": actual, "outside_t": outside}

    def by(key: str, names: Iterable[str] = ()) -> list[Row]:
        sums = {t: _sums((getattr(h, key), h.tonnes) for h in own) for t, own in hauls.items()}
        every = dict.fromkeys([*names, *sums["planned_t"], *sums["actual_t"]])
        return [{key: name} | {t: own.get(name, 0.0) for t, own in sums.items()} for name in every]

    def listed_under(rows: list[Row], key: str, other: str) -> list[Row]:
        for heading, own in (("planned", planned), ("actual", actual)):
            names: defaultdict[str, dict[str, None]] = defaultdict(dict)
            for each in own:
                names[getattr(each, key)][getattr(each, other)] = None
            for row in rows:
                row[f"{heading}_{other}s"] = list(filter(None, names[row[key]]))
        return rows

    fronts, given = listed_under(by("front"), "front", "excavator"), actuals.amounts.table.columns
    totals: Row = {t: sum((each.tonnes for each in own), 0.0) for t, own in hauls.items()}
    for name, t in (("compliance_pct", "planned_t"), ("due_compliance_pct", "due_t")):
        kept_t = sum(min(row[t], row["actual_t"]) for row in fronts)
        totals[name] = 100 * kept_t / totals[t] if totals[t] else None
    working = {each.excavator for each in (*planned, *actual)}
    crew = by("excavator", (e.name for e in mine.excavators if e.name in working))
    plants = [place.name for place in mine.destinations if place.kind == "plant"]
    is_tipped = bool(shifts) and ("destination" in given or not actual)
    places = [row for row in by("destination", plants) if is_tipped and row["destination"]]
    return totals | {
        "excavators": listed_under(crew, "excavator", "front")
        * ("excavator" in given or not actual),
        "fronts": fronts,
        "destinations": [row | _window(mine, row["destination"], shifts) for row in places],
        "blends": list(_blends(mine, shifts)) * is_tipped,
        "misrouted": list(_misrouted(mine, actual)),
    }


def _window(mine: Mine, name: str, shifts: Sequence[_Shift]) -> Row:
    """A plant's least and most feed, in step with what is due."""
    place, least_t, most_t = next(p for p in mine.destinations if p.name == name), 0.0, 0.0
    if place.kind != "plant":
        return {"kind": place.kind, "min_t": None, "max_t": None}
    for plan, minute, planned, due, _ in shifts:
        planned_t, due_t = (sum(t for _, t in side.ores(name)) for side in (planned, due))
        low_t, high_t = plan.scenario.window_t(planned.mine, place)
        share = due_t / planned_t if planned_t else float(minute is None)
        least_t, most_t = least_t + share * low_t, most_t + share * high_t
    return {"kind": place.kind, "min_t": least_t, "max_t": most_t}


def _blends(mine: Mine, shifts: Sequence[_Shift]) -> Iterator[Row]:
    """By the grades in the tables. That of the plan is of what is due."""
    for target in sorted(mine.targets, key=lambda t: (t.plant, t.is_size)) if shifts else ():
        own, blends = measure(mine, target), {}
        for key, sides in (
            ("planned", (s.due for s in shifts)),
            ("actual", (s.actual for s in shifts)),
        ):
            mass, content = own.totals(ore for side in sides for ore in side.ores(target.plant))
            blends[key] = content / mass if mass > 0 else None
        low, high = target.band_pct(shifts[0].plan.scenario.grade_tolerance_pct)
        names = {"plant": target.plant, "quality": target.quality, "unit": own.unit}
        yield names | blends | {"min": low, "max": high}


def _misrouted(mine: Mine, actual: Sequence[Hauled]) -> Iterator[Row]:
    """Ore on a dump, and waste anywhere else."""
    is_dump = {place.name: place.kind == "dump" for place in mine.destinations}
    routes = _sums((each[1:4], each.tonnes) for each in actual if each.destination)
    for (front, name, to), weight_t in routes.items():
        kind = next(row.kind for row in mine.materials_at(front) if row.name == name)
        if (kind == "ore") == is_dump[to]:
            route = {"front": front, "material": name, "kind": kind, "destination": to}
            yield route | {"actual_t": weight_t}


def _with_details(
    figures: Row, mine: Mine, schedule: Schedule, actuals: Actuals, shifts: Sequence[Indices]
) -> Row:
    """With the rates, each excavator's last load, and the shift for which each front is planned."""
    plans = reversed(list(enumerate(schedule.shifts, 1)))
    first = {haul.front: number for number, plan in plans for haul in plan.hauls if haul.trips}
    for row in figures["fronts"]:
        row["first_planned_shift"] = first.get(row["front"])
    crew, last = actuals.amounts.table["excavator"], {}
    if actuals.amounts.are_loads and follows_clock(mine, actuals.amounts.table):
        for rows in (rows for shift in shifts for rows in split_by(crew.codes, shift)):
            last[crew[rows[-1]]] = moment_of(actuals.seconds[rows[-1]]).isoformat()
    for row in figures["excavators"]:
        row["last_load"] = last.get(row["excavator"])
    return figures | seen_rates(mine, actuals, shifts)


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(f"{value:.{STORED_DIGITS}g}") if isinstance(value, float) else value
