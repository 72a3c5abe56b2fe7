"""What a shift's scenario lets each machine do, for the solvers, the reports and the simulator.

Each rule has one home. Those that need no scenario are beside `Mine`: which fleets an excavator
loads, its pits, the minutes of a loading, and when a front is dug out. A destination's window is
`Scenario.window_t`. The rest are here. The checker uses none of them, and works each out again.
"""

from collections.abc import Iterable

from hybrid.mine.model import Excavator, Fleet, Mine, may_enter
from hybrid.plan.model import Assignment, Scenario


def capacity_t(mine: Mine, scenario: Scenario, excavator: Excavator) -> float:
    """The most that an excavator can dig in the shift."""
    return excavator.rate_tph * scenario.digging_hours(mine, excavator)


def trucks_available(mine: Mine, scenario: Scenario, fleet: Fleet) -> float:
    """How many of a fleet's trucks work, on average over the shift."""
    return scenario.truck_count(fleet) * scenario.working_share(mine, fleet)


def fleet_minutes(mine: Mine, scenario: Scenario, fleet: Fleet) -> float:
    """What the cycles of all of a fleet's trips may add up to."""
    return trucks_available(mine, scenario, fleet) * scenario.shift_hours(mine) * 60


def allowed_fronts(mine: Mine, scenario: Scenario) -> dict[str, set[str]]:
    """Where each excavator may work: at its pin, or else at any free front in its pits."""
    pins = scenario.pins
    free = mine.pit_of.keys() - {*scenario.closed, *mine.covered, *pins.values()}
    return {
        e.name: {pins[e.name]}
        if e.name in pins
        else {front for front in free if may_enter(e, mine.pit_of[front])}
        for e in mine.excavators
    }


def minutes_of_a_move(mine: Mine, *, changes_pit: bool) -> float:
    if changes_pit and mine.pit_move_minutes is not None:
        return mine.pit_move_minutes
    return mine.move_minutes


def move_minutes(mine: Mine, assignments: Iterable[Assignment]) -> dict[str, float]:
    """What each excavator that moves loses of its shift. A move that takes no time is listed."""
    stands = {excavator.name: excavator.starts_at for excavator in mine.excavators}
    return {
        a.excavator: minutes_of_a_move(mine, changes_pit=mine.pit_of[was] != mine.pit_of[a.front])
        for a in assignments
        if (was := stands[a.excavator]) and was != a.front
    }
