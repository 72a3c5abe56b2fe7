"""Looks a heading, a table's name, a setting or a kind up in the vocabulary.

Both sides are reduced to a key, without case, accents, punctuation, plurals and linking words. A
heading may end in any spelling of its column's unit, but in no other unit.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache

from hybrid.mine.columns import ColumnSpec, TableSpec
from hybrid.mine.names import Names, heading_key
from hybrid.mine.qualities import split_unit
from hybrid.mine.schema import AXES, MONEY_PER_H, PLACE_COLUMNS, SETTINGS, TABLES
from hybrid.mine.tables import vocabulary

LONGEST_HEADING = 100
RATE_UNIT = re.compile(r"[a-z]+\d?³? ?/ ?[a-z]+|[km]?tp[hdya]", re.IGNORECASE)

_WORD = re.compile(r"[^\W_]+")
_JOINT = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z]{3})(?=(?:ID|id)\b)")
_MONEY = re.compile(r"[$€£¥]")
_CURRENCY = re.compile(
    r"(?<![a-z])(?:(?:us|au?|ca?|nz|mx|r)?\$|[€£¥₹₽]|s/\.?(?= ?\d)|r(?= ?\d)"
    rf"|(?:{vocabulary.CURRENCIES.replace(', ', '|')})(?![a-z]) ?\$?)",
    re.IGNORECASE,
)
_SAME_CURRENCY = {"US$": "USD", "A$": "AUD", "AU$": "AUD", "R$": "BRL", "€": "EUR", "£": "GBP"}
_LINKS = frozenset(vocabulary.LINKS.split(", "))
_ASSAY = re.compile(rf"(.+?)[_. -]({'|'.join(vocabulary.ASSAY_UNITS)})", re.IGNORECASE)
_ASSAYS = {name.lower(): name for name in vocabulary.ASSAYS.split(", ")}
_OTHER_UNIT = re.compile(r"s|secs?|seconds|d|days?|(bcm|bcy|m3|m³|yd3) ?[/:].*", re.IGNORECASE)
_CLOCK_FORMAT = re.compile(r"\s*[(\[]?\b(\[?hh?\]?:mm(:ss)?|mm?:ss)[)\]]?$", re.IGNORECASE)


def split_words(words: Iterable[str]) -> list[str]:
    """The single words of an entry of the vocabulary, in all its languages."""
    return [word for language in words for word in language.split(", ") if word]


@lru_cache(maxsize=1 << 12)
def word_key(text: str) -> str:
    """Equal for `Tempos de ciclo` and `tempo_ciclo`. The s of `time (s)` is no plural."""
    text = text[:LONGEST_HEADING].replace("%", " pct").casefold()
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    words = (word for word in _WORD.findall(text) if word not in _LINKS)
    return "".join(word.removesuffix("s") if len(word) > 2 else word for word in words)


@cache
def _keys(words: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(word_key, split_words(words)))


@cache
def unit_keys(unit: str) -> frozenset[str]:
    return _keys((unit, *vocabulary.UNITS.get(unit, ())))


def is_quality_unit(text: str) -> bool:
    """Whether it is a unit of grades that no one would take for anything else."""
    return bool(text) and (text == "%" or split_unit(f"x {text}") == ("x", text))


def means_all(text: str) -> bool:
    return word_key(text) in _keys(vocabulary.ALL)


def is_unit_heading(text: str) -> bool:
    return word_key(text) in _keys(vocabulary.UNIT_COLUMN)


def _keys_in(heading: str) -> list[str]:
    """Of each word, also where they run together as in `BlockID`."""
    words = _WORD.findall(_JOINT.sub(" ", heading[:LONGEST_HEADING]))
    return list(filter(None, map(word_key, words)))


def notes_kind(heading: str) -> str:
    """Whether a heading speaks of a cost, a limit, a rate or a date. Nothing if of none."""
    keys = _keys_in(heading)
    kinds = (kind for kind, words in vocabulary.UNREAD.items() if _keys(words).intersection(keys))
    is_hourly = re.search(r"/ ?(h|hr|d|day|shift)\b", heading, re.IGNORECASE)
    return "cost" if _MONEY.search(heading) else next(kinds, "rate" if is_hourly else "")


def split_currency(text: str) -> tuple[str, str]:
    """The text without its currency, and that: `180/h` and `BRL` for `R$ 180/h`."""
    if not (found := _CURRENCY.search(text[:LONGEST_HEADING])):
        return text, ""
    currency = re.sub(r"(?<=[A-Z]{3}) ?\$", "", found[0].upper()).strip()
    return text.replace(found[0], "", 1).strip(), _SAME_CURRENCY.get(currency, currency)


def outage_words(heading: str) -> set[str]:
    """What the words of a calendar's heading speak of."""
    keys = _keys_in(heading)
    return {kind for kind, words in vocabulary.OUTAGES.items() if _keys(words).intersection(keys)}


