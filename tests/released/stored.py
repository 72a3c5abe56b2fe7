"""Files that releases wrote. Never write them again: users' copies will not change either.

Commit 4c6d3c3 wrote format1/, with `--jobs 1` and less the HTML pages and plan.xlsx:

    mine, mine.xlsx        convert
    check.json             check mine --json
    plans/optimal.json     solve mine
    plans/allowance.json   solve mine --hours 7 --pin E1=1 --trucks small=5 --allow stripping=50
                           --seed 3 --method exact --solver highs --time-limit 5 (on all cores)
    plans/replanned.json   solve mine --start plans/optimal.json --without E3 --close 3 --hours 4
    plans/infeasible.json  solve mine --excavators E3
    grid, started_grid     grid mine, with the flags in GRIDS
    export/variables.csv   export mine
    tradeoffs              tradeoffs mine --allow stripping=50

Commit 5700af8 wrote 5700af8/:

    mine, mine.xlsx        `write_mine`, of a mine with every table, column and setting
    one_truck(.json)       `write_mine` and `write_plan`, of a plan that has no timetable
    mines.json             `asdict` of the mines, as it read them
    surface.json           `surface()` of surface.py
    a folder of RUNS       that command with `--out`, less the files named in unstored.json
    printed/               what the commands of PRINTED print with `--json`
"""

import json
from pathlib import Path

from tests.processes import finish, python

FORMAT_1 = Path(__file__).with_name("format1")
MINE = FORMAT_1 / "mine"
OPTIMAL = FORMAT_1 / "plans" / "optimal.json"
GRIDS = {
    "grid": ["--excavators=1,3", "--grade-tolerance=2", "--trucks=big=9,0"],
    "started_grid": [
        *("--excavators=2", "--grade-tolerance=1.5", f"--start={OPTIMAL}", "--order=size"),
        *("--allow=size=1%", "--pin=E1=1", "--hours=7", "--iterations=20", "--seed=3"),
    ],
}

SECOND = Path(__file__).with_name("5700af8")
QUICKLY = "--iterations=60 --jobs=1"
DELAYS = "--runs=20 --load-cv=10 --cycle-cv=15 --payload-cv=2 --seed=1"
RUNS = {  # in SECOND
    "plain": f"solve mine --label=night --prover=lattice --details {QUICKLY}",
    "short_feed": f"solve mine --short-feed --reserve=5 --excavators=E3 {QUICKLY}",
    "whole_trucks": f"solve mine.xlsx --whole-trucks {QUICKLY}",
    "replanned": f"solve mine --start=plain/plan.xlsx --hours=1.5 --allow=stripping=50 {QUICKLY}",
    "timetable": "timetable mine plain/hauls.csv --time-limit=60 --seed=1 --label=day",
    "schedule": f"schedule mine --shifts=3 --whole-trucks --label=week {QUICKLY}",
    "advanced": "advance mine schedule/schedule.json --shifts=1 --force",
    "simulation": f"simulate mine plain/plan.json {DELAYS} --jobs=1",
    "grid": f"grid mine --excavators=1,3 --grade-tolerance=2 --simulate {DELAYS} {QUICKLY}",
    "tradeoffs": f"tradeoffs mine --short-feed --allow=feed=50 {QUICKLY}",
}
PRINTED = {  # with the exit status
    "mine": ("check mine", 0),
    "plan": ("check mine whole_trucks/plan.json", 0),
    "broken_plan": ("check mine plain/plan.json --trucks=big=0,small=0", 1),
    "schedule": ("check mine schedule/schedule.json", 0),
    "overrun": ("timetable one_truck one_truck.json --time-limit=0.2", 1),
}


def data_in(path):
    return json.loads(path.read_bytes())


def pitplan(*args, status=0):
    """What the command prints on standard output and on standard error. It runs in SECOND."""
    with python("-m", "hybrid", *args, encoding="utf-8", cwd=SECOND) as process:
        ended, out, err = finish(process)
    assert ended == status, err
    return out, err


def saved_scenarios(folder):
    """Each file's data, less the seal. One that is solved again gets other `seconds`."""
    return {path.name: unsealed(data_in(path)) for path in (folder / "scenarios").iterdir()}


def unsealed(data):
    return {field: value for field, value in data.items() if field != "seal"}


def assert_holds(new, old, place=""):
    """Every value of the old JSON data is in the new, which may have more fields."""
    if isinstance(old, dict):
        assert set(old) <= set(new), place
        for name in old:
            assert_holds(new[name], old[name], f"{place}.{name}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert new == old, place
