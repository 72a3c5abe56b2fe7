"""Of a running shift: what is done, what is still to do, and the whole."""

from collections import defaultdict
from collections.abc import Callable

from hybrid.mine.calendar import shift_start
from hybrid.plan.figures import Figures, Flow
from hybrid.report.parts import Cell, ReportColumn, ReportPart, ReportTable
from hybrid.report.tables import HAUL_COLUMNS
from hybrid.wording import clock, counted, number

SIDES = {"done": "Done", "to_do": "To do", "whole": "Whole"}


def now_at(figures: Figures) -> str:
    """The time at which the plan begins."""
    return clock(figures.scenario.from_min, shift_start(figures.mine))


def progress_sentence(figures: Figures | None) -> str:
    if figures is None or figures.scenario.actual is None:
        return ""
    done, to_do = (
        f"{sum(f.tonnes for f in own):,.0f} t in {counted(sum(f.trips for f in own), 'load')}"
        for own in (figures.done, figures.flows)
    )
    hours = figures.hours_left
    left = f"{number(hours, 2)} h" if hours >= 1 else f"{number(60 * hours)} min"
    earlier = len(figures.scenario.actual.earlier)
    return f"The loads of {counted(earlier, 'earlier shift')} are taken out. " * bool(earlier) + (
        f"Done by {now_at(figures)}: {done}. To do in the {left} that are left: {to_do}. "
        "Feeds, blends and goals are those of the whole shift."
    )


def by_excavator(figures: Figures | None) -> ReportPart:
    if figures is None or not figures.done:
        return ReportPart()
    crew = {excavator.name: at for at, excavator in enumerate(figures.mine.excavators)}
    rows = _summed(figures, lambda flow: (flow.excavator or "(not named)",))
    rows.sort(key=lambda row: crew.get(str(row[0]), len(crew)))
    table = ReportTable("Progress", [HAUL_COLUMNS[0], *_columns()], rows)
    return ReportPart(table=table, noun="excavator")


def by_route(figures: Figures | None) -> ReportTable | None:
    if figures is None or not figures.done:
        return None

    def route(flow: Flow) -> tuple[str, ...]:
        material = flow.material
        return flow.excavator, material.front, material.name, flow.destination.name, flow.fleet.name

    rows = sorted(_summed(figures, route), key=lambda row: str(row[0]))
    return ReportTable("Progress", [*HAUL_COLUMNS[:5], *_columns()], rows)


def _columns() -> list[ReportColumn]:
    loads = [ReportColumn(f"{key}_loads", f"{word} loads", 0) for key, word in SIDES.items()]
    return [ReportColumn(f"{key}_t", f"{word} t", 0) for key, word in SIDES.items()] + loads


def _summed(figures: Figures, key: Callable[[Flow], tuple[str, ...]]) -> list[list[Cell]]:
    sums: defaultdict[tuple[str, ...], list[float]] = defaultdict(lambda: [0.0] * 2 * len(SIDES))
    for side, flows in enumerate((figures.done, figures.flows, figures.whole)):
        for flow in flows:
            sums[key(flow)][side] += flow.tonnes
            sums[key(flow)][side + len(SIDES)] += flow.trips
    return [[*names, *own] for names, own in sums.items()]
