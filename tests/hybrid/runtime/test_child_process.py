import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hybrid.runtime import compiling
from hybrid.runtime.compiling import in_child_process
from tests.processes import finish, python

HALVES = """
import os, time

def sign():
    with open(os.environ["SIGNATURES"], "a") as file:
        print(os.getpid(), file=file)

def fail():
    raise RuntimeError("no kernel")

def hang():
    time.sleep(600)
"""
WITHOUT_A_MAIN_GUARD = """
import os, sys
sys.path.append(os.path.dirname(__file__))  # which an embedded Python does not do
import halves
from hybrid.runtime.compiling import in_child_process

print("the script has begun")
with in_child_process(halves.sign):
    halves.sign()
"""


@pytest.fixture
def halves(tmp_path, monkeypatch):
    """A module that only this process's search path knows."""
    (tmp_path / "halves.py").write_text(HALVES)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("SIGNATURES", str(tmp_path / "signatures"))
    monkeypatch.setattr(compiling, "cache_folder", lambda _: tmp_path)
    monkeypatch.setattr(compiling, "count_cores", lambda: 2)
    monkeypatch.setattr(compiling, "_sound_files", lambda _: {"a kernel"})
    yield __import__("halves")
    del sys.modules["halves"]


@pytest.fixture
def children(monkeypatch):
    started, launch = [], subprocess.Popen

    class Watched(launch):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Watched)
    return started


def signed_here():
    """For each call of `sign` so far, whether this process made it."""
    return [int(pid) == os.getpid() for pid in Path(os.environ["SIGNATURES"]).read_text().split()]


def test_a_child_compiles_the_other_half_first_and_only_on_a_first_run(halves):
    compiling.compile_once("search", lambda: None, halves.sign)
    assert signed_here() == [False, True]
    compiling.compile_once("search", lambda: None, halves.sign)
    assert signed_here() == [False, True, True]


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (compiling, "count_cores", lambda: 1),
        (compiling, "cache_folder", lambda _: None),
        (sys, "executable", "qgis-bin.exe"),
        (sys, "executable", None),
        (sys, "executable", str(Path("no", "such", "python"))),
        (sys, "frozen", True),
    ],
)
def test_both_halves_are_done_here_where_no_child_can_help(
    halves, children, monkeypatch, owner, name, value
):
    monkeypatch.setattr(owner, name, value, raising=False)
    compiling.compile_once("search", halves.sign, halves.sign)
    assert (signed_here(), children) == ([True, True], [])


def test_a_child_that_fails_says_nothing(halves, children, capfd):
    with in_child_process(halves.fail):
        pass
    assert children[0].returncode == 1
    assert capfd.readouterr() == ("", "")


def test_a_child_that_hangs_is_ended(halves, children, monkeypatch):
    monkeypatch.setattr(compiling, "HANG_SECONDS", 0.0)
    with in_child_process(halves.hang):
        pass
    assert children[0].returncode not in (None, 0)


@pytest.mark.parametrize("while_waiting", [False, True])
def test_ctrl_c_ends_the_child(halves, children, monkeypatch, while_waiting):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), in_child_process(halves.hang):
        if not while_waiting:
            interrupt()
        clock = iter([time.monotonic, interrupt])
        monkeypatch.setattr(compiling, "monotonic", lambda: next(clock)())
    assert children[0].returncode not in (None, 0)


def test_a_script_without_a_main_guard_runs_once(halves, tmp_path):
    (tmp_path / "script.py").write_text(WITHOUT_A_MAIN_GUARD)
    with python(str(tmp_path / "script.py")) as process:
        status, out, err = finish(process)
    assert (status, out.splitlines(), err) == (0, ["the script has begun"], "")
    assert len(set((tmp_path / "signatures").read_text().split())) == 2
