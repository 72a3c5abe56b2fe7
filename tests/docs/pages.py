"""The README and docs/ as a reader meets them: blocks of commands, files to type, and links."""

import re
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


class Block(NamedTuple):
    language: str
    text: str
    lead: str  # the prose since the block before


def text_of(page):
    return Path(ROOT, page).read_text(encoding="utf-8")


def prose_of(page):
    return FENCE.sub("", text_of(page))


def blocks_of(page):
    parts = FENCE.split(text_of(page))
    return [Block(*parts[at + 1 : at + 3], parts[at]) for at in range(0, len(parts) - 1, 3)]


def sheets_in(prose):
    """The rows of each table that follows a paragraph which begins with a **sheet's name.**"""
    found = re.findall(r"^\*\*(\w+)\.\*\*[^|]*((?:^\|.*\n)+)", prose, re.MULTILINE)
    return {name: _rows(table) for name, table in found}


def _rows(table):
    heading, _, *rows = ([c.strip() for c in line[1:-1].split("|")] for line in table.splitlines())
    return [dict(zip(heading, row, strict=True)) for row in rows]


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
