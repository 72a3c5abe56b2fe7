"""The tables found in a folder or a workbook, and what has gone wrong with them so far."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

from hybrid.errors import shown
from hybrid.mine.schema import TABLES
from hybrid.mine.tables.sheet import Sheet


@dataclass
class Source:
    """`unread` names the workbook's other sheets."""

    sheets: dict[str, Sheet] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)

    def choose(
        self, where: str, found: Mapping[str, list[str]], form: str
    ) -> Iterator[tuple[str, str]]:
        """Each table with the one file or sheet that holds it. `found` is by `heading_key`."""
        strangers = [key for key in found if key not in TABLES]
        for table, definition in TABLES.items():
            names = found.get(table, [])
            if len(names) == 1:
                yield table, names[0]
            elif names:
                twins = " and ".join(map(shown, names))
                self.faults.append(f"{where}: {twins} are both the {table} table; keep one")
            else:
                close = get_close_matches(table, strangers, n=1)
                hint = f" (is it {shown(found[close[0]][0])}?)" if close else ""
                missing = f"{where}: {form.format(table)} is missing{hint}"
                if not definition.optional:
                    self.faults.append(missing)
                elif close:
                    self.warnings.append(missing)
