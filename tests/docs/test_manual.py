"""Every command that the manual shows is run, or else parsed for a reason that reader.py states."""

import json
import os
import re
from pathlib import Path
from unittest.mock import patch

import pytest

from hybrid import read_mine, read_plan, solve
from hybrid.mine.example import costed_schedule_example
from hybrid.mine.schema import SETTINGS, TABLES
from tests.docs.pages import PAGES, anchors_of, blocks_of, each_page, prose_of, text_of
from tests.docs.reader import assert_shows, commands_within, follow, is_understood
from tests.processes import ROOT

LANGUAGES = {"sh", "bat", "python", "csv", "json", "text"}
TOLD_APART = ("walkthrough.md", "schedules.md")  # their tests below follow them


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "hybrid" / "alias")  # `pitplan`, as if it were installed
    with patch.dict(os.environ):
        yield


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name not in TOLD_APART], ids=lambda page: page.name
)
def test_a_page_can_be_followed(page, capfd):
    blocks = blocks_of(page)
    assert {block.language for block in blocks} <= LANGUAGES
    shown = [b.text.count("\n") for b in blocks if b.language in ("sh", "bat")]
    assert len(follow(page, capfd)) == sum(shown)


@pytest.mark.slow
def test_the_walk_through_goes_as_it_says(capfd):
    follow("docs/walkthrough.md", capfd)
    rest, typed = (read_plan(f"{name}/plan.json") for name in ("rest", "shift"))
    assert typed.values == {"grade": 0, "size": 0, "stripping": 0, "trips": 156}
    assert rest.values["feed"] == rest.values["grade"] == 0 < rest.values["stripping"]
    assert {haul.destination for haul in rest.hauls} == {"mill"}
    assert {each.excavator for each in rest.assignments} == {"EX1", "EX3"}
    assert 60 < json.loads(Path("review/compliance.json").read_text())["compliance_pct"] < 80
    assert Path("day/timetable.csv").is_file()
    assert read_plan("night-week/schedule.json").shift_start == read_mine("night").start


@pytest.mark.slow
def test_the_daily_loop_goes_as_it_says(capfd):
    follow("docs/schedules.md", capfd)
    changes = "\n".join(read_plan("tuesday-plan/schedule.json").changes)
    assert "its shift 2 is shift 1 here" in changes and "shift 6: new" in changes
    assert read_mine("monday") == costed_schedule_example()
    assert "major service" in Path("tuesday/calendar.csv").read_text()


@pytest.mark.slow
def test_commands_and_flags_within_sentences_are_understood():
    spans = {(page.name, span) for page in PAGES for span in commands_within(prose_of(page))}
    assert {("commands.md", "--pin E1=F2"), ("forms.md", "advance")} <= spans
    assert sorted(pair for pair in spans if not is_understood(pair[1])) == []


@pytest.mark.parametrize(
    "span",
    ["--nonsense", "--seed many", "solve --runs 3", "pitplan slove", "grid --sim"],
)
def test_a_wrong_command_within_a_sentence_fails(span):
    assert [is_understood(found) for found in commands_within(f"Try `{span}`.")] == [False]


def test_the_sample_rows_are_a_healthy_mine():
    for block in blocks_of("docs/files.md"):
        if block.language == "csv":
            Path(block.lead.rpartition("## ")[2].strip() + ".csv").write_text(block.text)
    assert {path.stem for path in Path().glob("*.csv")} == set(TABLES)
    plan = solve(read_mine("."), time_limit=120, jobs=1)
    assert plan.status == "optimal" and plan.values["grade"] == plan.values["stripping"] == 0
    assert [w for w in plan.warnings if "charges no time for moves" not in w] == []


@pytest.mark.parametrize("table", TABLES)
def test_every_column_is_described_under_its_table(table):
    section = prose_of("docs/files.md").partition(f"\n## {table}\n")[2].partition("\n## ")[0]
    described = set(re.findall(r"\w+", " ".join(re.findall(r"^\|(.*?)\|", section, re.MULTILINE))))
    for column in SETTINGS if table == "settings" else TABLES[table].columns:
        assert described & {column.name, column.name.removesuffix("_pct")}


@pytest.mark.parametrize("number", [0, 1], ids=["plan", "schedule"])
def test_the_sample_json_is_read(number):
    block = [block for block in blocks_of("docs/python.md") if block.language == "json"][number]
    Path("sample.json").write_text(block.text)
    assert read_plan("sample.json").status == json.loads(block.text)["status"]


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        path = page.parent / target if target else page
        assert path.is_file(), target
        assert not anchor or anchor in anchors_of(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_ci_runs_the_tests_as_the_readme_does():
    (command,) = re.findall(r"\.venv/bin/(python -m pytest.*)", text_of("README.md"))
    assert command in text_of(".ci/run").splitlines()


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("```sh\npitplan solve --nonsense\n```", SystemExit),
        ("```sh\npitplan check nowhere\n```", AssertionError),
        ("```sh\npitplna solve\n```", AssertionError),
        ("```sh\npip install .[nonsense]\n```", AssertionError),
        ("```sh\npitplan check my-mine\n```\n\n```text\nNonsense\n```", AssertionError),
        ("```python\nfrom pitplan import nonsense\n```", ImportError),
    ],
)
def test_a_wrong_page_fails(tmp_path, capfd, text, error):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(error):
        follow(tmp_path / "page.md", capfd)


def test_an_excerpt_keeps_its_order():
    assert_shows("a\nb\nc", "a\n...\nc")
    with pytest.raises(AssertionError):
        assert_shows("a\nb\nc", "c\na")
