"""What matters on shift: whether the plants are fed, and whether the targets are met.

Whether a schedule feeds the plants and meets the targets, over all its shifts.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from exact.tolerances import RULE_SLACK
from hybrid.explain.shortfall import named_shifts
from hybrid.plan.figures import Feed, Figures, Quality, is_settled, level
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Goal, Plan
from hybrid.wording import counted, digits_apart, listed, number, quality_digits, tonnes

# Whole loads never hit an exact target. A miss that the goal cannot see, and that is within this
# share of the edge, is told but is no cause for alarm.
NEAR = 0.001
STRIPPING = "the stripping ratio"
MOST_PLANTS = 3  # that a headline names
# Of a destination's tonnes. Less is usual at the end of any shift, and arrives early in the next.
MUCH_NOT_ARRIVED = 0.1


class Miss(NamedTuple):
    name: str
    sentence: str


class ReportVerdict(NamedTuple):
    """`misses` has the most important first. `near` names the targets that are all but met."""

    headline: str
    is_good: bool
    misses: Sequence[Miss] = ()
    near: Sequence[str] = ()


class Findings:
    """What one shift's hauls miss."""

    def __init__(self, plan: Plan, figures: Figures) -> None:
        self.figures = figures
        self.plants = [feed for feed in figures.feeds if feed.destination.kind == "plant"]
        self.short = [feed for feed in self.plants if feed.short_t > RULE_SLACK]
        self.judged = [quality for quality in figures.qualities if quality.blend is not None]
        outside = [quality for quality in self.judged if quality.is_missed]
        self.near = [quality for quality in outside if is_near(plan, quality)]
        self.missed = [quality for quality in outside if not is_near(plan, quality)]
        self.missed.sort(key=lambda quality: (quality.target.is_size, -quality.deviation_t))
        lack_t = figures.mine.stripping_ratio * figures.mined_ore_t - figures.waste_t
        self.waste_short_t = lack_t if level(plan, "stripping", lack_t) > 0 else 0.0

    @property
    def verdict(self) -> ReportVerdict:
        names, short_t = [f.destination.name for f in self.short], [f.short_t for f in self.short]
        counts = len(self.missed), len(self.near), len(self.judged)
        text = headline(names, sum(short_t), *counts, is_behind=self.waste_short_t > 0)
        misses = list(self._misses())
        return ReportVerdict(text, not misses, misses, list(map(target_name, self.near)))

    def _misses(self) -> Iterator[Miss]:
        yield from map(feed_miss, self.short)
        yield from map(quality_miss, self.missed)
        if self.waste_short_t:
            lack = f"Waste is {tonnes(self.waste_short_t)} short"
            yield Miss(STRIPPING, f"{lack}: {stripping_against(self.figures)}.")


def is_near(plan: Plan, quality: Quality) -> bool:
    is_close = abs((quality.blend or 0.0) - quality.edge) <= NEAR * quality.edge
    return is_close and level(plan, quality.goal, quality.deviation_t) == 0


def headline(
    short: Sequence[str], short_t: float, missed: int, near: int, targets: int, *, is_behind: bool
) -> str:
    """`short` names plants, and `is_behind` is for the stripping ratio."""
    who = listed(short) if len(short) <= MOST_PLANTS else counted(len(short), "plant")
    fed = f"Feed is {tonnes(short_t)} short at {who}" if short else "The plants are fed"
    lost = [f"{missed:,} of {counted(targets, 'target')}"] * (missed > 0) + [STRIPPING] * is_behind
    if lost:
        verb = "are" if missed + is_behind > 1 else "is"
        return f"{fed}, {'and' if short else 'but'} {listed(lost)} {verb} missed."
    met = "but no target is missed" if short else "and every target is met"
    nearly = f" ({near:,} only to within {NEAR:.1%})" * (near > 0)
    return f"{fed}, {met}{nearly}." if targets else f"{fed}."


def feed_miss(feed: Feed) -> Miss:
    name, least_t = feed.destination.name, feed.min_t or 0.0
    gets, needs = (number(t, digits_apart(feed.tonnes, least_t, 1)) for t in (feed.tonnes, least_t))
    return Miss(name, f"{name} is {tonnes(feed.short_t)} short: it gets {gets} t of {needs} t.")


def target_name(quality: Quality) -> str:
    return f"{quality.target.plant} {quality.target.quality}"


def quality_miss(quality: Quality) -> Miss:
    name = target_name(quality)
    return Miss(name, f"{name} is {blend_against(quality)}.")


def blend_against(quality: Quality) -> str:
    """Such as `58.998%, below 59.000%`."""
    digits, values = quality_digits(quality.edge, quality.blend), (quality.blend, quality.edge)
    blend, edge = (quality.measure.with_unit(f"{value:,.{digits}f}") for value in values)
    return f"{blend}, {'below' if quality.excess_t < 0 else 'above'} {edge}"


def stripping_against(figures: Figures) -> str:
    ratio, wanted = figures.stripping_ratio or 0.0, figures.mine.stripping_ratio
    is_behind = (wanted - ratio) * figures.mined_ore_t > RULE_SLACK
    digits = digits_apart(ratio, wanted, 3) if is_behind else 3
    return f"a stripping ratio of {ratio:.{digits}f} against {number(wanted, digits)}"


