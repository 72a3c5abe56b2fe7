"""A timetable on a page: Gantt charts by excavator and by truck, and each plant hour by hour."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from exact.kernels.windows import end_after
from exact.tolerances import SURE_SHORTAGE
from hybrid.mine.calendar import outage_windows, shift_start
from hybrid.plan.downtime import Downtime
from hybrid.plan.figures import Feed, Figures
from hybrid.plan.steadiness import Period, Steadiness, Trip
from hybrid.report.orders import during
from hybrid.report.page.flows import FlowDiagram
from hybrid.report.page.markup import Markup, bullets, figure, section, tag
from hybrid.report.page.svg import Scale, dot, drawing, hue, label, legend, line, rect, value_axis
from hybrid.report.tables import blend_digits, quality_name, timetable_notes
from hybrid.wording import clipped, clock, number, tonnes

WIDTH, LEFT, RIGHT, TOP = 920, 104, 906, 20
EXCAVATOR_ROW, TRUCK_ROW, THINNEST_ROW = 22, 13, 3
TALLEST = 900  # beyond this, rows get thinner
LONGEST_NAME = 12
MOST_HINTS = 2000  # bars; more are drawn as one shape for each colour, to keep the page small
MOST_KEYS = 16
OUT, PARTLY_OUT = "outage", "outage away"  # classes in style.css
MOST_TICKS = 13
GAP = 0.7  # between two bars that touch
FEED_WIDTH, BLEND_WIDTH, HEIGHT = 920, 220, 124
PLOT_LEFT, PLOT_TOP, PLOT_BOTTOM = 50, 8, 104
MOST_BLENDS = 12  # charts for one plant; the workbook has every blend
MOST_ORES = 16  # in a legend
LEAST_SPAN = 0.02  # of a blend's axis, as a share of the blend


class Bar(NamedTuple):
    from_min: float
    to_min: float
    kind: str
    hint: str = ""


def excavator_chart(steadiness: Steadiness) -> Markup:
    figures = steadiness.figures
    colours = FlowDiagram(figures).colour
    keys = {
        (kind, "to a dump" if kind == "waste" else f"to {to}"): None for to, kind in colours.items()
    }
    rows: dict[str, list[Bar]] = {use.excavator.name: [] for use in figures.excavators}
    downtime, start = Downtime(figures.mine, figures.scenario), shift_start(figures.mine)
    for name, bar in _moves(steadiness, downtime):
        rows[name].append(bar)
        keys["source", "moving"] = None
    for name in figures.mine.outages:  # a fleet or a destination gets a row for its windows
        if name in rows or name not in (excavator.name for excavator in figures.mine.excavators):
            for bar in _outages(downtime, name, start):
                rows.setdefault(name, []).append(bar)
                keys[bar.kind, "out" if bar.kind == OUT else "partly out"] = None
    for trip in steadiness.trips:
        kind = colours[trip.load.destination]
        bar = Bar(trip.load.start_min, trip.loaded_min, kind, _hint(trip, start))
        rows.setdefault(trip.flow.excavator, []).append(bar)
    named = [(clipped(name, LONGEST_NAME), bars) for name, bars in rows.items()]
    key = legend(*list(keys)[-MOST_KEYS:], ("spare", "waiting"))
    return _chart("Loads by excavator", key, named, EXCAVATOR_ROW, steadiness)


def _outages(downtime: Downtime, name: str, start: datetime | None) -> Iterator[Bar]:
    for span in downtime.dips(name):
        kind = PARTLY_OUT if span.share else OUT
        yield Bar(span.from_min, span.to_min, kind, f"{name}: outage {during(span, start)}")


def _moves(steadiness: Steadiness, downtime: Downtime) -> Iterator[tuple[str, Bar]]:
    """An excavator sets off as soon as it has loaded its last truck at the front before."""
    left_min = {
        trip.load.front: trip.loaded_min
        for trip in sorted(steadiness.trips, key=lambda t: t.loaded_min)
    }
    for use in steadiness.figures.excavators:
        name, now_min = use.excavator.name, downtime.from_min
        for front in use.fronts:
            if (move := steadiness.figures.moves.get(front)) and move.minutes:
                hint = f"{name} moves for {number(move.minutes)} min"
                end_min = end_after(downtime.windows(name), now_min, move.minutes)
                yield name, Bar(now_min, now_min := end_min, "source", hint)
            now_min = left_min.get(front, now_min)


def truck_chart(steadiness: Steadiness) -> Markup:
    diggers = dict.fromkeys(flow.excavator for flow in steadiness.figures.flows)
    colours = {name: hue(at) for at, name in enumerate(diggers)}
    mine = steadiness.figures.mine
    downtime = Downtime(mine, steadiness.figures.scenario)
    rows = [
        (
            f"{clipped(fleet, LONGEST_NAME - 3)} {unit}",
            [
                *(
                    bar
                    for bar in _outages(downtime, fleet, shift_start(mine))
                    if _is_idle(trips, bar)
                ),
                *_cycles(trips, colours, shift_start(mine)),
            ],
        )
        for (fleet, unit), trips in steadiness.trucks.items()
    ]
    keys = [(kind, f"at {name}") for name, kind in colours.items()]
    if len(set(colours.values())) < len(colours):
        keys = [(hue(0), "being loaded; the colour changes with the excavator")]
    keys.append((f"{hue(0)} away", "paler: on the road"))
    kinds = {bar.kind for _, bars in rows for bar in bars}
    keys += [key for key in ((OUT, "fleet out"), (PARTLY_OUT, "may be parked")) if key[0] in kinds]
    key = legend(*keys, ("spare", "waiting or parked"))
    return _chart("Loads by truck", key, rows, TRUCK_ROW, steadiness)


def _is_idle(trips: Sequence[Trip], bar: Bar) -> bool:
    """Whether a truck is not loaded in that time."""
    first, last = bar.from_min + SURE_SHORTAGE, bar.to_min - SURE_SHORTAGE
    return all(trip.loaded_min < first or trip.load.start_min > last for trip in trips)


def _cycles(
    trips: Sequence[Trip], colours: Mapping[str, str], start: datetime | None
) -> Iterator[Bar]:
    for trip in trips:
        kind = colours[trip.flow.excavator]
        yield Bar(trip.load.start_min, trip.back_min, f"{kind} away", _hint(trip, start))
        yield Bar(trip.load.start_min, trip.loaded_min, f"{kind} loading")


def _hint(trip: Trip, start: datetime | None) -> str:
    load = trip.load
    return (
        f"{clock(load.start_min, start)}: {trip.flow.excavator} loads {load.truck} {load.unit} "
        f"with {load.front} {load.material} for {load.destination}"
    )


def _chart(
    title: str, key: Markup, rows: Sequence[tuple[str, Sequence[Bar]]], usual: float, of: Steadiness
) -> Markup:
    minutes, start = of.minutes, shift_start(of.figures.mine)
    height = max(min(usual, TALLEST / len(rows)), THINNEST_ROW)
    first = of.figures.scenario.from_min
    scale, bottom = Scale(first, minutes, LEFT, RIGHT), TOP + height * len(rows)
    thickness, every = 0.8 * height, math.ceil(TRUCK_ROW / height)
    shapes, boxes = [], []
    for at, (name, bars) in enumerate(rows):
        top = TOP + at * height
        shapes.append(rect(LEFT, top, RIGHT - LEFT, thickness, "spare"))
        if at % every == 0:
            shapes.append(label(LEFT - 6, top + thickness / 2, name, "tick", "end"))
        for bar in bars:
            width = scale.at(bar.to_min) - scale.at(bar.from_min)
            boxes.append((scale.at(bar.from_min), top, width - min(GAP, width / 4), bar))
    shapes += _bars(boxes, thickness)
    step = next(s for s in _steps() if s * MOST_TICKS > minutes - first)
    for minute in range(math.ceil(first / step) * step, int(minutes) + 1, step):
        shapes.append(line(scale.at(minute), TOP - 5, scale.at(minute), TOP - 1, "axis"))
        shapes.append(label(scale.at(minute), TOP - 13, clock(minute, start), "tick"))
    return figure(title, Markup(key + drawing(WIDTH, bottom + 8, title, shapes)))


def _steps() -> Iterator[int]:
    yield from (5, 15, 30, 60, 120, 240)
    yield from (720 * 2**power for power in range(64))


def _bars(boxes: Sequence[tuple[float, float, float, Bar]], height: float) -> list[Markup]:
    if len(boxes) <= MOST_HINTS:
        return [rect(x, y, width, height, bar.kind, bar.hint) for x, y, width, bar in boxes]
    paths: defaultdict[str, list[str]] = defaultdict(list)
    for x, y, width, bar in boxes:
        paths[bar.kind].append(f"M{x:.1f} {y:.1f}h{width:.2f}v{height:.1f}h-{width:.2f}z")
    return [tag("path", d="".join(own), class_=f"bars {kind}") for kind, own in paths.items()]


def timetable_sections(steadiness: Steadiness, of_shift: str = "") -> Iterator[Markup]:
    """`of_shift` ends each heading, where a schedule has to say which is meant."""
    notes, figures = bullets(timetable_notes(steadiness)), steadiness.figures
    charts = excavator_chart(steadiness), truck_chart(steadiness)
    yield section(f"Timetable{of_shift}", notes, tag("div", charts, class_="charts gantt"))
    for feed in figures.feeds:
        if periods := steadiness.periods.get(feed.destination.name):
            heading = f"Hour by hour{of_shift}: {feed.destination.name}"
            yield _plant(heading, feed, periods, figures)


def _plant(heading: str, feed: Feed, periods: Sequence[Period], figures: Figures) -> Markup:
    name, start = feed.destination.name, shift_start(figures.mine)
    outages = list(_outages(Downtime(figures.mine, figures.scenario), name, start))
    shut = outage_windows(figures.mine, name, 1, figures.scenario.hours)
    shut_min = sum(end - begin for begin, end in shut)
    rate_tph = ((feed.min_t or 0) + (feed.max_t or 0)) / 2 / (figures.hours - shut_min / 60)
    count = len(periods[0].qualities)
    blends = [_blend(periods, at, start) for at in range(min(count, MOST_BLENDS))]
    note = "A load counts in the hour in which it starts. The rules hold only the whole shift."
    if count > MOST_BLENDS:
        note += f" The workbook has all {count} blends."
    return section(
        heading,
        _feed(periods, rate_tph, outages, start),
        legend(("band", "band"), ("met round", "met"), ("missed round", "missed"))
        if blends
        else "",
        tag("div", blends, class_="charts four"),
        note=note,
    )


def _feed(
    periods: Sequence[Period], rate_tph: float, outages: Sequence[Bar], start: datetime | None
) -> Markup:
    right, top_tph = FEED_WIDTH - 14, max(rate_tph, *(p.tonnes / p.hours for p in periods))
    scale, shapes = value_axis([0, top_tph], top_tph, PLOT_TOP, PLOT_BOTTOM, PLOT_LEFT, right)
    times = Scale(periods[0].from_min, periods[-1].to_min, PLOT_LEFT, right)
    for bar in outages:
        left, height = times.at(bar.from_min), PLOT_BOTTOM - PLOT_TOP
        shapes.append(
            rect(left, PLOT_TOP, times.at(bar.to_min) - left, height, PARTLY_OUT, bar.hint)
        )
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
    shapes.append(line(PLOT_LEFT, scale.at(rate_tph), right, scale.at(rate_tph), "bound"))
    shapes += _ticks(times, [times.low, *(period.to_min for period in periods)], start)
    ores = [(hue(at), " ".join(ore)) for at, ore in enumerate(periods[0].ores_t)]
    keys = [*(ores if len(ores) <= MOST_ORES else ()), *[(PARTLY_OUT, "outage")] * bool(outages)]
    key = legend(*keys, ("dashed", "the plant's rate"))
    return figure("Feed t/h", Markup(key + drawing(FEED_WIDTH, HEIGHT, "Feed by hour", shapes)))


def _blend(periods: Sequence[Period], at: int, start: datetime | None) -> Markup:
    quality, right = periods[0].qualities[at], BLEND_WIDTH - 14
    fed = [(p, own, own.blend) for p in periods if (own := p.qualities[at]).blend is not None]
    edges = [edge for edge in (quality.low, quality.high) if edge is not None]
    values = [*edges, *(blend or 0.0 for *_, blend in fed)]
    scale, shapes = value_axis(
        values, LEAST_SPAN * max(values) or 1.0, PLOT_TOP, PLOT_BOTTOM, PLOT_LEFT, right
    )
    times = Scale(periods[0].from_min, periods[-1].to_min, PLOT_LEFT, right)
    top = PLOT_TOP if quality.high is None else scale.at(quality.high)
    bottom = PLOT_BOTTOM if quality.low is None else scale.at(quality.low)
    shapes.append(rect(PLOT_LEFT, top, right - PLOT_LEFT, bottom - top, "band"))
    shapes += [line(PLOT_LEFT, scale.at(edge), right, scale.at(edge), "edge") for edge in edges]
    for period, own, blend in fed:
        shown = own.measure.with_unit(f"{blend:,.{blend_digits(own)}f}")
        x, y = times.at((period.from_min + period.to_min) / 2), scale.at(blend or 0.0)
        hint = f"{clock(period.from_min, start)} to {clock(period.to_min, start)}: {shown}"
        shapes.append(dot(x, y, "missed" if own.is_missed else "met", hint, radius=3))
    shapes += _ticks(times, [times.low, (times.low + times.high) / 2, times.high], start)
    name = quality_name(quality)
    return figure(clipped(name, 28), drawing(BLEND_WIDTH, HEIGHT, f"{name} by hour", shapes))


def _ticks(times: Scale, minutes: Sequence[float], start: datetime | None) -> list[Markup]:
    shown = minutes[:: math.ceil(len(minutes) / 13)]
    return [label(times.at(at), PLOT_BOTTOM + 11, clock(at, start), "tick") for at in shown]
