"""Each operation as machine code, against its twin in NumPy."""

import numba
import numpy as np
import pytest

from exact.kernels import packs
from exact.kernels.packs import PACK, after, filled, if_above, larger, load, over, store, times


def everything(left, right, into):
    at = 0
    while at < len(left):
        a, b = load(left, at), load(right, at)
        store(into[0], at, times(a, b))
        store(into[1], at, over(a, 3.0))
        store(into[2], at, packs.plus_times(0.5, a, b))
        store(into[3], at, if_above(a, b, filled(7.0), b))
        store(into[4], at, larger(a, 0.0))
        store(into[5], at, packs.total(a))
        store(into[6], at, packs.largest(b))
        store(into[7], at, packs.dot_line(left, right))
        at = after(at)
    packs.add_line(into[8], -2.0, left)


def test_machine_code_and_numpy_agree():
    compiled, rng = numba.njit(everything), np.random.default_rng(0)
    for count in (0, 1, 2, 9):
        left, right = rng.normal(size=(2, 1 + count * PACK))[:, 1:]  # off a cache line's start
        left[3:4] = right[3:4]
        ours, twins = np.ones((2, 9, count * PACK))
        compiled(left, right, ours)
        everything(left, right, twins)
        assert ours == pytest.approx(twins, rel=1e-12)
        assert twins[7] == pytest.approx(left @ right)
        assert twins[8] == pytest.approx(1 - 2 * left)


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_a_row_with_gaps_does_not_compile():
    with pytest.raises(numba.TypingError):
        numba.njit(lambda row: packs.total(load(row, 0)))(np.zeros(2 * PACK)[::2])


@pytest.mark.parametrize(("columns", "width"), [(1, 8), (8, 8), (9, 16), (61, 64)])
def test_padded_rows_begin_on_cache_lines(columns, width):
    for array in [packs.padded(3, 5, columns) for _ in range(20)]:
        assert array.shape == (3, 5, width) and array.flags.c_contiguous
        assert array.ctypes.data % 64 == 0
