import json
from dataclasses import replace

import pytest

from benchmarks.cli import main
from benchmarks.measuring import scheduling
from benchmarks.measuring.process import ProcessError, Usage
from benchmarks.measuring.records import SCHEDULE_PARTS, ScheduleRun, ScheduleTask
from benchmarks.mines.cases import fingerprint, load_mine
from benchmarks.mines.pits import generate_pit
from benchmarks.mines.weeks import generate_week, just_met
from benchmarks.suites import schedules
from benchmarks.suites.schedules import PUBLIC, Parts, judged
from hybrid.mine.files import write_mine
from hybrid.plan.checker import check
from hybrid.search.schedule.search import schedule
from tests import ledges

GOALS = dict.fromkeys(("feed", "grade", "size", "stripping", "moves", "trips"), 0)


@pytest.fixture(autouse=True)
def small(monkeypatch):
    monkeypatch.setattr(schedules, "PITS", 2)
    monkeypatch.setattr(schedules, "generate_pit", lambda seed, *_, **__: generate_pit(seed, 60))
    monkeypatch.setattr(schedules, "generate_week", lambda _, *rest: generate_week(9, *rest))
    monkeypatch.setattr(schedules, "is_installed", lambda _: True)


def made_up(task, seconds=None, whole=None, peak_mb=300, fault="", **values):
    seconds = seconds or task.seconds
    return ScheduleRun(task, GOALS | values, seconds, whole or seconds + 2, peak_mb, fault)


def verdict(part, *series, line=0, seconds=None):
    line = list(getattr(Parts(seconds, 2, {}), part)())[line]
    pairs = zip(line.series, series, strict=True)
    found = [[run if run is None else made_up(task, **run) for run in runs] for task, runs in pairs]
    return judged(line, found).met


def each(goal, *values):
    return [{goal: value} for value in values]


def test_a_generated_week_repeats_and_has_everything_that_a_schedule_minds():
    mine = generate_week(20, 1, 6)
    assert mine == generate_week(20, 1, 6)
    assert all((mine.covered, mine.calendar, mine.stockpiles))
    assert any(excavator.starts_at for excavator in mine.excavators)


@pytest.mark.parametrize(
    ("part", "line", "runs", "is_met"),
    [
        ("copper", 0, each("grade", 900, 42, 41), True),
        ("copper", 0, each("grade", 0, 42.2, 43), False),
        ("copper", 0, each("feed", 1), False),
        ("copper", 0, each("seconds", 16), False),
        ("copper", 0, [{}, None], None),
        ("copper", 0, [{}, {}, {"fault": "a front is covered"}], False),
        ("copper", 1, [{"grade": 90, "moves": 27}], True),
        ("copper", 1, each("moves", 28), False),
        ("iron", 1, each("stripping", 1), False),
        ("quotas", 1, each("quota", 0), True),
        ("quotas", 1, each("quota", 45), False),
        ("paper", 0, each("size", 16_291), True),
        ("paper", 0, each("size", 16_292), False),
        ("twelve", 0, each("grade", 2965), False),
        ("month", 0, each("grade", 11_005), True),
        ("large", 0, [{"whole": 40, "peak_mb": 1500}], True),
        ("large", 0, each("whole", 41), False),
        ("large", 0, each("peak_mb", 1501), False),
        ("large", 0, each("peak_mb", None), None),
    ],
)
def test_the_median_is_held_to_the_target(part, line, runs, is_met):
    assert verdict(part, runs, line=line) is is_met


def test_a_longer_limit_does_not_loosen_a_target():
    assert verdict("copper", [{}], seconds=2) is False


def test_the_peer_is_beaten_goal_by_goal_and_not_by_a_tie_or_by_its_failure():
    assert verdict("generated", each("grade", 5, 6, 99), [{"grade": 7}])
    assert verdict("generated", each("grade", 99), each("feed", 1))
    assert verdict("generated", each("grade", 5, 8, 9), [{"grade": 7}]) is False
    assert verdict("generated", [{}], [{}]) is False
    assert verdict("generated", [{}], [{"fault": "out of memory"}]) is None
    assert verdict("generated", [{}], [None]) is None


def test_growth_is_held_against_the_shortest_schedule():
    assert verdict("growth", each("peak_mb", 3000), [{}], line=1)
    assert verdict("growth", each("peak_mb", 5000), [{}], line=1) is False
    assert verdict("growth", each("whole", 300), [{}], line=1) is False


def test_renaming_may_cost_or_gain_what_a_seed_does():
    seeds = each("stripping", 100, 110, 130)
    assert verdict("renamed", seeds, each("stripping", 90, 140, 900))
    assert verdict("renamed", seeds, each("stripping", 90, 141, 900)) is False
    assert verdict("renamed", seeds, each("stripping", 0, 0, 0)) is False
    assert verdict("renamed", seeds[:1], seeds[:1]) is None


