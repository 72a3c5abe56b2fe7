"""Bench plans: the blocks by grade, each excavator's path, and the shift in which each block goes.

The plans are turned so that the model's rows lie along the page, and an arrow shows north. The
blocks that are worked are split into areas, each narrow enough for a number to fit in a block. An
area has one frame for all its benches, so that their plans can be laid over each other, and a key
plan shows where the areas lie. Only the blocks in a frame are drawn, those of one colour as one
shape, so the page grows with the work and not with the model.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.mine.blocks import BENCH_M, LOAD_SLACK_T, geometry, places, remnant_t, standing_fronts
from hybrid.mine.calendar import shift_start
from hybrid.mine.model import Mine
from hybrid.mine.qualities import parse_cutoff, with_unit
from hybrid.plan.figures import Figures
from hybrid.report.page.markup import Markup, figure, section, tag
from hybrid.report.page.svg import drawing, label, legend, line, rect, round_step
from hybrid.wording import clipped, dated, day_of, listed, number, significant, tonnes

Points = NDArray[np.float64]  # rows of metres across the page and up it
Indices = NDArray[np.intp]

HALF_WIDTH, FULL_WIDTH, FOOT, KEY_HEIGHT = 450, 920, 34, 260
LARGEST_BLOCK, LETTER_WIDTH, LONGEST_NAME, CLEARANCE = 34, 7, 14, 13  # on the page
# In blocks: what a frame holds at half the page's width and at all of it, the least that it shows
# each way and around the work, and how far apart two areas are.
HALF_ACROSS, FULL_ACROSS, LEAST_SHOWN, MARGIN, GAP = 22, 46, 14, 2, 12
MOST_BLOCKS = 30_000  # on all plans; beyond that, those furthest from the work are left out
MOST_DAYS = 10  # that the note under the plans names
MOST_HINTS = 1_500  # blocks that are worked; more get no text to point at
KEY_CELLS = 60  # along the key plan
MOST_SAMPLES = 40  # blocks that are measured for the grid
REGULAR = 0.9  # how well their directions must agree, from 0 to 1
SHADES, CREW_COLOURS = 5, 6  # as many as style.css has
# Each excavator's marker has a shape as well as a colour, so that it can be told in grey.
MARKERS = (
    "M-8.5 0a8.5 8.5 0 0 0 17 0a8.5 8.5 0 0 0-17 0z",
    "M-7.5-7.5h15v15h-15z",
    "M0-10.5l8 7.5v10h-16v-10z",
    "M0-10.5l10.5 10.5-10.5 10.5-10.5-10.5z",
    "M0 10.5l8-7.5v-10h-16v10z",
    "M-9-9l9 3 9-3-3 9 3 9-9-3-9 3 3-9z",
)
MARKED_BLOCK = 27  # the side of a block in which a marker has its full size
BOW = 0.15j  # a move is drawn curved, so that it does not lie along a row of steps
NEARBY = (-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)


class BlockGrid(NamedTuple):
    """By how much the rows are turned from east, anticlockwise, and a block's sides along them."""

    radians: float
    width_m: float
    depth_m: float

    def turned(self, place: Points) -> Points:
        cos, sin = math.cos(self.radians), math.sin(self.radians)
        return place[:, :2] @ np.array([[cos, -sin], [sin, cos]])

    @property
    def side_m(self) -> float:
        return min(self.width_m, self.depth_m)


