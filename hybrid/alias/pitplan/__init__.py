"""pitplan: plans the shifts of an open-pit mine.

Its names are those of the package `hybrid`, which holds the code. pyproject.toml installs this
folder as `pitplan`. Nothing is imported before a name is used, so that `python -m pitplan` can
still pass over another package named hybrid.
"""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybrid import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        is_ours = name in ("__all__", "__version__") or not name.startswith("_")
        if is_ours and name in ("__all__", *_hybrid().__all__):
            return getattr(_hybrid(), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return _hybrid().__all__


def _hybrid() -> ModuleType:
    """Raises ImportError, with the cause, if that name gives anything but pitplan's package."""
    from _pitplan import ROOT

    ours, first = os.path.join(ROOT, "hybrid", "__init__.py"), find_spec("hybrid")
    if first is None or first.origin is None:  # a mere folder, which yields to a package
        sys.path.append(ROOT)
        first = find_spec("hybrid")
    place = first and (first.origin or next(iter(first.submodule_search_locations or ()), None))
    if place and os.path.realpath(place) != os.path.realpath(ours):
        cause = f"{place} has the name of pitplan's own package 'hybrid', and is found in its place"
    elif "read_mine" not in getattr(package := import_module("hybrid"), "__all__", ()):
        cause = f"Another package named hybrid has been installed over pitplan's {ours}"
    else:
        return package
    raise ImportError(f"{cause}. Rename it, or install pitplan in an environment without it.")
