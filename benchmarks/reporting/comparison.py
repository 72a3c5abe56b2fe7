"""The methods side by side and beside the published figures, as tables and as a plot.

The plot shows the share of each method's runs that have reached the best levels, or a proof, by
each moment.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from io import BytesIO
from statistics import fmean

from benchmarks.measuring.records import PEERS, Entrant, TimedRun
from benchmarks.mines.cases import Case
from benchmarks.mines.known import (
    GOAL_NAMES,
    RANKING,
    against_table7,
    best_known,
    ranking_of,
    table7,
)
from benchmarks.reporting.scores import (
    SHORTEST_SECONDS,
    Scores,
    TimeTo,
    hits,
    mean_seconds,
    to_proof,
    worst_levels,
)
from benchmarks.reporting.tables import Row, levels_text, section

LEVELS_NOTE = "Levels are grade / size / stripping in tonnes, then trips."
TABLE7_CAVEAT = (
    "This is not quite like for like. The authors held each earlier goal to Gurobi's default "
    "relative gap instead of to a 0.1 t level, and 0.05 t of grade can buy several tonnes of size. "
    "Their times are for their own model on another machine. Tonnes within 0.1 t count as a tie."
)


def summary(scores: Scores) -> tuple[list[str], list[Row]]:
    """A header, and a row for each method and budget."""
    peers = [entrant for entrant in scores.entrants if entrant.name in PEERS]
    header = ["method", "runs", "at best", "to best, s", "proven", "proven, %", "to proof, s"]
    header += ["total, s", *(f"x {peer.name}" for peer in peers)]
    rows: list[Row] = []
    for entrant in scores.entrants:
        runs = scores.of(entrant)
        proven = hits(runs, to_proof)
        best = hits(runs, scores.to_best), mean_seconds(runs, scores.to_best)
        proof = proven, 100 * proven / len(runs), mean_seconds(runs, to_proof)
        speedups = [scores.speedup(entrant, peer) for peer in peers]
        total_seconds = sum(run.seconds for run in runs)
        rows.append([str(entrant), len(runs), *best, *proof, total_seconds, *speedups])
    return header, rows


def methods_section(scores: Scores) -> str:
    note = (
        "Times are geometric means, in which a miss counts as the time limit. "
        "`x peer` is how many times sooner than that peer the best levels were reached. "
        "`exact` is CBC."
    )
    if any(case not in best_known() for case in scores.cases):
        note += " Where none are published, the best levels are the best of all saved runs."
    return section("Methods", *summary(scores), note)


def levels_section(scores: Scores) -> str:
    """For each case the best levels, and how far each method's worst seed got."""
    rows = [
        [
            scores.label(case),
            levels_text(scores.best[case]),
            *(_shortfall(scores, entrant, case) for entrant in scores.entrants),
        ]
        for case in scores.cases
        if any(run.task.case == case for run in scores.runs)
    ]
    header = ["case", "best", *(_short(scores, e) for e in scores.entrants)]
    note = (
        f"A case is a mine and excavators:tolerance. {LEVELS_NOTE} Each method's worst seed is "
        "shown: `=` at the best levels, or else the first goal that differs, and by how much. "
        "`*` is proven by every seed."
    )
    return section("Levels reached", header, rows, note)


def _short(scores: Scores, entrant: Entrant) -> str:
    is_alone = sum(other.name == entrant.name for other in scores.entrants) == 1
    return entrant.name if is_alone else str(entrant)


def _shortfall(scores: Scores, entrant: Entrant, case: Case) -> str | None:
    runs, best = scores.of(entrant, case), scores.best[case]
    if not runs:
        return None
    levels, mark = worst_levels(runs), "*" if hits(runs, to_proof) == len(runs) else ""
    if levels is None or best is None:
        return f"no plan{mark}"
    for goal, (ours, theirs) in enumerate(zip(levels, best, strict=True)):
        if ours != theirs:
            return f"{GOAL_NAMES[goal]} {(ours - theirs) * RANKING[goal].step:+g}{mark}"
    return f"={mark}"


