import re
import shutil
import subprocess
import sys
from textwrap import dedent

import numpy as np
import pytest

from benchmarks.mines.cases import hard_example
from exact.milp.compact import Compact
from hybrid import check, export, read_solution, solve
from hybrid.exchange.names import ModelNames
from hybrid.plan.actuals.hauls import is_solution_file
from hybrid.plan.encoding import Encoding
from tests.real_solvers import STARTS, Column, each, each_reader, needs, open_model
from tests.tiny import brute_force, level

STEMS = {"grade": "1-grade", "size": "2-size", "stripping": "3-stripping", "trips": "4-trips"}
each_format = pytest.mark.parametrize("ending", ["mps", "lp"])
pytestmark = pytest.mark.filterwarnings("ignore:Using the Community license")


def levels(plan):
    return tuple(level(*item) for item in plan.values.items())


def follow_instructions(export_folder, folder, solver, scope):
    """Run the lines of load.txt in a copy of an export, and return the answer's file."""
    shutil.copytree(export_folder, folder, dirs_exist_ok=True)
    text = (folder / "load.txt").read_text()
    script = re.search(f"(?is)^{solver}, {scope}, in Python\n\n(.*?)\n\n", text, re.M)[1]
    subprocess.run([sys.executable, "-c", dedent(script)], cwd=folder, check=True, timeout=120)
    (answer,) = folder.glob("answer.*")
    return answer


@pytest.mark.slow
@each_reader
@each_format
def test_reads_the_integers_and_bounds(solver, ending, mine, tmp_path):
    plan = export(mine, tmp_path, method="exact", time_limit=120, pin={"e1": "=SUM(A1)"})
    encoding = Encoding(mine, plan.scenario)
    compact = Compact(encoding.problem)
    milp, names = compact.milp("trips", {}), ModelNames(encoding, compact).columns
    columns = map(Column, milp.is_integer, milp.column_low, milp.column_high)
    expected = dict(zip(names, columns, strict=True))
    assert {(True, 1, 1), (True, 0, 1), (True, 0, 5), (False, 0, np.inf)} <= {*expected.values()}
    assert open_model(solver, tmp_path / f"4-trips.{ending}").columns() == expected


@each_reader
@each_format
def test_takes_the_start_as_its_first_incumbent(solver, ending, poor, poor_folder):
    for goal, stem in STEMS.items():
        model = open_model(solver, poor_folder / f"{stem}.{ending}")
        found = model.first_incumbent(poor_folder / f"{stem}.{solver}.{STARTS[solver]}")
        assert found == pytest.approx(poor.values[goal], abs=1e-6), goal


@pytest.fixture(scope="module")
def example_export(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    return folder, export(hard_example(), folder, method="exact", iterations=5, excavators=3)


@pytest.mark.slow
@each_reader
def test_takes_the_start_of_a_full_sized_shift(solver, example_export):
    folder, plan = example_export
    for goal, stem in STEMS.items():
        model = open_model(solver, folder / f"{stem}.mps")
        found = model.first_incumbent(folder / f"{stem}.{solver}.{STARTS[solver]}")
        assert found == pytest.approx(plan.values[goal], abs=1e-5), goal


@each_reader
@each_format
def test_agrees_on_the_optimal_levels(solver, ending, mine, best_folder):
    optima = {
        g: open_model(solver, best_folder / f"{s}.{ending}").optimum() for g, s in STEMS.items()
    }
    assert tuple(level(*item) for item in optima.items()) == brute_force(mine)


@each_reader
def test_the_instructions_lead_to_a_checked_plan(solver, mine, best, poor_folder, tmp_path):
    answer = follow_instructions(poor_folder, tmp_path, solver, "one goal")
    assert is_solution_file(answer) and is_solution_file(shutil.copy(answer, tmp_path / "a.txt"))
    plan = read_solution(mine, answer)
    assert check(mine, plan).faults == ()
    assert levels(plan)[0] == levels(best)[0]


@pytest.mark.slow
@each("gurobi", "cplex")
@pytest.mark.parametrize("allow", [{}, {"grade": 9, "size": "40%"}])
def test_all_goals_in_one_model(solver, allow, mine, poor, tmp_path):
    export(mine, tmp_path / "export", start=poor, allow=allow)
    answer = follow_instructions(tmp_path / "export", tmp_path / "run", solver, "all goals")
    found = levels(read_solution(mine, answer))
    expected = solve(mine, method="exact", time_limit=120, allow=allow)
    assert found[2:] == levels(expected)[2:]
    assert allow or found == levels(expected)


@needs("highs")
@pytest.mark.parametrize("style", [1, 4])
def test_reads_the_pretty_and_sparse_files_of_highs(style, mine, best, best_folder, tmp_path):
    highs = open_model("highs", best_folder / "4-trips.mps")
    highs.optimum()
    highs.model.writeSolution(str(tmp_path / "answer.sol"), style)
    assert levels(read_solution(mine, tmp_path / "answer.sol")) == levels(best)


@needs("gurobi")
@pytest.mark.parametrize("name", ["answer.json", "answer.mst"])
def test_reads_the_other_files_of_gurobi(name, mine, best, best_folder, tmp_path):
    gurobi = open_model("gurobi", best_folder / "4-trips.mps")
    gurobi.optimum()
    gurobi.model.Params.JSONSolDetail = 1
    gurobi.model.write(str(tmp_path / name))
    assert is_solution_file(tmp_path / name)
    assert levels(read_solution(mine, tmp_path / name)) == levels(best)
