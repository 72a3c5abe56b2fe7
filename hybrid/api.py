"""The public functions that take a plan or a schedule alike."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from hybrid.errors import InputError
from hybrid.io.atomic import StrPath, write_atomically
from hybrid.io.folder import write_folder
from hybrid.io.results import begins_as, holds_nothing
from hybrid.mine.model import Mine
from hybrid.mine.tables.formats import BOOK_SUFFIXES
from hybrid.plan import checker
from hybrid.plan.file import plan_json, read_result
from hybrid.plan.model import Plan, Schedule
from hybrid.plan.options import refuse_bare_moment, shift_options
from hybrid.plan.spelling import respelt

if TYPE_CHECKING:
    from hybrid.plan.actuals.hauls import Source
    from hybrid.plan.actuals.shifts import Moment


def check(
    mine: Mine, plan: Plan | Schedule, *, actual: "Source | None" = None, at: "Moment | None" = None
) -> checker.Verdict:
    """Check a plan or a schedule against a mine, under the scenario that it records.

    Args:
        mine: the mine whose rules it must keep. Names match in any letter case.
        plan: a `Plan`, with its timetable if it has one, or a `Schedule`.
        actual: what was hauled, to set against the plan: the path of a table of hauls or loads, or
            its rows as mappings (default: none).
        at: the moment up to which to compare, such as "11:00" or a datetime (default: that of the
            last load).

    The verdict has `ok`, a line for each broken rule in `faults`, and in `values` each goal as the
    hauls give it, in tonnes or as a count. It is true if no rule is broken. With `actual`, it also
    has `compliance_pct`, `warnings` and `to_dict()`, and prints as a report.
    """
    if actual is not None:
        from hybrid.plan.compliance import compliance

        return compliance(mine, respelt(plan, mine), actual, at)
    refuse_bare_moment(at)
    return checker.check(mine, respelt(plan, mine))


def read_plan(path: StrPath, mine: Mine | None = None) -> Plan | Schedule:
    """A plan.json as a `Plan`, or a schedule.json as a `Schedule`.

    Args:
        path: that file, or the hauls.csv or the workbook of either, whose trips may have been
            edited.
        mine: the mine that such a table is for. JSON needs none (default None).

    Raises InputError for a file of the wrong shape. Whether it keeps the rules is for `check`.
    """
    from hybrid.plan.actuals.edited import read_edited
    from hybrid.plan.actuals.hauls import is_table

    if not is_table(Path(path)):
        return read_result(path)
    if mine is None:
        raise InputError(f"{path}: a table of hauls is read for a mine: read_plan(path, mine)")
    return read_edited(Path(path), mine, shift_options(mine, {}).scenario(mine), is_a_guess=True)


def write_plan(plan: Plan | Schedule, path: StrPath) -> None:
    """Write a plan or a schedule as JSON, but never in place of a table or a workbook.

    Args:
        plan: the `Plan` or the `Schedule`.
        path: the file, which is replaced whole or not at all.
    """
    real = Path(os.path.realpath(path))
    is_table = real.suffix.lower() in (".csv", ".tsv", *BOOK_SUFFIXES)
    if is_table and not (holds_nothing(real) or begins_as("plan.json", real)):
        raise InputError(f"{path}: holds a table or a workbook, so a plan does not replace it")
    write_atomically(path, plan_json(plan))


def write_reports(plan: Plan | Schedule | checker.Verdict, folder: StrPath) -> None:
    """Write the files of `solve --out`, or of `schedule --out`: all of them, or none.

    Args:
        plan: the `Plan` or the `Schedule`, or what `check` gives with `actual`, for its page.
        folder: where they go. It is made if need be.

    Without a plan they give the reason, unless the folder holds a plan: that stays, with a warning.
    """
    from hybrid.plan.compliance import Compliance
    from hybrid.report.files import compliance_output, result_output

    if isinstance(plan, Compliance):
        write_folder(folder, compliance_output(plan))
    elif isinstance(plan, checker.Verdict):
        raise InputError("plan: a verdict has a report only if `check` was given `actual`")
    else:
        write_folder(folder, result_output(plan))
