"""What a schedule's report has beyond a plan's: tables over the shifts, and the stocks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from hybrid.explain.quotas import quota_limits
from hybrid.explain.shortfall import may_yield_to_search, sentences, shortfalls
from hybrid.explain.stocks import StockHistory
from hybrid.mine.qualities import with_unit
from hybrid.plan.constraints import fronts_of
from hybrid.plan.goals import MOVES
from hybrid.plan.model import Plan, Schedule
from hybrid.report.parts import Cell, ReportColumn, ReportTable
from hybrid.report.plan import PlanReport, Report, scenario_line, timed
from hybrid.report.tables import goal_column
from hybrid.report.totals import shift_tables
from hybrid.report.verdict import Findings, added_goals, goal_misses, goals_verdict, shifts_verdict
from hybrid.wording import counted, dated, listed, number, tonnes

SHIFT = ReportColumn("shift", "Shift", 0)
MOVED = "*"
BEGINS_WIDTH = len("  Wed 30 Dec 06:00")


class ScheduleReport(Report):
    """Of a schedule that has at least one shift. `history` and `findings` need its mine."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        # Without goals, a shift's report does not look for what limits them in that shift alone.
        plans = (replace(p, goals=(), options=schedule.options) for p in schedule.shifts)
        self.shifts = list(map(PlanReport, plans))
        figures = [report.figures for report in self.shifts if report.figures]
        is_whole = len(figures) == len(self.shifts)
        self.history = StockHistory(schedule, figures) if is_whole else None
        self.findings = [s.orders.findings for s in self.shifts if is_whole and s.orders]
        self.shortfalls = list(shortfalls(figures)) if is_whole else []
        self.short_feed = sentences(self.shortfalls)
        is_open = any(goal.name == "feed" and not goal.proven for goal in schedule.goals)
        if is_open and may_yield_to_search(self.shortfalls):
            self.short_feed.append("Feed is not proven best, so a longer search may do better.")
        first = self.shifts[0]
        usual = replace(first.plan.scenario, short_feed=False, move_minutes={})
        scenario = scenario_line(replace(first.plan, scenario=usual, options={}))
        self.timetabled = {n: own for n, own in enumerate(self.shifts, 1) if own.plan.timetable}
        if numbers := list(map(str, self.timetabled)):
            scenario += f", whole trucks in shift{'s' * (len(numbers) > 1)} {listed(numbers)}"
        scenario = timed(schedule.shifts, scenario)
        subject = f"Schedule of {counted(len(self.shifts), 'shift')}"
        super().__init__(schedule, first, subject, scenario, figures * is_whole)
        goals = schedule.goals
        self.verdict = (
            shifts_verdict(self.findings, self.totals, goals, first.plan, is_schedule=True)
            if is_whole
            else goals_verdict(goals, first.plan)
        )

    @cached_property
    def short_quotas(self) -> list[str]:
        """Why they are short."""
        goals = self.schedule.goals
        lines = list(quota_limits(self.worked, self.totals, goals)) if self.worked else []
        if lines and any(goal.name == "quota" and not goal.proven for goal in goals):
            lines.append("The quotas are not proven best, so a longer search may do better.")
        return lines

    @property
    def ore_left(self) -> str:
        """A schedule that eats the ore of the shifts after it shows it here."""
        if self.history is None:
            return ""
        first, last = self.history.stocks[0], self.history.stocks[-1]
        line = f"At the end, {tonnes(last.uncovered_t)} of ore is left uncovered"
        line += f", against {tonnes(first.uncovered_t)} at the start"
        if self.history.mines[0].stockpiles:
            line += f". The piles hold {tonnes(last.piled_t)}, against {tonnes(first.piled_t)}"
        if self.history.feed_t:
            lasts = last.at_hand_t / self.history.feed_t
            whole = "Together that" if self.history.mines[0].stockpiles else "That"
            whole = "Together, less min_t, that" if last.kept_t else whole
            line += f". {whole} is feed for {counted(round(lasts, 1), 'shift')}"
        return (
            f"{line}. {tonnes(last.covered_t)} is still covered." if last.covered_t else f"{line}."
        )

    @property
    def balance(self) -> str:
        """Of the waste over all shifts, against what the stripping ratio asks."""
        if self.history is None:
            return ""
        ratio, balance_t = self.history.mines[0].stripping_ratio, self.history.balance_t[-1]
        side = "ahead of" if balance_t >= 0 else "behind"
        return f"Stripping ends {tonnes(abs(balance_t))} {side} the ratio of {number(ratio, 3)}."

    @property
    def has_sequences(self) -> bool:
        """Whether any excavator works several fronts in one shift."""
        return any(len(fronts_of(p.assignments)) < len(p.assignments) for p in self.schedule.shifts)

    def fronts(
        self, mark: str = "", join: Callable[[Iterable[str]], str] = ", ".join
    ) -> ReportTable:
        """A column for each excavator, with its fronts in order. `mark` follows each move's."""
        crew = dict.fromkeys(name for p in self.schedule.shifts for name in p.scenario.excavators)
        rows: list[list[Cell]] = []
        for shift, report in enumerate(self.shifts, 1):
            mine, fronts = report.plan.mine, fronts_of(report.plan.assignments)
            moved = report.moved_to or ()
            cells = {n: join(f + mark * (f in moved) for f in own) for n, own in fronts.items()}
            down = {n for n in crew if mine and not report.plan.scenario.available(mine, n)}
            idle = {name: "(down)" if name in down else "(idle)" for name in crew}
            rows.append([shift, *(cells.get(name, idle[name]) for name in crew)])
        return ReportTable("Fronts", [SHIFT, *(ReportColumn(name, name) for name in crew)], rows)

    def with_times(self, table: ReportTable) -> ReportTable:
        """For readers: when each row's shift begins, after its number."""
        starts = {n: plan.shift_start for n, plan in enumerate(self.schedule.shifts, 1)}
        begins: dict[Cell, str] = {n: dated(at, year=False) for n, at in starts.items() if at}
        if not begins:
            return table
        columns = [table.columns[0], ReportColumn("begins", "Begins"), *table.columns[1:]]
        rows = [[shift, begins.get(shift), *cells] for shift, *cells in table.rows]
        return replace(table, columns=columns, rows=rows)

    def totals_by_shift(self, width: int) -> Iterator[ReportTable]:
        """For readers, in tables of about so many letters."""
        width -= BEGINS_WIDTH * bool(self.schedule.shift_start)
        return map(self.with_times, shift_tables(self.totals, width))

    def overview(self, *, has_fronts: bool) -> ReportTable:
        """A row for each shift, with the goals that it misses."""
        left = self.fronts(MOVED) if has_fronts else self.summary().only("shift", MOVES, "trips")
        left = self.with_times(left)
        if not self.findings:
            return left
        columns = [ReportColumn("ore_t", "Ore t", 0), ReportColumn("waste_t", "Waste t", 0)]
        columns = [*left.columns, *columns, ReportColumn("missed", "Missed")]
        lost = list(map(self._missed_goals, self.findings, self.schedule.shifts))
        rows: list[list[Cell]] = [
            [*row, own.figures.ore_t, own.figures.waste_t, goals or "nothing"]
            for row, own, goals in zip(left.rows, self.findings, lost, strict=True)
        ]
        return ReportTable("Overview", columns, rows, ["missed" * bool(goals) for goals in lost])

    def _missed_goals(self, own: Findings, shift: Plan) -> str:
        goals = ["feed"] * bool(own.short) + sorted({quality.goal for quality in own.missed})
        goals += ["stripping"] * bool(own.waste_short_t)
        goals += [miss.name for miss in goal_misses(added_goals(shift.goals), self.first.plan)]
        return ", ".join(goals)

    def summary(self) -> ReportTable:
        """A row for each shift: its goals, its tonnes, and the ore that it leaves."""
        plans, names = self.schedule.shifts, list(self.schedule.values)
        names = [name for name in names if name != "quota"]  # no one shift is short of it
        columns = [SHIFT, *(goal_column(self.first.plan, name) for name in names)]
        moves = (None if own.moved_to is None else len(own.moved_to) for own in self.shifts)
        values = ({**plan.values, MOVES: count} for plan, count in zip(plans, moves, strict=True))
        rows: list[list[Cell]] = [[n, *map(own.get, names)] for n, own in enumerate(values, 1)]
        if (history := self.history) is None:
            return ReportTable("Shifts", columns, rows)
        columns += [
            ReportColumn("ore_t", "Ore t", 0),
            ReportColumn("waste_t", "Waste t", 0),
            ReportColumn("stripping_balance_t", "Balance t", 0),
            ReportColumn("piled_t", "Piles t", 0),
            ReportColumn("uncovered_ore_t", "Uncovered t", 0),
            ReportColumn("mined_ore_t", "Mined ore t", 0),
        ]
        later = zip(history.figures, history.balance_t, history.stocks[1:], strict=True)
        for row, (figures, balance_t, left) in zip(rows, later, strict=True):
            row += [figures.ore_t, figures.waste_t, balance_t, left.piled_t, left.uncovered_t]
            row.append(figures.mined_ore_t)
        table = ReportTable("Shifts", columns, rows)
        return table if history.mines[0].stockpiles else table.without("piled_t", "mined_ore_t")

    def stacked(self, table_of: Callable[[PlanReport], ReportTable | None]) -> ReportTable | None:
        """One of the shifts' own tables for all of them, with the shift in front."""
        tables = [(n, t) for n, report in enumerate(self.shifts, 1) if (t := table_of(report))]
        if not tables:
            return None
        model = next((table for _, table in tables if table.rows), tables[0][1])
        rows: list[list[Cell]] = [[n, *row] for n, table in tables for row in table.rows]
        return ReportTable(model.title, [SHIFT, *model.columns], rows)

    def timetables(self) -> Iterator[ReportTable]:
        """The loads and the hours of the shifts that have a timetable, with the shift last."""
        tables = [(n, table) for n, own in self.timetabled.items() for table in own.timetable]
        for title in dict.fromkeys(table.title for _, table in tables):
            own = [(n, table) for n, table in tables if table.title == title]
            columns = [*dict.fromkeys(column for _, table in own for column in table.columns)]
            rows: list[list[Cell]] = [
                [*map(dict(zip(table.columns, row, strict=True)).get, columns), n]
                for n, table in own
                for row in table.rows
            ]
            yield ReportTable(title, [*columns, SHIFT], rows)

    def piles(self, most_qualities: int | None = None) -> ReportTable:
        """With each pile's qualities at the end of the shift, those with targets first."""
        piles = self.history.piles if self.history else []
        columns = [
            SHIFT,
            ReportColumn("pile", "Pile"),
            ReportColumn("opening_t", "Opening t", 0),
            ReportColumn("tipped_t", "Tipped t", 0),
            ReportColumn("reclaimed_t", "Reclaimed t", 0),
            ReportColumn("closing_t", "Closing t", 0),
        ]
        names = [*dict.fromkeys(name for pile in piles for name in pile.ore.qualities)]
        if mine := self.schedule.mine:
            targeted = {target.quality for target in mine.targets}
            names = sorted(names, key=lambda name: name not in targeted)[:most_qualities]
        for name in names:
            heading = with_unit(name, mine.unit(name) if mine else "")
            columns.append(ReportColumn(heading, heading, 2, is_quality=True))
        rows: list[list[Cell]] = [
            [
                *(p.shift, p.ore.front, p.opening_t, p.tipped_t, p.reclaimed_t, p.ore.tonnes),
                *(p.ore.qualities.get(name) if p.ore.tonnes else None for name in names),
            ]
            for p in piles
        ]
        return ReportTable("Piles", columns, rows)

    def short_feeds(self) -> ReportTable:
        columns = [
            SHIFT,
            ReportColumn("plant", "Plant"),
            ReportColumn("short_t", "Short t", 1),
            ReportColumn("cause", "The ore is"),
            ReportColumn("detail", "Detail"),
        ]
        return ReportTable("Short feed", columns, self.shortfalls)
