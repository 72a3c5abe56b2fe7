"""Builds HTML and SVG. Whatever is not `Markup` is escaped, so a user's name stays text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files

from hybrid.plan.model import Plan
from hybrid.report.parts import Heading, ReportPart, ReportTable
from hybrid.report.verdict import ReportVerdict

# Even a fault in the escaping could then run nothing and fetch nothing.
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Markup(str):
    """Text that is already HTML."""


def tag(name: str, /, *children: str | Iterable[str], **attributes: str | float) -> Markup:
    """`class_` and `text_anchor` become `class` and `text-anchor`. Empty ones are left out."""
    settings = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value != ""
    )
    parts = (part for child in children for part in ([child] if isinstance(child, str) else child))
    content = "".join(part if isinstance(part, Markup) else escape(part) for part in parts)
    return Markup(f"<{name}{settings}>{content}</{name}>")


def _attribute(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 1):g}"


def document(heading: Heading, *body: str | Iterable[str]) -> str:
    """In print, the heading runs along the top of every page."""
    style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        Markup('<meta charset="utf-8">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Markup('<link rel="icon" href="data:,">'),
        tag("title", heading.title),
        tag("style", Markup(style)),
    )
    line = tag("p", tag("strong", heading.running), tag("span", heading.made))
    whole = tag("body", tag("div", line, class_="running"), *body)
    return f"<!DOCTYPE html>\n{tag('html', head, whole, lang='en')}\n"


def section(heading: str, *content: str | Iterable[str], note: str = "") -> Markup:
    return tag("section", tag("h2", heading), note and tag("p", note, class_="note"), *content)


def points(heading: str, lines: Sequence[str], kind: str = "") -> str:
    """A section that is a list, or nothing if the list is empty."""
    return section(heading, bullets(lines, kind)) if lines else ""


def bullets(lines: Sequence[str], kind: str = "") -> Markup:
    return tag("ul", (tag("li", line) for line in lines), class_=kind)


def figure(caption: str, drawing: Markup) -> Markup:
    return tag("figure", tag("figcaption", caption), drawing)


def html_table(
    table: ReportTable, drawings: Sequence[str] = (), row_classes: Mapping[int, str] | None = None
) -> Markup:
    """`drawings` makes a last column, with one for each row."""
    kinds = ["" if column.digits is None else "number" for column in table.columns]
    marks = {index: mark and f"row-{mark}" for index, mark in enumerate(table.marks)}
    headings = [
        tag("th", column.heading, class_=kind, scope="col")
        for column, kind in zip(table.columns, kinds, strict=True)
    ]
    rows = [
        tag(
            "tr",
            (tag("td", cell, class_=kind) for cell, kind in zip(row, kinds, strict=True)),
            tag("td", drawings[index], class_="drawing") if drawings else "",
            class_=f"{(row_classes or {}).get(index, '')} {marks.get(index, '')}".strip(),
        )
        for index, row in enumerate(table.shown())
    ]
    head = tag("thead", tag("tr", headings, tag("td") if drawings else ""))
    return tag("div", tag("table", head, tag("tbody", rows)), class_="table")


def group_starts(keys: Sequence[object]) -> dict[int, str]:
    """Row classes that draw a line wherever the key changes."""
    return {index: "first" for index in range(1, len(keys)) if keys[index] != keys[index - 1]}


def masthead(heading: Heading, scenario: str, verdict: ReportVerdict, *notes: str) -> Markup:
    """The top of a page: what it is, and its verdict."""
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


def part_section(heading: str, part: ReportPart, list_kind: str = "columns") -> str:
    if part.is_empty:
        return ""
    table = html_table(part.table) if part.table and part.table.rows else ""
    notes = (tag("p", note, class_="under") for note in part.notes if note)
    return section(heading, bullets(part.points, list_kind) if part.points else "", table, notes)


def card(goal: str, amount: str, meaning: str, note: str, kind: str = "") -> Markup:
    """One goal's figure, in large type."""
    lines = tag("p", amount, class_="amount"), tag("p", meaning), tag("p", note, class_="note")
    return tag("div", tag("h3", goal.capitalize()), lines, class_=f"card {kind}".strip())


def footer(plan: Plan) -> Markup:
    keys = "method", "solver", "seed"
    settings = [f"{key} {plan.options[key]}" for key in keys if key in plan.options]
    return tag("footer", ", ".join([f"pitplan {plan.version}", *settings]))
