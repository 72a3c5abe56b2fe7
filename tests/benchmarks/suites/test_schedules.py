from argparse import Namespace

import pytest

from benchmarks.mines.weeks import generate_week
from benchmarks.suites import schedules
from hybrid.errors import InputError


def arguments(out, **given):
    return Namespace(**{"mine": None, "time_limit": [0.3], "jobs": 1, "out": out} | given)


def test_a_generated_week_repeats_and_has_everything_that_a_schedule_minds():
    mine = generate_week(20, 1, 6)
    assert mine == generate_week(20, 1, 6)
    assert all((mine.covered, mine.calendar, mine.stockpiles))
    assert any(excavator.starts_at for excavator in mine.excavators)


@pytest.mark.slow
def test_each_figure_stands_beside_its_target(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(schedules, "MINES", 1)
    monkeypatch.setattr(schedules, "GENERATED_SHIFTS", 2)
    assert schedules.run_schedules(arguments(tmp_path, parts=["paper", "generated"]))
    text = capsys.readouterr().out
    assert text == (tmp_path / "schedules-paper-generated.md").read_text()
    paper, generated = text.splitlines()[4:6]
    assert "not measured" in paper
    assert "one by one: " in generated
    assert "incomplete" not in generated


def test_another_mine_is_refused(tmp_path):
    with pytest.raises(InputError, match="is neither martins2023 nor"):
        schedules.run_schedules(arguments(tmp_path, parts=None, mine=["generated-9-1"]))
