"""What makes a mine valid. The same rules judge files and mines built in Python.

There are four stages, each run only if the one before finds nothing: the sizes of the tables, the
types of the cells, their content, and what follows from `reach_m`. The rules on ranges, duplicates
and references follow from the schema. Those that tie rows together (fronts, places, plants, cycles,
roads, stockpiles, the dig order, the calendar and breakdowns) have a function each.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import repeat
from operator import attrgetter
from typing import Any

from hybrid.errors import nearest, shown
from hybrid.io.sheets import is_number
from hybrid.mine.blocks import geometry, places
from hybrid.mine.calendar import due_shift
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.faults import Fault, MineError, describe, too_many, unknown_name
from hybrid.mine.moments import clock_faults, written
from hybrid.mine.names import Names, name_key, tidy
from hybrid.mine.qualities import LARGEST_QUALITY
from hybrid.mine.quality_rules import quality_faults
from hybrid.mine.schema import (
    AXES,
    LONGEST_NAME,
    MOST_FRONTS,
    PLACE_COLUMNS,
    ROW_TABLES,
    SETTINGS,
    TABLES,
    MineFields,
    definers,
    known_names,
)

Cells = Iterable[tuple[int | None, Any]]  # a column's values by row; a setting has no row

_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

LONGEST_LOOP = 12  # fronts that a message shows
MOST_PAIRS = 30_000_000  # that are tried for neighbours; their links take about a gigabyte


def validate(mine: MineFields) -> None:
    """Raise an InputError that lists every fault."""
    found = list(_size_faults(mine)) or list(_shape_faults(mine)) or list(_content_faults(mine))
    if found := found or [*_reach_faults(mine), *_overdue_quotas(mine)]:
        error = MineError(*describe(found, lambda f: place_of(mine, f), "{}[{}]".format))
        error.found = tuple(found)
        raise error


def place_of(mine: MineFields, fault: Fault) -> str:
    if fault.row is None:
        return fault.column or fault.table
    row = getattr(mine, fault.table)[fault.row]
    key = _row_key(fault.table, row)
    return f"{fault.table}[{fault.row}] ({key}), {fault.column}".replace(" ()", "")


def _row_key(table: str, row: Any) -> str:
    """Such as `'F1', 'ore'`, or `shift 2, 'E1'`."""
    numbers = [column.attribute for column in ROW_TABLES[table].columns if column.kind != "name"]
    parts = ((a, value) for a in ROW_TABLES[table].key if (value := getattr(row, a)) or value == 0)
    return ", ".join(
        f"{a} {shown(written(value)).removesuffix('.0')}" if a in numbers else shown(value)
        for a, value in parts
    )


def _columns(mine: MineFields, *kinds: str) -> Iterator[tuple[str, ColumnSpec, Cells]]:
    """Each setting and column of these kinds, with its table and its cells."""
    for name in TABLES:
        for column in SETTINGS if name == "settings" else TABLES[name].columns:
            if column.kind in kinds:
                yield name, column, _cells(mine, name, column)


def _values(mine: MineFields, table: str, column: ColumnSpec) -> Iterator[Any]:
    return map(
        attrgetter(column.attribute), [mine] if table == "settings" else getattr(mine, table)
    )


def _cells(mine: MineFields, table: str, column: ColumnSpec) -> Cells:
    values = _values(mine, table, column)
    return [(None, next(values))] if table == "settings" else enumerate(values)


def _size_faults(mine: MineFields) -> Iterator[Fault]:
    for name, table in ROW_TABLES.items():
        if (count := len(getattr(mine, name))) > table.most_rows:
            yield Fault(name, None, "", too_many("rows", count, table.most_rows))
    if len(mine.materials) > MOST_FRONTS:
        placed = {str(m.front) for m in mine.materials if m.x is not None}
        if (count := len({str(m.front) for m in mine.materials} - placed)) > MOST_FRONTS:
            cause = f"{too_many('fronts', count, MOST_FRONTS)} that have no x, y and z"
            yield Fault("materials", None, "", cause)


def _shape_faults(mine: MineFields) -> Iterator[Fault]:
    """Wrong types that only Python can give, and that the other rules could not look past."""
    for name, column, values in _columns(mine, "name", "names"):
        if column.kind == "name" and set(map(type, _values(mine, name, column))) == {str}:
            continue
        for row, value in values:
            if column.kind == "name" and not isinstance(value, str):
                yield Fault(name, row, column.name, f"expected text, got {shown(value)}")
            elif column.kind == "names" and value != () and not _are_texts(value):
                yield Fault(name, row, column.name, f"expected names, got {shown(value)}")
    for name, column, values in _columns(mine, "flag"):
        for row, value in values:
            if value not in (True, False):
                yield Fault(name, row, column.name, f"expected True or False, got {shown(value)}")
    for row, material in enumerate(mine.materials):
        is_mapping = isinstance(material.qualities, dict | Mapping)
        if not (is_mapping and _are_texts(tuple(material.qualities))):
            cause = f"expected percentages by name, got {shown(material.qualities)}"
            yield Fault("materials", row, "qualities", cause)
    units = mine.units
    if not (isinstance(units, Mapping) and _are_texts((*units, *units.values()))):
        yield Fault("materials", None, "units", f"expected units by name, got {shown(units)}")


def _are_texts(values: object) -> bool:
    return isinstance(values, tuple) and all(map(isinstance, values, repeat(str)))


def _content_faults(mine: MineFields) -> Iterator[Fault]:
    for setting in SETTINGS:
        yield from _column_faults(mine, "settings", setting)
    for name, table in ROW_TABLES.items():
        rows = getattr(mine, name)
        if not rows and not table.may_be_empty:
            yield Fault(name, None, "", "has no rows; a mine needs at least one")
        for column in table.columns:
            yield from _column_faults(mine, name, column)
        if not table.may_repeat:
            yield from _duplicates(name, rows)
    if is_number(most := mine.fronts_per_shift) and most % 1 > 0:
        yield Fault("settings", None, "fronts_per_shift", f"expected a whole number, got {most:g}")
    rules = (
        _reference_faults,
        _front_faults,
        _block_faults,
        _plant_faults,
        _cycle_faults,
        _road_faults,
        _stockpile_faults,
        _loop_faults,
        _calendar_faults,
        clock_faults,
        _breakdown_faults,
    )
    yield from sorted((fault for rule in rules for fault in rule(mine)), key=_reading_order)
    yield from quality_faults(mine)


def _reading_order(fault: Fault) -> tuple[int, int, int]:
    table = TABLES[fault.table]
    at = table.columns.index(table.column(fault.column)) if fault.row is not None else 0
    return list(TABLES).index(fault.table), fault.row or 0, at


def _column_faults(mine: MineFields, table: str, column: ColumnSpec) -> Iterator[Fault]:
    if column.kind == "number":
        may_be_none = column.optional and column.default is None
        values = list(_values(mine, table, column))
        if table != "targets" and set(map(type, values)) <= {float, type(None)}:
            distinct = set(values) - ({None} if may_be_none else set())
            if not any(_number_cause(value, column) for value in distinct):
                return
        for row, value in _cells(mine, table, column):
            own = _in_its_unit(mine, column, row) if table == "targets" else column
            if not (value is None and may_be_none) and (cause := _number_cause(value, own)):
                yield Fault(table, row, column.name, cause)
    elif column.kind == "name":
        causes = {value: _name_cause(value, column) for value in set(_values(mine, table, column))}
        if not (any(causes.values()) or (column.words and causes.keys() - column.words)):
            return
        for row, value in _cells(mine, table, column):
            if cause := causes[value]:
                yield Fault(table, row, column.name, cause)
            elif column.words and value and value not in column.words:
                yield unknown_name(table, row, column.name, value, column.words, table)


def _in_its_unit(mine: MineFields, column: ColumnSpec, row: int | None) -> ColumnSpec:
    """Only a target in percent ends at 100."""
    is_other = column.unit == "%" and not mine.is_percentage(mine.targets[row or 0].quality)
    return column._replace(most=LARGEST_QUALITY) if is_other else column


def _number_cause(value: Any, column: ColumnSpec) -> str:
    if not is_number(value):
        return f"expected a number, got {'nothing' if value is None else shown(value)}"
    if column.least <= value <= column.most:
        if column.refuses_fractions and 0 < value <= 1:
            return f"{float(value):g} looks like a fraction; in percent it is {100.0 * value:g}"
        return ""
    if not abs(value) < 1e300:
        return f"must be a finite number, not {shown(value)}"
    if value < column.least:
        wanted = f"must be at least {column.least:,.10g}" if column.least else "cannot be negative"
        return f"{wanted}, but is {float(value):g}"
    return f"must be at most {column.most:,.0f}, but is {float(value):,g}"


def _name_cause(name: str, column: ColumnSpec) -> str:
    if not tidy(name):
        return "" if name == column.default else "is blank, but needs a name"
    if len(name) > LONGEST_NAME:
        return too_many("characters", len(name), LONGEST_NAME)
    return f"{shown(name)} holds a control character" if _UNPRINTABLE.search(name) else ""


def _duplicates(table: str, rows: Sequence[Any]) -> Iterator[Fault]:
    by_attribute = {column.attribute: column for column in ROW_TABLES[table].columns}
    key = ROW_TABLES[table].key
    column = by_attribute[key[-1]].name
    apart = ROW_TABLES[table].told_apart_by
    columns = [_keys(rows, by_attribute[attribute]) for attribute in (*apart, *key)]
    first: dict[tuple[str, ...], int] = {}
    for row, names in enumerate(zip(*columns, strict=True)):
        if first.setdefault(names, row) != row and names[len(apart)] and names[-1]:
            what = _row_key(table, rows[row])
            yield Fault(table, row, column, f"{what} is a duplicate of", twin=first[names])


def _keys(rows: Sequence[Any], column: ColumnSpec) -> Iterator[str]:
    values = map(attrgetter(column.attribute), rows)
    is_text = column.kind == "name"
    return map(name_key, values if is_text else ("" if v is None else str(v) for v in values))


def _reference_faults(mine: MineFields) -> Iterator[Fault]:
    for table, column, cells in _columns(mine, "name", "names"):
        if not column.refers_to or (table, column.name) == ("targets", "plant"):
            continue  # a target's plant has a narrower rule
        if not any(_values(mine, table, column)):
            continue
        known = known_names(mine, column)
        if (table, column.name) == ("cycles", "front"):
            known |= dict.fromkeys(filter(None, mine.pit_of.values()))
        (against, definer), *others = definers(column)
        what = column.name if others else definer.name
        if column.kind == "names":
            strays = ((row, name) for row, names in cells for name in names if name not in known)
        else:
            strays = ((row, name) for row, name in cells if name and name not in known)
        for row, name in strays:
            cause = f"unknown {what} {shown(name)}"
            yield Fault(table, row, column.name, cause, name, known, against)


def _front_faults(mine: MineFields) -> Iterator[Fault]:
    typed = {"front": mine.pit_of, "pit": {material.pit for material in mine.materials}}
    spellings = {c: Names() for c, own in typed.items() if len(set(map(name_key, own))) < len(own)}
    first: dict[str, int] = {}
    for row, material in enumerate(mine.materials):
        for column, names in spellings.items():
            name = getattr(material, column)
            if names.add(name) != name:
                cause = f"{shown(name)} is spelt {shown(names.spelt(name))} in an earlier row"
                yield Fault("materials", row, column, cause)
        twin = first.setdefault(material.front, row)
        if material.front and (pit := mine.materials[twin].pit) != material.pit:
            cause = f"front {shown(material.front)} lies in {shown(material.pit)} here"
            yield Fault("materials", row, "pit", f"{cause}, but in {shown(pit)} in", twin=twin)


def _block_faults(mine: MineFields) -> Iterator[Fault]:
    x, y, z = columns = [list(map(attrgetter(axis), mine.materials)) for axis in AXES]
    values = [value for column in columns for value in column if value is not None]
    is_sound = set(map(type, values)) <= {float, int} or all(map(is_number, values))
    if values and is_sound and max(map(abs, values)) < 1e300:
        from hybrid.mine.survey import place_faults

        yield from place_faults([m.front for m in mine.materials], x, y, z, mine.stockpiles)
        for name in (name for name in PLACE_COLUMNS if name in mine.quality_names):
            yield Fault(
                "materials", None, "", f"{shown(name)} is no quality where fronts have places"
            )


def _reach_faults(mine: MineFields) -> Iterator[Fault]:
    if not (mine.reach_m and places(mine)):
        return
    from hybrid.mine.survey import pairs_to_try

    if pairs_to_try(mine, mine.reach_m) > MOST_PAIRS:
        cause = f"{mine.reach_m:g} m links each block to too many others"
        yield Fault("settings", None, "reach_m", f"{cause}; make it a little over a block's width")
    elif mine.dug_after:
        # Cover by place runs upwards, so a loop passes through a dig_after.
        above, reached, waiting = geometry(mine).above, {}, list(mine.dug_after)
        while waiting:
            if (front := waiting.pop()) not in reached:
                reached[front] = above.get(front, ())
                waiting += reached[front]
        yield from _loops(mine, reached, ", counting the blocks that lie above")


def _overdue_quotas(mine: MineFields) -> Iterator[Fault]:
    for row, quota in enumerate(mine.quotas):
        if due_shift(mine, quota) < 1:
            cause = f"{written(quota.by_shift)} is before the start, {written(mine.start)}"
            yield Fault("quotas", row, "by_shift", f"{cause}; give a later day, or delete the row")


def _plant_faults(mine: MineFields) -> Iterator[Fault]:
    for row, place in enumerate(mine.destinations):
        if place.kind == "plant" and place.rate_tph is None:
            yield Fault("destinations", row, "rate_tph", "is blank, but a plant needs a rate")
    others = {p.name: p.kind for p in mine.destinations if p.kind in ("dump", "stockpile")}
    plants = dict.fromkeys(place.name for place in mine.destinations if place.name not in others)
    for row, target in enumerate(mine.targets):
        if target.plant in others:
            cause = (
                f"{shown(target.plant)} is a {others[target.plant]}, and only plants have targets"
            )
            yield Fault("targets", row, "plant", cause, target.plant, plants)
        elif target.plant and target.plant not in plants:
            yield unknown_name("targets", row, "plant", target.plant, plants, "destinations")
        low = "target_pct" if target.min_pct is None else "min_pct"
        high = "target_pct" if target.max_pct is None else "max_pct"
        least, most = getattr(target, low), getattr(target, high)
        if least is None and most is None:
            yield Fault("targets", row, "target_pct", "needs target_pct, min_pct or max_pct")
        elif is_number(least) and is_number(most) and most < least:
            cause = f"{least} is above {high}, which is {most}"
            yield Fault("targets", row, low, re.sub(r"\.0\b", "", cause))


def _cycle_faults(mine: MineFields) -> Iterator[Fault]:
    named = {cycle.front for cycle in mine.cycles if cycle.material}
    at_front: dict[str, dict[str, None]] = {}
    for material in mine.materials if named else ():
        if material.front in named:
            at_front.setdefault(material.front, {})[material.name] = None
        if material.pit in mine.routed_pits:
            at_front.setdefault(material.pit, {})[material.name] = None
    for row, cycle in enumerate(mine.cycles):
        if cycle.material and (there := at_front.get(cycle.front)) and cycle.material not in there:
            what = "pit" if cycle.front in mine.routed_pits else "front"
            cause = f"{what} {shown(cycle.front)} has no material {shown(cycle.material)}"
            yield Fault("cycles", row, "material", cause, cycle.material, there, "materials")


def _road_faults(mine: MineFields) -> Iterator[Fault]:
    if mine.roads and not mine.speeds:
        columns = ", ".join(column.name for column in TABLES["speeds"].columns)
        yield Fault("roads", None, "", f"needs rows in the table speeds ({columns})")
    for row, road in enumerate(mine.roads):
        if road.start and road.start == road.end:
            yield Fault("roads", row, "to", f"the road begins and ends at {shown(road.end)}")


def _stockpile_faults(mine: MineFields) -> Iterator[Fault]:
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


def _loop_faults(mine: MineFields) -> Iterator[Fault]:
    return _loops(mine, mine.dug_after)


def _loops(mine: MineFields, above: Mapping[str, Sequence[str]], how: str = "") -> Iterator[Fault]:
    try:
        TopologicalSorter(above).prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        at = next(at for at, f in enumerate(loop) if loop[at + 1] in mine.dug_after.get(f, ()))
        loop = loop[at:-1] + loop[: at + 1]
        steps = ((r, m) for r, m in enumerate(mine.materials) if m.front == loop[0])
        row = next(r for r, material in steps if loop[1] in material.dig_after)
        names = list(map(shown, loop))
        names[LONGEST_LOOP:-1] = ["..."] * (len(names) > LONGEST_LOOP + 1)
        cause = f"the dig order runs in a loop{how}: {' after '.join(names)}"
        yield Fault("materials", row, "dig_after", cause)


def _calendar_faults(mine: MineFields) -> Iterator[Fault]:
    spans: defaultdict[str, list[tuple[float, float, int]]] = defaultdict(list)
    for row, outage in enumerate(mine.calendar):
        first, last = outage.shift, outage.final_shift
        if first is None or not (is_number(first) and is_number(last)):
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


def _breakdown_faults(mine: MineFields) -> Iterator[Fault]:
    for table in ("excavators", "trucks"):
        for row, machine in enumerate(getattr(mine, table)):
            for given, other in (("mtbf_h", "mttr_h"), ("mttr_h", "mtbf_h")):
                if getattr(machine, given) is not None and getattr(machine, other) is None:
                    yield Fault(table, row, given, f"needs {other} beside it")
