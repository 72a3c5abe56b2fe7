"""Published figures: the best known levels of four public mines, and the paper's Table 7."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from benchmarks.mines.cases import Case
from exact.model.ledger import Levels
from exact.model.levels import Ranking
from hybrid.plan.goals import GOALS
from hybrid.plan.options import Options

# Every run has the default order and resolution. Only a mine with costs has more goals than these.
RANKING, GOAL_NAMES = Options().ranking, Options().goal_order
PAPER_MINE = "martins2023"
FINGERPRINTS = {
    "martins2023": "522c0af1995804c5",
    "martins2024": "f2386fe71a4449a5",
    "souza2010-opm1": "c20e8a885a634897",
    "souza2010-opm3": "dc950077d8731200",
}
PUBLIC_NAMES = {fingerprint: name for name, fingerprint in FINGERPRINTS.items()}


class BestKnown(NamedTuple):
    """The best levels published for a case, and whether they are proven optimal."""

    levels: Levels
    proven: bool


class Table7Row(NamedTuple):
    """One scenario as the paper prints it."""

    scenario: int
    levels: Levels
    seconds: float


def ranking_of(goals: Sequence[str]) -> Ranking:
    return [GOALS[name].criterion() for name in goals]


def levels_of(values: Sequence[float], goals: Sequence[str] = GOAL_NAMES) -> Levels:
    return tuple(goal.level(value) for goal, value in zip(ranking_of(goals), values, strict=True))


@cache
def best_known() -> Mapping[Case, BestKnown]:
    return {
        case: BestKnown(levels, row["proven"] == "yes")
        for case, levels, row in _rows("best_known.csv")
    }


@cache
def table7() -> Mapping[Case, Table7Row]:
    return {
        case: Table7Row(int(row["scenario"]), levels, float(row["seconds"]))
        for case, levels, row in _rows("table7.csv")
    }


def against_table7(levels: Levels, printed: Levels) -> str:
    """Gives "better", "equal" or "worse". Tonnes one level apart tie, as the table is rounded."""
    for goal, ours, theirs in zip(RANKING, levels, printed, strict=True):
        if abs(ours - theirs) > (0 if goal.is_count else 1):
            return "better" if ours < theirs else "worse"
    return "equal"


def _rows(name: str) -> Iterator[tuple[Case, Levels, dict[str, str]]]:
    text = files("benchmarks.mines").joinpath(name).read_text(encoding="utf-8")
    for row in csv.DictReader(text.splitlines()):
        mine = FINGERPRINTS[row.get("mine", PAPER_MINE)]
        case = Case(mine, int(row["excavators"]), float(row["grade_tolerance_pct"]))
        yield case, levels_of([float(row[goal]) for goal in GOAL_NAMES]), row
