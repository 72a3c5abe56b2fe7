import json
import math

import pytest

from benchmarks.measuring import probes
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
    monkeypatch.setattr(probes, "write_mine", lambda *_: None)
    monkeypatch.setattr(probes, "run_python", lambda _: usage)
    assert probes.grade_over_bound(tmp_path, 0) == ratio
