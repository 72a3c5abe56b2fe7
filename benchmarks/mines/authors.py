"""Reads `Data.py`, in which Martins and Souza published the paper's mine.

The file is a program, and it is never run: only the literals of its assignments are read.
"""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Target

LARGEST_BYTES = 1_000_000  # fifty times the real file
DECIMALS = 6  # further digits are a spreadsheet's noise, as in 18.6399999999999
FEED_TOLERANCE_PCT = 1.0  # it stands in the authors' model, not in their data
MATERIAL_NAMES = {"W": "waste", "HG": "high", "MG": "middle", "LG": "low"}
RANGE_NAMES = {"1": "lump", "2": "sinter", "5": "pellet"}


def read_authors_file(path: Path) -> Mine:
    """The mine in a `Data.py`. Fronts, plants and dumps are numbered afresh from 1."""
    try:
        if path.stat().st_size > LARGEST_BYTES:
            raise InputError(f"{path}: over {LARGEST_BYTES:,} bytes, so not the authors' Data.py")
        tree = ast.parse(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"{path}: not Python source ({error})") from error
    try:
        return _AuthorsTables(dict(_literals(tree))).mine()
    except InputError as error:
        raise InputError(*(f"{path}: {fault}" for fault in error.faults)) from error
    except KeyError as error:
        raise InputError(f"{path}: expected a literal value for {error}") from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: not laid out as the authors' Data.py ({error})") from error


def _literals(tree: ast.AST) -> Iterator[tuple[str, Any]]:
    """(name, value) in the order of the source, so that a later assignment wins as in Python."""
    assignments = [node for node in ast.walk(tree) if isinstance(node, ast.Assign)]
    for node in sorted(assignments, key=lambda node: node.lineno):
        match node.targets[0], node.value:
            case ast.Tuple(names), ast.Call(ast.Name("multidict"), [table]):
                yield from _columns([ast.unparse(name) for name in names[1:]], _literal(table))
            case ast.Name(name), ast.Constant() | ast.List():
                yield name, _literal(node.value)


def _literal(node: ast.expr) -> Any:
    try:
        return ast.literal_eval(node)
    except ValueError as error:
        raise InputError(f"line {node.lineno}: expected only plain numbers and names") from error


def _columns(names: list[str], table: dict[Any, Any]) -> Iterator[tuple[str, dict[Any, float]]]:
    """Gurobi's `multidict` splits a table of rows into one mapping for each column."""
    rows = {key: row if isinstance(row, list) else [row] for key, row in table.items()}
    for key, row in rows.items():
        if len(row) != len(names):
            raise InputError(f"row {key} has {len(row)} values for {', '.join(names)}")
    for index, name in enumerate(names):
        yield name, {key: round(float(row[index]), DECIMALS) for key, row in rows.items()}


class _AuthorsTables:
    """The authors' tables, under their Portuguese names, and this project's names for the keys."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        self.fronts = {key: f"F{number}" for number, key in enumerate(data["F"], 1)}
        self.fleets = {key: f"T{data['cm'][key]:g}" for key in data["KC"]}
        plants = [key for key in data["DE"] if data["britador"][key]]
        self.plants = {key: f"plant{number}" for number, key in enumerate(plants, 1)}
        self.dumps = {key: f"dump{number}" for number, key in enumerate(self._distinct_dumps(), 1)}

    def mine(self) -> Mine:
        data = self.data
        if data["cm"] != data["ce"]:
            raise InputError("a truck must carry the same payload of ore (cm) and of waste (ce)")
        hauled = {key: routes for key in data["massa"] if (routes := self._routes(*key))}
        return Mine(
            name="Data.py",
            shift_hours=float(data["tempo"]),
            stripping_ratio=float(data["rem"]),
            feed_tolerance_pct=FEED_TOLERANCE_PCT,
            excavators=[self._excavator(key) for key in data["JM"] if data["dj"][key]],
            trucks=[
                Fleet(name, data["cm"][k], data["frota"][k]) for k, name in self.fleets.items()
            ],
            destinations=[
                *(Destination(name, "plant", data["Prod"][k]) for k, name in self.plants.items()),
                *(Destination(name, "dump") for name in self.dumps.values()),
            ],
            materials=[self._material(*key) for key in hauled],
            targets=[*self._targets("size", "GR", "linfg"), *self._targets("Fe", "TE", "lmeta")],
            cycles=sorted(
                (cycle for routes in hauled.values() for cycle in routes),
                key=lambda cycle: (int(cycle.front[1:]), cycle.material),
            ),
        )

    def _distinct_dumps(self) -> list[int]:
        """Dumps have no limits, so of those with the same cycle times one is enough."""
        first: dict[frozenset[Any], int] = {}
        for dump in (key for key in self.data["DE"] if key not in self.plants):
            times = {key[1:]: time for key, time in self.data["tciclo"].items() if key[0] == dump}
            first.setdefault(frozenset(times.items()), dump)
        return list(first.values())

    def _excavator(self, key: int) -> Excavator:
        pit = self.data["comp_mina"][key]
        return Excavator(f"E{key}", self.data["Pmax"][key], (f"pit{pit:g}",) if pit else ())

    def _routes(self, front: int, material: str) -> list[Cycle]:
        """There are none for a material of no mass, or at a front that is not listed."""
        if front not in self.fronts or not self.data["massa"][front, material]:
            return []
        places = self.plants if self.data["atv"][front, material] else self.dumps
        name = MATERIAL_NAMES.get(material, material)
        return [
            Cycle(self.fronts[front], places[place], self.fleets[fleet], minutes, name)
            for place in places
            for fleet in self.fleets
            if (minutes := self.data["tciclo"].get((place, front, material, fleet)))
        ]

    def _material(self, front: int, material: str) -> Material:
        data, is_ore = self.data, self.data["atv"][front, material]
        qualities = {
            _quality(prefix, code): data[values][front, material, code]
            for prefix, codes, values in (("size", "GR", "gran"), ("Fe", "TE", "t"))
            for code in (data[codes] if is_ore else ())
        }
        return Material(
            self.fronts[front],
            MATERIAL_NAMES.get(material, material),
            "ore" if is_ore else "waste",
            data["massa"][front, material],
            qualities,
            f"pit{data['mina'][front]:g}",
        )

    def _targets(self, prefix: str, codes: str, values: str) -> Iterator[Target]:
        for key, plant in self.plants.items():
            for code in self.data[codes]:
                yield Target(plant, _quality(prefix, code), self.data[values][key, code])


def _quality(prefix: str, code: str) -> str:
    """A code such as "G2" or "FE2" ends in the number of its size range."""
    number = code.lstrip("GFE")
    return f"{prefix}:{RANGE_NAMES.get(number, number)}"
