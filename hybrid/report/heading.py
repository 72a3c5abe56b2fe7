"""What stands on every page: the mine, the label, and when the plan was made."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from hybrid.mine.model import Mine
from hybrid.plan.model import one_line
from hybrid.wording import clipped

LONGEST_SUBJECT = 80  # in a page's margin, so that it leaves room for the label


class Heading(NamedTuple):
    subject: str
    label: str
    made: str

    @property
    def title(self) -> str:
        return f"{self.subject}: {self.label}" if self.label else self.subject

    @property
    def running(self) -> str:
        """The title, for the margin of each printed page."""
        return self._replace(subject=clipped(self.subject, LONGEST_SUBJECT)).title

    def dated(self, text: str) -> str:
        return f"{self.made}. {text}" if self.made else text


def heading_of(what: str, result: Any, verb: str = "Made") -> Heading:
    """Of a plan or a schedule."""
    name = _mine_name(result.mine, result.made_for)
    return Heading(
        f"{what} for {name}" if name else what, result.label, _made(verb, result.made_at)
    )


def _mine_name(mine: Mine | None, record: Mapping[str, Any]) -> str:
    name = mine.name if mine else record.get("name")
    return one_line(name) if isinstance(name, str) else ""


def _made(verb: str, made_at: str) -> str:
    """By the clock of the place where it was made, wherever it is printed."""
    try:
        time = datetime.fromisoformat(made_at.replace("Z", "+00:00"))
    except ValueError:
        return ""
    return f"{verb} {time.day} {time:%b %Y, %H:%M}"
