"""The shapes and scales that drawings are made of, and the gauges that fit in a table's row.

Their colours are in style.css.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hybrid.plan.figures import Quality
from hybrid.report.page.markup import Markup, tag
from hybrid.wording import number, quality_digits

TICKS = 4  # about this many steps along an axis
HUES = 8  # in style.css
GAUGE_WIDTH, GAUGE_HEIGHT, GAUGE_MARGIN = 220, 16, 6
# How far a gauge reaches either side of the middle of its band.
LEAST_BANDS, MOST_BANDS = 1.0, 3.0  # in widths of the band, so that the band can always be seen
LEAST_SHARE = 0.02  # of a limit or an exact target, so that noise is not drawn as a difference
BEYOND = 1.15  # times the blend's own distance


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


def round_step(least: float) -> float:
    """The next of 1, 2 and 5 times a power of ten."""
    power: float = 10 ** math.floor(math.log10(least))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least)


def value_axis(
    values: Iterable[float], least_span: float, top: float, bottom: float, left: float, right: float
) -> tuple[Scale, list[Markup]]:
    """A vertical scale with round ends that holds all values, and its lines and labels."""
    shown = list(values)
    padding = max(least_span - (max(shown) - min(shown)), 0.0) / 2
    low = max(min(shown) - padding, 0.0)
    high = max(max(shown) + padding, low + least_span)
    step = round_step((high - low) / TICKS)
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


def band_gauge(quality: Quality) -> Markup:
    """On a scale of its own: a trace's band may be a hundred times as wide as iron's."""
    centre = _centre(quality)
    reach = BEYOND * abs(centre - (centre if quality.blend is None else quality.blend))
    if quality.low is not None and quality.high is not None and quality.high > quality.low:
        width = quality.high - quality.low
        reach = min(max(reach, LEAST_BANDS * width), MOST_BANDS * width)
    else:
        reach = max(reach, LEAST_SHARE * centre) or 1.0
    scale = Scale(centre - reach, centre + reach, GAUGE_MARGIN, GAUGE_WIDTH - GAUGE_MARGIN)
    shapes = gauge_band(scale, quality.low, quality.high)
    if quality.blend is not None:
        kind = "missed" if quality.is_missed else "met"
        shapes.append(dot(scale.at(quality.blend), GAUGE_HEIGHT / 2, kind))
    return drawing(GAUGE_WIDTH, GAUGE_HEIGHT, f"{quality.target.quality} against its band", shapes)


def gauge_band(scale: Scale, low: float | None, high: float | None) -> list[Markup]:
    """A gauge's track, with the band that is wanted. An open side runs to the end."""
    left = 0 if low is None else scale.at(low)
    right = GAUGE_WIDTH if high is None else scale.at(high)
    edges = [scale.at(edge) for edge in (low, high) if edge is not None]
    return [
        line(0, GAUGE_HEIGHT / 2, GAUGE_WIDTH, GAUGE_HEIGHT / 2, "rule"),
        rect(left, 1, right - left, GAUGE_HEIGHT - 2, "band"),
        *(line(x, 0, x, GAUGE_HEIGHT, "edge") for x in edges),
    ]


def use_gauge(parts: Sequence[tuple[str, float]], capacity: float) -> Markup:
    """A bar of (a class in style.css, an amount) for each part."""
    scale, used = Scale(0, capacity or 1, 0, GAUGE_WIDTH), 0.0
    shapes = [rect(0, 2, GAUGE_WIDTH, GAUGE_HEIGHT - 4, "spare")]
    for kind, amount in parts:
        shapes.append(
            rect(
                scale.at(used), 2, scale.at(used + amount) - scale.at(used), GAUGE_HEIGHT - 4, kind
            )
        )
        used += amount
    return drawing(GAUGE_WIDTH, GAUGE_HEIGHT, "Share of the capacity that is used", shapes)


def _centre(quality: Quality) -> float:
    edges = [edge for edge in (quality.low, quality.high) if edge is not None]
    return sum(edges) / len(edges)


class BandedValue(NamedTuple):
    """A measure in one scenario or shift. A side of its band is None where that side is open."""

    value: float
    low: float | None
    high: float | None
    is_missed: bool

    @property
    def shown(self) -> str:
        """With the decimals that tell a miss from the edge that it misses."""
        edges = (self.low, self.high) if self.is_missed else ()
        return number(self.value, max(quality_digits(self.value, *edges), 4))


def banded_blend(quality: Quality) -> BandedValue | None:
    if quality.blend is None:
        return None
    return BandedValue(quality.blend, quality.low, quality.high, quality.is_missed)


def band_shapes(banded: BandedValue, scale: Scale, x: float, width: float) -> Iterator[Markup]:
    """The band in one column of a chart."""
    top = scale.end if banded.high is None else scale.at(banded.high)
    bottom = scale.start if banded.low is None else scale.at(banded.low)
    yield rect(x, top, width, bottom - top, "band")
    for edge in dict.fromkeys((banded.low, banded.high)):
        if edge is not None:
            yield line(x, scale.at(edge), x + width, scale.at(edge), "edge")


def banded_dot(banded: BandedValue, scale: Scale, x: float, width: float, of: str) -> Markup:
    """The value in that column. `of` names its scenario or shift."""
    kind, radius = "missed" if banded.is_missed else "met", min(max(width / 3, 1.5), 3.5)
    return dot(x + width / 2, scale.at(banded.value), kind, f"{of}: {banded.shown}", radius)