def block_grid(place: Points, samples: Sequence[int]) -> BlockGrid:
    """From the nearest blocks of the same bench. Fronts on no grid get squares that keep apart."""
    around = []
    for at in samples[:: math.ceil(len(samples) / MOST_SAMPLES)]:
        offsets = place[np.abs(place[:, 2] - place[at, 2]) < BENCH_M] - place[at]
        ways = offsets[:, 0] + 1j * offsets[:, 1]
        if len(ways := ways[ways != 0]):
            around.append(ways)
    if not around:
        side_m = max(float(np.ptp(place[samples, :2], axis=0).max()) / FULL_ACROSS * 3, 10.0)
        return BlockGrid(0.0, side_m, side_m)
    nearest = np.array([ways[np.abs(ways).argmin()] for ways in around])
    agreed = np.mean((nearest / np.abs(nearest)) ** 4)  # a quarter turn changes nothing
    if abs(agreed) < REGULAR:
        return BlockGrid(0.0, *[float(np.abs(nearest).min()) / math.sqrt(2)] * 2)
    radians, side_m = float(np.angle(agreed)) / 4, float(np.median(np.abs(nearest)))
    sides = []
    for direction in np.exp(1j * radians), 1j * np.exp(1j * radians):
        rows = [w.real[np.abs(w.imag) < side_m / 3] for w in (ways / direction for ways in around)]
        steps = [np.abs(row).min() for row in rows if len(row)]
        sides.append(float(np.median(steps)) if steps else side_m)
    return BlockGrid(radians, *sides)


def areas_of(points: Points, members: Indices) -> Iterator[Indices]:
    """`points` are in blocks. A group is cut where it is widest apart, and near its middle."""
    own = points[members]
    ordered, spans = np.sort(own, axis=0), np.ptp(own, axis=0)
    gaps, fits = np.diff(ordered, axis=0), spans <= FULL_ACROSS - 2 * MARGIN - 1
    if fits.all() and ((spans < HALF_ACROSS - 2 * MARGIN).all() or gaps.max() < GAP):
        yield members
        return
    if not fits.all():
        gaps = (gaps - np.abs(ordered[1:] - own.mean(axis=0)) / FULL_ACROSS + 1e6) * ~fits
    row, axis = np.unravel_index(gaps.argmax(), gaps.shape)
    cut = ordered[row, axis] if ordered[row, axis] < ordered[-1, axis] else ordered[0, axis]
    yield from areas_of(points, members[own[:, axis] <= cut])
    yield from areas_of(points, members[own[:, axis] > cut])


class Frame(NamedTuple):
    """The ground that a drawing shows, and how many of the drawing's units make a metre."""

    low: Points
    high: Points
    scale: float
    width: int

    @property
    def size(self) -> Points:
        return (self.high - self.low) * self.scale

    def at(self, points: Points) -> Points:
        return (points - (self.low[0], self.high[1])) * (self.scale, -self.scale)

    def holds(self, points: Points) -> NDArray[np.bool_]:
        return np.asarray(((points > self.low) & (points < self.high)).all(axis=-1))


@dataclass
class BlockWork:
    """What is done at one block. `mark` is its last shift, or in a plan its place in the order."""

    excavator: str = ""
    mark: int = 0
    dug_t: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    visits: list[str] = field(default_factory=list)


class Stop(NamedTuple):
    """A front on an excavator's path."""

    front: str
    takes_move: bool


