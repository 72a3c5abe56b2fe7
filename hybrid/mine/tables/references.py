"""Gives each name one spelling in all the tables, so that the rules can compare them exactly."""

from typing import Any

from hybrid.mine.names import Names, name_key

Columns = dict[str, list[Any]]


def spell_alike(tables: dict[str, Columns]) -> None:
    """Rewrite the names in place. The table that defines a name decides how it is spelt."""
    excavators, materials, cycles = tables["excavators"], tables["materials"], tables["cycles"]
    _unify((materials, "front"), (cycles, "front"))
    pits = _unify((materials, "pit"))
    fleets = _unify((tables["trucks"], "name"), (cycles, "truck"))
    _unify((tables["destinations"], "name"), (cycles, "destination"), (tables["targets"], "plant"))
    excavators["pits"] = list(map(pits.listed, excavators["pits"]))
    excavators["trucks"] = list(map(fleets.listed, excavators["trucks"]))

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


def _unify(*places: tuple[Columns, str]) -> Names:
    """The first place defines the names. `1.0` becomes `1` if that is typed anywhere."""
    defined = dict.fromkeys(places[0][0][places[0][1]])
    typed = {name for table, column in places for name in table[column]}
    whole = (key for key in map(name_key, defined) if key.isdecimal() and key in typed)
    names = Names([*whole, *defined])
    spelling = {name: names.spelt(name) for name in typed}
    for table, column in places:
        table[column] = [spelling[name] for name in table[column]]
    return names
