"""Writes models as free MPS and as LP text, and a starting point in each solver's own format.

Every number has all its digits, and a start lists every column. Five solvers read the models alike.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from exact.arrays import Floats
from exact.milp.model import Milp, sides

MPS_SENSES = {"<": "L", ">": "G", "=": "E"}
LP_SENSES = {"<": "<=", ">": ">=", "=": "="}
LINE_WIDTH = 100


class NamedMilp(NamedTuple):
    """A model with no ranged rows and no free columns. All names are letters, digits and `_`."""

    milp: Milp
    name: str
    columns: Sequence[str]
    rows: Sequence[str]


class Objective(NamedTuple):
    """One of several objectives. Later ones may worsen it by an amount, or by a share."""

    name: str
    cost: Floats
    amount: float
    share: float


def number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def mps_text(model: NamedMilp) -> str:
    rows = list(sides(model.milp))
    entries = [[(model.name, cost)] if cost else [] for cost in model.milp.cost.tolist()]
    for side in rows:
        for column, value in zip(side.columns, side.values, strict=True):
            entries[column].append((model.rows[side.row], value))
    return text(
        [f"NAME {model.name}", "ROWS", f" N  {model.name}"],
        (f" {MPS_SENSES[side.sense]}  {model.rows[side.row]}" for side in rows),
        ["COLUMNS", *_mps_columns(model, entries), "RHS"],
        (f"    RHS  {model.rows[side.row]}  {number(side.limit)}" for side in rows if side.limit),
        ["BOUNDS", *_mps_bounds(model), "ENDATA"],
    )


def lp_text(model: NamedMilp) -> str:
    """The objective lists every column, so that they stand in the same order as in the MPS."""
    objective = _wrapped(f"{model.name}:", _terms(model.columns, model.milp.cost.tolist()))
    return text(["Minimize", objective], _lp_body(model))


def multi_objective_lp_text(model: NamedMilp, objectives: Sequence[Objective]) -> str:
    """The objectives in falling priority, in the LP dialect that Gurobi and CPLEX share."""
    lines = ["Minimize multi-objectives"]
    for rank, (name, cost, amount, share) in enumerate(objectives):
        priority = f"Priority={len(objectives) - rank} Weight=1"
        lines.append(f" {name}: {priority} AbsTol={number(amount)} RelTol={number(share)}")
        used = cost.nonzero()[0].tolist()
        lines.append(_wrapped("", _terms([model.columns[j] for j in used], cost[used].tolist())))
    return text(lines, _lp_body(model))


def text(*sections: Iterable[str]) -> str:
    return "".join(f"{line}\n" for section in sections for line in section)


def _mps_columns(model: NamedMilp, entries: list[list[tuple[str, float]]]) -> Iterator[str]:
    was_integer = False
    for name, is_integer, cells in zip(model.columns, model.milp.is_integer, entries, strict=True):
        if is_integer != was_integer:
            yield f"    MARKER  'MARKER'  '{'INTORG' if is_integer else 'INTEND'}'"
            was_integer = is_integer
        for row, value in cells or [(model.name, 0.0)]:
            yield f"    {name}  {row}  {number(value)}"
    if was_integer:
        yield "    MARKER  'MARKER'  'INTEND'"


def _mps_bounds(model: NamedMilp) -> Iterator[str]:
    """Every column gets an upper bound: some solvers take an integer without one for a binary."""
    for name, low, high in _bounds(model):
        if low == high:
            yield f" FX BOUND  {name}  {number(low)}"
            continue
        if low:
            yield f" LO BOUND  {name}  {number(low)}"
        yield f" UP BOUND  {name}  {number(high)}" if high < math.inf else f" PL BOUND  {name}"


def _lp_body(model: NamedMilp) -> Iterator[str]:
    yield "Subject To"
    for side in sides(model.milp):
        terms = _terms([model.columns[j] for j in side.columns], side.values)
        limit = f"{LP_SENSES[side.sense]} {number(side.limit)}"
        yield _wrapped(f"{model.rows[side.row]}:", [*(terms or [f"0 {model.columns[0]}"]), limit])
    yield "Bounds"
    for name, low, high in _bounds(model):
        if low == high:
            yield f" {name} = {number(low)}"
        else:
            yield f" {number(low)} <= {name} <= {number(high) if high < math.inf else '+inf'}"
    if model.milp.is_integer.any():
        yield "Generals"
        yield from (f" {model.columns[j]}" for j in model.milp.is_integer.nonzero()[0].tolist())
    yield "End"


def _bounds(model: NamedMilp) -> Iterator[tuple[str, float, float]]:
    milp = model.milp
    return zip(model.columns, milp.column_low.tolist(), milp.column_high.tolist(), strict=True)


def _terms(names: Sequence[str], values: Sequence[float]) -> list[str]:
    return [
        f"{'-' if value < 0 else '+'} {number(abs(value))} {name}"
        for name, value in zip(names, values, strict=True)
    ]


def _wrapped(label: str, parts: Iterable[str]) -> str:
    """Readers limit the length of a line. A break falls only between parts."""
    lines = [f" {label}"]
    for part in parts:
        if len(lines[-1]) + len(part) >= LINE_WIDTH:
            lines.append("  ")
        lines[-1] += f" {part}"
    return "\n".join(lines)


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
