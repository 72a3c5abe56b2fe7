"""Cycle times with names across the top."""

import pytest

from hybrid.mine.files import read_mine
from tests.hybrid.mine.forms import (
    SMALL,
    assert_converts,
    assert_one_fault,
    assert_one_warning,
    book_of,
    read_quietly,
    save_folder,
    small_tables,
)

BOTH = "F1,14.5,16,, / W1,,,18,20"
MATRICES = {
    "destinations": "front,truck,mill,dump / F1,T90,14.5, / F1,CAT 777,16,- / W1,T90,,18"
    " / W1,CAT 777,n/a,20",
    "fleets": "Origem,Destino,t90 (min),CAT-777 (min) / F1,mill,14.5,16 / W1,dump,18,20",
    "fronts": "truck,destination,F1,W1 / T90,mill,14.5, / CAT 777,mill,16, / T90,dump,,18"
    " / CAT 777,dump,,20",
    "both in one row": f"front,mill/T90,CAT 777 to mill,dump (T90),dump_CAT_777_min / {BOTH}",
    "both in two rows": f"front,mill,,dump, / ,T90,CAT 777,T90,CAT 777 / {BOTH}",
    "headed in the second": f",mill,mill,dump,dump / front,T90,CAT 777,T90,CAT 777 / {BOTH}",
    "fleets first": "fleet,T90,,CAT 777, / destination,mill,dump,mill,dump / front"
    " / F1,14.5,,16, / W1,,18,,20",
    "a title and no heading": f"Cycles for May / ,mill,,dump, / ,T90,CAT 777,T90,CAT 777 / {BOTH}",
    "a corner": f"From \\ To,mill T90,mill CAT 777,dump T90,dump CAT 777 / {BOTH}",
    "minutes above": "front,destination,minutes / ,,T90,CAT 777 / F1,mill,14.5,16 / W1,dump,18,20",
    "units, notes and clock times": "front,destination,T90,CAT 777,notes / ,,min,min"
    " / F1,mill,14:30,16:00,wet / W1,dump,18:00,20:00,",
}


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_is_the_clean_table(small, clean, form):
    assert read_quietly(small(cycles=MATRICES[form])) == clean


@pytest.mark.parametrize("form", ["a title and no heading", "units, notes and clock times"])
def test_a_matrix_with_semicolons_converts(tmp_path, clean, form):
    tables = small_tables(cycles=MATRICES[form].replace("14.5", '"14,5"'))
    assert read_quietly(save_folder(tmp_path / "mine", tables, delimiter=";")) == clean
    assert_converts(tmp_path / "mine", tmp_path)


def test_merged_headings_and_fronts(tmp_path, clean):
    book = book_of(small_tables(cycles=MATRICES["both in two rows"]))
    for cells in ("A1:A2", "B1:C1", "D1:E1"):
        book["cycles"].merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    book = book_of(small_tables(cycles=MATRICES["destinations"]))
    for cells in ("A2:A3", "A4:A5"):
        book["cycles"].merge_cells(cells)
    book.save(tmp_path / "b.xlsx")
    assert read_quietly(tmp_path / "a.xlsx") == read_quietly(tmp_path / "b.xlsx") == clean


def test_a_matrix_without_fleets_serves_all_and_says_so(small):
    mine = assert_one_warning(small(cycles="front,mill,dump / F1,14, / W1,,18"), "every fleet")
    assert [(c.truck, c.minutes) for c in mine.cycles[:2]] == [("T90", 14), ("CAT 777", 14)]


def test_other_numbers_beside_the_times(small):
    rows = "front,truck,Haul (km),mill,dump,Average / F1,T90,2.5,14,,14 / W1,T90,3,,18,18"
    assert len(assert_one_warning(small(cycles=rows), "cell F1", "names no route").cycles) == 2


def test_a_stockpile_and_numbered_names_are_what_their_place_says(small):
    path = small(
        destinations="destination,kind,rate_tph / 1,plant,800 / 2,dump, / 3,stockpile,",
        materials="front,material,kind,tonnes,Fe / 1,a,ore,9,63 / 2,b,waste,9, / 3,c,ore,9,60",
        targets="plant,quality,target_pct",
        cycles="front,truck,1,2,3 / 1,T90,14,,9 / 2,T90,,18, / 3,T90,7,,",
    )
    routes = [(c.front, c.destination, c.minutes) for c in read_mine(path).cycles]
    assert routes == [("1", "1", 14), ("1", "3", 9), ("2", "2", 18), ("3", "1", 7)]


@pytest.mark.parametrize(
    ("cycles", "parts"),
    [
        ("front,truck,mill,dmup / F1,T90,14, / W1,T90,,18", ["cell D1", "did you mean 'dump'"]),
        ("front,truck,mill,dump / F1,T90,14, / W1,T90,,-3", ["row 3, column dump (cell D3)"]),
        ("front,truck,mill,dump / F1,T90,14, / W2,T90,,18", ["cell A3", "unknown front"]),
        ("front,truck,mill,dump / F1,T90,14, / ,T90,,18", ["cell A3", "is blank"]),
        ("front,truck,mill,Mill / F1,T90,14,15", ["cell B2", "duplicate of cell C2"]),
        ("front,mill,,dump / ,T90,CAT 777, / F1,14,16, / W1,,,18", ["cell D2", "names no route"]),
        ("front,destination,minutes / F1,mill,14 / W1,dump,18", ["'truck' is missing"]),
        (SMALL["cycles"].replace("minutes", "Dauer"), ["'minutes' is missing"]),
    ],
)
def test_a_mistake_in_a_matrix_is_named_by_its_own_cell(small, cycles, parts):
    assert_one_fault(small(cycles=cycles), *parts)
