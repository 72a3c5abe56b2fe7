"""What small allowances on each goal buy on the later ones.

Goals are met in strict order, so the last tonne of one may cost much of the next. The shift is
planned strictly, and then again from that plan with one allowance at a time. Each such plan is an
offer, which the report sets against the strict plan: what it saves, and what that costs.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.io.atomic import StrPath
from hybrid.io.folder import Files, Output, write_folder
from hybrid.io.sheets import csv_text, number_text
from hybrid.io.text import json_text
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Mine
from hybrid.plan.changes import compared
from hybrid.plan.evaluation import assembled_plan
from hybrid.plan.figures import is_all_settled, level
from hybrid.plan.file import FORMAT, plan_json, plan_to_dict
from hybrid.plan.goals import COST, SCHEDULE_GOALS
from hybrid.plan.model import Plan
from hybrid.plan.options import Options, lists_options, shift_options
from hybrid.plan.spelling import respelt
from hybrid.report.files import result_output
from hybrid.report.parts import (
    Cell,
    ReportColumn,
    ReportPart,
    ReportTable,
    heading_of,
    missed,
    opening,
    short_text,
    text_of,
)
from hybrid.report.plan import PlanReport
from hybrid.report.tables import goal_column
from hybrid.report.text import DETAILS, result_text, warned
from hybrid.study.batch import solve_each, solve_one, values_to_try

OFFER_FILE = re.compile(rf"({'|'.join(SCHEDULE_GOALS)})-[\d.eE+-]+( *pct)?\.json")

Amount = float | str


@dataclass(frozen=True)
class Offer:
    """The plan that an allowance on one goal leads to. `allowance` is as in `solve`'s `allow`."""

    goal: str
    allowance: float | str
    plan: Plan


@dataclass(frozen=True)
class Tradeoffs:
    """The plan without allowances, and what each allowance offers in its place."""

    strict: Plan
    offers: tuple[Offer, ...] = ()

    def __str__(self) -> str:
        return self._text(details=False)

    def details(self) -> str:
        """What `--details` prints."""
        return self._text(details=True)

    def _text(self, details: bool) -> str:
        if not self.offers:
            return result_text(self.strict, details)
        sheet, plans = (
            PlanReport(self.strict),
            (self.strict, *(offer.plan for offer in self.offers)),
        )
        verdict = sheet.verdict._replace(headline=f"With no allowance: {sheet.verdict.headline}")
        heading, warnings = heading_of("Trade-offs", self.strict), self.strict.warnings
        parts = opening(heading, sheet.scenario, verdict, warned(warnings))
        notes = ["A row that is not proven may improve with more time."]
        notes *= not all(map(is_all_settled, plans))
        parts += [ReportPart(table=_table(self), notes=notes, noun="allowance"), missed(verdict)]
        limits = [
            ReportPart(f"What limits {g} in the strict plan", own)
            for g, own in sheet.limits.items()
        ]
        if details:
            return text_of(parts + limits)
        more = ReportPart(notes=[DETAILS.format("what limits the goals")])
        return short_text([parts + limits, [*parts, more]], warnings)

    def to_dict(self) -> dict[str, Any]:
        """JSON data, with each plan as in plan.json."""
        offers = [{**vars(offer), "plan": plan_to_dict(offer.plan)} for offer in self.offers]
        return {"format": FORMAT, "strict": plan_to_dict(self.strict), "offers": offers}

    def write(self, folder: StrPath) -> None:
        """Write tradeoffs.json and .csv, each offer's plan, and the strict plan's reports."""
        write_folder(folder, tradeoffs_output(self))


def tradeoffs_output(result: Tradeoffs) -> Output:
    offers = {
        f"offers/{offer.goal}-{_amount(offer).replace('%', 'pct')}.json": plan_json(offer.plan)
        for offer in result.offers
    }
    files = {
        **result_output(result.strict).files,
        "tradeoffs.json": json_text(result.to_dict()),
        "tradeoffs.csv": csv_text(_table(result).stored()),
        **offers,
    }
    return Output(files, result.strict.found, _earlier_offers)


def _earlier_offers(folder: Path) -> Files:
    """They were made against another strict plan, so they go."""
    names = (path.name for path in folder.glob("offers/*.json"))
    return {f"offers/{name}": None for name in names if OFFER_FILE.fullmatch(name)}


def _table(result: Tradeoffs) -> ReportTable:
    strict = result.strict
    columns = [
        ReportColumn("allow", "Allow"),
        *(goal_column(strict, goal) for goal in strict.values),
        ReportColumn("proven", "Proven"),
        ReportColumn("change", "Effect"),
    ]
    rows: list[list[Cell]] = [["nothing", *strict.values.values(), _proof(strict), ""]]
    for offer in result.offers:
        plan = offer.plan
        values = map(plan.values.get, strict.values)
        change = _change(strict, plan) if plan.found else plan.reason
        rows.append([f"{offer.goal}={_amount(offer)}", *values, _proof(plan), change])
    return ReportTable("Trade-offs", columns, rows)


