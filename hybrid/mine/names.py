"""When two spellings are the same name."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from hybrid.io.cells import Cell, Percent

BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014", "n/a", "na", "n.a.", "null", "none"))


LIST_SEPARATORS = "|;,"

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_is_plain = re.compile(r"[A-Za-z][!-~]*|[!-+\-/-~]*").fullmatch  # no space, and no decimal number
_DECIMAL = re.compile(r"(-?\d+)[.,](\d+)")


def tidy(text: str) -> str:
    """Without stray spaces, and with one encoding of each accent."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return " ".join(text.split())


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}%" if isinstance(cell, Percent) else f"{cell:.15g}"
    return tidy(cell if isinstance(cell, str) else cell.text)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in BLANKS


def name_key(name: str) -> str:
    """Equal for names that differ in case or spaces, or as 1 and 1.0 do. 1.1 is not 1.10."""
    if _is_plain(name):
        return name.lower()
    key = tidy(name).casefold().replace(" :", ":").replace(": ", ":")
    if number := _DECIMAL.fullmatch(key):
        return f"{number[1]}.{number[2]}" if number[2].strip("0") else number[1]
    return key


def heading_key(heading: str) -> str:
    """Equal for `rate_tph`, `Rate TPH` and `rate (tph)`."""
    return "".join(filter(str.isalnum, heading.replace("%", "pct"))).casefold()


class Names:
    """The names that a table defines, each under its first spelling."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._spelling: dict[str, str] = {}
        for name in names:
            self.add(name)

    def __contains__(self, name: str) -> bool:
        return name_key(name) in self._spelling

    def __iter__(self) -> Iterator[str]:
        return iter(self._spelling.values())

    def add(self, name: str) -> str:
        return self._spelling.setdefault(name_key(name), name)

    def spelt(self, name: str) -> str:
        """A name as it was defined. An unknown one comes back as it is, for the rules to refuse."""
        return self._spelling.get(name_key(name), name)

    def listed(self, cell: str) -> tuple[str, ...]:
        """The names in a list. A separator is part of a name where only that makes them known."""
        for separators in ("\n", *LIST_SEPARATORS, LIST_SEPARATORS):
            names = [name for part in re.split(f"[{separators}]", cell) if (name := part.strip())]
            if all(name in self for name in names):
                break
        return tuple(map(self.spelt, names))
