import os
import signal

import pytest

from hybrid import example_mine, write_mine
from hybrid.signals import STOPS, handled, stops_as_ctrl_c
from tests.processes import finish, posix_only, python, wait_until
from tests.real_solvers import needs

SLOW = "mine --method exact --time-limit 1 --jobs 2 --out out"
SAYS_WHEN_WORKERS_RUN = """if True:
    import pathlib, sys
    from hybrid.cli import main
    from hybrid.study import workers

    def wait(*args, real=workers.wait):
        pathlib.Path("working").touch()
        return real(*args)

    workers.wait = wait
    sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def mine(tmp_path):
    """Without a least parcel, so that CBC soon has a plan."""
    write_mine(example_mine(), tmp_path / "mine")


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


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("stop", ["SIGTERM", "SIGHUP"])
@pytest.mark.parametrize(
    ("line", "sign", "table"),
    [
        (f"grid {SLOW}", "out/scenarios/*.json", "grid.csv"),
        (
            "tradeoffs mine --excavators 3 --time-limit 1 --jobs 2 --out out",
            "working",
            "tradeoffs.csv",
        ),
    ],
)
@needs("cbc")
def test_a_stop_to_the_whole_group_saves_a_study(tmp_path, mine, line, sign, table, stop):
    code = "-c", SAYS_WHEN_WORKERS_RUN, *line.split()
    with python(*code, cwd=tmp_path, preexec_fn=heed_hang_ups) as process:
        wait_until(lambda: any(tmp_path.glob(sign)))
        os.killpg(process.pid, getattr(signal, stop))
        status, _, err = finish(process)
    assert (status, (tmp_path / "out" / table).is_file()) == (0, True), err
    assert "Interrupted" in err
    assert not any(word in err for word in ("Traceback", "resource_tracker", "died")), err


@pytest.mark.slow
@posix_only
@needs("cbc")
def test_a_terminal_that_is_gone_is_no_failure(tmp_path, mine):
    window, terminal = os.openpty()
    settings = {"stdout": terminal, "stderr": terminal, "preexec_fn": heed_hang_ups}
    with python("-m", "hybrid", "grid", *SLOW.split(), cwd=tmp_path, **settings) as process:
        os.close(terminal)
        wait_until(lambda: any(tmp_path.glob("out/scenarios/*.json")))
        os.close(window)
        os.killpg(process.pid, signal.SIGHUP)
        assert finish(process)[0] == 0
    assert (tmp_path / "out/grid.csv").is_file()
