"""The few shapes and scales that the drawings are made of. Their colours are in style.css."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from hybrid.report.page.markup import Markup, tag
from hybrid.wording import number

TICKS = 4  # about this many steps along an axis
HUES = 8  # in style.css


class Scale(NamedTuple):
    """Maps values from `low` to `high` onto positions from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def at(self, value: float) -> float:
        """A value beyond either end lands on that end."""
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return self.start + min(max(share, 0.0), 1.0) * (self.end - self.start)


def drawing(width: float, height: float, label: str, *shapes: str | Iterable[str]) -> Markup:
    box = f"0 0 {width:.0f} {height:.0f}"
    return tag("svg", *shapes, viewBox=box, role="img", aria_label=label)


def rect(x: float, y: float, width: float, height: float, kind: str, hint: str = "") -> Markup:
    size = {"width": max(width, 0.0), "height": max(height, 0.0)}
    return tag("rect", hint and tag("title", hint), x=x, y=y, class_=kind, **size)


def line(x1: float, y1: float, x2: float, y2: float, kind: str) -> Markup:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=kind)


def dot(x: float, y: float, kind: str, hint: str = "", radius: float = 4) -> Markup:
    return tag("circle", hint and tag("title", hint), cx=x, cy=y, r=radius, class_=kind)


def label(x: float, y: float, text: str, kind: str = "", anchor: str = "middle") -> Markup:
    """`y` is the middle of the text."""
    return tag("text", text, x=x, y=y, dy=".35em", class_=kind, text_anchor=anchor)


def hue(index: int) -> str:
    """A class for one of many things that need telling apart."""
    return f"hue{index % HUES}"


def value_axis(
    values: Iterable[float], least_span: float, top: float, bottom: float, left: float, right: float
) -> tuple[Scale, list[Markup]]:
    """A vertical scale with round ends that holds all values, and its lines and labels."""
    shown = list(values)
    padding = max(least_span - (max(shown) - min(shown)), 0.0) / 2
    low = max(min(shown) - padding, 0.0)
    high = max(max(shown) + padding, low + least_span)
    power = 10 ** math.floor(math.log10((high - low) / TICKS))
    step = next(size * power for size in (1, 2, 5, 10) if size * power * TICKS >= high - low)
    first, last = math.floor(low / step), math.ceil(high / step)
    scale = Scale(first * step, last * step, bottom, top)
    shapes = []
    for tick in (count * step for count in range(first, last + 1)):
        shapes.append(line(left, scale.at(tick), right, scale.at(tick), "rule"))
        shapes.append(label(left - 6, scale.at(tick), number(tick, 6), "tick", "end"))
    return scale, shapes


def legend(*entries: tuple[str, str]) -> Markup:
    """From (a class in style.css, its meaning)."""
    keys = (tag("span", tag("i", class_=kind), meaning) for kind, meaning in entries)
    return tag("p", keys, class_="legend")
