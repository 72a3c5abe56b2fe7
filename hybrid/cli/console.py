"""The two output streams and the exit statuses. Results go to stdout, all else to stderr."""

import codecs
import errno
import io
import os
import stat
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any, TextIO

from hybrid.errors import InputError
from hybrid.io.text import json_text

SUCCESS, NO_PLAN, BAD_INPUT, CRASH = 0, 1, 2, 3


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """A console without accents shows `Sao Joao`, and a closed stderr stops no search."""
    codecs.register_error("unaccented", _unaccented)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="unaccented")
    with open(os.devnull, "w") as nowhere, redirect_stderr(_Forgiving(sys.stderr or nowhere)):
        yield


def show(text: str, end: str = "\n") -> None:
    """Print a result. A reader that has left, such as `head` or a terminal, is no failure."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        has_left = isinstance(error, BrokenPipeError) or _has_hung_up(error)
        _discard(sys.stdout)
        if not has_left:
            raise InputError(f"cannot write to standard output: {error.strerror}") from error


def show_json(data: Any) -> None:
    """Accents are escaped, so that names survive any console."""
    show(json_text(data), end="")


def tell(text: str) -> None:
    """Print progress, a warning or an error."""
    print(text, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        tell(f"warning: {warning}")


def crashed(error: Exception | None = None) -> int:
    """Report an error that nothing expects, and give its exit status."""
    if error:
        sys.excepthook(type(error), error, error.__traceback__)
    tell(
        "error: pitplan crashed. That is a fault in pitplan or its installation, and says nothing "
        "about whether the mine has a plan. The lines above show where it happened."
    )
    return CRASH


class _Forgiving:
    """A stream that falls silent when it fails."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError:
            _discard(self._stream)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _has_hung_up(error: OSError) -> bool:
    return error.errno == errno.EIO and stat.S_ISCHR(os.fstat(sys.stdout.fileno()).st_mode)


def _discard(stream: TextIO) -> None:
    """Send the rest of a failed stream nowhere, or Python would fail on it again at exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _unaccented(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = (unicodedata.normalize("NFKD", c)[0] for c in error.object[error.start : error.end])
    return "".join(letter if letter.isascii() else "?" for letter in letters), error.end
