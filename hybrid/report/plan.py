"""A result as sentences and tables, from which its text, its files and its page are all made.

`Report` has what a plan and a schedule both tell. `PlanReport` adds the figures of one shift, and
a schedule's report holds one of those for each of its shifts.
"""

from collections.abc import Sequence
from datetime import timedelta
from functools import cached_property

from hybrid.explain.limits import limiting_factors
from hybrid.plan.changes import now_and_before, sentence
from hybrid.plan.constraints import fronts_of, moves_to
from hybrid.plan.figures import Figures, figures_of, is_all_settled, not_arrived_t
from hybrid.plan.model import Change, Plan, Schedule
from hybrid.plan.steadiness import steadiness_of
from hybrid.plan.totals import Totals
from hybrid.report import running, tables
from hybrid.report.orders import Orders, TruckAllocation
from hybrid.report.parts import ReportPart, ReportTable, heading_of
from hybrid.report.totals import cautions
from hybrid.report.verdict import (
    MUCH_NOT_ARRIVED,
    Findings,
    ReportVerdict,
    judged_totals,
    not_arrived,
    proof,
    stripping_against,
    verdict_of,
)
from hybrid.wording import counted, dated, listed, number, period, spanned, tonnes

MOST_UNSORTED = 8  # at the top of a report
MOVING, OTHER_FRONTS = "Excavators that move or stop", "Fronts that differ from the start"
LONGEST_TIMED_H = 1e6  # a longer shift could end beyond any date
SAME_FRONTS = "No front differs from the start, in the shifts that both have."
POOLED_BOUNDS = "The bounds are for trucks that never wait, so they may be out of reach."


class StartChanges:
    """The changes from a start, sorted by what a supervisor has to do about them.

    Sentences that come without their data, as in an older file, are only listed.
    """

    def __init__(self, result: Plan | Schedule) -> None:
        changes, sentences = result.differences, result.changes
        has_data = list(map(sentence, changes)) == list(sentences)
        self._changes = changes if has_data else ()
        self._unsorted = () if has_data else sentences
        self._plan = result if isinstance(result, Plan) else None

    @property
    def moving(self) -> ReportPart:
        """What a supervisor must act on first, and under it the gist of the rest."""
        if self._unsorted:
            return ReportPart(
                "Changes from the start", self._unsorted[:MOST_UNSORTED], noun="change"
            )
        moves, notes = self._told("front", "out"), self._told("worked", "none")
        if not moves:
            notes.insert(0, self._staying)
        gist = [f"{c.name} {now_and_before(c)}" for c in self._of("tonnes", "count")]
        gist += [f"{spanned(c.first_shift, c.last_shift)} new" for c in self._of("new")]
        notes += [f"Against the start: {'; '.join(gist)}."] * bool(gist)
        heading = (MOVING if self._plan else OTHER_FRONTS) * bool(moves)
        return ReportPart(heading, moves, notes=list(filter(None, notes)), noun="change")

    @property
    def hauling(self) -> ReportPart:
        if self._unsorted:
            return ReportPart("More changes from the start", self._unsorted[MOST_UNSORTED:])
        return ReportPart("Changes in trips", self._told("haul", "trips"))

    @property
    def left_out(self) -> list[str]:
        if not (count := len(self.hauling)):
            return []
        if self._unsorted:
            return [f"{counted(count, 'more change')} from the start"]
        return [f"{counted(count, 'change')} in trips"]

    @property
    def _staying(self) -> str:
        """The start's own fronts may take moves: between its shifts, or from `starts_at`."""
        if not self._changes or any(change.first_shift == 1 for change in self._of("new")):
            return ""
        if (plan := self._plan) is None:
            return "" if self._of("none") else SAME_FRONTS
        if plan.mine and not moves_to(plan.mine, plan.assignments, plan.scenario.hauled):
            return "No excavator has to move."
        has_several = len(fronts_of(plan.assignments)) < len(plan.assignments)
        return f"Every excavator has the same front{'s' * has_several} as in the start."

    def _of(self, *kinds: str) -> list[Change]:
        return [change for change in self._changes if change.kind in kinds]

    def _told(self, *kinds: str) -> list[str]:
        return list(map(sentence, self._of(*kinds)))


