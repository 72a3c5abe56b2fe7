"""The changes from a start, sorted by what a supervisor has to do about them.

The shift sheet: a plan as sentences and tables, the same in every output.
"""

from collections.abc import Sequence
from functools import cached_property

from hybrid.explain.limits import limiting_factors
from hybrid.plan.changes import now_and_before, sentence
from hybrid.plan.figures import Figures, figures_of, is_all_settled, not_arrived_t
from hybrid.plan.model import Change, Plan
from hybrid.plan.steadiness import steadiness_of
from hybrid.report import tables as measures
from hybrid.report.orders import Orders, TruckAllocation
from hybrid.report.parts import ReportPart, ReportTable, heading_of
from hybrid.report.tables import hours_table, loads_table, timetable_notes
from hybrid.report.verdict import (
    MUCH_NOT_ARRIVED,
    Findings,
    not_arrived,
    proof,
    prospect,
    stripping_against,
    verdict_of,
)
from hybrid.wording import counted, listed, number, spanned, tonnes

MOST_UNSORTED = 8  # at the top of a report
MOVES, OTHER_FRONTS = "Excavators that move or stop", "Fronts that differ from the start"
SAME_FRONTS = "No front differs from the start, in the shifts that both have."


class StartChanges:
    """Sentences that come without their data, as in an older file, are only listed.

    `plan` is None for a schedule.
    """

    def __init__(
        self, changes: Sequence[Change], sentences: Sequence[str], plan: Plan | None = None
    ) -> None:
        has_data = list(map(sentence, changes)) == list(sentences)
        self._changes = changes if has_data else ()
        self._unsorted = () if has_data else sentences
        self._plan = plan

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
        heading = (MOVES if self._plan else OTHER_FRONTS) * bool(moves)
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
        front_of = {assignment.excavator: assignment.front for assignment in plan.assignments}
        if plan.mine and all(
            front_of.get(e.name, e.starts_at) == e.starts_at
            for e in plan.mine.excavators
            if e.starts_at
        ):
            return "No excavator has to move."
        return "Every excavator has the same front as in the start."

    def _of(self, *kinds: str) -> list[Change]:
        return [change for change in self._changes if change.kind in kinds]

    def _told(self, *kinds: str) -> list[str]:
        return list(map(sentence, self._of(*kinds)))


POOLED_BOUNDS = "The bounds are for trucks that never wait, so they may be out of reach."


class PlanReport:
    """Without the plan's mine, only what the plan itself records is there."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.figures = figures = figures_of(plan)
        self.heading = heading_of("Shift plan", plan)
        self.verdict = verdict_of(plan, figures)
        self.replan = StartChanges(plan.differences, plan.changes, plan)
        self.goals = measures.goals_table(plan)
        self.excavators = (
            measures.excavators_table(figures) if figures else measures.assignments_table(plan)
        )
        self.hauls = measures.hauls_table(figures) if figures else measures.bare_hauls_table(plan)
        self.fleets = measures.fleets_table(figures) if figures else None
        self.feeds = measures.feeds_table(figures) if figures else None
        self.qualities = measures.qualities_table(plan, figures) if figures else None
        self.steadiness = steadiness_of(plan, figures)

    @cached_property
    def limits(self) -> dict[str, list[str]]:
        return limiting_factors(self.plan, self.figures) if self.figures else {}

    @cached_property
    def orders(self) -> Orders | None:
        if self.figures is None:
            return None
        return Orders(
            Findings(self.plan, self.figures), TruckAllocation(self.figures, self.steadiness)
        )

    @cached_property
    def blends(self) -> ReportTable | None:
        return measures.blends_table(self.plan, self.figures) if self.figures else None

    @property
    def timetable(self) -> list[ReportTable]:
        """The loads, and the plants' hours. They are for files: too long to be read through."""
        hours = [hours_table(self.steadiness)] if self.steadiness else []
        every = loads_table(self.plan, self.steadiness), *hours
        return [table for table in every if table.rows]

    @property
    def timetable_notes(self) -> list[str]:
        if self.steadiness:
            is_open = self.plan.options.get("whole_trucks") and not is_all_settled(self.plan)
            return timetable_notes(self.steadiness) + ([POOLED_BOUNDS] if is_open else [])
        return [f"{counted(len(loads), 'load')}."] if (loads := self.plan.timetable) else []

    @property
    def tables(self) -> list[ReportTable]:
        """Those that have rows, in reading order."""
        every = self.goals, self.excavators, self.hauls, self.fleets, self.feeds, self.qualities
        return [table for table in every if table and table.rows]

    @property
    def scenario(self) -> str:
        scenario, mine = self.plan.scenario, self.plan.mine
        crew = counted(len(scenario.excavators), "excavator")
        parts = [crew, f"grade tolerance {number(scenario.grade_tolerance_pct, 4)}%"]
        if hours := scenario.shift_hours(mine) if mine else scenario.hours:
            parts.insert(0, f"{number(hours, 2)} h shift")
        parts += [counted(count, f"{fleet} truck") for fleet, count in scenario.trucks.items()]
        parts += [f"{name} pinned to {front}" for name, front in scenario.pins.items()]
        if scenario.closed:
            parts.append(f"{listed(scenario.closed)} closed")
        if scenario.reserve_pct:
            parts.append(f"{number(scenario.reserve_pct, 4)}% of the machines' time in reserve")
        if self.plan.options.get("whole_trucks"):
            parts.append("whole trucks")
        if scenario.short_feed:
            parts.append("short feed allowed")
        return ", ".join(parts)

    @property
    def prospect(self) -> str:
        """Whether more time could help, in plain words."""
        if not self.plan.found:
            return self.status
        return prospect("plan", self.plan.goals, self._unproven, self._took)

    @property
    def _unproven(self) -> list[str]:
        return [goal.name for goal in self.plan.goals if proof(self.plan, goal) == "not proven"]

    @property
    def _took(self) -> str:
        return f"{'interrupted after ' * self.plan.interrupted}{self.plan.seconds:.2f} s"

    @property
    def status(self) -> str:
        """In a solver's words."""
        plan, took = self.plan, self._took
        if plan.status == "infeasible":
            return f"Infeasible: no plan can keep the rules ({took})."
        if not plan.found:
            return f"No plan was found in time ({took}). One may still exist."
        if plan.status == "optimal":
            return f"Optimal: every goal is proven ({took})."
        if unproven := listed(self._unproven):
            return f"Feasible: {unproven} not proven best ({took})."
        if any(goal.best is not None for goal in plan.goals):
            return f"Feasible, and proven best within the allowances ({took})."
        return "Feasible."

    @property
    def totals(self) -> str:
        figures = self.figures
        if figures is None:
            return ""
        moved = f"{tonnes(figures.ore_t)} of ore and {tonnes(figures.waste_t)} of waste"
        if (reclaimed_t := figures.ore_t - figures.mined_ore_t) > 0:
            moved = moved.replace(" and", f" ({tonnes(reclaimed_t)} of it from stockpiles) and", 1)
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
