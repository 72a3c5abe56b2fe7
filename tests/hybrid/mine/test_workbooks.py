"""Formulas that were never calculated, .xls and .ods, and the template's text cells."""

import re
import zipfile
from pathlib import Path

import pytest
from openpyxl import load_workbook

from hybrid.mine.files import read_mine, write_mine
from tests.hybrid.mine.forms import (
    MINE,
    SMALL,
    assert_one_fault,
    assert_one_warning,
    faults_of,
    read_quietly,
    save_book,
    small_tables,
)

# Saved by LibreOffice: the small mine with a percentage, a merged front, a time, a formula and a
# comment; and the same with an error, a date and a time where they do not belong.
BOOKS = Path(__file__).parent / "books"


def with_results(folder, waste, count, asks_to_calculate):
    materials = SMALL["materials"].replace("20000", "=A9")
    path = save_book(folder, small_tables(materials=materials, spare="=B9"))
    changes = [
        (rf"<f>{f}</f><v ?(/>|></v>)", f"<f>{f}</f><v>{v}</v>")
        for f, v in (("A9", waste), ("B9", count))
    ]
    changes += [] if asks_to_calculate else [('fullCalcOnLoad="1"', "")]
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(folder / "saved.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, value in changes:
                text = re.sub(pattern, value, text)
            new.writestr(name, text)
    return folder / "saved.xlsx"


def test_a_workbook_that_was_never_calculated_is_refused(tmp_path):
    assert_one_fault(with_results(tmp_path, 0, 0, True), "cell D3", "never calculated")


@pytest.mark.parametrize(("other", "asks"), [(5, True), (0, False)])
def test_a_zero_that_may_be_true_is_warned_of(tmp_path, other, asks):
    mine = assert_one_warning(with_results(tmp_path, 0, other, asks), "cell D3", "never calculated")
    assert mine.materials[1].tonnes == 0


@pytest.mark.parametrize(("waste", "other", "asks"), [(0, 5, False), (20000, 0, True)])
def test_a_calculated_result_is_taken_as_it_is(tmp_path, waste, other, asks):
    assert read_quietly(with_results(tmp_path, waste, other, asks)).materials[1].tonnes == waste


@pytest.mark.parametrize("suffix", [".xls", ".ods"])
def test_other_workbooks_are_read_as_they_are_shown(clean, suffix):
    assert read_quietly(BOOKS / f"sound{suffix}") == clean


@pytest.mark.parametrize("suffix", [".xls", ".ods"])
def test_their_errors_and_dates_are_no_blanks_or_numbers(suffix):
    faults = "\n".join(faults_of(BOOKS / f"faulty{suffix}"))
    assert "(cell C3): holds the error '#DIV/0!'" in faults
    assert "(cell A2): is the date or time 2024-03-12;" in faults
    assert "(cell C2): is the date or time 0:08:00" in faults


@pytest.mark.parametrize("suffix", [".xls", ".ods"])
def test_a_damaged_one_says_how_to_save_it(tmp_path, suffix):
    (tmp_path / f"mine{suffix}").write_bytes((BOOKS / f"sound{suffix}").read_bytes()[:2000])
    assert_one_fault(tmp_path / f"mine{suffix}", "save it as a plain .xlsx")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<table:table-row", b'<table:table-row table:number-rows-repeated="9999999"', "limit"),
        (b"<office:document-content", b'<!DOCTYPE x [<!ENTITY e "e">]><x', "declares XML entities"),
    ],
)
def test_an_ods_cannot_grow_past_the_limits(tmp_path, old, new, cause):
    with zipfile.ZipFile(BOOKS / "sound.ods") as book:
        content = re.sub(rb' table:number-rows-repeated="\d+"', b"", book.read("content.xml"))
    with zipfile.ZipFile(tmp_path / "mine.ods", "w") as book:
        book.writestr("content.xml", content.replace(old + b" ", new + b" "))
    assert cause in faults_of(tmp_path / "mine.ods")[0]


def test_an_ods_whose_formulas_are_all_0_is_warned_of(tmp_path):
    with zipfile.ZipFile(BOOKS / "sound.ods") as book:
        content = book.read("content.xml").replace(b'value="20000"', b'value="0"')
    with zipfile.ZipFile(tmp_path / "mine.ods", "w") as book:
        book.writestr("content.xml", content)
    assert_one_warning(tmp_path / "mine.ods", "cell D3", "never calculated")


def test_the_templates_names_are_text_in_its_rows_and_below_them(tmp_path):
    write_mine(MINE, tmp_path / "mine.xlsx")
    book = load_workbook(tmp_path / "mine.xlsx")
    for sheet, letters in (("materials", "ABC"), ("cycles", "ABCD"), ("excavators", "ACDG")):
        for letter in letters:
            assert {cell.number_format for cell in book[sheet][letter][1:]} == {"@"}
            assert book[sheet].column_dimensions[letter].number_format == "@"
    assert book["cycles"]["E2"].number_format == "General"
    assert read_mine(tmp_path / "mine.xlsx") == MINE
