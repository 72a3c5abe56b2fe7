"""Reads the solution files of Gurobi, CPLEX, Xpress, HiGHS and SCIP, told apart by their text."""

import json
import math
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple
from xml.etree import ElementTree

SCIP_HEADERS = ("solution status:", "objective value:", "no solution available")

Line = tuple[str, list[str]]  # its place for messages, and its words
Cell = tuple[str, object, object]  # a place, a name and a value, as they stand in the file


class FormatError(ValueError):
    """The text is not a solution. The message names the place and the cause."""


class ListedValue(NamedTuple):
    place: str
    amount: float


def parse_solution(text: str) -> dict[str, ListedValue]:
    """Each listed column's value. Solvers may leave out the zeros."""
    values: dict[str, ListedValue] = {}
    for place, name, cell in _cells(text):
        try:
            amount = float(str(cell))
        except ValueError:
            amount = math.nan
        if not math.isfinite(amount):
            raise FormatError(f"{place}: expected a name and a finite number")
        if values.setdefault(str(name), ListedValue(place, amount)).amount != amount:
            raise FormatError(f"{place}: repeats {values[str(name)].place} with another value")
    if not values:
        raise FormatError("holds no solution")
    return values


def _cells(text: str) -> Iterator[Cell]:
    lines = [(f"line {n}", line.split()) for n, line in enumerate(text.splitlines(), 1)]
    lines = [line for line in lines if line[1]]
    first = lines[0][1] if lines else [""]
    if first[0].startswith("<"):
        return _cplex(text.strip())
    if first[0].startswith("{"):
        return _gurobi_json(text)
    if first[0] == "NAME":
        return _xpress(lines)
    if first == ["Model", "status"]:
        return _highs(lines)
    if first == ["Columns"]:
        return _highs_table(lines)
    skipped = ("#", *SCIP_HEADERS)
    return _pairs([line for line in lines if not " ".join(line[1]).startswith(skipped)])


def _pairs(lines: list[Line]) -> Iterator[Cell]:
    return ((place, "".join(words[:1]), "".join(words[1:2])) for place, words in lines)


def _xpress(lines: list[Line]) -> Iterator[Cell]:
    """Lines marked C hold columns. The others hold slacks, duals and reduced costs."""
    if lines[-1][1] != ["ENDATA"]:
        raise FormatError("is cut short: it does not end with ENDATA")
    return _pairs([(place, words[1:]) for place, words in lines if words[0] == "C"])


def _highs(lines: list[Line]) -> Iterator[Cell]:
    """The first list of columns is the primal one. Its count is negative if zeros are left out."""
    for at, (place, words) in enumerate(lines):
        if words[:2] == ["#", "Dual"]:
            break
        if words[:2] == ["#", "Columns"]:
            listed = list(takewhile(lambda line: line[1][0] != "#", lines[at + 1 :]))
            if [word.lstrip("-") for word in words[2:3]] != [str(len(listed))]:
                raise FormatError(f"{place}: the count differs from the {len(listed)} that follow")
            return _pairs(listed)
    return iter(())


def _highs_table(lines: list[Line]) -> Iterator[Cell]:
    """The pretty style: an index, perhaps a status, two bounds, the value, more, and the name."""
    for place, words in takewhile(lambda line: line[1] != ["Rows"], lines[2:]):
        cells = [word for word in words[:-1] if not word[0].isupper()]
        yield place, words[-1], cells[3] if len(cells) > 3 else ""


def _cplex(text: str) -> Iterator[Cell]:
    """Of several solutions, the first is the incumbent."""
    if "<!DOCTYPE" in text:  # its entities could swell without limit
        raise FormatError("has a DOCTYPE, which no CPLEX solution has")
    try:
        solution = next(ElementTree.fromstring(text).iter("CPLEXSolution"), None)
    except (ElementTree.ParseError, ValueError) as error:
        raise FormatError(f"is not valid XML: {error}") from None
    for index, variable in enumerate(() if solution is None else solution.iter("variable"), 1):
        yield f"variable {index}", variable.get("name"), variable.get("value")


def _gurobi_json(text: str) -> Iterator[Cell]:
    try:
        cells = [(entry["VarName"], entry["X"]) for entry in json.loads(text).get("Vars", ())]
    except (ValueError, RecursionError, LookupError, TypeError):
        raise FormatError("is not Gurobi's JSON with a VarName and an X for each of Vars") from None
    return ((f"variable {index}", *cell) for index, cell in enumerate(cells, 1))
