"""Mistakes are named by place and cause, all at once, and doubt is never settled in silence."""

import datetime
import zipfile

import pytest

from hybrid.io.text import MOST_FILE_MB
from hybrid.io.workbooks import MOST_UNPACKED_MB
from hybrid.mine.files import read_mine
from hybrid.mine.schema import MOST_FRONTS
from tests.hybrid.mine.forms import (
    assert_one_fault,
    edited,
    faults_of,
    save_book,
    save_folder,
    stored_tables,
)

MISTAKES = [
    ("cycles", 3, "destination", "mil", "did you mean 'mill'"),
    ("cycles", 3, "truck", "smal", "did you mean 'small'"),
    ("cycles", 3, "front", "4", "unknown front '4'"),
    ("cycles", 4, "material", "ritch", "did you mean 'rich'"),
    ("cycles", 3, "truck", "BIG", "duplicate of row 2"),
    ("cycles", 2, "minutes", "0", "at least"),
    ("excavators", 3, "pits", "north|Sao Joao", "did you mean 'São João'"),
    ("excavators", 4, "trucks", "smll", "did you mean 'small'"),
    ("excavators", 4, "excavator", "e1", "duplicate of row 2"),
    ("excavators", 2, "excavator", "", "is blank"),
    ("excavators", 2, "rate_tph", "-5", "negative"),
    ("excavators", 2, "rate_tph", "80%", "t/h"),
    ("excavators", 2, "rate_tph", "1.2.3", "'1.2.3'"),
    ("trucks", 2, "payload_t", "inf", "finite"),
    ("trucks", 2, "payload_t", "1e999", "finite"),
    ("trucks", 2, "count", "NaN", "finite"),
    ("trucks", 2, "count", "", "expected a number"),
    ("trucks", 2, "availability_pct", "120", "at most 100"),
    ("trucks", 2, "availability_pct", "0.85", "in percent it is 85"),
    ("destinations", 2, "rate_tph", "", "a plant needs a rate"),
    ("destinations", 3, "kind", "dumb", "did you mean 'dump'"),
    ("materials", 2, "Fe:fines", "", "the target on Fe needs"),
    ("materials", 4, "P", "", "the target on P needs"),
    ("materials", 4, "P", "<0.01", "'<0.01'"),
    ("materials", 2, "Fe:lump", "104", "over 100%"),
    ("materials", 2, "P", "-1", "-1"),
    ("materials", 3, "pit", "São João", "but in 'north' in row 2"),
    ("settings", 5, "setting", "grade_tolerence", "did you mean 'grade_tolerance_pct'"),
    ("settings", 5, "setting", "shift_hours", "duplicate of row 2"),
    ("settings", 2, "value", "-8", "shift_hours"),
    ("targets", 2, "plant", "tip", "is a dump"),
    ("targets", 3, "quality", "Fe:lumps", "did you mean 'Fe:lump'"),
    ("targets", 3, "min_pct", "64", "above max_pct"),
    ("targets", 2, "target_pct", "", "needs target_pct, min_pct or max_pct"),
    ("targets", 2, "target_pct", "0.593", "0.593 is 59.3"),
]


@pytest.mark.parametrize("save", [save_folder, save_book])
@pytest.mark.parametrize(("table", "row", "column", "value", "cause"), MISTAKES)
def test_a_mistake_is_named_once(tmp_path, save, table, row, column, value, cause):
    path = save(tmp_path, edited((table, row, column, value)))
    assert_one_fault(path, table, f"row {row}, column {column} ", cause)


@pytest.mark.parametrize(
    ("table", "column", "typed"),
    [
        ("trucks", "availability_pct", "availabilty_pct"),
        ("trucks", "availability_pct", "avail"),
        ("trucks", "payload_t", "payload_kg"),
        ("excavators", "pits", "pitts"),
        ("targets", "weight", "wieght"),
        ("targets", "max_pct", "max_pc"),
        ("materials", "tonnes", "tonnes (kt)"),
    ],
)
def test_a_misspelt_column(tmp_path, table, column, typed):
    path = save_folder(tmp_path, edited((table, 1, column, typed)))
    assert_one_fault(path, f"{table}.csv, row 1", f"did you mean '{column}'")


