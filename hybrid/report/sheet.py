"""The shift sheet: a plan as sentences and tables, the same in every output."""

from hybrid.dispatch.steadiness import steadiness_of
from hybrid.explain.limits import limiting_factors
from hybrid.explain.words import counted, listed, number, quality_digits, tonnes
from hybrid.mine.units import with_unit
from hybrid.plan.figures import (
    Figures,
    Quality,
    figures_of,
    is_all_settled,
    is_settled,
    resolution_t,
)
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Goal, Plan
from hybrid.report.table import Cell, Column, Table, digits_for
from hybrid.report.timetable import hours_table, loads_table, timetable_notes

HAUL_COLUMNS = (
    Column("excavator", "Excavator"),
    Column("front", "Front"),
    Column("material", "Material"),
    Column("destination", "To"),
    Column("truck", "Fleet"),
    Column("trips", "Trips", 0),
    Column("tonnes", "Tonnes", 1),
    Column("cycle_minutes", "Cycle min", 1),
    Column("trucks_busy", "Trucks busy", 2),
)
MEASURED_HAUL_KEYS = ("tonnes", "cycle_minutes", "trucks_busy")
POOLED_BOUNDS = "The bounds are for trucks that never wait, so they may be out of reach."


class Sheet:
    """Without the plan's mine, only what the plan itself records is there."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.figures = figures = figures_of(plan)
        self.limits = limiting_factors(plan, figures) if figures else {}
        self.goals = _goals(plan)
        self.excavators = _excavators(figures) if figures else _assignments(plan)
        self.hauls = _hauls(figures) if figures else _bare_hauls(plan)
        self.fleets = _fleets(figures) if figures else None
        self.feeds = _feeds(figures) if figures else None
        self.qualities = _qualities(plan, figures) if figures else None
        self.steadiness = steadiness_of(plan, figures)

    @property
    def timetable(self) -> list[Table]:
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
    def tables(self) -> list[Table]:
        """Those that have rows, in reading order."""
        every = self.goals, self.excavators, self.hauls, self.fleets, self.feeds, self.qualities
        return [table for table in every if table and table.rows]

    @property
    def title(self) -> str:
        name = self.plan.mine.name if self.plan.mine else ""
        return f"Shift plan for {name}" if name else "Shift plan"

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
    def verdict(self) -> str:
        plan = self.plan
        took = f"{'interrupted after ' if plan.interrupted else ''}{plan.seconds:.2f} s"
        if plan.status == "infeasible":
            return f"Infeasible: no plan can keep the rules ({took})."
        if not plan.found:
            return f"No plan was found in time ({took}). One may still exist."
        if plan.status == "optimal":
            return f"Optimal: every goal is proven ({took})."
        if unproven := listed(g.name for g in plan.goals if proof(plan, g) == "not proven"):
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
        if figures.stripping_ratio is None:
            return f"{moved}."
        wanted = number(figures.mine.stripping_ratio, 3)
        return f"{moved}: a stripping ratio of {figures.stripping_ratio:.3f} against {wanted}."


def goal_column(plan: Plan, goal: str) -> Column:
    """A goal's values are shown as finely as they are compared."""
    if GOALS[goal].is_count:
        return Column(goal, goal.capitalize(), 0)
    return Column(goal, f"{goal.capitalize()} t", digits_for([resolution_t(plan)], least=1))


def proof(plan: Plan, goal: Goal) -> str:
    if goal.proven:
        return "proven"
    is_spent = goal.best is not None and is_settled(plan, goal)
    return "proven before allowance" if is_spent else "not proven"


class _Goals(Table):
    """Tonnes and trips share a column, but not their decimals."""

    def shown(self) -> list[list[str]]:
        whole = [column._replace(digits=0) for column in self.columns]
        return [
            list(map(Column.show, whole if GOALS[str(row[0])].is_count else self.columns, row))
            for row in self.rows
        ]


def _goals(plan: Plan) -> Table:
    digits = goal_column(plan, "grade").digits
    columns = [
        Column("goal", "Goal"),
        Column("value", "Value", digits),
        Column("best", "Before allowance", digits),
        Column("bound", "Bound", digits),
        Column("proof", "Proof"),
        Column("unit", "Counts"),
        Column("proved_by", "Proved by"),
    ]
    rows: list[list[Cell]] = [
        [g.name, g.value, g.best, g.bound, proof(plan, g), GOALS[g.name].meaning, g.proved_by]
        for g in plan.goals
    ]
    table = _Goals("Goals", columns, rows)
    return table if any(goal.best is not None for goal in plan.goals) else table.without("best")


def _assignments(plan: Plan) -> Table:
    columns = [Column("excavator", "Excavator"), Column("front", "Front")]
    return Table("Excavators", columns, [[a.excavator, a.front] for a in plan.assignments])


