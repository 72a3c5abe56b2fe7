"""What tells one printed result from another: its label, and when it was made."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, TypeVar

LONGEST_LABEL = 200

Result = TypeVar("Result", bound=Any)  # a plan or a schedule


def now() -> str:
    """The local time with its offset, as in 2025-01-31T09:30:00+01:00."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


def one_line(text: str) -> str:
    """Whatever a shell or an editor left in it, it can then be written to any file."""
    words = text.encode(errors="replace").decode().split()
    return "".join(c for c in " ".join(words) if c >= " " and not "\x7f" <= c <= "\x9f")


def label_in(options: Mapping[str, Any]) -> str:
    label = options.get("label")
    return "" if label is None else one_line(str(label))[:LONGEST_LABEL]


def labelled(result: Result, label: str | None) -> Result:
    """None keeps the label that it has."""
    if label is None or one_line(label) == result.label:
        return result
    return replace(result, options={**result.options, "label": one_line(label)})
