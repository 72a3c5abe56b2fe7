"""The one error that bad input raises, and how a message quotes what the user wrote."""

import reprlib
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80
_SHORT.maxlevel = 2


class InputError(ValueError):
    """Bad input: a file, a mine, a plan or an argument. Its text has a line for each fault.

    Attributes:
        faults: Those lines, as a tuple. Each names a place and a cause.
    """

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint to append to a message about an unknown name: ` (did you mean 'F1'?)`, or nothing."""
    folded = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), folded, n=1, cutoff=0.4)
    return f" (did you mean {folded[close[0]]!r}?)" if close else ""


def shown(value: object) -> str:
    """A user's value for a message: quoted, on one line, and cut short if it is long."""
    return _SHORT.repr(value)


def first_few(values: Sequence[object], most: int = 3) -> str:
    """The first of a user's values for a message: `'F1', 'F2', 'F3', ...`."""
    return ", ".join(map(shown, values[:most])) + ", ..." * (len(values) > most)
