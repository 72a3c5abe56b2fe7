import errno
from unittest.mock import Mock

import numba
import pytest

from exact.kernels import jit

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

FACTOR = 0x1234567
DAMAGES = {
    "empty": lambda content: b"",
    "cut off": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "a few zeros": lambda content: bytes(4),
    "a wrong bit": lambda content: content[:40] + bytes([content[40] ^ 1]) + content[41:],
}


def scaled(number):
    return number * FACTOR


def run_afresh():
    """The answer, and whether it came from the cache."""
    kernel = jit.kernel(scaled)
    return kernel(2), bool(kernel.stats.cache_hits)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda _: tmp_path)
    monkeypatch.setattr(scaled, "__module__", "builtins")  # one that numba can import by name


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_compiled_again_once(tmp_path, ending, damage):
    run_afresh()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    assert [run_afresh(), run_afresh()] == [(2 * FACTOR, False), (2 * FACTOR, True)]


def test_changed_machine_code_is_never_run(tmp_path):
    run_afresh()
    (file,) = tmp_path.rglob("*.nbc")
    right, wrong = (number.to_bytes(4, "little") for number in (FACTOR, FACTOR + 1))
    if right not in file.read_bytes():
        pytest.skip("this processor's code does not hold the factor in one piece")
    file.write_bytes(file.read_bytes().replace(right, wrong))
    assert run_afresh() == (2 * FACTOR, False)


def test_a_full_disk_does_not_stop_a_kernel(monkeypatch):
    monkeypatch.setattr("os.replace", Mock(side_effect=OSError(errno.ENOSPC, "No space left")))
    assert [run_afresh(), run_afresh()] == [(2 * FACTOR, False)] * 2