def test_numbers_under_a_foreign_heading_get_a_warning(tmp_path):
    mine = read_mine(save_folder(tmp_path, edited(("targets", 1, "weight", "Gewicht"))))
    assert "column Gewicht" in mine.warnings[0] and "weight" in mine.warnings[0]


def test_a_misspelt_column_beside_the_real_one_gets_a_warning(tmp_path):
    tables = stored_tables()
    tables["trucks"] = [
        [*tables["trucks"][0], "availabilty"],
        *([*r, "70"] for r in tables["trucks"][1:]),
    ]
    (warning,) = read_mine(save_folder(tmp_path, tables)).warnings
    assert "cell E1" in warning and "'availability_pct'" in warning


def test_all_faults_come_at_once_without_their_echoes(tmp_path):
    tables = edited(("excavators", 2, "rate_tph", "x"), ("targets", 2, "plant", "mil"))
    tables["trukcs"] = tables.pop("trucks")
    del tables["settings"][1]
    tables["cycles"] = [row[:2] + row[3:] for row in tables["cycles"]]
    faults = faults_of(save_folder(tmp_path, tables))
    expected = ["'trukcs.csv'", "'destination' is missing", "'shift_hours'", "cell B2", "'mill'"]
    assert len(faults) == len(expected), faults
    assert all(part in fault for part, fault in zip(expected, faults, strict=True))


def test_a_column_that_is_wrong_throughout_does_not_hide_the_rest(tmp_path):
    tables = stored_tables()
    tables["cycles"] += [[f"X{n}", "", "mill", "big", "9"] for n in range(500)]
    tables["cycles"].append(["2", "", "tip", "big", "-1"])
    faults = faults_of(save_folder(tmp_path, tables))
    assert len(faults) == 22 and "row 510" in faults[-2] and "480 more" in faults[-1]


@pytest.mark.parametrize("typed", ["1,200", "1.200"])
def test_a_number_without_a_clue_is_refused(tmp_path, typed):
    save_folder(tmp_path, stored_tables())
    (tmp_path / "excavators.csv").write_text(f"excavator;rate_tph\nE1;{typed}\nE2;900\n")
    assert_one_fault(tmp_path, "excavators.csv", "cell B2", "ambiguous", "1200 or 1.2")


def test_text_in_a_workbook_has_no_clue_either(tmp_path):
    assert_one_fault(save_book(tmp_path, edited(("excavators", 2, "rate_tph", "1,200"))), "ambig")


@pytest.mark.parametrize(
    ("rows", "rate", "is_warned"),
    [
        ("excavator;rate_tph\nE1;1,200\nE2;900,5", 1.2, False),
        ("excavator;rate_tph\nE1;1,200\nE2;900.5", 1200, False),
        ('excavator,rate_tph\nE1,"1,200"', 1200, True),
        ("excavator,rate_tph\nE1,1.200", 1.2, True),
        ("excavator,rate_tph\nE1,912.125", 912.125, False),
    ],
)
def test_a_near_clue_settles_a_number_and_a_far_one_is_stated(tmp_path, rows, rate, is_warned):
    (save_folder(tmp_path, stored_tables()) / "excavators.csv").write_text(rows)
    mine = read_mine(tmp_path)
    assert mine.excavators[0].rate_tph == rate
    assert any("cell B2" in warning for warning in mine.warnings) == is_warned


