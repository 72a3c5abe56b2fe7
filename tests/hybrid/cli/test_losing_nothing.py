"""No command costs the user a file, and a folder holds one result."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from openpyxl import load_workbook
from openpyxl.comments import Comment

from hybrid import InputError, advance, read_mine, read_plan, write_mine, write_plan, write_reports
from tests.hybrid.cli.test_outputs import contents
from tests.processes import ROOT
from tests.quarry import HAULS, plan_for, quarry
from tests.terraces import schedule_for, terraces

QUICK = "quarry --method exact --jobs 1"
LINES = {
    "solve": f"solve {QUICK}",
    "schedule": "check terraces week.json",
    "timetable": "timetable quarry plan.json",
    "simulate": "simulate quarry plan.json --runs 2 --jobs 1",
    "export": f"export {QUICK} --order trips",
    "tradeoffs": f"tradeoffs {QUICK} --allow size=50",
    "grid": f"grid {QUICK} --excavators 2 --grade-tolerance 0",
}
posix = pytest.mark.skipif(os.name != "posix", reason="links and limits")


@pytest.fixture(autouse=True)
def inputs(pitplan):
    write_plan(plan_for(quarry()), "plan.json")
    write_mine(terraces(), "terraces")
    write_plan(schedule_for(terraces()), "week.json")


def saved_beside(run):
    assert run.status == 2 and run.out
    return Path(re.search("all of them are in (.*)", run.err)[1])


def edit(path, change):
    book = load_workbook(path)
    change(book)
    book.save(path)


def set_cell(path, column, value):
    """In the first haul."""
    if path.endswith(".xlsx"):
        edit(path, lambda book: book["hauls"].cell(2, column, value))
    else:
        rows = [line.split(",") for line in Path(path).read_text().splitlines()]
        rows[1][column - 1 : column] = [str(value)]
        Path(path).write_text("".join(",".join(row) + "\n" for row in rows))
    os.utime(path, (later := os.path.getmtime(path) + 9, later))


@pytest.mark.mostly_slow
@pytest.mark.parametrize("command", LINES)
def test_a_rerun_is_quiet_and_no_file_of_the_users_is_replaced(pitplan, command):
    line = f"{LINES[command]} --out out"
    pitplan(line)
    names, run = contents("out").keys(), pitplan(line)
    assert (run.status, contents("out").keys()) == (0, names) and " held " not in run.err
    for name in (name for name in names if not re.match("[2-9]-", str(name))):
        path = Path("out", name)
        ours = path.read_bytes()
        path.write_text("front,tonnes\nF1,300\n")
        before = contents("out")
        run = pitplan(line)
        assert f"{path}: was not written by pitplan" in run.err
        assert (contents(saved_beside(run)).keys(), contents("out")) == (names, before)
        path.write_bytes(ours)


def test_a_users_file_is_not_removed_as_an_earlier_runs(pitplan):
    own = ["timetable.csv", "simulation.json", "schedule.xlsx", "offers/size-1.json", "grid.csv"]
    Path("out/offers").mkdir(parents=True)
    for name in own:
        Path("out", name).write_text("mine")
    assert pitplan(f"{LINES['tradeoffs']} --out out").status == 0
    assert {Path("out", name).read_text() for name in own} == {"mine"}


@pytest.mark.parametrize("out", ["pit", "pit/new/..", pytest.param("link", marks=posix)])
def test_a_mine_named_as_a_report_stays(pitplan, out):
    write_mine(quarry(), "pit/plan.xlsx")
    if out == "link":
        Path("link").mkdir()
        Path("link/report.html").symlink_to("../pit/plan.xlsx")
    run = pitplan(f"timetable pit/plan.xlsx plan.json --out {out}")
    assert "is the mine that is being read" in run.err
    assert read_plan(saved_beside(run) / "plan.json").timetable
    with pytest.raises(InputError, match="was not written by pitplan"):
        write_reports(plan_for(quarry()), out)
    with pytest.raises(InputError, match="holds a table or a workbook"):
        write_plan(plan_for(quarry()), "pit/plan.xlsx")
    assert read_mine("pit/plan.xlsx") == quarry()


@pytest.mark.mostly_slow
@pytest.mark.parametrize("name", ["hauls.csv", "plan.xlsx"])
@pytest.mark.parametrize("cell", [(6, 1), (7, 987), (1, "E3"), (10, "a note")])
def test_edited_hauls_stay(pitplan, name, cell):
    write_reports(plan_for(quarry()), "out")
    set_cell(f"out/{name}", *cell)
    before = contents("out")
    for line in (LINES["solve"], LINES["grid"].replace("grid", "export")):
        run = pitplan(f"{line} --out out")
        assert f"{name}: was not written by pitplan, or has been edited" in run.err
        assert saved_beside(run).is_dir() and contents("out") == before


def test_a_report_that_has_gained_a_sheet_stays(pitplan):
    write_reports(plan_for(quarry()), "out")
    edit("out/plan.xlsx", lambda book: book.create_sheet("costs"))
    assert saved_beside(pitplan("check quarry plan.json --out out")).is_dir()
    assert "costs" in load_workbook("out/plan.xlsx")


def test_a_report_that_was_only_saved_again_is_replaced(pitplan):
    write_reports(plan_for(quarry()), "out")
    edit("out/plan.xlsx", lambda _: None)
    table = Path("out/hauls.csv")
    table.write_text(table.read_text().replace(",", ";").replace(".", ","), newline="\r\n")
    assert pitplan(f"{LINES['solve']} --out out").status == 0 and len(contents("out")) == 5


@pytest.mark.parametrize("name", ["hauls.csv", "plan.xlsx"])
def test_edited_hauls_become_the_folders_plan_only_as_they_are(pitplan, name):
    write_reports(plan_for(quarry(), short_feed=True), "out")
    set_cell(f"out/{name}", 6, 1)
    before = contents("out")
    assert saved_beside(pitplan(f"{LINES['solve']} --start out/{name} --out out")).is_dir()
    assert pitplan(f"check quarry out/{name} --out out").status == 0
    assert read_plan("out/plan.json").hauls[0].trips == 1
    assert contents(*Path("out").glob("earlier-*")) == before


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("first", "second"),
    [
        *(("schedule", "timetable"), ("timetable", "schedule"), ("tradeoffs", "solve")),
        *(("grid", "solve"), ("solve", "grid"), ("timetable", "export"), ("solve", "simulate")),
    ],
)
def test_another_result_is_moved_out_of_the_way_whole(pitplan, first, second):
    pitplan(f"{LINES[first]} --out out")
    before = contents("out")
    run = pitplan(f"{LINES[second]} --out out")
    aside = Path(re.search("which is now in (.*)", run.err)[1])
    assert (run.status, contents(aside)) == (0, before)
    shutil.rmtree(aside)
    pitplan(f"{LINES[second]} --out alone")
    assert contents("out").keys() == contents("alone").keys()


def test_a_schedule_that_is_being_read_keeps_its_folder(pitplan):
    pitplan(f"{LINES['schedule']} --out week")
    before = contents("week")
    run = pitplan("timetable terraces week/schedule.json --out week")
    assert read_plan(saved_beside(run) / "plan.json").timetable and contents("week") == before


def test_the_simulation_and_the_models_of_a_plan_join_its_reports(pitplan):
    pitplan(f"{LINES['schedule']} --out week")
    pitplan("simulate terraces week/schedule.json --runs 2 --jobs 1 --out week")
    assert len(contents("week", "*")) == 7
    write_reports(plan_for(quarry()), "out")
    pitplan(f"{LINES['simulate']} --out out")
    pitplan("export quarry --start out/plan.json --out out")
    assert all(Path("out", n).exists() for n in ("hauls.csv", "simulation.html", "1-grade.lp"))
    pitplan("export quarry --start out/plan.json --order trips --out out")
    assert [path.name for path in Path("out").glob("1-*.lp")] == ["1-trips.lp"]
    write_reports(plan_for(quarry(), hauls=HAULS[:1]), "out")
    assert Path("out/export.json").exists()


@pytest.mark.parametrize("command", ["grid", "tradeoffs"])
def test_a_released_folder_is_replaced_quietly(pitplan, command):
    shutil.copytree(ROOT / "tests/released/format1" / command, "out")
    run = pitplan(f"{LINES[command]} --out out")
    assert run.status == 0 and not list(Path("out").glob("earlier-*"))


@pytest.mark.mostly_slow
@posix
@pytest.mark.parametrize("out", ["quarry/new/..", "quarry/a/b/../..", "link", "soft", "hard", "in"])
def test_a_mine_is_not_written_over_what_it_is_made_from(pitplan, out):
    Path("link").symlink_to("quarry")
    for folder in ("soft", "hard", "in"):
        Path(folder).mkdir()
    Path("soft/materials.csv").symlink_to("../quarry/materials.csv")
    os.link("quarry/trucks.csv", "hard/trucks.csv")
    Path("in/cycles.csv").write_text("front,material,destination,tonnes\nF1,rich,mill,100\n")
    before = contents(".")
    run = pitplan(f"advance quarry in/cycles.csv --out {out} --force")
    assert run.status == 2 and "what is being read" in run.err
    with pytest.raises(InputError, match="what is being read"):
        advance("quarry", "in/cycles.csv", out=out, overwrite=True)
    if out != "in":
        assert "being converted" in pitplan(f"convert quarry {out} --force").err
    assert "already exists" in pitplan(f"init {out}").err
    assert contents(".") == before


@pytest.mark.slow
def test_advance_says_what_a_workbook_loses(pitplan):
    write_mine(quarry(), "mine.xlsx")
    assert "copied" not in pitplan("advance mine.xlsx plan.json --out a.xlsx").err

    def type_in(book):
        book["notes"]["G2"], book["notes"]["E4"] = "ask the surveyor", "our own advice"
        column = book["trucks"].max_column + 1
        book["trucks"].cell(1, column, "notes").comment = Comment("two are leased", "planner")
        book["trucks"].cell(2, column, "=B2*2")

    edit("mine.xlsx", type_in)
    assert "G2, E4" in " ".join(advance("mine.xlsx", "plan.json", out="d").warnings)
    for line in ("advance mine.xlsx plan.json --out b.xlsx", "convert mine.xlsx c"):
        err = pitplan(line).err
        assert "sheet notes: the text in G2, E4 is not copied" in err
        assert re.search(r"sheet trucks: formulas \(\w2\) are copied as their values", err)
        assert "comments on cells are not copied" in err


@pytest.mark.slow
@posix
@pytest.mark.parametrize(
    ("line", "name"),
    [("init big.xlsx", "big.xlsx"), ("check quarry plan.json --out o", "plan.xlsx")],
)
def test_lack_of_room_names_the_file(line, name):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    code = f"{limit}; from hybrid.cli import main; raise SystemExit(main({line.split()}))"
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    run = subprocess.run(
        [sys.executable, "-Bc", code], capture_output=True, text=True, env=environment
    )
    assert run.returncode == 2 and f"{name}: cannot be written: File too large" in run.stderr
    assert "Traceback" not in run.stderr
