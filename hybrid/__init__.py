"""pitplan: plans one shift of an open-pit mine.

The names in `__all__` are the public interface; the modules behind them are internal. They load
on first use, so that the command line starts without numpy or numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hybrid.version import VERSION as __version__

if TYPE_CHECKING:
    from hybrid.driver.solve import solve
    from hybrid.errors import InputError
    from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Target
    from hybrid.plan.checker import check
    from hybrid.plan.model import Plan

_HOMES = {
    "Cycle": "mine.model",
    "Destination": "mine.model",
    "Excavator": "mine.model",
    "Fleet": "mine.model",
    "InputError": "errors",
    "Material": "mine.model",
    "Mine": "mine.model",
    "Plan": "plan.model",
    "Target": "mine.model",
    "check": "plan.checker",
    "solve": "driver.solve",
}

__all__ = [
    "Cycle",
    "Destination",
    "Excavator",
    "Fleet",
    "InputError",
    "Material",
    "Mine",
    "Plan",
    "Target",
    "__version__",
    "check",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"hybrid.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
