"""The public functions that take a plan or a schedule alike."""

from hybrid.files.atomic import StrPath, write_atomically
from hybrid.files.folder import write_folder
from hybrid.horizon.checker import check_schedule
from hybrid.horizon.file import read_result, schedule_json
from hybrid.horizon.model import Schedule
from hybrid.horizon.resuming import respelt_schedule
from hybrid.mine.model import Mine
from hybrid.plan import checker
from hybrid.plan.file import plan_json
from hybrid.plan.model import Plan
from hybrid.plan.spelling import respelt


def check(mine: Mine, plan: Plan | Schedule) -> checker.Verdict:
    """Check a plan or a schedule against a mine, under the scenario that it records.

    Names match in any letter case.
    """
    if isinstance(plan, Schedule):
        return check_schedule(mine, respelt_schedule(plan, mine))
    return checker.check(mine, respelt(plan, mine))


def read_plan(path: StrPath) -> Plan | Schedule:
    """A plan.json as a `Plan`, or a schedule.json as a `Schedule`."""
    return read_result(path)


def write_plan(plan: Plan | Schedule, path: StrPath) -> None:
    """Write a plan or a schedule as JSON."""
    write_atomically(path, schedule_json(plan) if isinstance(plan, Schedule) else plan_json(plan))


def write_reports(plan: Plan | Schedule, folder: StrPath) -> None:
    """Write the files of `solve --out`, or of `schedule --out`: all of them, or none.

    Without a plan they give the reason, unless the folder holds a plan: that stays, with a warning.
    """
    from hybrid.horizon.report.files import schedule_output
    from hybrid.report.files import plan_output

    write_folder(folder, schedule_output(plan) if isinstance(plan, Schedule) else plan_output(plan))
