"""Finds pitplan's `exact` and `heuristics` where a user's file or package has the same name."""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec

_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
SOLVERS = "exact", "heuristics"


def claim(*packages: str) -> list[str]:
    """Import ours under each name. Gives a warning for each module that this hides.

    One that the program has already imported cannot be set aside, and raises ImportError.
    """
    warnings = []
    for name in packages:
        ours, loaded = PathFinder.find_spec(name, [_ROOT]), sys.modules.get(name)
        if ours is None or ours.loader is None:  # a frozen application has its own importer
            continue
        first = getattr(loaded, "__spec__", None) if loaded else find_spec(name)
        if _place(first) == _place(ours):
            continue
        clash = f"{_place(first) or loaded} has the name of pitplan's own package {name!r}"
        if loaded:
            advice = "Rename it, or install pitplan in an environment without it."
            raise ImportError(f"{clash}, and is already imported in its place. {advice}", name=name)
        sys.modules[name] = module_from_spec(ours)
        ours.loader.exec_module(sys.modules[name])
        script = getattr(sys.modules.get("__main__"), "__file__", None) or ""
        if first and first.origin and _place(first) != os.path.realpath(script):
            warnings.append(f"{clash}, which `import {name}` now gives. Rename it to import it.")
    return warnings


def _place(spec: ModuleSpec | None) -> str | None:
    """A package's folder, or a module's file."""
    path = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    return os.path.realpath(path) if path else None
