"""One mine as people save it, where those files are at hand."""

import pytest

from hybrid.mine.files import read_mine
from tests.hybrid.mine.forms import assert_converts, assert_one_fault, read_quietly


@pytest.mark.parametrize("case", ["clock-times", "time-cells.xlsx", "own-words", "cycle-matrix"])
def test_they_are_the_clean_mine(shared, case):
    assert read_quietly(shared / "cases" / case) == read_mine(shared / "cases" / "clean")


def test_the_others_are_read_or_their_cause_is_named(shared):
    cases = shared / "cases"
    assert {e.trucks for e in read_mine(cases / "fleets-heading").excavators} == {("T90",)}
    assert list(read_mine(cases / "polish-names").pit_of) == ["Łąka", "Żwirownia", "W1"]
    assert_one_fault(cases / "day-fractions.xlsx", "fraction of a day")
    assert_one_fault(cases / "never-calculated.xlsx", "never calculated")


@pytest.mark.parametrize("case", ["gold", "coal", "nickel", "rom-pad"])
def test_other_ores_convert(shared, tmp_path, case):
    assert_converts(shared / "cases" / case, tmp_path)
