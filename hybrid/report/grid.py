"""A grid's scenarios side by side, as planned and with delays.

It names the smallest scenario that does as well as any.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hybrid.plan.figures import figures_of, is_all_settled, is_settled, level
from hybrid.plan.goals import GOALS, SCHEDULE_GOALS, goals_of
from hybrid.plan.model import Plan
from hybrid.report.parts import Cell, Heading, ReportColumn, ReportTable, digits_for, heading_of
from hybrid.report.simulation import SPREAD, assumptions, share
from hybrid.report.tables import goal_column
from hybrid.report.verdict import ReportVerdict, not_arrived, verdict_of
from hybrid.wording import counted, listed, number

FIGURES = ("mean", "p10", "p50", "p90")
SHARES = ReportColumn("fed_pct", "Fed %", 1), ReportColumn("on_grade_pct", "On grade %", 1)


class SimulatedGrid:
    """What a grid's plans deliver once there are delays. At least one has a simulation."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self.plans = plans
        self.goals = goals_of(plans[0].scenario)
        self._sample = next(plan.simulation for plan in plans if plan.simulation)

    @property
    def table(self) -> ReportTable:
        """Every figure, with a row for each scenario."""
        paths: dict[ReportColumn, tuple[str, ...]] = {column: (column.key,) for column in SHARES}
        for goal in self.goals:
            for key in FIGURES:
                name = "Short" if goal == "feed" else goal.capitalize()
                heading = f"{name} {key if key == 'mean' else SPREAD[key]}"
                column = goal_column(self.plans[0], goal)._replace(key=f"{goal}_{key}")
                paths[column._replace(heading=heading)] = "goals", goal, key
        for plant in self._sample["plants"]:
            paths[ReportColumn(f"{plant}_in_window_pct", plant, 1)] = (
                "plants",
                plant,
                "in_window_pct",
            )
        paths[ReportColumn("runs", "Runs", 0)] = ("runs",)
        rows = [[_at(plan.simulation, path) for path in paths.values()] for plan in self.plans]
        return ReportTable("With delays", list(paths), rows)

    @property
    def shown_keys(self) -> list[str]:
        """Of the columns that readers see."""
        figures = {
            goal: ("mean",) if GOALS[goal].is_count else ("mean", "p90") for goal in self.goals
        }
        return [*(c.key for c in SHARES), *(f"{g}_{key}" for g in figures for key in figures[g])]

    @property
    def note(self) -> str:
        simulations = [plan.simulation for plan in self.plans if plan.simulation]
        runs = max(own["runs"] for own in simulations)
        left_t = [own["not_arrived_t"]["mean"] for own in simulations if "not_arrived_t" in own]
        left = f"On average, up to {not_arrived(max(left_t), {})} " if left_t else ""
        return (
            f"Of {counted(runs, 'run')} of each plan: the share with every plant in its feed "
            "window (fed), the share with every grade in its band, and each goal's mean. One run "
            f"in ten is above P90. {left}{assumptions(self._sample)}"
        )

    def outlook(self, index: int) -> str:
        """Of one scenario, if it was simulated."""
        plan = self.plans[index]
        if (own := plan.simulation) is None:
            return ""
        means = [
            f"{goal} {goal_column(plan, goal).show(own['goals'][goal]['mean'])} t"
            + " short" * (goal == "feed")
            for goal in self.goals
            if not GOALS[goal].is_count
        ]
        return (
            f"With delays, scenario {index + 1} feeds every plant in {share(own['fed_pct'])} of "
            f"its runs, and averages {listed(means)}."
        )


def _at(data: Any, path: Sequence[str]) -> Any:
    for key in path:
        data = data and data[key]
    return data


