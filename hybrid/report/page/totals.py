"""The totals on the page of a plan or a schedule."""

from hybrid.report.page.markup import html_table, section, tag
from hybrid.report.plan import Report
from hybrid.report.schedule import ScheduleReport
from hybrid.report.totals import whole_parts

PAGE_LETTERS = 170  # headings may take two lines


def totals_section(report: Report) -> str:
    if not report.totals:
        return ""
    tables = (
        tag(
            "div",
            html_table(part.table),
            (tag("p", note, class_="under") for note in part.notes if note),
            class_="above",
        )
        for part in whole_parts(report.totals)
        if part.table and part.table.rows
    )
    return section("Totals", tables)


def by_shift_section(report: ScheduleReport) -> str:
    tables = report.totals_by_shift(PAGE_LETTERS)
    shown = [tag("div", html_table(table), class_="dense above") for table in tables]
    return section("Totals by shift", shown) if shown else ""
