"""The suites. Each function fills an empty one from the command line's arguments."""

from argparse import Namespace
from collections.abc import Iterator, Sequence

from benchmarks.generator import generate_mine
from benchmarks.measuring import loads as by_loads
from benchmarks.measuring import probes
from benchmarks.measuring import roads as by_road
from benchmarks.measuring.probes import Probe
from benchmarks.measuring.records import METHODS, PEERS, Entrant
from benchmarks.mines.cases import Case, choose_scenarios, fingerprint, load_mine, own_scenario
from benchmarks.mines.known import FINGERPRINTS, GOAL_NAMES, PAPER_MINE, best_known, table7
from benchmarks.mines.stretched import STRETCHES, stretched_mine
from benchmarks.reporting.parts import paired_runs
from benchmarks.reporting.scores import Scores
from benchmarks.suites import targets
from benchmarks.suites.costs import enter_costs, enter_parcels, rules
from benchmarks.suites.replans import replans
from benchmarks.suites.targets import Result, Suite
from benchmarks.suites.trucks import trucks
from hybrid.errors import InputError
from hybrid.mine.model import Mine

COMPARED = [name for name in METHODS if METHODS[name].cold not in PEERS and "prover" not in name]
COMPARE_SECONDS = 2.0
COLD = [Entrant(name, 10.0, by_stage=True) for name in (*PEERS, "exact")]
# Tune on lower seeds. The hard mines of `generated` were studied while tuning all the same, so
# that suite somewhat overstates how often a new mine is proven.
FIRST_HELD_OUT_SEED = 1000
GENERATED_MINES = 20
SCALING_FRONTS = (250, 500, 1000, 2000)
BUDGETS_SECONDS = (0.2, 0.5, 2.0)
STRETCHED_SECONDS = (0.5, 5.0)
PROVER_SECONDS = 30.0
AUTO, LATTICE, MILP = (
    Entrant(name, PROVER_SECONDS) for name in ("hybrid", "prover-lattice", "prover-milp")
)
LEAST_PROVEN = 20  # of the paper's scenarios, by the solver


def compare(suite: Suite, arguments: Namespace) -> None:
    """Any methods on any mines, without targets."""
    budgets = arguments.time_limit or [COMPARE_SECONDS]
    stage_limits = arguments.stage_limit or [budget / len(GOAL_NAMES) for budget in budgets]
    entrants = []
    for name in dict.fromkeys([*COMPARED, *(arguments.methods or ())]):
        by_stage = METHODS[name].method == "exact"
        entrants += [Entrant(name, s, by_stage) for s in (stage_limits if by_stage else budgets)]
    for mine in map(load_mine, arguments.mine or [None]):
        suite.enter(entrants, suite.cases(mine, choose_scenarios(mine, arguments.scenarios)))


def paper(suite: Suite, arguments: Namespace) -> None:
    """The paper's 24 scenarios: the hybrid and the heuristic against each MILP solver alone."""
    long, short, alone = Entrant("hybrid", 30.0), Entrant("hybrid", 2.0), Entrant("heuristic", 1.0)
    suite.enter([long, short, alone, *COLD], _paper_cases(suite, arguments))
    cold, of = {entrant.name: entrant for entrant in COLD}, len(table7())
    suite.targets = lambda scores: [
        targets.at_best(scores, short, of, of),
        targets.at_best(scores, alone, 20, of),
        targets.proven(scores, long, 20, of, within_seconds=30),
        targets.proven(scores, long, of, of, within_seconds=10),
        targets.faster(scores, long, cold["highs"], 10, of),
        targets.faster(scores, long, cold["gurobi"], 5, of),
    ]


def warm(suite: Suite, arguments: Namespace) -> None:
    """Whether a start from the heuristic helps each MILP solver."""
    warmed = {cold.name: cold._replace(name=f"{cold.name}-warm") for cold in COLD}
    entrants = [entrant for cold in COLD for entrant in (warmed[cold.name], cold)]
    suite.enter(entrants, _paper_cases(suite, arguments))
    of = len(table7())

    def results(scores: Scores) -> Iterator[Result]:
        for name in ("gurobi", "highs"):
            yield targets.at_best(scores, warmed[name], of, of)
            yield targets.proves_as_many(scores, warmed[name], of)

    suite.targets = results


def cost(suite: Suite, arguments: Namespace) -> None:
    enter_costs(suite, _paper_cases(suite, arguments))


def parcels(suite: Suite, arguments: Namespace) -> None:
    enter_parcels(suite, _paper_cases(suite, arguments))


