import csv
import io

import numpy as np
from openpyxl import load_workbook

from hybrid.sheets import csv_text, unguarded, xlsx_bytes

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
    texts, others = load_workbook(io.BytesIO(xlsx_bytes({"one": rows})))["one"].rows
    assert [(cell.value, cell.data_type) for cell in texts] == [(text, "s") for text in rows[0]]
    assert [cell.value for cell in others[:3]] == [0.1 + 0.2, 3, "a\ufffdb"]
