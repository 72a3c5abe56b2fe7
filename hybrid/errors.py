"""The one error that bad input raises."""

import reprlib
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80
_SHORT.maxlevel = 2


class InputError(ValueError):
    """Bad input. `faults` holds one line for each fault, naming its place and its cause."""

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
