"""What each part earns: a warm start, the lattice, and each neighbourhood."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from benchmarks.measuring.records import Entrant, TimedRun
from benchmarks.reporting.scores import Scores, hits, mean_seconds, to_proof
from benchmarks.reporting.tables import Row, figure, section
from exact.model.levels import OWN_PROOFS

# A proof counts as slowed beyond this much noise: a share of the cold time, and seconds.
NOISE_SHARE, NOISE_SECONDS = 0.2, 0.05


def parts_sections(scores: Scores) -> Iterator[str]:
    header = ["with", "without", "at best", "to best, s", "proven", "to proof, s"]
    rows = [_gain(scores, *entrants) for entrants in _with_and_without(scores)]
    note = "Each cell reads without -> with. A warm start's times include its heuristic."
    yield section("What each part earns", header, [row for row in rows if row], note)
    if any(entrant.method.cold for entrant, _ in _with_and_without(scores)):
        yield section(
            "Where a start slows a proof",
            ["case", "method", "seed", "cold", "warm", "warm, less the heuristic"],
            list(slowed_proofs(scores)) or [["none", *[None] * 5]],
            f"Listed are runs that prove fewer goals than cold, or take over {NOISE_SHARE:.0%} "
            f"plus {NOISE_SECONDS} s longer to prove all four even without the heuristic's time.",
        )
    yield proofs_section(scores)
    yield section(
        "Neighbourhoods",
        ["method", "neighbourhood", "tries", "successes", "seconds", "successes a second"],
        [row for entrant in scores.entrants for row in _neighbourhoods(scores, entrant)],
    )


def proofs_section(scores: Scores) -> str:
    counts = {
        entrant: Counter(prover for run in scores.of(entrant) for prover in run.proved_by)
        for entrant in scores.entrants
    }
    solvers = sorted({name for own in counts.values() for name in own} - {*OWN_PROOFS, ""})
    names = [*OWN_PROOFS, *solvers]
    return section(
        "Who proved the goals",
        ["method", "goals", *names, "not proven"],
        [
            [str(entrant), own.total(), *(own[name] for name in (*names, ""))]
            for entrant, own in counts.items()
            if own
        ],
        "Each goal of each plan counts once, under its `proved_by`.",
    )


def paired_runs(scores: Scores, one: Entrant, other: Entrant) -> list[tuple[TimedRun, TimedRun]]:
    """The runs of two methods on the same case and seed."""
    others = {(run.task.case, run.task.seed): run for run in scores.of(other)}
    runs = {(run.task.case, run.task.seed): run for run in scores.of(one)}
    return [(run, others[key]) for key, run in runs.items() if key in others]


def slowed_proofs(scores: Scores) -> Iterator[Row]:
    for entrant, plain in _with_and_without(scores):
        for warm, cold in paired_runs(scores, entrant, plain) if entrant.method.cold else ():
            solver_seconds = warm.seconds - warm.warm_seconds
            is_slower = solver_seconds > cold.seconds * (1 + NOISE_SHARE) + NOISE_SECONDS
            if warm.goals_proven < cold.goals_proven or (cold.status == "optimal" and is_slower):
                proofs = [f"{r.goals_proven} proven in {figure(r.seconds)} s" for r in (cold, warm)]
                where = scores.label(warm.task.case), entrant.name, warm.task.seed
                yield [*where, *proofs, f"{figure(solver_seconds)} s"]


def _with_and_without(scores: Scores) -> Iterator[tuple[Entrant, Entrant]]:
    for entrant in scores.entrants:
        plain = entrant._replace(name=entrant.method.cold or f"{entrant.name}-no-lattice")
        if plain in scores.entrants:
            yield entrant, plain


def _gain(scores: Scores, entrant: Entrant, plain: Entrant) -> Row:
    sides = list(zip(*paired_runs(scores, plain, entrant), strict=True))
    if not sides:
        return []
    row = [str(entrant), plain.name]
    for clock in (scores.to_best, to_proof):
        row.append(" -> ".join(str(hits(runs, clock)) for runs in sides) + f" of {len(sides[0])}")
        row.append(" -> ".join(figure(mean_seconds(runs, clock)) for runs in sides))
    return row


def _neighbourhoods(scores: Scores, entrant: Entrant) -> Iterator[Row]:
    tallies = defaultdict(list)
    for run in scores.of(entrant):
        for name, *tally in run.neighbourhoods:
            tallies[name].append(tally)
    for name, rows in sorted(tallies.items()):
        tries, successes, seconds = map(sum, zip(*rows, strict=True))
        rate = successes / seconds if seconds else None
        yield [str(entrant), name, f"{tries:,}", f"{successes:,}", float(seconds), rate]
