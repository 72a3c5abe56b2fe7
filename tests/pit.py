"""A mine of one hour and one fleet. At the usual rate, a load takes six minutes."""

from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine
from tests.quarry import plan_for


def pit(cycles, trucks, rate_tph=1000, feed_tph=None):
    """An excavator and a front for each cycle time. Without `feed_tph`, any feed will do."""
    places = range(len(cycles))
    return Mine(
        shift_hours=1,
        stripping_ratio=0,
        feed_tolerance_pct=1 if feed_tph else 100,
        excavators=[Excavator(f"E{n}", rate_tph) for n in places],
        trucks=[Fleet("T", 100, 10, availability_pct=10 * trucks)],
        destinations=[Destination("mill", "plant", feed_tph or 10_000)],
        materials=[Material(f"F{n}", "ore", "ore", 10_000) for n in places],
        targets=[],
        cycles=[Cycle(f"F{n}", "mill", "T", cycles[n]) for n in places],
    )


def pit_plan(mine, trips, **options):
    assignments = [(f"E{n}", f"F{n}") for n in range(len(trips))]
    hauls = [(f"F{n}", "ore", "mill", "T", count) for n, count in enumerate(trips)]
    return plan_for(mine, assignments, hauls, excavators=len(trips), **options)
