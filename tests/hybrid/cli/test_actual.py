from datetime import datetime
from pathlib import Path

from hybrid import write_mine, write_plan
from tests.terraces import schedule_for, terraces

LOADS = """time,excavator,front,destination,tonnes
2027-01-04 07:00,E1,top,mill,90
2027-01-04 06:40,E1,top,mill,65500
2027-01-04 06:20,E1,top,mill,90
"""


def test_a_plan_against_its_loads(pitplan):
    write_mine(mine := terraces(start=datetime(2027, 1, 4, 6)), "mine")
    write_plan(schedule_for(mine), "week.json")
    Path("loads.csv").write_text(LOADS)
    run = pitplan("check mine week.json --actual loads.csv --json --out page")
    assert (run.status, run.json["compliance_pct"], run.json["valid"]) == (0, 10, True)
    assert "row 3, column tonnes" in run.err
    assert "By Mon 4 Jan 07:00, 20% of what was due" in Path("page/compliance.html").read_text()
    assert (
        "10% of the plan was hauled"
        in pitplan("check mine week.json --actual loads.csv --at 8:00").out
    )
    for line, fault in (
        ("week.json --actual loads.csv --at noon", "--at: expected a time"),
        ("week.json --at 7:00", "--actual, which is not given"),
        ("--actual loads.csv", "--actual: needs a PLAN"),
    ):
        run = pitplan(f"check mine {line}")
        assert run.status == 2 and fault in run.err
