"""Writes a shift's models for other solvers, with starts and the lines that load them.

There is one model for each goal, in which the goals before it may be no worse than in a plan of
ours, and one with all the goals for solvers that rank objectives. That plan is each model's start.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from textwrap import indent
from typing import Any

import numpy as np

from exact.formats.models import (
    NamedMilp,
    Objective,
    lp_text,
    mps_text,
    multi_objective_lp_text,
    start_texts,
)
from exact.milp.compact import Compact
from exact.model.assumptions import fitted
from exact.model.levels import Ranking
from hybrid.errors import InputError
from hybrid.exchange.names import Label, ModelNames
from hybrid.exchange.solutions import refuse_block_mine
from hybrid.io.atomic import StrPath, ensure_writable
from hybrid.io.folder import Output, write_folder
from hybrid.io.sheets import csv_text
from hybrid.mine.model import Mine
from hybrid.mine.warnings import mine_warnings
from hybrid.plan.checker import check
from hybrid.plan.encoding import Encoding
from hybrid.plan.evaluation import assembled_plan
from hybrid.plan.file import plan_json, plan_to_dict
from hybrid.plan.model import Plan
from hybrid.plan.options import RECORD, Options, inherited, lists_options
from hybrid.plan.spelling import respelt
from hybrid.search.solve import solve

ALL_GOALS = "all-goals"
BRIEF_SECONDS = 2.0  # of search for a start
BUDGETS = ("time_limit", "stage_limit", "iterations")

Texts = Iterator[tuple[str, str]]  # the name of each file, and what it holds


@lists_options
def export(mine: Mine, folder: StrPath, *, start: Plan | None = None, **options: Any) -> Plan:
    """Write a shift's models as MPS and LP files, with starts, for other solvers.

    Args:
        mine: The mine to model. A block mine is refused, with an InputError.
        folder: Where to write them. Its load.txt tells how to load them in each solver.
        start: The plan to start from (default: the best of a search of 2 s). A valid one is taken
            as it is, unless `time_limit`, `stage_limit` or `iterations` asks for a search.
        **options: Those of `solve`. Where they are silent, `start` gives the shift and priorities.

    Returns:
        The plan that the models start from. If there is none, only the first goal has its own.
    """
    plan, output = prepare_export(mine, Path(folder), start, options)
    notes: list[str] = []
    write_folder(folder, output, notes.append)
    return replace(plan, warnings=(*plan.warnings, *notes))


def prepare_export(
    mine: Mine, folder: Path, start: Plan | None, options: Mapping[str, Any]
) -> tuple[Plan, Output]:
    """The plan and the files of `export`, not yet written."""
    refuse_block_mine(mine)
    if not isinstance(start, Plan | None):
        raise InputError("start: expected a plan; of a schedule, take one of its shifts")
    if start is not None:
        start = respelt(start, mine)
        options = inherited(mine, start, options)
    chosen = Options(**options).for_mine(mine)
    encoding = Encoding(mine, chosen.scenario(mine))
    ensure_writable(folder)
    plan = _starting_plan(encoding, start, options)
    files = dict(_ModelFiles(encoding, chosen.ranking, plan).files())
    return plan, Output(files, plan.found, joins=plan_to_dict(plan))


def _starting_plan(encoding: Encoding, start: Plan | None, options: Mapping[str, Any]) -> Plan:
    mine, scenario = encoding.mine, encoding.scenario
    if any(options.get(budget) is not None for budget in BUDGETS):
        return solve(mine, start=start, **options)
    # The models pool the trucks, so a timetable that no longer fits does not spoil the start.
    pooled = start and replace(start, scenario=scenario, goals=(), timetable=())
    if not (start and pooled and start.found and check(mine, pooled)):
        return solve(mine, start=start, **{**options, "time_limit": BRIEF_SECONDS})
    solution = encoding.encode(start.assignments, start.hauls)
    plan = assembled_plan(mine, Options(**options).for_mine(mine), *encoding.decode(solution))
    # An allowance counts from a goal's best value: from its spent one it would be granted twice.
    best = {goal.name: goal.best for goal in start.goals if start.scenario == scenario}
    goals = tuple(replace(goal, best=best.get(goal.name)) for goal in plan.goals)
    return replace(
        plan, goals=goals, warnings=tuple(mine_warnings(mine, scenario.grade_tolerance_pct))
    )


class _ModelFiles:
    """The files of one export."""

    def __init__(self, encoding: Encoding, ranking: Ranking, plan: Plan) -> None:
        self.ranking, self.plan = fitted(encoding.problem, ranking), plan
        self.compact = Compact(encoding.problem)
        self.naming = ModelNames(encoding, self.compact)
        self.point = self.compact.point(encoding.encode(plan.assignments, plan.hauls))
        self.levels = [Label("level", quality=goal.name) for goal in ranking]
        self.level_names = [f"level_{label.quality}" for label in self.levels]

    def files(self) -> Texts:
        stems = [f"{stage}-{goal.name}" for stage, goal in enumerate(self.ranking, 1)]
        for stage in range(len(stems) if self.plan.found else 1):
            yield from self._stage(stage, stems[stage])
        yield from self._all_goals()
        yield "variables.csv", self._table()
        yield "load.txt", _loading_text(stems, self.plan)
        record = plan_json(self.plan)
        yield from (("plan.json", record), (RECORD, record))

    def _stage(self, stage: int, stem: str) -> Texts:
        goal, ceilings = self.ranking[stage].name, self._ceilings(stage)
        rows = self.naming.rows(self.compact.blocks(ceilings))
        model = NamedMilp(self.compact.milp(goal, ceilings), goal, self.naming.columns, rows)
        yield f"{stem}.mps", mps_text(model)
        yield f"{stem}.lp", lp_text(model)
        if self.plan.found:
            for ending, content in start_texts(model, self.point).items():
                yield f"{stem}.{ending}", content

    def _ceilings(self, stage: int) -> dict[str, float]:
        """The most that each earlier goal may reach: its allowance, and never below the plan."""
        ceilings = {}
        for goal, found in zip(self.ranking[:stage], self.plan.goals, strict=False):
            best = found.value if found.best is None else min(found.best, found.value)
            allowed = goal.allowed_level(goal.level(best))
            ceilings[goal.name] = goal.ceiling(max(allowed, goal.level(found.value)))
        return ceilings

    def _all_goals(self) -> Texts:
        """Its objectives are whole levels, so that its optimum is that of the stages."""
        ranking = self.ranking
        milp = self.compact.level_milp(ranking, {})
        rows = self.naming.rows(self.compact.blocks({}))
        rows += [f"within_{name}" for name in self.level_names]
        model = NamedMilp(milp, "all_goals", [*self.naming.columns, *self.level_names], rows)
        objectives = [
            Objective(goal.name, goal.step * (np.arange(len(milp.cost)) == column), *goal.allowance)
            for column, goal in enumerate(ranking, self.compact.width)
        ]
        yield f"{ALL_GOALS}.lp", multi_objective_lp_text(model, objectives)
        if self.plan.found:
            levels = [goal.level(self.plan.values[goal.name]) for goal in ranking]
            starts = start_texts(model, np.append(self.point, levels))
            for ending in ("gurobi.mst", "cplex.mst"):
                yield f"{ALL_GOALS}.{ending}", starts[ending]

    def _table(self) -> str:
        names = [*self.naming.columns, *self.level_names]
        labels = [*self.naming.labels, *self.levels]
        rows = ((name, *label) for name, label in zip(names, labels, strict=True))
        return csv_text([("variable", *Label._fields), *rows])


# Each closes the gap: the usual relative one of 0.01% can be many levels wide.
PYTHON = {
    "Gurobi": """\