class Report:
    """Without the result's mine, only what the result itself records is there."""

    def __init__(
        self,
        result: Plan | Schedule,
        first: "PlanReport",
        subject: str,
        scenario: str,
        worked: Sequence[Figures],
    ) -> None:
        """`first` is the report of the shift that is worked next: a plan's own.

        `worked` has the figures of every shift, or of none.
        """
        self.result, self.first, self.scenario, self.worked = result, first, scenario, worked
        self.is_schedule = isinstance(result, Schedule)
        self.noun = "schedule" if self.is_schedule else "plan"
        self.heading = heading_of(subject, result)
        self.replan = StartChanges(result)
        self.goals = tables.goals_table(result.goals, first.plan, is_schedule=self.is_schedule)

    @cached_property
    def totals(self) -> Totals:
        return judged_totals(self.worked, self.result.goals) if self.worked else Totals()

    @cached_property
    def cautions(self) -> list[str]:
        return cautions(self.worked, self.totals) if self.worked else []

    @property
    def reason(self) -> str:
        """Why there is no plan. There always is a schedule."""
        return self.result.reason if isinstance(self.result, Plan) else ""

    @property
    def prospect(self) -> str:
        """Whether more time could help, in plain words."""
        goals, took = self.result.goals, self._took
        if not self.result.found:
            return self.status
        if unproven := self._unproven:
            return f"A better {self.noun} may exist: {unproven} not proven best ({took})."
        if not all(goal.proven for goal in goals):
            return f"It is proven best within the allowances ({took})."
        return f"No better {self.noun} exists: every goal is proven ({took})." if goals else ""

    @property
    def status(self) -> str:
        """In a solver's words."""
        result, took = self.result, self._took
        if result.status == "infeasible":
            return f"Infeasible: no plan can keep the rules ({took})."
        if not result.found:
            return f"No plan was found in time ({took}). One may still exist."
        if result.status == "optimal":
            return f"Optimal: every goal is proven ({took})."
        if unproven := self._unproven:
            return f"Feasible: {unproven} not proven best ({took})."
        if any(goal.best is not None for goal in result.goals):
            return f"Feasible, and proven best within the allowances ({took})."
        return "Feasible."

    @property
    def _unproven(self) -> str:
        plan = self.first.plan
        return listed(goal.name for goal in self.result.goals if proof(plan, goal) == "not proven")

    @property
    def _took(self) -> str:
        seconds = f"{self.result.seconds:.{1 if self.is_schedule else 2}f} s"
        return f"interrupted after {seconds}" if self.result.interrupted else seconds


