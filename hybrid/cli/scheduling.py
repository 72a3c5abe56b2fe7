"""`pitplan schedule` and `pitplan advance`: the daily loop."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from hybrid.cli.common import (
    RANKS,
    check_out,
    deliver,
    flags_named,
    force_offered,
    given_options,
    own_result,
    whole_start_of,
)
from hybrid.cli.console import SUCCESS, show, tell, warn
from hybrid.mine.example import schedule_example
from hybrid.mine.files import lost_from_book, name_of, read_mine, refuse_to_alter, source_of
from hybrid.mine.model import Mine, loadable_materials
from hybrid.mine.tables.reader import mine_from
from hybrid.plan.actuals.hauls import is_table
from hybrid.plan.advance import Advanced, Done, advanced, written
from hybrid.plan.file import plan_to_dict
from hybrid.plan.model import Schedule
from hybrid.plan.options import ScheduleOptions
from hybrid.wording import counted, listed, tonnes

USUAL_SHIFTS = 6
FEW_LOADS = 5


def run_schedule(args: Namespace) -> int:
    mine = schedule_example() if args.mine is None else read_mine(args.mine)
    options = given_options(args, mine)
    with flags_named(options):
        ScheduleOptions(**options).scenario(mine)
    start = whole_start_of(args, mine, {k: v for k, v in options.items() if k not in RANKS})
    check_out(args)
    from hybrid.report.files import schedule_output
    from hybrid.search.schedule.search import schedule

    shifts = args.shifts
    if shifts is None:  # the horizon keeps its length as it rolls on
        shifts = len(start.shifts) if isinstance(start, Schedule) and start.shifts else USUAL_SHIFTS
    with flags_named(options):
        result = schedule(mine, shifts=shifts, start=start, progress=True, **options)
    warn(result.warnings)
    if result.interrupted:
        tell("Interrupted: this is the best schedule so far.")
    text = result.details if args.details else result.__str__
    deliver(args, lambda: plan_to_dict(result), text, lambda: schedule_output(result))
    return SUCCESS


def run_advance(args: Namespace) -> int:
    source = source_of(Path(args.mine))
    mine = mine_from(source, name_of(args.mine))
    done: Done = args.done
    if not is_table(Path(args.done)):
        done = own_result(args, args.done, mine, {}, "name the mine that it was made for as MINE")
    with flags_named({"out": args.out}, done=args.done), force_offered():
        refuse_to_alter(args.out, args.mine, args.done)
        result = advanced(mine, done, args.shifts)
        warn(written(result, mine, source, Path(args.out), args.force).warnings)
    warn(lost_from_book(args.mine))
    show("\n".join([*_news(mine, result), f"Wrote {args.out}"]))
    return SUCCESS


def _news(before: Mine, result: Advanced) -> Iterator[str]:
    """What a planner would check against the shift report."""
    now, piles = result.mine, before.stockpiles
    kinds = {(m.front, m.name): m.kind for m in before.materials}
    hauled_t = {"ore": 0.0, "waste": 0.0}
    for front, name, _, weight_t in (each for shift in result.shifts for each in shift.deliveries):
        hauled_t[kinds[front, name]] += weight_t
    hauled = f"{tonnes(hauled_t['ore'])} of ore and {tonnes(hauled_t['waste'])} of waste"
    yield f"Advanced by {counted(len(result.shifts), 'shift')}: {hauled} were hauled."
    left = _standing(now)
    if gone := [front for front in _standing(before) if front not in left and front not in piles]:
        yield f"Dug out: {listed(gone)}."
    if opened := [front for front in before.covered if front not in now.covered]:
        yield f"Uncovered: {listed(opened)}."
    yield from _remnants(before, now)
    for old, new in zip(before.materials, now.materials, strict=True):
        if new.front in piles and new != old:
            yield f"{new.front} holds {tonnes(new.tonnes)}, and held {tonnes(old.tonnes)}."
    if stands := [f"{e.name} at {e.starts_at}" for e in now.excavators if e.starts_at]:
        yield f"Excavators: {listed(stands, most=None)}."


def _remnants(before: Mine, now: Mine) -> Iterator[str]:
    """Weighed loads seldom add up to the survey, and a load or two left over blocks the next."""
    few_t = FEW_LOADS * max(fleet.payload_t for fleet in now.trucks)
    pairs = zip(before.materials, now.materials, strict=True)
    for front in dict.fromkeys(new.front for old, new in pairs if new.tonnes != old.tonnes):
        left_t = sum(material.tonnes for material in now.materials if material.front == front)
        under = [name for name, above in now.covered.items() if front in above]
        if under and left_t <= few_t:
            advice = "if it is clean, set its tonnes to 0"
            yield f"{front} still covers {listed(under)}, with only {tonnes(left_t)}: {advice}."


def _standing(mine: Mine) -> dict[str, None]:
    return dict.fromkeys(material.front for material in loadable_materials(mine))
