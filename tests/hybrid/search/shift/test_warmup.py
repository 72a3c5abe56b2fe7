import json
import shutil

import pytest

from exact.kernels.cache import cache_folder
from hybrid.search.shift.warmup import warm_up
from tests.processes import finish, python
from tests.tiny import brute_force, tiny_mine

SIGNATURES = """
import json, sys
from numba.core.dispatcher import Dispatcher
from benchmarks.generator import generate_mine
from hybrid import solve
from hybrid.search.shift.warmup import is_compiled, warm_up
from tests.tiny import tiny_mine

def loaded_kernels():
    return {
        f"{kernel.__module__}.{kernel.__name__}": kernel
        for name, module in list(sys.modules.items())
        if name.startswith(("exact.", "heuristics."))
        for kernel in vars(module).values()
        if isinstance(kernel, Dispatcher)
    }

warm_up()
assert is_compiled()
kernels = loaded_kernels()
warmed = {name: len(kernel.signatures) for name, kernel in kernels.items()}
for kernel in kernels.values():
    kernel.disable_compile()  # from here on, a call with other types raises
for mine in [*map(tiny_mine, range(6)), generate_mine(12, 1), generate_mine(300, 2)]:
    plan = solve(mine, iterations=60)
    solve(mine, iterations=40, excavators=1, method="heuristic")
    solve(mine, iterations=60, start=plan if plan.found else None, without=["E1"], hours=1)
assert loaded_kernels() == kernels
print(json.dumps(warmed))
"""
WITHOUT_JIT = """
import json
from hybrid import solve
from tests.tiny import ENOUGH, levels_of
from tests.tiny import tiny_mine

plans = [solve(tiny_mine(seed), iterations=ENOUGH) for seed in range(4)]
print(json.dumps([(plan.status, levels_of(plan)) for plan in plans]))
"""
AFTER_A_SLOW_WARM_UP = """
import json, time
from hybrid import solve
from hybrid.search.shift import warmup
from tests.quarry import quarry

before, seconds = warmup.is_compiled(), [0.0]
real, clock = warmup._call_kernels_of_fronts, time.perf_counter
time.perf_counter = lambda: clock() + seconds[0]
warmup._call_kernels_of_fronts = lambda: (real(), seconds.insert(0, 1000.0))  # as if that slow
plan = solve(quarry(), hours=1, time_limit=500)
print(json.dumps([before, plan.status, plan.seconds < 500, warmup.is_compiled()]))
"""


def answer(code, **env):
    with python("-c", code, env=env) as process:
        status, out, err = finish(process)
    assert status == 0, err
    return json.loads(out), err


@pytest.mark.slow
def test_nothing_is_left_to_compile_after_the_warm_up():
    signatures, _ = answer(SIGNATURES)
    assert len(signatures) >= 9
    assert signatures == dict.fromkeys(signatures, 1)


@pytest.mark.slow
def test_the_kernels_give_the_same_as_plain_python_and_a_first_run_says_so(tmp_path):
    results, err = answer(WITHOUT_JIT, NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=str(tmp_path))
    optima = [brute_force(tiny_mine(seed)) for seed in range(4)]
    assert results == [["optimal", [*best]] if best else ["infeasible", []] for best in optima]
    assert err.count("Compiling") == 1


@pytest.mark.slow
def test_a_damaged_cache_is_mended_off_the_clock_and_says_so_once(tmp_path):
    warm_up()
    for folder in map(cache_folder, ("exact", "heuristics.shift")):
        shutil.copytree(folder, tmp_path / "pitplan" / folder.name)
    quickest = min(tmp_path.rglob("*.nbc"), key=lambda file: file.stat().st_size)
    quickest.write_bytes(quickest.read_bytes()[:100])
    result, err = answer(AFTER_A_SLOW_WARM_UP, NUMBA_CACHE_DIR=str(tmp_path))
    assert result == [False, "optimal", True, True]
    assert err.count("Compiling") == 1 and "damaged" in err
    result, err = answer(AFTER_A_SLOW_WARM_UP, NUMBA_CACHE_DIR=str(tmp_path))
    assert (result, err) == ([True, "optimal", True, True], "")
