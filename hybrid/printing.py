"""Lets a result print as its report, although the reports lie in a layer above the results."""

from collections.abc import Callable
from typing import Any, ClassVar


class Printable:
    """A result that prints as the command's short text."""

    # From a result, and whether to give the details. hybrid/__init__.py sets it, and Python runs
    # that file before any other of the package, also when it unpickles a result.
    _report: ClassVar[Callable[[Any, bool], str]]

    def __str__(self) -> str:
        return Printable._report(self, False)

    def details(self) -> str:
        """The long text, which `--details` prints."""
        return Printable._report(self, True)
