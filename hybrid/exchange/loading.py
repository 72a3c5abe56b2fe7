"""The text that tells how to load an export in each solver."""

from collections.abc import Sequence
from textwrap import indent

from hybrid.plan.model import Plan
from hybrid.plan.options import RECORD

ALL_GOALS = "all-goals"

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


def loading_text(stems: Sequence[str], plan: Plan) -> str:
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
