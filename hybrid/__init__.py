"""pitplan: plans the shifts of an open-pit mine.

The names in `__all__` are the public interface; the modules behind them are internal. They load
on first use, so that the command line starts without numpy or numba.
"""

import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any

from hybrid.printing import Printable
from hybrid.runtime.namesakes import SOLVERS, claim
from hybrid.version import VERSION as __version__

if TYPE_CHECKING:
    from hybrid.api import check, read_plan, write_plan, write_reports
    from hybrid.errors import InputError
    from hybrid.exchange.export import export
    from hybrid.exchange.solutions import read_solution
    from hybrid.mine.example import example_mine
    from hybrid.mine.files import read_mine, write_mine
    from hybrid.mine.model import (
        Cycle,
        Destination,
        Excavator,
        Fleet,
        Material,
        Mine,
        Outage,
        Quota,
        Road,
        Speed,
        Target,
    )
    from hybrid.plan.advance import advance
    from hybrid.plan.model import Assignment, Goal, Haul, Load, Plan, Scenario, Schedule
    from hybrid.search.fit import timetable
    from hybrid.search.schedule.search import schedule
    from hybrid.search.solve import solve
    from hybrid.simulation.simulation import Simulation, simulate
    from hybrid.study.grid import sweep
    from hybrid.study.tradeoffs import tradeoffs

_HOMES = {
    "Assignment": "plan.model",
    "Cycle": "mine.model",
    "Destination": "mine.model",
    "Excavator": "mine.model",
    "Fleet": "mine.model",
    "Goal": "plan.model",
    "Haul": "plan.model",
    "InputError": "errors",
    "Load": "plan.model",
    "Material": "mine.model",
    "Mine": "mine.model",
    "Outage": "mine.model",
    "Plan": "plan.model",
    "Quota": "mine.model",
    "Road": "mine.model",
    "Scenario": "plan.model",
    "Schedule": "plan.model",
    "Simulation": "simulation.simulation",
    "Speed": "mine.model",
    "Target": "mine.model",
    "advance": "plan.advance",
    "check": "api",
    "example_mine": "mine.example",
    "export": "exchange.export",
    "read_mine": "mine.files",
    "read_plan": "api",
    "read_solution": "exchange.solutions",
    "schedule": "search.schedule.search",
    "simulate": "simulation.simulation",
    "solve": "search.solve",
    "sweep": "study.grid",
    "timetable": "search.fit",
    "tradeoffs": "study.tradeoffs",
    "write_mine": "mine.files",
    "write_plan": "api",
    "write_reports": "api",
}

__all__ = [
    "Assignment",
    "Cycle",
    "Destination",
    "Excavator",
    "Fleet",
    "Goal",
    "Haul",
    "InputError",
    "Load",
    "Material",
    "Mine",
    "Outage",
    "Plan",
    "Quota",
    "Road",
    "Scenario",
    "Schedule",
    "Simulation",
    "Speed",
    "Target",
    "__version__",
    "advance",
    "check",
    "example_mine",
    "export",
    "read_mine",
    "read_plan",
    "read_solution",
    "schedule",
    "simulate",
    "solve",
    "sweep",
    "timetable",
    "tradeoffs",
    "write_mine",
    "write_plan",
    "write_reports",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = _HOMES[name]
    if not home.startswith(("errors", "mine.")) and not home.endswith(".model"):
        # A program that only reads, checks and writes plans may keep a `heuristics` of its own.
        is_search = home not in ("api", "plan.advance")
        for warning in claim(*SOLVERS) if is_search else claim("exact"):
            warnings.warn(warning, stacklevel=2)
    return getattr(import_module(f"hybrid.{home}"), name)


def __dir__() -> list[str]:
    return __all__


def _report(result: Any, details: bool) -> str:
    """What a `Printable` prints. The reports load numpy, so they wait until they are needed."""
    from hybrid.report.text import result_text

    return result_text(result, details)


Printable._report = _report
