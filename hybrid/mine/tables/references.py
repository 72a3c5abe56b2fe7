"""Gives each name one spelling in all the tables, so that the rules can compare them exactly."""

from typing import Any

from hybrid.mine.columns import Column
from hybrid.mine.names import Names, name_key
from hybrid.mine.schema import ROW_TABLES, definers

Columns = dict[str, list[Any]]

_FRONT = ("materials", ROW_TABLES["materials"].column("front"))


def spell_alike(tables: dict[str, Columns]) -> None:
    """Rewrite the names in place. The table that defines a name decides how it is spelt."""
    columns = [(name, column) for name, table in ROW_TABLES.items() for column in table.columns]
    for definer in dict.fromkeys(place for _, column in columns for place in definers(column)):
        users = [(t, c) for t, c in columns if c.kind == "name" and definers(c) == [definer]]
        _unify(*((tables[table], column.attribute) for table, column in (definer, *users)))
    for table, column in columns:
        if column.kind == "names" or len(column.refers_to) > 1:
            cells = tables[table][column.attribute]
            cells[:] = _as_defined(cells, column, tables)

    # A stockpile is a destination and a front, and is spelt as the destination.
    destinations = tables["destinations"]
    places = zip(destinations["name"], destinations["kind"], strict=True)
    piles = Names(name for name, kind in places if kind == "stockpile")
    for table, column in columns if any(piles) else ():
        if definers(column) == [_FRONT] or (table, column) == _FRONT:
            cells = tables[table][column.attribute]
            is_list = column.kind == "names"
            cells[:] = [tuple(map(piles.spelt, c)) if is_list else piles.spelt(c) for c in cells]

    materials, cycles = tables["materials"], tables["cycles"]
    keys = zip(materials["front"], materials["name"], strict=True)
    spellings = {(front, name_key(name)): name for front, name in keys}
    cycles["material"] = [
        spellings.get((front, name_key(name)), name)
        for front, name in zip(cycles["front"], cycles["material"], strict=True)
    ]

    # A front's pit need be given in only one of its rows.
    rows = list(zip(materials["front"], materials["pit"], strict=True))
    pit_of = {front: pit for front, pit in reversed(rows) if pit}
    materials["pit"] = [pit or pit_of.get(front, "") for front, pit in rows]


def _as_defined(cells: list[str], column: Column, tables: dict[str, Columns]) -> list[Any]:
    """Lists come back as tuples. Two tables may define names that differ only in case."""
    defined = dict.fromkeys(name for t, c in definers(column) for name in tables[t][c.attribute])
    names = Names(defined)
    if column.kind == "names":
        return list(map(names.listed, cells))
    return [cell if cell in defined else names.spelt(cell) for cell in cells]


def _unify(*places: tuple[Columns, str]) -> None:
    """The first place defines the names. `1.0` becomes `1` if that is typed anywhere."""
    defined = dict.fromkeys(places[0][0][places[0][1]])
    typed = {name for table, column in places for name in table[column]}
    whole = (key for key in map(name_key, defined) if key.isdecimal() and key in typed)
    names = Names([*whole, *defined])
    spelling = {name: names.spelt(name) for name in typed}
    for table, column in places:
        table[column] = [spelling[name] for name in table[column]]
