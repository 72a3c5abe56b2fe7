"""The pages about the code name only files, classes and functions that exist."""

import ast
import re
from functools import cache

import pytest

from tests.docs.pages import prose_of
from tests.processes import ROOT

PACKAGES = ("hybrid", "heuristics", "exact")
NOT_IN_THE_SOURCE = {
    *("hybrid", "heuristic", "exact", "pitplan"),  # methods and packages
    *("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "help", "np.int64"),
}


@cache
def defined_in(path):
    """Its classes, functions, constants, fields and attributes."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            names.add(node.name)
        elif isinstance(node, ast.AnnAssign):
            names.add(ast.unparse(node.target).removeprefix("self."))
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id.isupper():
            names.add(node.id)
    return names


def missing_from(prose):
    """A name that is said to be in a file, or of it, must be defined in that one."""
    everywhere = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
    missing = []
    for span, home in re.findall(r"`([^`]*)`(?=\s+(?:in|of)\s+`([\w/]+\.py)`|)", prose):
        if re.fullmatch(r"[\w.]+/[\w./]*|\w+\.py", span):
            missing += [] if (ROOT / span).exists() else [span]
        elif found := re.fullmatch(r"@?([\w.]+)(\(.*\))?", span, re.DOTALL):
            paths = [path for path in everywhere if not home or path == ROOT / home]
            if found[1] not in NOT_IN_THE_SOURCE.union(*map(defined_in, paths)):
                missing.append(span)
    return missing


@pytest.mark.parametrize("page", ["architecture.md", "method.md"])
def test_what_a_page_names_exists(page):
    prose = prose_of(f"docs/{page}")
    assert "`hybrid/plan/checker.py`" in prose
    assert missing_from(prose) == []


def test_what_does_not_exist_is_found():
    prose = "`Term` in `exact/model/terms.py`, `Mine` of `exact/steps.py`, `Turm(1)`, `exact/no/`"
    assert missing_from(prose) == ["Mine", "Turm(1)", "exact/no/"]
