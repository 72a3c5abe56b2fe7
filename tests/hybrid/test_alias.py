"""`import pitplan` and `python -m pitplan`, with the folder on the path as if it were installed."""

import os
import shutil

import pytest

from hybrid import __version__
from tests.processes import ROOT, finish, python

NOT_OURS = "raise SystemExit('the namesake has run')"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = os.pathsep.join(map(str, (ROOT, ROOT / "hybrid" / "alias")))

    def installed(*args):
        with python(*args, env={"PYTHONPATH": path}) as process:
            return finish(process)

    return installed


def test_it_has_the_same_names(run):
    code = (
        "import sys, pitplan, hybrid; from pitplan import Mine\n"
        "assert 'numpy' not in sys.modules and not hasattr(pitplan, 'Printable')\n"
        "assert pitplan.__all__ == hybrid.__all__ and dir(pitplan) == dir(hybrid)\n"
        "from pitplan import *\n"
        "assert all(globals()[name] is getattr(hybrid, name) for name in hybrid.__all__)"
    )
    assert run("-c", code) == (0, "", "")


def test_the_command_passes_over_a_namesake(run, tmp_path):
    (tmp_path / "hybrid.py").write_text(NOT_OURS)
    status, out, err = run("-m", "pitplan", "--version")
    assert status == 0 and __version__ in out, err


@pytest.mark.parametrize(("text", "before"), [(NOT_OURS, ""), ("", "import hybrid\n")])
def test_a_program_is_told_of_a_namesake(run, tmp_path, text, before):
    (tmp_path / "hybrid.py").write_text(text)
    last = run("-c", before + "from pitplan import Mine")[2].splitlines()[-1]
    assert last.startswith(f"ImportError: {tmp_path / 'hybrid.py'} has the name of pitplan's own")


def test_a_program_is_told_of_a_package_that_was_installed_over_ours(run, tmp_path):
    shutil.copy(ROOT / "_pitplan.py", tmp_path)
    (tmp_path / "hybrid").mkdir()
    (tmp_path / "hybrid" / "__init__.py").touch()
    assert "has been installed over pitplan's" in run("-c", "from pitplan import Mine")[2]
