"""Reads and writes a mine as a folder of CSV tables or as a workbook."""

import csv
from pathlib import Path
from typing import Any

from hybrid.atomic import StrPath, write_atomically
from hybrid.errors import InputError
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Target
from hybrid.sheets import csv_text, xlsx_bytes
from hybrid.text import read_text

SETTINGS = ("shift_hours", "stripping_ratio", "feed_tolerance_pct", "grade_tolerance_pct")
FIXED = ["front", "pit", "material", "kind", "tonnes"]


def _rows(path: Path, table: str) -> list[dict[str, Any]]:
    if path.suffix == ".xlsx" and path.is_file():
        from openpyxl import load_workbook

        head, *rows = load_workbook(path)[table].values
        return [
            {str(h): "" if v is None else str(v) for h, v in zip(head, r, strict=True)}
            for r in rows
        ]
    return list(csv.DictReader(read_text(path / f"{table}.csv")[0].splitlines()))


def read_mine(path: StrPath) -> Mine:
    path = Path(path)

    def number(row: dict[str, Any], column: str, default: Any = None) -> Any:
        return float(row[column]) if row.get(column) else default

    def names(row: dict[str, Any], column: str) -> tuple[str, ...]:
        return tuple(row[column].split("|")) if row.get(column) else ()

    settings: dict[str, Any] = {r["setting"]: float(r["value"]) for r in _rows(path, "settings")}
    return Mine(
        **settings,
        name=path.stem,
        excavators=tuple(
            Excavator(r["excavator"], number(r, "rate_tph"), names(r, "pits"), names(r, "trucks"))
            for r in _rows(path, "excavators")
        ),
        trucks=tuple(
            Fleet(
                r["truck"],
                number(r, "payload_t"),
                number(r, "count"),
                number(r, "availability_pct", 100.0),
            )
            for r in _rows(path, "trucks")
        ),
        destinations=tuple(
            Destination(r["destination"], r["kind"], number(r, "rate_tph"))
            for r in _rows(path, "destinations")
        ),
        materials=tuple(
            Material(
                r["front"],
                r["material"],
                r["kind"],
                number(r, "tonnes"),
                {q: float(v) for q, v in r.items() if v and q not in FIXED},
                r.get("pit", ""),
            )
            for r in _rows(path, "materials")
        ),
        targets=tuple(
            Target(
                r["plant"],
                r["quality"],
                number(r, "target_pct"),
                number(r, "min_pct"),
                number(r, "max_pct"),
                number(r, "weight", 1.0),
            )
            for r in _rows(path, "targets")
        ),
        cycles=tuple(
            Cycle(
                r["front"],
                r["destination"],
                r["truck"],
                number(r, "minutes"),
                r.get("material", ""),
            )
            for r in _rows(path, "cycles")
        ),
    )


def write_mine(mine: Mine, path: StrPath, *, overwrite: bool = False) -> None:
    path = Path(path)
    if not overwrite and (path.is_file() or (path / "settings.csv").exists()):
        raise InputError(f"{path}: already exists")
    qualities = list(dict.fromkeys(q for m in mine.materials for q in m.qualities))
    tables: dict[str, list[Any]] = {
        "settings": [["setting", "value"], *([s, getattr(mine, s)] for s in SETTINGS)],
        "excavators": [
            ["excavator", "rate_tph", "pits", "trucks"],
            *([e.name, e.rate_tph, "|".join(e.pits), "|".join(e.trucks)] for e in mine.excavators),
        ],
        "trucks": [
            ["truck", "payload_t", "count", "availability_pct"],
            *([f.name, f.payload_t, f.count, f.availability_pct] for f in mine.trucks),
        ],
        "destinations": [
            ["destination", "kind", "rate_tph"],
            *([d.name, d.kind, d.rate_tph] for d in mine.destinations),
        ],
        "materials": [
            FIXED + qualities,
            *(
                [m.front, m.pit, m.name, m.kind, m.tonnes, *map(m.qualities.get, qualities)]
                for m in mine.materials
            ),
        ],
        "targets": [
            ["plant", "quality", "target_pct", "min_pct", "max_pct", "weight"],
            *(
                [t.plant, t.quality, t.target_pct, t.min_pct, t.max_pct, t.weight]
                for t in mine.targets
            ),
        ],
        "cycles": [
            ["front", "material", "destination", "truck", "minutes"],
            *([c.front, c.material, c.destination, c.truck, c.minutes] for c in mine.cycles),
        ],
    }
    if path.suffix == ".xlsx":
        write_atomically(path, xlsx_bytes(tables))
    else:
        for table, rows in tables.items():
            write_atomically(path / f"{table}.csv", csv_text(rows))


def convert_mine(source: StrPath, target: StrPath, *, overwrite: bool = False) -> None:
    write_mine(read_mine(source), target, overwrite=overwrite)
