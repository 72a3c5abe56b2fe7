"""Quality against time: the share of each method's runs that have got there by each moment."""

from collections.abc import Sequence
from io import BytesIO

from benchmarks.measuring.methods import Entrant
from benchmarks.measuring.records import Run
from benchmarks.reporting.scores import SHORTEST_SECONDS, Clock, Scores, to_proof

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


def curve(runs: Sequence[Run], clock: Clock) -> tuple[list[float], list[float]]:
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
