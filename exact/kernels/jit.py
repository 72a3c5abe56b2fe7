"""The decorators of compiled code, its limits on work, and the vector operations of all kernels.

Python calls a `kernel`, and a kernel calls `step`s. Python sees the clock and Ctrl-C only between
calls, so a kernel counts its work, and returns after a few milliseconds of it with its state in the
caller's arrays. Work is counted in multiply-adds, not in seconds, so that a seed repeats exactly.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from exact.arrays import Floats
from exact.kernels.cache import cache_folder
from exact.kernels.sealing import seal_cache

# A loop that can be resumed begins no new round after this much: about ten milliseconds.
WORK_PER_CALL = 20_000_000

# A loop that cannot be resumed ends for good after this much. It may then leave a poorer basis or
# an unsolved LP, which costs nodes but never a plan.
MOST_WORK = 20 * WORK_PER_CALL


Function = TypeVar("Function", bound=Callable[..., Any])


def _if_known(**options: Any) -> dict[str, Any]:
    """Those of these options that numba has. They are private to it, and only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _linking() -> dict[str, Any]:
    try:
        from exact.kernels.linking import StepCompiler
    except (ImportError, AttributeError, TypeError):  # numba's private classes have changed
        return {}
    return {"pipeline_class": StepCompiler}


# No reference counting (`_nrt`): it would cost more than the arithmetic on rows this short.
# Sums may be reordered so that they vectorise, but infinities keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    **_if_known(_nrt=False, no_cfunc_wrapper=True),
}
_STEP_OPTIONS = _OPTIONS | _linking()
_INLINED_OPTIONS = _OPTIONS | _if_known(forceinline=True)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    folder = cache_folder(function.__module__.partition(".kernels")[0])
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(nogil=True, cache=folder is not None, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = theirs
    if folder and not config.DISABLE_JIT:
        seal_cache(compiled, folder)
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs as plain Python."""
    return cast(Function, register_jitable(**_STEP_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A step that is compiled in place, for when passing its arrays costs more than its work."""
    return cast(Function, register_jitable(**_INLINED_OPTIONS)(function))


@step
def dot(left: Floats, right: Floats) -> float:
    """Over the length of `left`, as in all the operations here."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@step
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@step
def scale(target: Floats, factor: float) -> None:
    for i in range(len(target)):
        target[i] *= factor


@step
def copy(target: Any, source: Any) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@step
def clear(target: Floats) -> None:
    for i in range(len(target)):
        target[i] = 0.0


@step
def jitter(index: int) -> float:
    """A number from 1 to 2 that differs from its neighbours'."""
    return 1.0 + (index * 0.6180339887) % 1.0
