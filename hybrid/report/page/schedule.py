"""The sections and drawings that only a schedule's page has: those over its shifts."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby

from exact.tolerances import RULE_SLACK
from hybrid.explain.stocks import StockHistory
from hybrid.mine.calendar import shift_start
from hybrid.plan.figures import ExcavatorUse, Feed, Figures
from hybrid.report.page.benches import bench_plans
from hybrid.report.page.markup import Markup, figure, html_table, points, section, tag
from hybrid.report.page.svg import (
    BandedValue,
    Scale,
    band_shapes,
    banded_blend,
    banded_dot,
    drawing,
    label,
    legend,
    line,
    rect,
    value_axis,
)
from hybrid.report.page.totals import by_shift_section, totals_section
from hybrid.report.schedule import MOVED, ScheduleReport
from hybrid.report.tables import quality_name
from hybrid.wording import clipped, dated, day_of, listed, number, tonnes

WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 450, 120, 54, 8, 100
MOST_NUMBERS = 15  # of shifts under a chart
LEAST_SPAN_SHARE = 0.02  # of the values, so that noise is not drawn as a difference
PAGE_WIDTH, NAMES_WIDTH, HEAD, ROW, BAR = 920, 84, 20, 36, 12
MOST_ABREAST = 12  # shifts in one panel of fronts
MOST_COLUMNS = 5  # excavators in one table of fronts
LETTER_WIDTH = 6.6
LINE, DAY_WIDTH = 13, 42  # of a line of dates, and of a day in it

# The classes of style.css that colour an excavator's time.
TIME_KEY = (
    ("plant0", "ore"),
    ("plant1", "ore from a pile"),
    ("waste", "waste"),
    ("heat5", "moving"),
    ("source", "maintenance"),
    ("spare", "spare"),
)


MOST_QUALITIES = 6  # of a pile, that fit across the page
BAND_KEY = ("band", "band"), ("met round", "met"), ("missed round", "missed")


def overview_sections(report: ScheduleReport) -> Iterator[str]:
    """What stands before the first shift."""
    yield points("Short feed", report.short_feed)
    yield points("Short quotas", report.short_quotas)
    yield totals_section(report)
    yield _fronts(report)
    if report.history:
        yield _ore_left(report, report.history)


def history_sections(report: ScheduleReport, cards: Markup) -> Iterator[str]:
    """What stands after it. `cards` are those of the goals."""
    if report.history:
        yield bench_plans(report.history.figures, is_schedule=True)
        yield _sequences(report) if report.has_sequences else ""
        yield from _stocks(report, report.history)
        yield from _plants(report.history)
    yield section("Shift by shift", cards, tag("div", html_table(report.summary()), class_="dense"))
    yield by_shift_section(report)


def _ore_left(report: ScheduleReport, history: StockHistory) -> Markup:
    last = history.stocks[-1]
    is_bare = last.at_hand_t < history.feed_t
    return tag("p", report.ore_left, class_="callout trouble" if is_bare else "callout")


def _fronts(report: ScheduleReport) -> Markup:
    if report.history is None:
        return (
            _sequences(report)
            if report.has_sequences
            else section("Fronts", html_table(report.with_times(report.fronts())))
        )
    panels = (tag("figure", panel) for panel in front_panels(report.history.figures))
    note = "Each shift's first front, and how many follow it." * report.has_sequences
    return section("Fronts", legend(*TIME_KEY), panels, note=note)


def _sequences(report: ScheduleReport) -> Markup:
    """A line may break between two names, but not at a hyphen within one."""

    def unbroken(names: Iterable[str]) -> Markup:
        return Markup(", ".join(tag("span", name) for name in names))

    table = report.fronts(MOVED, unbroken)
    crew = [column.key for column in table.columns[1:]]
    step = math.ceil(len(crew) / math.ceil(len(crew) / MOST_COLUMNS))
    parts = (table.only("shift", *crew[at : at + step]) for at in range(0, len(crew), step))
    tables = (
        tag("div", html_table(report.with_times(part)), class_="dense order above")
        for part in parts
    )
    return section("Fronts in the order of work", tables, note=f"{MOVED} after a move")


def _stocks(report: ScheduleReport, history: StockHistory) -> Iterator[Markup]:
    uncovered_t = [stocks.uncovered_t for stocks in history.stocks]
    charts = (
        _bars("Ore left uncovered, t", uncovered_t, "plant0", history, first=0),
        _bars("Running stripping balance, t", history.balance_t, "waste", history, first=1),
    )
    note = f"The balance is the waste dug so far, less what the ore asks for. {report.balance}"
    yield section("What is left for later shifts", _grid(charts), note=note)
    if history.piles:
        levels_t: dict[str, list[float]] = {}
        for pile in history.piles:
            levels_t.setdefault(pile.ore.front, [pile.opening_t]).append(pile.ore.tonnes)
        piles = (
            _bars(f"{name}, t", own, "plant1", history, first=0) for name, own in levels_t.items()
        )
        table = report.piles(MOST_QUALITIES)
        used = [row for row in table.rows if row[0] == 1 or row[3] or row[4]]
        shown = tag("div", html_table(report.with_times(replace(table, rows=used))), class_="dense")
        note = "The table has the first shift, and those that tip or reclaim."
        yield section("Stockpiles", _grid(piles), shown, note=note)


def _plants(history: StockHistory) -> Iterator[Markup]:
    sample, starts = history.figures[0], _starts(history.figures)
    for at, feed in enumerate(sample.feeds):
        if (plant := feed.destination).kind == "plant":
            series = [("Feed, t", [_feed(figures.feeds[at]) for figures in history.figures])]
            series += [
                (quality_name(quality), [banded_blend(f.qualities[row]) for f in history.figures])
                for row, quality in enumerate(sample.qualities)
                if quality.target.plant == plant.name
            ]
            charts = (
                figure(name, band_chart(own, name, starts)) for name, own in series if any(own)
            )
            yield section(f"Feed and qualities of {plant.name}", legend(*BAND_KEY), _grid(charts))


def _feed(feed: Feed) -> BandedValue | None:
    return BandedValue(feed.tonnes, feed.min_t, feed.max_t, feed.short_t > RULE_SLACK)


def _bars(
    name: str, values_t: Sequence[float], kind: str, history: StockHistory, first: int
) -> Markup:
    return figure(name, bar_chart(values_t, name, kind, _starts(history.figures), first))


def _starts(shifts: Sequence[Figures]) -> list[datetime]:
    """None in a mine without dates."""
    return [begins for figures in shifts if (begins := shift_start(figures.mine))]


def _named(shift: int, starts: Sequence[datetime]) -> str:
    return f"{shift} ({dated(starts[shift - 1], year=False)})" if starts else str(shift)


def _grid(charts: Iterable[Markup]) -> Markup:
    return tag("div", charts, class_="charts two")


def band_chart(
    values: Sequence[BandedValue | None], name: str, starts: Sequence[datetime]
) -> Markup:
    """One value for each shift, of which at least one is not None."""
    shown = [value for r in values if r for value in r[:3] if value is not None]
    scale, axis = value_axis(shown, LEAST_SPAN_SHARE * (max(shown) or 1), TOP, BOTTOM, LEFT, WIDTH)
    step = (WIDTH - LEFT) / len(values)
    shapes: list[Markup] = []
    for at, banded in enumerate(values):
        if banded:
            shapes[:0] = band_shapes(banded, scale, x := LEFT + at * step, step)
            shapes.append(banded_dot(banded, scale, x, step, f"Shift {_named(at + 1, starts)}"))
    numbers = _numbers(len(values), 1, starts)
    return drawing(WIDTH, HEIGHT + LINE * bool(starts), f"{name} by shift", axis, shapes, numbers)


def bar_chart(
    values_t: Sequence[float], name: str, kind: str, starts: Sequence[datetime], first: int
) -> Markup:
    """Tonnes at the end of each shift, from shift `first` on. Shift 0 is the start."""
    scale, axis = _signed_axis(values_t)
    step, bars = (WIDTH - LEFT) / len(values_t), []
    for at, value in enumerate(values_t):
        top, bottom = sorted((scale.at(0), scale.at(value)))
        when = f"After shift {_named(at + first, starts)}" if at + first else "At the start"
        hint = f"{when}: {tonnes(value)}"
        box = LEFT + (at + 0.15) * step, top, 0.7 * step, bottom - top
        bars.append(rect(*box, "heat5" if value < 0 else kind, hint))
    zero = line(LEFT, scale.at(0), WIDTH, scale.at(0), "axis")
    numbers = _numbers(len(values_t), first, starts)
    return drawing(
        WIDTH, HEIGHT + LINE * bool(starts), f"{name} by shift", axis, bars, zero, numbers
    )


def _signed_axis(values: Sequence[float]) -> tuple[Scale, list[Markup]]:
    """An axis through 0, in the round steps of one that holds the whole span."""
    low, high = min(0.0, *values), max(0.0, *values)
    whole, shapes = value_axis([0.0, high - low], 4.0, TOP, BOTTOM, LEFT, WIDTH)
    if low == 0:
        return whole, shapes
    step = whole.high / (len(shapes) // 2 - 1)  # a tick is a line and a label
    ticks = [count * step for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
    scale = Scale(ticks[0], ticks[-1], BOTTOM, TOP)
    rules = [line(LEFT, scale.at(tick), WIDTH, scale.at(tick), "rule") for tick in ticks]
    return scale, rules + [label(LEFT - 6, scale.at(t), number(t), "tick", "end") for t in ticks]


def _numbers(count: int, first: int, starts: Sequence[datetime]) -> Iterator[Markup]:
    """Under the numbers, a day stands at its first shift, where there is room."""
    step = (WIDTH - LEFT) / count
    for at in range(0, count, math.ceil(count / MOST_NUMBERS)):
        yield label(LEFT + (at + 0.5) * step, BOTTOM + 12, str(at + first or "start"), "tick")
    free = 0.0
    for day, shifts in groupby(enumerate(starts, 1 - first), lambda shift: day_of(shift[1])):
        x = LEFT + (next(shifts)[0] + 0.5) * step
        if free <= x <= WIDTH - DAY_WIDTH / 2:
            free = x + DAY_WIDTH
            yield label(x, BOTTOM + 12 + LINE, day, "tick")


def front_panels(shifts: Sequence[Figures]) -> Iterator[Markup]:
    """Each excavator's first front in each shift, over a bar of how it spends that shift."""
    abreast = math.ceil(len(shifts) / math.ceil(len(shifts) / MOST_ABREAST))
    step = (PAGE_WIDTH - NAMES_WIDTH) / abreast
    crew = list(dict.fromkeys(use.excavator.name for each in shifts for use in each.excavators))
    starts = _starts(shifts)
    head = HEAD + LINE * bool(starts)
    height = head + ROW * len(crew)
    for first in range(0, len(shifts), abreast):
        own, shapes = shifts[first : first + abreast], []
        for at in range(len(own)):
            x = NAMES_WIDTH + at * step
            shapes.append(label(x + step / 2, HEAD / 2, f"shift {first + at + 1}", "tick"))
            for begins in starts[first + at : first + at + 1]:
                when = f"{day_of(begins)} {begins:%H:%M}"
                shapes.append(label(x + step / 2, HEAD / 2 + LINE, when, "tick"))
            shapes.append(line(x, 2, x, height, "rule"))
        for row, name in enumerate(crew):
            shapes += _row(own, name, head + row * ROW, step)
        yield drawing(PAGE_WIDTH, height + 10, "Each excavator's fronts over the shifts", shapes)


