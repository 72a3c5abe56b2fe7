"""What matters on shift: whether the plants are fed, and whether the targets are met.

`Findings` has what one shift misses. A verdict sums up the findings of a plan's one shift, or of
all the shifts of a schedule, in a headline and a sentence for each miss.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from exact.tolerances import RULE_SLACK
from hybrid.explain.shortfall import named_shifts
from hybrid.plan.figures import Feed, Figures, Quality, is_settled, level
from hybrid.plan.goals import GOALS, MOVES
from hybrid.plan.model import Goal, Plan
from hybrid.plan.totals import Total, Totals, totals_of
from hybrid.wording import counted, digits_apart, listed, number, quality_digits, tonnes

# Whole loads never hit an exact target. A miss that the goal cannot see, and that is within this
# share of the edge, is told but is no cause for alarm.
NEAR = 0.001
STRIPPING = "the stripping ratio"
# The goals that `Findings` and the totals speak for, and the counts that no plan can bring to zero.
# Any other goal is told by its value alone.
BUILT_IN_GOALS = ("feed", "grade", "size", "quota", "stripping", "cost", "trips", MOVES)
MOST_PLANTS = 3  # that a headline names
# Of a destination's tonnes. Less is usual at the end of any shift, and arrives early in the next.
MUCH_NOT_ARRIVED = 0.1


class Miss(NamedTuple):
    """A plant, a target or a goal that is not served, and by how much."""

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
        self.overfed = [feed for feed in self.plants if feed.over_t > RULE_SLACK]
        self.judged = [quality for quality in figures.qualities if quality.blend is not None]
        outside = [quality for quality in self.judged if quality.is_missed]
        self.near = [quality for quality in outside if is_near(plan, quality)]
        self.missed = [quality for quality in outside if not is_near(plan, quality)]
        self.missed.sort(key=lambda quality: (quality.target.is_size, -quality.deviation_t))
        short_t = figures.mine.stripping_ratio * figures.mined_ore_t - figures.waste_t
        self.waste_short_t = short_t if level(plan, "stripping", short_t) > 0 else 0.0


def is_near(plan: Plan, quality: Quality) -> bool:
    """Whether a blend is outside its band by too little to matter."""
    is_close = abs((quality.blend or 0.0) - quality.edge) <= NEAR * quality.edge
    return is_close and level(plan, quality.goal, quality.deviation_t) == 0


def judged_totals(shifts: Sequence[Figures], goals: Sequence[Goal]) -> Totals:
    """One shift of a schedule has no goal quota, and is short of none: others make up for it."""
    owes = not goals or any(goal.name == "quota" for goal in goals)
    return Totals(row for row in totals_of(shifts) if owes or row.figure != "quota")


def verdict_of(plan: Plan, figures: Figures | None) -> ReportVerdict:
    """Of one plan, which may have no mine, or no hauls at all."""
    if figures:
        findings, totals = [Findings(plan, figures)], judged_totals([figures], plan.goals)
        return shifts_verdict(findings, totals, plan.goals, plan, is_schedule=False)
    if plan.found:
        return goals_verdict(plan.goals, plan)
    headline = (
        "The plants cannot be fed." if plan.status == "infeasible" else "There is no plan yet."
    )
    return ReportVerdict(headline, False)


def shifts_verdict(
    shifts: Sequence[Findings],
    totals: Totals,
    goals: Sequence[Goal],
    plan: Plan,
    *,
    is_schedule: bool,
) -> ReportVerdict:
    """A target counts as missed if any shift misses it. `plan` gives the goals' resolution."""
    short: defaultdict[str, dict[int, Feed]] = defaultdict(dict)  # by plant and shift
    outside: defaultdict[int, dict[int, Quality]] = defaultdict(dict)  # by target and shift
    near, judged = set(), set()
    for shift, own in enumerate(shifts, 1):
        for feed in own.short:
            short[feed.destination.name][shift] = feed
        row = {id(quality): at for at, quality in enumerate(own.figures.qualities)}
        for quality in own.missed:
            outside[row[id(quality)]][shift] = quality
        near |= {row[id(quality)] for quality in own.near}
        judged |= {row[id(quality)] for quality in own.judged}
    behind = {shift: own for shift, own in enumerate(shifts, 1) if own.waste_short_t}
    added, quotas = goal_misses(added_goals(goals), plan), totals.of("quota")
    unmet = sorted((quota for quota in quotas if quota.short), key=lambda quota: -quota.short)
    overfed = [feed for own in shifts for feed in own.overfed]
    misses = [
        *(_feed_miss(plant, feeds, is_schedule) for plant, feeds in short.items()),
        *map(_overfeeding, overfed),
        *(_target_miss(own, is_schedule) for own in sorted(outside.values(), key=_rank)),
        *map(_quota_miss, unmet),
        *([_waste_miss(behind, is_schedule)] if behind else []),
        *added,
    ]
    short_t = sum(sum(feed.short_t for feed in feeds.values()) for feeds in short.values())
    nearly = [target_name(shifts[0].figures.qualities[at]) for at in sorted(near - outside.keys())]
    who = listed(short) if len(short) <= MOST_PLANTS else counted(len(short), "plant")
    fed = "In every shift, the" if len(shifts) > 1 and not misses else "The"
    fed = f"Feed is {tonnes(short_t)} short at {who}" if short else f"{fed} plants are fed"
    if over := listed(feed.destination.name for feed in overfed):
        fed = f"{fed}, {over} overfed" if short else f"{fed} ({over} overfed)"
    lost = [f"{len(outside):,} of {counted(len(judged), 'target')}"] * bool(outside)
    lost += [f"{len(unmet):,} of {counted(len(quotas), 'quota')}"] * bool(unmet)
    lost += [STRIPPING] * bool(behind) + [f"the {miss.name} goal" for miss in added]
    rest = ""
    if lost:
        verb = "are" if max(len(lost), len(outside), len(unmet)) > 1 else "is"
        rest = f", {'and' if short else 'but'} {listed(lost)} {verb} missed"
    elif judged or quotas:
        aims = ["target"] * bool(judged) + ["quota"] * bool(quotas)
        rest = f", and every {listed(aims)} is met"
        rest = f", but no {listed(aims, 'or')} is missed" if short else rest
        rest += f" ({len(nearly):,} only to within {NEAR:.1%})" * bool(nearly)
    headline = f"{fed}{rest}. {cost_sentence(totals)}".rstrip() + _amounts(added_goals(goals))
    return ReportVerdict(headline, not misses, misses, nearly)


