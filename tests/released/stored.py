"""Files that commit 4c6d3c3 wrote. Never write them again: users' copies will not change either.

In format1/, with `--jobs 1` and less the HTML pages and plan.xlsx:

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


def pitplan(*args, status=0):
    """What the command prints on standard output and on standard error."""
    with python("-m", "hybrid", *args, encoding="utf-8") as process:
        ended, out, err = finish(process)
    assert ended == status, err
    return out, err


def saved_scenarios(folder):
    """Each file's data, less the seal. One that is solved again gets other `seconds`."""
    saved = {path.name: json.loads(path.read_bytes()) for path in (folder / "scenarios").iterdir()}
    return {name: {k: v for k, v in data.items() if k != "seal"} for name, data in saved.items()}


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
