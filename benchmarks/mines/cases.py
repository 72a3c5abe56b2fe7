"""A case is one scenario of one mine."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from datetime import date
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from benchmarks.generator import generate_mine
from benchmarks.mines.authors import read_authors_file
from hybrid.errors import InputError
from hybrid.mine.files import read_mine
from hybrid.mine.model import Mine
from hybrid.mine.schema import AXES

GRID_TOLERANCES_PCT = (0.0, 1.0, 2.0, 3.0, 4.0, 5.0)

Scenario = tuple[int, float]  # excavators, grade tolerance in percent

# These count only where they are set, so that the public mines keep their fingerprints.
_LATER_FIELDS = (
    *("units", "grade_basis", "move_minutes", "pit_move_minutes", "calendar"),
    *("mtbf_h", "mttr_h", "starts_at", "dig_after"),
    *("x", "y", "z", "entry", "fronts_per_shift", "remnant_t", "reach_m", "move_kmh"),
    *("cost_per_h", "fuel_lph", "min_t", "capacity_t", "quotas", "least_parcel_t"),
    *("fixed_min", "roads", "speeds", "available_from", "start", "end", "shifts_per_day"),
)


class Case(NamedTuple):
    """`mine` is a fingerprint, so a saved run never passes for a run on a changed mine."""

    mine: str
    excavators: int
    grade_tolerance_pct: float


def hard_example() -> Mine:
    """The built-in example with the paper's own targets, which no plan meets, and less ore."""
    return replace(read_mine(Path(__file__).with_name("hard_example")), name="hard example")


def load_mine(source: str | None) -> Mine:
    """The hard example, `generated-FRONTS-SEED`, the authors' Data.py, a folder or a workbook."""
    if source is None:
        return hard_example()
    path = Path(source)
    if not path.exists() and (size := re.fullmatch(r"generated-(\d{1,5})-(\d+)", source)):
        return generate_mine(int(size[1]), int(size[2]))
    return read_authors_file(path) if path.suffix.lower() == ".py" else read_mine(path)


def fingerprint(mine: Mine) -> str:
    """The same for the same content, whatever file it came from and however its rows are sorted.

    The order of the excavators counts, because a scenario takes the first few.
    """
    settings = mine.shift_hours, mine.stripping_ratio, mine.feed_tolerance_pct
    tables = mine.trucks, mine.destinations, mine.materials, mine.targets, mine.cycles
    lines = [*map(_text, settings), *map(_text, mine.excavators), *map(_text, tables)]
    later = ((name, getattr(mine, name, None)) for name in _LATER_FIELDS)
    lines += [f"{name}={_text(part)}" for name, part in later if _counts(name, part)]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


def _counts(name: str, value: Any) -> bool:
    if name in (*AXES, "cost_per_h", "capacity_t"):
        return value is not None
    if name == "end":  # without dates, it only repeats an outage's last shift
        return isinstance(value, date)
    return value > 1 if name == "fronts_per_shift" else bool(value) or name not in _LATER_FIELDS


def _text(value: Any) -> str:
    if value is None or isinstance(value, str | date):
        return repr(value)
    if isinstance(value, int | float):
        return repr(float(value))
    if is_dataclass(value):
        parts = ((field.name, getattr(value, field.name)) for field in fields(value))
        return ",".join(_text(part) for name, part in parts if _counts(name, part))
    if isinstance(value, Mapping):
        return str(sorted(f"{key}={_text(item)}" for key, item in value.items()))
    return str(sorted(map(_text, value)))


def renamed(mine: Mine, seed: int) -> Mine:
    """The same mine, with its fronts, excavators and fleets under other names, in another order."""
    rng = Random(f"renamed {seed}")

    def shuffled(rows: Iterable[Any]) -> list[Any]:
        return sorted(rows, key=lambda _: rng.random())

    def names(word: str, old: Iterable[str]) -> dict[str, str]:
        return {name: f"{word}{number}" for number, name in enumerate(shuffled(old))}

    front = names("block", (name for name in mine.pit_of if name not in mine.stockpiles))
    fleet = names("fleet", (each.name for each in mine.trucks))
    loader = names("loader", (each.name for each in mine.excavators))
    return replace(
        mine,
        excavators=shuffled(
            replace(
                e,
                name=loader[e.name],
                trucks=[fleet[name] for name in e.trucks],
                starts_at=front.get(e.starts_at, e.starts_at),
            )
            for e in mine.excavators
        ),
        trucks=shuffled(replace(each, name=fleet[each.name]) for each in mine.trucks),
        materials=shuffled(
            replace(
                m,
                front=front.get(m.front, m.front),
                dig_after=[front.get(name, name) for name in m.dig_after],
            )
            for m in mine.materials
        ),
        cycles=shuffled(
            replace(c, front=front.get(c.front, c.front), truck=fleet[c.truck]) for c in mine.cycles
        ),
        calendar=[replace(o, name=(loader | fleet).get(o.name, o.name)) for o in mine.calendar],
    )


def grid(mine: Mine) -> list[Scenario]:
    """From 2 to all excavators, each at 0 to 5%: for five, the paper's 24 in the paper's order."""
    most = len(mine.excavators)
    counts = range(min(2, most), most + 1)
    return [(count, tolerance) for count in counts for tolerance in GRID_TOLERANCES_PCT]


def own_scenario(mine: Mine) -> Scenario:
    """The scenario that `solve` plans when it is given no options."""
    return len(mine.excavators), float(mine.grade_tolerance_pct)


def choose_scenarios(mine: Mine, choice: str | None) -> list[Scenario]:
    """The grid, or a list such as `1,7-12,4:2.5`: its numbers, or excavators:tolerance."""
    if choice is None:
        return grid(mine)
    return list(dict.fromkeys(s for item in choice.split(",") for s in _named(mine, item.strip())))


def _named(mine: Mine, item: str) -> Iterator[Scenario]:
    scenarios = grid(mine)
    pair = re.fullmatch(r"(\d+):(\d+(?:\.\d+)?)", item)
    span = re.fullmatch(r"(\d+)(?:-(\d+))?", item)
    if pair and 1 <= int(pair[1]) <= len(mine.excavators):
        yield int(pair[1]), float(pair[2])
    elif span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(scenarios):
        yield from scenarios[int(span[1]) - 1 : int(span[2] or span[1])]
    else:
        raise InputError(
            f"--scenarios: expected a number or range within 1-{len(scenarios)}, or "
            f"excavators:tolerance with 1 to {len(mine.excavators)} excavators, got {item!r}"
        )
