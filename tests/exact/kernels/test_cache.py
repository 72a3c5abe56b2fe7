import os
import sys
import tempfile
from unittest.mock import Mock

import pytest
from llvmlite import binding

from exact.kernels import cache
from tests.processes import finish, python

find_folder = cache.cache_folder.__wrapped__


@pytest.fixture
def homes(tmp_path, monkeypatch):
    """The places for the cache, best first. A file in the way blocks one, even for root."""
    chosen, user, temporary = (tmp_path / name for name in ("chosen", "user", "temporary"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(chosen))
    monkeypatch.setattr(cache, "user_cache_dir", lambda name, **_: str(user / name))
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    return chosen, user, temporary


@pytest.mark.parametrize("blocked", range(3))
def test_falls_back_to_the_first_writable_place(homes, blocked):
    for home in homes[:blocked]:
        home.touch()
    folder = find_folder("exact")
    assert folder.is_dir() and folder.is_relative_to(homes[blocked])


def test_there_is_no_folder_when_nothing_is_writable(homes):
    for home in homes:
        home.touch()
    assert find_folder("exact") is None


@pytest.mark.parametrize("answer", ["~/.cache/pitplan", RuntimeError("no home")])
def test_an_account_without_a_home_uses_the_temporary_folder(homes, monkeypatch, answer):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setattr(cache, "user_cache_dir", Mock(side_effect=[answer]))
    assert find_folder("exact").is_relative_to(homes[2])


@pytest.mark.skipif(sys.platform != "linux", reason="the convention of Linux")
def test_the_users_cache_folder_can_be_moved(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert find_folder("exact").parent == tmp_path / "pitplan"


@pytest.mark.skipif(os.name != "posix", reason="needs file owners")
def test_a_folder_of_another_user_is_not_used(homes, monkeypatch):
    stranger = os.getuid() + 1
    monkeypatch.setattr(os, "getuid", lambda: stranger)
    assert find_folder("exact") is None


def test_a_change_to_anything_that_a_kernel_calls_gives_a_new_folder(homes, tmp_path, monkeypatch):
    names = "exact/tolerances.py", "exact/kernels/a.py", "heuristics/shift/kernels/b.py"
    sources = [tmp_path / "source" / name for name in names]
    for source in sources:
        source.parent.mkdir(parents=True, exist_ok=True)
        source.touch()
    monkeypatch.setattr(cache, "_ROOT", tmp_path / "source")
    folders = {find_folder("heuristics.shift"), find_folder("heuristics.shift")}
    assert len(folders) == 1
    for source in sources:
        os.utime(source, (1e9, 1e9))
        assert find_folder("heuristics.shift") in folders
        source.write_text("CHANGED = True\n")
        os.utime(source, (1e9, 1e9))
        folders.add(find_folder("heuristics.shift"))
    assert len(folders) == 4


def test_another_processor_gives_a_new_folder(homes, monkeypatch):
    folders = {find_folder("exact")}
    for name in ("get_process_triple", "get_host_cpu_name"):
        monkeypatch.setattr(binding, name, lambda: "another")
        folders.add(find_folder("exact"))
    for features in (
        Mock(return_value=binding.FeatureMap(other=True)),
        Mock(side_effect=RuntimeError),
    ):
        monkeypatch.setattr(binding, "get_host_cpu_features", features)
        folders.add(find_folder("exact"))
    for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX"):
        monkeypatch.setenv(name, "another")
        folders.add(find_folder("exact"))
    assert len(folders) == 8


def test_the_folder_is_found_without_numba():
    code = (
        "import sys; from exact.kernels import cache; print('llvmlite' in sys.modules);"
        "cache.sound_files('exact'); print('numba' in sys.modules)"
    )
    with python("-c", code) as process:
        assert finish(process)[1].split() == ["False", "False"]
