"""Plan against actual as people read it: a verdict, what is off plan, and the tables."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cached_property

from hybrid.mine.qualities import with_unit
from hybrid.plan.actuals.rates import STOP_SECONDS, Row
from hybrid.plan.compliance import Compliance
from hybrid.report.parts import (
    Cell,
    ReportColumn,
    ReportPart,
    ReportTable,
    alike,
    heading_of,
    opening,
    short_text,
    text_of,
)
from hybrid.report.verdict import NEAR, Miss, ReportVerdict
from hybrid.wording import counted, dated, listed, number, quality_digits, spanned

ON_PLAN = 0.1  # the share by which tonnes may differ from what is due, and still be as planned
STOPPED = timedelta(seconds=STOP_SECONDS)
MOST_FRONTS = 4  # in a cell

AS_PLANNED, SHORT, OVER, NOT_DUG = "as planned", "short", "over", "not dug"
OUTSIDE, NOT_DUE = "outside the plan", "not yet due"

DUE = "Due is what the plan has hauled by now: by its timetable, or else at an even pace."
BLENDS = "Blends follow from the grades in the mine's tables, not from assays."
RATES = "Seen rates and cycles include waiting, so judge the machines by the best."
NO_CYCLES = "To see cycles, the loads need a cycle time, or a time and each truck's own name."

_BEST = {
    "dig_rates": {"best_hour_tph": "Best hour t/h"},
    "cycles": {"best_tenth_min": "Best tenth min"},
}
_SEEN = {
    "payloads": ("Payloads", "t", 1, {"truck": "Fleet"}),
    "dig_rates": ("Dig rates", "tph", 0, {"excavator": "Excavator"}),
    "cycles": ("Cycles", "min", 1, {"from": "From", "destination": "To", "truck": "Fleet"}),
}


def _tonnes(weight_t: float) -> str:
    return f"{number(weight_t, 0)} t"


def _time(text: str | None) -> str:
    return dated(datetime.fromisoformat(text), year=False) if text else ""


class ComplianceReport:
    def __init__(self, result: Compliance) -> None:
        assert result.plan.mine is not None
        self.result, self.data, self.mine = result, result.figures, result.plan.mine
        self.heading = heading_of("Plan against actual", result.plan, "Planned")
        self.reached = [row for row in self.data["shifts"] if row["state"] != "not reached"]
        self.is_running = any(row["state"] == "running" for row in self.reached)
        # Whole loads come in steps, so a running shift is always a little ahead or behind.
        self.load_t = max(fleet.payload_t for fleet in self.mine.trucks) * self.is_running

    def standing(self, row: Row) -> str:
        """Of a front or an excavator."""
        slack_t = max(ON_PLAN * row["due_t"], self.load_t)
        if not row["planned_t"]:
            return OUTSIDE
        if row["actual_t"] < row["due_t"] - slack_t:
            return SHORT if row["actual_t"] else NOT_DUG
        if row["actual_t"] > row["planned_t"] + slack_t:
            return OVER
        return AS_PLANNED if row["actual_t"] else NOT_DUE

    @property
    def scenario(self) -> str:
        """What is compared."""
        source, shifts = self.data["source"], self.data["shifts"]
        if not self.reached:
            return f"Against {source}."
        first, last = self.reached[0], self.reached[-1]
        which = spanned(first["shift"], last["shift"]).capitalize() + f" of {len(shifts)}"
        begins = f" from {_time(first['start'])}" * bool(first["start"])
        rest = " It does not reach the others." * (len(self.reached) < len(shifts))
        return f"{which if len(shifts) > 1 else 'The shift'}{begins}, against {source}.{rest}"

    @cached_property
    def verdict(self) -> ReportVerdict:
        data, misses = self.data, list(self._misses())
        if not self.reached:
            return ReportVerdict(
                "Nothing to compare: the actuals reach no shift of the plan.", False
            )
        share = data["due_compliance_pct"]
        if share is None:
            headline = f"Nothing was due, and {_tonnes(data['actual_t'])} were hauled."
        elif self.is_running:
            when = f"By {_time(data['until'])}" if data["until"] else "So far"
            headline = f"{when}, {number(share, 0)}% of what was due has been hauled to plan."
        else:
            headline = f"{number(share, 0)}% of the plan was hauled."
        is_good = not misses and (share is None or share >= 100 * (1 - ON_PLAN))
        return ReportVerdict(headline, is_good, misses)

    @property
    def notes(self) -> Iterator[str]:
        data, faults = self.data, self.result.faults
        if self.reached:
            against = f"{_tonnes(data['due_t'])} {'due' if self.is_running else 'planned'}"
            yield f"{_tonnes(data['actual_t'])} were hauled in all, against {against}."
        if self.is_running and data["compliance_pct"] is not None:
            hours = number(self.reached[-1]["minute"] / 60)
            yield (
                f"The shift is taken to be running, {hours} h in. Compliance with the whole "
                f"{_tonnes(data['planned_t'])} to its end is {number(data['compliance_pct'], 0)}%."
            )
        if faults:
            more = f", and {counted(len(faults) - 1, 'more fault')}" * (len(faults) > 1)
            yield f"The plan itself is not valid for this mine: {faults[0]}{more}."

    def _misses(self) -> Iterator[Miss]:
        """What can be put right at once comes first."""
        data, by_now = self.data, " by now" * self.is_running
        for row in filter(self._is_misfed, data["destinations"]):
            name, is_short = row["destination"], row["actual_t"] < row["due_t"]
            edge = "needs at least" if is_short else "takes at most"
            edge_t = _tonnes(row["min_t" if is_short else "max_t"])
            yield Miss(name, f"{name} got {_tonnes(row['actual_t'])}, and {edge} {edge_t}{by_now}.")
        lasts = [datetime.fromisoformat(t) for row in data["excavators"] if (t := row["last_load"])]
        for row in (row for row in data["excavators"] if self.standing(row) in (SHORT, NOT_DUG)):
            sentence = f"{row['excavator']} is {_tonnes(row['due_t'] - row['actual_t'])} behind"
            if (last := row["last_load"]) and max(lasts) - datetime.fromisoformat(last) > STOPPED:
                sentence += f"; its last load was {_time(last)}"
            yield Miss(row["excavator"], f"{sentence}.")
        if outside := [row["front"] for row in data["fronts"] if row["outside_t"]]:
            weight = _tonnes(data["outside_t"])
            yield Miss(OUTSIDE, f"{weight} were dug outside the plan, at {listed(outside)}.")
        for kind in ("waste", "ore"):
            if rows := [row for row in data["misrouted"] if row["kind"] == kind]:
                fronts, ends = (
                    listed({r[key]: 0 for r in rows}) for key in ("front", "destination")
                )
                weight = _tonnes(sum(row["actual_t"] for row in rows))
                yield Miss(kind, f"{weight} of {kind} from {fronts} went to {ends}.")
        for row in filter(_is_off_blend, data["blends"]):
            edge = row["min"] if row["actual"] < (row["min"] or 0) else row["max"]
            digits = quality_digits(row["actual"], edge)
            blend, limit = (number(value, digits) for value in (row["actual"], edge))
            name = f"{row['plant']} {with_unit(row['quality'], row['unit'])}"
            side = "under its least" if row["actual"] < edge else "over its most"
            yield Miss(name, f"{name} is {blend}, {side} of {limit}.")

    def _is_misfed(self, row: Row) -> bool:
        """Outside its window, and further than the plan itself."""
        if row["kind"] != "plant":
            return False
        least_t, most_t = min(row["min_t"], row["due_t"]), max(row["max_t"], row["due_t"])
        return not least_t - self.load_t - 0.5 <= row["actual_t"] <= most_t + self.load_t + 0.5

    def _table(
        self,
        title: str,
        names: Sequence[str],
        rows: Sequence[Row],
        cells: Sequence[Sequence[Cell]],
        more: Sequence[ReportColumn],
        is_off: Sequence[bool],
    ) -> ReportTable:
        """Each row's first `cells` stand under `names`, then its tonnes, and then the rest."""
        keys = ["planned_t", *["due_t"] * self.is_running, "actual_t"]
        columns = [ReportColumn(name.lower(), name) for name in names]
        columns += [ReportColumn(key, key.replace("_", " ").capitalize(), 0) for key in keys]
        columns += [ReportColumn("difference_t", "Difference t", 0), *more]
        lines = [
            [*own[: len(names)], *(row[key] for key in keys), _difference(row), *own[len(names) :]]
            for row, own in zip(rows, cells, strict=True)
        ]
        return ReportTable(title, columns, lines, ["missed" * off for off in is_off])

    @property
    def shifts(self) -> ReportTable:
        """No rows for a single shift."""
        rows = self.reached * (len(self.reached) > 1)
        plants = [row["destination"] for row in self.data["destinations"] if row["kind"] == "plant"]
        more = [ReportColumn("share", "To plan %", 0), ReportColumn("outside_t", "Outside t", 0)]
        more += [ReportColumn("off", "Plants")] * bool(plants)
        cells = [
            [
                f"{row['shift']}{', running' * (row['state'] == 'running')}",
                *(_time(row["start"]), row["due_compliance_pct"], row["outside_t"]),
                *[self._plants_off(row)] * bool(plants),
            ]
            for row in rows
        ]
        is_off = [
            row["due_t"] > 0 and row["due_compliance_pct"] < 100 * (1 - ON_PLAN) for row in rows
        ]
        table = self._table("Shifts", ["Shift", "Begins"], rows, cells, more, is_off)
        return table.without("difference_t", *["begins"] * (not self.mine.start))

    def _plants_off(self, shift: Row) -> str:
        fed = filter(self._is_misfed, shift["destinations"])
        off = [f"{r['destination']} {SHORT if r['actual_t'] < r['due_t'] else OVER}" for r in fed]
        off += dict.fromkeys(f"{r['quality']} off" for r in shift["blends"] if _is_off_blend(r))
        return listed(off, most=3)

    @property
    def excavators(self) -> ReportTable:
        rows = self.data["excavators"]
        more = [ReportColumn("planned_at", "Planned at"), ReportColumn("dug_at", "Dug at")]
        cells = [
            [
                row["excavator"] or "not named",
                *(
                    listed(row[key], most=MOST_FRONTS)
                    for key in ("planned_fronts", "actual_fronts")
                ),
            ]
            for row in rows
        ]
        is_off = [self.standing(row) in (SHORT, NOT_DUG) for row in rows]
        table = self._table("Excavators", ["Excavator"], rows, cells, more, is_off)
        is_long = any(len(row["planned_fronts"]) > MOST_FRONTS for row in rows)
        return table.without("planned_at", "dug_at") if is_long else table

    @property
    def destinations(self) -> ReportTable:
        rows = self.data["destinations"]
        more = [ReportColumn("min_t", "Least t", 0), ReportColumn("max_t", "Most t", 0)]
        cells = [[row["destination"], row["min_t"], row["max_t"]] for row in rows]
        is_off = list(map(self._is_misfed, rows))
        return self._table("Plants, piles and dumps", ["Destination"], rows, cells, more, is_off)

    @cached_property
    def front_rows(self) -> list[Row]:
        """Those that are furthest from the plan come first."""
        return sorted(
            self.data["fronts"],
            key=lambda row: (self.standing(row) in (AS_PLANNED, NOT_DUE), -abs(_difference(row))),
        )

    @property
    def fronts(self) -> ReportPart:
        cells = []
        for row in (rows := self.front_rows):
            standing, later = self.standing(row), row["first_planned_shift"]
            standing = f"planned for shift {later}" if standing == OUTSIDE and later else standing
            cells.append([row["front"], listed(row["actual_excavators"]), standing])
        more = [ReportColumn("dug_by", "Dug by"), ReportColumn("standing", "")]
        is_off = [self.standing(row) not in (AS_PLANNED, NOT_DUE) for row in rows]
        table = self._table("Fronts", ["Front"], rows, cells, more, is_off)
        return ReportPart(
            table=table if self.data["excavators"] else table.without("dug_by"), noun="front"
        )

    @property
    def blends(self) -> ReportTable:
        headings = {"planned": "Planned", "actual": "Actual", "min": "Least", "max": "Most"}
        columns = [ReportColumn("plant", "Plant"), ReportColumn("quality", "Quality")]
        columns += [ReportColumn(key, name, 2, is_quality=True) for key, name in headings.items()]
        rows: list[list[Cell]] = []
        for row in self.data["blends"]:
            digits = max((quality_digits(row[key]) for key in headings if row[key]), default=2)
            name = with_unit(row["quality"], row["unit"])
            rows.append([row["plant"], name, *alike(digits, *(row[key] for key in headings))])
        marks = ["missed" * _is_off_blend(row) for row in self.data["blends"]]
        return ReportTable("Blends", columns, rows, marks)

    @property
    def seen(self) -> Iterator[ReportTable]:
        """Those that the actuals tell, beside what the mine assumes."""
        for kind, (title, unit, digits, names) in _SEEN.items():
            shown = unit.replace("tph", "t/h")
            figures = {f"assumed_{unit}": f"Assumed {shown}", f"seen_{unit}": f"Seen {shown}"}
            figures |= _BEST.get(kind, {})
            columns = [ReportColumn(key, heading) for key, heading in names.items()]
            columns += [ReportColumn("loads", "Loads", 0)] * (kind != "dig_rates")
            columns += [ReportColumn(key, heading, digits) for key, heading in figures.items()]
            if rows := [[row[column.key] for column in columns] for row in self.data[kind]]:
                yield ReportTable(title, columns, rows)

    @property
    def seen_note(self) -> str:
        is_timed = self.data["dig_rates"] or self.data["cycles"]
        return " ".join([*[RATES] * bool(is_timed), *[NO_CYCLES] * (not self.data["cycles"])])