def unit_named(heading: str, unit: str) -> bool:
    return not unit_keys(unit).isdisjoint(_keys_in(heading))


def is_label(name: str) -> bool:
    """Whether it heads what tells rows apart or places them: `block id`, `bench`, `easting`."""
    keys, numbers = _keys_in(name), _keys(vocabulary.LABELS["number"])
    known = frozenset().union(*map(_keys, vocabulary.LABELS.values()))
    return bool(keys) and (known.issuperset(keys) or not numbers.isdisjoint((keys[0], keys[-1])))


def is_other_unit(text: str, unit: str) -> bool:
    """Whether it is a unit of time, a share, a volume or a rate, and surely not this one."""
    key = word_key(text)
    is_known = any(key in unit_keys(other) for other in ("h", "min", "%"))
    pattern = RATE_UNIT if unit == "t/h" else _OTHER_UNIT
    is_unit = is_known or pattern.fullmatch(text.strip("()[] "))
    return bool(unit and is_unit) and key not in unit_keys(unit)


def clock_format(heading: str) -> str:
    """The `mm:ss` of `Cycle time (mm:ss)`, or nothing."""
    found = _CLOCK_FORMAT.search(heading)
    return found[1].lower() if found else ""


def is_among(text: str, keys: frozenset[str], unit: str) -> bool:
    """Whether it is one of these words, alone or with any spelling of this unit, but no other."""
    key = word_key(_CLOCK_FORMAT.sub("", text) if unit in ("min", "h") and ":" in text else text)
    stems = (key.removesuffix(spelt) for spelt in unit_keys(unit) if key.endswith(spelt))
    return key in keys or any(s in keys or (s and s + word_key(unit) in keys) for s in stems)


class TableLayout:
    """The headings that a table's columns go by."""

    def __init__(self, name: str, table: TableSpec) -> None:
        self.name, self.table = name, table
        # Those of a place count only together: see `block_columns`.
        self.columns = tuple(c for c in table.columns if c.name not in PLACE_COLUMNS)
        self.required = {column.name for column in self.columns if not column.optional}
        self.added_later = {column.name for column in self.columns if column.added_later}
        # A column goes by its name, alone or with its unit: `tonnes (t)`, but not `tonnes (kt)`.
        self._own = {
            heading_key(name + unit): column.name
            for column in self.columns
            for name, unit in (
                (column.name, ""),
                (column.name, column.unit),
                (column.name.partition("_")[0], column.unit or column.name.partition("_")[2]),
            )
        }

    def own(self, heading: str) -> str:
        """The column whose own name this is, or nothing."""
        return self._own.get(heading_key(heading[:LONGEST_HEADING]), "")

    def meanings(self, heading: str, *, vague: bool = False) -> list[ColumnSpec]:
        """The columns that this is a usual word for."""
        name, unit = split_unit(heading[:LONGEST_HEADING])
        # A target is in its quality's unit, which the reader holds against this one.
        text = name if self.name == "targets" and is_quality_unit(unit) else heading
        spelt = {MONEY_PER_H: split_currency(text)[0]}
        return [
            c
            for c in self.columns
            if is_among(spelt.get(c.unit, text), _words(self.name, c.name, vague), c.unit)
        ]

    def any_meanings(self, heading: str) -> set[str]:
        return {c.name for vague in (False, True) for c in self.meanings(heading, vague=vague)}

    def is_stem(self, heading: str, column: ColumnSpec) -> bool:
        """Whether it is `min` for min_pct: as good as the column's own name."""
        return column.name == f"{heading_key(split_unit(heading)[0])}_pct"


