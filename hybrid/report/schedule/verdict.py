"""Whether a schedule feeds the plants and meets the targets, over all its shifts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hybrid.explain.shortfall import named_shifts
from hybrid.plan.figures import Quality
from hybrid.report.verdict import (
    STRIPPING,
    Findings,
    Miss,
    Verdict,
    blend_against,
    headline,
    target_name,
)
from hybrid.wording import tonnes

Outside = dict[int, list[tuple[int, Quality]]]  # by target: each shift, with its blend


def schedule_verdict(shifts: Sequence[Findings]) -> Verdict:
    """A target counts as missed if any shift misses it."""
    short: defaultdict[str, dict[int, float]] = defaultdict(dict)
    missed: Outside = defaultdict(list)
    near, judged = set(), set()
    for number, own in enumerate(shifts, 1):
        for feed in own.short:
            short[feed.destination.name][number] = feed.short_t
        row = {id(quality): at for at, quality in enumerate(own.figures.qualities)}
        for quality in own.missed:
            missed[row[id(quality)]].append((number, quality))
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
    return Verdict(text, not misses, misses, nearly)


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
