import io
import sys

import pytest

from hybrid import sweep
from hybrid.runtime.progress import progress_bar
from tests.quarry import quarry
from tests.real_solvers import needs


class Terminal(io.StringIO):
    def isatty(self):
        return True


@needs("cbc")
@pytest.mark.parametrize(
    ("stream", "progress", "is_drawn"),
    [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)],
)
def test_a_bar_is_drawn_only_on_a_terminal_and_if_wanted(monkeypatch, stream, progress, is_drawn):
    monkeypatch.setattr(sys, "stderr", stream())
    sweep(quarry(), excavators=[2], grade_tolerance_pct=[0], method="exact", progress=progress)
    assert ("1/1" in sys.stderr.getvalue()) if is_drawn else not sys.stderr.getvalue()


def test_a_program_without_standard_error_needs_none(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert list(progress_bar(iterable=range(3))) == [0, 1, 2]
