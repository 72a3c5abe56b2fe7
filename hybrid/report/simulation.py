"""A simulation as plain text, and the files that `simulate --out` writes."""

import json

from hybrid.files.folder import Output
from hybrid.plan.model import Plan
from hybrid.report.page.simulation import simulation_page
from hybrid.report.sheet import Sheet
from hybrid.report.spreads import KEY, Data, Spreads, assumptions
from hybrid.report.text import joined, wrapped


def simulation_text(plan: Plan, data: Data) -> str:
    spreads = Spreads(plan, data)
    tables = spreads.plants, spreads.targets, spreads.excavators, spreads.fleets
    return joined(
        [
            [spreads.title, *wrapped(Sheet(plan).scenario), *wrapped(assumptions(data))],
            [*wrapped(spreads.verdict), *wrapped(spreads.lost_time)],
            [*spreads.goals.lines(), KEY],
            *(table.lines() for table in tables if table.rows),
        ]
    )


def simulation_output(plan: Plan, data: Data) -> Output:
    """No file has the name of a plan's, so they may go in the plan's own folder."""
    files = {
        "simulation.json": json.dumps(data, indent=2) + "\n",
        "simulation.html": simulation_page(Spreads(plan, data)),
    }
    return Output(files, has_plan=True)