def provers(suite: Suite, arguments: Namespace) -> None:
    for mine in map(load_mine, arguments.mine or [None]):
        enter_provers(suite, suite.cases(mine, choose_scenarios(mine, arguments.scenarios)))


def enter_provers(suite: Suite, cases: Sequence[Case]) -> None:
    """The targets are for the paper's scenarios. Any other mine has only the tables."""
    suite.enter([AUTO, LATTICE, MILP], cases)
    if all(case in table7() for case in cases):
        suite.targets = _prover_results


def _prover_results(scores: Scores) -> Iterator[Result]:
    of = len(table7())
    yield targets.at_best(scores, MILP, of, of)
    yield targets.proven(scores, MILP, LEAST_PROVEN, of, PROVER_SECONDS)
    theirs = {run.task: other.levels for run, other in paired_runs(scores, MILP, LATTICE)}
    yield targets.count_by_seed(
        f"{MILP}: at the levels of {LATTICE.name}, by seed",
        [run for run in scores.of(MILP) if run.task in theirs],
        lambda run: run.levels == theirs[run.task],
        of,
        of,
    )
    for entrant in (LATTICE, AUTO):
        yield targets.proven(scores, entrant, of, of, PROVER_SECONDS)


def public(suite: Suite, arguments: Namespace) -> None:
    """The published cases that are not the paper's."""
    hybrid = Entrant("hybrid", 10.0)
    rows = {case: known.levels for case, known in best_known().items() if case not in table7()}
    for source in arguments.mine or ():
        mine = load_mine(source)
        key = fingerprint(mine)
        if key not in FINGERPRINTS.values():
            raise InputError(f"--mine: {source} is none of the public mines, or has been changed")
        if scenarios := [case[1:] for case in rows if case.mine == key]:
            suite.enter([hybrid], suite.cases(mine, scenarios))
    if not suite.tasks:
        others = ", ".join(name for name in FINGERPRINTS if name != PAPER_MINE)
        raise InputError(f"--mine: this suite needs at least one of {others}")
    suite.targets = lambda scores: [
        *(targets.reaches(scores, hybrid, case, levels) for case, levels in rows.items()),
        targets.proven(scores, hybrid, len(rows), len(rows), within_seconds=10),
    ]


def generated(suite: Suite, arguments: Namespace) -> None:
    """Mines of 9 to 40 fronts, on which the peers get far more time than the hybrid."""
    hybrid, cases = Entrant("hybrid", 5.0), []
    for index in range(GENERATED_MINES):
        fronts = 9 + round(index * (40 - 9) / (GENERATED_MINES - 1))
        mine = generate_mine(fronts, FIRST_HELD_OUT_SEED + index)
        cases += suite.cases(mine, [own_scenario(mine)])
    suite.enter([hybrid, *(Entrant(peer, 25.0, by_stage=True) for peer in PEERS)], cases)
    suite.targets = lambda scores: [
        targets.matches_peers(scores, hybrid, 18, GENERATED_MINES),
        targets.proven(scores, hybrid, 18, GENERATED_MINES, within_seconds=5),
        targets.seeds_agree(scores, hybrid, 19, GENERATED_MINES),
    ]


def scaling(suite: Suite, arguments: Namespace) -> None:
    """Each solve has a process of its own, so that its peak memory can be read."""
    hybrid = Entrant("hybrid", 5.0)
    cases = {fronts: _large_case(suite, fronts) for fronts in SCALING_FRONTS}
    suite.enter([hybrid], list(cases.values()), fresh=True)

    def results(scores: Scores) -> Iterator[Result]:
        runs = {fronts: scores.of(hybrid, case) for fronts, case in cases.items()}
        seconds = {fronts: [run.seconds_to_plan for run in runs[fronts]] for fronts in runs}
        memory: dict[int, list[float | None]] = {
            fronts: [run.peak_mb for run in runs[fronts] if run.peak_mb] for fronts in runs
        }
        most = max(SCALING_FRONTS)
        yield targets.at_most(f"{most:,} fronts: a valid plan", seconds[most], 5, "s")
        yield targets.at_most(f"{most:,} fronts: peak memory", memory[most], 1000, "MB")
        yield targets.grows_linearly("time to a first plan", seconds, "s")
        yield targets.grows_linearly("peak memory", memory, "MB")

    suite.targets, suite.compares = results, False