def _row(shifts: Sequence[Figures], name: str, y: float, step: float) -> Iterator[Markup]:
    yield label(0, y + ROW - BAR, clipped(name, 11), "strong", "start")
    uses = [next((u for u in f.excavators if u.excavator.name == name), None) for f in shifts]
    for at, (figures, use) in enumerate(zip(shifts, uses, strict=True)):
        if use:
            yield from _time_bar(figures, use, NAMES_WIDTH + at * step + 2, y, step - 4)
    at = 0
    for fronts, run in groupby(use.fronts if use else () for use in uses):
        count = len(list(run))
        if fronts:
            more = f" +{len(fronts) - 1}" * (len(fronts) > 1)
            text = clipped(fronts[0], int((count * step - 4) / LETTER_WIDTH) - len(more)) + more
            yield label(NAMES_WIDTH + at * step + 3, y + 9, text, "", "start")
        at += count


def _time_bar(
    figures: Figures, use: ExcavatorUse, x: float, y: float, width: float
) -> Iterator[Markup]:
    mine, name, rate_tph = figures.mine, use.excavator.name, use.excavator.rate_tph or math.inf
    own = (flow for flow in figures.flows if flow.excavator == name)
    reclaimed_t = sum(flow.tonnes for flow in own if flow.material.front in mine.stockpiles)
    hours = (
        ("source", figures.hours - figures.hours_left * figures.scenario.available(mine, name)),
        ("heat5", figures.scenario.move_minutes.get(name, 0.0) / 60),
        ("plant0", (use.ore_t - reclaimed_t) / rate_tph),
        ("plant1", reclaimed_t / rate_tph),
        ("waste", use.waste_t / rate_tph),
        ("spare", figures.hours),
    )
    dug = f"{tonnes(use.ore_t)} of ore, {tonnes(use.waste_t)} of waste"
    hint = f"{name} at {listed(use.fronts)}: {dug}" if use.front else f"{name} is idle"
    scale, used = Scale(0, figures.hours, x, x + width), 0.0
    for kind, spent in hours:
        left, right = scale.at(used), scale.at(used + spent)
        if right > left:
            yield rect(left, y + ROW - 1.5 * BAR, right - left, BAR, kind, hint)
        used += spent
