"""Compiles the kernels, or loads them from disk, while no clock runs."""

import contextlib
import sys
from functools import cache

from exact.kernels.cache import cache_folder, sound_files
from hybrid.driver.garbage import collector_paused

MARK = "complete"  # lists the files that the last compilation left


def is_compiled() -> bool:
    """Whether the kernels are on disk, and undamaged. Does not load numba."""
    expected = _marked_files()
    return bool(expected) and expected <= _sound_files()


@cache
def warm_up() -> None:
    folder, was_compiled = cache_folder("heuristics"), is_compiled()
    if not was_compiled:
        print(f"Compiling the search kernels. {_why()}", file=sys.stderr, flush=True)
    with collector_paused():
        _call_every_kernel()
    if folder and not was_compiled:
        with contextlib.suppress(OSError):
            (folder / MARK).write_bytes("\n".join(sorted(_sound_files())).encode())


def _why() -> str:
    if (folder := cache_folder("heuristics")) is None:
        return "This happens on every run, as no cache folder is writable."
    if _marked_files():
        return f"Some of their files in {folder.parent} are damaged or missing."
    return "This happens only on the first run."


def _marked_files() -> set[str]:
    if folder := cache_folder("heuristics"):
        with contextlib.suppress(OSError):
            return set((folder / MARK).read_bytes().decode(errors="replace").splitlines())
    return set()


def _sound_files() -> set[str]:
    return sound_files("exact") | sound_files("heuristics")


def _call_every_kernel() -> None:
    import numpy as np

    from exact.kernels import tree
    from exact.model.ledger import Ledger
    from exact.model.limits import WholeLimits
    from exact.model.stage import Stage
    from exact.proof.leaf import Leaf
    from exact.proof.root import solve_root
    from exact.proof.search import Proof
    from exact.steps import finish
    from heuristics.hauling import Hauler
    from heuristics.placing import Placer
    from heuristics.tally import Tally
    from hybrid.driver import lanes, staying  # noqa: F401  (loaded here, off the clock)
    from hybrid.driver.options import Options
    from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine
    from hybrid.plan.encoding import Encoding

    mine = Mine(
        shift_hours=1,
        stripping_ratio=0,
        feed_tolerance_pct=50,
        excavators=[Excavator("E1", 100), Excavator("E2", 100)],
        trucks=[Fleet("small", 10, 5), Fleet("large", 15, 5)],
        destinations=[Destination("plant", "plant", 100)],
        materials=[Material(front, "ore", "ore", 100) for front in "AB"],
        targets=[],
        cycles=[Cycle(front, "plant", truck, 10) for front in "AB" for truck in ("small", "large")],
    )
    problem, rng = Encoding(mine, Options().scenario(mine)).problem, np.random.default_rng(0)
    stage = Stage(Ledger(problem, Options().ranking), WholeLimits(problem), None)
    root = finish(solve_root(stage))
    next(Proof(stage, root).work())
    search = Placer(stage, root, rng, Tally()).propose(None)
    for _ in range(2):
        while not next(search):
            pass
    box = finish(Leaf(stage, stage.fronts, problem.may_work).box(stage.cutoff))
    assert box is not None
    search_tree = tree.new_tree(box.polytope)
    finish(box.reduce(search_tree))
    Hauler(stage, rng, Tally(), True).search_trips(box, search_tree)
