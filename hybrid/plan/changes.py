"""How a new plan or schedule differs from its start, and what is left of a start.

Each difference is found as data, a `Change`, and its sentence is made from that. Reports sort the
data and never read the sentences. A schedule is compared with the shifts of its start that are
still to be worked, which the tonnes now standing in the mine show.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from hybrid.io.sheets import is_number
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Mine
from hybrid.plan.constraints import fronts_of
from hybrid.plan.goals import GOALS, SCHEDULE_GOALS
from hybrid.plan.model import AnyPlan, Change, Haul, Hauled, Plan, Schedule
from hybrid.plan.origin import origin_of
from hybrid.plan.spelling import Spelling, respelt
from hybrid.wording import counted, listed, spanned


def compared(old: Plan, new: Plan) -> Plan:
    """The new plan with its changes."""
    found = [*_moves(old, new), *haul_changes(old, new), *goal_changes(old.values, new.values)]
    return with_changes(new, found or [Change("none")])


def unknown_names(start: Plan, mine: Mine) -> list[str]:
    """A warning if the start plan seems to belong to another mine."""
    known = {*mine.pit_of, *(e.name for e in mine.excavators), *(f.name for f in mine.trucks)}
    named = [name for a in start.assignments for name in (a.excavator, a.front)]
    lacking = sorted({*named, *(haul.truck for haul in start.hauls)} - known)
    if not lacking:
        return []
    return [f"start: this mine has no {listed(lacking)}, so that part of the plan was left out"]


def _moves(old: Plan, new: Plan) -> Iterator[Change]:
    before, after = fronts_of(old.assignments), fronts_of(new.assignments)
    has_routes = _has_routes(new)
    for name in {**before, **after}:
        if (was := before.get(name, ())) != (now := after.get(name, ())):
            kind = "front" if name in new.scenario.excavators else "out"
            yield Change(kind, name, ", ".join(was), ", ".join(now), now * has_routes)


def _has_routes(result: Plan | Schedule) -> bool:
    return result.mine is not None and is_block_mine(result.mine)


def haul_changes(old: Plan, new: Plan) -> Iterator[Change]:
    before, after = ({h.route: h.trips for h in plan.hauls} for plan in (old, new))
    for route in sorted({**before, **after}):
        if (was := before.get(route, 0)) != (now := after.get(route, 0)):
            yield Change("haul", route=route, was=was, now=now)


def goal_changes(old: Mapping[str, float], new: Mapping[str, float]) -> Iterator[Change]:
    """Those that are large enough to show."""
    for name, now in new.items():
        kind = "count" if (GOALS | SCHEDULE_GOALS)[name].is_count else "tonnes"
        change = Change(kind, name, was=old.get(name, now), now=now)
        if _amount(change, change.now) != _amount(change, change.was):
            yield change


Key = tuple[str, str]  # a front, and a material there


def resumed(start: Schedule | Plan, mine: Mine) -> Schedule:
    """The shifts that are still to be worked, in the mine's spelling. They may break its rules."""
    whole = respelt(as_schedule(start), mine)
    return replace(whole, shifts=whole.shifts[shifts_worked(whole, mine) :])


def as_schedule(result: Schedule | Plan) -> Schedule:
    """A plan is a schedule of one shift."""
    if isinstance(result, Schedule):
        return result
    return Schedule(
        status="feasible",
        shifts=(result,) if result.found else (),
        mine=result.mine,
        made_for=origin_of(result),
    )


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
        hauls: list[tuple[Haul | Hauled, float]] = [(h, h.tonnes) for h in plan.scenario.hauled]
        hauls += [(haul, haul.trips * payload_t.get(haul.truck, 0.0)) for haul in plan.hauls]
        for haul, tonnes in hauls:
            if (key := (haul.front, haul.material)) in expected:
                expected[key] -= tonnes
            if (pile := piles.get(haul.destination)) and pile in expected:
                expected[pile] += tonnes
        distances.append(distance_t())
    # An idle shift changes no tonnes, so only the clock tells whether it has passed.
    nearest = [shifts for shifts, own in enumerate(distances) if own == min(distances)]
    begun = (n for n, plan in enumerate(start.shifts) if plan.shift_start == mine.start)
    return next((n for n in begun if n in nearest and mine.start), nearest[0])


def schedules_compared(start: Schedule | Plan, new: Schedule) -> Schedule:
    """With its changes: every shift's fronts, and the first's hauls. Later hauls are counted."""
    assert new.mine is not None
    whole, left = as_schedule(start), resumed(start, new.mine).shifts
    pairs = list(zip(left, new.shifts, strict=False))
    runs = _fronts(pairs)
    found = [*(_first_runs(runs) if _has_routes(new) else runs), *_trips(pairs)]
    if len(whole.shifts) == len(left) == len(new.shifts):  # else the sums are over other shifts
        found += goal_changes(whole.values, new.values)
    if pairs and not found:
        found.append(Change("none", first_shift=1, last_shift=len(pairs)))
    if worked := len(whole.shifts) - len(left):
        found.insert(0, Change("worked", now=len(left), first_shift=1, last_shift=worked))
    if len(new.shifts) > len(left):
        found.append(Change("new", first_shift=len(left) + 1, last_shift=len(new.shifts)))
    return with_changes(new, found)