import gurobipy
model = gurobipy.read("{model}")
model.read("{stem}.gurobi.mst")
model.Params.MIPGap = 0
model.optimize()
model.write("answer.sol")""",
    "CPLEX": """\
import cplex
model = cplex.Cplex("{model}")
model.MIP_starts.read("{stem}.cplex.mst")
model.parameters.mip.tolerances.mipgap.set(0)
model.solve()
model.solution.write("answer.sol")""",
    "Xpress": """\
import xpress
model = xpress.problem()
model.readProb("{model}")
model.readSlxSol("{stem}.xpress.slx")
model.controls.miprelstop = model.controls.miprelcutoff = 0
model.optimize()
model.writeSlxSol("answer.slx")""",
    "HiGHS": """\
import highspy
model = highspy.Highs()
model.readModel("{model}")
model.readSolution("{stem}.highs.sol", 0)
model.setOptionValue("mip_rel_gap", 0.0)
model.run()
model.writeSolution("answer.sol", 0)""",
    "SCIP": """\
import pyscipopt
model = pyscipopt.Model()
model.readProblem("{model}")
model.addSol(model.readSolFile("{stem}.scip.sol"))
model.optimize()
model.writeBestSol("answer.sol")""",
}

SHELL = {
    "Gurobi": "gurobi_cl MIPGap=0 InputFile={stem}.gurobi.mst ResultFile=answer.sol {model}",
    "CPLEX": 'cplex -c "read {model}" "read {stem}.cplex.mst" "set mip tolerances mipgap 0" '
    '"optimize" "write answer.sol"',
    "SCIP": 'scip -c "read {model}" -c "read {stem}.scip.sol" -c optimize '
    '-c "write solution answer.sol" -c quit',
}

INTRODUCTION = f"""\
Models of one shift, from pitplan

Each numbered model minimises one goal, while the goals before it keep the levels of the plan in
plan.json. That plan is each model's start. The .mps and the .lp file hold the same model.
{ALL_GOALS}.lp has all the goals in priority order, each rounded to its level.
variables.csv gives each variable in the mine's own names."""

CLOSING = f"""\
Back to pitplan

Save the answer in this folder, where {RECORD} holds its scenario. If it improves a goal, export
again from it, so that the later models get the lower ceiling.

    pitplan check MINE answer.sol
    pitplan export MINE --start answer.sol --out ."""


def _loading_text(stems: Sequence[str], plan: Plan) -> str:
    """load.txt, which tells how to load these files in each solver."""
    parts = [INTRODUCTION]
    if plan.found:
        values = zip(stems, plan.goals, strict=True)
        parts.append("\n".join(f"    {stem:<12} starts at {g.value:.6f}" for stem, g in values))
    else:
        parts.append("No plan was found, so there are no starts, and no models of later goals.")
    parts.append(f"Run these lines in this folder. For another goal, replace {stems[0]}.")
    for solver in PYTHON:
        parts += _lines(solver, "one goal", stems[0], "mps", plan.found)
    for solver in ("Gurobi", "CPLEX"):
        parts += _lines(solver, "all goals", ALL_GOALS, "lp", plan.found)
    return "\n\n".join([*parts, CLOSING]) + "\n"


def _lines(solver: str, scope: str, stem: str, ending: str, has_start: bool) -> list[str]:
    parts = []
    for place, scripts in (("Python", PYTHON), ("a shell", SHELL)):
        lines = scripts.get(solver, "").splitlines()
        script = "\n".join(line for line in lines if has_start or "{stem}" not in line)
        if script:
            script = script.format(model=f"{stem}.{ending}", stem=stem)
            parts += [f"{solver}, {scope}, in {place}", indent(script, "    ")]
    return parts
