"""The diagram of flows: a ribbon from each material to each destination, as wide as its tonnes."""

from collections import defaultdict
from collections.abc import Iterator

from hybrid.mine.schema import LONGEST_NAME
from hybrid.plan.figures import Figures, Flow
from hybrid.report.page.markup import Markup, tag
from hybrid.report.page.svg import drawing, label, line, rect
from hybrid.wording import clipped, number

WIDTH, LEFT, RIGHT, BAR = 920, 300, 750, 8
RIBBONS_HEIGHT = 190  # of all ribbons together
MATERIAL_HEIGHT, FRONT_HEIGHT, FRONT_GAP = 17, 32, 14  # the least room for each one's labels
PLANT_COLOURS = 4  # as many as style.css has


class FlowDiagram:
    """`colour` has a class of style.css for each destination, which other drawings share.

    An excavator's fronts are drawn as one source, under the name of the first.
    """

    def __init__(self, figures: Figures) -> None:
        self.figures = figures
        self._source = {f: use.fronts[0] for use in figures.excavators for f in use.fronts}
        self.tonnes: defaultdict[tuple[str, str, str], float] = defaultdict(float)
        for flow in sorted(figures.flows, key=lambda flow: flow.material.kind):
            if flow.tonnes > 0:
                route = self._source_of(flow), flow.material.name, flow.destination.name
                self.tonnes[route] += flow.tonnes
        self.height_per_t = RIBBONS_HEIGHT / (sum(self.tonnes.values()) or 1)
        self.feeds = [feed for feed in figures.feeds if feed.tonnes > 0]
        self.feeds.sort(key=lambda feed: feed.destination.kind == "dump")
        self.colour = {
            feed.destination.name: f"plant{index % PLANT_COLOURS}"
            if feed.destination.kind != "dump"
            else "waste"
            for index, feed in enumerate(self.feeds)
        }
        self._leaves_at: dict[tuple[str, str], float] = {}
        self._arrives_at: dict[str, float] = {}
        self._height = 0.0

    def _source_of(self, flow: Flow) -> str:
        return self._source.get(flow.material.front, flow.material.front)

    def _name(self, source: str, most: int = LONGEST_NAME) -> str:
        later = list(self._source.values()).count(source) - 1
        more = f" +{later}" * (later > 0)
        return clipped(source, most - len(more)) + more

    def draw(self) -> Markup:
        nodes = [*self._fronts(), *self._destinations()]
        meaning = "Tonnes from each front to each destination"
        return drawing(WIDTH, self._height, meaning, self._ribbons(), nodes)

    def _fronts(self) -> Iterator[Markup]:
        sources: defaultdict[str, dict[str, float]] = defaultdict(dict)
        for (front, material, _), tonnes in self.tonnes.items():
            sources[front][material] = sources[front].get(material, 0.0) + tonnes
        digger = {self._source_of(flow): flow.excavator for flow in self.figures.flows}
        top = FRONT_GAP / 2
        for front in sorted(sources, key=self._waste_share):
            if top > FRONT_GAP:
                yield line(0, top - FRONT_GAP / 2, LEFT - BAR, top - FRONT_GAP / 2, "rule")
            slots = [
                max(t * self.height_per_t + 2, MATERIAL_HEIGHT) for t in sources[front].values()
            ]
            height = max(sum(slots), FRONT_HEIGHT)
            yield label(0, top + height / 2 - 7, self._name(front, 16), "strong", "start")
            yield label(0, top + height / 2 + 8, clipped(digger[front], 20), "tick", "start")
            y = top + (height - sum(slots)) / 2
            for (material, tonnes), slot in zip(sources[front].items(), slots, strict=True):
                thickness = tonnes * self.height_per_t
                start = self._leaves_at[front, material] = y + (slot - thickness) / 2
                yield rect(LEFT - BAR, start, BAR, max(thickness, 1), "source")
                text = f"{clipped(material, 14)}, {number(tonnes, 0)} t"
                yield label(LEFT - BAR - 6, y + slot / 2, text, anchor="end")
                y += slot
            top += height + FRONT_GAP
        self._height = top - FRONT_GAP / 2

    def _waste_share(self, front: str) -> float:
        """Plants are drawn above dumps, so fronts in this order cross the fewest ribbons."""
        own = [flow for flow in self.figures.flows if self._source_of(flow) == front]
        waste_t = sum(flow.tonnes for flow in own if flow.material.kind == "waste")
        return waste_t / (sum(flow.tonnes for flow in own) or 1)

    def _destinations(self) -> Iterator[Markup]:
        slots = [max(f.tonnes * self.height_per_t, FRONT_HEIGHT) + FRONT_GAP for f in self.feeds]
        self._height = max(self._height, sum(slots))
        top = (self._height - sum(slots)) / 2
        for feed, slot in zip(self.feeds, slots, strict=True):
            name, thickness = feed.destination.name, feed.tonnes * self.height_per_t
            start = self._arrives_at[name] = top + (slot - thickness) / 2
            yield rect(RIGHT, start, BAR, max(thickness, 1), self.colour[name])
            x, middle = RIGHT + BAR + 8, top + slot / 2
            rate_tph = feed.tonnes / self.figures.hours_left
            amount = f"{number(feed.tonnes, 0)} t, {number(rate_tph, 0)} t/h"
            yield label(x, middle - 7, clipped(name, 19), "strong", "start")
            yield label(x, middle + 8, amount, "tick", "start")
            top += slot

    def _ribbons(self) -> Iterator[Markup]:
        """Both ends stack from the top, in the order in which the other ends are drawn."""
        sources, places = list(self._leaves_at), list(self._arrives_at)
        for route in sorted(self.tonnes, key=lambda r: (sources.index(r[:2]), places.index(r[2]))):
            front, material, place = route
            thickness = self.tonnes[route] * self.height_per_t
            y1, y2 = self._leaves_at[front, material], self._arrives_at[place]
            self._leaves_at[front, material] += thickness
            self._arrives_at[place] += thickness
            hint = f"{self._name(front)} {material} to {place}: {number(self.tonnes[route])} t"
            outline = _ribbon(y1, y2, max(thickness, 1))
            yield tag("path", tag("title", hint), d=outline, class_=f"ribbon {self.colour[place]}")


def _ribbon(y1: float, y2: float, thickness: float) -> str:
    middle, y3, y4 = (LEFT + RIGHT) / 2, y2 + thickness, y1 + thickness
    return (
        f"M{LEFT} {y1:.1f}C{middle} {y1:.1f} {middle} {y2:.1f} {RIGHT} {y2:.1f}"
        f"V{y3:.1f}C{middle} {y3:.1f} {middle} {y4:.1f} {LEFT} {y4:.1f}Z"
    )
