"""SIMD for short rows: a pack is eight packed floats, which a kernel treats as one number.

The compiler's own vectors suit long rows. On a row of fifty, most of their time goes on checks for
overlap and on the remainder. Each operation here is written twice: in NumPy, for when nothing is
compiled, and as LLVM's instructions, which it fits to any processor. Like an index in a kernel,
`load` and `store` check no bounds.

Those instructions rest on numba's low-level interface, so a trial precedes the first compilation.
If it fails, a pack is a single number in plain numba. A loop must therefore advance by `after`.
"""

import inspect
import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import TypingError, extending, njit, types

from exact.arrays import Floats
from exact.kernels.jit import inlined

Function = TypeVar("Function", bound=Callable[..., Any])
Pack = Floats
Operand = Pack | float  # a float stands for a pack of itself

PACK = 8
_VECTOR, _PLACES = ir.VectorType(ir.DoubleType(), PACK), ir.VectorType(ir.IntType(32), PACK)


@inlined
def whole_packs(count: int) -> int:
    """The length of a padded row."""
    return (count + PACK - 1) // PACK * PACK


def padded(*shape: int) -> Floats:
    """An array with no values yet, whose rows are whole packs that each fill a cache line."""
    shape = (*shape[:-1], whole_packs(shape[-1]))
    room = np.empty((size := math.prod(shape)) + PACK)
    first = -room.ctypes.data // room.itemsize % PACK
    return room[first : first + size].reshape(shape)


class _PackType(types.Type):
    """What a kernel's pack is to numba."""


_PACK = _PackType("pack")
_has_vectors: bool | None = None  # until the trial; numba's compiler lock guards it


def _use_vectors() -> bool:
    global _has_vectors
    if _has_vectors is None:
        _has_vectors = True  # the trial asks too
        try:
            model = partial(extending.models.PrimitiveModel, be_type=_VECTOR)
            extending.register_model(_PackType)(model)
            row = np.arange(float(PACK))
            _has_vectors = njit(_trial)(row.copy()) == _trial(row)
        except Exception:
            _has_vectors = False
        except KeyboardInterrupt:  # no verdict
            _has_vectors = None
            raise
    return _has_vectors


def _trial(row: Floats) -> float:
    pack = load(row, 0)
    store(row, 0, larger(plus_times(1.0, pack, over(times(pack, pack), 2.0)), 3.0))
    return total(load(row, 0)) + largest(pack) + after(0)


def _without_vectors(function: Function) -> Function:
    if _use_vectors():
        raise TypingError("a pack needs a row of floats without gaps")
    return function


def _compiled_as(
    emit: Callable[..., Any], result: Any = _PACK, single: Callable[..., Any] | None = None
) -> Callable[[Function], Function]:
    """In a kernel, a function becomes what `emit` builds from its operands.

    Without vectors it becomes `single`, or else its own body.
    """

    def typer(*kinds: Any) -> Any:
        arrays = [kind for kind in kinds if isinstance(kind, types.Array)]
        return result if _use_vectors() and all(a == types.float64[::1] for a in arrays) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        made = emit(builder, *map(partial(_operand, context, builder), signature.args, values))
        return context.get_dummy_value() if result == types.none else made

    def register(function: Function) -> Function:
        global _has_vectors
        typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        try:
            extending.lower_builtin(function, types.VarArg(types.Any))(lower)
            extending.type_callable(function)(lambda _: typer)
        except (AttributeError, TypeError):
            _has_vectors = False
        extending.overload(function, {"error_model": "numpy"}, strict=False)(
            lambda *_: _without_vectors(single or function)
        )
        return function

    return register


def _operand(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    if kind == types.float64:
        first = builder.insert_element(_VECTOR(None), value, _PLACES.element(0))
        return builder.shuffle_vector(first, first, _PLACES(None))
    return value


def _address(builder: Any, row: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(row, [at]), _VECTOR.as_pointer())


def _after(builder: Any, at: Any) -> Any:
    """An empty instruction hides the sum. LLVM would unroll a loop of five rounds 32 times."""
    kind = ir.FunctionType(at.type, [at.type])
    return builder.asm(kind, "", "=r,0", [builder.add(at, at.type(PACK))], side_effect=False)


def _if_above(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), then, otherwise)


def _fold(combine: Callable[[Any, Any, Any], Any], builder: Any, pack: Any) -> Any:
    for half in (4, 2, 1):
        places = _PLACES([place ^ half for place in range(PACK)])
        pack = combine(builder, pack, builder.shuffle_vector(pack, pack, places))
    return builder.extract_element(pack, _PLACES.element(0))


@_compiled_as(
    lambda b, row, at: b.load(_address(b, row, at), align=8), single=lambda row, at: row[at]
)
def load(row: Floats, at: int) -> Pack:
    return row[at : at + PACK].copy()


def _store_single(row: Floats, at: int, number: float) -> None:
    row[at] = number


@_compiled_as(
    lambda b, row, at, pack: b.store(pack, _address(b, row, at), align=8), types.none, _store_single
)
def store(row: Floats, at: int, pack: Operand) -> None:
    row[at : at + PACK] = pack


@_compiled_as(_after, types.int64, lambda at: at + 1)
def after(at: int) -> int:
    """Where the next pack begins."""
    return at + PACK


@_compiled_as(lambda _, pack: pack, single=lambda value: value)
def filled(value: float) -> Pack:
    return np.full(PACK, value)


@_compiled_as(ir.IRBuilder.fmul)
def times(left: Pack, right: Operand) -> Pack:
    return left * right


@_compiled_as(ir.IRBuilder.fdiv)
def over(left: Pack, right: Operand) -> Pack:
    return left / right


@_compiled_as(lambda b, base, left, right: b.fadd(base, b.fmul(left, right)))
def plus_times(base: Operand, left: Pack, right: Operand) -> Pack:
    return base + left * right


@_compiled_as(_if_above, single=lambda left, right, then, other: then if left > right else other)
def if_above(left: Pack, right: Operand, then: Operand, otherwise: Operand) -> Pack:
    return np.where(left > right, then, otherwise)


@_compiled_as(
    lambda b, left, right: _if_above(b, left, right, left, right),
    single=lambda x, y: x if x > y else y,
)
def larger(left: Pack, right: Operand) -> Pack:
    return np.where(left > right, left, right)


@_compiled_as(partial(_fold, ir.IRBuilder.fadd), types.float64, lambda number: number)
def total(pack: Pack) -> float:
    return float(pack.sum())


@_compiled_as(partial(_fold, lambda b, x, y: _if_above(b, x, y, x, y)), types.float64, lambda x: x)
def largest(pack: Pack) -> float:
    return float(pack.max())


@inlined
def add_line(target: Floats, factor: float, source: Floats) -> None:
    """`add_scaled`, for a target of whole packs."""
    at = 0
    while at < len(target):
        store(target, at, plus_times(load(target, at), load(source, at), factor))
        at = after(at)


@inlined
def dot_line(left: Floats, right: Floats) -> float:
    """`dot`, for a left side of whole packs."""
    at, sums = 0, filled(0.0)
    while at < len(left):
        at, sums = after(at), plus_times(sums, load(left, at), load(right, at))
    return total(sums)
