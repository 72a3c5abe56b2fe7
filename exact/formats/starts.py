"""A starting point in each solver's own format. Every column is listed, with every digit."""

from collections.abc import Iterator

from exact.arrays import Floats
from exact.formats.models import NamedMilp, number, text


def start_texts(model: NamedMilp, point: Floats) -> dict[str, str]:
    """The five files, by the ending of their names."""
    values = dict(zip(model.columns, map(number, point), strict=True))
    pairs = [f"{name} {value}" for name, value in values.items()]
    objective = number(float(model.milp.cost @ point))
    highs_header = ["Model status", "Unknown", "", "# Primal solution values", "Feasible"]
    return {
        "gurobi.mst": text([f"# MIP start for {model.name}"], pairs),
        "cplex.mst": text(_cplex(model.name, values)),
        "xpress.slx": text([f"NAME {model.name}"], (f" C {pair}" for pair in pairs), ["ENDATA"]),
        "highs.sol": text(
            highs_header, [f"Objective {objective}", f"# Columns {len(pairs)}"], pairs
        ),
        "scip.sol": text([f"objective value: {objective}"], pairs),
    }


def _cplex(name: str, values: dict[str, str]) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
    yield '<CPLEXSolutions version="1.2">'
    yield ' <CPLEXSolution version="1.2">'
    yield f'  <header problemName="{name}" solutionName="pitplan" solutionIndex="0"/>'
    yield "  <variables>"
    for index, (column, value) in enumerate(values.items()):
        yield f'   <variable name="{column}" index="{index}" value="{value}"/>'
    yield "  </variables>"
    yield " </CPLEXSolution>"
    yield "</CPLEXSolutions>"
