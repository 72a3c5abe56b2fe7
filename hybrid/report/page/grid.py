"""The page of a grid of scenarios."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from hybrid.plan.figures import Figures, level
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Plan
from hybrid.report.grid import GridReport
from hybrid.report.page.markup import (
    Markup,
    document,
    figure,
    group_starts,
    html_table,
    masthead,
    points,
    section,
    tag,
)
from hybrid.report.page.plan import footer
from hybrid.report.page.scenarios import (
    BandedValue,
    Show,
    Shown,
    band_chart,
    heat_map,
    planned_goal,
    simulated_goal,
    simulated_share,
)
from hybrid.report.page.svg import legend
from hybrid.report.parts import ReportTable
from hybrid.report.tables import quality_name
from hybrid.wording import counted, listed

FITTING_COLUMNS = 12  # of the table, across the page in type of full size


def grid_page(comparison: GridReport) -> str:
    plans = comparison.plans
    return document(
        comparison.heading,
        masthead(comparison.heading, comparison.tally, comparison.verdict, comparison.advice),
        points("Warnings", comparison.warnings),
        _planned(comparison) if plans else "",
        _delayed(comparison, comparison.delayed.note) if comparison.delayed else "",
        points("Without a plan", comparison.reasons),
        _analyses(comparison),
        map(footer, plans[:1]),
    )


def _heat_maps(
    comparison: GridReport, heading: str, shows: Mapping[str, Show], note: str = ""
) -> Iterator[Markup]:
    """A section for each set of fleet sizes, with a map for each caption."""
    groups: dict[str, list[int]] = {}
    for index, plan in enumerate(comparison.plans):
        counts = (counted(n, f"{fleet} truck") for fleet, n in plan.scenario.trucks.items())
        groups.setdefault(listed(counts, most=None), []).append(index)
    for trucks, indices in groups.items():
        maps = (figure(name, heat_map(comparison, indices, name, shows[name])) for name in shows)
        notes = ["Lighter is better."]
        notes += ["The frame marks the scenario named above."] * (comparison.smallest in indices)
        title = f"{heading} with {trucks}" if trucks else heading
        yield section(title, tag("div", maps, class_="charts two"), note=" ".join([*notes, note]))


def _goal_maps(comparison: GridReport, show: Callable[[str, Plan], Shown]) -> dict[str, Show]:
    return {
        f"{g.capitalize()}: {GOALS[g].meaning}": Show(partial(show, g)) for g in comparison.goals
    }


def _share(key: str) -> Show:
    return Show(partial(simulated_share, key), is_share=True)


def _planned(comparison: GridReport) -> Iterator[Markup]:
    if comparison.smallest is not None:
        shows = _goal_maps(comparison, planned_goal)
        yield from _heat_maps(comparison, "The goals", shows, comparison.footnote)
    table = _fitted(comparison, comparison.starred_table())
    yield section("Scenarios", table, note=comparison.footnote)


def _delayed(comparison: GridReport, note: str) -> Iterator[Markup]:
    shows = {
        "Runs with every plant in its feed window": _share("fed_pct"),
        "Runs with every grade in its band": _share("on_grade_pct"),
        **_goal_maps(comparison, simulated_goal),
    }
    yield from _heat_maps(comparison, "Simulated shifts", shows, "The goals are the runs' means.")
    yield section("With delays", _fitted(comparison, comparison.delayed_table()), note=note)


def _fitted(comparison: GridReport, table: ReportTable) -> Markup:
    classes = group_starts([len(plan.scenario.excavators) for plan in comparison.plans])
    if comparison.smallest is not None:
        classes[comparison.smallest] = f"{classes.get(comparison.smallest, '')} smallest"
    # Paper cannot scroll, so the type shrinks as fleets and plants add columns.
    size = f"font-size: {min(FITTING_COLUMNS / len(table.columns), 1):.2f}em"
    return tag("div", html_table(table, row_classes=classes), class_="dense", style=size)


def _analyses(comparison: GridReport) -> Iterator[Markup]:
    sample = next(filter(None, comparison.figures), None)
    if sample is None:
        return
    pairs = list(zip(comparison.plans, comparison.figures, strict=True))
    grades: dict[str, list[BandedValue | None]] = {}
    sizes: dict[str, list[BandedValue | None]] = {}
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


def _quality(figures: Figures, at: int) -> BandedValue | None:
    quality = figures.qualities[at]
    if quality.blend is None:
        return None
    return BandedValue(quality.blend, quality.low, quality.high, quality.is_missed)


def _ratio(plan: Plan, figures: Figures) -> BandedValue | None:
    if figures.stripping_ratio is None:
        return None
    wanted = figures.mine.stripping_ratio
    short_t = wanted * figures.mined_ore_t - figures.waste_t
    return BandedValue(figures.stripping_ratio, wanted, None, level(plan, "stripping", short_t) > 0)
