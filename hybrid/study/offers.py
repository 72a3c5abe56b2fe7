"""The result of `tradeoffs`, as text, as data and as files."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hybrid.io.atomic import StrPath
from hybrid.io.folder import Files, Output, write_folder
from hybrid.io.sheets import csv_text, number_text
from hybrid.plan.figures import is_all_settled, level
from hybrid.plan.file import FORMAT, plan_json, plan_to_dict
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Plan
from hybrid.report.brief import DETAILS, warned
from hybrid.report.files import plan_output
from hybrid.report.heading import heading_of
from hybrid.report.measures import goal_column
from hybrid.report.parts import Part, missed, opening, short_text, text_of
from hybrid.report.sheet import Sheet
from hybrid.report.table import Cell, Column, Table
from hybrid.report.text import plan_text

OFFER_FILE = re.compile(rf"({'|'.join(GOALS)})-[\d.eE+-]+( *pct)?\.json")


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
            return plan_text(self.strict, details)
        sheet, plans = Sheet(self.strict), (self.strict, *(offer.plan for offer in self.offers))
        verdict = sheet.verdict._replace(headline=f"With no allowance: {sheet.verdict.headline}")
        heading, warnings = heading_of("Trade-offs", self.strict), self.strict.warnings
        parts = opening(heading, sheet.scenario, verdict, warned(warnings))
        notes = ["A row that is not proven may improve with more time."]
        notes *= not all(map(is_all_settled, plans))
        parts += [Part(table=_table(self), notes=notes, noun="allowance"), missed(verdict)]
        limits = [
            Part(f"What limits {g} in the strict plan", own) for g, own in sheet.limits.items()
        ]
        if details:
            return text_of(parts + limits)
        more = Part(notes=[DETAILS.format("what limits the goals")])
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
        **plan_output(result.strict).files,
        "tradeoffs.json": json.dumps(result.to_dict(), indent=2) + "\n",
        "tradeoffs.csv": csv_text(_table(result).stored()),
        **offers,
    }
    return Output(files, result.strict.found, _earlier_offers)


def _earlier_offers(folder: Path) -> Files:
    """They were made against another strict plan, so they go."""
    names = (path.name for path in folder.glob("offers/*.json"))
    return {f"offers/{name}": None for name in names if OFFER_FILE.fullmatch(name)}


def _table(result: Tradeoffs) -> Table:
    strict = result.strict
    columns = [
        Column("allow", "Allow"),
        *(goal_column(strict, goal) for goal in strict.values),
        Column("proven", "Proven"),
        Column("change", "Effect"),
    ]
    rows: list[list[Cell]] = [["nothing", *strict.values.values(), _proof(strict), ""]]
    for offer in result.offers:
        plan = offer.plan
        values = map(plan.values.get, strict.values)
        change = _change(strict, plan) if plan.found else plan.reason
        rows.append([f"{offer.goal}={_amount(offer)}", *values, _proof(plan), change])
    return Table("Trade-offs", columns, rows)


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
            count = GOALS[goal].unit.removesuffix("s" * (gap == 1))
            unit = count if GOALS[goal].is_count else f"t of {goal}"
            (saved if after < before else spent).append(f"{shown.show(gap)} {unit}")
    costs = f"; costs {', '.join(spent)}" if spent else ""
    return f"saves {', '.join(saved) or 'nothing'}{costs}"
