"""The five solvers as their own users drive them: from files, with no pitplan code."""

import math
from importlib.util import find_spec
from typing import NamedTuple

import pytest

PACKAGES = {
    "cbc": "mip",
    "gurobi": "gurobipy",
    "cplex": "cplex",
    "xpress": "xpress",
    "highs": "highspy",
    "scip": "pyscipopt",
}
STARTS = {"gurobi": "mst", "cplex": "mst", "xpress": "slx", "highs": "sol", "scip": "sol"}


def needs(solver):
    return pytest.mark.skipif(not find_spec(PACKAGES[solver]), reason=f"{solver} is not installed")


def each(*solvers):
    return pytest.mark.parametrize("solver", [pytest.param(s, marks=needs(s)) for s in solvers])


each_direct = each("cbc", "gurobi", "cplex", "highs")
each_reader = each(*STARTS)


class Column(NamedTuple):
    is_integer: bool
    low: float
    high: float


def _columns(names, integers, lows, highs):
    return {
        name: Column(bool(integer), low, math.inf if high >= 1e20 else high)
        for name, integer, low, high in zip(names, integers, lows, highs, strict=True)
    }


def open_model(solver, path):
    """A model with `columns()`, `optimum()` and `first_incumbent(start)`."""
    readers = {"gurobi": Gurobi, "cplex": Cplex, "xpress": Xpress, "highs": Highs, "scip": Scip}
    return readers[solver](str(path))


class Gurobi:
    def __init__(self, path):
        import gurobipy

        self.model = gurobipy.read(path, gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}))

    def columns(self):
        found = ((v.VarName, v.VType != "C", v.LB, v.UB) for v in self.model.getVars())
        return _columns(*zip(*found, strict=True))

    def first_incumbent(self, start):
        self.model.read(str(start))
        self.model.Params.SolutionLimit = 1
        return self.optimum()

    def optimum(self):
        self.model.Params.MIPGap = 0
        self.model.optimize()
        return self.model.ObjVal


class Cplex:
    def __init__(self, path):
        import cplex

        self.model = cplex.Cplex(path)
        self.model.parameters.threads.set(1)

    def columns(self):
        found = self.model.variables
        integers = [kind != "C" for kind in found.get_types()]
        bounds = found.get_lower_bounds(), found.get_upper_bounds()
        return _columns(found.get_names(), integers, *bounds)

    def first_incumbent(self, start):
        self.model.MIP_starts.read(str(start))
        self.model.parameters.mip.limits.solutions.set(1)
        return self.optimum()

    def optimum(self):
        self.model.parameters.mip.tolerances.mipgap.set(0)
        self.model.solve()
        return self.model.solution.get_objective_value()


class Xpress:
    def __init__(self, path):
        import xpress

        self.model = xpress.problem()
        self.model.controls.threads = 1
        self.model.readProb(path)

    def columns(self):
        model = self.model
        names = [column.name for column in model.getVariable()]
        integers = [kind != "C" for kind in model.getColType()]
        return _columns(names, integers, model.getLB(), model.getUB())

    def first_incumbent(self, start):
        self.model.readSlxSol(str(start))
        self.model.controls.maxmipsol = 1
        return self.optimum()

    def optimum(self):
        self.model.controls.miprelstop = self.model.controls.miprelcutoff = 0
        self.model.optimize()
        return self.model.attributes.objval


class Highs:
    def __init__(self, path):
        import highspy

        self.model = highspy.Highs()
        self.model.setOptionValue("threads", 1)
        self.model.readModel(path)

    def columns(self):
        lp = self.model.getLp()
        return _columns(lp.col_names_, map(int, lp.integrality_), lp.col_lower_, lp.col_upper_)

    def first_incumbent(self, start):
        self.model.readSolution(str(start), 0)
        self.model.setOptionValue("mip_max_nodes", 0)
        found = []
        self.model.cbMipSolution.subscribe(
            lambda event: found.append(event.data_out.objective_function_value)
        )
        self.optimum()
        return found[0]

    def optimum(self):
        self.model.setOptionValue("mip_rel_gap", 0.0)
        self.model.run()
        return self.model.getInfo().objective_function_value


class Scip:
    def __init__(self, path):
        import pyscipopt

        self.model = pyscipopt.Model()
        self.model.readProblem(path)

    def columns(self):
        found = (
            (v.name, v.vtype() != "CONTINUOUS", v.getLbOriginal(), v.getUbOriginal())
            for v in self.model.getVars()
        )
        return _columns(*zip(*found, strict=True))

    def first_incumbent(self, start):
        self.model.addSol(self.model.readSolFile(str(start)))
        self.model.setParam("limits/solutions", 1)
        return self.optimum()

    def optimum(self):
        self.model.optimize()
        return self.model.getObjVal()
