"""The values that a study tries for one option."""

from collections.abc import Iterable
from typing import Any

from hybrid.errors import InputError


def axis(option: str, values: Any) -> list[Any]:
    """A list from one value or many, with numpy's numbers as Python's own, which JSON can hold."""
    many = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    listed = [value.item() if hasattr(value, "item") else value for value in many]
    if not listed or any(value is None for value in listed):
        raise InputError(f"{option}: expected one or more values, got {values!r}")
    return listed
