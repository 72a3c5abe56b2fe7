"""The two output streams and the exit statuses. Results go to stdout, all else to stderr."""

import codecs
import io
import json
import os
import sys
import unicodedata
from collections.abc import Iterable
from typing import Any, TextIO

from hybrid.errors import InputError

SUCCESS, NO_PLAN, BAD_INPUT = 0, 1, 2


def prepare_streams() -> None:
    """Let a console without accents show `Sao Joao` for `São João`, with its columns in line."""
    codecs.register_error("unaccented", _unaccented)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="unaccented")


def show(text: str, end: str = "\n") -> None:
    """Print a result. A reader that has left, such as `head`, is no failure."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {error.strerror}") from error


def show_json(data: Any) -> None:
    """Accents are escaped, so that names survive any console."""
    show(json.dumps(data, indent=2))


def tell(text: str) -> None:
    """Print progress, a warning or an error."""
    if sys.stderr is None:  # `print` would fall back on standard output
        return
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        tell(f"warning: {warning}")


def _discard(stream: TextIO) -> None:
    """Send the rest of a failed stream nowhere, or Python would fail on it again at exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _unaccented(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = (unicodedata.normalize("NFKD", c)[0] for c in error.object[error.start : error.end])
    return "".join(letter if letter.isascii() else "?" for letter in letters), error.end