def _excavators(figures: Figures) -> Table:
    columns = [
        Column("excavator", "Excavator"),
        Column("front", "Front"),
        Column("pit", "Pit"),
        Column("ore_t", "Ore t", 1),
        Column("waste_t", "Waste t", 1),
        Column("capacity_t", "Capacity t", 1),
        Column("utilisation_pct", "Utilisation %", 1),
    ]
    pit_of = figures.mine.pit_of
    rows: list[list[Cell]] = [
        [
            *(use.excavator.name, use.front or "(idle)", pit_of.get(use.front or "")),
            *(use.ore_t, use.waste_t, use.capacity_t, use.used_pct),
        ]
        for use in figures.excavators
    ]
    table = Table("Excavators", columns, rows)
    return table if any(pit_of.values()) else table.without("pit")


def _bare_hauls(plan: Plan) -> Table:
    digger = {assignment.front: assignment.excavator for assignment in plan.assignments}
    rows: list[list[Cell]] = [
        [digger.get(h.front), h.front, h.material, h.destination, h.truck, h.trips]
        for h in plan.hauls
    ]
    table = Table("Hauls", HAUL_COLUMNS, rows)
    return table.without(*MEASURED_HAUL_KEYS) if rows else table


def _hauls(figures: Figures) -> Table:
    rows: list[list[Cell]] = [
        [
            *(flow.excavator, flow.material.front, flow.material.name, flow.destination.name),
            *(flow.fleet.name, flow.trips, flow.tonnes, flow.cycle_minutes, flow.trucks_busy),
        ]
        for flow in figures.flows
    ]
    return Table("Hauls", HAUL_COLUMNS, rows)


def _fleets(figures: Figures) -> Table:
    columns = [
        Column("truck", "Fleet"),
        Column("payload_t", "Payload t", digits_for([f.payload_t for f in figures.mine.trucks])),
        Column("trips", "Trips", 0),
        Column("trucks_busy", "Trucks busy", 2),
        Column("trucks_available", "Available", 2),
        Column("utilisation_pct", "Utilisation %", 1),
    ]
    rows: list[list[Cell]] = [
        [u.fleet.name, u.fleet.payload_t, u.trips, u.trucks_busy, u.trucks_available, u.used_pct]
        for u in figures.fleets
    ]
    return Table("Fleets", columns, rows)


def _feeds(figures: Figures) -> Table:
    columns = [
        Column("destination", "Destination"),
        Column("kind", "Kind"),
        Column("tonnes", "Tonnes", 1),
        Column("min_t", "Least t", 1),
        Column("max_t", "Most t", 1),
        Column("fed_tph", "Feed t/h", 1),
        Column("rate_tph", "Rate t/h", 1),
    ]
    rows: list[list[Cell]] = [
        [
            *(feed.destination.name, feed.destination.kind, feed.tonnes, feed.min_t, feed.max_t),
            *(feed.tonnes / figures.hours, feed.destination.rate_tph),
        ]
        for feed in figures.feeds
    ]
    return Table("Feeds", columns, rows)


class _Qualities(Table):
    """A row's figures have the decimals that it takes to see its verdict."""

    def shown(self) -> list[list[str]]:
        rows = super().shown()
        for cells, (_, _, blend, _, low, high, _, verdict) in zip(rows, self.rows, strict=True):
            if verdict in ("low", "high") and isinstance(blend, float):
                edge = float((low if verdict == "low" else high) or 0.0)
                digits = quality_digits(blend, edge)
                cells[2] = f"{blend:,.{digits}f}"
                cells[4 if verdict == "low" else 5] = f"{edge:,.{digits}f}"
        return rows


def quality_name(quality: Quality) -> str:
    """With its unit, as in `Au (g/t)` and `Fe (%)`. A ratio has none."""
    return with_unit(quality.target.quality, quality.measure.unit)


def _qualities(plan: Plan, figures: Figures) -> Table:
    is_percent = all(quality.measure.unit == "%" for quality in figures.qualities)
    unit = " %" if is_percent else ""
    columns = [
        Column("plant", "Plant"),
        Column("quality", "Quality"),
        Column("blend_pct", f"Blend{unit}", 2, is_quality=True),
        Column("target_pct", f"Target{unit}", 2, is_quality=True),
        Column("low_pct", f"From{unit}", 2, is_quality=True),
        Column("high_pct", f"To{unit}", 2, is_quality=True),
        Column("deviation_t", "Miss t", goal_column(plan, "grade").digits),
        Column("verdict", "Verdict"),
    ]
    rows: list[list[Cell]] = [
        [
            *(q.target.plant, q.target.quality if is_percent else quality_name(q)),
            *(q.blend, q.target.target_pct, q.low, q.high, q.deviation_t, _standing(q)),
        ]
        for q in figures.qualities
    ]
    return _Qualities("Qualities", columns, rows)


def _standing(quality: Quality) -> str:
    if quality.is_missed:
        return "high" if quality.excess_t > 0 else "low"
    return "no feed" if quality.blend is None else "met"
