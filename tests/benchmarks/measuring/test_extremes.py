import json
import math
from pathlib import Path

import pytest

from benchmarks.measuring import extremes
from benchmarks.measuring.process import Usage


@pytest.mark.parametrize(
    ("value", "bound", "proven", "ratio"),
    [(30.0, 20.0, False, 1.5), (30.0, 0.0, False, math.inf), (0.01, 0.0, True, 1.0)],
)
def test_grade_is_set_against_the_solves_own_bound(
    tmp_path, monkeypatch, value, bound, proven, ratio
):
    plan = {"goals": [{"name": "grade", "value": value, "bound": bound, "proven": proven}]}
    usage = Usage(json.dumps(plan).encode(), 1.0, None, None)
    monkeypatch.setattr(extremes, "write_mine", lambda *_: None)
    monkeypatch.setattr(extremes, "run_python", lambda _: usage)
    assert extremes.grade_over_bound(tmp_path, 0) == ratio


def test_each_first_run_has_its_own_source_and_an_empty_cache(tmp_path, monkeypatch):
    def run_python(arguments, variables):
        assert "-P" in arguments and not any(Path(variables["NUMBA_CACHE_DIR"]).iterdir())
        return Usage(b"", 12.0 if variables["PYTHONPATH"] == str(extremes.ROOT) else 30.0, 0, 0)

    monkeypatch.setattr(extremes, "run_python", run_python)
    monkeypatch.setattr(extremes, "cpu_count", lambda: 2)
    monkeypatch.setattr(extremes, "unpack_commit", lambda *_: True)
    assert extremes.first_run_share(tmp_path, 0) == 0.4


def test_without_the_first_release_there_is_no_figure(tmp_path, monkeypatch):
    monkeypatch.setattr(extremes, "FIRST_RELEASE", "no-such-commit")
    assert extremes.first_run_share(tmp_path, 0) is None
