import csv
import io
from codecs import BOM_UTF8

import numpy as np
from openpyxl import load_workbook

from hybrid import read_mine, write_mine, write_reports
from hybrid.io.sheets import book_bytes, csv_text, new_book, unguarded
from tests.quarry import renamed_plan

FORMULAS = ["=SUM(A1)", "+A1", "-1+A1", "@A1", "\t=A1", "'=A1"]


def test_csv_guards_formulas_reversibly():
    (row,) = csv.reader(io.StringIO(csv_text([FORMULAS])))
    assert all(cell.startswith("'") for cell in row)
    assert list(map(unguarded, row)) == FORMULAS


def test_csv_leaves_numbers_and_plain_text_alone():
    row = [-3, 2.0, 0.1 + 0.2, np.float64(1.5), None, "-120", "'tis"]
    assert csv_text([row]) == "-3,2,0.30000000000000004,1.5,,-120,'tis\n"


def test_a_workbook_keeps_text_as_text_and_every_digit():
    rows = [[*FORMULAS, "#N/A"], [0.1 + 0.2, np.int64(3), "a\0b"]]
    texts, others = load_workbook(io.BytesIO(book_bytes(new_book({"one": rows}), "a")))["one"].rows
    assert [(cell.value, cell.data_type) for cell in texts] == [(text, "s") for text in rows[0]]
    assert [cell.value for cell in others[:3]] == [0.1 + 0.2, 3, "a\ufffdb"]


def test_csv_has_a_byte_order_mark_only_with_accents_and_reads_back(tmp_path):
    assert csv_text([["Sao"]]).encode() == b"Sao\n"
    plan = renamed_plan("ã")
    write_mine(plan.mine, tmp_path / "mine")
    write_reports(plan, tmp_path)
    assert read_mine(tmp_path / "mine") == plan.mine
    files = [*tmp_path.glob("mine/*.csv"), tmp_path / "hauls.csv"]
    unmarked = {p.name for p in files if not p.read_bytes().startswith(BOM_UTF8)}
    assert unmarked - {"calendar.csv"} == {"settings.csv"}
