"""An earlier schedule as the start of a new one: what is left of it, and what then changes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from hybrid.driver.changes import changes as plan_changes
from hybrid.explain.words import counted
from hybrid.files.sheets import is_number
from hybrid.horizon.file import origin_of
from hybrid.horizon.model import Schedule, spanned
from hybrid.horizon.ranking import SCHEDULE_GOALS
from hybrid.mine.model import Mine
from hybrid.plan.model import Plan
from hybrid.plan.origin import record_of
from hybrid.plan.spelling import Spelling

Key = tuple[str, str]  # a front, and a material there


def resumed(start: Schedule | Plan, mine: Mine) -> Schedule:
    """The shifts that are still to be worked, in the mine's spelling. They may break its rules."""
    whole = respelt_schedule(as_schedule(start), mine)
    return replace(whole, shifts=whole.shifts[shifts_worked(whole, mine) :])


def as_schedule(result: Schedule | Plan) -> Schedule:
    """A plan is a schedule of one shift."""
    if isinstance(result, Schedule):
        return result
    return Schedule(
        status="feasible",
        shifts=(result,) if result.found else (),
        mine=result.mine,
        made_for=record_of(result.mine) if result.mine else result.made_for,
    )


def respelt_schedule(schedule: Schedule, mine: Mine) -> Schedule:
    return replace(schedule, shifts=tuple(map(Spelling(mine).plan, schedule.shifts)))


def shifts_worked(start: Schedule, mine: Mine) -> int:
    """After how many of its shifts the start would leave the tonnes nearest to the mine's own."""
    expected = _opening_tonnes(start, mine)
    there = {(m.front, m.name): m.tonnes for m in mine.materials}
    piles = {key[0]: key for key in there if key[0] in mine.stockpiles}
    payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}

    def distance_t() -> float:
        # A row that has been deleted since was dug out.
        return sum(abs(tonnes - there.get(key, 0.0)) for key, tonnes in expected.items())

    distances = [distance_t()]
    for plan in start.shifts:
        for haul in plan.hauls:
            tonnes = haul.trips * payload_t.get(haul.truck, 0.0)
            if (key := (haul.front, haul.material)) in expected:
                expected[key] -= tonnes
            if (pile := piles.get(haul.destination)) and pile in expected:
                expected[pile] += tonnes
        distances.append(distance_t())
    return distances.index(min(distances))


def changes(start: Schedule | Plan, new: Schedule) -> tuple[str, ...]:
    """The fronts of every shift, and the first shift's hauls. Later hauls are only counted."""
    assert new.mine is not None
    whole, left = as_schedule(start), resumed(start, new.mine).shifts
    pairs = list(zip(left, new.shifts, strict=False))
    lines = [*_fronts(pairs), *_trips(pairs)]
    if pairs and not lines:
        lines = ["Nothing changed in the shifts that both have."]
    if len(whole.shifts) == len(left) == len(new.shifts):  # else the sums are over other shifts
        lines += _goals(whole, new)
    if worked := len(whole.shifts) - len(left):
        next_one = f", so its shift {worked + 1} is shift 1 here" if left else ""
        lines.insert(0, f"The mine stands as after {spanned(1, worked)} of the start{next_one}.")
    if len(new.shifts) > len(left):
        lines.append(f"{spanned(len(left) + 1, len(new.shifts))}: new")
    return tuple(lines)


def _opening_tonnes(start: Schedule, mine: Mine) -> dict[Key, float]:
    """Nothing, if another program wrote the start."""
    fronts, spelling, tonnes = origin_of(start).get("tonnes"), Spelling(mine), {}
    for typed, materials in fronts.items() if isinstance(fronts, Mapping) else ():
        front = spelling.front(typed)
        for name, amount in materials.items() if isinstance(materials, Mapping) else ():
            if is_number(amount):
                tonnes[front, spelling.material(front, name)] = float(amount)
    return tonnes


def _fronts(pairs: Sequence[tuple[Plan, Plan]]) -> Iterator[str]:
    """One line for each run of shifts in which an excavator's work changes in the same way."""
    places = [[{a.excavator: a.front for a in p.assignments} for p in pair] for pair in pairs]
    runs = []
    for name in dict.fromkeys(name for pair in places for side in pair for name in side):
        first = 1
        for (was, now), same in groupby((old.get(name), new.get(name)) for old, new in places):
            last = first + len(list(same)) - 1
            if was != now:
                work = f"works {now}" if now else "is idle"
                before = f"was at {was}" if was else "was idle"
                runs.append((first, f"{spanned(first, last)}: {name} {work}; it {before}"))
            first = last + 1
    return (line for _, line in sorted(runs, key=lambda run: run[0]))


def _goals(old: Schedule, new: Schedule) -> Iterator[str]:
    for name, value in new.values.items():
        shown = "{:,.0f}" if SCHEDULE_GOALS[name].is_count else "{:,.1f} t"
        now, was = shown.format(value), shown.format(old.values.get(name, value))
        if now != was:
            yield f"{name}: {now}, was {was}"


def _trips(pairs: Sequence[tuple[Plan, Plan]]) -> Iterator[str]:
    for number, (old, new) in enumerate(pairs, 1):
        before, now = (Counter({h.route: h.trips for h in p.hauls}) for p in (old, new))
        added, dropped = (now - before).total(), (before - now).total()
        if number == 1 and (added or dropped):
            hauls_only = replace(old, assignments=new.assignments, goals=())
            yield from (f"shift 1: {line}" for line in plan_changes(hauls_only, new))
        elif added or dropped:
            yield f"shift {number}: {counted(added, 'trip')} added and {dropped:,g} dropped"