def _proof(plan: Plan) -> str:
    return "yes" if is_all_settled(plan) else "no"


def _amount(offer: Offer) -> str:
    amount = offer.allowance
    return amount.strip() if isinstance(amount, str) else number_text(amount)


def _change(strict: Plan, plan: Plan) -> str:
    """Such as `saves 68 trips; costs 49.5 t of stripping`."""
    saved: list[str] = []
    spent: list[str] = []
    for goal, before in strict.values.items():
        after = plan.values[goal]
        if level(strict, goal, after) != level(strict, goal, before):
            shown = goal_column(strict, goal)
            gap = abs(round(after, shown.digits) - round(before, shown.digits))
            count = SCHEDULE_GOALS[goal].unit.removesuffix("s" * (gap == 1))
            count = "of cost" if goal == COST else count
            unit = count if SCHEDULE_GOALS[goal].is_count else f"t of {goal}"
            (saved if after < before else spent).append(f"{shown.show(gap)} {unit}")
    costs = f"; costs {', '.join(spent)}" if spent else ""
    return f"saves {', '.join(saved) or 'nothing'}{costs}"


@lists_options
def tradeoffs(
    mine: Mine,
    *,
    allow: Mapping[str, Amount | Iterable[Amount]] | None = None,
    start: Plan | None = None,
    progress: bool = False,
    **options: Any,
) -> Tradeoffs:
    """Plan the shift strictly, and then again from that plan with one allowance at a time.

    Args:
        mine: The mine to plan.
        allow: The allowances to try on each goal, such as `{"stripping": [20, 50, "1%"]}`. A number
            is in the goal's unit (tonnes, money or trips), and a percentage is of its best value
            (default: three on each goal but the last).
        start: A plan for the strict search to begin from (default: none).
        progress: Whether to show a progress bar on stderr (default: False).
        **options: Those of `solve`, whose limits hold for each plan.

    Returns:
        The plan without allowances as `strict`, and as `offers` the `goal`, `allowance` and `plan`
        of each that was tried. It prints as a table, and `write(folder)` saves it. Ctrl-C returns
        what is done.
    """
    base = shift_options(mine, options)
    tried = _allowances(base, allow)
    strict = solve_one(mine, base, start)
    if not strict.found or strict.interrupted:
        return Tradeoffs(strict)
    runs = [replace(base, allow={goal: amount}) for goal, amount in tried]
    # The search of a block mine would rather keep a start than spend an allowance.
    begin = None if is_block_mine(mine) else strict
    plans = solve_each(mine, runs, start=begin, progress=progress)
    strict = _best_for(mine, base, strict, plans, start and respelt(start, mine))
    offers = (
        Offer(*pair, _best_for(mine, run, plan, [*plans, strict], strict))
        for pair, run, plan in zip(tried, runs, plans, strict=True)
    )
    return Tradeoffs(strict, tuple(offers))


def _allowances(
    base: Options, allow: Mapping[str, Amount | Iterable[Amount]] | None
) -> list[tuple[str, Amount]]:
    """The (goal, allowance) pairs to try, in the order of the goals."""
    *earlier, last = base.goal_order
    if not isinstance(allow, Mapping | None):
        raise InputError(f"allow: expected the allowances to try for each goal, got {allow!r}")
    allow = allow or {goal: SCHEDULE_GOALS[goal].usual_allowances for goal in earlier}
    if last in allow:
        raise InputError(f"allow: {last} is the last goal, so an allowance on it buys nothing")
    tried = [(goal, amount) for goal in allow for amount in values_to_try("allow", allow[goal])]
    for goal, amount in tried:
        replace(base, allow={goal: amount})  # refuses a bad one before anything is solved
    return sorted(dict.fromkeys(tried), key=lambda pair: earlier.index(pair[0]))


def _best_for(mine: Mine, run: Options, own: Plan, plans: list[Plan], start: Plan | None) -> Plan:
    """A run's own plan, unless another run's beats it on its own terms.

    Otherwise, where time ran out, an allowance would get the credit for what a longer search
    found, or a larger one would seem to buy less than a smaller.
    """
    if not own.found:
        return own
    best = _best_plan(run, [own, *plans])
    if best is not own:
        taken = assembled_plan(mine, run, best.assignments, best.hauls)
        taken = replace(taken, timetable=best.timetable, made_at=own.made_at)
        own = replace(
            taken, seconds=own.seconds, warnings=own.warnings, interrupted=own.interrupted
        )
    return compared(start, own) if start else own


def _best_plan(run: Options, plans: list[Plan]) -> Plan:
    """The best plan under a run's order and allowances; the first of equals."""
    best = [plan for plan in plans if plan.found]
    for goal in run.ranking:
        levels = [goal.level(plan.values[goal.name]) for plan in best]
        cap = goal.allowed_level(min(levels))
        best = [plan for plan, level in zip(best, levels, strict=True) if level <= cap]
    return best[0]
