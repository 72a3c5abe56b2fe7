"""A table outside a mine is read in the same forms."""

import pytest

from hybrid.errors import InputError
from hybrid.mine.columns import TableSpec, number, text
from hybrid.mine.tables.lookup import TableLayout
from hybrid.mine.tables.single_table import parse_table, saved_sheets, sheet_of
from tests.hybrid.mine.forms import save_book

HAULS = TableSpec(
    (),
    100,
    columns=(
        text("", name="front"),
        text("", name="truck", optional=True),
        number("", "", 0, 1e6, name="trips", optional=True),
    ),
)


def read(path):
    layout = TableLayout("hauls", HAULS)
    (page,) = saved_sheets(path, layout, lambda titles: titles[-1:]).values()
    return parse_table(sheet_of(layout, page))


def test_from_csv_and_from_the_sheet_that_is_wanted(tmp_path):
    (tmp_path / "a.csv").write_text("Monday\nOrigem;Viagens;obs\nF1;12,5;ok\nF2;;\n")
    rows = [["front", "trips"], ["F1", "12.5"], ["F2"]]
    book = save_book(tmp_path, {"summary": [["front"], ["F9"]], "Monday": rows})
    for path, cell in ((tmp_path / "a.csv", "B3"), (book, "B2")):
        lone = read(path)
        assert [list(row.values()) for row in lone.rows] == [["F1", "", 12.5], ["F2", "", None]]
        assert list(lone.sheet.columns) == ["front", "trips"] and cell in lone.place(0, "trips")


def test_its_faults_are_named_together(tmp_path):
    (tmp_path / "a.csv").write_text("front,trips\nF1,-1\n,2\nF3,many\n")
    with pytest.raises(InputError) as caught:
        read(tmp_path / "a.csv")
    assert sorted(fault.split("cell ")[1][:2] for fault in caught.value.faults) == [
        "A3",
        "B2",
        "B4",
    ]
