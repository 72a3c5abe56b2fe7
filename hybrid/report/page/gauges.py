"""Drawings that fit in a table's row: a quality against its band, and the use of a machine."""

from collections.abc import Sequence

from hybrid.plan.figures import Quality
from hybrid.report.page.markup import Markup
from hybrid.report.page.svg import Scale, dot, drawing, line, rect

WIDTH, HEIGHT, MARGIN = 220, 16, 6
# How far a gauge reaches either side of the middle of its band.
LEAST_BANDS, MOST_BANDS = 1.0, 3.0  # in widths of the band, so that the band can always be seen
LEAST_SHARE = 0.02  # of a limit or an exact target, so that noise is not drawn as a difference
BEYOND = 1.15  # times the blend's own distance


def band_gauge(quality: Quality) -> Markup:
    """On a scale of its own: a trace's band may be a hundred times as wide as iron's."""
    centre = _centre(quality)
    reach = BEYOND * abs(centre - (centre if quality.blend is None else quality.blend))
    if quality.low is not None and quality.high is not None and quality.high > quality.low:
        width = quality.high - quality.low
        reach = min(max(reach, LEAST_BANDS * width), MOST_BANDS * width)
    else:
        reach = max(reach, LEAST_SHARE * centre) or 1.0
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