def _difference(row: Row) -> float:
    return float(round(row["actual_t"] - row["due_t"]))


def _is_off_blend(row: Row) -> bool:
    """Outside its band, and further than the plan itself, which may have missed it too."""
    if row["actual"] is None:
        return False
    low, high = (
        [v for v in (row[edge], row["planned"]) if v is not None] for edge in ("min", "max")
    )
    is_under = row["min"] is not None and row["actual"] < min(low) * (1 - NEAR)
    return bool(is_under or (row["max"] is not None and row["actual"] > max(high) * (1 + NEAR)))


def compliance_text(result: Compliance, details: bool) -> str:
    report = ComplianceReport(result)
    first = opening(report.heading, report.scenario, report.verdict, *report.notes)
    if not report.reached:
        return text_of(first)
    misses = [miss.sentence for miss in report.verdict.misses]
    first.append(ReportPart("Off plan" * bool(misses), misses, noun="point"))
    tables = {
        "shift": report.shifts,
        "excavator": report.excavators,
        "destination": report.destinations,
    }
    first += [ReportPart(table=table, noun=noun) for noun, table in tables.items()]
    blends, fronts = ReportPart(table=report.blends, noun="blend"), report.fronts
    seen = [ReportPart(table=table) for table in report.seen]
    whole = [*first, blends, fronts, *seen, ReportPart(notes=[report.seen_note] * bool(seen))]
    if details:
        return text_of(
            [*whole, ReportPart("Faults of the plan" * bool(result.faults), result.faults)]
        )
    rest = "--details adds {}the payloads, dig rates and cycles that were seen."
    drafts = (
        whole,
        [*first, blends, fronts.cut(5), *seen],
        [*first, blends, fronts.cut(10), ReportPart(notes=[rest.format("")])],
        [*first, fronts, ReportPart(notes=[rest.format("the blends, and ")])],
    )
    return short_text(drafts, result.warnings)
