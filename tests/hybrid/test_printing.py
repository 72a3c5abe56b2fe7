"""A result prints as its report, although it does not import the reports."""

import pickle

from hybrid import Assignment, Excavator, Haul
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.options import ScheduleOptions
from tests.ledges import ledges, ore
from tests.processes import finish, python


def test_an_unpickled_plan_and_schedule_print_in_a_fresh_process(tmp_path):
    mine = ledges([ore("A", 9)], [Excavator("E1", 200)])
    hauls = [Haul("A", mine.materials[0].name, "mill", "truck", 2)]
    schedule = assembled_schedule(mine, ScheduleOptions(), [([Assignment("E1", "A")], hauls)])
    results = schedule, schedule.shifts[0]
    (path := tmp_path / "results").write_bytes(pickle.dumps(results))
    code = (
        "import pathlib, pickle, sys\n"
        "for r in pickle.loads(pathlib.Path(sys.argv[1]).read_bytes()): print(r, r.details())"
    )
    with python("-X", "utf8", "-c", code, path, encoding="utf-8") as process:
        status, out, err = finish(process)
    assert (status, out) == (0, "".join(f"{r} {r.details()}\n" for r in results)), err
    assert all("E1" in str(result) and result.details() != str(result) for result in results)