def goals_verdict(goals: Sequence[Goal], plan: Plan) -> ReportVerdict:
    """Without the mine, only the goals can tell. `plan` gives their resolution."""
    if not (goals := [goal for goal in goals if goal.name in GOALS]):
        return ReportVerdict("Without its mine, there is no telling what it meets.", False)
    text = "The plants are fed, and every goal is met."
    if misses := goal_misses(goals, plan):
        text = f"It misses {counted(len(misses), 'goal')}: {listed(m.name for m in misses)}."
    costs = [goal for goal in goals if goal.name == "cost"]
    return ReportVerdict(text + _amounts(costs + added_goals(goals)), not misses, misses)


def added_goals(goals: Sequence[Goal]) -> list[Goal]:
    return [goal for goal in goals if goal.name in GOALS and goal.name not in BUILT_IN_GOALS]


def goal_misses(goals: Sequence[Goal], plan: Plan) -> list[Miss]:
    """A goal in tonnes is missed if its level is above zero."""
    return [
        Miss(goal.name, f"{goal.name}: {number(goal.value, 3)} {GOALS[goal.name].meaning}.")
        for goal in goals
        if not GOALS[goal.name].is_count and level(plan, goal.name, goal.value) > 0
    ]


def _amounts(goals: Sequence[Goal]) -> str:
    """A goal in another unit may be a cost, which is never zero. It is told, but is no alarm."""
    return "".join(
        f" {goal.name.capitalize()}: {number(goal.value, 2)} {GOALS[goal.name].meaning}."
        for goal in goals
        if GOALS[goal.name].is_count and GOALS[goal.name].criterion().level(goal.value) > 0
    )


def cost_sentence(totals: Totals) -> str:
    cost, each = totals.value("cost"), totals.value("cost_per_t")
    per_tonne = "" if each is None else f", or {each:,.2f} for each tonne moved"
    return "" if cost is None else f"It costs {cost:,.0f}{per_tonne}."


def _quota_miss(quota: Total) -> Miss:
    has, due = tonnes(quota.total or 0.0), tonnes(quota.due or 0.0)
    short = f"The quota for {quota.name} is {tonnes(quota.short)} short"
    return Miss(quota.name, f"{short}: it has {has} of the {due} now due.")


def _overfeeding(feed: Feed) -> Miss:
    name, had = feed.destination.name, f"it has had {tonnes(feed.done_t)}"
    return Miss(name, f"{name} is {tonnes(feed.over_t)} overfed: {had}, and gets no more.")


def _feed_miss(plant: str, feeds: Mapping[int, Feed], is_schedule: bool) -> Miss:
    short = f"{plant} is {tonnes(sum(feed.short_t for feed in feeds.values()))} short"
    if is_schedule:
        return Miss(plant, f"{short} in {named_shifts(list(feeds))}.")
    fed_t, least_t = feeds[1].tonnes, feeds[1].min_t or 0.0
    gets, needs = (number(t, digits_apart(fed_t, least_t, 1)) for t in (fed_t, least_t))
    return Miss(plant, f"{short}: it gets {gets} t of {needs} t.")


def _rank(blends: Mapping[int, Quality]) -> tuple[bool, float]:
    """Grades before sizes, and the largest miss first."""
    own = list(blends.values())
    return own[0].target.is_size, -sum(quality.deviation_t for quality in own)


def _target_miss(blends: Mapping[int, Quality], is_schedule: bool) -> Miss:
    shift = max(blends, key=lambda at: abs((blends[at].blend or 0.0) - blends[at].edge))
    name, when = target_name(blends[shift]), f" in shift {shift}" * is_schedule
    when += f", the worst of {named_shifts(list(blends))}" * (len(blends) > 1)
    return Miss(name, f"{name} is {blend_against(blends[shift])}{when}.")


def _waste_miss(behind: Mapping[int, Findings], is_schedule: bool) -> Miss:
    short = f"Waste is {tonnes(sum(own.waste_short_t for own in behind.values()))} short"
    if is_schedule:
        return Miss(STRIPPING, f"{short} in {named_shifts(list(behind))}.")
    return Miss(STRIPPING, f"{short}: {stripping_against(behind[1].figures)}.")


def target_name(quality: Quality) -> str:
    return f"{quality.target.plant} {quality.target.quality}"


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


def proof(plan: Plan, goal: Goal) -> str:
    """How far a goal is proven, in a word or three."""
    if goal.proven:
        return "proven"
    is_spent = goal.best is not None and is_settled(plan, goal)
    return "proven before allowance" if is_spent else "not proven"
