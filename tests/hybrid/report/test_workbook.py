import io
import re
import zipfile
from html import unescape

import pytest
from openpyxl import load_workbook

from hybrid.mine.model import Excavator, Target
from hybrid.plan.model import labelled
from hybrid.report.files import result_output
from tests.quarry import plan_for, quarry
from tests.terraces import schedule_for, terraces


def plan_book(plan):
    return io.BytesIO(result_output(plan).files["plan.xlsx"])


def headers(content):
    """As Excel reads them, for openpyxl takes `&&C` for a code."""
    with zipfile.ZipFile(content) as book:
        sheets = [book.read(name).decode() for name in book.namelist() if "worksheets/s" in name]
    return {unescape(re.search("<oddHeader>(.*)</oddHeader>", sheet)[1]) for sheet in sheets}


@pytest.mark.parametrize(
    "content",
    [
        plan_book(plan_for(quarry())),
        io.BytesIO(result_output(schedule_for(terraces())).files["schedule.xlsx"]),
    ],
    ids=["plan", "schedule"],
)
def test_the_first_sheet_fits_a_page_the_others_its_width_and_numbers_have_formats(content):
    book = load_workbook(content)
    assert [sheet.sheet_view.tabSelected for sheet in book].count(True) == 1
    for sheet in book:
        is_first = sheet is book.active
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, is_first)
        assert sheet.protection.sheet == is_first
        assert sheet.oddFooter.left.text.startswith("Made ")
        numbers = [cell for row in sheet for cell in row if isinstance(cell.value, int | float)]
        assert all(cell.number_format.startswith("#,##0") for cell in numbers)
    assert book.active is book.worksheets[0] and book.sheetnames[1] == "summary"


def test_a_format_shows_the_digits_of_a_verdict_and_the_cell_keeps_its_value():
    plan = plan_for(quarry(targets=[Target("mill", "Fe", min_pct=58.0004)]))
    _, row = load_workbook(plan_book(plan))["qualities"].rows
    values = ["mill", "Fe", 58, None, 58.0004, None, 0.004, "low", "%"]
    assert [cell.value for cell in row] == values
    assert [row[at].number_format for at in (2, 4, 6)] == [*["#,##0.0000"] * 2, "#,##0.000"]


def test_the_trucks_to_send_are_numbers_too():
    assert list(load_workbook(plan_book(plan_for(quarry())))["send"].values) == [
        ("excavator", "front", "truck", "send", "trips", "borrowed_trips", "trucks_busy"),
        ("E1", "F1", "big", 1, 6, 0, 1),
        ("E2", "F2", "big", 1, 3, 0, 0.25),
        ("E2", "F2", "small", 1, 8, 0, 1),
    ]


def test_a_name_on_the_first_sheet_stays_text_and_styles_do_not_leak():
    mine = quarry(excavators=[Excavator("=1+1", 400), Excavator("E2", 360)])
    sheet = load_workbook(plan_book(plan_for(mine, [("=1+1", "F1"), ("E2", "F2")]))).active
    cells = {cell.value: cell for cell in sheet["A"]}
    assert (cells["=1+1"].data_type, cells["=1+1"].quotePrefix) == ("s", True)
    assert cells["E2"].font.bold and not cells["E2"].quotePrefix


@pytest.mark.slow
def test_a_label_is_no_formula_and_no_header_code():
    content = plan_book(labelled(plan_for(quarry()), "=R&D &P <b>"))
    assert headers(content) == {"&LShift plan for quarry: =R&&D &&P <b>"}
    cells = [row[1] for row in load_workbook(content)["summary"] if row[0].value == "label"]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=R&D &P <b>", "s")]


@pytest.mark.parametrize("letter", ["&", "x", "\N{PICK}\N{NEW MOON SYMBOL}"])
def test_a_header_is_never_too_long_for_excel(letter):
    plan = labelled(plan_for(quarry(name="m" * 300)), "night " + letter * 190)
    (header,) = headers(plan_book(plan))
    assert len(header.encode("utf-16-le")) <= 2 * 255 and "night" in header
    assert "&" not in header[2:].replace("&&", "")
