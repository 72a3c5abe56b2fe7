"""A timetable's Gantt charts: one by excavator, and one by truck."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hybrid.plan.steadiness import Steadiness, Trip
from hybrid.report.page.flows import FlowDiagram
from hybrid.report.page.markup import Markup, figure, tag
from hybrid.report.page.svg import Scale, drawing, hue, label, legend, line, rect
from hybrid.wording import clipped, number

WIDTH, LEFT, RIGHT, TOP = 920, 104, 906, 20
EXCAVATOR_ROW, TRUCK_ROW, THINNEST_ROW = 22, 13, 3
TALLEST = 900  # beyond this, rows get thinner
LONGEST_NAME = 12
MOST_HINTS = 2000  # bars; more are drawn as one shape for each colour, to keep the page small
MOST_KEYS = 16
MOST_TICKS = 13
GAP = 0.7  # between two bars that touch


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
    for name, minutes in figures.scenario.move_minutes.items():
        if minutes and name in rows:
            rows[name].append(Bar(0, minutes, "source", f"{name} moves for {number(minutes)} min"))
            keys["source", "moving"] = None
    for trip in steadiness.trips:
        bar = Bar(trip.load.start_min, trip.loaded_min, colours[trip.load.destination], _hint(trip))
        rows.setdefault(trip.flow.excavator, []).append(bar)
    named = [(clipped(name, LONGEST_NAME), bars) for name, bars in rows.items()]
    key = legend(*list(keys)[-MOST_KEYS:], ("spare", "waiting"))
    return _chart("Loads by excavator", key, named, EXCAVATOR_ROW, steadiness.minutes)


def truck_chart(steadiness: Steadiness) -> Markup:
    diggers = dict.fromkeys(flow.excavator for flow in steadiness.figures.flows)
    colours = {name: hue(at) for at, name in enumerate(diggers)}
    rows = [
        (f"{clipped(fleet, LONGEST_NAME - 3)} {unit}", list(_cycles(trips, colours)))
        for (fleet, unit), trips in steadiness.trucks.items()
    ]
    keys = [(kind, f"at {name}") for name, kind in colours.items()]
    if len(set(colours.values())) < len(colours):
        keys = [(hue(0), "being loaded; the colour changes with the excavator")]
    key = legend(*keys, (f"{hue(0)} away", "paler: on the road"), ("spare", "waiting or parked"))
    return _chart("Loads by truck", key, rows, TRUCK_ROW, steadiness.minutes)


def _cycles(trips: Sequence[Trip], colours: Mapping[str, str]) -> Iterator[Bar]:
    for trip in trips:
        kind = colours[trip.flow.excavator]
        yield Bar(trip.load.start_min, trip.back_min, f"{kind} away", _hint(trip))
        yield Bar(trip.load.start_min, trip.loaded_min, f"{kind} loading")


def _hint(trip: Trip) -> str:
    load = trip.load
    return (
        f"{clock(load.start_min)}: {trip.flow.excavator} loads {load.truck} {load.unit} with "
        f"{load.front} {load.material} for {load.destination}"
    )


def clock(minutes: float) -> str:
    """Hours and minutes into the shift."""
    return "{}:{:02d}".format(*divmod(round(minutes), 60))


def _chart(
    title: str, key: Markup, rows: Sequence[tuple[str, Sequence[Bar]]], usual: float, minutes: float
) -> Markup:
    height = max(min(usual, TALLEST / len(rows)), THINNEST_ROW)
    scale, bottom = Scale(0, minutes, LEFT, RIGHT), TOP + height * len(rows)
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
    step = next(s for s in _steps() if s * MOST_TICKS > minutes)
    for minute in range(0, int(minutes) + 1, step):
        shapes.append(line(scale.at(minute), TOP - 5, scale.at(minute), TOP - 1, "axis"))
        shapes.append(label(scale.at(minute), TOP - 13, clock(minute), "tick"))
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
