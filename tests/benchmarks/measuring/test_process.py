import sys

import pytest

from benchmarks.measuring.process import ProcessError, run_python


def test_input_and_variables_reach_the_process():
    code = "import os, hybrid; print(input(), os.environ['WHERE'], end='')"
    assert run_python(["-c", code], given=b"ore", variables={"WHERE": "pit"}).output == b"ore pit"


def test_a_failure_is_reported_with_its_last_words():
    with pytest.raises(ProcessError, match="status 1: ValueError: no ore"):
        run_python(["-c", "raise ValueError('no ore')"])


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")
def test_memory_is_summed_over_the_process_tree():
    hold = "import subprocess, sys, time; held = b'x' * 60_000_000; "
    child = hold + "time.sleep(0.7)"
    parent = hold + f"subprocess.run([sys.executable, '-c', {child!r}])"
    assert 120 < run_python(["-c", parent]).peak_mb < 200
