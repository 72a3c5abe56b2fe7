import csv
import sys
from dataclasses import replace

import pytest

from benchmarks import cli
from benchmarks.measuring import probes, solving
from benchmarks.measuring.records import Store
from benchmarks.mines.cases import hard_example
from benchmarks.suites import catalogue
from benchmarks.suites.targets import Suite
from hybrid.mine.files import write_mine
from tests.real_solvers import needs
from tests.tiny import tiny_mine


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def bench(tmp_path, out, capsys):
    """Runs the command on a tiny mine, and gives its status and all that it printed."""
    write_mine(tiny_mine(1), tmp_path / "tiny")

    def run(*arguments, suite="compare"):
        scenario = ["--scenarios=2:0"] * ("scenarios" in cli.SUITES[suite][1])
        usual = [suite, "--mine", str(tmp_path / "tiny"), *scenario, "--jobs=1", f"--out={out}"]
        status = cli.main([*usual, *arguments])
        return status, "".join(capsys.readouterr())

    return run


def lines(out):
    return (out / "runs.jsonl").read_text().splitlines()


@pytest.mark.slow
@needs("cbc")
def test_methods_run_in_parallel_and_are_reported(bench, out):
    pytest.importorskip("matplotlib")
    status, text = bench("--methods=hybrid,heuristic,exact,exact-warm", "--jobs=2")
    assert status == 0
    assert all(f"## {title}" in text for title in ("Levels reached", "Methods", "What each part"))
    rows = list(csv.DictReader((out / "compare.csv").read_text().splitlines()))
    assert [row["method"].split()[0] for row in rows] == [
        "hybrid",
        "heuristic",
        "exact",
        "exact-warm",
    ]
    assert len((out / "compare-runs.csv").read_text().splitlines()) == 5
    assert (out / "compare.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "compare.md").read_text() in text


@pytest.fixture
def no_plot(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


@needs("cbc")
def test_saved_runs_are_kept_unless_their_method_is_rerun(bench, out, no_plot):
    bench("--methods=exact,hybrid")
    assert "Using 2 saved measurements" in bench("--methods=exact,hybrid")[1]
    assert len(lines(out)) == 2
    _, text = bench("--methods=exact", "--rerun")
    assert len(lines(out)) == 3 and "exact" in lines(out)[-1]
    assert "| hybrid 2 s" in text and "matplotlib is not installed" in text
    assert "| hybrid 2 s" in bench("--report-only")[1]
    assert len(lines(out)) == 3


@needs("cbc")
def test_a_contradiction_fails_the_command(bench, out, no_plot):
    assert bench("--methods=exact", "--stage-limit=30")[0] == 0
    store = Store(out)
    (run,) = store.runs.values()
    last = run.steps[-1]
    better = last._replace(levels=(*last.levels[:3], last.levels[3] - 1))
    store.add_run(replace(run, task=run.task._replace(seed=7), steps=(better,)))
    status, text = bench("--report-only", "--stage-limit=30")
    assert status == 1
    assert "CANNOT BE TRUSTED" in text and "false trips bound" in text


def test_a_missing_peer_is_a_noted_skip(bench, monkeypatch):
    monkeypatch.setattr(solving, "is_installed", lambda solver: False)
    status, text = bench("--methods=highs")
    assert status == 0 and "1 runs skipped: highs is not installed" in text


@pytest.mark.slow
def test_probes_are_saved_and_set_beside_their_targets(bench, out, monkeypatch):
    monkeypatch.setattr(probes, "first_run_seconds", lambda folder, seed: 61.0)
    status, text = bench("--seeds=1", suite="process")
    assert status == 0
    assert [len(reading.figures) for reading in Store(out).readings.values()] == [1, 1, 1]
    assert "MISSED" in next(line for line in text.splitlines() if "| first run" in line)


@pytest.mark.parametrize(
    ("suite", "arguments", "cause"),
    [
        ("paper", [], "needs the paper's mine"),
        ("public", [], "none of the public mines"),
        ("process", ["--methods=highs"], "no highs in process"),
        pytest.param("budgets", ["--methods=highs"], "no highs in budgets", marks=pytest.mark.slow),
        ("compare", ["--scenarios=99"], "--scenarios"),
        ("compare", ["--mine", "nowhere"], "nowhere"),
    ],
)
def test_bad_input_is_named_before_anything_runs(bench, out, suite, arguments, cause):
    status, text = bench(*arguments, suite=suite)
    assert status == 2 and cause in text
    assert not out.exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--methods=gurobbi"], "did you mean 'gurobi'"),
        (["--time-limit=nan"], "seconds above 0"),
        (["--seeds=0"], "at least 1"),
        (["paper", "--time-limit=1"], "takes no --time-limit"),
    ],
)
def test_bad_options_are_refused(capsys, arguments, cause):
    with pytest.raises(SystemExit, match="2"):
        cli.parse(arguments)
    assert cause in capsys.readouterr().err


def filled(*arguments):
    parsed = cli.parse(arguments)
    suite = Suite(parsed.seeds, parsed.solver_seeds)
    catalogue.SUITES[parsed.suite](suite, parsed)
    return suite


def test_the_help_lists_every_suite():
    assert list(cli.SUITES) == [*catalogue.SUITES, "schedules"]


def test_release_is_another_name_for_process():
    assert filled("release").probes == filled("process").probes != ()


def test_the_generated_mines_span_9_to_40_fronts():
    sizes = [len(mine.pit_of) for mine in filled("generated").mines.values()]
    assert (len(sizes), min(sizes), max(sizes)) == (20, 9, 40)


def test_paper_and_warm_share_their_cold_runs(shared):
    mine = str(shared / "mines" / "martins2023")
    paper, warm = (set(filled(name, "--mine", mine).tasks) for name in ("paper", "warm"))
    assert len(paper & warm) == 4 * 24 == len(warm) / 2


@pytest.mark.slow
def test_without_runs_no_target_is_met(bench):
    status, text = bench("--report-only", suite="budgets")
    assert status == 0
    assert text.count("| incomplete |") == 24 and "| met" not in text


@pytest.mark.slow
def test_the_cores_suite_runs_the_grid_and_a_solve(bench, out, monkeypatch):
    monkeypatch.setattr(probes, "cpu_count", lambda: 2)
    monkeypatch.setattr(probes, "generate_mine", lambda *_, **__: hard_example())
    monkeypatch.setattr(probes, "LONG_STEPS", 10)
    assert bench("--seeds=1", suite="cores")[0] == 0
    speedup, long_speedup, busy = Store(out).readings.values()
    assert speedup.figures[0] > 0 and long_speedup.figures[0] > 0
    assert len(busy.figures) == (sys.platform == "linux")


def test_a_crash_has_a_status_of_its_own(monkeypatch, capsys):
    monkeypatch.setattr("benchmarks.suites.running.run_suite", lambda _: 1 / 0)
    assert cli.main([]) == 3
    err = capsys.readouterr().err
    assert "ZeroDivisionError" in err and "Traceback" in err and "pitplan crashed" in err
