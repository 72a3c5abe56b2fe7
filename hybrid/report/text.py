"""Plans and grids as plain text."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from hybrid.plan.model import Plan
from hybrid.report.comparison import Comparison
from hybrid.report.sheet import Sheet
from hybrid.report.table import TEXT_WIDTH


def plan_text(plan: Plan) -> str:
    """What a planner hands to the shift, or the reason why there is no plan."""
    sheet = Sheet(plan)
    blocks = [[sheet.title, *wrapped(sheet.scenario), sheet.verdict]]
    blocks.append(_sentences(plan.reason))
    blocks.append(points("Changes from the start plan", plan.changes))
    for table in sheet.tables:
        blocks.append(table.lines() + (wrapped(sheet.totals) if table is sheet.feeds else []))
    blocks.append(points("Timetable", sheet.timetable_notes))
    blocks += [points(f"What limits {goal}", lines) for goal, lines in sheet.limits.items()]
    return joined(blocks)


def grid_text(plans: Sequence[Plan]) -> str:
    """One row for each scenario, and the smallest that does as well as any."""
    comparison = Comparison(plans)
    return joined(
        [
            [comparison.title, comparison.tally],
            comparison.starred_table().lines() + wrapped(comparison.footnote) if plans else [],
            _delayed(comparison),
            points("Without a plan", comparison.reasons),
            _sentences(comparison.advice),
        ]
    )


def _delayed(comparison: Comparison) -> list[str]:
    if not comparison.delayed:
        return []
    return ["With delays:", *comparison.delayed_table().lines(), *wrapped(comparison.delayed.note)]


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=\.) (?=[A-Z])", text) if text else []


def wrapped(text: str, first: str = "") -> list[str]:
    """A number stays on the line of its unit."""
    lines = textwrap.wrap(
        re.sub(r"(?<=\d) (?=t\b)", "\N{NO-BREAK SPACE}", text),
        TEXT_WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]


def points(heading: str, items: Sequence[str]) -> list[str]:
    lines = [line for item in items for line in wrapped(item, "- ")]
    return [f"{heading}:", *lines] if lines else []


def joined(blocks: Iterable[list[str]]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block)