@pytest.mark.parametrize("columns", [(5, 6), (7, 8)])
def test_fractions_are_refused_by_cell(tmp_path, columns):
    tables = stored_tables()
    for row in (tables["materials"][1], tables["materials"][3]):
        for at in columns:
            row[at] = f"{float(row[at]) / 100:g}"
    faults = faults_of(save_folder(tmp_path, tables))
    assert faults and all("fractions" in fault and "(cell " in fault for fault in faults), faults


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"excavator,rate_tph\nE1,850,5\n", "row 2: has more cells"),
        (b'excavator,rate_tph,note\nE1,850,"new\nE2,900,\n', "row 2: a quote is never closed"),
        (b"excavator,rate_tph,Rate_TPH\nE1,850,900\n", "duplicate of column B"),
        (b"excavator,rate_tph\n\xc3\xa9\xc3\xa9,1\n\xe9,2\n", "line 3"),
        (b"excavator,rate_tph\nE\x001,1\n", "line 2"),
        (b"excavator,rate_tph\n", "has no rows"),
        (b"", "has no header row"),
    ],
)
def test_a_broken_table(tmp_path, content, cause):
    (save_folder(tmp_path, stored_tables()) / "excavators.csv").write_bytes(content)
    assert_one_fault(tmp_path, "excavators.csv", cause)


def test_rows_between_two_ditto_marks_get_a_warning(tmp_path):
    rows = 'excavator,rate_tph,note\nE1,850,"\nE2,900,"\n'
    (save_folder(tmp_path, stored_tables()) / "excavators.csv").write_text(rows)
    assert "cell C2" in read_mine(tmp_path).warnings[0]


@pytest.mark.parametrize(
    ("value", "cause"), [(datetime.date(2024, 2, 1), "date"), ("#REF!", "#REF!")]
)
def test_a_workbooks_dates_and_errors(tmp_path, value, cause):
    assert_one_fault(save_book(tmp_path, edited(("cycles", 2, "front", value))), "cell A2", cause)


def test_what_is_no_mine(tmp_path):
    (tmp_path / "mine.xlsx").write_text("not a workbook")
    (tmp_path / "trucks.xlsb").touch()
    assert_one_fault(tmp_path / "mine.xlsx", "not a readable .xlsx")
    assert_one_fault(tmp_path / "mine.xls", "did you mean 'mine.xlsx'")
    assert_one_fault(tmp_path / "trucks.xlsb", "expected a folder")
    assert_one_fault(tmp_path, "to read the workbook, name it")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "row", "count"),
    [
        ("excavators", ["", "1"], 200),
        ("trucks", ["", "1", "1"], 100),
        ("materials", ["", "", "rock", "waste", "1"], MOST_FRONTS),
    ],
)
def test_too_many_rows(tmp_path, table, row, count):
    tables = stored_tables()
    tables[table] += [[f"X{n}", *row[1:]] for n in range(count)]
    assert_one_fault(save_folder(tmp_path, tables), table, f"limit of {count:,}")


def test_too_large_files(tmp_path):
    with (save_folder(tmp_path, stored_tables()) / "cycles.csv").open("ab") as file:
        file.truncate(MOST_FILE_MB * 10**6 + 1)
    assert_one_fault(tmp_path, "cycles.csv", f"limit of {MOST_FILE_MB} MB")
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for part in range(MOST_UNPACKED_MB + 1):
            book.writestr(f"{part}.xml", bytes(10**6))
    assert_one_fault(tmp_path / "big.xlsx", f"limit of {MOST_UNPACKED_MB} MB")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("E1,1800 / E2,1500", ": has no header row; expected the columns excavator"),
        ("Koparki / KOPARKA,WYDAJNOSC / E1,1800", "known (row 2 has 'KOPARKA', 'WYDAJNOSC'); head"),
        ("KOPARKA,WYDAJNOSC,2027 / E1,1800,5", "known (row 1 has 'KOPARKA'"),
        ("1,2 / " * 100 + "excavator,rate_tph / E1,1800", "no header row in its first 100 rows"),
    ],
)
def test_a_header_in_unknown_words_is_still_a_header(small, rows, cause):
    assert_one_fault(small(excavators=rows), cause)
