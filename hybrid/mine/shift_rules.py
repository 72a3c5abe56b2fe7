"""The rules on what outlasts a load: stockpiles, the dig order, the calendar and breakdowns."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from hybrid.errors import nearest, shown
from hybrid.io.sheets import is_number
from hybrid.mine.faults import Fault
from hybrid.mine.schema import Draft

LONGEST_LOOP = 12  # fronts that a message shows


def shift_faults(mine: Draft) -> Iterator[Fault]:
    for rule in (_stockpile_faults, _loop_faults, _calendar_faults, _breakdown_faults):
        yield from rule(mine)


def _stockpile_faults(mine: Draft) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for row, material in enumerate(mine.materials if mine.stockpiles else ()):
        if material.front in mine.stockpiles:
            pile = f"{shown(material.front)} is a stockpile"
            if (twin := first.setdefault(material.front, row)) != row:
                cause = f"{pile}, and has one row of ore: the one in"
                yield Fault("materials", row, "material", cause, twin=twin)
            elif material.kind == "waste":
                yield Fault("materials", row, "kind", f"{pile}, so it holds ore")
    for row, place in enumerate(mine.destinations):
        if place.kind == "stockpile" and place.name not in first:
            cause = (
                f"the stockpile {shown(place.name)} needs a front of that name in materials, with"
                f" one row of ore; 0 t will do{nearest(place.name, mine.pit_of)}"
            )
            yield Fault("destinations", row, "destination", cause, against="materials")


def _loop_faults(mine: Draft) -> Iterator[Fault]:
    try:
        TopologicalSorter(mine.above).prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        steps = ((r, m) for r, m in enumerate(mine.materials) if m.front == loop[0])
        row = next(r for r, material in steps if loop[1] in material.dig_after)
        names = list(map(shown, loop))
        names[LONGEST_LOOP:-1] = ["..."] * (len(names) > LONGEST_LOOP + 1)
        cause = f"the dig order runs in a loop: {' after '.join(names)}"
        yield Fault("materials", row, "dig_after", cause)


def _calendar_faults(mine: Draft) -> Iterator[Fault]:
    spans: defaultdict[str, list[tuple[float, float, int]]] = defaultdict(list)
    for row, outage in enumerate(mine.calendar):
        first, last = outage.shift, outage.end
        if not (is_number(first) and is_number(last)):
            continue
        for column, shift in (("shift", first), ("last_shift", outage.last_shift or 0)):
            if shift % 1 > 0:
                yield Fault("calendar", row, column, f"expected a whole shift, got {shift:g}")
        if last < first:
            yield Fault("calendar", row, "last_shift", f"{last:g} is before shift {first:g}")
        spans[outage.name].append((first, last, row))
    for name, own in spans.items():
        began, reach, twin = 0.0, 0.0, None
        for first, last, row in sorted(own, key=lambda span: span[0]):
            if began < first <= reach:  # one that begins in the same shift is a duplicate
                cause = f"{shown(name)} in shift {first:g} overlaps"
                yield Fault("calendar", row, "shift", cause, twin=twin)
            if last > reach:
                began, reach, twin = first, last, row


def _breakdown_faults(mine: Draft) -> Iterator[Fault]:
    for table in ("excavators", "trucks"):
        for row, machine in enumerate(getattr(mine, table)):
            for given, other in (("mtbf_h", "mttr_h"), ("mttr_h", "mtbf_h")):
                if getattr(machine, given) is not None and getattr(machine, other) is None:
                    yield Fault(table, row, given, f"needs {other} beside it")
