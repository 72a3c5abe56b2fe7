"""A small workbook cannot grow past the unpacked limit through its XML."""

import zipfile

import pytest

from hybrid.io.workbooks import MOST_UNPACKED_MB
from hybrid.mine.files import read_mine
from tests.hybrid.mine.forms import MINE, STORED, assert_one_fault
from tests.processes import finish, python

SHEET = "xl/worksheets/sheet2.xml"
ENTITY = '<!DOCTYPE x [<!ENTITY e "E1">]>'


def book_with(folder, name, edit, encoding="utf-8"):
    with zipfile.ZipFile(STORED.with_suffix(".xlsx")) as book:
        parts = {part: book.read(part) for part in book.namelist()}
    parts[name] = edit(parts.get(name, b"").decode()).encode(encoding)
    with zipfile.ZipFile(folder / "mine.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        for part, content in parts.items():
            book.writestr(part, content)
    return folder / "mine.xlsx"


@pytest.mark.mostly_slow
@pytest.mark.parametrize("defused", ["True", "False"])
@pytest.mark.parametrize("lxml", ["True", "False"])
def test_entities_are_refused_however_openpyxl_is_set(tmp_path, defused, lxml):
    """Each entity grows too little for the parser's own guard, which allows a hundredfold."""
    declaration = f'<!DOCTYPE x [<!ENTITY e "{"x" * 250}">]>'
    text = "&e;" * (MOST_UNPACKED_MB * 4100)
    path = book_with(
        tmp_path, SHEET, lambda xml: declaration + xml.replace("<sheetData>", f"{text}<sheetData>")
    )
    assert path.stat().st_size < 50_000
    env = {"OPENPYXL_DEFUSEDXML": defused, "OPENPYXL_LXML": lxml}
    with python("-m", "hybrid", "check", path, env=env) as process:
        status, _, err = finish(process)
    assert status == 2
    assert f"'{SHEET}' declares XML entities" in err and f"limit of {MOST_UNPACKED_MB} MB" in err


@pytest.mark.parametrize("part", [SHEET, "xl/workbook.xml", "xl/styles.xml", "[Content_Types].xml"])
@pytest.mark.parametrize(
    ("prolog", "encoding"),
    [
        (ENTITY, "utf-8"),
        (ENTITY, "utf-16"),
        (f"<!--{' ' * 100_000}-->{ENTITY}", "utf-8"),
        ('<!DOCTYPE x [<!ATTLIST c note CDATA "in every cell">]>', "utf-8"),
    ],
    ids=["plain", "utf-16", "late", "default"],
)
def test_declarations_are_found_in_each_part_that_is_read(tmp_path, part, prolog, encoding):
    path = book_with(tmp_path, part, lambda xml: prolog + xml, encoding)
    assert_one_fault(path, "mine.xlsx", part, "declares XML entities")


@pytest.mark.parametrize(
    ("part", "prolog"),
    [("xl/media/logo.svg", f"{ENTITY}<svg/>"), (SHEET, f"<!--{ENTITY}--><!DOCTYPE worksheet>")],
)
def test_what_cannot_grow_is_welcome(tmp_path, part, prolog):
    assert read_mine(book_with(tmp_path, part, lambda xml: prolog + xml)) == MINE
