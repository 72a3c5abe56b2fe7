"""The page of plan against actual, with the planned and the hauled blocks on the bench plans."""

from collections.abc import Iterator, Mapping, Sequence

from hybrid.mine.blocks import places
from hybrid.plan.actuals.rates import Row
from hybrid.report.compliance import (
    AS_PLANNED,
    BLENDS,
    DUE,
    NOT_DUE,
    NOT_DUG,
    OUTSIDE,
    OVER,
    SHORT,
    ComplianceReport,
)
from hybrid.report.page.benches import BenchMap, Frame, marker_size
from hybrid.report.page.markup import Markup, document, html_table, masthead, points, section, tag
from hybrid.report.page.svg import GAUGE_HEIGHT, GAUGE_WIDTH, Scale, drawing, legend, line, rect
from hybrid.report.parts import ReportTable
from hybrid.version import VERSION
from hybrid.wording import tonnes

LEAST_FRONTS, MOST_FRONTS = 10, 25  # in the table, which has those that are off plan first

# A shape as well as a colour for each, so that they can be told in grey.
_DISC, _HALF = "M-7 0a7 7 0 0 0 14 0a7 7 0 0 0-14 0z", "M-7 0a7 7 0 0 0 14 0z"
MARKS = {
    AS_PLANNED: ("hauled as planned", [(_DISC, "crew2 gone")]),
    SHORT: ("hauled in part", [(_DISC, "crew2 begun"), (_HALF, "crew2 gone")]),
    NOT_DUG: ("due, but not dug", [(_DISC, "crew4 begun")]),
    OUTSIDE: ("dug outside the plan", [("M0-9.5l9.5 9.5-9.5 9.5-9.5-9.5z", "crew3 gone")]),
}
TONNES_KEY = ("spare framed", "planned"), ("plant0", "hauled"), ("crew3", "hauled outside the plan")


def compliance_page(report: ComplianceReport) -> str:
    return document(
        report.heading,
        masthead(report.heading, report.scenario, report.verdict, *report.notes),
        points("Off plan", [miss.sentence for miss in report.verdict.misses], "columns"),
        _sections(report) if report.reached else "",
        points("Warnings", [*report.result.warnings, *report.result.faults[1:]]),
        tag("footer", f"pitplan {VERSION}"),
    )


def _sections(report: ComplianceReport) -> Iterator[str]:
    data = report.data
    off = sum(report.standing(row) not in (AS_PLANNED, NOT_DUE) for row in data["fronts"])
    fronts = report.fronts.cut(min(max(off, LEAST_FRONTS), MOST_FRONTS))
    due = [("crew1 upright", "due")] * report.is_running
    key: Sequence[Markup] = [legend(*TONNES_KEY, *due), *[tag("p", DUE, class_="note")] * bool(due)]
    for table, rows in (
        (report.shifts, report.reached),
        (report.excavators, data["excavators"]),
        (report.destinations, data["destinations"]),
    ):
        if table.rows:
            yield section(table.title, key, _with_bars(table, rows, report.is_running))
            key = ()
    if report.blends.rows:
        yield section("Blends", tag("div", html_table(report.blends), class_="dense"), note=BLENDS)
    mine = report.mine
    if any(
        r["front"] in places(mine) and r["front"] not in mine.stockpiles for r in data["fronts"]
    ):
        yield HauledBenches(report).draw("Point at a block for its tonnes.")
    if fronts.table and fronts.table.rows:
        notes = (tag("p", note, class_="under") for note in fronts.notes)
        yield section(
            "Fronts", _with_bars(fronts.table, report.front_rows, report.is_running), notes
        )
    if seen := [html_table(table) for table in report.seen]:
        tables = tag("div", seen, class_="charts two dense seen")
        yield section("Payloads, dig rates and cycles", tables, note=report.seen_note)


def _with_bars(table: ReportTable, rows: Sequence[Row], is_running: bool) -> Markup:
    """All of a table's bars have one scale."""
    rows = rows[: len(table.rows)]
    at = Scale(
        0, max(max(row["planned_t"], row["actual_t"]) for row in rows) or 1, 0, GAUGE_WIDTH
    ).at

    def bar(row: Row) -> Markup:
        within, whole = at(row["actual_t"] - row["outside_t"]), at(row["actual_t"])
        shapes = [
            rect(0, 1, at(row["planned_t"]), GAUGE_HEIGHT - 2, "planned"),
            rect(0, 4, within, GAUGE_HEIGHT - 8, "plant0"),
            rect(within, 4, whole - within, GAUGE_HEIGHT - 8, "crew3"),
        ]
        if is_running and row["planned_t"]:
            shapes.append(line(at(row["due_t"]), 0, at(row["due_t"]), GAUGE_HEIGHT, "outline"))
        return drawing(GAUGE_WIDTH, GAUGE_HEIGHT, "Hauled against planned", shapes)

    return tag("div", html_table(table, list(map(bar, rows))), class_="dense tonnes")


class HauledBenches(BenchMap):
    """A planned block is framed, and its mark says what became of it."""

    def __init__(self, report: ComplianceReport) -> None:
        self.report, self.rows = report, {row["front"]: row for row in report.data["fronts"]}
        super().__init__(report.mine, self.rows)
        self.piles = {}  # which would take a key plan

    def _marks_key(self) -> Markup:
        keys = (
            tag("span", tag("svg", _sign(standing), viewBox="-11 -11 22 22"), meaning)
            for standing, (meaning, _) in MARKS.items()
        )
        planned = tag("span", tag("i", class_="in-plan"), "in the plan")
        return tag("p", planned, keys, class_="legend")

    def _overlay(self, frame: Frame, spots: Mapping[str, complex]) -> Iterator[Markup]:
        width, depth = 2 * self.half * frame.scale - 1
        size = marker_size(self.grid.side_m * frame.scale)
        for front, spot in spots.items():
            row, standing = self.rows[front], self.report.standing(self.rows[front])
            hint = f"{front}: {tonnes(row['actual_t'])} hauled, {tonnes(row['planned_t'])} planned"
            if row["planned_t"]:
                yield rect(
                    spot.real - width / 2, spot.imag - depth / 2, width, depth, "in-plan", hint
                )
            if standing != NOT_DUE:
                place = f"translate({spot.real:.1f} {spot.imag:.1f})scale({size:.2g})"
                sign = _sign(AS_PLANNED if standing == OVER else standing)
                yield tag("g", tag("title", hint), sign, transform=place)


def _sign(standing: str) -> list[Markup]:
    return [tag("g", tag("path", d=shape), class_=kind) for shape, kind in MARKS[standing][1]]