class GridReport:
    """Scenarios are numbered from 1, in the order of `plans`."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self.plans = plans
        named = {
            goal for plan in plans for goal in (*goals_of(plan.scenario, plan.mine), *plan.values)
        }
        self.goals = tuple(goal for goal in SCHEDULE_GOALS if goal in named)
        self._tonnages = [goal for goal in self.goals if not SCHEDULE_GOALS[goal].is_count]
        self.mine = next((plan.mine for plan in plans if plan.mine), None)
        self.figures = [figures_of(plan) for plan in plans]
        self.swept = list(dict.fromkeys(fleet for p in plans for fleet in p.scenario.trucks))
        self._found = [index for index, plan in enumerate(plans) if plan.found and plan.goals]
        self.smallest = min(self._found, key=self._rank, default=None)
        self.simulated = SimulatedGrid(plans) if any(plan.simulation for plan in plans) else None

    @property
    def heading(self) -> Heading:
        """A grid that was resumed is as new as its newest plan."""
        if not self.plans:
            return Heading("Scenarios", "", "")
        newest = max(self.plans, key=lambda plan: plan.made_at)
        return heading_of("Scenarios", replace(newest, mine=self.mine))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(line for plan in self.plans for line in plan.warnings))

    @property
    def verdict(self) -> ReportVerdict:
        """How many scenarios give a shift all that it wants."""
        if self.smallest is None:
            return ReportVerdict("No scenario has a plan.", False)
        verdicts = {i: verdict_of(self.plans[i], self.figures[i]) for i in self._found}
        good = sum(verdict.is_good for verdict in verdicts.values())
        does = "feed the plants and meet" if good > 1 else "feeds the plants and meets"
        aims = "target" + " and quota" * ("quota" in self.plans[self.smallest].values)
        headline = (
            f"{good or 'None'} of {counted(len(self.plans), 'scenario')} {does} every {aims}."
        )
        return ReportVerdict(headline, good > 0, verdicts[self.smallest].misses)

    @property
    def tally(self) -> str:
        words = {
            "optimal": "proven optimal",
            "settled": "proven best within the allowances",
            "feasible": "with a plan not proven best",
            "infeasible": "infeasible",
            "no_plan": "with no plan found",
            "interrupted": "interrupted without a plan",
        }
        statuses = ["settled" if _is_within_allowances(p) else _status(p) for p in self.plans]
        parts = [f"{statuses.count(key)} {words[key]}" for key in words if key in statuses]
        return f"{counted(len(statuses), 'scenario')}{': ' * bool(parts)}{listed(parts)}."

    def describe(self, index: int) -> str:
        scenario = self.plans[index].scenario
        trucks = [counted(count, f"{fleet} truck") for fleet, count in scenario.trucks.items()]
        machines = listed([counted(len(scenario.excavators), "excavator"), *trucks])
        return f"{machines} at {number(scenario.grade_tolerance_pct, 4)}% grade tolerance"

    @property
    def advice(self) -> list[str]:
        """The sentences that say which scenario to choose."""
        if self.smallest is None:
            return []
        name = f"{self.describe(self.smallest)} (scenario {self.smallest + 1})"
        own = self._levels(self.smallest)
        beaten = [g for g in own if any(self._levels(other)[g] < own[g] for other in self._found)]
        goals = listed(self._tonnages)
        lines = [f"The smallest scenario that does as well as any on {goals} is {name}."]
        if beaten:
            lines = [
                f"No scenario is best on {goals} at once.",
                f"The smallest that is best in priority order is {name}; others do better on "
                f"{listed(beaten)}.",
            ]
        if misses := self.verdict.misses:
            lines.append(f"It falls short on {listed(miss.name for miss in misses)}.")
        if any(map(self._may_catch_up, range(len(self.plans)))):
            lines.append("Not every figure behind this is proven: more time may change the answer.")
        if self.simulated and (outlook := self.simulated.outlook(self.smallest)):
            lines.append(outlook)
        return lines

    @property
    def reasons(self) -> list[str]:
        """Each reason for having no plan, after the scenarios that share it."""
        numbers: dict[str, list[str]] = {}
        for index, plan in enumerate(self.plans):
            if plan.reason:
                numbers.setdefault(plan.reason, []).append(str(index + 1))
        return [
            f"Scenario{'s' * (len(shared) > 1)} {listed(shared, most=None)}: {reason}"
            for reason, shared in numbers.items()
        ]

    @property
    def table(self) -> ReportTable:
        """As grid.csv has it: what was planned, and then what was simulated."""
        planned = self._planned_table
        if self.simulated is None:
            return planned
        more = self.simulated.table
        rows = [[*left, *right] for left, right in zip(planned.rows, more.rows, strict=True)]
        return ReportTable(planned.title, [*planned.columns, *more.columns], rows)

    def simulated_table(self) -> ReportTable:
        """The simulations' main figures, for readers."""
        assert self.simulated is not None
        table, swept = self.table, [f"trucks_{fleet}" for fleet in self.swept]
        kept = "scenario", "excavators", "grade_tolerance_pct", *swept, *self.simulated.shown_keys
        return table.only(*kept)

    @property
    def _planned_table(self) -> ReportTable:
        """The columns of the paper's Table 7, then each scenario's status."""
        tolerances = [plan.scenario.grade_tolerance_pct for plan in self.plans]
        counts = [count for plan in self.plans for count in plan.scenario.trucks.values()]
        columns = [
            ReportColumn("scenario", "No.", 0),
            ReportColumn("excavators", "Excavators", 0),
            ReportColumn("grade_tolerance_pct", "Tolerance %", digits_for(tolerances)),
            *(ReportColumn(f"trucks_{t}", f"{t} trucks", digits_for(counts)) for t in self.swept),
            ReportColumn("seconds", "Seconds", 2),
            *(goal_column(self.plans[0], goal) for goal in self.goals),
            *self._mine_columns(),
            ReportColumn("status", "Status"),
            ReportColumn("proven", "Proven"),
            ReportColumn("reason", "Reason"),
        ]
        return ReportTable("Scenarios", columns, [self._row(i) for i in range(len(self.plans))])

    def starred_table(self) -> ReportTable:
        """The table for readers: a star after each unproven value, and no reasons."""
        table = self._planned_table.without("proven", "reason")
        rows = table.shown()
        at = {column.key: index for index, column in enumerate(table.columns)}
        for plan, row in zip(self.plans, rows, strict=True):
            row[at["status"]] = _status(plan).replace("_", " ")
            for goal in plan.goals:
                row[at[goal.name]] += " " if is_settled(plan, goal) else "*"
        return ReportTable(table.title, table.columns, rows)

    @property
    def footnote(self) -> str:
        is_starred = any(plan.found and not is_all_settled(plan) for plan in self.plans)
        return "* not proven best" if is_starred else ""

    def _mine_columns(self) -> list[ReportColumn]:
        if self.mine is None:
            return []
        fleets = self.mine.trucks
        labels = [f"{fleet.payload_t:g}t" for fleet in fleets]
        if len(set(labels)) < len(labels):
            labels = [fleet.name for fleet in fleets]
        plants = [place.name for place in self.mine.destinations if place.kind == "plant"]
        return [
            *(
                ReportColumn(f"trips_{label}", f"{fleet.name} trips", 0)
                for label, fleet in zip(labels, fleets, strict=True)
            ),
            *(ReportColumn(f"{plant}_tph", f"{plant} t/h", 1) for plant in plants),
        ]

    def _row(self, index: int) -> list[Cell]:
        plan, figures = self.plans[index], self.figures[index]
        measured: list[Cell] = [None] * len(self._mine_columns())
        if figures:
            plants = [feed for feed in figures.feeds if feed.destination.kind == "plant"]
            measured = [use.trips for use in figures.fleets]
            measured += [feed.tonnes / figures.hours for feed in plants]
        values = plan.values
        return [
            *(index + 1, len(plan.scenario.excavators), plan.scenario.grade_tolerance_pct),
            *(self._truck_count(plan, fleet) for fleet in self.swept),
            round(plan.seconds, 3),
            *(values.get(goal) for goal in self.goals),
            *measured,
            plan.status,
            "|".join(goal.name for goal in plan.goals if goal.proven),
            plan.reason,
        ]

    def _truck_count(self, plan: Plan, fleet: str) -> float | None:
        own = {f.name: f.count for f in self.mine.trucks} if self.mine else {}
        return plan.scenario.trucks.get(fleet, own.get(fleet))

    def _levels(self, index: int) -> dict[str, int]:
        """Of the tonnage goals, in priority order."""
        plan = self.plans[index]
        return {
            g.name: level(plan, g.name, g.value) for g in plan.goals if g.name in self._tonnages
        }

    def _size(self, index: int) -> tuple[float, ...]:
        plan = self.plans[index]
        trucks = sum(self._truck_count(plan, fleet) or 0 for fleet in self.swept)
        return len(plan.scenario.excavators), trucks, plan.scenario.grade_tolerance_pct

    def _rank(self, index: int) -> tuple[float, ...]:
        return (*self._levels(index).values(), *self._size(index))

    def _may_catch_up(self, index: int) -> bool:
        """Whether a scenario's bounds leave room for it to displace the smallest one."""
        plan = self.plans[index]
        if self.smallest is None or index == self.smallest or plan.status == "infeasible":
            return False
        hoped = [0] * len(self._tonnages)
        tonnage_goals = [goal for goal in plan.goals if goal.name in self._tonnages]
        for stage, goal in enumerate(tonnage_goals):
            is_final = is_settled(plan, goal)
            hoped[stage] = level(plan, goal.name, goal.value if is_final else goal.bound)
            if not is_final:  # the later bounds hold only while this goal stays where it is
                break
        return (*hoped, *self._size(index)) < self._rank(self.smallest)


def _status(plan: Plan) -> str:
    return "interrupted" if plan.interrupted and plan.status == "no_plan" else plan.status


def _is_within_allowances(plan: Plan) -> bool:
    return is_all_settled(plan) and any(not goal.proven for goal in plan.goals)
