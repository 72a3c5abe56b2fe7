"""What `solve` and `schedule` need, to plan the rest of a running shift from an export of loads.

The loads become the scenario's `actual`, which the search, the checker and the reports all take
into account. A start is cut down to what is left of it. Short feed is always allowed, as the hours
that are left may not make up for those that were lost.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from exact.tolerances import RULE_SLACK
from hybrid.errors import InputError, shown
from hybrid.mine.calendar import MINUTE, shift_length
from hybrid.mine.model import Mine, is_dug_out
from hybrid.plan.actuals.hauls import Source, read_hauls
from hybrid.plan.actuals.order import follows_clock
from hybrid.plan.actuals.shifts import Moment, WorkedShift, actuals_of
from hybrid.plan.advance import after_shifts, broken_rules, overstepped_limits
from hybrid.plan.changes import as_schedule, shifts_worked
from hybrid.plan.constraints import fronts_of
from hybrid.plan.depletion import after_deliveries, midway
from hybrid.plan.figures import Figures, figures_of
from hybrid.plan.model import Actual, AnyPlan, Assignment, Haul, Hauled, Plan, Schedule
from hybrid.plan.spelling import respelt
from hybrid.wording import dated, listed, number, tonnes

LAST_HOUR = timedelta(hours=1)  # with no more left, the planner may have meant the next shift
MUCH_FASTER = 1.1  # than the top of its window allows on average, for a plant that catches up


@dataclass(frozen=True)
class Replan:
    """`mine` stands at the start of the running shift."""

    mine: Mine
    actual: Actual
    warnings: tuple[str, ...]

    def options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        return {**options, "short_feed": True, "_actual": self.actual}

    def rest_of(self, start: Plan | Schedule) -> Schedule:
        """From the running shift on, less what has been hauled. It may break rules."""
        if not isinstance(start, Plan | Schedule):
            raise InputError(f"start: expected a schedule or a plan, got {shown(start)}")
        whole = respelt(as_schedule(start), self.mine)
        begun = (n for n, plan in enumerate(whole.shifts) if plan.shift_start == self.mine.start)
        if (worked := next(begun, None)) is None:
            worked = shifts_worked(whole, self.mine) if isinstance(start, Schedule) else 0
        shifts = whole.shifts[worked:]
        shifts = (*map(self._rest, shifts[:1]), *shifts[1:])
        return Schedule(status="feasible", goals=() if worked else whole.goals, shifts=shifts)

    def _rest(self, plan: Plan) -> Plan:
        now, done = midway(self.mine, self.actual.hauled), Counter[Any]()
        for each in self.actual.hauled:
            done[each[1:5]] += int(each.loads)
        if plan.actual and plan.actual.shift_start == self.actual.shift_start:
            for each in plan.actual.hauled:  # which an earlier replan has counted
                done[each[1:5]] -= int(each.loads)
        hauls = tuple(_undone(now, plan.hauls, done))
        assignments = tuple(self._ahead(now, plan, {haul.front for haul in hauls}))
        scenario = replace(plan.scenario, actual=self.actual)
        plan = replace(plan, scenario=scenario, timetable=(), mine=None)
        return replace(plan, assignments=assignments, hauls=hauls)

    def _ahead(self, now: Mine, plan: Plan, unfinished: set[str]) -> Iterator[Assignment]:
        """Without the fronts that are done. An excavator with one front stays where it loads."""
        last = {each.excavator: each.front for each in self.actual.hauled}
        for name, fronts in fronts_of(plan.assignments).items():
            if now.fronts_per_shift == 1 and name in last and not is_dug_out(now, last[name]):
                fronts = (last[name],)
            else:
                first = next((at for at, f in enumerate(fronts) if f in unfinished), len(fronts))
                fronts = fronts[first:]
            yield from (Assignment(name, front) for front in fronts)

    def told(self, result: AnyPlan) -> AnyPlan:
        """With the warnings of the export, and of what the plan asks of the plants."""
        figures = figures_of(result.shifts[0] if isinstance(result, Schedule) else result)
        lines = *self.warnings, *(_doubts(figures) if figures else ()), *result.warnings
        return replace(result, warnings=tuple(dict.fromkeys(lines)))


def replan_of(mine: Mine, actual: Source | Replan, at: Moment | None = None) -> Replan:
    """Up to the moment `at`, or else to the last load. After a shift's end, the next is running.

    The command line reads the export first, and passes its own result on.
    """
    if isinstance(actual, Replan):
        return actual
    table = read_hauls(actual, mine)
    if mine.start is None:
        raise InputError(f"{table.label}: needs the setting 'start', to tell how far the shift is")
    if at is None and not follows_clock(mine, table):
        raise InputError(f"at: is needed, as {table.label} does not say when each load was")
    warnings = list(table.warnings)
    actuals = actuals_of(mine, table, warnings.append, at=at)
    shifts, minute = actuals.shifts, actuals.minute
    if shifts and minute is None:
        raise InputError(f"at: is needed, as the rows of {table.label} are no single loads")
    if minute is None or minute >= 60 * mine.shift_hours:
        shifts, minute = [*shifts, WorkedShift()], 0.0
    *earlier, hauled = (tuple(_complete(mine, h) for h in shift.hauled) for shift in shifts)
    mine = after_shifts(mine, shifts[:-1], warnings.append)
    assert isinstance(mine.start, datetime)
    record = Actual(mine.start, mine.start + timedelta(minutes=minute), hauled, tuple(earlier))
    warnings += _timing(mine, record, table.label)
    warnings += broken_rules(mine, shifts[-1], after_deliveries(mine, (), shifts[-1].deliveries))
    warnings += *overstepped_limits(mine, shifts[-1]), *_misrouted(mine, hauled)
    return Replan(mine, record, tuple(dict.fromkeys(warnings)))


def _complete(mine: Mine, hauled: Hauled) -> Hauled:
    """With whole loads, and a destination where the export has none and there is no doubt."""
    hauled = hauled._replace(loads=round(hauled.loads))
    if hauled.destination:
        return hauled
    (material,) = (m for m in mine.materials_at(hauled.front) if m.name == hauled.material)
    minutes = {
        place.name: mine.cycle_minutes(hauled.front, hauled.material, place.name, hauled.truck)
        for place in mine.destinations
        if mine.may_haul(material, place)
    }
    places = sorted(filter(minutes.get, minutes), key=lambda p: minutes[p] or 0) or [*minutes]
    if not places or (material.kind == "ore" and places[1:]):
        raise InputError(
            f"actual: does not say where {hauled.front} {hauled.material} went, and the plants' "
            "feeds depend on that; give each load its destination"
        )
    return hauled._replace(destination=places[0])


def _undone(now: Mine, hauls: Sequence[Haul], done: Counter[Any]) -> Iterator[Haul]:
    """Loads are never as heavy as planned, so a material may run out before its trips do."""
    payload_t = {fleet.name: fleet.payload_t for fleet in now.trucks}
    left_t = {(m.front, m.name): m.tonnes for haul in hauls for m in now.materials_at(haul.front)}
    for haul in hauls:
        trips, key = haul.trips - done.pop(haul.route, 0), (haul.front, haul.material)
        if key in left_t and haul.truck in payload_t:
            trips = min(trips, int((left_t[key] + RULE_SLACK) // payload_t[haul.truck]))
            left_t[key] -= max(trips, 0) * payload_t[haul.truck]
        if trips > 0:
            yield replace(haul, trips=trips)


def _timing(mine: Mine, actual: Actual, label: str) -> Iterator[str]:
    begins, ends = actual.shift_start, actual.shift_start + shift_length(mine)
    if not actual.hauled:
        lost = f"the time until {actual.at:%H:%M} counts as lost"
        then = lost if actual.at > begins else "all of it is planned"
        yield f"{label}: has no load in the shift from {dated(begins)}, so {then}"
    if ends - actual.at <= min(LAST_HOUR, shift_length(mine) / 4):
        yield (
            f"only {number((ends - actual.at) / MINUTE)} min of the shift are left, so little can "
            f"be made up; to plan the next shift instead, give --at {ends:%H:%M}"
        )


def _misrouted(mine: Mine, hauled: Sequence[Hauled]) -> Iterator[str]:
    plants = {place.name for place in mine.destinations if place.kind == "plant"}
    kinds = {(m.front, m.name): m.kind for each in hauled for m in mine.materials_at(each.front)}
    wrong = [h for h in hauled if h.destination in plants and kinds[h[1:3]] == "waste"]
    for plant in dict.fromkeys(each.destination for each in wrong):
        own = [each for each in wrong if each.destination == plant]
        yield (
            f"{plant} has had {tonnes(sum(each.tonnes for each in own))} of waste from "
            f"{listed(dict.fromkeys(each.front for each in own))}, which counts in its feed and "
            "its blend, with 0 for any grade that the tables lack"
        )


def _doubts(figures: Figures) -> Iterator[str]:
    mine, scenario = figures.mine, figures.scenario
    for feed in (feed for feed in figures.feeds if feed.destination.kind == "plant"):
        name, most_t = feed.destination.name, feed.max_t or 0.0
        if feed.over_t > RULE_SLACK:
            yield (
                f"{name} is already overfed: it has had {tonnes(feed.done_t)}, and takes at most "
                f"{tonnes(most_t)} in the whole shift, so it gets no more"
            )
        rate_tph, hours = feed.destination.rate_tph or 0.0, figures.hours_left
        usual_t = rate_tph * hours * scenario.available(mine, name)
        rest_t, load_t = feed.tonnes - feed.done_t, max(f.payload_t for f in mine.trucks)
        if rest_t > MUCH_FASTER * usual_t * (1 + mine.feed_tolerance_pct / 100) + load_t:
            yield (
                f"{name} is behind, and is to catch up at {rate_tph * rest_t / usual_t:,.0f} t/h, "
                f"against its rate of {number(rate_tph)} t/h; if it cannot, give the time that it "
                "has lost a row in the calendar"
            )
