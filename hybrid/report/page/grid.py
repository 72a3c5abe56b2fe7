"""The page of a grid of scenarios."""

from collections.abc import Iterator

from hybrid.explain.words import counted, listed
from hybrid.plan.figures import Figures, level
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Plan
from hybrid.report.comparison import Comparison
from hybrid.report.page.markup import (
    Markup,
    document,
    figure,
    group_starts,
    html_table,
    points,
    section,
    tag,
)
from hybrid.report.page.plan import footer
from hybrid.report.page.scenarios import Reading, band_chart, heat_map
from hybrid.report.page.svg import legend
from hybrid.report.sheet import quality_name

FITTING_COLUMNS = 12  # of the table, across the page in type of full size


def grid_page(comparison: Comparison) -> str:
    plans = comparison.plans
    trouble = " trouble" if comparison.smallest is None else ""
    return document(
        comparison.title,
        tag("header", tag("h1", comparison.title), tag("p", comparison.tally)),
        tag("p", comparison.advice, class_=f"callout{trouble}"),
        _heat_maps(comparison) if comparison.smallest is not None else "",
        _table(comparison) if plans else "",
        points("Without a plan", comparison.reasons),
        _analyses(comparison),
        points("Warnings", list(dict.fromkeys(line for plan in plans for line in plan.warnings))),
        map(footer, plans[:1]),
    )


def _heat_maps(comparison: Comparison) -> Iterator[Markup]:
    """A section for each set of fleet sizes."""
    groups: dict[str, list[int]] = {}
    for index, plan in enumerate(comparison.plans):
        counts = (counted(n, f"{fleet} truck") for fleet, n in plan.scenario.trucks.items())
        groups.setdefault(listed(counts, most=None), []).append(index)
    for trucks, indices in groups.items():
        maps = (
            figure(
                f"{goal.capitalize()}: {GOALS[goal].meaning}", heat_map(comparison, indices, goal)
            )
            for goal in comparison.goals
        )
        notes = ["Lighter is better."]
        notes += ["The frame marks the scenario named above."] * (comparison.smallest in indices)
        notes += [comparison.footnote]
        heading = f"The goals with {trucks}" if trucks else "The goals"
        yield section(heading, tag("div", maps, class_="charts two"), note=" ".join(notes))


def _table(comparison: Comparison) -> Markup:
    classes = group_starts([len(plan.scenario.excavators) for plan in comparison.plans])
    if comparison.smallest is not None:
        classes[comparison.smallest] = f"{classes.get(comparison.smallest, '')} smallest"
    table = comparison.starred_table()
    # Paper cannot scroll, so the type shrinks as fleets and plants add columns.
    size = f"font-size: {min(FITTING_COLUMNS / len(table.columns), 1):.2f}em"
    fitted = tag("div", html_table(table, row_classes=classes), class_="dense", style=size)
    return section("Scenarios", fitted, note=comparison.footnote)


def _analyses(comparison: Comparison) -> Iterator[Markup]:
    sample = next(filter(None, comparison.figures), None)
    if sample is None:
        return
    pairs = list(zip(comparison.plans, comparison.figures, strict=True))
    grades: dict[str, list[Reading | None]] = {}
    sizes: dict[str, list[Reading | None]] = {}
    for at, quality in enumerate(sample.qualities):
        name = f"{quality.target.plant} {quality_name(quality)}"
        while name in grades or name in sizes:
            name += ", another row"
        readings = [_quality(figures, at) if figures else None for _, figures in pairs]
        (sizes if quality.target.is_size else grades)[name] = readings
    ratios = [_ratio(plan, figures) if figures else None for plan, figures in pairs]
    for heading, measures in (
        ("Grades against their bands", grades),
        ("Size shares against their targets", sizes),
        ("Stripping ratio achieved", {"Tonnes of waste for each tonne of ore": ratios}),
    ):
        charts = [
            figure(name, band_chart(comparison, readings, name))
            for name, readings in measures.items()
            if any(readings)
        ]
        if charts:
            key = legend(("band", "wanted"), ("met round", "met"), ("missed round", "missed"))
            yield section(f"{heading}, by scenario", key, tag("div", charts, class_="charts two"))


def _quality(figures: Figures, at: int) -> Reading | None:
    quality = figures.qualities[at]
    if quality.blend is None:
        return None
    return Reading(quality.blend, quality.low, quality.high, quality.is_missed)


def _ratio(plan: Plan, figures: Figures) -> Reading | None:
    if figures.stripping_ratio is None:
        return None
    wanted = figures.mine.stripping_ratio
    short_t = wanted * figures.mined_ore_t - figures.waste_t
    return Reading(figures.stripping_ratio, wanted, None, level(plan, "stripping", short_t) > 0)
