"""The top of a page: what it is, its verdict, and what a supervisor must act on."""

from collections.abc import Iterator, Sequence

from hybrid.report.heading import Heading
from hybrid.report.page.markup import Markup, bullets, html_table, points, section, tag
from hybrid.report.parts import Part, missed
from hybrid.report.replan import Replan
from hybrid.report.verdict import Verdict


def masthead(heading: Heading, scenario: str, verdict: Verdict, *notes: str) -> Markup:
    banner = tag(
        "div",
        tag("p", verdict.headline, class_="headline"),
        (tag("p", note) for note in notes if note),
        class_=f"verdict {'good' if verdict.is_good else 'trouble'}",
    )
    label = heading.label and tag("p", heading.label, class_="label")
    return tag(
        "header", tag("h1", heading.subject), label, tag("p", heading.dated(scenario)), banner
    )


def urgent(replan: Replan, verdict: Verdict, warnings: Sequence[str]) -> Iterator[str]:
    moving, lost = replan.moving, missed(verdict)
    yield part_section(moving.heading or "After the replan", moving, "urgent columns")
    yield part_section(lost.heading or "Nearly met", lost)
    yield points("Warnings", warnings)


def changes(replan: Replan) -> str:
    return points(replan.hauling.heading, replan.hauling.points, "columns")


def part_section(heading: str, part: Part, list_kind: str = "columns") -> str:
    if part.is_empty:
        return ""
    table = html_table(part.table) if part.table and part.table.rows else ""
    notes = (tag("p", note, class_="under") for note in part.notes if note)
    return section(heading, bullets(part.points, list_kind) if part.points else "", table, notes)
