"""The payloads, dig rates and cycles that an export shows, beside those that the mine assumes.

Times between loads include any wait, so a rate that is seen is at most what the machine can do.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hybrid.io.coded import Indices, split_by, together
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Mine
from hybrid.mine.tables.numbers import LONGEST_MINUTES, in_minutes, rough_value
from hybrid.plan.actuals.amounts import Floats
from hybrid.plan.actuals.shifts import Actuals
from hybrid.plan.actuals.times import HOUR

Row = dict[str, Any]

STOP_SECONDS = 1800  # between an excavator's loads, beyond which it had stopped or was moving


def seen_rates(mine: Mine, actuals: Actuals, shifts: Sequence[Indices]) -> dict[str, list[Row]]:
    """In these rows of each shift. What the export cannot tell has no row."""
    rows = np.concatenate([np.arange(0), *shifts])
    shift = np.zeros(len(actuals.seconds), int)
    shift[rows] = np.repeat(np.arange(len(shifts)), [len(own) for own in shifts])
    return {
        "payloads": list(_payloads(mine, actuals, rows)),
        "dig_rates": list(_dig_rates(mine, actuals, rows)) if actuals.amounts.are_loads else [],
        "cycles": list(_cycles(mine, actuals, rows, shift)),
    }


def _payloads(mine: Mine, actuals: Actuals, rows: Indices) -> Iterator[Row]:
    """Of the rows that were weighed, and whose loads were counted."""
    amounts = actuals.amounts
    is_counted = (amounts.trips > 0) | (amounts.are_loads & np.isnan(amounts.trips))
    rows = rows[(is_counted & (amounts.tonnes == amounts.weighed))[rows]]
    for own in split_by(actuals.fleets.codes, rows):
        fleet, loads = mine.trucks[actuals.fleets.codes[own[0]]], float(actuals.loads[own].sum())
        seen_t = float(amounts.tonnes[own].sum()) / loads
        yield {"truck": fleet.name, "loads": loads, "assumed_t": fleet.payload_t, "seen_t": seen_t}


def _dig_rates(mine: Mine, actuals: Actuals, rows: Indices) -> Iterator[Row]:
    """Over the time from each load to the next, without stops, and in the best hour."""
    crew = actuals.amounts.table["excavator"]
    loads = {crew[own[0]]: own for own in split_by(crew.codes, rows)}
    for excavator in (excavator for excavator in mine.excavators if excavator.name in loads):
        own = loads[excavator.name]
        times, weights = actuals.seconds[own], actuals.amounts.tonnes[own]
        is_busy = (gaps := np.diff(times)) <= STOP_SECONDS
        if not (busy := int(gaps[is_busy].sum())):
            continue
        before_t, ends = np.cumsum(weights) - weights, times.searchsorted(times + HOUR)
        begun, ends = np.flatnonzero(ends < len(own)), ends[ends < len(own)]
        hourly = HOUR * (before_t[ends] - before_t[begun]) / (times[ends] - times[begun])
        yield {
            "excavator": excavator.name,
            "loading_h": busy / HOUR,
            "assumed_tph": excavator.rate_tph,
            "seen_tph": HOUR * float(weights[:-1][is_busy].sum()) / busy,
            "best_hour_tph": float(hourly.max()) if len(hourly) else None,
        }


def _cycles(mine: Mine, actuals: Actuals, rows: Indices, shift: Indices) -> Iterator[Row]:
    """The medians by front, or in a block mine by pit, which a truck's break does not move."""
    table, seen = actuals.amounts.table, _cycle_minutes(mine, actuals, rows, shift)
    routes = together(table["front"], table["material"], table["destination"], actuals.fleets)
    assumed = routes.array(lambda route: mine.cycle_minutes(*route))
    origin = (lambda front: mine.pit_of.get(front, "")) if is_block_mine(mine) else str
    groups = routes.mapped(lambda route: (origin(route[0]), *route[2:]))
    found = split_by(groups.codes, rows[(seen > 0)[rows]])
    for own in sorted(found, key=lambda own: groups[own[0]]):
        known = assumed[own][~np.isnan(assumed[own])]
        yield dict(zip(("from", "destination", "truck"), groups[own[0]], strict=True)) | {
            "loads": len(own),
            "assumed_min": float(np.median(known)) if len(known) else None,
            "seen_min": float(np.median(seen[own])),
            "best_tenth_min": float(np.percentile(seen[own], 10)),
        }


def _cycle_minutes(mine: Mine, actuals: Actuals, rows: Indices, shift: Indices) -> Floats:
    """As a column gives them, or else from each load to that truck's next in the shift."""
    table, minutes = actuals.amounts.table, np.full(len(shift), np.nan)
    if any((stated := table["cycle_minutes"]).values) and not table.is_ours:
        clocks = in_minutes(stated.values, shortest=1)[0]
        minutes = stated.array(lambda cell: rough_value(clocks.get(cell, cell)))
        are_seconds = 2 * (minutes > LONGEST_MINUTES).sum() > (minutes > 0).sum()
        return minutes / 60 if are_seconds else minutes
    fleets = {fleet.name.casefold() for fleet in mine.trucks}
    is_single = table["unit"].where(lambda unit: unit and unit.casefold() not in fleets)
    trucks = together(table["truck"], table["unit"]).codes
    for own in split_by(trucks, rows[is_single[rows]]) if actuals.amounts.are_loads else ():
        gaps = np.diff(actuals.seconds[own]) / 60
        minutes[own[:-1]] = np.where(np.diff(shift[own]) == 0, gaps, np.nan)
    return minutes
