import random
import shutil

import pytest

from hybrid import InputError, check, export, read_solution
from hybrid.plan.actuals.hauls import is_solution_file

STARTS = ["gurobi.mst", "cplex.mst", "xpress.slx", "highs.sol", "scip.sol"]
HAUL = "trips_SUM_A1_End_st_inf"


def read_text(mine, folder, text):
    (folder / "answer.sol").write_text(text)
    return read_solution(mine, folder / "answer.sol")


@pytest.mark.parametrize("ending", STARTS)
def test_a_start_reads_back_as_its_plan(ending, mine, best, best_folder):
    plan = read_solution(mine, best_folder / f"2-size.{ending}")
    assert (set(plan.hauls), plan.assignments) == (set(best.hauls), best.assignments)
    assert plan.values == pytest.approx(best.values)
    assert plan.status == "feasible" and not plan.warnings


def test_the_export_beside_it_gives_the_scenario(mine, tmp_path):
    options = {"excavators": 2, "grade_tolerance_pct": 3, "order": "size", "hours": 1.1}
    made = export(mine, tmp_path / "export", method="exact", time_limit=120, **options)
    path = tmp_path / "export" / "1-size.scip.sol"
    plan = read_solution(mine, path)
    assert (plan.scenario, list(plan.values)) == (made.scenario, list(made.values))
    assert read_solution(mine, path, grade_tolerance_pct=1).scenario.grade_tolerance_pct == 1
    moved = read_solution(mine, shutil.copy(path, tmp_path))
    assert "3 excavators and a grade tolerance of 0%" in moved.warnings[0]


def test_broken_rules_are_left_for_the_checker_to_name(mine, tmp_path):
    faults = check(mine, read_text(mine, tmp_path, f"{HAUL} 2.5")).faults
    assert "not a whole number" in faults[0] and "no excavator" in faults[1]


def test_nearly_whole_values_are_rounded(mine, tmp_path):
    plan = read_text(mine, tmp_path, f"{HAUL} 2.999999\ntrips_SUM_A1_End_st_T_70 -1e-9")
    assert [haul.trips for haul in plan.hauls] == [3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no solution"),
        ("solution status: infeasible\nno solution available", "holds no solution"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone", "holds no solution"),
        (f"# c\n{HAUL} nan", "line 2: expected a name and a finite number"),
        (f"{HAUL} 1e300", "too large"),
        (f"{HAUL} 1\n{HAUL} 2", "line 2: repeats line 1"),
        (f"{HAUL} 1\n{HAUL}o 1", f"line 2: this mine has no variable .* mean '{HAUL}'"),
        ("x1 0\nx2 0", "another model"),
        (f"NAME a\n C {HAUL} 1", "cut short"),
        (f"Model status\nOptimal\n# Columns 2\n{HAUL} 1", "line 3: the count differs"),
        ("<CPLEXSolution><variables>", "not valid XML"),
        ("<!DOCTYPE a><CPLEXSolution/>", "DOCTYPE"),
        ('{"SolutionInfo": {}, "Vars": [{"X": 1}]}', "VarName"),
    ],
)
def test_a_bad_file_is_named(text, message, mine, tmp_path):
    with pytest.raises(InputError, match=f"answer.sol: .*{message}"):
        read_text(mine, tmp_path, text)


def test_a_plan_file_is_no_solution_file(best_folder):
    assert not is_solution_file(best_folder / "plan.json")


@pytest.mark.parametrize("ending", STARTS)
def test_any_mutation_gives_a_plan_or_a_clear_error(ending, mine, best_folder, tmp_path):
    rng, original, errors = random.Random(0), (best_folder / f"4-trips.{ending}").read_text(), 0
    for _ in range(80):
        at = rng.randrange(rng.choice([80, len(original)]))
        junk = rng.choice(["", " ", "\n", "-", "9e29", "#", "<", '"', "é", "{"])
        try:
            text = original[:at] + junk + original[at + rng.choice([0, 1, 30, 10**6]) :]
            check(mine, read_text(mine, tmp_path, text))
        except InputError:
            errors += 1
    assert 0 < errors < 80