class PlanReport(Report):
    """One shift: who digs where, what the plants get, and what limits the goals."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.figures = figures = figures_of(plan)
        worked = [figures] if figures else []
        super().__init__(plan, self, "Shift plan", timed([plan], scenario_line(plan)), worked)
        self.excavators = (
            tables.excavators_table(figures) if figures else tables.assignments_table(plan)
        )
        self.hauls = tables.hauls_table(figures) if figures else tables.bare_hauls_table(plan)
        self.fleets = tables.fleets_table(figures) if figures else None
        self.feeds = tables.feeds_table(figures) if figures else None
        self.qualities = tables.qualities_table(plan, figures) if figures else None
        self.steadiness = steadiness_of(plan, figures)
        self.progress = running.progress_sentence(figures)
        self.progress_by_excavator = running.by_excavator(figures)
        self.progress_by_route = running.by_route(figures)

    @cached_property
    def verdict(self) -> ReportVerdict:
        return verdict_of(self.plan, self.figures)

    @cached_property
    def limits(self) -> dict[str, list[str]]:
        return limiting_factors(self.plan, self.figures) if self.figures else {}

    @cached_property
    def moved_to(self) -> set[str] | None:
        """The fronts that take a move. Without the mine, it cannot tell which of several do."""
        if self.figures:
            return set(self.figures.moves)
        fronts = fronts_of(self.plan.assignments)
        own = [fronts.get(name, ()) for name in self.plan.scenario.move_minutes]
        return None if any(each[1:] for each in own) else {front for each in own for front in each}

    @cached_property
    def orders(self) -> Orders | None:
        if self.figures is None:
            return None
        return Orders(
            Findings(self.plan, self.figures), TruckAllocation(self.figures, self.steadiness)
        )

    @cached_property
    def blends(self) -> ReportTable | None:
        return tables.blends_table(self.plan, self.figures) if self.figures else None

    @property
    def uses(self) -> ReportTable:
        """The excavators for readers, whose sheet has already listed several fronts a shift."""
        has_several = any(column.key == "later_fronts" for column in self.excavators.columns)
        return self.excavators.without(*("front", "pit", "later_fronts") * has_several)

    @property
    def trucks_to_send(self) -> ReportTable | None:
        return self.orders.allocation.table if self.orders else None

    @property
    def timetable(self) -> list[ReportTable]:
        """The loads, and the plants' hours. They are for files: too long to be read through."""
        hours = [tables.hours_table(self.steadiness)] if self.steadiness else []
        every = tables.loads_table(self.plan, self.steadiness), *hours
        return [table for table in every if table.rows]

    @property
    def timetable_notes(self) -> list[str]:
        if self.steadiness:
            is_open = self.plan.options.get("whole_trucks") and not is_all_settled(self.plan)
            return tables.timetable_notes(self.steadiness) + ([POOLED_BOUNDS] if is_open else [])
        return [f"{counted(len(loads), 'load')}."] if (loads := self.plan.timetable) else []

    @property
    def tonnage(self) -> str:
        figures = self.figures
        if figures is None:
            return ""
        reclaimed_t = figures.ore_t - figures.mined_ore_t
        reclaimed = f" ({tonnes(reclaimed_t)} of it from stockpiles)" * (reclaimed_t > 0)
        moved = f"{tonnes(figures.ore_t)} of ore{reclaimed} and {tonnes(figures.waste_t)} of waste"
        if figures.stripping_ratio is not None:
            moved += f": {stripping_against(figures)}"
        return f"{moved}. {self._not_arrived(figures)}".rstrip()

    def _not_arrived(self, figures: Figures) -> str:
        """A timetable tells. A plan without one gives an estimate, where that is large."""
        left_t = not_arrived_t(self.plan, figures)
        text = not_arrived(all_t := sum(left_t.values()), left_t)
        if self.plan.timetable:
            return text * (all_t > 0)
        is_much = (left_t[f.destination.name] > MUCH_NOT_ARRIVED * f.tonnes for f in figures.feeds)
        return f"At an even pace, {text}" * any(is_much)


def timed(shifts: Sequence[Plan], scenario: str) -> str:
    """With when the first shift begins and the last one ends, as far as that is known."""
    begins, last = shifts[0].shift_start, shifts[-1]
    hours = last.scenario.shift_hours(last.mine) if last.mine else last.scenario.hours
    if begins and last.shift_start and hours and hours < LONGEST_TIMED_H:
        return f"{period(begins, last.shift_start + timedelta(hours=hours))}: {scenario}"
    return f"From {dated(begins)}: {scenario}" if begins else scenario


def scenario_line(plan: Plan) -> str:
    """The shift that was planned, as the line under a title."""
    scenario, mine = plan.scenario, plan.mine
    crew = counted(len(scenario.excavators), "excavator")
    parts = [crew, f"grade tolerance {number(scenario.grade_tolerance_pct, 4)}%"]
    if hours := scenario.shift_hours(mine) if mine else scenario.hours:
        parts.insert(0, f"{number(hours, 2)} h shift")
    if scenario.actual:
        parts.insert(bool(hours), f"replanned at {scenario.actual.at:%H:%M}")
    parts += [counted(count, f"{fleet} truck") for fleet, count in scenario.trucks.items()]
    parts += [f"{name} pinned to {front}" for name, front in scenario.pins.items()]
    if scenario.closed:
        parts.append(f"{listed(scenario.closed)} closed")
    if scenario.reserve_pct:
        parts.append(f"{number(scenario.reserve_pct, 4)}% of the machines' time in reserve")
    if plan.options.get("whole_trucks"):
        parts.append("whole trucks")
    if scenario.short_feed and not scenario.actual:
        parts.append("short feed allowed")
    return ", ".join(parts)
