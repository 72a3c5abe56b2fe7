"""Drawings that fit in a table's row: a quality against its band, and the use of a machine."""

import math
from collections.abc import Sequence

from hybrid.plan.figures import Quality
from hybrid.report.page.markup import Markup
from hybrid.report.page.svg import Scale, dot, drawing, line, rect

WIDTH, HEIGHT, MARGIN = 220, 16, 6
SPAN_STEP_PCT = 2
WIDEST_SPAN_PCT = 50


def span_pct(qualities: Sequence[Quality]) -> int:
    """How far either side of their targets the gauges must reach. They share one scale.

    A blend that is well clear of a one-sided limit does not stretch it, and is drawn at the end.
    """
    offs = [
        100 * abs(value / _centre(quality) - 1)
        for quality in qualities
        for value in (quality.low, quality.high, quality.blend if quality.excess_t else None)
        if value is not None and _centre(quality) > 0
    ]
    steps = math.floor(max(offs, default=0) / SPAN_STEP_PCT) + 1
    return min(steps * SPAN_STEP_PCT, WIDEST_SPAN_PCT)


def band_gauge(quality: Quality, span: int) -> Markup:
    centre = _centre(quality)
    reach = centre * span / 100 or quality.blend or 1.0
    scale = Scale(centre - reach, centre + reach, MARGIN, WIDTH - MARGIN)
    left = 0 if quality.low is None else scale.at(quality.low)
    right = WIDTH if quality.high is None else scale.at(quality.high)
    shapes = [
        line(0, HEIGHT / 2, WIDTH, HEIGHT / 2, "rule"),
        rect(left, 1, right - left, HEIGHT - 2, "band"),
        *(
            line(scale.at(edge), 0, scale.at(edge), HEIGHT, "edge")
            for edge in (quality.low, quality.high)
            if edge is not None
        ),
    ]
    if quality.blend is not None:
        kind = "missed" if quality.is_missed else "met"
        shapes.append(dot(scale.at(quality.blend), HEIGHT / 2, kind))
    return drawing(WIDTH, HEIGHT, f"{quality.target.quality} against its band", shapes)


def use_gauge(parts: Sequence[tuple[str, float]], capacity: float) -> Markup:
    """A bar of (a class in style.css, an amount) for each part."""
    scale, used = Scale(0, capacity or 1, 0, WIDTH), 0.0
    shapes = [rect(0, 2, WIDTH, HEIGHT - 4, "spare")]
    for kind, amount in parts:
        shapes.append(
            rect(scale.at(used), 2, scale.at(used + amount) - scale.at(used), HEIGHT - 4, kind)
        )
        used += amount
    return drawing(WIDTH, HEIGHT, "Share of the capacity that is used", shapes)


def _centre(quality: Quality) -> float:
    edges = [edge for edge in (quality.low, quality.high) if edge is not None]
    return sum(edges) / len(edges)
