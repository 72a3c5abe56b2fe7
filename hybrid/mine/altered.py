"""A changed mine that is not validated again, which would take longer than planning from it."""

from dataclasses import fields
from typing import Any

from hybrid.mine.model import Mine


def altered(mine: Mine, **changes: Any) -> Mine:
    """Like `dataclasses.replace`, for changes that are known to leave the mine valid."""
    changed = object.__new__(Mine)
    vars(changed).update({each.name: getattr(mine, each.name) for each in fields(Mine)} | changes)
    if "cycles" not in changes:  # the largest table need not be indexed again
        vars(changed)["_minutes"] = mine._minutes
    return changed
