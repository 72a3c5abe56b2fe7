"""The sections of a page that show a timetable."""

import math
from collections.abc import Iterator, Sequence

from hybrid.plan.figures import Feed
from hybrid.plan.steadiness import Period, Steadiness
from hybrid.report.measures import blend_digits, quality_name
from hybrid.report.page.gantt import clock, excavator_chart, truck_chart
from hybrid.report.page.markup import Markup, bullets, figure, section, tag
from hybrid.report.page.svg import (
    Scale,
    dot,
    drawing,
    hue,
    label,
    legend,
    line,
    rect,
    value_axis,
)
from hybrid.report.timetable import timetable_notes
from hybrid.wording import clipped, tonnes

FEED_WIDTH, BLEND_WIDTH, HEIGHT = 920, 220, 124
LEFT, TOP, BOTTOM = 50, 8, 104
MOST_BLENDS = 12  # charts for one plant; the workbook has every blend
MOST_ORES = 16  # in a legend
LEAST_SPAN = 0.02  # of a blend's axis, as a share of the blend


def timetable_sections(steadiness: Steadiness) -> Iterator[Markup]:
    charts = excavator_chart(steadiness), truck_chart(steadiness)
    yield section(
        "Timetable", bullets(timetable_notes(steadiness)), tag("div", charts, class_="charts gantt")
    )
    for feed in steadiness.figures.feeds:
        if periods := steadiness.periods.get(feed.destination.name):
            yield _plant(feed, periods, steadiness.figures.hours)


def _plant(feed: Feed, periods: Sequence[Period], hours: float) -> Markup:
    count = len(periods[0].qualities)
    blends = [_blend(periods, at) for at in range(min(count, MOST_BLENDS))]
    note = "A load counts in the hour in which it starts. The rules hold only the whole shift."
    if count > MOST_BLENDS:
        note += f" The workbook has all {count} blends."
    return section(
        f"Hour by hour: {feed.destination.name}",
        _feed(periods, ((feed.min_t or 0) + (feed.max_t or 0)) / 2 / hours),
        legend(("band", "band"), ("met round", "met"), ("missed round", "missed"))
        if blends
        else "",
        tag("div", blends, class_="charts four"),
        note=note,
    )


def _feed(periods: Sequence[Period], rate_tph: float) -> Markup:
    right, top_tph = FEED_WIDTH - 14, max(rate_tph, *(p.tonnes / p.hours for p in periods))
    scale, shapes = value_axis([0, top_tph], top_tph, TOP, BOTTOM, LEFT, right)
    times = Scale(0, periods[-1].to_min, LEFT, right)
    for period in periods:
        left, below = times.at(period.from_min), 0.0
        width = times.at(period.to_min) - left
        for at, ((front, material), ore_t) in enumerate(period.ores_t.items()):
            top = scale.at(above := below + ore_t / period.hours)
            hint = f"{front} {material}: {tonnes(ore_t)}"
            if ore_t:
                shapes.append(
                    rect(
                        left + 0.12 * width, top, 0.76 * width, scale.at(below) - top, hue(at), hint
                    )
                )
            below = above
    shapes.append(line(LEFT, scale.at(rate_tph), right, scale.at(rate_tph), "bound"))
    shapes += _ticks(times, [0, *(period.to_min for period in periods)])
    ores = [(hue(at), " ".join(ore)) for at, ore in enumerate(periods[0].ores_t)]
    key = legend(*(ores if len(ores) <= MOST_ORES else ()), ("dashed", "the plant's rate"))
    return figure("Feed t/h", Markup(key + drawing(FEED_WIDTH, HEIGHT, "Feed by hour", shapes)))


def _blend(periods: Sequence[Period], at: int) -> Markup:
    quality, right = periods[0].qualities[at], BLEND_WIDTH - 14
    fed = [(p, own, own.blend) for p in periods if (own := p.qualities[at]).blend is not None]
    edges = [edge for edge in (quality.low, quality.high) if edge is not None]
    values = [*edges, *(blend or 0.0 for *_, blend in fed)]
    scale, shapes = value_axis(values, LEAST_SPAN * max(values) or 1.0, TOP, BOTTOM, LEFT, right)
    times = Scale(0, periods[-1].to_min, LEFT, right)
    top = TOP if quality.high is None else scale.at(quality.high)
    bottom = BOTTOM if quality.low is None else scale.at(quality.low)
    shapes.append(rect(LEFT, top, right - LEFT, bottom - top, "band"))
    shapes += [line(LEFT, scale.at(edge), right, scale.at(edge), "edge") for edge in edges]
    for period, own, blend in fed:
        shown = own.measure.with_unit(f"{blend:,.{blend_digits(own)}f}")
        x, y = times.at((period.from_min + period.to_min) / 2), scale.at(blend or 0.0)
        hint = f"{clock(period.from_min)} to {clock(period.to_min)}: {shown}"
        shapes.append(dot(x, y, "missed" if own.is_missed else "met", hint, radius=3))
    shapes += _ticks(times, [0, times.high / 2, times.high])
    name = quality_name(quality)
    return figure(clipped(name, 28), drawing(BLEND_WIDTH, HEIGHT, f"{name} by hour", shapes))


def _ticks(times: Scale, minutes: Sequence[float]) -> list[Markup]:
    shown = minutes[:: math.ceil(len(minutes) / 13)]
    return [label(times.at(minute), BOTTOM + 11, clock(minute), "tick") for minute in shown]