@cache
def _words(table: str, column: str, vague: bool) -> frozenset[str]:
    words = vocabulary.VAGUE_COLUMNS if vague else vocabulary.COLUMNS
    own = () if vague else (column, f"{column} name")
    return _keys((*own, *words.get(column, ()), *words.get(f"{table}.{column}", ())))


@cache
def layout_of(table: str) -> TableLayout:
    """A calendar is in shifts, unless it is found to be one of dates."""
    spec = TABLES[table]
    if table == "calendar":
        needed = ("shift", "available_pct")
        own = (c._replace(optional=False) if c.name in needed else c for c in spec.columns)
        spec = spec._replace(columns=tuple(own))
    return TableLayout(table, spec)


def is_block_word(text: str, name: str) -> bool:
    return word_key(text) in _keys(vocabulary.BLOCKS[name])


@cache
def _block_words() -> dict[str, tuple[str, int]]:
    """Each key's column and rank, also with the column's unit."""
    units = {"volume": ["m3"], "density": ["t/m3", "g/cm3", "g/cc"], "entry": [], "id": []}
    units |= {"share": ["%"], "mass": ["t", "kt"]}
    return {
        word_key(f"{word} {unit}"): (name, rank)
        for name, words in vocabulary.BLOCKS.items()
        for rank, word in enumerate(split_words(words))
        for unit in ("", *units.get(name, ["m"]))
    }


def block_columns(
    headings: Sequence[str], free: Iterable[int], qualities: Names | tuple[()] = ()
) -> dict[str, int]:
    """The columns of a block model among the `free` ones. Y may be yttrium, and ZINC a metal."""
    ranked = []
    for at in free:
        name, rank = _block_words().get(word_key(heading := headings[at]), ("", 0))
        if name in AXES and heading.startswith("_"):  # Micromine's size along that axis
            name = f"dim_{name}"
        if name and (heading == name or name == "density" or heading not in qualities):
            ranked.append((heading != name, rank, at, name))
    found = {name: at for *_, at, name in sorted(ranked, reverse=True)}
    has_bare_x = "x" in found and word_key(headings[found["x"]]) in ("x", "xm")
    if "y" in found and headings[found["y"]] == "Y" and not has_bare_x:
        del found["y"]
    if "dim_x" not in found:
        found.pop("dim_z", None)
    return found


def is_assay(name: str) -> bool:
    return name.lower() in _ASSAYS


def as_assay(heading: str) -> tuple[str, str]:
    """The name and unit that a block model's `AU_GPT` or `cu` stands for."""
    name, unit = heading, ""
    if found := _ASSAY.fullmatch(heading):
        name, unit = found[1], vocabulary.ASSAY_UNITS[found[2].lower()]
    return _ASSAYS.get(name.lower(), name), unit


def setting_named(text: str) -> ColumnSpec | None:
    """A setting goes by its name or its usual words, alone or with its unit."""
    key = heading_key(text)
    own = (s for s in SETTINGS for unit in ("", s.unit) if heading_key(s.name + unit) == key)
    usual = (
        s
        for s in SETTINGS
        if is_among(text, _keys((s.name, *vocabulary.SETTINGS.get(s.name, ()))), s.unit)
    )
    return next(own, None) or next(usual, None)


def _named(text: str, names: Iterable[str], words: Mapping[str, vocabulary.Words]) -> str:
    key = word_key(text)
    return next((name for name in names if key in _keys((name, *words.get(name, ())))), "")


def table_named(text: str) -> str:
    """The table that a file or a sheet is named for, after any number that puts it in order."""
    return _named(text.lstrip("0123456789"), TABLES, vocabulary.TABLES)


def kind_named(text: str, kinds: tuple[str, ...]) -> str:
    """An unknown word comes back in lower case, for the rules to refuse."""
    lower = text.lower()
    return lower if lower in kinds else _named(text, kinds, vocabulary.KINDS) or lower


def quality_named(text: str) -> str:
    return _named(text, vocabulary.QUALITIES, vocabulary.QUALITIES)


def without_grade_word(heading: str) -> str:
    words = heading.replace("_", " ").split()
    grade = _keys(vocabulary.VAGUE_COLUMNS["targets.quality"])
    rest = [word for word in words if word_key(word) not in grade]
    return " ".join(filter(word_key, rest)) if len(rest) < len(words) else heading