def _opening_tonnes(start: Schedule, mine: Mine) -> dict[Key, float]:
    """Nothing, if another program wrote the start."""
    fronts, spelling, tonnes = origin_of(start).get("tonnes"), Spelling(mine), {}
    for typed, materials in fronts.items() if isinstance(fronts, Mapping) else ():
        front = spelling.front(typed)
        for name, amount in materials.items() if isinstance(materials, Mapping) else ():
            if is_number(amount):
                tonnes[front, spelling.material(front, name)] = float(amount)
    return tonnes


def _fronts(pairs: Sequence[tuple[Plan, Plan]]) -> list[Change]:
    """One for each run of shifts in which an excavator's work changes in the same way."""
    places = [[fronts_of(plan.assignments) for plan in pair] for pair in pairs]
    runs = []
    for name in dict.fromkeys(name for pair in places for side in pair for name in side):
        first, fronts = 1, ((old.get(name, ()), new.get(name, ())) for old, new in places)
        for (was, now), same in groupby(fronts):
            last = first + len(list(same)) - 1
            if was != now:
                run = Change("front", name, ", ".join(was), ", ".join(now))
                runs.append(replace(run, first_shift=first, last_shift=last))
            first = last + 1
    return sorted(runs, key=lambda run: run.first_shift)


def _first_runs(runs: Sequence[Change]) -> list[Change]:
    """Among blocks one change alters all that follow, so an excavator's later ones are counted."""
    firsts, rests = [], []
    for name in dict.fromkeys(run.name for run in runs):
        first, *later = (run for run in runs if run.name == name)
        firsts.append(first)
        if count := sum(run.last_shift - run.first_shift + 1 for run in later):
            rest = Change("front", name, now=count, first_shift=later[0].first_shift)
            rests.append(replace(rest, last_shift=later[-1].last_shift))
    return firsts + rests


def _trips(pairs: Sequence[tuple[Plan, Plan]]) -> Iterator[Change]:
    for shift, (old, new) in enumerate(pairs, 1):
        found = list(haul_changes(old, new))
        if found and shift > 1:
            added = sum(max(change.now - change.was, 0) for change in found)
            dropped = sum(max(change.was - change.now, 0) for change in found)
            found = [Change("trips", was=dropped, now=added)]
        yield from (replace(change, first_shift=shift, last_shift=shift) for change in found)


def with_changes(result: AnyPlan, changes: Iterable[Change]) -> AnyPlan:
    found = tuple(changes)
    return replace(result, differences=found, changes=tuple(map(sentence, found)))


def sentence(change: Change) -> str:
    shifts = spanned(change.first_shift, change.last_shift) if change.first_shift else ""
    if change.kind == "worked":
        next_one = f", so its shift {change.last_shift + 1} is shift 1 here" * (change.now > 0)
        return f"The mine stands as after {shifts} of the start{next_one}."
    if change.kind == "none":
        return "Nothing changed in the shifts that both have." if shifts else "Nothing changed."
    return f"{shifts}: {_what(change)}" if shifts else _what(change)


def now_and_before(change: Change) -> str:
    """A goal's two values in its own unit, as in `12.0 t, was 30.5 t`."""
    return f"{_amount(change, change.now)}, was {_amount(change, change.was)}"


def _amount(change: Change, value: float) -> str:
    if change.kind == "tonnes":
        return f"{value:,.1f} t"
    goal = (GOALS | SCHEDULE_GOALS).get(change.name)  # a file may name any goal
    return f"{value:,.0f} {goal.unit}" if goal and goal.unit != goal.name else f"{value:,.0f}"


def _what(change: Change) -> str:
    match change.kind:
        case "front" | "out":
            return _front(change)
        case "haul":
            trips = f"{change.now:.15g} trip{'s' * (change.now != 1)}, was {change.was:.15g}"
            return "{} {} to {} by {}: {}".format(*change.route, trips)
        case "trips":
            return f"{counted(change.now, 'trip')} added and {change.was:,g} dropped"
        case "new":
            return "new"
    return f"{change.name}: {now_and_before(change)}"


def _front(change: Change) -> str:
    """In a schedule or among blocks, another front than the start had need not be a move."""
    name, now, was = change.name, change.now_at, change.was_at
    if not (now or was):
        is_all = change.now > change.last_shift - change.first_shift
        return f"{name} has other fronts" + ("" if is_all else f" in {change.now:g} of them")
    if change.first_shift or change.route:
        work, before = f"works {now}" if now else "is idle", f"at {was}" if was else "idle"
        return f"{name} {work}; it was {before}"
    if not now:
        why = "is out" if change.kind == "out" else "has nothing to load"
        return f"{name} {why}; it was at {was}"
    return f"{name} moves from {was} to {now}" if was else f"{name} starts at {now}"
