"""Adds a simulation to each plan of a grid."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hybrid.errors import InputError
from hybrid.mine.model import Mine
from hybrid.plan.model import Plan
from hybrid.plan.options import Options
from hybrid.runtime.progress import progress_bar
from hybrid.simulation.delays import Delays
from hybrid.simulation.simulation import FORMAT, simulate, warm_up
from hybrid.wording import counted

NOT_SIMULATED = "not all scenarios were simulated: "

Keep = Callable[[int, Plan], Plan]


def delays_for(runs: list[Options], given: Mapping[str, Any]) -> Delays:
    """The grid's seed and jobs are also its simulations'."""
    return Delays(seed=runs[0].seed, jobs=runs[0].jobs, **given)


def simulate_each(
    mine: Mine, plans: list[Plan], delays: Delays | None, keep: Keep, progress: bool
) -> list[Plan]:
    """Each plan with a simulation under these delays, or under None without any.

    A new one is passed through `keep`. Ctrl-C, now or during the solves, leaves out the rest.
    """
    plans = [
        plan if _is_current(plan, delays) else replace(plan, simulation=None) for plan in plans
    ]
    if delays is None:
        return plans
    missing = [index for index, plan in enumerate(plans) if plan.found and not plan.simulation]
    if missing and not any(plan.interrupted for plan in plans):
        with suppress(KeyboardInterrupt):
            warm_up()
            with progress_bar(progress, total=len(missing), unit="simulation") as bar:
                while missing:
                    plan = plans[missing[0]] = _simulated(mine, plans[missing[0]], delays)
                    if plan.simulation and plan.simulation["interrupted"]:
                        break
                    plans[missing[0]] = keep(missing[0], plan) if plan.simulation else plan
                    del missing[0]
                    bar.update()
    note = f"{NOT_SIMULATED}interrupted with {counted(len(missing), 'plan')} still to do"
    for index in missing:
        plans[index] = _warned(plans[index], note)
    return plans


def _is_current(plan: Plan, delays: Delays | None) -> bool:
    """An interrupted simulation has fewer runs than were asked for.

    One without `not_arrived_t` is from a release in which every machine started in good order.
    """
    if delays is None or plan.simulation is None:
        return plan.simulation is None
    wanted = {"format": FORMAT, **delays.recorded()}
    is_alike = all(plan.simulation.get(key) == value for key, value in wanted.items())
    return is_alike and "not_arrived_t" in plan.simulation


def _simulated(mine: Mine, plan: Plan, delays: Delays) -> Plan:
    try:
        return replace(plan, simulation=simulate(mine, plan, **vars(delays)).to_dict())
    except InputError as error:  # raising would lose the other scenarios
        return _warned(plan, f"{NOT_SIMULATED}{' '.join(error.faults)}")


def _warned(plan: Plan, warning: str) -> Plan:
    return replace(plan, warnings=(*plan.warnings, warning))