def not_arrived(all_t: float, by_place: Mapping[str, float]) -> str:
    """The end of a sentence. `by_place` has those that may be named."""
    places = sorted((p for p in by_place if by_place[p] >= 0.5), key=lambda p: -by_place[p])
    names = listed((f"{by_place[p]:,.0f} t for {p}" for p in places), most=MOST_PLANTS + 1)
    return (
        f"{all_t:,.0f} t are counted but have not arrived by the end of the shift"
        f"{f' ({names})' * bool(names)}, if the tip is halfway round the drive."
    )


def verdict_of(plan: Plan, figures: Figures | None) -> ReportVerdict:
    if figures:
        return Findings(plan, figures).verdict
    if plan.found:
        return goals_verdict([g for g in plan.goals if g.name in GOALS], plan)
    is_proven = plan.status == "infeasible"
    return ReportVerdict(
        "The plants cannot be fed." if is_proven else "There is no plan yet.", False
    )


def goals_verdict(goals: Sequence[Goal], plan: Plan) -> ReportVerdict:
    """Without the mine, only the goals can tell. `plan` gives their resolution."""
    misses = [
        Miss(goal.name, f"{goal.name}: {number(goal.value, 3)} {GOALS[goal.name].meaning}.")
        for goal in goals
        if not GOALS[goal.name].is_count and level(plan, goal.name, goal.value) > 0
    ]
    if not goals:
        return ReportVerdict("Without its mine, there is no telling what it meets.", False)
    if not misses:
        return ReportVerdict("The plants are fed, and every goal is met.", True)
    names = listed(miss.name for miss in misses)
    return ReportVerdict(f"It misses {counted(len(misses), 'goal')}: {names}.", False, misses)


def proof(plan: Plan, goal: Goal) -> str:
    if goal.proven:
        return "proven"
    is_spent = goal.best is not None and is_settled(plan, goal)
    return "proven before allowance" if is_spent else "not proven"


def prospect(noun: str, goals: Sequence[Goal], unproven: Sequence[str], took: str) -> str:
    """Whether more time could give a better plan or schedule."""
    if unproven:
        return f"A better {noun} may exist: {listed(unproven)} not proven best ({took})."
    if not all(goal.proven for goal in goals):
        return f"It is proven best within the allowances ({took})."
    return f"No better {noun} exists: every goal is proven ({took})." if goals else ""


Outside = dict[int, list[tuple[int, Quality]]]  # by target: each shift, with its blend


def schedule_verdict(shifts: Sequence[Findings]) -> ReportVerdict:
    """A target counts as missed if any shift misses it."""
    short: defaultdict[str, dict[int, float]] = defaultdict(dict)
    missed: Outside = defaultdict(list)
    near, judged = set(), set()
    for shift, own in enumerate(shifts, 1):
        for feed in own.short:
            short[feed.destination.name][shift] = feed.short_t
        row = {id(quality): at for at, quality in enumerate(own.figures.qualities)}
        for quality in own.missed:
            missed[row[id(quality)]].append((shift, quality))
        near |= {row[id(quality)] for quality in own.near}
        judged |= {row[id(quality)] for quality in own.judged}
    behind = {n: own.waste_short_t for n, own in enumerate(shifts, 1) if own.waste_short_t}
    misses = [*(_lack(plant, plant, own) for plant, own in short.items()), *_targets(missed)]
    misses += [_lack(STRIPPING, "Waste", behind)] if behind else []
    short_t = sum(sum(own.values()) for own in short.values())
    nearly = [target_name(shifts[0].figures.qualities[at]) for at in sorted(near - missed.keys())]
    counts = len(missed), len(nearly), len(judged)
    text = headline(list(short), short_t, *counts, is_behind=bool(behind))
    if not misses and len(shifts) > 1:
        text = f"In every shift, {text[0].lower()}{text[1:]}"
    return ReportVerdict(text, not misses, misses, nearly)


def shift_verdict(own: Findings) -> str:
    """In a word or three."""
    goals = ["feed"] * bool(own.short) + sorted({quality.goal for quality in own.missed})
    return ", ".join(goals + ["stripping"] * bool(own.waste_short_t))


def _lack(name: str, what: str, lacks_t: dict[int, float]) -> Miss:
    when = named_shifts(list(lacks_t))
    return Miss(name, f"{what} is {tonnes(sum(lacks_t.values()))} short in {when}.")


def _targets(missed: Outside) -> Iterator[Miss]:
    def rank(own: list[tuple[int, Quality]]) -> tuple[bool, float]:
        return own[0][1].target.is_size, -sum(quality.deviation_t for _, quality in own)

    for own in sorted(missed.values(), key=rank):
        number, worst = max(own, key=lambda pair: abs((pair[1].blend or 0.0) - pair[1].edge))
        name = target_name(worst)
        every = f", the worst of {named_shifts([shift for shift, _ in own])}" * (len(own) > 1)
        yield Miss(name, f"{name} is {blend_against(worst)} in shift {number}{every}.")