def budgets(suite: Suite, arguments: Namespace) -> None:
    """Whether each method stops in time, also on mines at the limits of size."""
    mine = _one_mine(arguments)
    cases = suite.cases(mine, choose_scenarios(mine, arguments.scenarios))
    suite.enter([Entrant("hybrid", min(BUDGETS_SECONDS))], cases)  # a first plan in every scenario
    names = ("hybrid", "heuristic", "exact")
    entrants = [Entrant(name, seconds) for name in names for seconds in BUDGETS_SECONDS]
    suite.enter(entrants, [cases[-1], _large_case(suite, 250), _large_case(suite, 2000)])
    usual = list(suite.mines)
    entrants = [Entrant(name, seconds) for name in names for seconds in STRETCHED_SECONDS]
    for name, sizes in STRETCHES.items():
        stretched = stretched_mine(name, **sizes)
        suite.enter(entrants, suite.cases(stretched, [own_scenario(stretched)]))

    def results(scores: Scores) -> Iterator[Result]:
        for key in suite.mines:
            kept = (BUDGETS_SECONDS, 0.1) if key in usual else (STRETCHED_SECONDS, 0.5)
            yield from targets.budgets_kept(scores, key, *kept)
        runs = [r for r in scores.runs if r.task.case in cases and r.task.entrant.name == "hybrid"]
        seconds = [run.seconds_to_plan for run in runs if run.status != "infeasible"]
        yield targets.at_most(f"{scores.names[cases[0].mine]}: a first plan", seconds, 0.05, "s")

    suite.targets, suite.compares = results, False


def process(suite: Suite, arguments: Namespace) -> None:
    suite.cases(_one_mine(arguments), ())
    suite.probes = (
        Probe("`solve`: seconds over the budget", probes.overhead_seconds, 1.5),
        Probe("`--help`: seconds", probes.help_seconds, 0.3),
        Probe("first run, compiling: seconds", probes.first_run_seconds, 60, is_repeated=False),
    )


def excavators(suite: Suite, arguments: Namespace) -> None:
    suite.cases(load_mine(None), ())
    suite.probes = (Probe("200 excavators: grade over its bound", probes.grade_over_bound, 2),)


def roads(suite: Suite, arguments: Namespace) -> None:
    suite.cases(load_mine(None), ())
    suite.probes = (
        Probe("100,000 blocks on 2,000 roads: seconds for every cycle", by_road.cycles_seconds, 5),
        Probe("the same: bytes kept for a block", by_road.bytes_for_a_block, 100, False, False),
        Probe("the same: `schedule`, times as long", by_road.schedule_slowdown, 1.05, False, False),
    )


def loads(suite: Suite, arguments: Namespace) -> None:
    suite.cases(load_mine(None), ())
    suite.probes = (
        Probe("`advance` by a million loads: seconds", by_loads.advance_seconds, 15, False, False),
        Probe("the same: MB", by_loads.advance_mb, 600, False, False),
    )


def cores(suite: Suite, arguments: Namespace) -> None:
    suite.cases(_one_mine(arguments), ())
    suite.probes = (
        Probe("`grid`: times faster on two cores", probes.grid_speedup, 1.7, is_floor=True),
        Probe("a long `grid`: the same", probes.long_grid_speedup, 1.7, True, is_repeated=False),
        Probe("`solve`: cores busy, of two", probes.cores_busy, 1.5, is_floor=True),
    )


SUITES = {
    fill.__name__: fill
    for fill in (
        compare,
        paper,
        warm,
        cost,
        parcels,
        rules,
        provers,
        public,
        generated,
        scaling,
        budgets,
        process,
        cores,
        excavators,
        roads,
        loads,
        trucks,
        replans,
    )
} | {"release": process}


def _one_mine(arguments: Namespace) -> Mine:
    source, *others = arguments.mine or [None]
    if others:
        raise InputError(f"--mine: the {arguments.suite} suite takes one mine")
    return load_mine(source)


def _paper_cases(suite: Suite, arguments: Namespace) -> list[Case]:
    mine = _one_mine(arguments)
    if fingerprint(mine) != FINGERPRINTS[PAPER_MINE]:
        raise InputError(
            f"--mine: the {arguments.suite} suite needs the paper's mine, unchanged. "
            "docs/benchmarks.md says how to download it."
        )
    cases = suite.cases(mine, choose_scenarios(mine, arguments.scenarios))
    if any(case not in table7() for case in cases):
        raise InputError(f"--scenarios: the {arguments.suite} suite has only the paper's 24")
    return cases


def _large_case(suite: Suite, fronts: int) -> Case:
    mine = generate_mine(fronts, FIRST_HELD_OUT_SEED, excavators=15)
    return suite.cases(mine, [own_scenario(mine)])[0]
