"""Another solver's solution of an exported model, as a plan."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from exact.formats.solutions import FormatError, ListedValue, parse_solution
from exact.tolerances import WHOLE_IN_FILE
from hybrid.errors import InputError, nearest, shown
from hybrid.exchange.names import Label, decision_names
from hybrid.io.atomic import StrPath
from hybrid.io.text import read_text
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Mine
from hybrid.plan.evaluation import assembled_plan
from hybrid.plan.file import LARGEST_NUMBER, read_plan
from hybrid.plan.model import Assignment, Haul, Plan
from hybrid.plan.options import RECORD, Options, inherited, lists_options
from hybrid.wording import counted

# Columns that follow from the places and the hauls, and are recomputed.
DERIVED = ("over_", "under_", "level_", "dug_", "sends_", "empties_")
MOST_FAULTS = 10


@lists_options
def read_solution(mine: Mine, path: StrPath, **options: Any) -> Plan:
    """The plan in another solver's solution of a model that `export` wrote.

    Args:
        mine: The mine that was exported.
        path: A solution file of Gurobi, CPLEX, Xpress, HiGHS or SCIP.
        **options: Those of `solve` that describe the shift and the priorities. Where they are
            silent, the export.json in the file's folder gives them.

    Returns:
        A plan for `check` to judge, as it may break the rules. Its goals are recomputed from the
        hauls, and no solver's bound is taken on trust.

    Raises:
        InputError: If the file cannot be read, or is the solution of another mine's model, or
            the mine is a block mine.
    """
    refuse_block_mine(mine)
    path = Path(path)
    try:
        amounts = _amounts(mine, parse_solution(read_text(path)[0]), path)
    except FormatError as error:
        raise InputError(f"{path}: {error}") from None
    record = path.with_name(RECORD)
    chosen = Options(**inherited(mine, read_plan(record), options) if record.is_file() else options)
    chosen = chosen.for_mine(mine)
    hauls = [
        Haul(label.front, label.material, label.destination, label.truck, trips)
        for label, trips in amounts.items()
        if label.kind == "trips"
    ]
    worked = {*(haul.front for haul in hauls), *chosen.scenario(mine).pins.values()}
    places = [label for label in amounts if label.kind == "place" and label.front in worked]
    plan = assembled_plan(mine, chosen, (Assignment(p.excavator, p.front) for p in places), hauls)
    if record.is_file() or options.keys() & {"excavators", "grade_tolerance_pct"}:
        return plan
    warning = (
        f"{path}: there is no {RECORD} beside it, so it is read as a shift with "
        f"{counted(len(plan.scenario.excavators), 'excavator')} and a grade tolerance of "
        f"{plan.scenario.grade_tolerance_pct:g}%"
    )
    return replace(plan, warnings=(warning,))


def refuse_block_mine(mine: Mine) -> None:
    if is_block_mine(mine):
        setting = "fronts_per_shift is over 1" if mine.fronts_per_shift > 1 else "reach_m is set"
        raise InputError(
            f"settings: {setting}, so this is a block mine, and has no model for other solvers: "
            "those give each excavator one front, and know no moves or open faces. "
            "Plan it with `solve` or `schedule`."
        )


def _amounts(mine: Mine, values: Mapping[str, ListedValue], path: Path) -> dict[Label, Any]:
    """The places and hauls in use, in the mine's order. Half a trip stays, for `check` to name."""
    names = decision_names(mine)
    known = set(names.values())
    used = {
        name: value
        for name, value in values.items()
        if abs(value.amount) > WHOLE_IN_FILE and not name.startswith(DERIVED)
    }
    if known.isdisjoint(values) and not any(name.startswith(DERIVED) for name in values):
        raise FormatError("has no variable of this mine; is it the solution of another model?")
    wrong = [n for n, value in used.items() if n not in known or abs(value.amount) > LARGEST_NUMBER]
    if wrong:
        faults = (f"{path}: {used[n].place}: {_fault(n, known)}" for n in wrong[:MOST_FAULTS])
        raise InputError(*faults)
    return {label: _whole(used[name].amount) for label, name in names.items() if name in used}


def _fault(name: str, known: set[str]) -> str:
    if name in known:
        return f"the value of {name} is too large"
    hint = nearest(name, (other for other in known if other[:9] == name[:9]))
    return f"this mine has no variable {shown(name)}{hint}"


def _whole(amount: float) -> float:
    return round(amount) if abs(amount - round(amount)) <= WHOLE_IN_FILE else amount
