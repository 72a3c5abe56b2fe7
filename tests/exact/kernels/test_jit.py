"""A tiny kernel, on a numba whose private names have changed."""

import json
import re
import shutil
from pathlib import Path

import numba
import pytest

from tests.processes import ROOT, finish, python

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

TINY = """
from exact.kernels.jit import kernel, scale, step
from exact.kernels.packs import *

@step
def clip(row):
    scale(row, 2.0)
    at, most = 0, filled(0.0)
    while at < len(row):
        pack = if_above(load(row, at), 10.0, 1.0, over(times(load(row, at), 3.0), 2.0))
        store(row, at, pack)
        at, most = after(at), larger(most, pack)
    return largest(most)

@kernel
def run(row):
    return clip(row) + dot_line(row, row)
"""
PROGRAM = """
import json, sys, numpy
from exact.kernels import packs
from exact.kernels.cache import UNSEALED, cache_folder
from exact.kernels.tiny import run
from hybrid.runtime.compiling import compile_once

compile_once("search", lambda: run(numpy.zeros(8)))
linking = sys.modules.get("exact.kernels.linking")
parts = {
    "linking": linking and linking.StepCompiler.is_fit,
    "sealing": not (cache_folder("exact") / UNSEALED).exists(),
    "packs": packs._has_vectors is not False,
    "options": "_nrt" in run.targetoptions,
}
plain = [part for part, is_used in parts.items() if not is_used]
print(json.dumps([run(numpy.arange(16.0)), bool(run.stats.cache_hits), plain]))
"""
ANSWER = 15 + 3**2 + 6**2 + 9**2 + 12**2 + 15**2 + 10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "plain"),
    [
        ("", ""),
        ("JITCodeLibrary _cache_file lower_builtin _nrt", "linking sealing packs options"),
        ("_shared_module _index_path make_array", "linking sealing packs"),
        ("_create_empty_module _open_for_write PrimitiveModel", "linking sealing packs"),
        ("_replace _data_path get_dummy_value CPUTargetOptions", "linking sealing packs options"),
    ],
)
def test_a_renamed_private_name_leaves_a_kernel_right_and_cached(tmp_path, names, plain):
    """The name is changed in a copy of our code, which is the same to it as a change in numba."""
    shutil.copytree(ROOT / "exact", tmp_path / "exact", ignore=shutil.ignore_patterns("*.pyc"))
    (tmp_path / "exact/kernels/tiny.py").write_text(TINY)
    for module in ("jit", "linking", "sealing", "packs"):
        file = Path(tmp_path, "exact", "kernels", f"{module}.py")
        for name in names.split():
            file.write_text(re.sub(rf"\b{name}\b", f"{name}_of_old", file.read_text()))
    for is_cached in (False, True):
        env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        with python("-c", PROGRAM, cwd=tmp_path, env=env) as process:
            status, out, err = finish(process)
        assert status == 0, err
        answer, was_loaded, fallen_back = json.loads(out)
        assert (answer, was_loaded, "Compiling" in err) == (ANSWER, is_cached, not is_cached)
        assert is_cached or fallen_back == plain.split()
        if not plain:
            (tmp_path / "exact/kernels/tiny.py").touch()  # as a checkout or a reinstallation does
