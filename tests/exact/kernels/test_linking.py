import numba
import numpy as np
import pytest

from exact.kernels import jit, linking

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@jit.step
def last_of(numbers):
    if len(numbers) == 0:
        raise IndexError("no numbers")
    return numbers[len(numbers) - 1]


@jit.step
def twice_the_last(numbers):
    return 2 * last_of(numbers)


def thrice_the_last(numbers):
    return twice_the_last(numbers) + last_of(numbers)


def test_a_step_is_lowered_once_and_runs_only_inside_its_kernel(monkeypatch):
    lowered, lower = [], linking.Compiler.compile_extra
    monkeypatch.setattr(
        linking.Compiler, "compile_extra", lambda self, f: (lowered.append(f), lower(self, f))[1]
    )
    monkeypatch.setattr(jit, "cache_folder", lambda _: None)
    kernel = jit.kernel(thrice_the_last)
    assert kernel(np.array([1.0, 5.0])) == 15
    assert lowered.count(last_of) == 1
    with pytest.raises(IndexError, match="no numbers"):
        kernel(np.zeros(0))
    modules = {library.name: library._final_module for library in libraries()}
    assert not list(modules["last_of"].functions)


def libraries():
    return [compiled.library for compiled in linking._compiled.values()]