def published_sections(scores: Scores) -> Iterator[str]:
    """The suite's first method beside Table 7 and the best known values, where there are any."""
    if not scores.entrants:
        return
    entrant = scores.entrants[0]
    paper_rows: list[Row] = []
    other_rows: list[Row] = []
    for case in scores.cases:
        runs, known = scores.of(entrant, case), best_known().get(case)
        if not runs or known is None:
            continue
        levels, seconds = worst_levels(runs), fmean(run.seconds for run in runs)
        ours = [levels_text(known.levels) + "*" * known.proven, levels_text(levels), seconds]
        if printed := table7().get(case):
            verdict = against_table7(levels, printed.levels) if levels else "worse"
            theirs = [levels_text(printed.levels), printed.seconds]
            paper_rows.append([printed.scenario, *case[1:], *theirs, *ours, verdict])
        else:
            other_rows.append([scores.label(case), *ours])
    header = ["best known", f"{entrant}, worst seed", "mean s"]
    note = f"{LEVELS_NOTE} `*` marks a best known value that is proven."
    tally = Counter(row[-1] for row in paper_rows)
    verdicts = ", ".join(f"{word} in {tally[word]}" for word in ("better", "equal", "worse"))
    yield section(
        "Beside the paper's Table 7",
        ["scenario", "excavators", "tolerance, %", "Table 7", "its s", *header, "against Table 7"],
        paper_rows,
        f"Against Table 7: {verdicts}. {TABLE7_CAVEAT}\n\n{note}",
    )
    yield section("Beside the best known values", ["case", *header], other_rows, note)


def run_rows(scores: Scores) -> Iterator[Row]:
    """A header, and a row for each run."""
    goals = max((run.goals for run in scores.all_runs), key=len, default=GOAL_NAMES)
    yield (
        *("mine", "excavators", "grade_tolerance_pct", "method", "seed", "status", *goals),
        *("goals_proven", "seconds", "seconds_to_plan", "seconds_to_best", "seconds_to_proof"),
        *("warm_seconds", "peak_mb", "note", "setup"),
    )
    for run in scores.all_runs:
        case, entrant, seed, _ = run.task
        pairs = zip(ranking_of(run.goals), run.levels or (), strict=False)
        values = {goal.name: round(level * goal.step, 1) for goal, level in pairs}
        yield (
            *(scores.names[case.mine], *case[1:], str(entrant), seed, run.status),
            *(values.get(goal, "") for goal in goals),
            *(run.goals_proven, run.seconds, run.seconds_to_plan, scores.to_best(run)),
            *(run.seconds_to_proof, run.warm_seconds, run.peak_mb, run.note, run.setup),
        )


# One colour for a method in every plot; its warm and lattice-free forms differ by their dashes.
COLOURS = {
    "hybrid": "#d55e00",
    "prover-lattice": "#56b4e9",
    "prover-milp": "#000000",
    "heuristic": "#e69f00",
    "exact": "#555555",
    "highs": "#009e73",
    "gurobi": "#0072b2",
    "cplex": "#cc79a7",
}


def quality_plot(scores: Scores, title: str) -> bytes:
    """A PNG. Raises ImportError without matplotlib."""
    from matplotlib.figure import Figure

    picture = Figure(figsize=(11, 4), layout="constrained")
    panels = picture.subplots(1, 2, sharex=True, sharey=True)
    clocks = {"At the best known levels": scores.to_best, "Proven on all four goals": to_proof}
    for panel, (name, clock) in zip(panels, clocks.items(), strict=True):
        for entrant in scores.entrants:
            colour = COLOURS.get(entrant.name) or COLOURS[entrant.name.partition("-")[0]]
            style = {"color": colour, "linestyle": _dashes(scores, entrant), "label": str(entrant)}
            panel.step(*curve(scores.of(entrant), clock), where="post", **style)
        panel.set(title=name, xscale="log", xlabel="seconds, on one core", ylim=(-2, 102))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("% of runs")
    picture.suptitle(title, parse_math=False)
    picture.legend(handles=panels[0].get_lines(), loc="outside right center", frameon=False)
    image = BytesIO()
    picture.savefig(image, format="png", dpi=120)
    return image.getvalue()


def curve(runs: Sequence[TimedRun], clock: TimeTo) -> tuple[list[float], list[float]]:
    """The corners of one method's staircase, as seconds and percent. It ends at the time limit."""
    times = sorted(max(at, SHORTEST_SECONDS) for run in runs if (at := clock(run)) is not None)
    shares = [100 * count / len(runs) for count in range(len(times) + 1)]
    end = max([runs[0].task.entrant.limit_seconds, *times])
    return [SHORTEST_SECONDS, *times, end], [*shares, shares[-1]]


def _dashes(scores: Scores, entrant: Entrant) -> str:
    if entrant.name not in COLOURS:
        return "--"
    longest = max(other.seconds for other in scores.entrants if other.name == entrant.name)
    return "-" if entrant.seconds == longest else ":"
