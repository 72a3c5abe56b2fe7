import os
import signal

import pytest

from hybrid import check, example_mine, read_plan
from hybrid.signals import STOPS, handled, stops_as_ctrl_c
from tests.processes import finish, posix_only, python, wait_until
from tests.real_solvers import needs

SLOW = "--method exact --time-limit 1 --jobs 2 --out out"
STOP_AT_FIRST_PLAN = """if True:
    import os, signal, sys
    from exact.ledger import Ledger
    from hybrid.cli import main
    from hybrid.driver.warmup import warm_up

    def offer(ledger, solution, real=Ledger.offer):
        entry = real(ledger, solution)
        if entry and Ledger.offer is offer:
            Ledger.offer = real
            os.killpg(0, signal.SIGTERM)
        return entry

    warm_up()
    Ledger.offer = offer
    sys.exit(main("solve --time-limit 600 --jobs 1 --out out".split()))
"""
SAYS_WHEN_WORKERS_RUN = """if True:
    import pathlib, sys
    from hybrid.cli import main
    from hybrid.study import pool

    def wait(*args, real=pool.wait):
        pathlib.Path("working").touch()
        return real(*args)

    pool.wait = wait
    sys.exit(main(sys.argv[1:]))
"""


def heed_hang_ups():
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.mark.parametrize("stop", STOPS)
def test_each_stop_is_one_ctrl_c_however_often_it_echoes(stop):
    with handled([stop], signal.SIG_DFL):
        with stops_as_ctrl_c():
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(stop)
            signal.raise_signal(stop)
        assert signal.getsignal(stop) == signal.SIG_DFL


@pytest.mark.parametrize("stop", STOPS)
def test_an_ignored_stop_stays_ignored(stop):
    with handled([stop], signal.SIG_IGN), stops_as_ctrl_c():
        assert signal.getsignal(stop) == signal.SIG_IGN


@posix_only
def test_sigterm_saves_the_best_plan(tmp_path):
    with python("-c", STOP_AT_FIRST_PLAN, cwd=tmp_path) as process:
        assert finish(process)[0] == 0
    plan = read_plan(tmp_path / "out/plan.json")
    assert plan.interrupted and check(example_mine(), plan).ok


@posix_only
@pytest.mark.parametrize("stop", ["SIGTERM", "SIGHUP"])
@pytest.mark.parametrize(
    ("line", "sign", "table"),
    [
        (f"grid {SLOW}", "out/scenarios/*.json", "grid.csv"),
        ("tradeoffs --excavators 3 --time-limit 1 --jobs 2 --out out", "working", "tradeoffs.csv"),
    ],
)
@needs("cbc")
def test_a_stop_to_the_whole_group_saves_a_study(tmp_path, line, sign, table, stop):
    code = "-c", SAYS_WHEN_WORKERS_RUN, *line.split()
    with python(*code, cwd=tmp_path, preexec_fn=heed_hang_ups) as process:
        wait_until(lambda: any(tmp_path.glob(sign)))
        os.killpg(process.pid, getattr(signal, stop))
        status, _, err = finish(process)
    assert (status, (tmp_path / "out" / table).is_file()) == (0, True), err
    assert "Interrupted" in err
    assert not any(word in err for word in ("Traceback", "resource_tracker", "died")), err


@posix_only
@needs("cbc")
def test_a_terminal_that_is_gone_is_no_failure(tmp_path):
    window, terminal = os.openpty()
    settings = {"stdout": terminal, "stderr": terminal, "preexec_fn": heed_hang_ups}
    with python("-m", "hybrid", "grid", *SLOW.split(), cwd=tmp_path, **settings) as process:
        os.close(terminal)
        wait_until(lambda: any(tmp_path.glob("out/scenarios/*.json")))
        os.close(window)
        os.killpg(process.pid, signal.SIGHUP)
        assert finish(process)[0] == 0
    assert (tmp_path / "out/grid.csv").is_file()
