"""A simulation as plain text, and the files that `simulate --out` writes."""

import json
from dataclasses import replace

from hybrid.io.folder import Output
from hybrid.plan.model import Plan
from hybrid.report.brief import DETAILS
from hybrid.report.page.simulation import simulation_page
from hybrid.report.parts import Part, missed, opening, short_text, text_of
from hybrid.report.sheet import Sheet
from hybrid.report.spreads import KEY, Data, Spreads, assumptions


def simulation_text(plan: Plan, data: Data, details: bool = False) -> str:
    spreads = Spreads(plan, data)
    notes = spreads.lost_time, spreads.not_arrived, assumptions(data)
    first = opening(spreads.heading, Sheet(plan).scenario, spreads.verdict, *notes)
    plants, targets = Part(table=spreads.plants, noun="plant"), Part(table=spreads.targets)
    goals = Part(table=spreads.goals, notes=[KEY])
    if details:
        machines = Part(table=spreads.excavators), Part(table=spreads.fleets)
        return text_of([*first, plants, targets, goals, *machines])
    risks, times = replace(missed(spreads.verdict), heading="At risk"), "each machine's time"
    return short_text(
        [*first, plants, shown, goals, Part(notes=[DETAILS.format(rest)])]
        for shown, rest in ((targets, times), (risks, f"every blend and {times}"))
    )


def simulation_output(plan: Plan, data: Data) -> Output:
    """No file has the name of a plan's, so they may go in the plan's own folder."""
    files = {
        "simulation.json": json.dumps(data, indent=2) + "\n",
        "simulation.html": simulation_page(Spreads(plan, data)),
    }
    return Output(files, has_plan=True)
