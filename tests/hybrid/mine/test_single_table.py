"""A table outside a mine is read in the same forms."""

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
    columns = parse_table(sheet := sheet_of(layout, page))
    return [[column[row] for column in columns.values()] for row in range(len(sheet.rows))]


def test_from_csv_and_from_the_sheet_that_is_wanted(tmp_path):
    (tmp_path / "a.csv").write_text("Monday\nOrigem;Viagens;obs\nF1;12,5;ok\nF2;;\n")
    rows = [["front", "trips"], ["F1", "12.5"], ["F2"]]
    book = save_book(tmp_path, {"summary": [["front"], ["F9"]], "Monday": rows})
    for path in (tmp_path / "a.csv", book):
        assert read(path) == [["F1", "", 12.5], ["F2", "", None]]


def test_a_cell_that_cannot_be_read_has_its_cause(tmp_path):
    (tmp_path / "a.csv").write_text("front,trips\nF1,-1\nF2,2\nF3,many\n")
    negative, sound, worded = (row[-1] for row in read(tmp_path / "a.csv"))
    assert "but is -1" in negative.cause and sound == 2 and "got 'many'" in worded.cause
