from dataclasses import replace

from benchmarks.mines.known import best_known, table7
from benchmarks.reporting.parts import proofs_section
from benchmarks.suites.catalogue import LATTICE, MILP, enter_provers
from benchmarks.suites.targets import Suite
from tests.benchmarks.made_up import CASE, made_up, scored


def verdicts(runs):
    enter_provers(suite := Suite(1, 1), list(table7()))
    return [result.met for result in suite.targets(scored(*runs))][:3]


def test_the_solver_must_match_the_lattice_and_prove_most():
    best = {case: best_known()[case].levels for case in table7()}
    runs = [made_up(e, at, floors=at, case=c) for e in (MILP, LATTICE) for c, at in best.items()]
    assert verdicts(runs) == [True, True, True]
    unproven = [replace(run, status="feasible") for run in runs[:5]]
    assert verdicts([*unproven, *runs[5:]]) == [True, False, True]
    worse = made_up(MILP, (10**6,) * 4, case=runs[0].task.case)
    assert verdicts([worse, *runs[1:]]) == [False, True, False]


def test_another_mine_has_no_targets():
    enter_provers(suite := Suite(1, 1), [CASE])
    assert len(suite.tasks) == 3 and not suite.targets(scored())


def test_each_goal_counts_once_under_its_witness():
    run = made_up(MILP, (0, 1, 2, 3), proved_by=("trivial", "cbc", "cbc", ""))
    header, _, row = (
        line.split("|")[2:-1] for line in proofs_section(scored(run)).split("\n")[2:5]
    )
    counts = {name.strip(): int(cell) for name, cell in zip(header, row, strict=True)}
    assert counts == {"goals": 4, "trivial": 1, "lp": 0, "lattice": 0, "cbc": 2, "not proven": 1}