@pytest.fixture
def suite(tmp_path, monkeypatch):
    """Runs the command with made-up schedules, and returns the tasks that it measured."""
    tasks = []

    def measure(task, folder):
        assert (folder / "materials.csv").exists()
        tasks.append(task)
        return made_up(task, feed=10 * (task.method == "highs"))

    def run(*flags, status=0):
        tasks.clear()
        assert main(["schedules", f"--out={tmp_path}", *flags]) == status
        return list(tasks)

    monkeypatch.setattr(scheduling, "run_python", lambda _: None)
    monkeypatch.setattr(scheduling, "measure", measure)
    return run


def test_saved_runs_resume_by_line_seed_and_method(suite, tmp_path, capsys):
    part = "--parts=generated"
    (own,) = suite(part, "--seeds=1", "--scenarios=2", "--methods=hybrid")
    assert (own.seconds, own.cores) == (14, 2)
    peer = own._replace(method="highs", seconds=140, cores=1)
    assert suite(part, "--seeds=2", "--scenarios=2") == [own._replace(seed=1), peer]
    capsys.readouterr()
    assert suite(part, "--seeds=2", "--report-only") == []
    text = capsys.readouterr().out
    assert text == (tmp_path / "schedules-generated.md").read_text()
    assert [row.split("|")[-2].strip() for row in text.splitlines()[4:6]] == ["incomplete", "met"]
    assert len(suite(part, "--seeds=2")) == 3
    assert len(suite(part, "--seeds=2", "--rerun")) == 6


def test_every_part_has_a_line_and_a_public_mine_needs_its_path(suite, capsys):
    assert suite("--parts", "copper", "month") == []
    assert "To measure copper, give its path" in capsys.readouterr().err
    suite("--report-only")
    text = capsys.readouterr().out
    assert all(f"| {part} 1 " in text for part in SCHEDULE_PARTS)


def test_a_failed_run_fails_the_suite_and_is_taken_again(suite, monkeypatch, capsys):
    flags = "--parts=large", "--seeds=1"
    with monkeypatch.context() as patch:
        patch.setattr(scheduling, "measure", lambda task, _: made_up(task, fault="it is covered"))
        suite(*flags, status=1)
    assert "seed 0: it is covered" in capsys.readouterr().out
    assert len(suite(*flags)) == 1


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--mine=generated-9-1", "is none of martins2023"),
        ("--scenarios=3", "within 1-2"),
        ("--methods=gurobi", "no gurobi in schedules"),
        ("--time-limit=1,2", "takes one"),
    ],
)
def test_bad_flags_are_refused(suite, capsys, flag, cause):
    suite("--parts=copper", flag, status=2)
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("copper", "pits/copper"),
        ("iron", "pits/iron"),
        ("martins2024 in order", "schedules/martins2024"),
    ],
)
def test_the_public_mines_are_recognised(shared, name, path):
    assert fingerprint(load_mine(str(shared / path))) == PUBLIC[name]


def test_a_schedule_just_meets_the_limits_that_are_made_from_it():
    mine = ledges.pile_before_outage()
    result = replace(schedule(mine, shifts=3, method="heuristic", iterations=150), goals=())
    tight = just_met(mine, result)
    assert [quota.tonnes for quota in tight.quotas] == [0, 600, 0, 600, 600]
    limits = [(place.min_t, place.capacity_t) for place in tight.destinations]
    assert limits == [(None, None), (None, 0), (0, 200)]
    verdict = check(tight, result)
    assert verdict.ok and verdict.values["quota"] == 0


def test_a_run_is_judged_by_the_checker(tmp_path, monkeypatch):
    mine = generate_pit(0, 150)
    write_mine(mine, tmp_path / "mine")
    scenario = {"excavators": ["EX1"], "grade_tolerance_pct": 0, "short_feed": True}
    shift = {"scenario": scenario, "assignments": [], "hauls": []}

    def printed(_):
        return Usage(json.dumps({"shifts": [shift], "seconds": 1}).encode(), 2, 300, None)

    def measured(shifts):
        return scheduling.measure(ScheduleTask("", shifts, 1), tmp_path / "mine")

    def crash(_):
        raise ProcessError("status 3")

    monkeypatch.setattr(scheduling, "run_python", printed)
    assert not measured(1).fault
    assert measured(1).values["feed"] > 0
    assert measured(2).fault == "it has 1 shifts of 2"
    shift["assignments"] = [{"excavator": "EX1", "front": "nowhere"}]
    assert "nowhere" in measured(1).fault
    monkeypatch.setattr(scheduling, "run_python", crash)
    assert measured(1).fault == "status 3"