class BenchMap(ABC):
    """The benches around some fronts, of which at least one has a place. A subclass marks them."""

    def __init__(self, mine: Mine, fronts: Iterable[str]) -> None:
        self.mine, self.shape = mine, geometry(mine)
        visited = {self.shape.number[front] for front in fronts}
        place, self.quality = self.shape.place, _mapped_quality(mine)
        is_block = ~np.isnan(place[:, 0])
        self.worked = np.array(sorted(at for at in visited if is_block[at]), np.intp)
        self.is_standing = is_block & self.shape.among(standing_fronts(mine))
        self.grid = block_grid(place, self.worked.tolist())
        self.points = self.grid.turned(place)
        self.half = np.array(self.grid[1:]) / 2
        shown = self.points[np.union1d(np.flatnonzero(self.is_standing), self.worked)]
        self.low, self.high = shown.min(axis=0) - self.half, shown.max(axis=0) + self.half
        self.piles = {
            name: places(mine)[name] for name in sorted(mine.stockpiles) if name in places(mine)
        }

    @property
    def _quality_name(self) -> str:
        return with_unit(self.quality, self.mine.unit(self.quality) or "%")

    @abstractmethod
    def _marks_key(self) -> Markup: ...

    @abstractmethod
    def _overlay(self, frame: Frame, spots: Mapping[str, complex]) -> Iterable[Markup]:
        """What lies over the blocks of one plan. `spots` are where its fronts are on the page."""

    def draw(self, note: str) -> Markup:
        areas = list(areas_of(self.points / self.grid.side_m, self.worked))
        frames = list(map(self._frame, areas))
        plans = list(self._benches(areas))
        most = MOST_BLOCKS // len(plans)
        blocks = [self._around(frames[area], worked, most) for area, worked in plans]
        grades = {at: self._grade(at) for own in blocks for at in own.tolist()}
        shades, key = self._shades(grades)
        figures = []
        for (area, worked), own in zip(plans, blocks, strict=True):
            name = f"bench {number(self.shape.place[worked[0], 2], 2)}"
            name = f"Area {area + 1}, {name}" if len(areas) > 1 else name.capitalize()
            plan = self._plan(name, frames[area], worked, own, shades)
            figures.append(tag("div", plan, class_="wide" * (frames[area].width == FULL_WIDTH)))
        is_cropped = any((f.low > self.low).any() or (f.high < self.high).any() for f in frames)
        if is_cropped or self.piles:
            figures.insert(0 if is_cropped else len(figures), self._key_plan(frames))
        note += " The blocks are drawn as they stand at the start."
        if any(len(own) >= most for own in blocks):
            note += " Those furthest from the work are left out."
        drawn = tag("div", figures, class_="charts two benches")
        return section("Bench plans", key, self._marks_key(), drawn, note=note)

    def _frame(self, area: Indices) -> Frame:
        """The work with a margin, or all of a model that fits on half the page."""
        side_m, own = self.grid.side_m, self.points[area]
        low, high = own.min(axis=0) - self.half, own.max(axis=0) + self.half
        spare = np.floor((LEAST_SHOWN - (high - low) / side_m) / 2)
        margin = np.ceil(np.maximum(spare, MARGIN) * side_m / (2 * self.half)) * 2 * self.half
        is_whole = self.high - self.low <= np.array([HALF_ACROSS, LEAST_SHOWN]) * side_m
        low = np.where(is_whole, self.low, np.maximum(low - margin, self.low)) - side_m / 3
        high = np.where(is_whole, self.high, np.minimum(high + margin, self.high)) + side_m / 3
        width = HALF_WIDTH if high[0] - low[0] <= (HALF_ACROSS + 2) * side_m else FULL_WIDTH
        scale = min(LARGEST_BLOCK / side_m, FULL_WIDTH / (high - low)[1], width / (high - low)[0])
        return Frame(low, high, scale, width)

    def _benches(self, areas: Sequence[Indices]) -> Iterator[tuple[int, Indices]]:
        """Each area's number with the blocks worked on one of its benches, from the top down."""
        height = self.shape.place[:, 2]
        for at, area in enumerate(areas):
            left = area[np.argsort(-height[area], kind="stable")]
            while len(left):
                is_level = height[left[0]] - height[left] < BENCH_M
                yield at, left[is_level]
                left = left[~is_level]

    def _around(self, frame: Frame, worked: Indices, most: int) -> Indices:
        height = self.shape.place[:, 2]
        own = np.flatnonzero(self.is_standing & (np.abs(height - height[worked[0]]) < BENCH_M))
        own = own[frame.holds(self.points[own])]
        if len(own) > most:
            ways = self.points[own, None] - self.points[worked]
            own = own[np.argsort((ways**2).sum(axis=2).min(axis=1))[: max(most, len(worked))]]
        return own

    def _grade(self, block: int) -> float | None:
        """That of its ore: None without any, and NaN where the quality is not given."""
        rows = self.mine.materials_at(self.shape.fronts[block])
        if not (ores := [row for row in rows if row.kind == "ore" and row.tonnes > 0]):
            return None
        grades = [math.nan if (g := o.quality_pct(self.quality)) is None else g for o in ores]
        content = sum(ore.tonnes * grade for ore, grade in zip(ores, grades, strict=True))
        return grades[0] if len(ores) == 1 else content / sum(ore.tonnes for ore in ores)

    def _shades(self, grades: dict[int, float | None]) -> tuple[dict[int, str], Markup]:
        """A class for each block, and their legend. A few extreme grades do not set the steps."""
        known = {at: g for at, g in grades.items() if g is not None and not math.isnan(g)}
        edges = grade_edges(list(known.values()))
        kinds = [f"ore{round(at * (SHADES - 1) / max(len(edges), 1))}" for at in range(SHADES)]
        shades = {block: "rock" if grade is None else "ungraded" for block, grade in grades.items()}
        if edges:
            shades |= {block: kinds[bisect(edges, grade)] for block, grade in known.items()}
        keys = [("rock", "waste"), *[("ungraded", "ore")] * ("ungraded" in shades.values())]
        if texts := [significant(edge, 6) for edge in edges]:
            ranges = [f"{low} to {high}" for low, high in pairwise(texts)]
            ranges = [
                f"ore, {self._quality_name} under {texts[0]}",
                *ranges,
                f"{texts[-1]} and over",
            ]
            keys += zip(kinds, ranges, strict=False)
        return shades, legend(*((f"{kind} framed", meaning) for kind, meaning in keys))

    def _plan(
        self, name: str, frame: Frame, worked: Indices, blocks: Indices, shades: dict[int, str]
    ) -> Markup:
        fronts = [self.shape.fronts[at] for at in worked]
        spots = dict(zip(fronts, (complex(*p) for p in frame.at(self.points[worked])), strict=True))
        kinds = [shades[at] for at in blocks.tolist()]
        tiles = _tiles(frame.at(self.points[blocks]), kinds, 2 * self.half * frame.scale - 1)
        shapes = [*tiles, *self._overlay(frame, spots), *self._pile_marks(frame)]
        return self._figure(name, frame, shapes)

    def _pile_points(self) -> Points:
        return self.grid.turned(np.array(list(self.piles.values())).reshape(-1, 3))

    def _pile_marks(self, frame: Frame) -> Iterator[Markup]:
        for name, point in zip(self.piles, self._pile_points(), strict=True):
            if frame.holds(point):
                x, y = frame.at(point)
                yield tag("path", d=f"M{x:.0f} {y - 7:.0f}l7 12h-14z", class_="pile")
                yield label(x, y + 14, clipped(name, LONGEST_NAME), "name crew1")

    def _key_plan(self, frames: Sequence[Frame]) -> Markup:
        """The whole model from above, in cells of several blocks, shaded by the highest of each."""
        corners = np.vstack(
            [
                self.low,
                self.high,
                *(f.low for f in frames),
                *(f.high for f in frames),
                self._pile_points(),
            ]
        )
        margin = 0.1 * np.ptp(corners, axis=0).max()
        low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
        frame = Frame(low, high, float(((HALF_WIDTH, KEY_HEIGHT) / (high - low)).min()), HALF_WIDTH)
        cell = 2 * self.half * np.ceil((high - low).max() / KEY_CELLS / (2 * self.half))
        blocks = np.flatnonzero(self.is_standing)
        blocks = blocks[np.argsort(-self.shape.place[blocks, 2])]
        cells = (self.points[blocks] - self.low) // cell
        _, tops = np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True)
        levels, level = np.unique(-self.shape.place[blocks[tops], 2], return_inverse=True)
        kinds = [f"deep{at}" for at in level * min(SHADES, len(levels)) // max(len(levels), 1)]
        shapes = [
            *_tiles(
                frame.at(self.low + (cells[tops] + 0.5) * cell), kinds, cell * frame.scale + 0.5
            )
        ]
        for at, own in enumerate(frames, 1):
            (left, bottom), (right, top) = frame.at(own.low), frame.at(own.high)
            shapes.append(rect(left, top, right - left, bottom - top, "outline"))
            if len(frames) > 1:
                shapes.append(label((left + right) / 2, (top + bottom) / 2, str(at), "name crew1"))
        name = "Key plan: the model from above, darker where deeper"
        return self._figure(name, frame, [*shapes, *self._pile_marks(frame)])

    def _figure(self, name: str, frame: Frame, shapes: Sequence[Markup]) -> Markup:
        """With a border, and under it a scale bar, the middle's coordinates and north."""
        width, height = frame.size
        bar_m, y = round_step(40 / frame.scale), height + FOOT / 2
        bar = bar_m * frame.scale
        middle = complex(*(frame.low + frame.high) / 2) * np.exp(1j * self.grid.radians)
        north = complex(math.sin(self.grid.radians), -math.cos(self.grid.radians))
        foot = complex(max(width, HALF_WIDTH - 20) - 12, y)
        tip, tail = foot + 11 * north, foot - 11 * north
        margin = [
            tag("path", d=f"M1 {y - 4:.0f}v5h{bar:.1f}v-5", class_="outline"),
            label(bar + 7, y, f"{significant(bar_m)} m", "tick", "start"),
            label(
                foot.real - 34,
                y,
                f"middle at {number(middle.real, 0)} E, {number(middle.imag, 0)} N",
                "tick",
                "end",
            ),
            label(foot.real - 17, y, "N", "strong"),
            line(tail.real, tail.imag, tip.real, tip.imag, "outline"),
            tag("path", d=_arrow(tip, north, 8), class_="pile"),
        ]
        border = rect(0, 0, width, height, "border")
        return figure(name, drawing(frame.width, height + FOOT, name, border, shapes, margin))


class BenchPlans(BenchMap):
    """Of shifts in a row, with each excavator's path."""

    def __init__(self, shifts: Sequence[Figures], *, is_schedule: bool) -> None:
        self.is_schedule = is_schedule
        self.days: dict[str, list[int]] = {}  # the shifts that begin on each, if it has a date
        self.paths: dict[str, list[Stop]] = {}
        self.work: defaultdict[str, BlockWork] = defaultdict(BlockWork)
        for shift, figures in enumerate(shifts, 1):
            self._follow(shift, figures)
        super().__init__(shifts[0].mine, (s.front for own in self.paths.values() for s in own))
        is_block = ~np.isnan(self.shape.place[:, 0])
        crew = (
            name
            for name, path in self.paths.items()
            if any(is_block[self.shape.number[stop.front]] for stop in path)
        )
        # Beyond the first six, the same colours and shapes come in other pairs.
        self.looks = {
            name: (f"crew{(at + at // len(MARKERS)) % CREW_COLOURS}", MARKERS[at % len(MARKERS)])
            for at, name in enumerate(crew)
        }

    def _follow(self, shift: int, figures: Figures) -> None:
        for flow in figures.flows:
            self.work[flow.material.front].dug_t[flow.material.name] += flow.tonnes
        dug = {flow.material.front for flow in figures.flows if flow.trips}
        begins = shift_start(figures.mine)
        when = f" ({dated(begins, year=False)})" if begins else ""
        self.days.setdefault(day_of(begins) if begins else "", []).append(shift)
        for use in figures.excavators:
            name = use.excavator.name
            for order, front in enumerate(use.fronts, 1):
                path = self.paths.setdefault(name, [])
                if not path or path[-1].front != front:
                    path.append(Stop(front, front in figures.moves))
                if front in dug:
                    work = self.work[front]
                    work.excavator, work.mark = name, shift if self.is_schedule else order
                    work.visits.append(name + f" in shift {shift}{when}" * self.is_schedule)

    def _marks_key(self) -> Markup:
        def key(meaning: str, kind: str, marker: str) -> Markup:
            sign = tag("g", tag("path", d=marker), class_=kind)
            return tag("span", tag("svg", sign, viewBox="-11 -11 22 22"), meaning)

        crew = (key(name, f"{colour} gone", own) for name, (colour, own) in self.looks.items())
        begun = key("hollow: not yet dug out", "crew1 begun", MARKERS[0])
        move = tag("span", tag("i", class_="crew1 walk"), "a move")
        return tag("p", crew, begun, move, class_="legend")

    def _overlay(self, frame: Frame, spots: Mapping[str, complex]) -> list[Markup]:
        side = self.grid.side_m * frame.scale
        halos, paths, starts = [], [], []
        for excavator, (colour, _) in self.looks.items():
            stays = groupby(self.paths[excavator], lambda stop: stop.front in spots)
            runs = [list(run) for is_here, run in stays if is_here]
            starts += [(excavator, spots[run[0].front]) for run in runs]
            steps, walks, heads = _path(
                (pair for run in runs for pair in pairwise(run)), spots, side
            )
            halos += [tag("path", d=steps + walks, class_="halo")] * bool(heads)
            lines = (steps, "step"), (walks, "walk"), (heads, "bars")
            paths += [tag("path", d=own, class_=f"{kind} {colour}") for own, kind in lines if own]
        marks = (
            self._mark(f, spot, side)
            for f, spot in spots.items()
            if f in self.work and self.work[f].mark
        )
        names = self._names(starts, list(spots.values()), frame)
        return [*halos, *paths, *names, *marks]

    def _mark(self, front: str, spot: complex, side: float) -> Markup:
        work, rows = self.work[front], self.mine.materials_at(front)
        left_t = [row.tonnes - work.dug_t[row.name] for row in rows]
        is_dug_out = max(left_t) < remnant_t(self.mine) - LOAD_SLACK_T
        hint = ""
        if len(self.worked) <= MOST_HINTS:
            grade = self._grade(self.shape.number[front])
            hint = f"{front}: {tonnes(sum(work.dug_t.values()))} by {listed(work.visits)}"
            if grade is not None and not math.isnan(grade):
                hint += f"; {self._quality_name} {significant(grade)}"
            hint += "" if is_dug_out else f"; {tonnes(sum(left_t))} left"
        colour, marker = self.looks[work.excavator]
        return tag(
            "g",
            hint and tag("title", hint),
            tag("path", d=marker),
            tag("text", str(work.mark), y=3.2, class_="tight" * (work.mark > 99)),
            transform=f"translate({spot.real:.1f} {spot.imag:.1f})scale({marker_size(side):.2g})",
            class_=f"{colour} {'gone' if is_dug_out else 'begun'}",
        )

    def _names(
        self, starts: Iterable[tuple[str, complex]], taken: list[complex], frame: Frame
    ) -> Iterator[Markup]:
        """Each excavator's name beside the block where it comes onto the plan, if there is room."""
        for excavator, spot in starts:
            text = clipped(excavator, LONGEST_NAME)
            reach = LETTER_WIDTH * len(text) / 2
            along = np.linspace(-reach, reach, 2 * len(text) + 1)[1:-1]
            for x, y in NEARBY:
                middle = spot + complex(x * (reach + CLEARANCE), y * (CLEARANCE + 4))
                is_inside = (
                    reach < middle.real < frame.size[0] - reach
                    and 5 < middle.imag < frame.size[1] - 5
                )
                if is_inside and np.abs(np.subtract.outer(middle + along, taken)).min() > CLEARANCE:
                    taken += (middle + along).tolist()
                    yield label(middle.real, middle.imag, text, f"name {self.looks[excavator][0]}")
                    break


def bench_plans(shifts: Sequence[Figures], *, is_schedule: bool) -> str:
    """Nothing, if no front that is worked has a place."""
    shifts = [figures.rest for figures in shifts]
    mine = shifts[0].mine
    fronts = {front for figures in shifts for use in figures.excavators for front in use.fronts}
    if not any(front in places(mine) for front in fronts - mine.stockpiles):
        return ""
    plans = BenchPlans(shifts, is_schedule=is_schedule)
    note = "A number is the block's place in its excavator's order."
    if is_schedule:
        note = "A number is the last shift in which the block is worked"
        days = [f"{own[0]} on {day}" for day, own in plans.days.items() if day]
        days = days[:: len(days) // MOST_DAYS + 1]
        note += f": shift {listed(days, most=None)}." if days else "."
    return plans.draw(note)


def _mapped_quality(mine: Mine) -> str:
    """The cutoff's, or else the first grade with a target, or else the first of all."""
    cutoff = parse_cutoff(mine.cutoff)
    names = [condition.quality for condition in cutoff.conditions] if cutoff else []
    names += [*(target.quality for target in mine.targets), *mine.whole_grades]
    grades = mine.whole_grades
    return next((grades.spelt(name) for name in names if name in grades), "")


def grade_edges(grades: Sequence[float]) -> list[float]:
    """Round values that part the grades into at most `SHADES` classes. Equal grades get none."""
    low, high = np.percentile(grades, (5, 95)).tolist() if grades else (0.0, 0.0)
    if math.isclose(low, high):
        low, high = min(grades, default=0.0), max(grades, default=0.0)
    if math.isclose(low, high):
        return []
    step = round_step((high - low) / (SHADES + 1))
    first = round((low + high) / 2 / step - (SHADES - 2) / 2)
    edges = (float(f"{count * step:.9g}") for count in range(first, first + SHADES - 1))
    return [edge for edge in edges if min(grades) < edge <= max(grades)]


def _tiles(middles: Points, kinds: Sequence[str], size: Points) -> Iterator[Markup]:
    """Each is a stroke as thick as a block is deep, which takes half the text of an outline."""
    strokes: defaultdict[str, list[str]] = defaultdict(list)
    for (x, y), kind in zip(middles.tolist(), kinds, strict=True):
        strokes[kind].append(f"M{x - size[0] / 2:.1f} {y:.1f}h{size[0]:.1f}")
    for kind, own in sorted(strokes.items()):
        yield tag("path", d="".join(own), stroke_width=float(size[1]), class_=f"tiles {kind}")


def marker_size(side: float) -> float:
    return min(math.sqrt(side / MARKED_BLOCK), side / 22, 1.0)


def _path(
    legs: Iterable[tuple[Stop, Stop]], spots: Mapping[str, complex], side: float
) -> tuple[str, str, str]:
    """The outlines of the steps, of the moves, and of an arrowhead at the end of each."""
    steps = walks = heads = ""
    for origin, stop in legs:
        start, end = spots[origin.front], spots[stop.front]
        bend = start + (end - start) * (0.5 + BOW * stop.takes_move)
        if stop.takes_move:
            walks += f"M{_pair(start)}Q{_pair(bend)} {_pair(end)}"
        else:
            steps += f"M{_pair(start)} {_pair(end)}"
        way, size = (end - bend) / (abs(end - bend) or 1), marker_size(side)
        heads += _arrow(end - 8 * size * way, way, 6.5 * size)
    return steps, walks, heads


def _pair(spot: complex) -> str:
    return f"{spot.real:.1f} {spot.imag:.1f}"


def _arrow(tip: complex, way: complex, length: float) -> str:
    corners = tip, tip - length * way * (1 + 0.55j), tip - length * way * (1 - 0.55j)
    return f"M{' '.join(map(_pair, corners))}z"
